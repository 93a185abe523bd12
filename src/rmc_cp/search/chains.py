"""The outer loop of the search. A chain is one run of simulated annealing, which takes a plan through the stages.

The stages follow the levels of the lexicographic objective: serve more, use fewer trucks, and drive or spend less.
A stage is made of one or more coolings. In a cooling, the temperature falls once from the stage's first to its last.
`Search` hands out the threads' jobs, and `_Chain.run` is the outline of a chain.
"""

import math
import threading
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count

import numpy as np

from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.indexed import IndexedLoad
from rmc_cp.runtime.arrays import Ints, Table
from rmc_cp.schedule import layout
from rmc_cp.schedule.neighbours import neighbours
from rmc_cp.schedule.pacing import Pacer
from rmc_cp.schedule.rows import Node
from rmc_cp.schedule.transfer import loads_of, replace_plan
from rmc_cp.schedule.tuning import REBATE_UNTIL, STEPS_IN_A_BATCH, TURN_MINUTES, VOLUME_UNTIL
from rmc_cp.search.budget import Budget
from rmc_cp.search.cdp.layout import is_cdp
from rmc_cp.search.cdp.restarts import Restarts
from rmc_cp.search.detours import share_charged, with_cheap_detours
from rmc_cp.search.kernels import NO_ORDERS, advance, new_worker
from rmc_cp.search.moves import Stage
from rmc_cp.search.regions import advance_in_regions, most_regions
from rmc_cp.search.stages import SMALL_DAY, for_mixed_sizes, stages, varied
from rmc_cp.search.teams import advance_as_team

Job = Callable[[], None]

_REGION_ROUND = 5000  # steps in each region, between two redrawings of the borders
_TEAM_ROUND = 1000  # steps of a team, between two looks at the clock
_LARGEST_TEAM = 4  # with more threads, too many steps would be undone
_POLL_SECONDS = 0.05  # between two looks at whether the solve was stopped, for a thread that waits

_ADOPT_FROM = 0.5  # of a cooling. Before that, chains stay apart, and heat would undo another's plan anyway
_ADOPT_EVERY = 0.1  # of a cooling, between two looks at the incumbent
_TRUCKS_FOR_A_PENALTY = 100  # trucks that weigh as much as a unit of penalty. Each still outweighs the distance
_QUICK_STEPS_FOR_A_LOAD = 150  # in the first cooling on a day with trucks of several sizes
_REHEATING = 2  # the factor on the first temperature, once a cooling with cheap detours has ended


def _steps_of_a_restart(loads: int) -> float:
    """Return the steps after which the volume stage restarts. Only a small day gets stuck soon enough for that."""
    return 2000 + 12 * loads**2 if loads <= SMALL_DAY else math.inf


def _steps_with_cheap_detours(loads: int) -> int:
    """Return the length of a cooling with cheap detours. A small day gets many, and a large day part of one."""
    return 10_000 + 15 * loads**2


class Search:
    """The search on a day that has at least one possible order. It uses no more trucks than `truck_limit`.

    With `afresh`, a CDP day goes to the search in `cdp/`, which ignores the incumbent's plan and `truck_limit`.
    """

    def __init__(
        self, incumbent: Incumbent, seed: int, truck_limit: int | None = None, *, afresh: bool = False
    ) -> None:
        self.incumbent = incumbent
        self.is_cdp = afresh and is_cdp(incumbent)
        self.empty = layout.empty_schedule(incumbent.reach, truck_limit=truck_limit)
        self.neighbours = neighbours(incumbent.reach, self.empty)
        self.stages = stages(self.empty, incumbent.reach.possible)
        self._seeds = ((seed, number) for number in count())
        self._last_chain: _Chain | None = None

    def run(self, budget: Budget, workers: int) -> None:
        """Search on that many threads."""
        jobs = [self.add_thread(budget) for _ in range(workers)]
        self.incumbent.timer.side_by_side(*jobs)

    def add_thread(self, budget: Budget, *, interlude: Job | None = None) -> Job:
        """Return the job for one more thread: a chain from the incumbent's plan, for what is left of the budget.

        If the last chain has room for another thread, that chain starts one itself, and the job has no steps to take.
        In both cases the job runs `interlude` when the volume stage has ended. The search of a CDP day never runs it.
        """
        if self.is_cdp:
            restarts = Restarts(self.incumbent, next(self._seeds))
            return partial(restarts.run, budget)
        chain = self._last_chain
        if chain and chain.budget is budget and chain.threads < chain.most_threads:
            chain.threads += 1
            return partial(chain.lend_thread, interlude) if interlude else lambda: None
        self._last_chain = _Chain(self, budget, next(self._seeds))
        return partial(self._last_chain.run, interlude)


