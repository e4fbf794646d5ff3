import numpy as np
import pytest

from cobaya_strings.numerics.cells import Cells

TOLERANCE = 0.005


def waves(place):
    """It ignores its last variable, and does not exist where the first two add up to more than 1."""
    x, y, _ = place
    return None if x + y > 1 else 0.1 * np.array([np.sin(5 * x) * y, np.exp(x) * y**2])


@pytest.mark.parametrize("floor", [0, 0.25])
def test_the_interpolation_is_within_a_few_tolerances_and_forgets_earlier_places(floor):
    cells, found = Cells(waves, [floor] * 3, TOLERANCE, 0.2), {}
    for place in map(tuple, np.random.default_rng(0).uniform(-2, 0.45, (100, 3)).tolist()):
        weights = found[place] = cells.weights(place)
        assert len(weights) <= 4 and min(weights.values(), default=1) > 0
        interpolated = sum(weight * waves(at) for at, weight in weights.items())
        assert np.abs(interpolated - waves(place)).max() < 3 * TOLERANCE
    fresh = Cells(waves, [floor] * 3, TOLERANCE, 0.2)
    assert all(fresh.weights(place) == found[place] for place in reversed(found))


def test_no_cell_reaches_where_the_function_does_not_exist():
    cells = Cells(waves, [0] * 3, TOLERANCE, 0.2)
    assert cells.weights((0.3, 0.69999, 1.0)) is None
    assert all(x + y <= 1 for x, y, _ in cells.weights((0.3, 0.65, 1.0)))
    assert cells.weights((0.0, 0.0, 0.0)) == {}
