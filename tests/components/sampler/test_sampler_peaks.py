"""`PowerMCMC` on posteriors with a part that is easily missed. benchmarks/peaks.py runs many more seeds."""

import logging

import numpy as np
import pytest
from cobaya import run
from cobaya.log import LoggedError
from scipy import stats
from tools.hard_posteriors import SHAPES, Shape, bulk, free, normal
from tools.toy_posteriors import SAMPLER, STRINGS

from cobaya_strings.components.sampler.mixture import Mixture, Peak, Sample, pieces
from cobaya_strings.components.sampler.survey import dear_parameters
from cobaya_strings.numerics.estimates import deviation, mean, quantile
from cobaya_strings.runs.chain import load_chain

PLAIN = Shape(lambda at: bulk(at["G"]), lambda at: at["G"] > 0.5)


@pytest.mark.slow
def test_two_peaks_give_the_true_limit_with_default_options():
    found = SHAPES["two peaks"].run(seed=1)
    assert found.converged and found.limit.error < 0.01
    assert found.limit.value == pytest.approx(1.711, abs=3 * found.limit.error)


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in SHAPES if name not in ("two peaks", "a light peak")])
def test_a_run_stops_only_with_all_of_the_posterior(name):
    found = SHAPES[name].run(seed=1, Rminus1_stop=0.03)
    assert found.converged and SHAPES[name].agrees(found)
    assert found.share.error < 0.3 * found.share.value  # so the agreement is no accident


@pytest.mark.slow
def test_a_light_peak_has_its_weight():
    found = SHAPES["a light peak"].run(seed=1)
    assert SHAPES["a light peak"].agrees(found) and found.share.error < 0.3 * found.share.value


@pytest.mark.slow
def test_hops_keep_exact_draws_from_a_tempered_posterior_exact():
    """The network is free, so the scaled amplitude has a Jacobian."""
    shape, random = SHAPES["a peak in the network"], np.random.default_rng(0)
    built = run(shape.info(seed=1, temperature=2, max_samples=500))[1]
    built._explorer.hop_share = 1
    at = {"G": random.uniform(0, 5, 400_000), "string_c_loop": random.uniform(0.1, 1, 400_000)}
    kept = np.log(random.random(400_000)) < (shape.logp(at) - shape.logp(at).max()) / 2
    exact, ends = np.c_[tuple(at[name] for name in built.collection.sampled_params)][kept], []
    for point in exact[:1000]:
        built.current_point.add(point, built.model.logposterior(point))
        for _ in range(4):
            built.get_new_sample()
        ends.append(built.current_point.values)
    assert np.mean(np.array(ends) != exact[:1000]) > 0.7
    assert stats.ks_2samp(ends, exact[1000:]).pvalue.min() > 0.003


def test_the_mixture_has_the_density_that_it_claims():
    covariances = np.array([[[1, 0.9], [0.9, 1]], [[0.01, 0], [0, 4]]])
    means, random = np.array([[0.0, 0], [9, 1]]), np.random.default_rng(0)
    peaks = [Peak(one, np.linalg.cholesky(other), 0) for one, other in zip(means, covariances, strict=True)]
    mixture = Mixture(peaks, np.array([3.0, 1]))
    points = np.array([mixture.draw(random) for _ in range(2000)])
    first, second = (stats.multivariate_t(*pair, df=10) for pair in zip(means, covariances, strict=True))
    assert np.exp(mixture.log_density(points)) == pytest.approx(
        0.75 * first.pdf(points) + 0.25 * second.pdf(points)
    )
    theirs = np.vstack([first.rvs(6000, random), second.rvs(2000, random)])
    assert stats.ks_2samp(points, theirs).pvalue.min() > 0.003


def test_a_sample_is_cut_between_its_peaks_and_nowhere_else():
    points = np.random.default_rng(0).normal(size=(1000, 3)) * [1, 1e-11, 1]
    sample = Sample(points, np.ones(1000), np.zeros(1000))
    assert len(pieces(sample)) == 1
    points[:100, 1] += 2e-10
    assert [len(one.points) for one in pieces(sample)] == [900, 100]


