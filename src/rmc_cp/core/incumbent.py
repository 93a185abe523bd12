"""The incumbent: the best plan and the best bounds so far, which all methods of one solve share."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, Protocol

from rmc_cp.core.coverage import Coverage, rules_in_force
from rmc_cp.core.indexed import IndexedLoad
from rmc_cp.core.problem import Problem
from rmc_cp.core.reach import OUT_OF_REACH, Reach
from rmc_cp.domain.objective import Rank, Score, as_figure, gap_between
from rmc_cp.domain.plan import Plan
from rmc_cp.domain.result import Progress, Start
from rmc_cp.rules.referee import check
from rmc_cp.runtime.timer import Stopped, Timer
from rmc_cp.units import from_hundredths

_MOST_STARTING_PLANS = 6
_MOST_SUBSET_SUM_WORK = 10**9  # orders times bits; beyond it, a bound is rounded up only to the penalties' divisor


class Recombiner(Protocol):
    """CP-SAT beside a heuristic. Each of its runs calls it after each batch of steps at the true costs."""

    def __call__(
        self, run: object, used: float, loads: Callable[[], list[IndexedLoad]], report: Callable[[], None]
    ) -> bool:
        """Return whether CP-SAT has picked from a pool since this run's last call.

        Args:
            run: The caller, which is one of the heuristic's runs side by side.
            used: The share of the run that is done.
            loads: Reads the run's present plan.
            report: Submits the run's best plan, which a pick is to improve on.
        """


class Refereed(NamedTuple):
    """A valid plan with its figures, so that nobody has to check it again."""

    plan: Plan
    score: Score
    rank: Rank
    """The levels of the objective. The last includes the problem's surcharges."""

    @classmethod
    def of(cls, problem: Problem, plan: Plan, score: Score) -> "Refereed":
        *earlier, last = score.rank(problem.objective)
        surcharge = problem.surcharges.total(problem.indexed(plan)) if problem.surcharges else 0
        return cls(plan, score, (*earlier, last + surcharge))


def refereed(problem: Problem, plan: Plan, source: str) -> Refereed:
    """Check and score a plan that ought to be valid. An invalid one is a bug in its `source`."""
    verdict = check(problem.day, plan, problem.objective)
    if not verdict.valid:
        raise AssertionError(f"{source} made an invalid plan: {verdict.violations[0]}")
    return Refereed.of(problem, plan, verdict.score)


def refereed_if_valid(problem: Problem, plan: Plan) -> Refereed | None:
    verdict = check(problem.day, plan, problem.objective)
    return Refereed.of(problem, plan, verdict.score) if verdict.valid else None


