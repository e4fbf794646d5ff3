"""Outside the horizon, an isotropic source has SS = 3 VV = 3 TT. That shows up other conventions' factors."""

import numpy as np

from ..source import CORRELATORS
from .table import CorrelatorTable

_EXPECTED = {"SS": 3, "VV": 1, "TT": 1}
_TOLERATED = 1.6  # conventions differ by factors of 2 or more, and simulations have few modes at such x


def anisotropy(table: CorrelatorTable) -> list[str]:
    """A complaint if the arrays disagree at x ≤ 1. Those that are zero count as left out on purpose."""
    x = table.x[table.x <= 1]
    sums = dict(zip(CORRELATORS, table.correlators(1, x, x).sum(axis=1), strict=True))
    levels = {
        name: sums[name] / share for name, share in _EXPECTED.items() if sums[name] > 1e-12 * sums["00"]
    }
    if not levels or max(levels.values()) < _TOLERATED * min(levels.values()):
        return []
    # The middle one of three is taken to be right, and the smaller of two.
    right = sorted(levels, key=levels.__getitem__)[(len(levels) - 1) // 2]
    wrong = max(levels, key=lambda name: abs(np.log(levels[name] / levels[right])))
    return [
        f"{wrong} is {levels[wrong] / levels[right]:.2g} times what {right} implies outside the horizon, "
        "where an isotropic source has SS = 3 VV = 3 TT. Check the normalisation: VV and TT must each hold "
        "one component, not the sum of two"
    ]
