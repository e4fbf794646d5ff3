"""The kernel that integrates the adjoint equations backwards in time, for many lanes at once.

The scheme is ESDIRK4(3)6L[2]SA of Kennedy and Carpenter (2003). It is L-stable, so tight coupling and the
stiff Θ_D need no approximation. All lanes share the factorised matrix of a stage, which is made in double
precision; the lanes themselves are single precision and run along the last axis, where they vectorise.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ..compiled import kernel
from .system import System

_GAMMA = 0.25
_STAGE_TIMES = np.array([1 / 2, 83 / 250, 31 / 50, 17 / 20, 1])
_STAGE_WEIGHTS = np.array(
    [
        [1 / 4, 0, 0, 0, 0],
        [8611 / 62500, -1743 / 31250, 0, 0, 0],
        [5012029 / 34652500, -654441 / 2922500, 174375 / 388108, 0, 0],
        [15267082809 / 155376265600, -71443401 / 120774400, 730878875 / 902184768, 2285395 / 8070912, 0],
        [82889 / 524892, 0, 15625 / 83664, 69875 / 102672, -2260 / 8211],
    ]
)
f32 = np.float32
VECTOR = 16  # the number of lanes must be a multiple of this


def _mixing() -> np.ndarray:
    """Each stage's right-hand side in terms of the start, h × its rate, and the earlier stages."""
    unit = np.eye(7)
    rates, sides = [unit[1]], []
    for s, weights in enumerate(_STAGE_WEIGHTS):
        sides.append(unit[0] + weights[: s + 1] @ rates)
        rates.append((unit[s + 2] - sides[-1]) / _GAMMA)
    mixing = np.round(np.array(sides)[:, :6] * 2**20) / 2**20
    mixing[:, 0] = 1 - mixing[:, 2:].sum(axis=1)  # exact in single precision, so that constants do not drift
    return mixing.astype(f32)


_MIXING = _mixing()


def _define_combine(
    context: Any, to: Any, i: Any, keep: Any, factor: Any, rows: Any, j: Any
) -> tuple[Any, Any]:
    """to[i] = keep × to[i] + factor × rows[j], for contiguous float32 matrices of one width.

    Rows are short, and this has none of the overlap checks and remainders of a compiled loop.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vector = ir.VectorType(ir.FloatType(), VECTOR)
        target, source = (context.make_array(to)(context, builder, arguments[n]) for n in (0, 4))
        width = builder.extract_value(target.shape, 1)
        target_row, source_row = (
            builder.bitcast(builder.gep(array.data, [builder.mul(row, width)]), vector.as_pointer())
            for array, row in ((target, arguments[1]), (source, arguments[5]))
        )
        keeps = factors = ir.Constant(vector, ir.Undefined)
        for lane in range(VECTOR):
            keeps = builder.insert_element(keeps, arguments[2], ir.IntType(32)(lane))
            factors = builder.insert_element(factors, arguments[3], ir.IntType(32)(lane))
        with cgutils.for_range(builder, builder.udiv(width, width.type(VECTOR))) as loop:
            place = builder.gep(target_row, [loop.index])
            term = builder.load(builder.gep(source_row, [loop.index]), align=4)
            term = builder.fmul(factors, term, flags=["contract"])
            kept = builder.fmul(keeps, builder.load(place, align=4), flags=["contract"])
            builder.store(builder.fadd(kept, term, flags=["contract"]), place, align=4)

    return types.void(to, types.intp, types.float32, types.float32, to, types.intp), generate


_combine: Any = intrinsic(_define_combine)


@kernel
def _aligned(size: int) -> np.ndarray:
    """Zeros that start on a cache line."""
    room = np.zeros(size + VECTOR, f32)
    skip = (VECTOR - np.int64(room.ctypes.data) // 4 % VECTOR) % VECTOR
    return room[skip : skip + size]


@kernel
def _mix(to: np.ndarray, rows: np.ndarray, weights: np.ndarray, count: int, h: float) -> None:
    """The weighted sum of the first `count` rows, in one pass over memory. Row 1 is also weighted by h."""
    a, b, c, d, e, f = weights[0], f32(h * weights[1]), weights[2], weights[3], weights[4], weights[5]
    if count == 1:
        for i in range(to.size):
            to[i] = rows[0, i]
    elif count == 2:
        for i in range(to.size):
            to[i] = a * rows[0, i] + b * rows[1, i]
    elif count == 3:
        for i in range(to.size):
            to[i] = a * rows[0, i] + b * rows[1, i] + c * rows[2, i]
    elif count == 4:
        for i in range(to.size):
            to[i] = a * rows[0, i] + b * rows[1, i] + c * rows[2, i] + d * rows[3, i]
    elif count == 5:
        for i in range(to.size):
            to[i] = a * rows[0, i] + b * rows[1, i] + c * rows[2, i] + d * rows[3, i] + e * rows[4, i]
    else:
        for i in range(to.size):
            early = a * rows[0, i] + b * rows[1, i] + c * rows[2, i]
            to[i] = early + d * rows[3, i] + e * rows[4, i] + f * rows[5, i]


@kernel
def _advance(start: np.ndarray, rate: np.ndarray, last: np.ndarray, inverse_step: float) -> None:
    """Make the last stage the next start. `rate` comes in as that stage's right-hand side."""
    for i in range(last.size):
        value = last[i]
        kept = f32(abs(value) > f32(1e-25))  # denormal numbers are slow
        start[i] = kept * value
        rate[i] = kept * (value - rate[i]) * inverse_step


