"""Users' own correlators: the normalisation, the interpolation, the file, and what is refused."""

import io
import pickle
import re
import zipfile

import numpy as np
import pytest
from scipy.io import savemat
from scipy.special import j0
from tools.paths import ROOT

from cobaya_strings import Network, string_spectra
from cobaya_strings.cosmology.model import Cosmology
from cobaya_strings.errors import InputError
from cobaya_strings.sources.correlators.arrays import checked_grids
from cobaya_strings.sources.correlators.files import packed_correlators
from cobaya_strings.sources.correlators.network import Correlators
from cobaya_strings.sources.correlators.positive import without_negative_modes
from cobaya_strings.sources.correlators.sampling import sampled_source
from cobaya_strings.sources.segments.correlators import correlators
from cobaya_strings.sources.segments.history import History
from cobaya_strings.sources.source import CORRELATORS, Source

X = np.geomspace(0.01, 30, 100)
ASYMMETRIC = 1 + 0.01 * np.tri(len(X), k=-1)


def ridge(x1, x2, turnover=8.0, across=lambda lag: np.exp(-(lag**2) / 18)):
    """Positive by construction, with a cusp at equal times, and a 0S that is not symmetric."""
    coherence = (np.minimum(x1, x2) / np.maximum(x1, x2)) ** 1.5 * across(x1 - x2)

    def pair(amplitude, a, b):
        return (
            amplitude * coherence / np.sqrt(np.hypot(1, a * x1 / turnover) * np.hypot(1, b * x2 / turnover))
        )

    rows = {"00": (40, 1, 1), "0S": (-8, 1, 3), "SS": (6, 3, 3), "VV": (2, 2, 2), "TT": (3, 1.5, 1.5)}
    return {name: pair(*row) for name, row in rows.items()}


def ringing(x1, x2):
    return ridge(x1, x2, across=j0)


def later_era(x1, x2):
    return ridge(x1, x2, turnover=3.0)


def on_grid(function=ridge, x=X, prefix=""):
    return {"x": x, **{prefix + name: U for name, U in function(x[:, None], x).items()}}


def exact(function, x1, x2):
    values = {**function(x1, x2), "S0": function(x2, x1)["0S"]}
    return np.array([values[name] for name in CORRELATORS])


def error(source, function, low, high, lag):
    """The largest, over the equal-time values."""
    random = np.random.default_rng(0)
    x2 = np.exp(random.uniform(np.log(low), np.log(high), 4000))
    x1 = x2 + np.minimum(lag, 5 * x2) * random.random(len(x2)) ** 3
    return np.abs((source.correlators(0.1, x1, x2) - exact(function, x1, x2)) / exact(function, x2, x2)).max()


class Ringing(Source):
    scaling = True

    def correlators(self, k, x1, x2):
        return exact(ringing, x1, x2)


@pytest.fixture(scope="module")
def background():
    return Cosmology.of().background


def doubts(given, lmax, background):
    """The warnings for trusted correlators. Without trust, they must be refused if there are any."""
    if found := Correlators(given, trust_file=True).warnings(lmax, background):
        with pytest.raises(InputError, match="trust_file"):
            Correlators(given).warnings(lmax, background)
    return found


def test_the_manuals_worked_example():
    page = (ROOT / "docs" / "correlators.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n(import numpy.*?)```", page, re.S)[1], program := {})
    rows = [np.array(row.split("|"), float) for row in re.findall(r"^\| (\d[-\d. |]*) \|$", page, re.M)]
    assert len(rows) == 2
    for x, *printed in rows:
        ours = correlators(History.constant(0.6, 0.25), 1, max(x, 1e-2) / 50, 50, 50)
        assert [50 * ours[name] for name in CORRELATORS if name != "S0"] == pytest.approx(printed, 2e-3, 1e-5)
        assert program["equal_times"](x) == pytest.approx(printed, 0.01, 0.01 * (x == 0))


