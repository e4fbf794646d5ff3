"""Templates: fixed spectra from a text file."""

import numpy as np
import pytest

from cobaya_strings import InputError, Network, Template, string_matter_power, string_spectra
from cobaya_strings.commands.main import main

NAMES = ("TT", "EE", "BB", "TE")
ELL = np.arange(2, 301)


def formulas(ell):
    """Smooth, and shaped roughly as defects' spectra."""
    TT = 30 * (ell / 10) ** 0.4 / (1 + (ell / 400) ** 2)
    EE = 1e-3 * (1 + (ell / 40) ** 2) / (1 + (ell / 700) ** 4)
    return np.array([TT, EE, 0.4 * EE, 0.3 * np.sqrt(TT * EE) * np.cos(ell / 60)])


def text(order="ell TT EE BB TE", ell=ELL, separator=" ", number="{:.8e}".format):
    columns = {"ell": ell, "other": -1.0 * ell, **dict(zip(NAMES, formulas(ell), strict=True))}
    rows = zip(*(columns[name] for name in order.split()), strict=True)
    return "".join(separator.join(map(number, row)) + "\n" for row in rows)


@pytest.fixture
def written(tmp_path):
    def write(content, name="template.txt"):
        (path := tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


SWAPPED = text("ell TT TE EE BB")
SAME = {
    "commas": text(separator=", "),
    "tabs and CRLF": text(separator="\t").replace("\n", "\r\n"),
    "decimal commas": text(separator=";").replace(".", ","),
    "decimal commas and tabs": text(separator="\t").replace(".", ","),
    "trailing commas": text(separator=",").replace("\n", ",\n"),
    "quoted": text(separator=",", number='"{:.8e}"'.format),
    "Fortran": text().replace("e", "D"),
    "UTF-16": text().encode("utf-16"),
    "falling": text(ell=ELL[::-1]),
    "title": "Texture TT spectrum from simulations\n\n" + text(),
    "title with a year": "2016 run of Lizarraga et al.\n" + text() + "end of the table\n",
    "l = 0 and 1": "0 nan nan nan nan\n1 0 0 0 0\n" + text(),
    "CAMB": "#    L    TT    EE    BB    TE    PP\n" + text("ell TT EE BB TE other"),
    "CLASS": "# 1:l  2:TT  3:EE  4:TE  5:BB\n" + text("ell TT EE TE BB"),
    "bare header": "Ell tt te ee bb\n---------\n" + SWAPPED,
    "units": "# l  D_l^TT [muK^2]  D_l^TE [muK^2]  D_l^EE [muK^2]  D_l^BB [muK^2]\n" + SWAPPED,
    "sentence": "# The columns are: ell, TT, TE, EE and BB, in muK^2\n# made in 2016\n" + SWAPPED,
    "a line each": "".join(f"# column: {n}\n" for n in ("ell", "TT", "TE", "EE", "BB")) + SWAPPED,
    "no name for l": "# TT TE EE BB\n" + SWAPPED,
    "a column of words": "l,TT,EE,BB,TE,note\n" + text(separator=",").replace("\n", ",as it was\n", 5),
    "an empty last column": "l,TT,EE,BB,TE,note\n" + text(separator=",").replace("\n", ",\n"),
    "a name for no column": "l;TT;TE;EE;BB;note\n" + SWAPPED.replace(" ", ";"),
    "any name for l": "# bin TxT TxE ExE BxB\n" + SWAPPED,
    "a title with TT": "# Texture TT spectrum simulation\n" + text(),
    "products": "# ell TxT TxE ExE BxB\n" + SWAPPED,
    "brackets": "# columns: [ell] [TT] [TE] [EE] [BB]\n" + SWAPPED,
    "one affix": "# ell TT_str TE_str EE_str BB_str\n" + SWAPPED,
    "formulas": "# l" + "".join(f" l(l+1)C_l^{n}/2pi" for n in ("TT", "TE", "EE", "BB")) + "\n" + SWAPPED,
    "a title of four words": "# Abelian Higgs cosmic strings, unlensed\n" + text(),
    "a title that names the parts": "# the sum of scalar, vector and tensor modes\n# l from 2 to 300\n"
    + text(),
    "pandas": ",ell,BB,EE,TT,TE\n" + text("other ell BB EE TT TE", separator=","),
}


@pytest.mark.parametrize("form", SAME)
def test_every_form_of_a_file_gives_its_numbers_and_one_digest(written, form):
    template = Template(path := written(SAME[form]))
    np.testing.assert_allclose(template.unit_spectra(300)[:, 2:], formulas(ELL), rtol=1e-7)
    assert template.last_ell == 300 and not template.warnings(300)
    assert Template.file_digest(path) == Template.file_digest(written(text(), "plain.txt"))


def test_a_changed_number_changes_the_digest(written):
    changed = text().replace("3.00000000e+02", "3.01000000e+02")
    assert Template.file_digest(written(changed)) != Template.file_digest(written(text()))


@pytest.mark.parametrize("ell", [np.r_[2:10, 10:301:10], np.geomspace(2, 300.5, 60)])
def test_sparse_rows_are_interpolated(written, ell):
    found, wanted = Template(written(text(ell=ell))).unit_spectra(300)[:, 2:], formulas(ELL)
    np.testing.assert_allclose(found[:3], wanted[:3], rtol=1e-3)
    np.testing.assert_allclose(found[3], wanted[3], atol=3e-3 * np.abs(wanted[3]).max())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (SWAPPED, "EE is negative at l = 95, if its columns are"),
        (text("ell TT EE TE BB"), "BB is negative"),
        (text("ell EE TT BB TE"), "polarisation is larger than TT"),
        (text("ell TT TE EE BB", ELL[:40]) + "50 1 1 1 9\n", r"TE\^2 is larger"),
        (text("TT EE BB TE ell"), "must rise"),
        (text("ell TT EE TE"), "4 columns, and no header"),
        ("Spectra of strings: TxT, BxB, ExE\n" + text(), "order of the columns in doubt"),
        ("Spectra of strings: T×T, B×B, E×E\n" + text(), "order of the columns in doubt"),
        ("Spectra: TT, TE, EE, BB\n" + text(), "order of the columns in doubt"),
        ("# l TT EE BB TE\n" + text() + "301 -1e-9 0 0 0\n", "TT is negative at l = 301"),
        ("# l EE BB\n" + text("ell EE BB"), "no column TT"),
        ("# l TT TT\n" + text("ell TT EE"), "TT twice"),
        (text() + "301 nan 1 1 1\n", "TT is nan in line 300"),
        (text() + "301 1.0\n302 1 1 1 1\n", "line 300 has 2 values"),
        (text() + "301 1.0\n", "line 300 has 2 values"),
        ("2 1 x 1 1\n" + text(ell=ELL[1:]), "line 1 has 'x'"),
        ("2,#DIV/0!,1,1,1\n" + text(ell=ELL[1:], separator=","), "line 1 has '#DIV/0!' for TT"),
        (text(separator=",") + "301,1,,1,1\n", "line 300 has nothing for EE"),
        (text() + "1,000 1 1 1 1\n", "both points"),
        (text() + text(), "is 2 in line 300"),
        (text(ell=ELL[30:]), "from l = 32"),
        ("# l TT EE BB TE\x1b[0m\n" + text(), "line 1 of .* plain text"),
        ("", "no rows of numbers"),
    ],
    ids=lambda value: value if len(value) < 50 else "",
)
def test_a_bad_file_is_refused_with_the_cause(written, content, message):
    with pytest.raises(InputError, match=message):
        Template(written(content))


