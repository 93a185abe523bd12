"""The main heuristic: annealing on whole orders, one chain to a thread. See heuristics/search.md."""

import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count

import numpy as np

from rmc_cp.core.incumbent import Board
from rmc_cp.core.problem import Trip
from rmc_cp.runtime.arrays import Records
from rmc_cp.schedule import layout
from rmc_cp.schedule.transfer import replace_plan, trips_of
from rmc_cp.search.kernels import NO_ORDERS, advance, new_worker
from rmc_cp.search.regions import advance_in_regions, most_regions
from rmc_cp.search.stages import stages, varied

_SMALL_DAY = 75  # loads
_ROUND = 5000  # steps in each region, between two redrawings of the borders
_CHUNK = 400  # steps between two looks at the clock


class Budget:
    """The length of one round of cooling: a number of steps if given, or else of seconds."""

    def __init__(self, seconds: float, steps: int | None = None) -> None:
        self.seconds, self.steps = max(seconds, 1e-6), steps
        self._started = time.monotonic()

    def used(self, steps: int) -> float:
        if self.steps is not None:
            return steps / self.steps if self.steps else 1.0
        return (time.monotonic() - self._started) / self.seconds


class Search:
    """The search on a day that has at least one possible order."""

    def __init__(self, board: Board, seed: int) -> None:
        self.board = board
        self.empty = layout.empty_schedule(board.problem, board.reach)
        self.neighbours = layout.neighbours(board.problem, board.reach, self.empty)
        self.stages = stages(self.empty, board.reach.possible)
        self._seeds = ((seed, number) for number in count())
        self._last: _Chain | None = None

    def chain(self, budget: Budget) -> Callable[[], None]:
        """A job for one thread. It starts from the board's plan, wherever the budget then stands.

        On a large day the thread is better spent on a region of the last chain's schedule.
        """
        last = self._last
        if last and last.budget is budget and last.regions < most_regions(self.empty, self.board.reach.loads):
            last.regions += 1
            return lambda: None
        self._last = _Chain(self, budget, next(self._seeds))
        return self._last.run

    def run(self, budget: Budget, workers: int) -> None:
        self.board.side_by_side(*(self.chain(budget) for _ in range(workers)))


