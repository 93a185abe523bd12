"""CP-SAT beside a heuristic, which recombines the plans that the heuristic passes through. See models/seeds.md.

Each of those plans is good in some parts of the day, and poor in others. CP-SAT takes the best of each part, and the
heuristic goes on from the result.
"""

import threading
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from operator import attrgetter
from typing import NamedTuple

from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.indexed import IndexedLoad
from rmc_cp.core.settings import Settings
from rmc_cp.domain.fields import Parameters
from rmc_cp.methods.method import Runner
from rmc_cp.models.cpsat.solve import Effort
from rmc_cp.models.recombination.arc_pool import ArcPool
from rmc_cp.models.recombination.duty_pool import DutyPool
from rmc_cp.models.recombination.pool import Pool
from rmc_cp.runtime.timer import Stopped

# Times are in multiples of what a pick is expected to take.
_BETWEEN_PICKS = 3
_LONGEST_PICK = 2
_SHORTEST_RUN = 5  # in less, the heuristic gains more from the time than CP-SAT would
_LEAST_SECONDS = 0.1  # for a pick on however small a day

_SAMPLED_SHARE = 0.3  # of a run that is counted in iterations: the plans of its last part fill its one pool
_WORK_IN_A_REPEATABLE_PICK = 1.0  # CP-SAT's deterministic seconds, where the clock may not end it


def run_beside(method: Runner, incumbent: Incumbent, settings: Settings[Parameters]) -> None:
    """Run the method with picks on the way and one at its end, if a pool suits the day and the time allows."""
    timer = incumbent.timer
    recombination = _recombination_for(incumbent, settings)
    if recombination is None:
        method(incumbent, settings)
        return
    with incumbent.within(timer.remaining - recombination.seconds), timer.stoppable(incumbent.timer.stop):
        incumbent.recombiner = recombination.offer
        with suppress(Stopped):
            incumbent.timer.supervise(partial(method, incumbent, settings))
        incumbent.recombiner = None
    recombination.pick()


def _recombination_for(incumbent: Incumbent, settings: Settings[Parameters]) -> "_Recombination | None":
    pool = next((pool for pool in (DutyPool, ArcPool) if pool.suits(incumbent)), None)
    if pool is None or incumbent.recombiner:  # a seeded `auto` has one already
        return None
    recombination = _Recombination(incumbent, pool, settings)
    return recombination if incumbent.timer.remaining >= _SHORTEST_RUN * recombination.seconds else None


class _Sample(NamedTuple):
    """A plan that the heuristic has passed through."""

    moment: float
    loads: list[IndexedLoad]


@dataclass
class _Turn:
    """What is kept for each run of the heuristic, so that no race between their threads decides what is sampled."""

    next_sample: float = 0
    picks_seen: int = 0


class _Recombination:
    """The samples since the last pick. The thread whose offer finds a pick due runs CP-SAT, while the others go on."""

    def __init__(self, incumbent: Incumbent, pool: type[Pool], settings: Settings[Parameters]) -> None:
        self._incumbent = incumbent
        self._pool = pool
        self._seed = settings.seed
        self._is_timed = settings.iterations is None
        self.seconds = max(incumbent.reach.loads / pool.loads_a_second, _LEAST_SECONDS) if self._is_timed else 0
        """What a pick is expected to take. In a run that is counted in iterations, the clock may decide nothing."""
        span = _BETWEEN_PICKS * self.seconds if self._is_timed else _SAMPLED_SHARE
        self._interval = span / pool.plans
        self._samples: list[_Sample] = []
        self._picks = 0
        self._turns: dict[object, _Turn] = defaultdict(_Turn)
        self._picking = threading.Lock()

    def offer(
        self, run: object, used: float, loads: Callable[[], list[IndexedLoad]], report: Callable[[], None]
    ) -> bool:
        """This is the incumbent's `recombiner`."""
        turn = self._turns[run]
        moment = self._incumbent.timer.elapsed if self._is_timed else used
        if moment >= turn.next_sample:
            turn.next_sample = moment + self._interval
            self._samples.append(_Sample(moment, loads()))
        if self._picking.acquire(blocking=False):
            try:
                if self._is_due(moment):
                    report()
                    self.pick()
            finally:
                self._picking.release()
        is_news = turn.picks_seen < self._picks
        turn.picks_seen = self._picks
        return is_news

    def _is_due(self, moment: float) -> bool:
        """Return whether the samples span enough time, and as much is left for those of the last pick."""
        if not (self._is_timed and self._samples):
            return False
        return min(moment - self._samples[0].moment, self._incumbent.timer.remaining) >= _BETWEEN_PICKS * self.seconds

    def pick(self) -> None:
        """Fill a pool with the newest samples, and have CP-SAT pick from it."""
        incumbent = self._incumbent
        samples, self._samples = self._samples, []
        if not (samples and incumbent.plan.loads) or incumbent.open_level() is None:
            return
        if self._is_timed:
            effort = Effort(1, self._seed, _LONGEST_PICK * self.seconds)
        else:
            effort = Effort(1, self._seed, work=_WORK_IN_A_REPEATABLE_PICK)
        pool = self._pool(incumbent)
        with suppress(Stopped):
            for sample in sorted(samples, reverse=True):
                incumbent.timer.raise_if_stopped()
                if pool.is_full:
                    break
                pool.add(sorted(sample.loads, key=attrgetter("pour_at")))
            pool.pick(effort)
        self._picks += 1
