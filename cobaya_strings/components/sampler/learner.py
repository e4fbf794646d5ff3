"""When whole draws are fitted afresh, and how well they fare."""

from collections import deque
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from .draws import Draws

_GROWTH = 1.3  # of the number of evaluations, from one fit to the next
_RECENT = 0.7  # the share of them that is fitted, so that the way from a poor start is forgotten
_MEMORY = 10  # the most that are fitted, in units of what the fullest fit needs
_HOPE = 0.3  # the success that is assumed until it is measured
_TRIAL = 20  # draws. If they fare much worse than those of the last fit, their fit is replaced at once.


class Learner:
    """Every evaluation of the posterior teaches it, whether or not its step was accepted.

    The proposals change only at a fit, and fits become ever rarer. Between them the chain is a Markov chain.
    """

    def __init__(self, build: Callable[[np.ndarray], Draws], least: int, most: int) -> None:
        self._build, self._least, self._due = build, least, float(least)
        self._evaluated: deque[np.ndarray] = deque(maxlen=_MEMORY * most)
        self._count = 0
        self._waits: list[int] = []  # after each draw from this fit, the rejections since one was accepted
        self.draws: Draws | None = None
        self.success = _HOPE  # between the last two fits

    def note(self, point: np.ndarray, logpost: float) -> None:
        if logpost > -np.inf:
            self._evaluated.append(np.append(point, logpost))
            self._count += 1

    def note_draw(self, accepted: bool) -> None:
        self._waits.append(0 if accepted else 1 + sum(self._waits[-1:]))

    def _measured(self) -> float:
        """The acceptance, if that is the same everywhere. It is less if the chain sticks in some places."""
        tried = len(self._waits)
        return (tried / (1 + np.mean(self._waits or 0)) + _HOPE) / (tried + 1)

    def refit(self) -> bool:
        """If it is time to; and whether it was."""
        if len(self._waits) == _TRIAL and self.success > max(_HOPE, 4 * self._measured()):
            self.success *= 0.7  # so that this cannot go on for ever
        elif self._count >= self._due:
            self._due, self.success = _GROWTH * self._count, self._measured()
        else:
            return False
        self._waits.clear()
        recent = max(self._least, int(_RECENT * self._count))
        with suppress(np.linalg.LinAlgError):
            self.draws = self._build(np.array(self._evaluated)[-recent:])
        return True

    def odds(self, dimension: int) -> float:
        """The number of draws for each other step that is not oversampled.

        The time that a random walk needs grows with the dimension, so draws are then worth more. A few are
        always tried, because a later fit may do better.
        """
        return 0.02 + 5 * dimension * self.success**3 if self.draws else 0
