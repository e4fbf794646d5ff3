"""`cobaya-strings spectra`, and the flags of the other commands."""

from unittest.mock import Mock

import numpy as np
import pytest
from tools.measures import worst

from cobaya_strings import Network, Superstrings, VOSNetwork, api, string_spectra
from cobaya_strings.commands.main import main
from cobaya_strings.sources.grids import Axis, ProductGrid
from cobaya_strings.sources.segments.wiggliness import WithWiggliness
from cobaya_strings.spectra.solver import Solver

COLUMNS = [
    "ell",
    "TT_s",
    "EE_s",
    "TE_s",
    "TT_v",
    "EE_v",
    "BB_v",
    "TE_v",
    "TT_t",
    "EE_t",
    "BB_t",
    "TE_t",
    "TT",
    "EE",
    "BB",
    "TE",
]


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table(*arguments):
    assert main(["spectra", "--lmax", "60", "--output", "out.txt", *arguments]) == 0
    with open("out.txt", encoding="utf-8") as file:
        assert [line for line in file if line.startswith("#")][-1].split()[1:] == COLUMNS
    return dict(zip(COLUMNS, np.pad(np.loadtxt("out.txt"), ((2, 0), (0, 0))).T, strict=True))


@pytest.mark.slow
def test_the_defaults_are_the_papers(tmp_path):
    found = table("--plot", "out.png")
    assert found["ell"][2:].tolist() == list(range(2, 61))
    assert worst(found, string_spectra(Network(0.65, 0.13, 1.9), 2e-7, lmax=60, interpolate=True)) < 1e-6
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")


def test_the_flags_reach_the_network_and_the_solver(monkeypatch):
    monkeypatch.setattr(api, "string_spectra", asked := Mock(side_effect=KeyboardInterrupt))
    main(
        [
            "spectra",
            "--c-loop",
            "0.5",
            "--alpha",
            "1.2",
            "--decay",
            "0.9",
            "--modes",
            "64",
            "--gmu",
            "1",
            "--refined",
        ]
    )
    assert asked.call_args.args == (VOSNetwork(0.5, 1.2, 0.9), 1)
    assert asked.call_args.kwargs.items() >= {"modes": 64, "refined": True, "lmax": 3000}.items()


@pytest.mark.slow
def test_superstrings_are_the_sum_of_their_types():
    found = table("--gs", "0.2", "--w", "0.5", "--c-loop", "0.3", "--no-interpolate", "--gmu", "1")
    types = Superstrings(0.2, 0.5, 0.3).strings()
    assert worst(found, sum(string_spectra(one, lmax=60, interpolate=False) for one in types)) < 1e-5


@pytest.mark.slow
@pytest.mark.parametrize(("modes", "v"), [("all", "0.4"), ("256", "0.1")])
def test_written_correlators_give_their_networks_spectra(modes, v):
    assert main(["correlators", "--v", v, "--xi", "0.2", "--output", "mine.npz"]) == 0
    flags = ["--gmu", "1", "--lmax", "3000", "--modes", modes]
    found = table("--correlators", "mine.npz", *flags)
    wanted = table("--v", v, "--xi", "0.2", *flags)
    assert worst(found, {name: wanted[name] for name in COLUMNS[-4:]}) < 0.002