class _Chain:
    def __init__(self, search: Search, budget: Budget, seeds: tuple[int, int]) -> None:
        self.search, self.board, self.budget = search, search.board, budget
        self.s = layout.fork(search.empty, *seeds)
        self.w = new_worker(self.s, self.board.reach.possible, search.neighbours, search.stages.volume)
        self.steps, self.rng = 0, np.random.default_rng([seed % 2**64 for seed in seeds])
        self.regions = 1
        self._reported = self.w.best_totals.copy()
        self._next_report = 0.0
        # Counted in steps, a chain must not depend on how far the others happen to have got.
        self._alone = budget.steps is not None
        self._start, self._floor = self.board.plan, self.board.bounds()

    def run(self) -> None:
        levels = self.board.problem.levels
        with self.board.stoppable(partial(self.w.stop.fill, 1)):
            try:
                self._construct()
                self._serve_more(until=0.7 if len(levels) > 1 else 1)
                if "trucks" in levels:
                    self._use_fewer_trucks(until=(2 + self.budget.used(self.steps)) / 3)
                if len(levels) > 1:
                    self._drive_less()
            finally:
                self._report()

    def _construct(self) -> None:
        self._adopt(self.board.problem.trips(self._start if self._alone else self.board.plan))
        orders = self.s.orders[self.w.possible]
        by_time = np.argsort(orders["earliest"] - orders["penalty"] / orders["penalty"].mean() * 30, kind="stable")
        advance(self.s, self.w, NO_ORDERS, self.w.possible[by_time], 0, 0.0, 0.0)

    def _serve_more(self, until: float) -> None:
        """A small day soon settles in one valley, so it is started afresh, each time with other prices."""
        stage, loads = self.search.stages.volume, self.board.reach.loads
        most_steps = 2000 + 12 * loads**2 if loads <= _SMALL_DAY else math.inf
        while True:
            for _ in self._anneal(stage, until, most_steps):
                if self.w.best_totals[0]["unserved"] <= self._bounds()[0]:
                    return
            if self.budget.used(self.steps) >= until or self.w.stop[0]:
                return
            stage = varied(self.search.stages.volume, self.rng)
            self._adopt([])
            advance(self.s, self.w, NO_ORDERS, self.rng.permutation(self.w.possible), 0, 0.0, 0.0)

    def _use_fewer_trucks(self, until: float) -> None:
        """Take a truck away whenever the rest serve as much as the best plan does."""
        self._return_to_best()
        now, best = self.s.totals[0], self.w.best_totals[0]
        for _ in self._anneal(self.search.stages.volume, until):
            if best["trucks"] <= max(self._bounds()[1], 1):
                break
            if now["unserved"] <= best["unserved"] and now["trucks"] > 0:
                planned = self.s.loads[self.s.loads["capacity"] > 0]
                trucks, loads = np.unique(planned["truck"], return_counts=True)
                orders = np.unique(planned["order"][planned["truck"] == trucks[loads.argmin()]])
                self.s.fleet["truck_limit"] = now["trucks"] - 1
                advance(self.s, self.w, orders, orders, 0, 0.0, 0.0)
        self.s.fleet["truck_limit"] = len(self.s.trucks)

    def _drive_less(self) -> None:
        self._return_to_best()
        if self.s.fleet["counts_trucks"]:
            self.s.fleet["truck_cost"] = self.search.stages.distance["volume_price"] / 100
        for _ in self._anneal(self.search.stages.distance, until=1):
            if self._best_rank() == self._bounds():
                return

    def _anneal(self, stage: Records, until: float, most_steps: float = math.inf) -> Iterator[None]:
        """Cool from now until that share of the budget is used, yielding before each chunk of steps."""
        self.w.stage[:] = stage
        began, first_step = self.budget.used(self.steps), self.steps

        def progress() -> float:
            by_budget = (self.budget.used(self.steps) - began) / (until - began) if began < until else 1
            return max(by_budget, (self.steps - first_step) / most_steps)

        pace, next_meeting = 0.0, 0.5 if most_steps == math.inf and not self._alone else 1
        while (cooled := progress()) < 1 and not self.w.stop[0]:
            yield
            self._advance(cooled, min(cooled + pace, 1.0))
            pace = progress() - cooled
            if time.monotonic() >= self._next_report:
                self._report()
            if cooled >= next_meeting:
                next_meeting = cooled + 0.1
                self._follow_the_leader()

    def _advance(self, begin: float, end: float) -> None:
        regions, steps = self.regions, _CHUNK if self.regions == 1 else _ROUND
        steps = steps if self.budget.steps is None else min(steps, self.budget.steps - self.steps)
        if regions == 1:
            done = advance(self.s, self.w, NO_ORDERS, NO_ORDERS, steps, begin, end)
        else:
            done = advance_in_regions(self.s, self.w, regions, self.rng, steps, (begin, end), exact=self._alone)
        self.steps += min(done, steps)
        self.board.count(done)

    def _bounds(self) -> tuple[int, ...]:
        return self._floor if self._alone else self.board.bounds()

    def _best_rank(self) -> tuple[int, ...]:
        best = self.w.best_totals[0]
        whole = (best["unserved"], *[best["trucks"]] * int(self.s.fleet[0]["counts_trucks"]), best["cost"])
        return tuple(map(int, whole))[: len(self.board.problem.levels)]

    def _report(self) -> None:
        """Offer the best plan. That takes Python, so it gets a small share of the time."""
        if self.w.best_totals[0] != self._reported[0]:
            started = time.monotonic()
            self._reported[:] = self.w.best_totals
            self.board.offer(self.board.problem.plan(trips_of(self.s, self.w.best_loads)), "search")
            self._next_report = started + 30 * (time.monotonic() - started)

    def _follow_the_leader(self) -> None:
        rank, plan = self.board.best()
        if rank < self._best_rank():
            self._adopt(self.board.problem.trips(plan))

    def _return_to_best(self) -> None:
        if (
            self.s.totals[0]["unserved"] > self.w.best_totals[0]["unserved"]
            or self.s.totals[0]["trucks"] != self.w.best_totals[0]["trucks"]
        ):
            self._adopt(sorted(trips_of(self.s, self.w.best_loads), key=lambda trip: trip.pour_at))
        if not self._alone:
            self._follow_the_leader()

    def _adopt(self, trips: list[Trip]) -> None:
        replace_plan(self.s, self.search.empty, trips)