def test_a_function(background):
    given = Correlators(ringing)
    assert error(given.source(background), ringing, 1e-4, 3e5, 290) < 5e-4
    assert given.source(background).scaling
    assert given.warnings(10000, background) == []


@pytest.mark.slow
def test_reach_is_measured(background):
    assert 11 < Correlators(ridge).source(background).reach < 30  # the ridge is 1e-3 at a lag of 11
    assert Correlators(ringing).source(background).reach > 200


@pytest.mark.slow
def test_a_written_source_reads_back(tmp_path, background):
    (path := tmp_path / "any name").write_bytes(packed_correlators(Ringing()))
    with np.load(path) as file:
        assert set(file) == {"format", "x", "00", "0S", "SS", "VV", "TT"}
        assert file["0S"][120, 110] == pytest.approx(ringing(*file["x"][[120, 110]])["0S"])
    read = Correlators(path)
    assert error(read.source(background), ringing, 1e-3, 3e5, 190) < 5e-3
    assert read.warnings(10000, background) == []


def test_what_cannot_be_written():
    source = Ringing()
    source.scaling = False
    with pytest.raises(InputError, match="constant network"):
        packed_correlators(source)


def test_a_logarithmic_grid_keeps_the_cusp_and_the_ridges_width(background):
    source = Correlators(on_grid(x=np.geomspace(0.01, 3000, 500))).source(background)
    assert error(source, ridge, 0.01, 40, 20) < 1e-3
    assert error(source, ridge, 40, 2900, 20) < 0.05  # the step there grows to 25 times its width


def test_beyond_the_grid(background):
    source = Correlators(on_grid()).source(background)
    found = source.correlators(1, np.array([2e-5, 30.1, 1e6]), np.array([1e-5, 29.9, 1e6]))
    assert found[:, 0] == pytest.approx(exact(ridge, 0.02, 0.01), rel=1e-3)
    assert not found[:, 1:].any()


@pytest.mark.slow
def test_two_eras(tmp_path, background):
    np.savez(tmp_path / "a.npz", **on_grid(prefix="radiation_") | on_grid(later_era, prefix="matter_"))
    camb = Cosmology.of().results
    tau_eq = camb.conformal_time(camb.get_derived_params()["zeq"])
    for given, mixing in [
        (Correlators(tmp_path / "a.npz"), lambda t: (1 + 0.24 * t) ** -0.99),
        (Correlators(ridge, on_grid(later_era), lambda t: np.exp(-t)), lambda t: np.exp(-t)),
    ]:
        source, x1, x2 = given.source(background), np.array([0.3, 4, 11]), np.array([0.2, 4, 9])
        assert not source.scaling
        for k in (1e-3, 0.03, 0.03, 1):
            f = mixing(np.sqrt(x1 * x2) / k / tau_eq)
            mixed = f * exact(ridge, x1, x2) + (1 - f) * exact(later_era, x1, x2)
            assert source.correlators(k, x1, x2) == pytest.approx(mixed, rel=2e-3)
            x1 += 0.05 * (k == 0.03)  # in place, which the kept values must notice


@pytest.mark.slow
def test_keys_follow_the_content(tmp_path, background):
    np.savez_compressed(tmp_path / "a.npz", **on_grid(), notes=np.array([{}], object))
    given = Correlators(str(tmp_path / "a.npz"))
    assert len({given, Correlators(on_grid()), pickle.loads(pickle.dumps(given))}) == 1
    first, second = on_grid(), on_grid(later_era)
    others = [(second,), (first, second), (second, first), (first, second, lambda t: 0.5)]
    every = [given, *(Correlators(*arguments) for arguments in others)]
    assert len(set(every)) == len({each.source(background).key for each in every}) == 5
    assert (
        every[2].source(Cosmology.of({"H0": 70, "omch2": 0.1}).background).key
        != every[2].source(background).key
    )


