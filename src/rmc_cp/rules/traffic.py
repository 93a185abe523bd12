"""The referee's own reckoning of a drive through traffic: period by period, in exact arithmetic."""

import math
from collections.abc import Iterable

from rmc_cp.domain.day import Traffic
from rmc_cp.units import hundredths

_Period = tuple[int, int, int]
"""Its start, its end, and the parts of a leg's minute that each of its minutes covers."""


class RushHours:
    """The periods in which driving is slower."""

    def __init__(self, traffic: Iterable[Traffic]) -> None:
        factors = sorted((period.start, period.end, hundredths(period.factor)) for period in traffic)
        self._parts = math.lcm(*(factor for _, _, factor in factors))
        """A leg's minute is cut into so many parts, so that every minute covers a whole number of them."""
        self._forwards = [(start, end, 100 * self._parts // factor) for start, end, factor in factors]
        self._backwards = [(-end, -start, pace) for start, end, pace in reversed(self._forwards)]

    def arrives(self, leaves: int, minutes: int) -> int:
        """Return the first whole minute at which a leg of so many minutes is covered."""
        return self._covered_at(self._forwards, leaves, minutes)

    def leaves(self, due: int, minutes: int) -> int:
        """Return the last minute at which that leg can begin and be covered by `due`. It is a drive back in time."""
        return -self._covered_at(self._backwards, -due, minutes)

    def _covered_at(self, periods: list[_Period], time: int, minutes: int) -> int:
        rest = minutes * self._parts
        for start, end, slow_pace in periods:
            for until, pace in ((start, self._parts), (end, slow_pace)):
                if time < until:
                    if rest <= (until - time) * pace:
                        return time - (-rest // pace)
                    rest -= (until - time) * pace
                    time = until
        return time - (-rest // self._parts)
