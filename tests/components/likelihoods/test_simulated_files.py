"""What the columns of a file of noise or foregrounds mean: they are read rightly, or refused."""

import numpy as np
import pytest

from cobaya_strings import InputError
from cobaya_strings.components.likelihoods.simulated_noise import SpectraFile

ELL = np.arange(2.0, 501)
FACTOR = ELL * (ELL + 1) / (2 * np.pi)
ARCMIN = np.pi / 10800


def noise(level=5, fwhm=10, knee=0, index=2, ell=ELL):
    """N_l in muK^2."""
    beam = np.exp(ell * (ell + 1) * (fwhm * ARCMIN) ** 2 / (8 * np.log(2)))
    return (level * ARCMIN) ** 2 * (1 + (knee / ell) ** index) * beam


T, E, B, DEFLECTION = noise(4), noise(6), noise(7), 2e-7 * (1 + ELL / 500)
DUST = 2e-4 * (ELL / 80) ** -0.4
CLEANINGS = (
    "polarization (BB)\nunits = uK^2\nell_min = 2\ncolumns: [ell] [Deproj-0] [Deproj-1] [Deproj-2] [Deproj-3]"
)
FOUR = [B, 1.1 * B, 1.2 * B, 1.3 * B]


@pytest.fixture
def read(tmp_path):
    def reader(header, columns, raw, names=("bb",), kind="noise", ell=ELL, **options):
        np.savetxt(path := tmp_path / "file", np.transpose([ell, *columns]), header=header)
        file = SpectraFile(kind, {f"{kind}_file": path, "raw_cl": raw, "trust_files": False, **options})
        return (file.as_noise if kind == "noise" else file.as_foregrounds)(ell, names)

    return reader


