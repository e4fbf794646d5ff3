"""The fits that come with the package. `benchmarks/ship_fits.py` rebuilds them.

Each is a compressed `.npz` file in `shipped/`. Its `description` is JSON: the `format`, the `key` that says
what was fitted, the `code` that made it, its `error` in sigmas, and the `offsets` of one point. Besides the
fit, it holds samples of CAMB's results at that point, for comparison with the installed CAMB.
"""

import json
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import astuple, replace
from pathlib import Path
from typing import Any

import cobaya
import numpy as np

from ...cosmology.camb_code import camb_identity
from ...storage.arrays import Arrays
from . import fit_errors
from .camb_wrapper import Wrapper
from .fit import BLOCKS, Fit, VectorFit
from .fitting import Fitting
from .polynomial import Polynomial
from .settings import METHOD, Settings
from .smooth_form import SmoothForm

FOLDER = Path(__file__).with_name("shipped")
FORMAT = 1
AGREEMENT = 1e-4  # the largest relative difference between two CAMBs that counts as none: rms in a spectrum
_QUANTUM = 2.0**-20  # the coefficients of ln D_l are stored as multiples of this
_NAMES = {"Cl": "the highest multipole", "fixed": "the fixed parameters", "varying": "the varying parameters"}
_NAMES |= {"derived": "the derived parameters", "files": "extra_args"}


def _key(settings: Settings, polynomial: Polynomial) -> dict[str, Any]:
    region = [astuple(axis) for axis in polynomial.region.axes]
    own = {"method": METHOD, "region": region, "reach": polynomial.region.reach, "order": polynomial.order}
    return json.loads(json.dumps(settings.key() | own))


def _code() -> str:
    return f"CAMB {camb_identity()} and Cobaya {cobaya.__version__}"


def _samples(kind: str, fitting: Fitting, wrapper: Wrapper, offsets: np.ndarray) -> Arrays:
    """Of the installed CAMB's result, in a cheap `probe` or at the `full` settings."""
    wrapper = Wrapper(wrapper.settings.probe()) if kind == "probe" else wrapper
    (result,) = replace(fitting, cached=False).results(wrapper, [offsets[None]])
    assert result is not None  # a failure in the core raises an error
    rows = np.r_[2:100, 100 : wrapper.settings.lmax + 1 : 11]
    return {
        f"{kind} {name}": (array[rows] if name in BLOCKS else array[None]).astype(np.float32)
        for name, array in result.items()
    }


def _difference(samples: Arrays, stored: Mapping[str, np.ndarray]) -> float:
    """The largest rms relative difference in any spectrum or number. TE is relative to sqrt(TT EE)."""
    largest = 0.0
    for name, values in samples.items():
        if name not in stored or values.shape != (before := stored[name].astype(float)).shape:
            return np.inf
        scale = np.maximum(np.abs(before), np.abs(values))
        if name.split()[1] in BLOCKS and scale.shape[1] > 1:
            scale[:, 3] = np.sqrt(scale[:, 0] * scale[:, 1])
        relative = (values - before) / np.where(scale > 0, scale, 1)
        largest = max(largest, np.sqrt(np.mean(relative**2, axis=0)).max())
    return float(largest)