def test_arrays_as_other_programs_save_them(tmp_path, background):
    arrays = {name: np.asfortranarray(U, ">f4") for name, U in on_grid().items()}
    np.savez(tmp_path / "a.npz", **arrays | {"VV": np.zeros((len(X),) * 2, int), "format": [1.0]})
    found = (
        Correlators(tmp_path / "a.npz").source(background).correlators(1, np.array([3.0]), np.array([2.0]))
    )
    assert found[:, 0] == pytest.approx(exact(ridge, 3, 2) * [1, 1, 1, 1, 0, 1], rel=1e-3)


FORMS = {
    "column": lambda arrays: arrays | {"x": X[:, None]},
    "row": lambda arrays: arrays | {"x": X[None]},
    "falling": lambda arrays: {name: np.flip(U) for name, U in arrays.items()},
    "other case": lambda arrays: {name.swapcase(): U for name, U in arrays.items()},
    "prefixed": lambda arrays: {name if name == "x" else f"U_{name}": U for name, U in arrays.items()},
    "a spare X": lambda arrays: arrays | {"X": X**2},
}


@pytest.mark.parametrize("form", FORMS)
def test_other_layouts_give_the_same_source(form, tmp_path):
    arrays = FORMS[form](on_grid())
    np.savez(tmp_path / "a.npz", **arrays)
    savemat(tmp_path / "a.mat", arrays | {"notes": "mine"}, do_compression=True)
    assert len({Correlators(each) for each in (on_grid(), arrays, *tmp_path.iterdir())}) == 1


def test_the_digest_is_that_of_release_0_2(tmp_path):
    arrays = {
        "x": np.arange(1.0, 9),
        **{name: np.eye(8, dtype="f4") * n for n, name in enumerate(ridge(1, 1))},
    }
    np.savez(tmp_path / "a.npz", **arrays)
    assert Correlators.file_digest(tmp_path / "a.npz") == "4fb528446f9c498b"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\x89HDF\r\n\x1a\n" + bytes(600), "HDF5.*numpy.savez"),
        (b"MATLAB 7.3 MAT-file" + bytes(600), "'-v7'"),
        (b"MATLAB 5.0 MAT-file" + bytes(600), "not a whole .mat"),
        (b"# x1 x2 U00\n1 1 3\n", "text.*numpy.loadtxt"),
    ],
    ids=["HDF5", "MATLAB's HDF5", "damaged", "text"],
)
def test_other_formats_are_told_how_to_convert(content, message, tmp_path):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match=message):
        Correlators(tmp_path / "a")


@pytest.mark.parametrize(
    ("factors", "expected"),
    [
        ({"VV": 2}, "VV is 2 times"),
        ({"TT": 0.5}, "TT is 0.5 times"),
        ({"SS": 4}, "SS is 4 "),
        ({"VV": 0}, ""),
    ],
)
def test_an_array_with_a_wrong_factor_is_named(factors, expected, background):
    arrays = on_grid(x=np.geomspace(0.01, 100, 150))
    arrays |= {"SS": 3 * arrays["VV"], "TT": arrays["VV"], "0S": 0 * arrays["0S"]}
    found = doubts({name: U * factors.get(name, 1) for name, U in arrays.items()}, 2, background)
    assert [expected in text for text in found] == [True] * bool(expected)


class NearEqualTimes(Source):
    """A source without the lags past 1500, which no spectrum reads, and which take long to integrate."""

    def __init__(self, source):
        self.source = source

    def correlators(self, k, x1, x2):
        values, near = np.zeros((len(CORRELATORS), len(x1))), np.abs(x1 - x2) < 1500
        values[:, near] = self.source.correlators(k, x1[near], x2[near])
        return values


