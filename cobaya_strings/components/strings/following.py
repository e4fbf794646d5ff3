"""Where the provider's universe lies, in terms of those in which the strings are solved.

The expansion gives the strings in the *assumed* universe, which is the fiducial one moved to the provider's
`Point`. Outside its range, the assumed universe is solved instead. `differences.py` goes on from there to the
*real* universe, which is the provider's.
"""

from collections.abc import Callable, Mapping
from functools import cache, cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from ...accuracy import FOLLOWING
from ...cosmology.point import Point
from ...errors import InputError
from ...numerics.cells import Range
from ...tables.corrections import Mixture
from ...tables.expansion import CHECKED, TAU_RANGE, distance, offsets
from ..base.tally import Tally
from .differences import Differences, assumed, background_of
from .inflation import Inflation
from .options import Options

# The numbers of successive cosmologies that tell where a chain has settled: if each is solved, and if not.
_WATCHED, _WATCHED_IN_TAILS = 100, 3000


class Whereabouts(NamedTuple):
    """The expansion is evaluated at `point`, if there is one. A mixture corrects each range of ℓ."""

    point: Point | None
    mixtures: list[Mixture]
    solved: Callable[[], list[Mixture]]  # the mixtures that need no expansion and no interpolation
    solves_low_ell: bool = False  # whether the first mixture replaces the expansion


class Follower:
    """For `cosmology: expanded`. `ranges` has the provider's inputs that vary."""

    def __init__(
        self, inflation: Inflation, options: Options, ranges: Mapping[str, Range], warn: Callable[[str], None]
    ) -> None:
        self._inflation, self._options, self._warn = inflation, options, warn
        self._differences = Differences(inflation, options.fiducial, ranges)
        self._centre = Point.of(options.fiducial.results)
        self.varies = bool(ranges) or not inflation.is_closed()
        self._last: tuple[Any, Whereabouts] | None = None
        self._recent: list[Point] = []
        self._unmodelled, self._warned = Tally(), False

    @cached_property
    def _reach(self) -> float:
        """How far the expansion is used, in units of its range."""
        if not self.varies:
            return FOLLOWING.fixed_reach
        expected = self._inflation.fitted_about()
        return FOLLOWING.tail_reach if expected and distance(expected, self._centre) <= 1 else 1.0

    def whereabouts(self) -> Whereabouts:
        """At the provider's current point. It is the same object until that moves."""
        key = self._inflation.cosmology_key()
        if not self._last or self._last[0] != key:
            self._last = key, self._locate(self._inflation.point())
        return self._last[1]

    def _solved(self, point: Point) -> list[Mixture]:
        mixtures, fiducial = self._differences.here(), self._options.fiducial
        for mixture in mixtures:
            mixture.update([background_of(assumed(fiducial, point).text)])
            mixture.subtract([background_of(fiducial.text)])
        return [*mixtures]

    def _locate(self, real: Point) -> Whereabouts:
        point = real
        if not self._options.follow_neutrinos:
            point = real._replace(nnu=self._centre.nnu, mnu=self._centre.mnu)
        self._watch(point)
        solved = cache(partial(self._solved, point))
        try:
            if distance(point, self._centre) > self._reach:
                found = Whereabouts(None, solved(), solved)
            elif self._misses_ripples(point):
                high = self._differences.interpolated(real, [1])
                found = Whereabouts(point, [solved()[0], *high], solved, solves_low_ell=True)
            else:
                found = Whereabouts(point, [*self._differences.interpolated(real, [0, 1])], solved)
        except InputError as error:
            return self._stray(point, error)
        self._unmodelled.note(False)
        return found

    def _misses_ripples(self, point: Point) -> bool:
        """Whether low ℓ are worth solving, which takes a third of a Boltzmann code's step."""
        usual = point._replace(nnu=self._centre.nnu, mnu=self._centre.mnu)
        return self._reach == 1 and distance(usual, self._centre) > FOLLOWING.low_ell_reach

    def _stray(self, point: Point, error: InputError) -> Whereabouts:
        """A far proposal into a universe that is not modelled gets the expansion at the edge of its range."""
        self._unmodelled.note(True)
        if self._unmodelled.is_common():
            raise InputError(f"The strings cannot follow {self._inflation.theory} to {point}: {error}")
        offset = np.clip(offsets(point, self._centre), -CHECKED, CHECKED)
        edge = *self._centre[:3] * np.exp(offset[:3]), point.tau, *self._centre[4:] + offset[3:]
        return Whereabouts(Point(*edge), [], list)

    def _watch(self, point: Point) -> None:
        """Tell a chain that has settled outside the expansion's range how to move the range."""
        self._recent.append(point)
        if len(self._recent) < (_WATCHED_IN_TAILS if self._reach > 1 else _WATCHED):
            return
        recent, self._recent = np.array(self._recent), []
        middle = Point(*np.median(recent, axis=0).tolist())
        spread = np.std(np.log(recent[:, :3]), axis=0) / CHECKED[:3]
        roaming = spread.max() > 0.5 and self._reach <= 1  # as a nested sampler is at first
        if distance(middle, self._centre) <= 1 or roaming or self._warned:
            return
        remedy = "no expansion reaches such an optical depth"
        if TAU_RANGE[0] <= middle.tau <= TAU_RANGE[1]:
            values = middle._replace(thetastar=middle.thetastar / 100)._asdict()
            listed = ", ".join(f"{name}: {value:.5f}" for name, value in values.items())
            remedy = f"to move the range there, give Strings `fiducial: {{{listed}}}`"
        message = f"The chain lies outside the range of the string spectra's expansion; {remedy}."
        if self._inflation.fitted_about():
            raise InputError(f"{message} Beside `camb`, the strings would be solved at each point")
        self._warn(f"{message} They are solved at each point, which takes about as long as CAMB does.")
        self._warned = True
