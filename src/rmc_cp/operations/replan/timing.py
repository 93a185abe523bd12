"""How a replan shares out its time limit. Python's steps grow with the day, and count as runs of the referee."""

import time

from rmc_cp.operations.replan.judging import Judged
from rmc_cp.operations.replan.neighbourhood import MOST_LOADS
from rmc_cp.operations.replan.past import Past

_USED = 0.97  # of the time limit
_BOUND_SHARE = 0.15  # of the time limit. The reasons get as much, if there are orders to explain
_LEAST_FOR_THE_BOUND = 0.1  # seconds. In a replan too short for that, the search needs them more
_MOST_SECONDS_FOR_REASONS = 1.5
_CHECKS_TO_FINISH = 3  # for the alerts and the last check
_CHECKS_FOR_A_REMAINDER = 6  # to set up the rest of the day for the reasons or for the bound
_SECONDS_A_LOAD = 1e-4  # the most that the referee is taken to need, so that one pause does not cut the search out


class Timing:
    """The deadlines of one replan, from the time that the referee took for its mended plan."""

    def __init__(self, started: float, time_limit: float, past: Past, mended: Judged) -> None:
        self.checking = min(mended.seconds, _SECONDS_A_LOAD * len(mended.plan.loads))
        """The seconds of one run of the referee."""
        self._ends = started + _USED * time_limit
        self._for_the_bound = _BOUND_SHARE * time_limit
        self._is_large = max(len(past.to_come(mended.plan).loads), len(past.histories)) > MOST_LOADS
        self.search_by = self._ends - _CHECKS_TO_FINISH * self.checking
        has_room = self._for_the_bound > max(_CHECKS_FOR_A_REMAINDER * self.checking, _LEAST_FOR_THE_BOUND)
        if has_room and not self._is_large:
            self.search_by -= self._for_the_bound * (2 if mended.score.left_out else 1)

    def seconds_for_reasons(self) -> float | None:
        """Return the time to look into the orders left out. None if there is not even time to set that up."""
        spare = (self._ends - time.monotonic()) / 2 - _CHECKS_TO_FINISH * self.checking
        return None if self._is_large and spare <= 0 else min(spare, _MOST_SECONDS_FOR_REASONS)

    def bound_by(self) -> float | None:
        """Return the deadline for the bound. None if the day is too large for a relaxation, or the time too short."""
        now = time.monotonic()
        if self._is_large or self._ends - now <= _CHECKS_FOR_A_REMAINDER * self.checking:
            return None
        return min(now + self._for_the_bound, self._ends)
