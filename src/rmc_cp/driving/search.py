"""The search on sampled days, in rounds. Each round draws new days, or the search would learn them by heart.

Every thread starts a round from the same plan. The first one's plan goes on, and it tries the moves that the others
have kept at the start of its next round.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from rmc_cp.domain.day import Costs
from rmc_cp.driving.edits import Journal
from rmc_cp.driving.estimate import Sweep
from rmc_cp.driving.layout import Layout
from rmc_cp.driving.moves import Scope
from rmc_cp.driving.racing import Round, Rules, improve, time_on_paper
from rmc_cp.driving.rows import Dispatch
from rmc_cp.runtime.arrays import stop_flag, table
from rmc_cp.runtime.chance import RandomState, random_state
from rmc_cp.runtime.lanes import WIDTH, rows
from rmc_cp.runtime.timer import Stopped, Timer

_NEAR = 45  # minutes between two loadings that may exchange trucks or slots
_SOON = 90  # minutes from now, within which a replan tries more moves
_WEIGHT_IF_SOON, _WEIGHT_IF_OVERWORKED = 3, 10  # on top of 1, in the choice of the load that a move starts from
_MOVES_FOR_A_BLOCK = 60  # that a round may draw for each block of days that it may estimate
_MOST_WORK = 3000  # blocks in a round
_MOST_DRAWS = 400_000  # loads times days, in a round
_ENOUGH_RACES = 6000  # for each load, after which more would hardly gain
_FIRST_STRICTNESS = 0.05  # it rises to 1, so that a cheap way to keep a limit is found before a dear one is taken
_MINUTES_OF_A_COLD_JOINT = 200  # its worth, where minutes cost next to nothing
_NO_SEEDS = np.zeros(0, np.uint64)


class Tuning(NamedTuple):
    """The parameters of a search. Amounts are in minutes of a driver's pay and a site's waiting."""

    first_blocks: int
    last_blocks: int
    """The blocks of days in the first round and in the last. With few, chance lets worse moves through."""
    work: int
    """The blocks that a round may estimate, times the number of loads."""
    allowance: float
    least_gain: float
    """See `Rules` for these two."""


MORNING = Tuning(first_blocks=1, last_blocks=9, work=400_000, allowance=11, least_gain=0.05)
REPLAN = Tuning(first_blocks=1, last_blocks=7, work=80_000, allowance=11, least_gain=0.05)


class Search:
    """Improves the dispatch of a layout in place. No limit is passed by more than it was at the start."""

    def __init__(self, layout: Layout, tuning: Tuning, seed: int, workers: int) -> None:
        layout.allow_moves()
        self._layout = layout
        self._tuning = tuning
        self._rngs = [np.random.default_rng([seed % 2**64, worker]) for worker in range(workers)]
        self._stop = stop_flag()
        d = layout.dispatch
        time_on_paper(d, _journal(d), np.argsort(d.orders["ends"]))
        d.orders["excused"] = d.orders["excess"]
        d.trucks["excused"] = d.trucks["excess"]
        self._scope = _scope(d)
        costs = layout.day.costs or Costs()
        self._unit = max(costs.per_hour / 60 + costs.wait_per_minute, costs.cold_joint / _MINUTES_OF_A_COLD_JOINT)
        self.races = 0

    @property
    def keeps_every_limit(self) -> bool:
        """Whether the plan is valid. Even a valid one may not be once it is retimed, if a drive moves into traffic."""
        d = self._layout.dispatch
        return not (d.orders["excess"].any() or d.trucks["excess"].any())

    def run(self, timer: Timer, iterations: int | None = None) -> None:
        """Search until the timer ends, or each thread has raced about `iterations` moves, or more would not pay."""
        enough = _ENOUGH_RACES * len(self._scope.loads)
        if iterations is not None:
            enough = min(enough, iterations * len(self._rngs))
        seconds = timer.remaining if iterations is None else math.inf
        d = self._layout.dispatch
        found = _NO_SEEDS
        with (
            suppress(Stopped),
            timer.stoppable(lambda: self._stop.fill(1)),
            ThreadPoolExecutor(len(self._rngs)) as pool,
        ):
            while self.races < enough and timer.remaining:
                progress = max(self.races / enough, 1 - timer.remaining / seconds if iterations is None else 0)
                others = [pool.submit(self.round, _copy(d), rng, progress) for rng in self._rngs[1:]]
                rounds = [self.round(d, self._rngs[0], progress, found), *(other.result() for other in others)]
                found = np.concatenate([_NO_SEEDS, *(kept for kept, _ in rounds[1:])])
                self.races += sum(races for _, races in rounds)

    def round(
        self, d: Dispatch, rng: np.random.Generator, progress: float, first: RandomState = _NO_SEEDS
    ) -> tuple[RandomState, int]:
        """Try the moves `first`, and then others. Return the seeds of those that are kept, and the races run."""
        tuning = self._tuning
        loads = max(len(d.loads), 1)
        blocks = tuning.first_blocks * (tuning.last_blocks / tuning.first_blocks) ** progress
        blocks = round(min(blocks, _MOST_DRAWS / WIDTH / loads)) | 1  # rows of an even length would fight for the cache
        work = max(min(tuning.work // loads, _MOST_WORK), 50 * blocks)
        rules = table(
            Rules,
            allowance=tuning.allowance * self._unit,
            least_gain=tuning.least_gain * self._unit,
            strictness=max(progress**2, _FIRST_STRICTNESS),
            work=work,
        )
        moves = _MOVES_FOR_A_BLOCK * work if len(self._scope.loads) else 0
        seeds = np.concatenate([first, rng.bit_generator.random_raw(moves)])
        draws = self._layout.draw(blocks * WIDTH, rng)
        costs = rows(2, blocks * WIDTH)
        improve(Round(d, _journal(d), _sweep(d), self._scope, draws, rules, seeds, random_state(), costs, self._stop))
        return seeds[: rules[0].kept], max(rules[0].races, work // 10)  # so that a plan with no valid move ends too


def _scope(d: Dispatch) -> Scope:
    to_come = np.flatnonzero(d.loads["has_begun"] == 0)
    loads = to_come[np.argsort(d.loads["load_at"][to_come], kind="stable")]
    times = d.loads["load_at"][loads]
    near = np.column_stack([np.searchsorted(times, times - _NEAR), np.searchsorted(times, times + _NEAR, "right")])
    now = d.policy[0].now
    weights = np.ones(len(loads), np.int64)
    weights[(times <= now + _SOON) & (now > 0)] += _WEIGHT_IF_SOON
    weights[d.trucks["excess"][d.loads["truck"][loads]] > 0] += _WEIGHT_IF_OVERWORKED
    return Scope(loads, near, np.repeat(np.arange(len(loads)), weights))


def _sweep(d: Dispatch) -> Sweep:
    times = np.column_stack([d.loads["load_at"], d.loads["pour_at"]]).ravel()
    events = np.argsort(times, kind="stable")
    is_to_come = (events % 2 == 1) | (d.loads["has_begun"][events // 2] == 0)
    queues = len(d.orders) + len(d.plants)
    return Sweep(
        events=events[is_to_come],
        starts=rows(2 * len(d.loads)),
        free=rows(len(d.orders) + len(d.bays)),
        in_line=rows(queues),
        needs=rows(queues),
        last_event=np.zeros(queues, np.int32),
        longest_wait=rows(len(d.orders)),
        held_until=rows(len(d.orders)),
        rested=rows(len(d.trucks)),
    )


def _journal(d: Dispatch) -> Journal:
    touched = (np.zeros(len(own) + 1, np.int32) for own in (d.orders, d.trucks))
    return Journal(d.loads.copy(), d.orders.copy(), d.trucks.copy(), *touched)


def _copy(d: Dispatch) -> Dispatch:
    return d._replace(loads=d.loads.copy(), orders=d.orders.copy(), trucks=d.trucks.copy(), room=d.room.copy())
