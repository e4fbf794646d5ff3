"""The kernel that integrates the adjoint equations backwards in time, for many lanes at once.

The scheme is ESDIRK4(3)6L[2]SA of Kennedy and Carpenter (2003). It is L-stable, so tight coupling and the
stiff Θ_D need no approximation. All lanes share the factorised matrix of a stage, which is made in double
precision; the lanes themselves are single precision and run along the last axis, where they vectorise.
"""

import numpy as np

from ..compiled import inline, kernel
from .system import System

GAMMA = 0.25
STAGE_TIMES = np.array([0, 1 / 2, 83 / 250, 31 / 50, 17 / 20, 1])
STAGE_WEIGHTS = np.array(
    [
        [0, 0, 0, 0, 0],
        [1 / 4, 0, 0, 0, 0],
        [8611 / 62500, -1743 / 31250, 0, 0, 0],
        [5012029 / 34652500, -654441 / 2922500, 174375 / 388108, 0, 0],
        [15267082809 / 155376265600, -71443401 / 120774400, 730878875 / 902184768, 2285395 / 8070912, 0],
        [82889 / 524892, 0, 15625 / 83664, 69875 / 102672, -2260 / 8211],
    ]
)
f32 = np.float32


@inline
def _add(to: np.ndarray, i: int, factor: float, rows: np.ndarray, j: int) -> None:
    factor = f32(factor)
    for w in range(to.shape[1]):
        to[i, w] += factor * rows[j, w]


@kernel
def _evaluate(
    system: System, table: np.ndarray, position: float, scale: np.ndarray, work: np.ndarray, values: np.ndarray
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
        _add(state, target[e], step * values[e], state, origin[e])
    for e in range(ends[1]):
        if target[e] == origin[e]:
            factor, i = f32(1 / values[e]), target[e]
            for w in range(state.shape[1]):
                state[i, w] *= factor
        else:
            _add(state, target[e], -values[e], state, origin[e])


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
        f[w] = a * bessels[i, n, 0] + b * bessels[i, n + 1, 0] + c * bessels[i, n, 1] + d * bessels[i, n + 1, 1]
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
        _add(inputs, system.target[e], values[e], state, system.origin[e])
    for n in range(weights.shape[1]):
        row = parts * max(first + n, 0)
        _add(response, row, weights[0, n], inputs, 0)
        if parts == 2:
            _add(response, row + 1, weights[0, n], inputs, 1)
            _add(response, row + 1, weights[1, n], inputs, 2)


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
    state = np.zeros((size + 4, width), f32)
    rates = np.zeros((5, size, width), f32)
    start = np.zeros(size * width, f32)
    inputs = np.zeros((3, width), f32)
    lane_work = np.zeros((3, shift.size), f32)
    values = np.zeros(system.target.size)
    work = np.zeros(scale.size + 1 + len(system.products))
    radial = state[size:]
    stage, now, k = state.reshape(-1), adjoint.reshape(-1), rates.reshape(5, -1)

    _evaluate(system, table, (np.log(x[-1]) - table_axis[0]) / table_axis[1], scale, work, values)
    _radial(m, x_today - x[-1], shift, ell_index, ell_squared, bessels, bessel_step, lane_work, radial)
    for i in range(now.size):
        stage[i] = now[i]
    for e in range(system.ends[2]):
        _add(rates[0], system.target[e], values[e], state, system.origin[e])

    for n in range(x.size - 2, -1, -1):
        h = x[n + 1] - x[n]
        for s in range(1, 6):
            a0, a1, a2 = f32(h * STAGE_WEIGHTS[s, 0]), f32(h * STAGE_WEIGHTS[s, 1]), f32(h * STAGE_WEIGHTS[s, 2])
            a3, a4 = f32(h * STAGE_WEIGHTS[s, 3]), f32(h * STAGE_WEIGHTS[s, 4])
            for i in range(now.size):
                value = now[i] + a0 * k[0, i] + a1 * k[1, i] + a2 * k[2, i] + a3 * k[3, i] + a4 * k[4, i]
                start[i] = stage[i] = value if abs(value) > f32(1e-30) else f32(0)  # denormals are slow
            at = x[n + 1] - h * STAGE_TIMES[s]
            _evaluate(system, table, (np.log(at) - table_axis[0]) / table_axis[1], scale, work, values)
            _radial(m, x_today - at, shift, ell_index, ell_squared, bessels, bessel_step, lane_work, radial)
            _solve(system, values, GAMMA * h, state)
            rate, inverse = k[s % 5], f32(1 / (GAMMA * h))  # the last stage is the next step's first
            for i in range(now.size):
                rate[i] = (stage[i] - start[i]) * inverse
        for i in range(now.size):
            now[i] = stage[i]
        _deposit(system, values, state, node_weights[n], first_node[n], inputs, response, 2 if m == 0 else 1)
