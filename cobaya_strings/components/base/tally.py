"""Tells what a sampler keeps doing from what a far proposal, or a short visit to a tail, does."""


class Tally:
    """Counts evaluations, and those in which something happened."""

    _SHORT = 200  # evaluations

    def __init__(self) -> None:
        self.evaluations = self.happenings = 0

    def note(self, happened: bool) -> None:
        self.evaluations += 1
        self.happenings += happened

    def exceeds(self, share: float) -> bool:
        return self.happenings > share * self.evaluations

    def is_common(self) -> bool:
        """In over half of the evaluations, or in a quarter once that is more than a short visit."""
        return self.exceeds(0.25 if self.happenings > self._SHORT else 0.5)
