"""Makes a checked fit: call CAMB or read the cache, fit, and compare."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from logging import Logger

import numpy as np
from cobaya import mpi

from ...cosmology.camb_code import camb_digest
from ...errors import InputError
from ...storage.arrays import Arrays
from ...storage.cache import Entry, get_all
from . import fit_errors
from .camb_wrapper import Wrapper
from .fit import Fit
from .fit_errors import Known, Needs
from .polynomial import CHECKS, Polynomial
from .region import CORE

MARGIN_TOLERANCE = 0.2  # of the change in the spectra from the centre
_FORMAT = 2  # of the cached results, which do not depend on how they are fitted


class NotCached(Exception):
    """A result is not in the cache, and must not be computed."""


@dataclass(frozen=True)
class Fitting:
    """Makes no MPI call, so one rank alone may use it. With `cached`, it computes no new spectra."""

    polynomial: Polynomial
    needs: Needs
    tolerance: float
    log: Logger
    cached: bool = False

    def say(self, message: str, *values: object) -> None:
        if mpi.is_main_process():
            self.log.info(message, *values)

    def results(self, wrapper: Wrapper, groups: Sequence[np.ndarray]) -> list[Arrays | None]:
        """CAMB's result at each of the groups' offsets; None where it fails in the margin.

        Each group is a cache entry, so processes share the work.
        """
        region, slow, lmax = self.polynomial.region, ~self.polynomial.fast, wrapper.settings.lmax
        announce = bool(lmax) and len(groups) > 1 and mpi.is_main_process()

        def build(group: np.ndarray) -> Arrays:
            nonlocal announce
            if self.cached and lmax:
                raise NotCached
            if announce:
                count = sum(map(len, groups))
                self.say("Calling CAMB to l = %d at up to %d points. The results are cached.", lmax, count)
                announce = False
            arrays = {"points": np.array([len(group)])}
            for i, offsets in enumerate(group):
                point = region.point(offsets)
                try:
                    result = wrapper.result(point, strict=bool(np.linalg.norm(offsets[slow]) <= CORE))
                except Exception as error:
                    raise InputError(
                        f"CAMB fails at {point}: {error}. Check extra_args; if the point is unphysical, "
                        "correct the fixed parameters, or move or narrow the `region`"
                    ) from error
                arrays.update({f"{i} {name}": array for name, array in (result or {}).items()})
            return arrays

        code = [_FORMAT, wrapper.received(region.point(np.zeros(len(slow)))), camb_digest()]
        key = {**wrapper.settings.key(), "code": code}
        entries = [
            Entry("camb", {**key, "points": [region.point(x) for x in group]}, partial(build, group))
            for group in groups
        ]
        return [
            {name.split()[1]: array for name, array in arrays.items() if name.startswith(f"{i} ")} or None
            for arrays in get_all(entries, "CAMB" if announce else None)
            for i in range(arrays["points"][0])
        ]

    def fit(self, wrapper: Wrapper) -> tuple[Fit, Known]:
        """The fit, whose spectra are checked, and CAMB's results at the points of that check in the core."""
        if (settings := wrapper.settings.draft()) is not None:
            draft = Wrapper(settings)
            fit, core = self._corrected(self._direct(draft)[0], draft, wrapper)
            if fit_errors.core_error(fit, core, self.needs.lmax, noisy=True) <= self.tolerance:
                return fit, core
            self.say(
                "That exceeds tolerance = %g. Fitting again, with every CAMB call at the full settings.",
                self.tolerance,
            )
        return self._direct(wrapper)

    def _direct(self, wrapper: Wrapper) -> tuple[Fit, Known]:
        groups, held_out = self.polynomial.fit_points, self.polynomial.check_points()
        offsets, lmax = np.vstack([*groups, held_out]), wrapper.settings.lmax
        # Without spectra the results are cheap, and one cache entry holds them all.
        results = self.results(wrapper, [*groups, *held_out[:, None]] if lmax else [offsets])
        ends = np.cumsum([0, len(offsets) - len(held_out), *CHECKS])
        known, core, margin = (
            _known(offsets[start:end], results[start:end]) for start, end in zip(ends, ends[1:], strict=False)
        )
        fit = Fit.to(self.polynomial, np.array([x for x, _ in known]), [r for _, r in known], lmax)
        if not lmax:
            return fit, core
        self.say("Fitted to %d CAMB results.", len(known))
        error = fit_errors.core_error(fit, core, self.needs.lmax)
        in_margin = fit_errors.margin_errors(fit, margin, self.needs.lmax)
        self.say(
            "Largest error against CAMB: %.2g sigma of a noiseless full-sky survey at %d points in the "
            "core; %.2g%% of the change in the spectra at %d points in the margin.",
            *(error, len(core), 100 * max(in_margin, default=0), len(margin)),
        )
        if not error <= self.tolerance:
            raise InputError(
                f"The fit's error of {error:.2g} sigma exceeds tolerance = {self.tolerance:g}. "
                f"{fit_errors.advice(fit)}. If the data are noisy, you can raise `tolerance` instead"
            )
        return self._trimmed(fit, [float(np.linalg.norm(x)) for x, _ in margin], in_margin), core

    def _trimmed(self, fit: Fit, distances: list[float], errors: list[float]) -> Fit:
        """A margin that fails its check ends at the last point that passes before the first failure."""
        failed = [d for d, error in zip(distances, errors, strict=True) if not error <= MARGIN_TOLERANCE]
        if not failed and len(distances) >= CHECKS[1] / 2:
            return fit
        reach = max([CORE, *(d for d in distances if d < min(failed, default=np.inf))])
        self.say("The fit holds only out to %.3g sigmas from the centre. Beyond that, CAMB is called.", reach)
        return replace(fit, reach=reach)

    def _corrected(self, fit: Fit, draft: Wrapper, wrapper: Wrapper) -> tuple[Fit, Known]:
        anchors = self.polynomial.anchor_points()
        drafts = [result for _, result in _known(anchors, self.results(draft, list(anchors[:, None])))]
        offsets = np.vstack([anchors, self.polynomial.check_points()[1 : CHECKS[0] : 2]])
        exact = _known(offsets, self.results(wrapper, list(offsets[:, None])))
        fit = fit.corrected(anchors, drafts, [r for _, r in exact[: len(anchors)]], wrapper.settings.lmax)
        core = exact[len(anchors) :]
        error, noiseless = (
            fit_errors.core_error(fit, core, self.needs.lmax, noisy) for noisy in (True, False)
        )
        self.say(
            "Corrected with %d results at the full settings. Largest error at %d more: %.2g sigma with "
            "noise of %g muK arcmin above l = %d (%.2g sigma without).",
            *(len(anchors), len(core), error, fit_errors.NOISE, fit_errors.NOISY_ABOVE, noiseless),
        )
        return fit, core


def _known(offsets: np.ndarray, results: Sequence[Arrays | None]) -> Known:
    return [(x, result) for x, result in zip(offsets, results, strict=True) if result is not None]
