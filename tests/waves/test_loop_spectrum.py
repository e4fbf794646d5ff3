"""The loops' spectrum, in Python and on the command line.

The two tables here come from a separate integration over the loops' births, with F = 0.1 and Γ = 50 in the
cosmology wmap7.yaml. In them q = 0 stands for the first harmonic alone.
"""

from pathlib import Path

import numpy as np
import pytest
from tools.loop_births import vos_spectrum
from tools.paths import REFERENCE

from cobaya_strings import InputError, Network, Superstrings, VOSNetwork, scaling_solution, string_waves
from cobaya_strings.commands.main import main
from cobaya_strings.cosmology.model import Cosmology
from cobaya_strings.waves.expansion import WAVES, expansion
from cobaya_strings.waves.loops import Loops
from cobaya_strings.waves.spectrum import spectra

HERE = Path(__file__).parent
WMAP7 = Cosmology.of(REFERENCE / "wmap7.yaml")
OTHER = Cosmology.of({"H0": 55, "ombh2": 0.03, "omch2": 0.2, "nnu": 4.5, "mnu": 0.4, "w": -0.7, "TCMB": 2.5})


def near(wanted, rel):
    return pytest.approx(wanted, rel=rel, abs=0)


@pytest.mark.slow
def test_the_tables():
    for rows in np.loadtxt(HERE / "vos_wmap7.txt").reshape(-1, 13, 6):
        gmu, c, size, q = rows[0, :4]
        found = string_waves(VOSNetwork(c), gmu, f=rows[:, 4], loop_size=size, q=q or 100, cosmology=WMAP7)
        assert found.h2Omega == near(rows[:, 5], 0.002)
    *_, f, wanted = np.loadtxt(HERE / "superstrings_wmap7.txt").T
    network = Superstrings(0.3, 0.4)
    assert string_waves(network, 1e-11, f=f, cosmology=WMAP7).h2Omega == near(wanted, 0.002)
    types = [string_waves(one, 1e-11, f=f, cosmology=WMAP7).h2Omega for one in network.strings()]
    assert sum(types) == near(wanted, 0.002)


@pytest.mark.slow
def test_nanograv_s_table():
    """Four values of STABLE-C, from the NANOGrav Collaboration (arXiv:2306.16219)."""
    cosmology = Cosmology.of({"H0": 67.4, "ombh2": 0.02237, "omch2": 0.1202})
    for gmu, f, wanted in (-7, -9, -7.5858), (-10, -8, -8.9515), (-10, 1.4, -9.6536), (-12, -8.5, -12.062):
        assert string_waves(VOSNetwork(), 10**gmu, f=10**f, cosmology=cosmology).h2Omega == near(
            10**wanted, 0.05
        )


@pytest.mark.slow
@pytest.mark.parametrize(("gmu", "size", "gamma"), [(1e-7, 0.37, 50), (1e-8, 1e-5, 80)])
def test_the_plateau_has_its_closed_form(gmu, size, gamma):
    v, xi = scaling_solution(0.4, 1)
    radiation = 2.4728e-5 * (2.726 / 2.7255) ** 4 * (1 + 7 / 8 * (4 / 11) ** (4 / 3) * 3.046)  # Ω_r h²
    radiation *= 104.4 / 3.383 * (3.931 / 104.4) ** (4 / 3)
    u = size * 2 * xi / (gamma * gmu)
    wanted = (
        128
        * np.pi
        / 9
        * 0.5
        * 0.4
        * v
        / (2**0.5 * (2 * xi) ** 3)
        * radiation
        * gmu
        / u
        * ((1 + u) ** 1.5 - 1)
    )
    found = string_waves(
        VOSNetwork(0.4), gmu, f=1e4, loop_size=size, loop_fraction=0.5, q=3, gamma=gamma, cosmology=WMAP7
    )
    assert found.h2Omega == near(wanted, 0.003)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("gmu", "c", "size", "q"), [(1e-7, 0.05, 1e-9, 4 / 3), (1e-13, 1.8, 1e-9, 1.1), (1e-17, 0.5, 1.0, 5 / 3)]
)
def test_the_ends_of_the_ranges_against_a_sum_over_births(gmu, c, size, q):
    """The smallest loops begin to be heard among these frequencies."""
    f = [1e-9, 3e-9, 3e-8, 3e-7, 1e-3, 1e4]
    found = string_waves(VOSNetwork(c), gmu, f=f, loop_size=size, q=q, cosmology=OTHER).h2Omega
    assert found == near(vos_spectrum(f, gmu, c, size, q, OTHER), 0.003)


@pytest.mark.slow
def test_convergence_for_any_network():
    random, f = np.random.default_rng(0), np.geomspace(1e-12, 1e4, 321)

    def draw(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    for i in range(40):
        c, types = draw(0.03, 2), 3 if i % 4 else int(random.integers(4, 8))
        network = VOSNetwork(c) if i % 2 else Superstrings(draw(0.01, 0.9), draw(0.01, 1), c, types=types)
        case = (
            network,
            draw(1e-20, 1e-5),
            Loops(draw(1e-9, 1), q=1 + draw(0.01, 3)),
            OTHER if i % 3 else WMAP7,
        )
        usual, fine = (
            sum(one(f) for one in spectra(*case[:3], expansion(case[3], steps)))
            for steps in (WAVES.steps, 4 * WAVES.steps)
        )
        assert usual == near(fine, 0.003), case


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"network": Network()}, "no loop production"),
        ({"gmu": -1}, "gmu"),
        ({"f": [1, 2e4]}, "f = 20000"),
        ({"f": "high"}, "f must be"),
        ({"loop_size": 0}, "size"),
        ({"loop_fraction": np.nan}, "fraction"),
        ({"q": 1}, "q = 1"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(InputError, match=message):
        string_waves(**{"network": VOSNetwork(), "gmu": 1e-10} | change)


@pytest.mark.slow
def test_the_command(tmp_path, capsys):
    table, plot = tmp_path / "out.txt", tmp_path / "out.png"
    flags = ["waves", "--gmu", "1e-9", "--loop-size", "1e-8", "--loop-fraction", "1", "--q", "2"]
    assert (
        main([*flags, "--cosmology", f"{REFERENCE}/wmap7.yaml", f"--output={table}", f"--plot={plot}"]) == 0
    )
    f, h2Omega = np.loadtxt(table).T
    assert "# f h2Omega\n" in table.read_text() and plot.stat().st_size
    assert f == near(np.geomspace(1e-12, 1e4, 321), 1e-6)
    wanted = string_waves(VOSNetwork(), 1e-9, loop_size=1e-8, loop_fraction=1, q=2, cosmology=WMAP7).h2Omega
    assert h2Omega == near(wanted, 1e-6) and h2Omega[0] == 0
    assert main(["waves", "--gmu", "0", "--gs", "0.3", "--w", "1", f"--output={table}"]) == 0
    assert not np.loadtxt(table)[:, 1].any()
    assert main(["waves", "--v", "0.6"]) == 2
    assert "no loop production" in capsys.readouterr().err
