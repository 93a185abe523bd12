"""Drives through the traffic, minute by minute and in exact fractions, as docs/formats.md words it."""

from collections.abc import Iterable
from fractions import Fraction

from rmc_cp.domain.day import Traffic


class Congestion:
    """How much of a leg each minute of the day covers."""

    def __init__(self, traffic: Iterable[Traffic]) -> None:
        self._covers: dict[int, Fraction] = {}
        for period in traffic:
            self._covers |= dict.fromkeys(range(period.start, period.end), 1 / Fraction(str(period.factor)))

    def arrives(self, leaves: int, minutes: int) -> int:
        """Return the first whole minute at which a leg of so many free-flow minutes is covered."""
        return leaves + self._minutes_taken(leaves, minutes, step=1)

    def leaves(self, due: int, minutes: int) -> int:
        """Return the last minute at which that leg can begin, and be covered by `due`."""
        return due - self._minutes_taken(due - 1, minutes, step=-1)

    def _minutes_taken(self, first_minute: int, minutes: int, step: int) -> int:
        if not self._covers:
            return minutes
        rest: Fraction | int = minutes
        taken = 0
        while rest > 0:
            rest -= self._covers.get(first_minute + step * taken, 1)
            taken += 1
        return taken
