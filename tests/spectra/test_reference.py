"""The spectra against a separate, brute-force integration of the same equations."""

import numpy as np
import pytest
from tools.measures import reference_module
from tools.paths import REFERENCE

from cobaya_strings import Correlators, Network, Superstrings, VOSNetwork, string_spectra
from cobaya_strings.accuracy import DEFAULT
from cobaya_strings.cosmology.model import Cosmology
from cobaya_strings.paper.truncation import truncated_spectra
from cobaya_strings.spectra.spectra import at_every_ell, to_shape, totals
from cobaya_strings.spectra.stored import stored_solver

pytestmark = pytest.mark.slow

compare, smooth = reference_module("compare"), reference_module("smooth").smooth


def made_up(radiation, matter, width):
    return Correlators(smooth(radiation, width), None if matter == radiation else smooth(matter, width))


KINDS = {
    "constant_wmap7": Network,
    "smooth_wmap7": made_up,
    "evolving_cmbact": VOSNetwork,
    "superstrings_cmbact": lambda g_s, w, alpha: Superstrings(g_s, w, 0.23, alpha),
}
TABLES = {name: compare.read(REFERENCE / f"{name}.txt") for name in KINDS}
CASES = [
    (name, tuple(point))
    for name, table in TABLES.items()
    for point in np.unique(np.transpose(list(table.values())[:3]), axis=0).tolist()
]


@pytest.mark.parametrize(("name", "point"), CASES, ids=str)
def test_every_table(name, point):
    cosmology = REFERENCE / f"{name.split('_')[1]}.yaml"
    spectra = string_spectra(KINDS[name](*point), interpolate=False, cosmology=cosmology)
    found = compare.errors({"ell": spectra.ell, **spectra}, TABLES[name], point)
    assert not {column: error for column, error in found.items() if error[0] > 1}


@pytest.mark.parametrize(
    ("modes", "shares"),
    [
        (64, [0.946, 0.937, 0.916, 0.824, 0.696]),
        (128, [0.977, 0.973, 0.961, 0.915, 0.856]),
        (256, [0.992, 0.989, 0.983, 0.960, 0.936]),
    ],
)
def test_share_of_the_power_in_the_papers_modes(modes, shares):
    """The shares come from diagonalising the whole matrix, on the nodes of the reference tables.

    Those stop early in k and x. What they lack at high l may or may not belong to the first modes.
    """
    ells, table, cosmology = [10, 500, 1000, 2000, 3000], TABLES["constant_wmap7"], REFERENCE / "wmap7.yaml"
    rows = np.isclose(np.transpose(list(table.values())[:3]), (0.65, 0.13, 1.9)).all(axis=1)
    theirs = sum(table[f"TT_{kind}"][rows & np.isin(table["ell"], ells)] for kind in "svt")
    solver = stored_solver(Cosmology.of(cosmology), 3000, DEFAULT)
    truncated = at_every_ell(solver.ells, to_shape(totals(truncated_spectra(Network(), modes, solver))), 3000)
    found, full = (
        truncated[0, ells] / theirs,
        string_spectra(Network(), cosmology=cosmology)["TT"][ells] / theirs,
    )
    assert np.all((found - shares > -0.005) & (found - shares < 0.005 + np.maximum(full - 1, 0)))
