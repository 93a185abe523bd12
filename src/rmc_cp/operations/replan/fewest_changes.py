"""Planning the rest of a day with few changes for drivers: the search, with a weight on each change."""

import time
from copy import copy
from functools import partial

import numpy as np

from rmc_cp import solver
from rmc_cp.core.incumbent import Incumbent, Refereed, refereed
from rmc_cp.core.problem import Problem
from rmc_cp.core.reach import Reach
from rmc_cp.core.settings import Settings
from rmc_cp.domain.fields import Parameters
from rmc_cp.domain.plan import Plan
from rmc_cp.domain.result import Start
from rmc_cp.finishing.tidy import tidied
from rmc_cp.models.bounds.combinatorial import CombinatorialBounds
from rmc_cp.operations.replan.insert_orders import insert_missing
from rmc_cp.operations.replan.remainder import Remainder
from rmc_cp.operations.replan.surcharges import weighted, with_change_weight, with_surcharges
from rmc_cp.runtime.timer import Timer
from rmc_cp.search.budget import Budget
from rmc_cp.search.chains import Search
from rmc_cp.search.stages import kept_warm

_SECONDS_A_LOAD = 0.015  # that a search under cost needs to cool down from its full heat, and still beat its start


class Stabiliser:
    """Searches one remainder, with a weight on each load that has another truck or plant than drivers were told."""

    def __init__(self, remainder: Remainder, objective: str, settings: Settings[Parameters]) -> None:
        self.remainder = remainder
        self.settings = settings
        past, planned_by = remainder.past, "cost" if objective == "cost" else "distance"
        self.problem = Problem.of(weighted(remainder.day, past, objective), planned_by, carriers=remainder.carriers)
        self.reach = Reach(self.problem)
        self.interrupted = False
        self.iterations = 0
        self.start: Start | None = None
        """What a `method:NAME` warm start handed over, with the figures of the rest of the day."""
        self._surcharged = with_surcharges(self.problem, past, remainder.as_told(), counts_trucks=objective == "fleet")

    def by_the_chosen_method(self, start: Plan, deadline: float) -> Plan:
        """Return the plan of the settings' own method, which knows nothing of changes. It gets half of the time."""
        timer, repeatable = Timer((deadline - time.monotonic()) / 2), self.settings.iterations is not None
        incumbent = Incumbent(self.problem, timer, reach=self.reach, repeatable=repeatable)
        incumbent.submit(start, "warm start")
        self.interrupted |= solver.run(incumbent, self.settings)
        self.start = incumbent.start
        return incumbent.plan

    def searched(self, start: Plan, weight: float, deadline: float) -> Plan:
        """Return the best plan found from a valid start, with its times as near the remainder's own as cost nothing."""
        found = refereed(self.problem, start, "start")
        if self.reach.possible and not self.interrupted and deadline > time.monotonic():
            found = self._search(found, weight, deadline)
        return tidied(self.reach, found, earlier=self.remainder.old).plan

    def high_weight(self) -> float:
        """Return a weight under which a change is made only where it is needed: that of two round trips."""
        return 2 * max(self._round_trips() / max(self.reach.loads, 1), 1)

    def _round_trips(self) -> float:
        """Sum the loads' round trips from their nearest plants: in metres, which no plan beats, or roughly in cents."""
        problem, orders = self.problem, self.reach.possible
        usable, loads = self.reach.usable[orders], np.array(self.reach.fewest_loads)[orders]
        nearest = problem.haul.metres[orders].min(axis=1, where=usable, initial=2**40)
        metres = float(loads @ (nearest + problem.back.metres[orders].min(axis=1)))
        if not (rates := problem.rates):
            return metres
        there = problem.lead[orders].min(axis=1, where=usable, initial=2**40)
        minutes = float(loads @ (2 * there + problem.table.shortest_service[orders]))
        return rates.cents(rates.per_metre * metres + rates.per_minute * minutes)

    def _search(self, start: Refereed, weight: float, deadline: float) -> Refereed:
        reach, timer = copy(self.reach), Timer(deadline - time.monotonic())
        reach.problem = problem = with_change_weight(self._surcharged, weight)  # no weight changes what can reach what
        incumbent = Incumbent(problem, timer, reach=reach)
        incumbent.keep_if_best(Refereed.of(problem, start.plan, start.score), "start")
        CombinatorialBounds(incumbent).prove_the_unreachable()
        search = Search(incumbent, self.settings.seed + self.iterations)
        is_short = self.settings.iterations is not None or timer.remaining < _SECONDS_A_LOAD * reach.loads
        if problem.rates and is_short:
            search.stages = search.stages._replace(economy=kept_warm(search.stages.economy))
        brief = Timer(timer.remaining / 3)
        if brief.supervise(partial(insert_missing, search, brief)):
            self.interrupted = True
            timer.stop()
        budget = Budget(timer.remaining, self.settings.iterations)
        self.interrupted |= timer.supervise(partial(search.run, budget, self.settings.workers))
        self.iterations += incumbent.iterations
        return Refereed.of(self.problem, incumbent.plan, incumbent.score)