class _Chain:
    """One run of annealing, with a schedule of its own. Several threads may share it, in regions or as a team."""

    def __init__(self, search: Search, budget: Budget, seeds: tuple[int, int]) -> None:
        self.incumbent = search.incumbent
        self.empty = search.empty
        self.stages = search.stages
        self.budget = budget
        self.s = layout.fork(search.empty, *seeds)
        self.w = new_worker(self.s, self.incumbent.reach.possible, search.neighbours, self.stages.volume)
        self.rng = np.random.default_rng([seed % 2**64 for seed in seeds])
        self.steps = 0
        self.threads = 1  # a change takes effect from the next batch of steps
        self._volume_stage_ended = threading.Event()
        self._reported = self.w.best_totals.copy()
        self._pacer = Pacer()
        # Counted in steps, a chain must not depend on how far the others happen to have got.
        self._is_repeatable = budget.steps is not None
        self._starting_plan = self.incumbent.plan
        self._starting_bounds = self.incumbent.bounds()
        loads = self.incumbent.reach.loads
        self._most_regions = most_regions(self.empty, loads)
        may_team_up = self.empty.policy[0].prices_time and loads > SMALL_DAY and not self._is_repeatable
        self.most_threads = _LARGEST_TEAM if may_team_up and self._most_regions == 1 else self._most_regions

    def lend_thread(self, interlude: Job) -> None:
        """Wait until the volume stage has ended, and then run `interlude` in place of one of the chain's threads."""
        while not self._volume_stage_ended.wait(_POLL_SECONDS):
            self.incumbent.timer.raise_if_stopped()
        self.threads -= 1
        interlude()
        self.threads += 1

    def run(self, interlude: Job | None) -> None:
        """Take the plan through the stages, and submit the best plan even if the solve is stopped on the way."""
        levels = self.incumbent.problem.levels
        with self.incumbent.timer.stoppable(partial(self.w.stop.fill, 1)):
            try:
                self._construct()
                self._serve_more(until=VOLUME_UNTIL if len(levels) > 1 else 1)
                self._report()
                self._volume_stage_ended.set()
                if interlude:
                    interlude()
                if "trucks" in levels:
                    self._use_fewer_trucks(until=(2 + self._used()) / 3)  # two thirds of the budget that is left
                if len(levels) > 1:
                    self._economise()
            finally:
                self._report()

    def _construct(self) -> None:
        """Take the incumbent's plan, and insert the orders that it lacks by their start, large ones a bit sooner."""
        plan = self._starting_plan if self._is_repeatable else self.incumbent.plan
        self._adopt(self.incumbent.problem.indexed(plan))
        orders = self.s.orders[self.w.possible]
        sizes = orders["penalty"] / orders["penalty"].mean()
        by_time = np.argsort(orders["earliest"] - sizes * TURN_MINUTES, kind="stable")
        self._insert(self.w.possible[by_time])

    def _serve_more(self, until: float) -> None:
        """Run the volume stage. A small day is soon stuck in a local optimum, so it restarts with other weights."""
        stage = self.stages.volume
        most_steps = _steps_of_a_restart(self.incumbent.reach.loads)
        while True:
            for _ in self._anneal(stage, until, most_steps):
                if self.w.best_totals[0].unserved <= self._bounds()[0]:
                    return
            if self._used() >= until or self.w.stop[0]:
                return
            stage = varied(self.stages.volume, self.rng)
            self._adopt([])  # the empty plan
            self._insert(self.rng.permutation(self.w.possible))

    def _use_fewer_trucks(self, until: float) -> None:
        """Take a truck away whenever the rest serve as much as the best plan does."""
        self._return_to_best()
        now, best = self.s.totals[0], self.w.best_totals[0]  # views, which follow the steps
        for _ in self._anneal(self.stages.volume, until):
            if best.trucks <= max(self._bounds()[1], 1):
                break
            if now.unserved <= best.unserved and now.trucks > 0:
                orders = self._orders_of_the_least_used_truck()
                self.s.policy["truck_limit"] = now.trucks - 1
                self._insert(orders, after_removing=orders)
        self.s.policy["truck_limit"] = len(self.s.trucks)

    def _orders_of_the_least_used_truck(self) -> Ints:
        planned = self.s.loads[self.s.loads["volume"] > 0]
        trucks, loads = np.unique(planned["truck"], return_counts=True)
        return np.unique(planned["order"][planned["truck"] == trucks[loads.argmin()]])

    def _economise(self) -> None:
        """Run the economy stage, in one cooling or in several."""
        self._return_to_best()
        economy = self.stages.economy
        if self.s.policy["counts_trucks"]:
            self.s.policy["truck_cost"] = economy["unserved_weight"] / _TRUCKS_FOR_A_PENALTY
        is_hot = economy["hot"] > economy["cold"]
        prices_time = self.s.policy[0].prices_time
        table = self.incumbent.problem.table
        has_mixed_sizes = (table.smallest < table.largest).any()
        if is_hot and prices_time and self.incumbent.is_watched:
            # While paid idle time is free, the plans are poor at the true costs. So shorter coolings go first.
            for until in (*self.budget.early_ends(), 1):
                self._cool(economy, until)
        elif is_hot and not prices_time and self._most_regions == 1 and has_mixed_sizes:
            self._cool_with_mixed_sizes(for_mixed_sizes(economy))
        else:
            self._cool(economy)

    def _cool(self, stage: Table[Stage], until: float = 1, most_steps: float = math.inf) -> None:
        """Cool once, and stop early if the best plan is proved optimal."""
        for cooled in self._anneal(stage, until, most_steps):
            if self._is_optimal():
                return
            if cooled >= REBATE_UNTIL or not stage[0].idle_rebate:
                self._offer_the_plan()

    def _offer_the_plan(self) -> None:
        """Let CP-SAT recombine the present plan with others, if it runs beside the search."""
        recombiner = self.incumbent.recombiner
        if recombiner and recombiner(self, self._used(), partial(loads_of, self.s, self.s.loads), self._report):
            self._adopt_a_better_incumbent()

    def _cool_with_mixed_sizes(self, stage: Table[Stage]) -> None:
        """Cool once quickly at the true costs, and then again and again with cheap detours.

        The quick cooling is for a solve that is stopped early: while detours are cheap, the plans are poor.
        """
        self.s.policy["near_trucks"] = layout.MANY_TRUCKS  # a large one may be worth fetching from afar
        loads = self.incumbent.reach.loads
        first_temperature = stage[0].hot
        self._cool(stage, most_steps=_QUICK_STEPS_FOR_A_LOAD * loads)
        while self._used() < 1 and not self.w.stop[0] and not self._is_optimal():
            self._cool_with_cheap_detours(stage, _steps_with_cheap_detours(loads))
            stage["hot"] = _REHEATING * first_temperature

    def _cool_with_cheap_detours(self, stage: Table[Stage], most_steps: float) -> None:
        """Cool once, and price the plan anew whenever the share of a detour that is charged rises."""
        at_true_costs = self.s
        charged = 1.0
        for cooled in self._anneal(stage, 1, most_steps):
            if charged == 1 and self._is_optimal():
                return
            if share_charged(cooled) != charged:
                self._report()
                charged = share_charged(cooled)
                self.s = with_cheap_detours(at_true_costs, charged)
                self._adopt_nodes(self.s.loads)
                self.w.best_loads[:] = self.s.loads  # the best so far was priced at another share
                self.w.best_totals[:] = self.s.totals[:1]

    def _anneal(self, stage: Table[Stage], until: float, most_steps: float = math.inf) -> Iterator[float]:
        """Cool from now until that share of the budget is used, or `most_steps` are taken.

        Before each batch of steps, this yields the share of the cooling that is done.
        """
        self.w.stage[:] = stage
        began = self._used()
        first_step = self.steps

        def progress() -> float:
            by_budget = (self._used() - began) / (until - began) if began < until else 1
            return max(by_budget, (self.steps - first_step) / most_steps)

        may_adopt = most_steps == math.inf and not self._is_repeatable
        next_adoption = _ADOPT_FROM if may_adopt else math.inf
        pace = 0.0  # the share of the cooling that the last batch took
        cooled = progress()
        while cooled < 1 and not self.w.stop[0]:
            yield cooled
            self._advance(cooled, min(cooled + pace, 1.0))
            pace = progress() - cooled
            if self._pacer.is_due:
                self._report()
            if cooled >= next_adoption:
                next_adoption = cooled + _ADOPT_EVERY
                self._adopt_a_better_incumbent()
            cooled = progress()

    def _advance(self, begin: float, end: float) -> None:
        """Take one batch of steps, from the share `begin` of the cooling to the share `end`."""
        threads = self.threads  # read once, since another thread may change it
        span = (begin, end)
        if threads == 1:
            steps = self._within_budget(STEPS_IN_A_BATCH)
            done = advance(self.s, self.w, NO_ORDERS, NO_ORDERS, steps, *span)
        elif self._most_regions > 1:
            steps = self._within_budget(_REGION_ROUND)
            done = advance_in_regions(self.s, self.w, threads, self.rng, steps, span, exact=self._is_repeatable)
        else:
            steps = self._within_budget(_TEAM_ROUND)
            done = advance_as_team(self.s, self.w, threads, self.rng, steps, span)
        self.steps += min(done, steps)
        self.incumbent.count(done)

    def _insert(self, orders: Ints, after_removing: Ints = NO_ORDERS) -> None:
        """Insert the orders greedily, in turn, with no step of annealing. Those that do not fit stay out."""
        advance(self.s, self.w, after_removing, orders, 0, 0.0, 0.0)

    def _used(self) -> float:
        """Return the share of the budget that is used."""
        return self.budget.used(self.steps)

    def _within_budget(self, steps: int) -> int:
        return steps if self.budget.steps is None else min(steps, self.budget.steps - self.steps)

    def _bounds(self) -> tuple[int, ...]:
        """Return a lower bound on each level of the objective."""
        return self._starting_bounds if self._is_repeatable else self.incumbent.bounds()

    def _is_optimal(self) -> bool:
        return self._best_rank() == self._bounds()

    def _best_rank(self) -> tuple[int, ...]:
        """Return the levels of the chain's best plan, in the units of the incumbent's bounds."""
        best = self.w.best_totals[0]
        problem = self.incumbent.problem
        levels = [int(best.unserved)]
        if self.s.policy[0].counts_trucks:
            levels.append(int(best.trucks))
        levels.append(int(problem.rates.cents(int(best.cost)) if problem.rates else best.cost))
        return tuple(levels[: len(problem.levels)])

    def _report(self) -> None:
        """Submit the chain's best plan to the incumbent, if it has changed."""
        if self.w.best_totals[0] != self._reported[0]:
            with self._pacer.reporting():
                self._reported[:] = self.w.best_totals
                plan = self.incumbent.problem.plan(loads_of(self.s, self.w.best_loads))
                self.incumbent.submit(plan, "search")

    def _adopt_a_better_incumbent(self) -> None:
        """Go on from the incumbent's plan, if another thread has found one that beats this chain's best."""
        best = self.incumbent.best
        if best.rank < self._best_rank():
            self._adopt(self.incumbent.problem.indexed(best.plan))

    def _return_to_best(self) -> None:
        """Begin a stage from the best plan, unless the present one serves as much with as many trucks."""
        now, best = self.s.totals[0], self.w.best_totals[0]
        if now.unserved > best.unserved or now.trucks != best.trucks:
            self._adopt_nodes(self.w.best_loads)
        if not self._is_repeatable:
            self._adopt_a_better_incumbent()

    def _adopt_nodes(self, nodes: Table[Node]) -> None:
        """Go on from the plan in `nodes`, which are the schedule's own or a copy. The plan is priced anew."""
        self._adopt(sorted(loads_of(self.s, nodes), key=lambda load: load.pour_at))

    def _adopt(self, loads: list[IndexedLoad]) -> None:
        """Go on from those loads. If the schedule cannot hold them, it keeps its plan."""
        replace_plan(self.s, self.empty, loads)
