"""The likelihood of the CMB as Gμ grows, with the cosmology and the nuisance parameters refitted.

The best parameters move in proportion to the strings' power. Each time that it is doubled, one step of
Newton's method corrects them. The chain's covariance stands for the Hessian, which spares the theory's time.
"""

from collections.abc import Mapping

import numpy as np
from cobaya.prior import Prior
from scipy.interpolate import make_interp_spline

from .mean_model import MeanModel

_FALL = 3  # in ln L. The doubling starts where that is reached with no refit, and ends where it is with one.
_STEP = 0.1  # in standard deviations


def refitted_ratios(theory: MeanModel, gmu: np.ndarray, held: Mapping[str, float]) -> np.ndarray:
    """ln L over that without strings, at these rising tensions, of all but the waves' data."""
    chain, waves = theory.chain, theory.chain.run.wave_likelihoods
    theirs = [p for name in waves for p in theory.model.likelihood[name].input_params]
    free = ~np.isin(chain.sampled, [*chain.string_sources, *chain.sources(theirs)])
    scatter = theory.scatter[:, free] * np.sqrt(chain.weights / chain.weights.sum())[:, None]
    directions = np.linalg.qr(scatter, "r") @ np.eye(len(free))[free]  # independent, and one sigma long
    prior = Prior(chain.parameterization, chain.info.get("prior"))

    def height(move: np.ndarray, tension: float) -> float:
        sampled = chain.within_bounds(theory.best + move)
        each = theory.evaluate(theory.at(sampled) | {theory.amplitude: tension, **held})
        return max(prior.logp(sampled) + sum(each[name] for name in each if name not in waves), -1e30)

    zero = height(move := np.zeros(len(free)), 0.0)
    tensions, found = [0.0], [zero]
    tension = next((one for one in gmu if height(move, one) < zero - _FALL), gmu[-1] / 2)
    while len(found) < 3 or (found[-1] > zero - _FALL and tensions[-1] < gmu[-1]):
        here = height(move, tension)
        slopes = [(height(move + _STEP * one, tension) - here) / _STEP + _STEP / 2 for one in directions]
        if (there := height(step := move + np.dot(slopes, directions), tension)) > here:
            move, here = step, there
        tensions, found, move, tension = [*tensions, tension], [*found, here], 2 * move, tension * 2**0.5
    curve = make_interp_spline(np.square(tensions), found, 2)(gmu**2)
    return np.where(gmu > tensions[-1], np.minimum(curve, found[-1]), curve) - zero
