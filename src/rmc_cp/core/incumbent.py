"""What the methods of one solve share: the best plan, the best bounds and the clock."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cached_property

from rmc_cp.core.problem import Problem
from rmc_cp.core.reach import Reach
from rmc_cp.domain.objective import Rank, Score, as_figure
from rmc_cp.domain.plan import Plan
from rmc_cp.domain.result import Progress
from rmc_cp.rules.referee import check
from rmc_cp.units import cubic_metres


class Stopped(Exception):
    """Raised inside a method to unwind it, once the solve is over."""


class Board:
    """Safe to use from several threads. A level is an index into `problem.levels`."""

    def __init__(
        self,
        problem: Problem,
        time_limit: float = math.inf,
        *,
        started: float | None = None,
        repeatable: bool = False,
        on_progress: Callable[[Progress], None] | None = None,
    ) -> None:
        self.problem = problem
        self.reach = Reach(problem)
        self.started = time.monotonic() if started is None else started
        self.deadline = self.started + time_limit
        self.plan = problem.plan([])
        self.score = self.judge(self.plan, "start")
        self.source = "start"
        self.history: list[Progress] = []
        self.notes: list[str] = []
        self.iterations = 0
        self.faults: tuple[int, int] | None = None
        self.stopped = False
        # A proof must not stop a repeatable solve: which thread came first would decide the plan.
        self._stops_on_proof = not repeatable
        self._on_progress = on_progress
        self._bounds: dict[Rank, int] = {}
        self._stoppers: list[Callable[[], object]] = []
        self._lock = threading.RLock()

    @property
    def rank(self) -> Rank:
        return self.score.rank(self.problem.objective)

    @property
    def remaining(self) -> float:
        return 0.0 if self.stopped else max(self.deadline - time.monotonic(), 0.0)

    def best(self) -> tuple[Rank, Plan]:
        with self._lock:
            return self.rank, self.plan

    def offer(self, plan: Plan, source: str, *, wins_ties: bool = False) -> None:
        """Keep the plan if it is the best so far."""
        score = self.judge(plan, source)
        with self._lock:
            new, old = self._merit(score), self._merit(self.score)
            if new < old or (new == old and (wins_ties or plan.loads < self.plan.loads)):
                self.plan, self.score = plan, score
                if new < old:
                    self.source = source
                    self._record(source)

    def with_plan(self, plan: Plan) -> "Board":
        """A board with all that is proved here, and this plan in place of the best."""
        other = Board(self.problem, started=self.started)
        other.plan, other.score, other._bounds = plan, self.judge(plan, "the caller"), dict(self._bounds)
        return other

    def judge(self, plan: Plan, source: str) -> Score:
        """A plan that the referee rejects is a bug."""
        verdict = check(self.problem.day, plan, self.problem.objective)
        if not verdict.valid:
            raise AssertionError(f"{source} made an invalid plan: {verdict.violations[0]}")
        return verdict.score

    def prove(self, given: Rank, value: float, source: str) -> None:
        """Record that no plan whose first levels are each at most `given` has its next level below `value`."""
        whole = math.ceil(value) if given else self._next_attainable(math.ceil(value))
        with self._lock:
            if whole > self._bounds.get(given, -math.inf):
                before = self.bounds()
                self._bounds[given] = whole
                if self.bounds() != before:
                    self._record(source)

    def bounds(self) -> Rank:
        """The best bound on each level, among plans that tie with the best on the earlier levels."""
        with self._lock:
            rank = self.rank
            bounds = [-sum(self.problem.prices) if level == "profit" else 0 for level in self.problem.levels]
            for given, value in self._bounds.items():
                if all(own <= limit for own, limit in zip(rank, given, strict=False)):
                    bounds[len(given)] = max(bounds[len(given)], value)
            if any(bound > own for bound, own in zip(bounds, rank, strict=True)):
                raise AssertionError(f"the bounds {bounds} pass a valid plan's {rank}")
            return tuple(bounds)

    def is_proved(self, level: int) -> bool:
        with self._lock:
            return self.bounds()[level] == self.rank[level]

    def open_level(self) -> int | None:
        """The first level that is not proved, or None if the plan is optimal."""
        with self._lock:
            pairs = enumerate(zip(self.bounds(), self.rank, strict=True))
            return next((level for level, (bound, own) in pairs if bound < own), None)

    def standing(self, source: str) -> Progress:
        with self._lock:
            bounds, level = self.bounds(), self.open_level()
            shown = {name: as_figure(name, bound) for name, bound in zip(self.problem.levels, bounds, strict=True)}
            if self.problem.objective == "volume":
                shown["served"] = cubic_metres(self._most_served(bounds[0]))
            gap = 0.0 if level is None else self._gap(level, self.rank[level], bounds[level])
            return Progress(time.monotonic() - self.started, source, self.score, shown, gap)

    def count(self, iterations: int) -> None:
        with self._lock:
            self.iterations += iterations

    def count_faults(self, no_plant: int, no_truck: int) -> None:
        """Keep the fewest loads that a chromosome left without a plant and without a truck."""
        with self._lock:
            self.faults = min(self.faults or (no_plant, no_truck), (no_plant, no_truck), key=sum)

    def stop(self) -> None:
        with self._lock:
            self.stopped = True
            for stopper in self._stoppers:
                stopper()

    def keep_going(self) -> None:
        """Long work in Python calls this now and then."""
        if not self.remaining:
            raise Stopped

    @contextmanager
    def stoppable(self, stopper: Callable[[], object]) -> Iterator[None]:
        """Run compiled work that `stopper` ends early."""
        with self._lock:
            self.keep_going()
            self._stoppers.append(stopper)
        try:
            yield
        finally:
            with self._lock:
                self._stoppers.remove(stopper)

    @contextmanager
    def part(self, problem: Problem, completed: Callable[[Plan], Plan]) -> Iterator["Board"]:
        """A board for a smaller problem, on the same clock. What is proved there holds only there.

        In the end its best plan, `completed` to one of the whole day, is offered here.
        """
        part = Board(problem, self.remaining)
        with self.stoppable(part.stop), suppress(Stopped):
            yield part
        if part.plan.loads:
            self.offer(completed(part.plan), part.source)
        self.keep_going()

    def side_by_side(self, *jobs: Callable[[], object]) -> None:
        """Run each job in a thread of its own. If one fails, the others are stopped."""

        def guarded(job: Callable[[], object]) -> None:
            try:
                job()
            except Stopped:
                pass
            except BaseException:
                self.stop()
                raise

        with ThreadPoolExecutor(len(jobs)) as pool:
            list(pool.map(guarded, jobs))

    def _merit(self, score: Score) -> Rank:
        return (*score.rank(self.problem.objective), score.metres)

    def _gap(self, level: int, value: int, bound: int) -> float:
        if level == 0:  # taken on what is served
            total = sum(job.penalty for job in self.problem.orders)
            value, bound = total - value, total - bound
        return abs(value - bound) / max(abs(value), abs(bound))

    def _most_served(self, unserved: int) -> int:
        """In plain volume, for any plan that leaves out a penalty of at least `unserved`."""
        highest = max((order.priority for order in self.problem.day.orders), default=1)
        return sum(job.volume for job in self.problem.orders) + (-unserved // highest)

    def _record(self, source: str) -> None:
        self.history.append(self.standing(source))
        if self._on_progress:
            self._on_progress(self.history[-1])
        if self._stops_on_proof and self.open_level() is None:
            self.stop()

    def _next_attainable(self, unserved: int) -> int:
        """Orders are left out whole, so a bound rounds up to a sum of their penalties."""
        lost, unit, sums = self._attainable
        steps = max(-(-(unserved - lost) // unit), 0)
        above = sums >> steps
        return lost + unit * (steps + ((above & -above).bit_length() - 1 if above else 0))

    @cached_property
    def _attainable(self) -> tuple[int, int, int]:
        penalties = [self.problem.orders[order].penalty for order in self.reach.possible]
        unit, sums = math.gcd(*penalties) or 1, 0
        if len(penalties) * sum(penalties) // unit < 10**9:
            sums = 1
            for penalty in penalties:
                sums |= sums << penalty // unit
        return sum(job.penalty for job in self.problem.orders) - sum(penalties), unit, sums
