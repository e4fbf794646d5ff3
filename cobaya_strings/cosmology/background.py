"""CAMB's expansion and thermal history, tabulated for the perturbation equations."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.integrate import cumulative_simpson
from scipy.interpolate import CubicSpline

# The coefficients of the equations, each with its dimension as a power of 1/Mpc. Every ρ is 8πG a² ρ.
QUANTITIES = {
    "H": 1,  # a'/a
    "over_H": -1,
    "rho_g": 2,
    "rho_b": 2,
    "rho_c": 2,
    "rho_n": 2,  # massless neutrinos
    "rho_m": 2,  # massive neutrinos: (3/4)(ρ + p)
    "speed": 0,  # their streaming speed, which keeps a⁴ (ρ + p) × speed constant
    "opacity": 1,
    "drag": 1,  # opacity/R
    "cs2": 0,
    "visibility": 1,
    "transparency": 0,  # exp(−κ)
}

_POINTS = 16384
_FIRST_TIME = 5e-4
_CAMB_FIRST_TIME = 1.0  # before this the plasma is fully ionised, and is scaled from here
_LAST_A = 2.0  # past today, for lines of sight whose end is shifted


@dataclass(frozen=True)
class Background:
    """`table[i, j]` is quantity j at conformal time `exp(log_times[i])`, which are evenly spaced."""

    log_times: np.ndarray
    table: np.ndarray
    today: float
    recombination: float
    reionisation: float  # when the free electrons multiply fastest; today if they never do
    has_massive_neutrinos: bool
    T_cmb: float

    def __getitem__(self, name: str) -> np.ndarray:
        return self.table[:, list(QUANTITIES).index(name)]

    def at(self, times: np.ndarray) -> np.ndarray:
        """(quantity, time), by linear interpolation."""
        first, last = self.log_times[[0, -1]]
        position = (np.log(times) - first) * ((len(self.table) - 1) / (last - first))
        row = np.clip(position.astype(int), 0, len(self.table) - 2)
        below = self.table[row]
        return np.ascontiguousarray((below + (position - row)[:, None] * (self.table[row + 1] - below)).T)


def tabulate_background(results: Any) -> Background:
    """Read the background from a `camb.CAMBdata` that has its thermal history."""
    log_a = np.linspace(np.log(1e-10), np.log(_LAST_A), 2000)
    densities = results.get_background_densities(np.exp(log_a))  # 8πG a⁴ ρ
    # Negative dark energy (Ω_m > 1) can end the expansion soon after today, so a' is held from there on.
    now = results.get_background_densities(np.ones(1))["tot"]
    densities["tot"] = np.maximum(densities["tot"], now * (log_a > 0))
    time_per_efold = np.exp(log_a) * np.sqrt(3 / densities["tot"])
    time = CubicSpline(log_a, time_per_efold).antiderivative()(log_a) + time_per_efold[0]
    log_times = np.linspace(np.log(_FIRST_TIME), np.log(time[-1]), _POINTS)
    times = np.exp(log_times)
    at = CubicSpline(np.log(time), log_a)(log_times)
    a = np.exp(at)
    today = float(np.exp(CubicSpline(log_a, np.log(time))(0.0)))

    def density(name: str, derivative: int = 0) -> np.ndarray:
        return CubicSpline(log_a, densities[name])(at, derivative) / a**2

    known = np.flatnonzero((times > _CAMB_FIRST_TIME) & (times < 0.999 * today))
    thermal = results.get_background_time_evolution(times[known], ["opacity", "cs2b"])
    opacity = np.interp(at, at[known], thermal["opacity"] * a[known] ** 2) / a**2
    kappa = cumulative_simpson((opacity * times)[::-1], x=-log_times[::-1], initial=0)[::-1]
    transparency = np.exp(np.interp(np.log(today), log_times, kappa) - kappa)

    rise = np.diff(opacity * a**2) * (times[1:] > 2 * results.tau_maxvis)

    H = np.sqrt(density("tot") / 3)
    massive = bool(densities["nu"][-1] > 0)
    rho_m = density("nu") - density("nu", 1) / 4  # d(a⁴ρ)/d ln a = a⁴ (ρ − 3p)
    columns = {
        "H": H,
        "over_H": 1 / H,
        "rho_g": density("photon"),
        "rho_b": density("baryon"),
        "rho_c": density("cdm"),
        "rho_n": density("neutrino"),
        "rho_m": rho_m,
        "speed": densities["nu"][0] / (rho_m * a**2) if massive else np.ones_like(a),
        "opacity": opacity,
        "drag": opacity * 4 * density("photon") / (3 * density("baryon")),
        "cs2": np.interp(at, at[known], thermal["cs2b"] * a[known]) / a,
        "visibility": opacity * transparency,
        "transparency": transparency,
    }
    return Background(
        log_times,
        np.column_stack([columns[name] for name in QUANTITIES]),
        today,
        float(results.tau_maxvis),
        float(times[rise.argmax()]) if rise.max() > 0 else today,
        massive,
        float(results.Params.TCMB),
    )
