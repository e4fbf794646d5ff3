import numpy as np
import pytest

from cobaya_strings.numerics.cells import Cells, Range

TOLERANCE = 0.005


def waves(place):
    """It ignores its last variable, and does not exist where the first two add up to more than 1."""
    x, y, _ = place
    return None if x + y > 1 else 0.1 * np.array([np.sin(5 * x) * y, np.exp(x) * y**2])


@pytest.mark.parametrize("scale", [0, 4])
def test_the_interpolation_is_within_a_few_tolerances_and_forgets_earlier_places(scale):
    cells, found = Cells(waves, [Range(scale=scale)] * 3, TOLERANCE, 0.2), {}
    for place in map(tuple, np.random.default_rng(0).uniform(-2, 0.45, (100, 3)).tolist()):
        weights = found[place] = cells.weights(place)
        assert len(weights) <= 4 and min(weights.values(), default=1) > 0
        interpolated = sum(weight * waves(at) for at, weight in weights.items())
        assert np.abs(interpolated - waves(place)).max() < 3 * TOLERANCE
    fresh = Cells(waves, [Range(scale=scale)] * 3, TOLERANCE, 0.2)
    assert all(fresh.weights(place) == found[place] for place in reversed(found))


def test_no_cell_reaches_where_the_function_does_not_exist():
    cells = Cells(waves, [Range()] * 3, TOLERANCE, 0.2)
    assert cells.weights((0.3, 0.69999, 1.0)) is None
    assert all(x + y <= 1 for x, y, _ in cells.weights((0.3, 0.65, 1.0)))
    assert cells.weights((0.0, 0.0, 0.0)) == {}


def test_nothing_is_asked_outside_a_range_or_on_its_ends():
    def inside(place):
        assert 0 < place[0] < 0.7
        return 0.1 * np.array(place)

    cells = Cells(inside, [Range(0, 0.7, 0.7)], TOLERANCE, 0.2)
    for x in 0.0, 0.02, 0.6, 0.7:
        assert sum(w * inside(at) for at, w in cells.weights((x,)).items()) == pytest.approx(
            x / 10, abs=TOLERANCE
        )
    assert cells.weights((0.71,)) is None
