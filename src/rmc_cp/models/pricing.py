"""Solving the flow form on the few arcs that its linear relaxation finds cheap. See models/flow.md.

A plan that takes an arc of extra cost r costs at least the LP bound plus r. So a model without the arcs that are
dearer than r is exact up to that cost, and is widened only until it holds the proof.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from rmc_cp.core.incumbent import Refereed
from rmc_cp.core.roads import NO_ROAD
from rmc_cp.models.cpsat import Effort, minimise, run
from rmc_cp.models.flow import FlowModel
from rmc_cp.models.lp import Programme
from rmc_cp.models.routes import HAUL, WAIT
from rmc_cp.models.timelines import Timelines
from rmc_cp.runtime.arrays import Flags, Floats

import os;FF=float(os.environ.get('FF',3))
_FIRST_ARCS, _MORE_ARCS = 25, 12  # for each load: in the first LP, and added to each later one
_METRES_FOR_A_MINUTE = 150  # by which a load is loaded sooner than it must be, when the first arcs are chosen


class Prices(NamedTuple):
    """Any solution costs at least `bound`, plus the `extra` of any one arc that it takes."""

    bound: float
    extra: Floats
    accuracy: float
    """How far the bound may be from the LP's optimum."""


def minimise_by_prices(timelines: Timelines, effort: Effort) -> None:
    """Work on each level that the incumbent has not proved, until one stays open."""
    incumbent = timelines.incumbent
    if incumbent.problem.fixed_plant:  # which is not linear
        minimise(FlowModel(timelines), effort)
        return
    while (level := incumbent.open_level()) is not None and incumbent.problem.levels[level] != "cost":
        Goal(timelines, level, effort).minimise(effort)
        if not incumbent.is_proved(level):
            return