@pytest.mark.slow
@pytest.mark.parametrize(("xi", "alpha", "cases"), [(0.13, 1.9, {1: False, 2: True}), (0.05, 1, {1: True})])
def test_segments_on_a_logarithmic_grid_are_doubted_only_if_wrong(xi, alpha, cases, background):
    """Each case takes every point of the grid, or every second one, and says whether that is too few."""
    network = Network(xi=xi, alpha=alpha)
    arrays = sampled_source(NearEqualTimes(network.source(background)), [np.geomspace(0.01, 5000, 513)])
    wanted = string_spectra(network, interpolate=False)["TT"]
    for step, wrong in cases.items():
        thinned = {name: array[(slice(None, None, step),) * array.ndim] for name, array in arrays.items()}
        given = Correlators(thinned, trust_file=True)
        errors = np.abs(string_spectra(given, interpolate=False)["TT"][2:] / wanted[2:] - 1)
        for lmax in (1500, 3000):
            assert bool(given.warnings(lmax, background)) == (errors[lmax - 2] > 0.01) == wrong


@pytest.mark.slow
@pytest.mark.parametrize("as_function", [False, True])
def test_a_small_negative_mode_is_dropped_and_reported(as_function, background):
    """Two modes that are orthogonal under the weights, with eigenvalues in the ratio 1 to −0.03."""

    def two_modes(x1, x2, second=-0.03):
        t1, t2 = np.log(x1), np.log(x2)
        U = np.exp(-(t1**2 + t2**2) / 2) * (1 + 2 * second * t1 * t2) / (x1 * x2) ** 0.25
        return {**ridge(x1, x2), "VV": U}

    given = two_modes if as_function else on_grid(two_modes, np.geomspace(0.01, 100, 150))
    given = Correlators(given, trust_file=True)  # its VV is not isotropic
    assert given.moved == pytest.approx({"scalar": 0, "vector": 0.03, "tensor": 0}, abs=1e-4)
    assert "moved 3% of the vector power" in given.warnings(10, background)[0]
    x1, x2 = np.array([3.0, 0.5]), np.array([2.0, 0.2])
    repaired = given.source(background).correlators(1, x1, x2)[CORRELATORS.index("VV")]
    assert repaired == pytest.approx(two_modes(x1, x2, 0)["VV"], rel=2e-3)


def test_correlators_that_are_mostly_noise_in_their_small_modes_are_refused(background):
    noise = np.random.default_rng(0).normal(0, 0.1, (len(X), len(X)))
    arrays = on_grid()
    assert "too noisy" in doubts(arrays | {"VV": arrays["VV"] * (1 + noise + noise.T)}, 2, background)[0]


def test_repaired_noise_is_a_covariance():
    noise = np.random.default_rng(0).normal(0, 0.05, (5, len(X), len(X)))
    arrays = on_grid()
    for name, each in zip(ridge(1, 1), noise, strict=True):
        arrays[name] *= 1 + each + each.T
    repaired, moved = without_negative_modes(*checked_grids(arrays))
    assert all(0 < share < 0.1 for share in moved.values())
    U = repaired.values
    for matrix in (np.block([[U["00"], U["0S"]], [U["0S"].T, U["SS"]]]), U["VV"], U["TT"]):
        assert np.linalg.eigvalsh(matrix)[0] > -1e-9


@pytest.mark.parametrize(
    ("x", "lmax", "expected"),
    [
        (np.geomspace(0.01, 300, 300), 10, []),
        (np.geomspace(0.01, 300, 300), 3000, ["too short for l = 3000", "too coarse for l = 3000"]),
        (np.geomspace(0.01, 1e4, 60), 1000, ["too coarse for l = 1000"]),
        (np.geomspace(2, 300, 300), 10, ["too short at small x"]),
        (np.arange(0.01, 300), 10, ["too coarse"]),
        (np.linspace(10, 1e4, 20), 100, ["too short at small x", "too coarse"]),
    ],
)
def test_doubts_about_the_grid(x, lmax, expected, background):
    found = doubts(on_grid(x=x), lmax, background)
    assert len(found) == len(expected)
    assert all(words in text for words, text in zip(expected, found, strict=True))


