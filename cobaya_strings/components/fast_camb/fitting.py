"""Makes a checked fit: call CAMB or read the cache, fit, and compare."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from logging import Logger

import numpy as np
from cobaya import mpi

from ...errors import InputError
from ...storage.arrays import Arrays
from . import checks
from .calls import gather
from .checks import Known, Needs
from .fit import Fit
from .polynomial import CHECKS, Polynomial
from .region import CORE
from .wrapper import Wrapper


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
        return gather(wrapper, self.polynomial, groups, self.log, self.cached)

    def fit(self, wrapper: Wrapper) -> tuple[Fit, Known]:
        """The fit, whose spectra are checked, and CAMB's results at the points of that check in the core."""
        if (settings := wrapper.settings.draft()) is not None:
            draft = Wrapper(settings)
            fit, core = self._corrected(self._direct(draft)[0], draft, wrapper)
            if checks.core_error(fit, core, self.needs.lmax, noisy=True) <= self.tolerance:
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
        error = checks.core_error(fit, core, self.needs.lmax)
        in_margin = checks.margin_errors(fit, margin, self.needs.lmax)
        self.say(
            "Largest error against CAMB: %.2g sigma of a noiseless full-sky survey at %d points in the "
            "core; %.2g%% of the change in the spectra at %d points in the margin.",
            *(error, len(core), 100 * max(in_margin, default=0), len(margin)),
        )
        if not error <= self.tolerance:
            raise InputError(
                f"The fit's error of {error:.2g} sigma exceeds tolerance = {self.tolerance:g}. "
                f"{checks.advice(fit)}. If the data are noisy, you can raise `tolerance` instead"
            )
        return self._trimmed(fit, [float(np.linalg.norm(x)) for x, _ in margin], in_margin), core

    def _trimmed(self, fit: Fit, distances: list[float], errors: list[float]) -> Fit:
        """A margin that fails its check ends at the last point that passes before the first failure."""
        failed = [
            d for d, error in zip(distances, errors, strict=True) if not error <= checks.MARGIN_TOLERANCE
        ]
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
        error, noiseless = (checks.core_error(fit, core, self.needs.lmax, noisy) for noisy in (True, False))
        self.say(
            "Corrected with %d results at the full settings. Largest error at %d more: %.2g sigma with "
            "noise of %g muK arcmin above l = %d (%.2g sigma without).",
            *(len(anchors), len(core), error, checks.NOISE, checks.NOISY_ABOVE, noiseless),
        )
        return fit, core


def _known(offsets: np.ndarray, results: Sequence[Arrays | None]) -> Known:
    return [(x, result) for x, result in zip(offsets, results, strict=True) if result is not None]
