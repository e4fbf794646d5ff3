"""CAMB's .ini files. `camb.read_ini` interprets them, behind a layer that does three things.

It takes in other files within our limits. It replaces the settings of CAMB's outputs, so that a file may omit
them. And it lets CAMB read in another process, because CAMB ends the process at a malformed value.
"""

import pickle
import re
import subprocess
import sys
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import camb

from ..errors import InputError, listed, quoted, shown
from .camb_objects import stated_arguments
from .model import PLANCK_2018_INFLATION
from .names import PHYSICAL

MAX_FILES = 16  # that one file takes in through INCLUDE and DEFAULT, with itself
_PATIENCE = 120  # seconds

_SETTING = re.compile(r"(?!INCLUDE\(|DEFAULT\()([\w.()\[\]]+) *=(.*)")
_INCLUSION = re.compile(r"(INCLUDE|DEFAULT)\((.+)\)")
_SIZES = ("hubble", "thetastar", "cosmomc_theta")
_REQUIRED = ("ombh2", "omch2", "omnuh2", "omk", "massless_neutrinos", "massive_neutrinos", "reionization")
_LISTS = ("massive_neutrinos", "nu_mass_degeneracies", "nu_mass_fractions", "initial_vector")
# The keys that CAMB is given. The others set only its outputs and its accuracy, or are unknown to it.
_COSMOLOGY = re.compile(
    "|".join([*_SIZES, *_REQUIRED, *_LISTS])
    + r"|use_physical|temp_cmb|helium_fraction|nu_mass_eigenstates|share_delta_neff"
    r"|dark_energy_model|w|wa|cs2_lam|use_tabulated_w|recombination_model|RECFAST_\w+|[Azw]Gauss[12]"
    r"|cosmorec_\w+|re_(use_optical_depth|optical_depth|ionization_frac|(helium_)?(delta_)?redshift)"
    r"|re_helium_redshiftstart|reion_(include_heating|temperature)|include_helium_fullreion|max_zrei"
    r"|scalar_(amp|spectral_index|nrun|nrunrun)|pivot_scalar|initial_condition"
    r"|Alens|do_nonlinear|halofit_version|HMcode_\w+"
)
_OUTPUTS = {"get_scalar_cls": "T", "l_max_scalar": "2500", "l_sample_boost": "1"}
_OUTPUTS |= dict.fromkeys(["get_vector_cls", "get_tensor_cls", "get_transfer"], "F")
_INFLATION = {"As": "scalar_amp", "ns": "scalar_spectral_index"}
_WORDS = {"t": "T", "true": "T", "f": "F", "false": "F", "darkenergyppf": "ppf", "darkenergyfluid": "fluid"}
_TRACE = re.compile(r"(?s)Traceback.*\n(?=\S)|ERROR STOP|Error termination.*")
_READER = """import pickle, sys
sys.path.insert(0, sys.argv[1])
import camb
with open("params", "wb") as file:
    pickle.dump(camb.read_ini("params.ini", no_validate=True), file)
"""


def _lines(text: str) -> list[tuple[int, str]]:
    stripped = (line.partition("#")[0].strip() for line in text.split("\n"))
    return [(number, line) for number, line in enumerate(stripped, 1) if line and line[0] not in ";!"]


def is_ini(text: str) -> bool:
    first = [line for _, line in _lines(text) if not re.fullmatch(r"\[\w+\]", line)][:1]
    return any(_SETTING.fullmatch(line) or _INCLUSION.fullmatch(line) for line in first)


def _parse(path: Path, text: str, read: Callable[[Path], str], files: list[Path]) -> dict[str, str]:
    files.append(path)
    if len(files) > MAX_FILES:
        raise InputError(f"it takes in more than {MAX_FILES} files, the limit, or takes in itself")
    entries, defaults = [], []
    for number, line in _lines(text):
        if line == "END":
            break
        if setting := _SETTING.fullmatch(line):
            entries.append((setting[1], setting[2].strip()))
        elif inclusion := _INCLUSION.fullmatch(line):
            other = path.parent / inclusion[2].strip()
            found = _parse(other, read(other), read, files)
            if inclusion[1] == "INCLUDE":
                entries += found.items()
            else:
                defaults.append(found)
        elif not re.fullmatch(r"\[\w+\]", line):
            raise InputError(f"line {number} of {quoted(path.name)} is not 'key = value': {shown(line)}")
    settings: dict[str, str] = {}
    for key, value in entries:
        if key in settings:
            raise InputError(f"the key {shown(key)} is given twice")
        settings[key] = value
    for found in defaults:  # the first file to give a key sets it
        settings |= {key: value for key, value in found.items() if key not in settings}
    return settings