@pytest.mark.parametrize(
    ("header", "columns", "raw", "wanted"),
    [
        ("", [T, E, B], True, B),
        ("", [T, E, B, 0 * B], True, B),
        ("in uK^2\nlayout: [ell] [BB] [EE]", [B, E], True, B),
        ("ell | N_TT | N_EE | ell(ell+1)/(2pi) * N_dd", [T, E, DEFLECTION], True, E),
        ("TT EE dd", [T, E, DEFLECTION], True, E),
        ("ell TT EE dd", [T, E, DEFLECTION], True, E),
        ("ell N_ell_BB N_ell_EE", [B, E], True, B),
        ("L N_B N_E", [B, E], True, B),
        ("ell BB_goal EE_goal", [B, E], True, B),
        ("l BxB ExE", [B * FACTOR, E * FACTOR], False, B),
        ("l cl_bb", [B * FACTOR], False, B),
        ("ell D_ell_BB", [B * FACTOR], True, B),
        ("l  l(l+1) N_l^BB / 2pi", [B * FACTOR], True, B),
        ("ell BB [K^2]", [1e-12 * B], True, B),
        ("in mK^2\nell BB", [1e-6 * B], True, B),
        ("from K^2 to $\\mu\\mathrm{K}^2$\nell BB", [B], True, B),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_header_is_obeyed(read, header, columns, raw, wanted):
    assert read(header, columns, raw)["bb"] == pytest.approx(wanted * FACTOR)


@pytest.mark.parametrize("column", ["Deproj-1", "deproj-1", 3])
def test_a_column_can_be_chosen(read, column):
    assert read(CLEANINGS, FOUR, True, noise_columns={"BB": column})["bb"] == pytest.approx(1.1 * B * FACTOR)


@pytest.mark.parametrize(
    ("header", "columns", "options", "message"),
    [
        (CLEANINGS, FOUR, {}, "Deproj-3.*noise_columns"),
        ("ell plain no_dust neither", FOUR[:3], {}, "no_dust.*noise_columns"),
        ("93GHz 145GHz 225GHz", FOUR[:3], {}, "145GHz.*noise_columns"),
        ("ell 93 145 225", FOUR[:3], {}, "145.*noise_columns"),
        ("ell 93 GHz 145 GHz 225 GHz", FOUR[:3], {}, "145.*noise_columns"),
        ("l, noise at 93 GHz, noise at 145 GHz, noise at 225 GHz", FOUR[:3], {}, "145.*noise_columns"),
        ("ell BB [uK-arcmin]", [5 + 0 * B], {}, "arcminutes or degrees"),
        ("ell noise", [B], {}, "noise_columns"),
        ("", FOUR, {}, "too large to be the noise in TE"),
        ("", [T, E, DEFLECTION], {}, "lensing deflection"),
        ("", [T, E, 0 * B], {}, "fourth is unlike the third"),
        ("ell TT EE pol_B", [T, E, B], {}, "no column BB, unless that is pol_B"),
        ("ell EE BB_goal", [E, B], {}, "whether BB_goal is its BB"),
        ("ell N_lensing_EE N_lensing_BB", [E, B], {}, "N_lensing_EE"),
        ("ell EE[uK^2] BB[K^2]", [E, 1e-12 * B], {}, "different units"),
        ("ell BB", [1e-12 * B], {}, r"If it is in K\^2"),
        (CLEANINGS, FOUR, {"noise_columns": {"BB": 1}}, "cannot be BB"),
        (CLEANINGS, FOUR, {"noise_columns": {"BB": "Deproj-4"}}, "by name: ell, Deproj-0"),
        (CLEANINGS, FOUR, {"noise_columns": {"B": 2}}, "must give a column"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_file_in_doubt_is_refused_with_the_cause(read, header, columns, options, message):
    with pytest.raises(InputError, match=message):
        read(header, columns, True, **options)


def test_any_instruments_noise_is_read_in_its_own_form_and_refused_in_the_other(read):
    random = np.random.default_rng(0)
    for _ in range(25):
        fwhm, knee = np.exp(random.uniform(0, 4.5)), random.choice([0, 30, 70, 700])
        ell = np.unique(np.geomspace(random.choice([2, 10, 30]), min(12000 / fwhm, 5000), 40).round())
        level, index = np.exp(random.uniform(-0.5, 4.5)), random.uniform(1, 1.3 if knee > 100 else 3)
        raw = noise(level, fwhm, knee if knee < ell[-1] / 5 else 0, index, ell)
        for is_raw, values in ((True, raw), (False, scaled := raw * ell * (ell + 1) / (2 * np.pi))):
            assert read("l BB", [values], is_raw, ell=ell)["bb"] == pytest.approx(scaled)
            with pytest.raises(InputError, match="raw_cl"):
                read("l BB", [values], not is_raw, ell=ell)


def test_the_noise_of_many_channels_together_is_read(read):
    """A satellite's, whose sharper channels take over as l rises."""
    ell, channels = np.arange(2.0, 1351), [(37, 70), (21, 51), (12, 38), (6, 30), (5, 28), (11, 25), (32, 18)]
    raw = 1 / sum(1 / noise(*channel, ell=ell) for channel in channels)
    for first in range(0, 300, 69):
        found = read("l BB", [raw[first:]], True, ell=ell[first:])["bb"]
        assert found == pytest.approx((raw * ell * (ell + 1) / (2 * np.pi))[first:])


def test_a_trusted_file_is_read_as_the_options_say(read):
    assert read("ell BB", [B], False, trust_files=True)["bb"] == pytest.approx(B)


def test_foregrounds_in_the_wrong_form_or_unit_are_refused(read):
    assert read("l BB", [DUST / FACTOR], True, kind="foreground")["bb"] == pytest.approx(DUST)
    assert read("l Dl_BB", [DUST], True, kind="foreground")["bb"] == pytest.approx(DUST)
    for header, values, raw, message in [
        ("l BB", DUST / FACTOR, False, "raw_cl: true"),
        ("l BB", DUST, True, "raw_cl: false"),
        ("l C_l^BB", 1e-7 + 0 * ELL, False, "header is that of C_l"),
        ("l BB", 1e-12 * DUST, False, r"K\^2"),
    ]:
        with pytest.raises(InputError, match=message):
            read(header, [values], raw, kind="foreground")