class Incumbent:
    """The best plan and the best bounds of one solve. It is safe to use from several threads.

    Methods `submit` plans to it, and models `prove` bounds to it. The objective is lexicographic, and a level is an
    index into `problem.levels`. Once every level is proved, the incumbent stops the timer, unless the solve is
    `repeatable`.
    """

    def __init__(
        self,
        problem: Problem,
        timer: Timer | None = None,
        *,
        reach: Reach | None = None,
        repeatable: bool = False,
        on_progress: Callable[[Progress], None] | None = None,
    ) -> None:
        self.problem = problem
        self.reach = reach or Reach(problem)
        self.timer = timer or Timer()
        self.best = refereed(problem, problem.plan([]), "start")
        self.source = "start"
        self.starting_plans: list[Refereed] = []
        """The best few different plans, for a method to start from."""
        self.recombiner: Recombiner | None = None
        self.start: Start | None = None
        self.first_population: Refereed | None = None
        """The best individual that the method itself held when it began."""
        self.history: list[Progress] = []
        self.notes: list[str] = []
        self.iterations = 0
        self.faults: tuple[int, int] | None = None
        """The fewest loads that a chromosome left without a plant, and without a truck."""
        self.is_repeatable = repeatable
        """Whether the plan may not depend on the clock. A proof then stops nothing, or a race would decide the plan."""
        self._on_progress = on_progress
        self._bounds: dict[Rank, int] = {}
        self._provers: dict[Rank, str] = {}
        self._lock = threading.RLock()

    @property
    def plan(self) -> Plan:
        return self.best.plan

    @property
    def score(self) -> Score:
        return self.best.score

    @property
    def rank(self) -> Rank:
        return self.best.rank

    @property
    def is_watched(self) -> bool:
        """Whether someone follows the progress, and so may stop the solve long before its time limit."""
        return self._on_progress is not None

    @cached_property
    def rules(self) -> frozenset[str]:
        """The rules that are in force."""
        return rules_in_force(self.problem)

    def beyond(self, coverage: Coverage) -> set[str]:
        """Return the rules in force that keep a model from proving anything. Every model rests on `reach` too."""
        return coverage.cannot_take(self.rules) | OUT_OF_REACH.cannot_take(self.rules)

    def submit(self, plan: Plan, source: str) -> None:
        """Referee the plan, which must be valid, and keep it if it is the best so far."""
        if plan != self.plan:
            self.keep_if_best(refereed(self.problem, plan, source), source)

    def keep_if_best(self, found: Refereed, source: str, *, wins_ties: bool = False) -> None:
        """Keep the plan if it has the best rank so far.

        Ties go to the fewer metres, and then to the loads that sort first, so that no race between threads decides.
        """
        with self._lock:
            self._add_starting_plan(found)
            new, old = ((*entry.rank, entry.score.metres) for entry in (found, self.best))
            if new < old or (new == old and (wins_ties or found.plan.loads < self.plan.loads)):
                self.best = found
                if new < old:
                    self.source = source
                    self._record(source)

    def settle_for(self, found: Refereed, source: str) -> None:
        """Keep the plan even if it is worse, since it was chosen for something that the objective does not count."""
        with self._lock:
            self.best = found
            self.source = source
            self._record(source)

    def with_plan(self, given: Refereed, timer: Timer | None = None) -> "Incumbent":
        """Return an incumbent with the bounds that are proved here, and this plan in place of the best."""
        other = Incumbent(self.problem, timer or Timer(started=self.timer.started), reach=self.reach)
        other.best = given
        other.source = "given"
        other._bounds = dict(self._bounds)
        other._provers = dict(self._provers)
        return other

    def prove(self, given: Rank, value: float, by: Coverage) -> None:
        """Record that no plan whose first levels are each at most `given` has its next level below `value`."""
        level = self.problem.levels[len(given)]
        unsaid = self.beyond(by) | ({level} - set(by.levels.split()))
        if unsaid:
            raise AssertionError(f"{by.name} may give no bound: it cannot take {', '.join(sorted(unsaid))}")
        whole = math.ceil(value) if given else self._next_attainable(math.ceil(value))
        with self._lock:
            if whole > self._bounds.get(given, -math.inf):
                before = self.bounds()
                self._bounds[given] = whole
                self._provers[given] = by.name
                if self.bounds() != before:
                    self._record(by.name)

    def bounds(self) -> Rank:
        """Return the best bound on each level, among plans that tie with the best on the earlier levels."""
        with self._lock:
            rank = self.rank
            bounds = [-sum(self.problem.prices) if level == "profit" else 0 for level in self.problem.levels]
            for given, value in self._bounds.items():
                if self._is_within(given):
                    bounds[len(given)] = max(bounds[len(given)], value)
            if any(bound > own for bound, own in zip(bounds, rank, strict=True)):
                raise AssertionError(f"the bounds {bounds} pass a valid plan's {rank}")
            return tuple(bounds)

    @property
    def plan_by(self) -> str | None:
        """The method or the model that found the best plan, or None if that has no loads."""
        return self.source if self.plan.loads else None

    @property
    def bound_by(self) -> str | None:
        """The model that bounds the first level that is not proved, or else the last level. None if none does."""
        with self._lock:
            level = self.open_level()
            level = len(self.rank) - 1 if level is None else level
            held = (given for given in self._bounds if len(given) == level and self._is_within(given))
            return self._provers.get(max(held, key=self._bounds.__getitem__, default=(-1,)))

    def _is_within(self, given: Rank) -> bool:
        return all(own <= limit for own, limit in zip(self.rank, given, strict=False))

    def is_proved(self, level: int) -> bool:
        with self._lock:
            return self.bounds()[level] == self.rank[level]

    def open_level(self) -> int | None:
        """Return the first level that is not proved, or None if the plan is optimal."""
        with self._lock:
            pairs = enumerate(zip(self.bounds(), self.rank, strict=True))
            return next((level for level, (bound, own) in pairs if bound < own), None)

    def standing(self, source: str) -> Progress:
        """Return the score, the bounds and the gap as they stand, in the units that users see."""
        with self._lock:
            bounds = self.bounds()
            level = self.open_level()
            shown = {name: as_figure(name, bound) for name, bound in zip(self.problem.levels, bounds, strict=True)}
            if self.problem.objective == "volume":
                shown["served"] = from_hundredths(self._most_served(bounds[0]))
            gap = 0.0 if level is None else self._gap(level, self.rank[level], bounds[level])
            return Progress(self.timer.elapsed, source, self.score, shown, gap)

    def count(self, iterations: int) -> None:
        with self._lock:
            self.iterations += iterations

    def count_faults(self, no_plant: int, no_truck: int) -> None:
        """Keep the fewest loads that a chromosome left without a plant and without a truck."""
        with self._lock:
            self.faults = min(self.faults or (no_plant, no_truck), (no_plant, no_truck), key=sum)

    def count_first_population(self, best: Refereed) -> None:
        with self._lock:
            self.first_population = min(self.first_population or best, best, key=lambda found: found.rank)

    @contextmanager
    def within(self, seconds: float) -> Iterator[None]:
        """Give the work inside a time limit of its own. No thread may be at work when it begins or ends."""
        whole = self.timer
        self.timer = Timer(whole.elapsed + min(seconds, whole.remaining), whole.started)
        try:
            yield
        finally:
            self.timer = whole

    @contextmanager
    def subproblem(self, problem: Problem, completed: Callable[[Plan], Plan]) -> Iterator["Incumbent"]:
        """Yield the incumbent of a subproblem, under the same time limit. What is proved there holds only there.

        At the end, `completed` turns its best plan into a plan of the whole day, which is submitted here.
        """
        inner = Incumbent(problem, Timer(self.timer.remaining))
        with self.timer.stoppable(inner.timer.stop), suppress(Stopped):
            yield inner
        if inner.plan.loads:
            self.submit(completed(inner.plan), inner.source)
        self.timer.raise_if_stopped()

    def _add_starting_plan(self, found: Refereed) -> None:
        if found.plan.loads and all(found.plan.loads != held.plan.loads for held in self.starting_plans):
            plans = [*self.starting_plans, found]
            plans.sort(key=lambda held: (held.rank, held.score.metres, held.plan.loads))
            self.starting_plans = plans[:_MOST_STARTING_PLANS]

    def _gap(self, level: int, value: int, bound: int) -> float:
        if level == 0:  # taken on what is served
            total = sum(row.penalty for row in self.problem.orders)
            value, bound = total - value, total - bound
        return gap_between(value, bound)

    def _most_served(self, unserved: int) -> int:
        """Return the most volume, unweighted, that a plan serves if its penalties come to at least `unserved`."""
        highest = max((order.priority for order in self.problem.day.orders), default=1)
        return sum(row.volume for row in self.problem.orders) + (-unserved // highest)

    def _record(self, source: str) -> None:
        self.history.append(self.standing(source))
        if self._on_progress:
            self._on_progress(replace(self.history[-1], plan=self.plan))
        if not self.is_repeatable and self.open_level() is None:
            self.timer.stop()

    def _next_attainable(self, unserved: int) -> int:
        """Round a bound on the first level up to a sum of penalties, since orders are left out whole."""
        lost, unit, sums = self._attainable
        steps = max(-(-(unserved - lost) // unit), 0)
        above = sums >> steps
        if above:
            steps += (above & -above).bit_length() - 1  # on to the lowest bit that is set
        return lost + unit * steps

    @cached_property
    def _attainable(self) -> tuple[int, int, int]:
        """The penalty that every plan pays, the common divisor of the other penalties, and their subset sums.

        Bit k of the sums is set if some orders' penalties add up to k times the divisor. The sums are 0 if they would
        take too long to work out.
        """
        penalties = [self.problem.orders[order].penalty for order in self.reach.possible]
        unit = math.gcd(*penalties) or 1
        sums = 0
        if len(penalties) * sum(penalties) // unit < _MOST_SUBSET_SUM_WORK:
            sums = 1
            for penalty in penalties:
                sums |= sums << penalty // unit
        return self.reach.lost, unit, sums
