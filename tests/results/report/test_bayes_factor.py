"""The Bayes factor against quadrature, and the warning of the prior's volume, on exact samples."""

import numpy as np
import pytest
from scipy import stats
from tools.toy_chains import flat, write_chain

from cobaya_strings import chain_limits
from cobaya_strings.results.report.amplitudes import SampledAmplitude
from cobaya_strings.results.report.bayes import bayes_factor, by_quadrature

X = (np.arange(4000) + 0.5) / 4000  # midpoints of the prior's probability
NETWORKS = (np.arange(100)[:, None] + 0.5) / 100


def gaussian(best):
    return lambda p, network: -((p - best) ** 2) / 2


def posterior(prior, exponent, log_likelihood, free):
    """ln B by quadrature, and a function that draws samples. p is the power in units of its error."""
    x = prior.ppf(X)
    strength = 24 ** (-2 * NETWORKS * free)  # so that the limit on Gmu varies 24-fold
    gmu = np.broadcast_to(x**exponent, (len(NETWORKS), len(X)))
    p = strength * gmu**2
    ratio = np.exp(log_likelihood(p, NETWORKS) - log_likelihood(0, 0.4))
    total = np.cumsum(ratio)

    def samples(seed, rows):
        cells = np.searchsorted(total, total[-1] * np.random.default_rng(seed).random(rows))
        i, j = np.unravel_index(cells, p.shape)
        odds = 0.005 * p[i, j]
        return {"x": x[j], "Gmu": 1e-7 * gmu[i, j], "f10": odds / (1 + odds), "string_xi": NETWORKS[i, 0]}

    return np.log(ratio.mean()), samples


CASES = {
    "flat in Gmu": (stats.uniform(0, 10), 1, gaussian(0), False),
    "flat in the power": (stats.uniform(0, 30), 0.5, gaussian(-1), False),
    "a hint": (stats.uniform(0, 10), 1, gaussian(2), False),
    "a prior that cuts": (stats.uniform(0, 0.8), 1, gaussian(1), False),
    "a half-normal prior": (stats.halfnorm(0, 1), 1, gaussian(1), False),
    "a free network": (stats.uniform(0, 50), 1, gaussian(0.5), True),
    "a free network that the prior cuts": (stats.uniform(0, 20), 1, gaussian(0.5), True),
    "errors that vary": (stats.uniform(0, 70), 1, lambda p, n: -((p * (0.5 + n) - n) ** 2 - n**2) / 2, True),
    "skewed": (stats.uniform(0, 10), 1, lambda p, n: -15 * (1.3 / (1 + p / 4) + np.log(1 + p / 4)), False),
}


DETECTIONS = {
    "5 sigma": (stats.uniform(0, 10), 1, gaussian(5), False),
    "7 sigma, with a free network that the prior cuts": (stats.uniform(0, 50), 1, gaussian(7), True),
    "skewed": (stats.uniform(0, 10), 1, lambda p, n: -15 * (4 / (1 + p / 4) + np.log(1 + p / 4)), False),
}


def estimates(case, sets, rows=5000):
    expected, samples = posterior(*case)
    every = (samples(seed, rows) for seed in range(sets))
    return expected, [
        bayes_factor(SampledAmplitude("Gmu", one["x"], *case[:2], 0, np.inf), one, np.ones(rows))
        for one in every
    ]


@pytest.mark.parametrize("case", CASES)
def test_the_bayes_factor_and_its_error_match_quadrature(case):
    expected, found = estimates(CASES[case], 12)
    pulls = np.array([(one.value - expected) / one.error for one in found])
    assert abs(pulls.mean()) < 1 and 0.5 < np.sqrt(np.mean(pulls**2)) < 1.7
    assert not any(one.is_bound or one.extrapolated for one in found)
    assert np.mean([one.error for one in found]) < 0.15


@pytest.mark.parametrize("case", DETECTIONS)
def test_far_from_zero_it_is_a_lower_bound(case):
    expected, found = estimates(DETECTIONS[case], 3)
    assert all(one.is_bound and 4 < one.value < expected for one in found)


@pytest.mark.parametrize("slope", [0.25, 0.5, 1])  # of the signal in the power
@pytest.mark.parametrize("best", [0, 2, 6])
def test_waves_give_it_whatever_power_of_the_tension_they_are(slope, best):
    def log_likelihood(p, network=0):
        return -((p**slope - best) ** 2) / 2

    prior = stats.uniform(0, 10 ** (0.5 / slope))
    expected, samples = posterior(prior, 1, log_likelihood, False)
    x = samples(0, 2000)["x"]
    found = by_quadrature(SampledAmplitude("Gmu", x, prior, 1, 0, np.inf), -2 * log_likelihood(x**2))
    assert found.is_bound == (best == 6)
    assert 2 < found.value < expected if found.is_bound else abs(found.value - expected) < found.error < 0.2


def chain(folder, log_likelihood, free=True, **blocks):
    expected, samples = posterior(stats.uniform(0, 50), 1, log_likelihood, free)
    params = {
        "x": {**flat(0, 50), "drop": True},
        "Gmu": "lambda x: 1e-7 * x",
        "f10": None,
        "string_xi": flat(0, 1),
    }
    return expected, chain_limits(write_chain(folder / "c", params, samples(0, 6000), **blocks), 0)


@pytest.mark.parametrize(
    ("log_likelihood", "free", "warned"),
    [
        (gaussian(0), True, True),
        (gaussian(0), False, False),  # the posterior is the prior
        (lambda p, network: -(p**2) / 2 - ((network - 0.4) / 0.1) ** 2 / 2, True, False),  # it is measured
    ],
)
def test_a_posterior_that_only_reflects_the_priors_volume_is_flagged(tmp_path, log_likelihood, free, warned):
    _, found = chain(tmp_path, log_likelihood, free)
    assert found["set_by_prior_volume"] == ["string_xi"] * warned
    assert any("string_xi only reflects the prior's volume" in text for text in found["warnings"]) == warned


@pytest.mark.parametrize("argument", ["x", "Gmu", "string_xi"])
def test_an_external_prior_on_the_amplitude_leaves_no_bayes_factor(tmp_path, argument):
    expected, found = chain(tmp_path, gaussian(1), prior={"extra": f"lambda {argument}: 0"})
    if argument == "string_xi":
        assert found["ln_bayes_factor"] == pytest.approx(expected, abs=3 * found["ln_bayes_factor_error"])
        assert found["prior_range"]["Gmu"] == pytest.approx([0, 5e-6], rel=1e-5, abs=0)
    else:
        assert found["ln_bayes_factor"] is None and "No Bayes factor" in found["notes"][-1]
