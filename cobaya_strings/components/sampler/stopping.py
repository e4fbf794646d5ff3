"""The Monte Carlo errors of a running chain, as `cobaya-strings report` will find them."""

from typing import Any

import numpy as np
from cobaya import mpi

from ...numerics.estimates import DEFAULT_BURN_IN, deviation, mean, quantile
from ..strings.options import Options


def _after_burn_in(table: np.ndarray) -> np.ndarray:
    """The columns of all ranks' rows."""
    return np.vstack(mpi.allgather(table[round(DEFAULT_BURN_IN * len(table)) :])).T


def effective_samples(rows: np.ndarray) -> float:
    """Of the worst parameter, in rows whose last column is the weight. All ranks must call it."""
    *columns, weights = _after_burn_in(rows)
    errors = [(deviation(column, weights), mean(column, weights).error) for column in columns]
    return min((width / error) ** 2 if error else 0 for width, error in errors)


class Limit:
    """That on one network's Gμ, or on its f10 if the chain does not hold Gμ."""

    def __init__(self, parameterization: Any, options: Options, given: str) -> None:
        stored = {*parameterization.sampled_params(), *parameterization.derived_params(), given}
        names = {own: name for name, own in options.names.amplitudes.items() if name in stored}
        kind = next(own for own in ("Gmu", "log10Gmu", "f10") if own in names)
        self.name = options.names.of(kind.removeprefix("log10"))
        self._column, self._logarithm = names[kind], kind == "log10Gmu"
        self._parameterization = parameterization
        self._values: list[float] = []

    def _column_of(self, rows: Any) -> np.ndarray:
        if self._column in rows:
            return rows[self._column].to_numpy(float)
        new = rows[list(self._parameterization.sampled_params())].to_numpy(float)[len(self._values) :]
        self._values += [self._parameterization.to_input(point)[self._column] for point in new]
        return np.array(self._values)

    def relative_error(self, rows: Any, temperature: float) -> float:
        """From the rows of all ranks' chains. All ranks must call it."""
        table = np.c_[self._column_of(rows), rows[["weight", "minuslogpost"]].to_numpy(float)]
        values, weights, minuslogpost = _after_burn_in(table)
        weights = weights * np.exp((1 - temperature) * (minuslogpost - minuslogpost.min()))
        limit = quantile(10**values if self._logarithm else values, weights)
        is_known = limit.error > 0 and limit.value > 0  # it is not if too few rows differ
        return limit.error / limit.value if is_known else np.inf
