"""Where the result at a point comes from: a shipped fit, a new fit, CAMB's background, or CAMB itself."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...storage.arrays import Arrays
from . import fit_errors, shipped_fits
from .camb_wrapper import Wrapper
from .fit import Fit
from .fitting import Fitting, NotCached
from .settings import DISTANCES, Settings


class Results:
    """Distances have a model and a fit of their own, so the costly results do not depend on the redshifts."""

    def __init__(self, settings: Settings, fitting: Fitting) -> None:
        self.camb, self.fitting, needs = Wrapper(settings), fitting, fitting.needs
        self._distances = {name: z for name, z in needs.redshifts.items() if name in DISTANCES}
        self._background = Wrapper(background := settings.background(self._distances))
        self._from_background = [settings.derived.index(p) for p in background.derived]
        self._exact_background = False
        self.reach = -math.inf  # of the fit, if there is one

    def prepare(self) -> None:
        """Find or make the fit. There is none only if `fitting` may not compute the spectra that it needs."""
        needs = self.fitting.needs
        try:
            fit, inaccurate = self._main_fit()
        except NotCached:
            return
        if self._distances:
            distances, core = self.fitting.fit(self._background)
            fit = replace(fit, vectors={**distances.vectors, **fit.vectors})
            inaccurate |= fit_errors.inaccurate(distances, core, self._background.settings.derived, needs)
        for name, error in inaccurate.items():
            if name not in (*DISTANCES, *self._background.settings.derived):
                raise InputError(f"{error}. {fit_errors.advice(fit)}, or do without {name}")
        if inaccurate:
            self.fitting.say(
                "%s. Distances and derived parameters will come from CAMB's background at every step.",
                next(iter(inaccurate.values())),
            )
        self.fit, self.reach, self._exact_background = fit, fit.reach, bool(inaccurate)

    def _main_fit(self) -> tuple[Fit, dict[str, str]]:
        if self.camb.settings.lmax:
            try:
                return shipped_fits.load(self.fitting, self.camb)
            except shipped_fits.Unsuitable as reason:
                self.fitting.say("%s. Fitting to the installed CAMB.", reason)
        fit, core = self.fitting.fit(self.camb)
        return fit, dict(fit_errors.inaccurate(fit, core, self.camb.settings.derived, self.fitting.needs))

    def fitted(self, point: Mapping[str, float], offsets: np.ndarray, strict: bool) -> Arrays | None:
        """None, or CAMB's own exception if `strict`, where CAMB's background is needed and fails."""
        result = self.fit.at(offsets)
        if self._exact_background:
            if (background := self._background.result(point, strict)) is None:
                return None
            result["derived"][self._from_background] = background.pop("derived")
            result.update(background)
        return result

    def exact(self, point: Mapping[str, float], strict: bool) -> Arrays | None:
        """None, or CAMB's own exception if `strict`, where CAMB fails."""
        if (background := self._background.result(point, strict) if self._distances else {}) is None:
            return None
        result = self.camb.result(point, strict)
        return result and background | result