@kernel
def _evaluate(
    system: System,
    table: np.ndarray,
    position: float,
    scale: np.ndarray,
    work: np.ndarray,
    values: np.ndarray,
) -> None:
    """The value of every entry, at a real row number of the background's table."""
    row = min(int(position), len(table) - 2)
    count = scale.size
    for q in range(count):
        work[q] = scale[q] * (table[row, q] + (position - row) * (table[row + 1, q] - table[row, q]))
    work[count] = 1.0
    for p in range(len(system.products)):
        product = 1.0
        for factor in range(system.products.shape[1]):
            product *= work[system.products[p, factor]]
        work[count + 1 + p] = product
    for e in range(values.size):
        values[e] = 0.0
    for t in range(system.term_entry.size):
        values[system.term_entry[t]] += system.term_number[t] * work[count + 1 + system.term_product[t]]


@kernel
def _solve(system: System, values: np.ndarray, step: float, state: np.ndarray) -> None:
    """Replace the variables b in `state` by the solution of (1 − step Aᵀ) λ = b + step Cᵀr."""
    target, origin, ends = system.target, system.origin, system.ends
    for e in range(ends[1]):
        values[e] *= -step
    for i in range(system.diagonal.size):
        values[system.diagonal[i]] += 1.0
    for n in range(len(system.elimination)):
        a, b, c = system.elimination[n, 0], system.elimination[n, 1], system.elimination[n, 2]
        values[a] = values[a] / values[b] if a == c else values[a] - values[b] * values[c]
    for e in range(ends[1], ends[2]):
        _combine(state, target[e], 1.0, step * values[e], state, origin[e])
    for e in range(ends[1]):
        if target[e] == origin[e]:
            _combine(state, target[e], 0.0, 1 / values[e], state, origin[e])
        else:
            _combine(state, target[e], 1.0, -values[e], state, origin[e])


@kernel
def _radial(
    m: int,
    y0: float,
    shift: np.ndarray,
    ell_index: np.ndarray,
    ell_squared: np.ndarray,
    bessels: np.ndarray,
    bessel_step: float,
    work: np.ndarray,
    r: np.ndarray,
) -> None:
    """The radial functions r0, r1, r2 (T lanes) and r3 (E and B lanes), less their factors in ℓ."""
    lanes = shift.size
    y, f, slope = work[0], work[1], work[2]
    h = f32(bessel_step)
    for w in range(lanes):
        position = (y0 + shift[w]) * (1 / bessel_step)
        n = np.uint32(max(position, 0.0))
        t, i = f32(position - n), ell_index[w]
        s = f32(1) - t
        inside = f32(position > -1e-6)
        b = inside * t * t * (f32(3) - f32(2) * t)
        a, c, d = inside - b, inside * h * t * s * s, -inside * h * t * t * s
        y[w] = y0 + shift[w]
        f[w] = (
            a * bessels[i, n, 0] + b * bessels[i, n + 1, 0] + c * bessels[i, n, 1] + d * bessels[i, n + 1, 1]
        )
        slope[w] = (
            a * bessels[i, n, 1] + b * bessels[i, n + 1, 1] + c * bessels[i, n, 2] + d * bessels[i, n + 1, 2]
        )
    two, three, four = f32(2), f32(3), f32(4)
    if m == 0:
        for w in range(lanes):
            j = y[w] * y[w] * f[w]
            r[0, w] = j
            r[1, w] = y[w] * (two * f[w] + y[w] * slope[w])
            r[2, w] = f32(1.5) * ((ell_squared[w] - four) * f[w] - two * y[w] * slope[w]) - j
    elif m == 1:
        for w in range(lanes):
            r[1, w] = y[w] * f[w]
            r[2, w] = f32(np.sqrt(3.0)) * (f[w] + y[w] * slope[w])
    else:
        for w in range(lanes):
            r[2, w] = f[w]
    if r.shape[1] < 2 * lanes:
        return
    E, B = r[3, lanes:], r[3, 2 * lanes :]
    for w in range(lanes):
        if m == 0:
            E[w] = f[w]
        elif m == 1:
            E[w] = three * f[w] + y[w] * slope[w]
            B[w] = y[w] * f[w]
        else:
            E[w] = ((ell_squared[w] + f32(6) - two * y[w] * y[w]) * f[w] + two * y[w] * slope[w]) / four
            B[w] = y[w] * (four * f[w] + y[w] * slope[w]) / two


