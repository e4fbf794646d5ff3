"""Spectra must not move while the fingerprint stands still, or old chains would resume unmeasured.

The stored values are this code's own, so they show a change, not an error. After a change of the fingerprint,
store them again:

    PYTHONPATH=tests python tests/components/strings/test_stored_spectra.py
"""

import json
from dataclasses import is_dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from tools.measures import solver_at

from cobaya_strings import Network, Superstrings, VOSNetwork, accuracy
from cobaya_strings.components.strings.fingerprint import numerics
from cobaya_strings.cosmology.camb_code import camb_identity
from cobaya_strings.cosmology.model import Cosmology
from cobaya_strings.engine import Engine, Method, solved_spectra
from cobaya_strings.spectra.lensing import lens, reference_potential
from cobaya_strings.spectra.spectra import at_every_ell, to_shape, totals

STORED = Path(__file__).with_name("stored_spectra.json")
ELLS = [2, 10, 100, 400]
# Relative. Sums in single precision differ between processors, and CAMB's histories between its versions.
TOLERANCE, WITH_ANOTHER_CAMB = 2e-4, 3e-3
FIDUCIAL, USUAL = Cosmology.of(), Network(0.65, 0.13, 1.9)


def settings():
    return [part for part in numerics() if not part.startswith("CAMB")]


@cache
def solver(name):
    return solver_at(FIDUCIAL.background, ELLS, getattr(accuracy, name))


def solved(network, modes="all", settings="DEFAULT"):
    return totals(solved_spectra(network, solver(settings), Method(modes)))


def from_table(network, lensed=False, expanded=False):
    engine = Engine(FIDUCIAL, 3000, Method(interpolate=True))
    shape = to_shape(engine.total_spectra(network))
    if expanded:
        expansion = engine.expansion(network)
        point = expansion.centre._replace(ombh2=0.023, omch2=0.115, tau=0.07, nnu=3.3, mnu=0.1)
        shape = shape + expansion.change(expansion.samples(network), point)
    spectra = at_every_ell(engine.ells, shape, engine.tier)
    if lensed:
        spectra = lens(spectra, 1.1 * reference_potential(np.arange(3001.0)), 2500)
    return spectra[:, [*ELLS, 1000, 2500]]


CASES = {
    "all modes": lambda: solved(USUAL),
    "truncated": lambda: solved(USUAL, 64),
    "slow, truncated": lambda: solved(Network(0.08, 0.13, 1.9), 64),
    "evolving, truncated": lambda: solved(VOSNetwork(c_loop=0.23, alpha=1.9), 32),
    "coarse, as the expansion is built": lambda: solved(USUAL, settings="COARSE"),
    "lensed": lambda: from_table(USUAL, lensed=True),
    "expanded": lambda: from_table(USUAL, expanded=True),
    "superstrings' table": lambda: from_table(Superstrings(g_s=0.3, w=0.5, c_loop=0.23, alpha=1.9)),
}


def require_unmoved(case, found, stored):
    wanted = np.array(stored["spectra"][case])
    scale = np.array([*wanted[:3], np.sqrt(wanted[0] * wanted[1])])  # TT, EE, BB and TE
    moved = np.abs((found - wanted) / scale).max()
    assert moved < (TOLERANCE if stored["camb"] == camb_identity() else WITH_ANOTHER_CAMB), (
        f"{case}: the spectra have moved by {moved:.1e} and the fingerprint has not. Raise PHYSICS_VERSION."
    )


def test_the_stored_spectra_are_those_of_this_fingerprint():
    assert json.loads(STORED.read_text())["fingerprint"] == settings(), __doc__


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_spectra_do_not_move_without_the_fingerprint(case):
    stored = json.loads(STORED.read_text())
    if stored["fingerprint"] != settings():
        pytest.skip("the fingerprint has changed")
    require_unmoved(case, CASES[case](), stored)


@pytest.mark.parametrize(
    "name",
    [
        name
        for name, value in vars(accuracy).items()
        if name.isupper() and is_dataclass(value) and name != "REFINED"
    ],
)
def test_the_fingerprint_covers_every_setting(name, monkeypatch):
    before, usual = settings(), getattr(accuracy, name)
    for field in vars(usual):
        monkeypatch.setattr(accuracy, name, replace(usual, **{field: -1}))
        assert settings() != before, field


if __name__ == "__main__":
    spectra = {case: compute() for case, compute in CASES.items()}
    if STORED.exists() and (old := json.loads(STORED.read_text()))["fingerprint"] == settings():
        for case in old["spectra"].keys() & spectra:
            require_unmoved(case, spectra[case], old)
    rounded = {case: [[float(f"{x:.7g}") for x in row] for row in rows] for case, rows in spectra.items()}
    STORED.write_text(
        json.dumps({"fingerprint": settings(), "camb": camb_identity(), "spectra": rounded}) + "\n"
    )