@pytest.mark.slow
def test_lensed_spectra_gain_scalar_b_modes(capsys):
    assert main(["spectra", "--interpolate", "--lensed", "--lmax", "1000", "--gmu", "1"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[3].split()[1:] == [*COLUMNS, "BB_s"]
    found = dict(zip([*COLUMNS, "BB_s"], np.loadtxt(lines)[-1], strict=True))
    assert found["BB"] == pytest.approx(found["BB_s"] + found["BB_v"] + found["BB_t"], rel=1e-5)
    assert found["BB"] / string_spectra(Network(), interpolate=True)["BB"][1000] == pytest.approx(
        1.06, abs=0.01
    )


@pytest.mark.slow
def test_f10_sets_the_tension_that_the_header_gives(tmp_path):
    found, wanted = (
        table("--f10", "0.02", "--interpolate"),
        string_spectra(Network(), f10=0.02, lmax=60, interpolate=True),
    )
    assert worst(found, wanted) < 1e-6
    assert f"# Gmu = {wanted.gmu}," in (tmp_path / "out.txt").read_text()


def test_the_table_goes_to_the_screen_by_default(capsys):
    assert main(["spectra", "--interpolate", "--lmax", "3"]) == 0
    assert np.loadtxt(capsys.readouterr().out.splitlines()).shape == (2, 16)


@pytest.mark.parametrize(
    ("arguments", "text", "message"),
    [
        ("--v 1.5", "", "v = 1.5"),
        ("--xi nan", "", "xi must be a finite number"),
        ("--gmu inf", "", "gmu"),
        ("--modes some", "", "modes must be"),
        ("--lmax 20000", "", "lmax"),
        ("--c-loop 0.23 --v 0.5", "", "remove --v"),
        ("--gs 0.1", "", "also needs --w"),
        ("--gs 0.1 --w 1 --xi 0.2", "", "remove --xi"),
        ("--correlators c.yaml --alpha 2", "", "remove --alpha"),
        ("--correlators c.yaml", "H0: 70", "c.yaml"),
        ("--network correlators", "", "--correlators"),
        ("--network template", "", "--template"),
        ("--template c.yaml", "H0: 70", "no rows of numbers"),
        ("--template c.yaml --correlators c.npz", "", "remove --correlators"),
        ("--gmu 1e-7 --f10 0.1", "", "not both"),
        ("--plot out.doc", "", "out.doc"),
        ("--plot missing/out.png", "", "missing/out.png"),
        ("--cosmology missing.yaml", "", "missing.yaml"),
        ("--cosmology c.yaml", "", "must hold lines"),
        ("--cosmology c.yaml", "H0: [", "not valid YAML"),
        ("--cosmology c.yaml", "H0: 70\nH0: 60", "'H0' is given twice"),
        ("--cosmology c.yaml", "H0: 70\nomk: 0.02", "omk"),
        ("--cosmology c.yaml", "H0: 70\nhubble: 3", "hubble"),
        ("--cosmology c.yaml", "H0: .nan", "H0"),
        ("--cosmology c.yaml", "H0: 70\nnum_massive_neutrinos:", "num_massive_neutrinos has no value"),
        ("--cosmology c.yaml", "H0: 70\x01", "plain text in UTF-8"),
        ("--cosmology c.yaml --output c.yaml", "H0: 70", "different files"),
    ],
)
def test_bad_input_gets_one_line_and_no_file(tmp_path, capsys, arguments, text, message):
    (tmp_path / "c.yaml").write_text(text)
    assert main(["spectra", "--output", "out.txt", *arguments.split()]) == 2
    (line,) = (line for line in capsys.readouterr().err.splitlines() if "taken from Planck" not in line)
    assert message in line
    assert [path.name for path in tmp_path.iterdir()] == ["c.yaml"] and (
        tmp_path / "c.yaml"
    ).read_text() == text


@pytest.mark.slow
def test_tabulate_resumes_and_its_table_is_used(tmp_path, monkeypatch, capsys):
    small = ProductGrid((Axis("v", 0.1, 0.9, 7), Axis("xi", 0.05, 0.6, 7)))  # in four parts
    monkeypatch.setattr(Network, "grid", WithWiggliness(small))
    monkeypatch.setattr("cobaya_strings.api._engine", api._engine.__wrapped__)  # none may keep this table
    monkeypatch.setenv("COBAYA_STRINGS_CACHE", str(tmp_path))
    many_spectra, calls = Solver.many_spectra, []

    def interrupted_once(*arguments):
        calls.append(1)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return many_spectra(*arguments)

    monkeypatch.setattr(Solver, "many_spectra", interrupted_once)
    command = ["tabulate", "--lmax", "60", "--only", "table"]
    assert main(command) == 130 and main(command) == 0 and main(command) == 0
    assert "there already" in capsys.readouterr().out
    corner = Network(0.9, 0.05, 2.5)
    assert (
        worst(
            string_spectra(corner, lmax=60, interpolate=True),
            string_spectra(corner, lmax=60, interpolate=False),
        )
        < 1e-3
    )
    assert len(calls) == 5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("correlators --correlators mine.npz --output mine.npz", "remove --correlators"),
        ("correlators --output missing/a.npz", "cannot write"),
        ("tabulate --network superstrings --types 5", "the table holds three types"),
        ("tabulate --network vos --types 5", "which takes --decay"),
    ],
)
def test_the_other_commands_refuse_flags_that_cannot_apply(arguments, message, capsys):
    assert main(arguments.split()) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("flag", ["--lmax=100", "--interpolate", "--lensed"])
def test_matter_takes_no_flag_of_the_cmb(flag, capsys):
    with pytest.raises(SystemExit):
        main(["matter", flag])
    assert f"unrecognized arguments: {flag}" in capsys.readouterr().err