@pytest.mark.parametrize(
    ("content", "gmu", "message"),
    [
        ("# ell total scalar vector tensor\n" + text(), None, "does not tell which"),
        ("total,scalar,vector,tensor\n" + text(separator=","), None, "does not tell which"),
        ("# 1:l 2:sum 3:S 4:V 5:T\n" + text(), None, "does not tell which"),
        ("# column 1: ell\n# column 2: all modes\n" + text(), None, "does not tell which"),
        ("# l TT EE BB_vector TE\n" + text(), None, "whether BB_vector is its BB"),
        ("".join(f"{n} 10 6 3 1\n" for n in range(2, 302)), None, "polarisation is not far below TT"),
        ("# total lensed [l(l+1)/2pi] C_l's\n" + text(), None, "lensed twice"),
        (text(ell=ELL[8:]), None, "starts at l = 10"),
        (text() + "301 0 0 0 0\n", None, "padded"),
        ("l TT\n" + "".join(f"{n} {1 / n**2}\n" for n in range(2, 302)), None, "raw C_l"),
        ("l TT\n2 1\n5 3\n10 1\n50 4\n100 1\n200 5\n400 1\n", None, "too far apart"),
        (text(ell=np.r_[2:303:50]), None, "too far apart: EE"),
        (text(), 1.0, "Check file_Gmu"),
        ("# Gmu = 2e-07, v = 0.65\n" + text(), 1e-7, "header says Gmu = 2e-07"),
    ],
    ids=lambda value: value if len(str(value)) < 50 else "",
)
def test_a_doubtful_file_is_refused_unless_it_is_trusted(written, content, gmu, message):
    with pytest.raises(InputError, match=f"{message}.*trust_file"):
        Template(written(content), gmu).warnings(301)
    assert message in " ".join(Template(written(content), gmu, trust_file=True).warnings(301))


def test_the_command_refuses_a_doubtful_file_unless_it_is_trusted(written, tmp_path, capsys):
    command = ["spectra", "--template", str(written(text(ell=ELL[8:]))), "--lmax", "100"]
    assert main([*command, "--output", str(tmp_path / "out")]) == 2
    assert "starts at l = 10" in capsys.readouterr().err
    assert not main([*command, "--trust-file", "true", "--output", str(tmp_path / "out")])


def test_a_missing_spectrum_is_refused_where_data_need_it(written):
    template = Template(written("# l TT BB\n" + text("ell TT BB")))
    assert "no column for EE or TE" in template.warnings(300)[0]
    template.require_columns(["tt", "BB", "pp"])
    with pytest.raises(InputError, match="no column for TE"):
        template.require_columns(["tt", "et"])