def write(name: str, fitting: Fitting, wrapper: Wrapper) -> Path:
    """Fit, check every spectrum and number whether or not it is asked for, and store the fit."""
    settings = wrapper.settings
    fit, core = fitting.fit(wrapper)
    needs = replace(fitting.needs, derived=settings.derived)
    spectra = dict.fromkeys(["tt", "te", "ee", "bb", "pp"], settings.lmax)
    offsets = core[len(core) // 2][0]  # away from the centre along every axis
    description = {
        "format": FORMAT,
        "key": _key(settings, fit.polynomial),
        "code": _code(),
        "error": fit_errors.core_error(fit, core, spectra, noisy=settings.draft() is not None),
        "inaccurate": dict(fit_errors.inaccurate(fit, core, settings.derived, needs)),
        "reach": fit.reach,
        "offsets": offsets.tolist(),
    }
    arrays: dict[str, Any] = {"description": np.frombuffer(json.dumps(description).encode(), np.uint8)}
    arrays |= _samples("probe", fitting, wrapper, offsets) | _samples("full", fitting, wrapper, offsets)
    for product, vector in fit.vectors.items():
        arrays |= {f"{product} {field}": array for field, array in vector._asdict().items()}
    for block, form in fit.forms.items():
        multiples = np.rint(fit.coefficients[block] / _QUANTUM).astype(np.int32)
        multiples = multiples.reshape(len(multiples), -1, form.columns).swapaxes(1, 2)
        steps = np.diff(multiples, prepend=np.int32(0))  # from node to node: small numbers compress well
        arrays |= {f"{block} top": form.top, f"{block} peak": form.peak, f"{block} steps": steps.copy()}
    np.savez_compressed(path := FOLDER / f"{name}.npz", **arrays)
    return path


def _unpacked(stored: Mapping[str, np.ndarray], polynomial: Polynomial, reach: float, lmax: int) -> Fit:
    products = [name.split()[0] for name in stored if name.endswith(" origin")]
    vectors = {p: VectorFit(*(stored[f"{p} {field}"] for field in VectorFit._fields)) for p in products}
    blocks = [block for block in BLOCKS if f"{block} steps" in stored]
    forms = {b: SmoothForm(int(stored[f"{b} top"]), stored[f"{b} peak"], lmax) for b in blocks}
    nodes = {b: _QUANTUM * np.cumsum(stored[f"{b} steps"], axis=-1).swapaxes(1, 2) for b in blocks}
    return Fit(polynomial, reach, lmax, vectors, forms, {b: c.reshape(len(c), -1) for b, c in nodes.items()})


class Unsuitable(Exception):
    """No shipped fit will do. The message says why."""


def _read(path: Path, only: str | None = None) -> Arrays:
    try:
        with path.open("rb") as file, np.load(file) as stored:
            return {name: stored[name] for name in ([only] if only else stored)}
    except (OSError, EOFError, KeyError, ValueError, zipfile.BadZipFile, zlib.error) as error:
        raise Unsuitable(f"The shipped fit {path} is damaged; installing again would mend it") from error


def _nearest(key: Mapping[str, Any]) -> tuple[Path, dict[str, Any]]:
    """The file whose key is `key`, and its description."""
    options, reason = [], "No fit is shipped"
    for path in sorted(FOLDER.glob("*.npz")):
        try:
            description = json.loads(_read(path, "description")["description"].tobytes())
        except Unsuitable as error:
            reason = str(error)
            continue
        if description["format"] == FORMAT:
            theirs = description["key"]
            parts = (part for part in {*key, *theirs} if key.get(part) != theirs.get(part))
            different = {_NAMES.get(part, part) for part in parts}
            if not different:
                return path, description
            options.append((len(different), path.stem, ", ".join(sorted(different))))
    if options and "damaged" not in reason:
        _, name, where = min(options)
        reason = f"No shipped fit suits this input: the nearest, for {name}.yaml, differs in {where}"
    raise Unsuitable(reason)


def load(fitting: Fitting, wrapper: Wrapper) -> tuple[Fit, dict[str, str]]:
    """The shipped fit for these settings, and what `fit_errors.inaccurate` says of it. Raises `Unsuitable`.

    A cheap call must reproduce what CAMB gave when the fit was made. Unless both CAMB and Cobaya are the very
    releases that made it, so must a call at the full settings.
    """
    path, description = _nearest(_key(wrapper.settings, fitting.polynomial))
    if description["error"] > fitting.tolerance:
        raise Unsuitable(f"The shipped fit's error of {description['error']:.2g} sigma exceeds `tolerance`")
    stored, differences = _read(path), []
    for kind in ["probe"] if description["code"] == _code() else ["probe", "full"]:
        samples = _samples(kind, fitting, wrapper, np.array(description["offsets"]))
        differences.append(_difference(samples, stored))
        if not differences[-1] <= AGREEMENT:
            raise Unsuitable(
                f"The shipped fit was made with {description['code']}. The results of {_code()} differ from "
                f"theirs by {differences[-1]:.2g}, and {AGREEMENT:g} is allowed"
            )
    fitting.say(
        "Using the fit shipped for %s.yaml, whose largest error is %.2g sigma. The installed CAMB differs "
        "by %.1g from the one that made it.",
        *(path.stem, description["error"], max(differences)),
    )
    asked = (*fitting.needs.derived, "thetastar")
    inaccurate = {name: text for name, text in description["inaccurate"].items() if name in asked}
    return _unpacked(stored, fitting.polynomial, description["reach"], wrapper.settings.lmax), inaccurate