def _spelt(key: str, value: str) -> str:
    """A value as CAMB wants it. Fortran would read 67,36 as 67, and refuse 1.0 for a whole number."""
    if len(words := re.split(r"[ ,]+", value)) > 1 and key not in _LISTS:
        raise InputError(f"{quoted(key)} must be one number or word, not {shown(value)}")
    return " ".join(_WORDS.get(w.strip(".").lower()) or re.sub(r"^(\d+)\.0*$", r"\1", w) for w in words)


@lru_cache(16)
def _read_by_camb(text: str) -> Any:
    """A `camb.CAMBparams`, from the same CAMB as this process has."""
    command = [sys.executable, "-c", _READER, str(Path(camb.__file__).resolve().parents[1])]
    try:
        with TemporaryDirectory() as folder:
            Path(folder, "params.ini").write_text(text, "utf-8")
            done = subprocess.run(command, cwd=folder, capture_output=True, timeout=_PATIENCE)
            if not done.returncode:
                return pickle.loads(Path(folder, "params").read_bytes())
    except (OSError, subprocess.TimeoutExpired) as error:
        raise InputError(f"CAMB could not be run on it: {quoted(error)}") from error
    said = (done.stdout + done.stderr).decode(errors="replace")
    raise InputError(f"CAMB says: {quoted(_TRACE.sub('', said))}")


def _is_on(value: str) -> bool:
    """Fortran reads only the first letter."""
    return value.lstrip(".").upper().startswith(("T", "1"))


def _arguments(given: dict[str, str]) -> dict[str, Any]:
    needed = [*([] if given.keys() & set(_SIZES) else ["hubble"]), *_REQUIRED]
    if _is_on(given.get("reionization", "F")):  # CAMB would fall back on values of its own
        depth = _is_on(given.get("re_use_optical_depth", "T"))
        needed += ["re_use_optical_depth", "re_optical_depth" if depth else "re_redshift"]
    if missing := [key for key in needed if key not in given]:
        raise InputError(f"CAMB would also need {', '.join(missing)}")
    if _is_on(given.get("use_tabulated_w", "F")):  # CAMB would go on to read the table
        raise InputError("tabulated dark energy (use_tabulated_w) is not modelled: give w and wa")
    usual = _OUTPUTS | {key: PLANCK_2018_INFLATION[name] for name, key in _INFLATION.items()}
    whole = usual | given | {"do_nonlinear": "1"}  # without which CAMB would not read halofit_version
    params = _read_by_camb("".join(f"{key} = {value}\n" for key, value in whole.items()))
    unstated = [name for name, key in (_INFLATION | {"TCMB": "temp_cmb"}).items() if key not in given]
    arguments = {name: value for name, value in stated_arguments(params).items() if name not in unstated}
    if (kind := given.get("do_nonlinear")) not in (None, *"0123"):
        raise InputError(f"do_nonlinear must be 0, 1, 2 or 3, not {shown(kind)}")
    return arguments | ({"nonlinear": kind in "23"} if kind else {})


def ini_arguments(path: Path, text: str, read: Callable[[Path], str]) -> tuple[dict[str, Any], list[str]]:
    """The arguments of `camb.set_params`, and the keys that were not used. `read` opens included files."""
    try:
        settings = {key: value for key, value in _parse(path, text, read, []).items() if value}
        names = {
            key: key.removesuffix("(1)") if key.startswith("scalar_") else key for key in sorted(settings)
        }
        unused = [key for key in settings if not _COSMOLOGY.fullmatch(names[key])]
        if foreign := [key for key in unused if key in PHYSICAL and not key.startswith("reion")]:
            raise InputError(
                f"CAMB would ignore {listed(foreign)} there. Use its keys, or write the file as YAML"
            )
        arguments = _arguments({names[key]: _spelt(key, settings[key]) for key in names if key not in unused})
        return arguments, unused
    except InputError as error:
        raise InputError(f"{quoted(path)} has the form of a CAMB .ini file, but {error}") from error
