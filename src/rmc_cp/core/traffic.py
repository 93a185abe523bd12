"""Time-dependent travel for the solvers: one warped clock for all legs.

W(t) is the leg-minutes that a vehicle has covered by minute t. A drive of m minutes that begins at t ends at the first
minute u with W(u) ≥ W(t) + m. So leaving later never means arriving sooner.

W is a fraction whose denominator can be too large for a machine word. But m is whole, so only the order of the
fractional parts matters. The table therefore holds W's whole part, and below it the rank of its fractional part.
"""

import math
from itertools import accumulate

import numpy as np

from rmc_cp.domain.day import Travel
from rmc_cp.runtime.arrays import Ints
from rmc_cp.units import hundredths

_RANK_BITS = 14  # a week has fewer minutes than 2¹⁴
_COVERED, _FIRST, _CLEAR_UNTIL = range(3)


def is_clear(ticks: Ints, leaves: int, arrives: int) -> bool:
    """Return whether the roads are free between those times. It is a quick test that spares the next two functions."""
    return arrives <= ticks[min(max(leaves, 0), len(ticks) - 1), _CLEAR_UNTIL]


def arrival_time(ticks: Ints, leaves: int, minutes: int) -> int:
    """Return when a drive of so many free-flow minutes ends."""
    end = len(ticks) - 1
    if leaves >= end:
        return leaves + minutes
    goal = (minutes << _RANK_BITS) + (ticks[leaves, _COVERED] if leaves > 0 else leaves << _RANK_BITS)
    if goal <= 0:
        return leaves + minutes
    if goal > ticks[end, _COVERED]:
        return end - ((ticks[end, _COVERED] - goal) >> _RANK_BITS)
    time = ticks[goal >> _RANK_BITS, _FIRST]
    while ticks[time, _COVERED] < goal:
        time += 1
    return time


def departure_time(ticks: Ints, due: int, minutes: int) -> int:
    """Return the last minute at which a drive of so many free-flow minutes can begin, and end by `due`."""
    end = len(ticks) - 1
    if due - minutes >= end or due <= 0:
        return due - minutes
    goal = ticks[min(due, end), _COVERED] + ((max(due - end, 0) - minutes) << _RANK_BITS)
    if goal < 0:
        return goal >> _RANK_BITS
    time = ticks[goal >> _RANK_BITS, _FIRST]
    while ticks[time, _COVERED] <= goal:
        time += 1
    return time - 1


class TrafficClock:
    """The warped clock of one day. It counts as true if any drive can be slower than its leg says."""

    def __init__(self, travel: Travel) -> None:
        periods = [period for period in travel.traffic if period.factor > 1]
        self.factors = np.full(max((period.end for period in periods), default=0), 100)
        """The factor of each minute in hundredths, up to the end of the last period."""
        for period in periods:
            self.factors[period.start : period.end] = hundredths(period.factor)
        covered = _covered(self.factors.tolist())
        first = np.searchsorted(covered, np.arange(len(covered)) << _RANK_BITS)
        slow = np.append(np.flatnonzero(self.factors > 100), np.iinfo(np.int32).max)
        clear_until = slow[np.searchsorted(slow, np.arange(len(covered)))]
        self.ticks: Ints = np.stack([covered, first, clear_until], axis=1)
        """A row for each of those minutes and the next, for the functions above, which compiled code uses too.

        It has the minute's W, the first minute at which W reaches the row's number, and the next minute that is slow.
        """

    def __bool__(self) -> bool:
        return len(self.ticks) > 1

    def arrival(self, leaves: int, minutes: int) -> int:
        return int(arrival_time(self.ticks, leaves, minutes))

    def departure(self, due: int, minutes: int) -> int:
        return int(departure_time(self.ticks, due, minutes))

    def arrivals(self, leaves: Ints | int, minutes: Ints | int) -> Ints:
        """As `arrival`, for arrays that broadcast."""
        covered = self.ticks[:, _COVERED]
        goal = self._warped(leaves) + (np.asarray(minutes, np.int64) << _RANK_BITS)
        within = np.clip(goal, 0, covered[-1])
        return np.searchsorted(covered, within) - ((within - goal) >> _RANK_BITS)

    def departures(self, due: Ints | int, minutes: Ints | int) -> Ints:
        """As `departure`, for arrays that broadcast."""
        covered = self.ticks[:, _COVERED]
        goal = self._warped(due) - (np.asarray(minutes, np.int64) << _RANK_BITS)
        within = np.clip(goal, 0, covered[-1])
        return np.searchsorted(covered, within, side="right") - 1 + ((goal - within) >> _RANK_BITS)

    def _warped(self, times: Ints | int) -> Ints:
        within = np.clip(times, 0, len(self.ticks) - 1)
        return self.ticks[within, _COVERED] + ((np.asarray(times, np.int64) - within) << _RANK_BITS)


def _covered(factors: list[int]) -> Ints:
    """Return W at the start of each minute and after the last, as its whole part and the rank of the rest."""
    parts = math.lcm(*set(factors))
    sums = [divmod(total, parts) for total in accumulate((100 * parts // factor for factor in factors), initial=0)]
    rank = {rest: number for number, rest in enumerate(sorted({rest for _, rest in sums}))}
    return np.array([(whole << _RANK_BITS) + rank[rest] for whole, rest in sums], np.int64)