class Goal:
    """One level and the metres, weighted so that no difference in metres outweighs a step of the level.

    The metres guide the LP, and where they are the next level they are proved in passing.
    """

    def __init__(self, timelines: Timelines, level: int, effort: Effort) -> None:
        self.timelines, self.incumbent, self.level = timelines, timelines.incumbent, level
        problem = self.problem = timelines.problem
        self.name, self.given = problem.levels[level], self.incumbent.rank[:level]
        self.unit = (math.gcd(*(row.penalty for row in problem.orders)) if level == 0 else 1) or 1
        self.most_metres = self._most_metres()
        self.weight = self.most_metres // self.unit + 1
        most = sum(row.penalty for row in problem.orders) + len(problem.trucks)
        self.ties = int(self.name not in ("metres", "profit") and self.weight * most < 2**46)
        self.weight = self.weight if self.ties else 1
        self.has_next = bool(self.ties) and problem.levels[level + 1 :] == ("metres",)
        self._tried: list[set[int]] = []
        self.bound = -math.inf
        self.prices = self._price(effort.share(0.8))

    def _most_metres(self) -> int:
        problem, reach = self.problem, self.timelines.reach
        haul = problem.haul.metres.max(axis=1, where=reach.usable, initial=0)
        back = problem.back.metres.max(axis=1, where=problem.back.minutes < NO_ROAD, initial=0)
        return int((haul + back)[self.timelines.orders].sum()) + len(problem.trucks) * int(problem.transfer.metres.max())

    def _price(self, effort: Effort) -> Prices | None:
        """Solve the LP on a few arcs, and add those of the routes that its duals make cheapest, until none gains."""
        timelines, best = self.timelines, None
        costs = timelines.cents if self.name == "profit" else timelines.arcs["metres"] * (self.ties or self.name == "metres")
        offered = self._cheapest(_first_guess(timelines), _FIRST_ARCS)
        fine = FF * self.incumbent.score.metres / max(len(self.incumbent.plan.loads), 1) + 1
        while effort.remaining and not self.is_reached():
            form = self._model(offered, self.incumbent.best)
            programme = Programme(form.model, form.flows)
            self.incumbent.timer.raise_if_stopped()
            if not (solution := programme.solve(min(effort.remaining, self.incumbent.timer.remaining), form.supply_rows[: None if self.name == 'metres' else 0], fine)):
                break
            solution.duals[: form.network_rows] = 0
            rest, _, size = programme.without_flows(solution.duals)
            paid = form.payments(solution.duals)
            routes, extra = timelines.routes(costs - paid)
            size += 2 * (len(timelines.customers) + len(self.problem.trucks)) * (costs + abs(paid)).max(initial=0)
            bound = rest + routes - 1e-14 * size - 1e-6
            if best is None or bound > best.bound:
                best = Prices(bound, extra, max(solution.value - bound, 0))
                self._prove(math.ceil(bound))
            print('  lp',form.flows,round(solution.value),round(bound),round(solution.value-best.bound),round(self.incumbent.timer.elapsed,1))
            offered[form.offered] = True
            more = self._cheapest(np.where(offered, np.inf, extra), _MORE_ARCS)
            capped = (solution.duals[form.supply_rows] > 0.999 * fine).sum() * (self.name == 'metres')
            print('     capped',capped,fine)
            if capped:
                fine *= 2 if solution.value - best.bound < 1e-3 * solution.value else 1
            elif solution.value - best.bound < 0.5 + 1e-8 * size or not more.any():
                break
            offered |= more
        return best

    def _cheapest(self, extra: Floats, for_each_load: int) -> Flags:
        extra = np.where(self.timelines.arcs["leg"] == WAIT, np.inf, extra)
        count = min(for_each_load * self.timelines.reach.loads, len(extra) - 1)
        return np.isfinite(extra) & (extra <= np.partition(extra, count)[count] if count >= 0 else True)

    def minimise(self, effort: Effort) -> set[int] | None:
        """Returns the orders of the best solution, if it is better than the incumbent's plan.

        Only a relaxation's can be.
        """
        prices = self.prices or Prices(-math.inf, np.zeros(len(self.timelines.arcs)), 0)
        extra = np.sort(prices.extra[self.timelines.arcs["leg"] != WAIT])
        kept = int((extra < 1 + prices.accuracy).sum() * 1.2) + 1
        best, chosen, self.bound = math.inf, None, prices.bound
        while self.bound < best and not self.is_reached() and effort.remaining:
            needed = min(self._worst_improvement(), best - 1) - prices.bound
            margin = min(extra[kept] if kept < len(extra) else math.inf, needed)
            form = self._with_cutoff(prices.extra <= margin + 1e-6)
            exact_below = math.floor(prices.bound + margin) + 1 if math.isfinite(margin) else 2**62
            seconds = min(effort.remaining, self.incumbent.timer.remaining) / (1 if margin == needed else 2)
            value = run(form, Effort(1, effort.seed, seconds), partial(self._prove, most=exact_below))
            print('  mip',self.timelines.is_pooled,form.flows,round(margin),value,self.bound,self.incumbent.rank,self.incumbent.bounds(),round(self.incumbent.timer.elapsed,1))
            if value < best:
                best, chosen = value, {order for order, y in form.demand.served.items() if form.solution[y.index]}
            if margin == needed:
                break
            kept *= 2
        return chosen if best <= self._worst_improvement() else None

    def pass_over(self, orders: set[int]) -> None:
        """For a choice of orders with which no plan beats the incumbent's."""
        self._tried.append(orders)

    def is_reached(self) -> bool:
        return all(self.incumbent.is_proved(level) for level in range(self.level, self.level + 1 + self.has_next))

    def _model(self, offered: Flags, best: Refereed) -> FlowModel:
        """With the arcs of that plan, which is its hint."""
        loads, offered = self.problem.indexed(best.plan), offered.copy()
        offered[list(self.timelines.driven(loads))] = True
        form = FlowModel(self.timelines, offered)
        for level in range(max(self.level, 1)):
            form.no_worse(level, best.rank[level])
        for order, served in form.demand.served.items():
            if self.problem.orders[order].penalty > best.rank[0] - self.timelines.reach.lost:
                form.model.proto.variables[served.index].domain[0] = 1
        form.model.minimize(self.weight * form.levels[self.name] + self.ties * form.levels["metres"])
        return form

    def _with_cutoff(self, offered: Flags) -> FlowModel:
        best = self.incumbent.best
        form, worst = self._model(offered, best), self._value(best.rank[self.level], best.score.metres)
        for tried in self._tried:
            form.model.add_bool_or([~y if order in tried else y for order, y in form.demand.served.items()])
        if self._tried:
            worst = self._worst_improvement()
        else:
            form.hint(self.problem.indexed(best.plan))
        objective = form.model.proto.objective
        objective.domain.extend([-(2**62), worst - round(objective.offset)])
        return form

    def _value(self, level_value: int, metres: int) -> int:
        return self.weight * level_value + self.ties * metres

    def _worst_improvement(self) -> int:
        """No plan that beats the incumbent's on what this goal proves has a higher value."""
        rank = self.incumbent.rank
        if self.has_next:
            return self._value(*rank[self.level :]) - 1
        return self._value(rank[self.level] - self.unit, self.most_metres)

    def _prove(self, bound: int, most: int = 2**62) -> None:
        """The model has left out the plans that are no better than the incumbent's, so no bound may pass that."""
        incumbent, coverage, rank = self.incumbent, self.timelines.coverage, self.incumbent.rank
        self.bound = max(self.bound, bound := min(bound, most))
        least = -((self._value(0, self.most_metres) - bound) // self.weight)
        incumbent.prove(self.given, min(least, own := rank[self.level]), coverage)
        if self.has_next:
            incumbent.prove((*self.given, own), min(bound - self._value(own, 0), rank[-1]), coverage)


def _first_guess(timelines: Timelines) -> Floats:
    """The extra cost of each arc, if each load earns its shortest round trip and a late slot is better."""
    arcs, problem = timelines.arcs, timelines.problem
    haul = problem.haul.metres.min(axis=1, where=timelines.reach.usable, initial=2**40)
    back = problem.back.metres.min(axis=1, where=problem.back.minutes < NO_ROAD, initial=2**40)
    hauls, costs = arcs[arcs["leg"] == HAUL], arcs["metres"].astype(float)
    orders = timelines.orders[hauls["customer"]]
    costs[arcs["leg"] == HAUL] -= (haul + back)[orders]
    extra = timelines.routes(costs)[1]
    early = timelines.pours[hauls["customer"]] - problem.lead[orders, hauls["plant"]] - hauls["time"]
    extra[arcs["leg"] == HAUL] += _METRES_FOR_A_MINUTE * early
    return extra
