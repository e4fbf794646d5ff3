"""Which network parameters owe their posterior to the prior's volume, and not to the data.

A network that makes little power for its tension allows a wider range of Gμ, and gets more of the posterior
for that reason alone, though it fits no better than any other.
"""

import numpy as np
from cobaya.tools import get_scipy_1d_pdf

from ...numerics.estimates import mean, quantiles
from ...runs.chain import Chain
from .priors import SampledAmplitude, has_external_prior

_PARTS = 4  # of equal posterior weight
_MIN_TREND = np.log(1.5)  # in the posterior's ratio to the prior, between the parts
_MIN_SIGMAS = 4
_MAX_UNEXPLAINED = 0.5  # of that trend


def set_by_volume(chain: Chain, amplitude: SampledAmplitude) -> list[str]:
    """Return the parameters whose posterior leaves their prior in step with the amplitude's allowed range."""
    allowed, found = amplitude.prior.cdf(amplitude.x), []  # the share of the prior below each sample
    for name in chain.sources(chain.network_inputs):
        if has_external_prior(chain, [name]):
            continue
        values, prior = chain.columns[name], get_scipy_1d_pdf(chain.info["params"][name]["prior"])
        cuts = quantiles(values, chain.weights, *np.arange(1, _PARTS) / _PARTS)
        parts = np.searchsorted(cuts, values) == np.arange(_PARTS)[:, None]
        shares = [mean(part, chain.weights) for part in parts]
        if not all(share.value for share in shares):
            continue
        trend = np.log([share.value for share in shares] / np.diff([0, *prior.cdf(cuts), 1]))
        volume = np.log([np.average(allowed, weights=chain.weights * part) for part in parts])
        noise = max(share.error / share.value for share in shares)
        shaped = np.ptp(trend) > max(_MIN_TREND, _MIN_SIGMAS * noise)
        if shaped and np.ptp(trend - volume) < _MAX_UNEXPLAINED * np.ptp(trend):
            found.append(name)
    return found