def test_doubt_about_a_ridge_that_oscillates_along_its_length(background):
    def beating(x1, x2):
        return {name: U * (2 + np.cos(x1)) * (2 + np.cos(x2)) for name, U in ridge(x1, x2).items()}

    [text] = doubts(beating, 2000, background)
    assert "oscillate" in text


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("x", None, "missing array: x"),
        ("VV", None, "missing array: VV"),
        ("SS", lambda U: U[1:], r"SS has the shape \(99, 100\)"),
        ("x", lambda x: x.reshape(2, -1), "x must be a list"),
        ("x", lambda x: np.roll(x, 1), "unsorted"),
        ("x", lambda x: np.maximum(x, x[1]), "strictly increasing"),
        ("x", lambda x: x - x[0], "must be positive"),
        ("x", lambda x: x * np.nan, "NaN"),
        ("TT", lambda U: np.where(X > 1, np.nan, U), "TT is NaN at x1 = 0.01, x2 = 1.0"),
        ("0S", lambda U: U + np.inf, "0S is inf"),
        ("00", lambda U: U * ASYMMETRIC, "00 is not symmetric"),
        ("00", lambda U: U + 0j, "real numbers"),
        ("00", lambda U: U.astype(object), "pickled"),
        ("VV", lambda U: -U, "vector correlators .* negative eigenvalues"),
        ("0S", lambda U: 6 * U, "scalar correlators .* negative eigenvalues"),
        ("format", lambda _: 2, "reads format 1"),
        ("matter_00", lambda _: 0, "both for one set"),
    ],
)
def test_bad_arrays(name, change, message, tmp_path):
    arrays = on_grid()
    before = arrays.pop(name, None)
    np.savez(tmp_path / "a.npz", **arrays, **({name: change(before)} if change else {}))
    with pytest.raises(InputError, match=f"a.npz: .*{message}"):
        Correlators(tmp_path / "a.npz")


def test_bad_files(tmp_path):
    path = tmp_path / "a.npz"
    with pytest.raises(InputError, match="No such file"):
        Correlators(path)
    np.savez(path, **on_grid())
    whole = path.read_bytes()
    for content in (b"", b"x,00\n1,2\n", whole[:-100], whole[:5000] + bytes(8) + whole[5008:]):
        path.write_bytes(content)
        with pytest.raises(InputError, match="not a whole .npz"):
            Correlators(path)


@pytest.mark.parametrize("says", ["directory", "header"])
def test_a_large_file_is_refused_before_it_is_unpacked(says, tmp_path):
    """The data are not there, so unpacking them would give another error."""
    header = io.BytesIO()
    shape = (12000, 12000) if says == "header" else (2, 2)
    np.lib.format.write_array_header_1_0(header, {"descr": "<f8", "fortran_order": False, "shape": shape})
    np.savez(tmp_path / "a.npz", **{name: U for name, U in on_grid().items() if name != "TT"})
    with zipfile.ZipFile(tmp_path / "a.npz", "a") as archive:
        archive.writestr("TT.npy", header.getvalue())
        if says == "directory":
            archive.getinfo("TT.npy").file_size = 1_100_000_000
    with pytest.raises(InputError, match="limit is 1 GB"):
        Correlators(tmp_path / "a.npz")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((3,), "are a function"),
        ((lambda x: x,), "must take two arrays"),
        ((lambda a, b: a,), "must return a mapping"),
        ((lambda a, b: {"00": a},), "missing .*: 0S, SS, VV, TT"),
        ((lambda a, b: ridge(a, b) | {"SS": a[0]},), "SS has the shape"),
        ((lambda a, b: ridge(a, b) | {"SS": np.sqrt(1e4 - a)},), "SS is NaN"),
        ((lambda a, b: ridge(a, b) | {"VV": a},), "VV is not symmetric"),
        ((lambda a, b: dict.fromkeys(CORRELATORS, 0),), "zero"),
        ((on_grid(), None, np.exp), "two eras"),
        ((on_grid(), on_grid(), lambda t: 1 + t), "between 0 and 1"),
        ((on_grid(), on_grid(), 0.5), "mixing must turn"),
        ((on_grid(prefix="radiation_"),), "missing array: matter_00"),
        ((on_grid(prefix="radiation_") | on_grid(prefix="matter_"), on_grid()), "alone"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        Correlators(*arguments)
