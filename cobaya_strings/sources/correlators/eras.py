"""The mixture of the radiation and matter eras' correlators."""

import hashlib
from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from ...errors import InputError, quoted
from ..source import Source
from .arrays import real
from .table import CorrelatorTable

if TYPE_CHECKING:
    from ...cosmology.background import Background

Mixing = Callable[[np.ndarray], np.ndarray]

_LOG_TIMES = np.linspace(-14, 8, 4401)  # ln(τ/τ_eq)


def default_mixing(ratio: np.ndarray) -> np.ndarray:
    """The radiation era's share, at √(τ1 τ2)/τ_eq."""
    return (1 + 0.24 * ratio) ** -0.99


def tabulated_mixing(mixing: Mixing) -> np.ndarray:
    """A user's function, checked."""
    try:
        shares = np.broadcast_to(real("its result", mixing(np.exp(_LOG_TIMES))), _LOG_TIMES.shape)
    except (TypeError, ValueError) as error:
        raise InputError(f"mixing must turn an array of tau/tau_eq into numbers: {quoted(error)}") from error
    if not (fine := (shares >= 0) & (shares <= 1)).all():
        ratio, share = np.exp(_LOG_TIMES[fine.argmin()]), shares[fine.argmin()]
        raise InputError(f"mixing must lie between 0 and 1, but is {share:g} at tau/tau_eq = {ratio:.3g}")
    return shares.astype(float)


def equality(background: "Background") -> float:
    """τ_eq in Mpc. Massive neutrinos count as radiation, as they are then."""
    radiation = background["rho_g"] + background["rho_n"] + background["rho_m"]
    excess = np.log((background["rho_b"] + background["rho_c"]) / radiation)
    return float(np.exp(np.interp(0, excess, background.log_times)))


class TwoEras(Source):
    """`eras[0]` times `radiation_share`, plus `eras[1]` times the rest. Each of the `eras` scales."""

    scaling = False

    def __init__(
        self, eras: tuple[CorrelatorTable, CorrelatorTable], shares: np.ndarray, tau_eq: float
    ) -> None:
        self.eras, self._shares, self._log_times = eras, shares, _LOG_TIMES + np.log(tau_eq)
        self.reach = max(era.reach for era in eras)
        self.key = (eras[0].key, eras[1].key, hashlib.sha256(shares.tobytes()).hexdigest(), tau_eq)

        @lru_cache(maxsize=4)  # the same points are asked for at many k
        def parts(x1: bytes, x2: bytes) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
            times = np.frombuffer(x1), np.frombuffer(x2)
            radiation, matter = (era.correlators(1.0, *times) for era in eras)
            return np.sqrt(times[0] * times[1]), radiation - matter, matter

        self._parts = parts

    def radiation_share(self, tau: np.ndarray) -> np.ndarray:
        """At √(τ1 τ2) in Mpc."""
        return np.interp(np.log(tau), self._log_times, self._shares)

    def correlators(self, k: float, x1: np.ndarray, x2: np.ndarray) -> np.ndarray:
        x, difference, matter = self._parts(*(np.asarray(x, float).tobytes() for x in (x1, x2)))
        return matter + self.radiation_share(x / k) * difference