@pytest.mark.slow
def test_the_search_calls_another_theory_seldom_and_near_the_chain():
    params = {"x": free(-1000, 1000, 0, 1)}
    shape = Shape(lambda at: bulk(at["G"]) + normal(at["x"], 0, 1), PLAIN.part, params, dear=True)
    built = run(shape.info(seed=1, max_samples=400, learn_every=10**6))[1]
    before, built.Rminus1_last = len(shape.calls), 0.1
    built._explore()
    assert 100 < len(calls := shape.calls[before:]) < 300 and 8 < np.abs(calls).max() < 18
    assert built._explorer.allows_stop(400) and not built._explorer.hop_share


@pytest.mark.parametrize(("top", "dear"), [(1, False), (1.5, True)])
def test_a_network_is_dear_if_its_prior_leaves_the_table(top, dear):
    shape = Shape(PLAIN.logp, PLAIN.part, {"string_c_loop": free(0.1, top, 0.3, 0.05)})
    model = run(shape.info() | {"test": True})[1].model
    marks = dear_parameters(model, model.theory[STRINGS])
    assert dict(zip(model.prior.params, marks, strict=True)) == {"string_c_loop": dear, "G": False}


@pytest.mark.slow
def test_what_a_likelihood_says_of_the_searchs_points_does_not_reach_the_user():
    heard = []

    def fussy(_self, G):
        if G > 40:
            raise LoggedError(_self.log, "refused")
        if G > 20:
            heard.append(_self.log.isEnabledFor(logging.WARNING))
        return bulk(G)

    info = Shape(None, None, {"G": free(0, 50, 0.3, 0.2)}).info(seed=1, Rminus1_stop=0.1)
    built = run(info | {"likelihood": {"fussy": fussy}, "debug": logging.WARNING})[1]
    assert built.converged and heard and not any(heard)
    built.model.logposterior([30])
    assert heard[-1]


@pytest.mark.slow
def test_a_lucky_r_minus_one_does_not_stop_a_short_chain():
    rows = run(PLAIN.info(seed=1))[1].samples(skip_samples=0.3).data
    column = rows["G"].to_numpy(), rows["weight"].to_numpy()
    assert 990 < (deviation(*column) / mean(*column).error) ** 2 < 3000


@pytest.mark.slow
def test_a_chain_that_converged_without_a_peak_finds_it_when_it_is_resumed(tmp_path, monkeypatch):
    shape, root = SHAPES["a far peak"], str(tmp_path / "toy")

    def limit(**more):
        built = run(shape.info(seed=1, Rminus1_stop=0.03) | {"output": root} | more)[1]
        assert built.converged
        return quantile((chain := load_chain(root)).columns["G"], chain.weights).value

    with monkeypatch.context() as patch:
        patch.setattr("cobaya_strings.components.sampler.search.Search.run", lambda *_: [])
        assert limit() < 1
    assert limit(resume=True) == pytest.approx(4, abs=0.1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tighter", "attempt"),
    [
        ({"limit_error_stop": 0.015}, {"sampler": {SAMPLER: {"jumps": -1}}}),
        ({"Rminus1_stop": 0.01}, {"sampler": {SAMPLER: {"whole_draws": 3}}}),
        ({"Rminus1_cl_stop": 0.04}, {"sampler": {SAMPLER: {"jumps": "many"}}}),
    ],
)
def test_a_tighter_rule_holds_after_an_attempt_that_was_refused(tighter, attempt, tmp_path):
    def rows(options, override=None):
        loose = {"seed": 1, "limit_error_stop": 0.05, "Rminus1_stop": 0.1}
        info = PLAIN.info(**loose | options) | {"output": str(tmp_path / "toy"), "resume": True}
        built = run(info, override=override)[1]
        assert built.converged
        return built.n()

    first = rows({})
    with pytest.raises(LoggedError):
        rows(tighter, attempt)
    assert 2 * first < rows(tighter) == rows(tighter)


def test_a_resumed_run_does_not_repeat_the_random_numbers_of_its_seed(tmp_path):
    info = PLAIN.info(seed=1, learn_proposal=False) | {"output": str(tmp_path / "toy"), "resume": True}

    def first_number_after(rows):
        run(info, override={"sampler": {SAMPLER: {"max_samples": rows}}})
        return run(info, test=True)[1].random_state.random()

    assert first_number_after(5) != first_number_after(10)
