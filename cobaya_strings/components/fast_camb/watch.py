"""Watches where a sampler goes: outside the core, beyond the fit, or to where CAMB fails."""

import math
from collections.abc import Mapping
from logging import Logger

import numpy as np

from ...errors import InputError
from ..base.tally import Tally
from .region import CORE

_WATCHED = 1000  # evaluations between looks at where the sampler is
# The shares of those, outside the core, that get a warning, that stop the run if the last look found one
# too, and that stop it at once. Proposals spread wider than the posterior does.
_WARN_SHARE, _LASTING_SHARE, _STOP_SHARE = 0.3, 0.5, 0.7
_RARE_FAILURES = 1e-3  # the share of evaluations that a chain's longest proposals make up


class Watch:
    def __init__(self, log: Logger) -> None:
        self._log = log
        self._outside, self._calls, self._failures = Tally(), Tally(), Tally()
        self._points: list[list[float]] = []  # the recent ones outside the core
        self._was_outside = False

    def note(self, point: Mapping[str, float], distance: float, called: bool, failed: bool) -> None:
        """Count one evaluation. Warn if many lie outside the core, and raise InputError if most do."""
        self._outside.note(distance > CORE)
        self._calls.note(called)
        self._failures.note(failed)
        if distance > CORE:
            self._points.append(list(point.values()))
        if called and math.log10(self._calls.happenings).is_integer():
            self._log.info("Called CAMB at %s, which no fit covers. So far, %s", point, self._summary())
        if failed:
            say = self._log.warning if self._failures.exceeds(_RARE_FAILURES) else self._log.info
            say("CAMB fails at %s. Rejecting the point, as the `camb` theory does.", point)
        if self._outside.evaluations == _WATCHED:
            outside, points, self._outside, self._points = self._outside, self._points, Tally(), []
            lasting, self._was_outside = self._was_outside, outside.exceeds(_LASTING_SHARE)
            if outside.exceeds(_WARN_SHARE):
                typical = zip(point, np.mean(points, axis=0), np.std(points, axis=0), strict=True)
                around = ", ".join(f"{p} = {mean:.6g} +- {scatter:.2g}" for p, mean, scatter in typical)
                message = (
                    f"{len(points)} of the last {_WATCHED} points lay outside the core of the fitted region, "
                    f"around {around}. The fit is less accurate there. Move or widen the `region`, or start "
                    "closer to it."
                )
                if outside.exceeds(_LASTING_SHARE if lasting else _STOP_SHARE):
                    raise InputError(message)
                self._log.warning("%s", message)

    def _summary(self) -> str:
        return f"{self._calls.happenings} of {self._calls.evaluations} evaluations called CAMB."

    def close(self) -> None:
        if self._calls.happenings:
            self._log.info("%s", self._summary())
