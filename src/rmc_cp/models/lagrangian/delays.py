"""What traffic adds to each drive, minute by minute, as tables for the compiled code."""

import numpy as np

from rmc_cp.core.reach import Reach
from rmc_cp.models.lagrangian.tables import NONE
from rmc_cp.runtime.arrays import Ints

_MOST_ENTRIES = 4_000_000  # of lengths × minutes; longer drives keep their minutes on free roads, which is a relaxation


class Delays:
    """The minutes that traffic adds to a drive. All legs share one profile, so there is a row for each length."""

    def __init__(self, reach: Reach, horizon: int) -> None:
        problem = reach.problem
        self._lengths = np.zeros(0, np.int64)
        if problem.traffic:
            legs = problem.haul.minutes[reach.usable], problem.back.minutes, problem.transfer.minutes
            ways = problem.pumps.ways.minutes, problem.pumps.ways.onward
            lengths = np.unique(np.concatenate([minutes.ravel() for minutes in (*legs, *ways)]))
            self._lengths = lengths[(lengths > 0) & (lengths < horizon)][: _MOST_ENTRIES // horizon]
        times = np.arange(horizon)
        minutes = self._lengths[:, None]
        self.from_minute = (problem.traffic.arrivals(times, minutes) - times - minutes).astype(np.int32)
        """The delay of a drive that begins at a minute, indexed [row, minute]."""
        self.until_minute = (times - minutes - problem.traffic.departures(times, minutes)).astype(np.int32)
        """The delay of a drive that begins as late as it can, and must end by that minute."""

    def rows(self, minutes: Ints) -> Ints:
        """Return the row of each drive that takes so many minutes on free roads, or NONE."""
        if not len(self._lengths):
            return np.full(minutes.shape, NONE)
        return np.where(np.isin(minutes, self._lengths), np.searchsorted(self._lengths, minutes), NONE)
