"""The simulated segments against the analytic correlators, with which they share no formula."""

import ast
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from cobaya_strings import InputError, VOSNetwork
from cobaya_strings.cosmology.model import Cosmology
from cobaya_strings.sources.segments import simulation
from cobaya_strings.sources.segments.correlators import correlators
from cobaya_strings.sources.segments.decay import shared_density
from cobaya_strings.sources.segments.history import History
from cobaya_strings.sources.segments.simulation import simulate

K = 0.05
TIMES = np.array([20, 30, 60, 75, 150, 200, 201, 260, 500, 560, 1200, 1250.0])
ALPHA = 1.9
PAPER = History.constant(0.65, 0.13, 0.99)
# There are 456 distinct entries, so chance puts one of them beyond 4.5 errors in 0.3% of seeds.
LIMIT = 4.5


def pulls(simulated, history, alpha=ALPHA):
    analytic = correlators(history, alpha, K, TIMES[:, None], TIMES)
    return np.array(
        [(mean - analytic[name]) / simulated.error[name] for name, mean in simulated.mean.items()]
    )


@pytest.fixture(scope="module", params=["decay 1", "decay 0.99", "decay 0.5", "evolving"])
def run(request):
    if request.param == "evolving":
        history = VOSNetwork(0.23, ALPHA, 0.95).history(Cosmology.of().background)
    else:
        history = replace(PAPER, decay=float(request.param.split()[1]))
    return history, simulate(history, ALPHA, K, TIMES, 10000, seed=1)


@pytest.mark.slow
def test_agrees_with_the_analytic_correlators(run):
    history, simulated = run
    assert list(simulated.mean) == ["00", "0S", "SS", "VV", "TT"]
    assert np.abs(pulls(simulated, history)).max() < LIMIT


@pytest.mark.slow
def test_would_notice_another_network(run):
    history, simulated = run
    assert np.abs(pulls(simulated, history, 1.1 * ALPHA)).max() > 2 * LIMIT
    for wrong in (
        replace(history, decay=0.5 if history.decay > 0.9 else 1.0),
        replace(history, v=lambda tau: 0.9 * history.v(tau)),
        replace(history, xi=lambda tau: 1.2 * history.xi(tau)),
    ):
        assert np.abs(pulls(simulated, wrong)).max() > 2 * LIMIT


def test_error_bars_are_the_scatter_between_seeds():
    runs = [simulate(PAPER, ALPHA, K, [100, 130, 600], 200, seed) for seed in range(200)]
    for name in runs[0].mean:
        scatter = np.std([run.mean[name] for run in runs], axis=0, ddof=1)
        claimed = np.sqrt(np.mean([run.error[name] ** 2 for run in runs], axis=0))
        np.testing.assert_allclose(scatter, claimed, rtol=4 / np.sqrt(2 * len(runs)))


@pytest.mark.parametrize("decay", [1, 0.99, 0.9, 0.7, 0.5, 0.3])
def test_consolidation_errs_far_less_than_the_sampling(decay):
    history = replace(PAPER, decay=decay)
    weights = simulation._weights(history, TIMES)
    continuous = shared_density(history.density, *np.meshgrid(TIMES, TIMES), decay)
    np.testing.assert_allclose(weights @ weights.T, continuous, rtol=1e-3)


def test_the_seed_decides_the_result():
    first, again, other = (simulate(PAPER, ALPHA, K, TIMES, 50, seed).mean["VV"] for seed in (3, 3, 4))
    assert np.array_equal(first, again)
    assert not np.any(first == other)


def test_times_may_come_in_any_order():
    forward, backward = (simulate(PAPER, ALPHA, K, times, 50).mean["0S"] for times in (TIMES, TIMES[::-1]))
    np.testing.assert_allclose(backward, forward[::-1, ::-1], rtol=1e-9)


def test_imports_nothing_of_the_analytic_correlators():
    nodes = list(ast.walk(ast.parse(Path(simulation.__file__).read_text(encoding="utf-8"))))
    assert {node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.level} == {
        "errors",
        "progress",
        "history",
    }
    assert not any(
        "cobaya_strings" in ast.unparse(n) for n in nodes if isinstance(n, ast.Import | ast.ImportFrom)
    )


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("alpha", 0.5),
        ("k", 0),
        ("k", np.nan),
        ("times", []),
        ("times", [1, -1]),
        ("times", [1, np.inf]),
        ("times", [[1, 2]]),
        ("times", "soon"),
        ("realisations", 1),
        ("realisations", 2.5),
        ("seed", -1),
    ],
)
def test_bad_input_is_named(name, value):
    with pytest.raises(InputError, match=f"^{name} "):
        simulate(PAPER, **{"alpha": ALPHA, "k": K, "times": TIMES, name: value})


def test_segments_are_never_born():
    with pytest.raises(InputError, match="must not shrink"):
        simulate(replace(PAPER, xi=lambda tau: tau**-2.0), ALPHA, K, TIMES)