@kernel
def _deposit(
    system: System,
    values: np.ndarray,
    state: np.ndarray,
    weights: np.ndarray,
    first: int,
    inputs: np.ndarray,
    response: np.ndarray,
    parts: int,
) -> None:
    """Spread the response at one time over the nodes from `first`, with weights for Θ and for Θ'."""
    inputs[:] = 0
    for e in range(system.ends[2], system.ends[3]):
        _combine(inputs, system.target[e], 1.0, values[e], state, system.origin[e])
    for n in range(weights.shape[1]):
        row = parts * max(first + n, 0)
        _combine(response, row, 1.0, weights[0, n], inputs, 0)
        if parts == 2:
            _combine(response, row + 1, 1.0, weights[0, n], inputs, 1)
            _combine(response, row + 1, 1.0, weights[1, n], inputs, 2)


@kernel
def sweep(
    system: System,
    m: int,
    x: np.ndarray,
    first_node: np.ndarray,
    node_weights: np.ndarray,
    table: np.ndarray,
    table_axis: tuple[float, float],
    scale: np.ndarray,
    x_today: float,
    shift: np.ndarray,
    ell_index: np.ndarray,
    ell_squared: np.ndarray,
    bessels: np.ndarray,
    bessel_step: float,
    adjoint: np.ndarray,
    response: np.ndarray,
) -> None:
    """Carry `adjoint` (variable, lane) from x[-1] back to x[0], and add to `response` (node × part, lane).

    The lanes are those for T, or those for T, E and (if m > 0) B in turn. Every time but x[-1] is deposited.
    `table_axis` is the first ln x of the background's table and its step; `scale` makes it dimensionless.
    """
    size, width = adjoint.shape
    # The step's start, its rate, and five stages: each the variables, then the radial functions.
    slots = _aligned(7 * (size + 4) * width).reshape(7, size + 4, width)
    flat, count = slots.reshape(7, -1), size * width
    start, rate, last = flat[0, :count], flat[1, :count], flat[6, :count]
    inputs = np.zeros((3, width), f32)
    lane_work = np.zeros((3, shift.size), f32)
    values = np.zeros(system.target.size)
    work = np.zeros(scale.size + 1 + len(system.products))

    _evaluate(system, table, (np.log(x[-1]) - table_axis[0]) / table_axis[1], scale, work, values)
    _radial(
        m, x_today - x[-1], shift, ell_index, ell_squared, bessels, bessel_step, lane_work, slots[0, size:]
    )
    for i in range(size):
        _combine(slots[0], i, 0.0, 1.0, adjoint, i)
    for e in range(system.ends[2]):
        _combine(slots[1], system.target[e], 1.0, values[e], slots[0], system.origin[e])

    for n in range(x.size - 2, -1, -1):
        h = x[n + 1] - x[n]
        for s in range(5):
            state = slots[s + 2]
            _mix(flat[s + 2, :count], flat, _MIXING[s], s + 2, h)
            at = x[n + 1] - h * _STAGE_TIMES[s]
            _evaluate(system, table, (np.log(at) - table_axis[0]) / table_axis[1], scale, work, values)
            _radial(
                m, x_today - at, shift, ell_index, ell_squared, bessels, bessel_step, lane_work, state[size:]
            )
            if s == 4:
                _mix(rate, flat[6:], _MIXING[0], 1, h)  # a copy of the last stage's right-hand side
            _solve(system, values, _GAMMA * h, state)
        _advance(start, rate, last, f32(1 / (_GAMMA * h)))
        _deposit(
            system, values, slots[6], node_weights[n], first_node[n], inputs, response, 2 if m == 0 else 1
        )
    for i in range(size):
        _combine(adjoint, i, 0.0, 1.0, slots[0], i)