def test_a_file_in_the_dimensionless_unit_of_class_is_converted(written):
    header = "# dimensionless total [l(l+1)/2pi] C_l's\n# 1:l 2:TT 3:EE 4:TE 5:BB\n"
    rows = np.column_stack([ELL, *formulas(ELL)[[0, 1, 3, 2]] / 2.7255e6**2])
    template = Template(written(header + "\n".join(" ".join(map(str, row)) for row in rows)), 1e-7)
    assert pytest.approx(formulas(ELL)) == string_spectra(template, 1e-7, lmax=300).to_camb()[2:].T


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("T B E X", "trust_file"),
        ("order: temperature, B, E, cross", "trust_file"),
        ("sqrt(D_l) in muK\n# l TT EE BB TE", "square roots"),
        ("l TT[muK] EE[muK] BB[muK] TE[muK]", "square roots"),
        ("D_l in (uK arcmin)^2\n# l TT EE BB TE", "arcminutes or degrees"),
        ("l TT[uK^2 deg^2] EE[uK^2 deg^2] BB[uK^2 deg^2] TE[uK^2 deg^2]", "arcminutes or degrees"),
        ("l l(l+1)C_TT l(l+1)C_EE l(l+1)C_BB l(l+1)C_TE", "no division by 2pi"),
    ],
)
def test_a_header_that_cannot_be_obeyed_is_refused(written, header, cause):
    with pytest.raises(InputError, match=cause):
        string_spectra(Template(written(f"# {header}\n" + text())), lmax=300)


@pytest.mark.parametrize(
    ("title", "factor"), [("in nK^2", 1e-6), ("for a depth of 5 uK-arcmin, in muK^2", 1)]
)
def test_a_title_may_give_the_unit(written, title, factor):
    found = string_spectra(Template(written(f"# {title}\n# l TT EE BB TE\n" + text())), lmax=300)
    assert found["TT"][2:] == pytest.approx(factor * formulas(ELL)[0])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_a_unit_is_found_in_any_encoding(written, encoding):
    for unit, size in ("K²", 1e12), ("µK²", 1):
        path = written(f"# in {unit}\n{text(ell=ELL[:9])}".encode(encoding))
        assert Template(path).settings()["unit"] == size


def test_a_short_file_is_not_lensed(written):
    with pytest.raises(InputError, match="Extend it to l = 2000"):
        Template(written(text())).require_lensable()
    Template(written(text(ell=np.arange(2, 2001)))).require_lensable()


def test_the_amplitude_is_the_files_or_follows_its_tension(written):
    path = written("# Gmu = 2e-07, v = 0.65\n" + text())
    own = string_spectra(Template(path), lmax=100)
    assert list(own) == list(NAMES) and own.gmu is None
    assert own["TT"][2:] == pytest.approx(formulas(ELL)[0, :99])
    assert string_spectra(Template(path, 2e-7), 1e-7, lmax=100).to_camb() == pytest.approx(own.to_camb() / 4)
    with pytest.raises(InputError, match=r"file_Gmu.*header says 2e-07"):
        string_spectra(Template(path), 1e-7, lmax=100)
    with pytest.raises(InputError, match="ends at l = 300, but spectra are needed to l = 301"):
        string_spectra(Template(path), lmax=301, lensed=True)
    with pytest.raises(InputError, match="CMB spectra alone"):
        string_matter_power(Template(path))


def test_a_power_law_is_continued_as_itself_and_a_rising_one_as_a_constant(written):
    rows = "".join(f"{n} {9 / n} {1e-6 * n} 0 0\n" for n in range(2, 101))
    TT, EE, BB, TE = Template(written(rows)).continued_spectra(400)
    assert TT[2:] == pytest.approx(9 / np.arange(2, 401)) and EE[100:] == pytest.approx(1e-4)
    assert not BB.any() and not TE.any()


@pytest.mark.slow
def test_the_output_of_spectra_is_a_template_of_the_same_network(tmp_path, capsys):
    def command(flags, output):
        return main(["spectra", *flags.split(), "--lmax", "2000", "--output", str(tmp_path / output)])

    assert command("--interpolate", "plain") == command("--interpolate --lensed", "lensed") == 0
    assert command(f"--template {tmp_path}/plain --file-gmu 2e-7 --gmu 1e-7 --lensed", "again") == 0
    wanted = string_spectra(Network(), 1e-7, lmax=2000, interpolate=True, lensed=True).to_camb()[2:]
    found = np.loadtxt(tmp_path / "again")[:, 1:]
    np.testing.assert_allclose(found[:, :3], wanted[:, :3], rtol=0.015)  # the file stops, and is continued
    np.testing.assert_allclose(found[:1000, :3], wanted[:1000, :3], rtol=1e-3)
    for name in ("lensed", "again"):
        assert command(f"--template {tmp_path}/{name}", "no") == 2
        assert "lensed twice" in capsys.readouterr().err
    assert command(f"--template {tmp_path}/plain", "plain") == 2
    assert "must be different files" in capsys.readouterr().err
