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
from rmc_cp.models.estimates import estimate
from rmc_cp.models.flow import FlowModel
from rmc_cp.models.lagrangian import Lagrangian
from rmc_cp.models.lp import Box, Programme, Solution
from rmc_cp.models.routes import WAIT
from rmc_cp.models.timelines import Timelines
from rmc_cp.runtime.arrays import Flags, Floats

_FIRST_ARCS, _MORE_ARCS = 25, 12  # for each load: in the first LP, and added to each later one
_ROOM = 0.15  # round trips, by which a price may at first differ from its estimate
_ARCS_IN_A_SECOND = 2000  # that CP-SAT needs at least, even where the LP is tight
_MANY_ARCS = 20_000  # from which a good estimate saves more time than it takes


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
        return int((haul + back)[self.timelines.orders].sum()) + len(problem.trucks) * int(
            problem.transfer.metres.max()
        )

    def _price(self, effort: Effort) -> Prices:
        """Solve the LP on a few arcs, and add those of the routes that its duals make cheapest, until none gains."""
        centre, room, extra = self._estimate(effort.remaining / 8)
        best, offered = Prices(-math.inf, extra, math.inf), self._cheapest(extra, _FIRST_ARCS)
        while effort.remaining and not self.is_reached():
            form = self._model(offered, self.incumbent.best, self.ties)
            programme = Programme(form.model, form.flows)
            box = Box(form.load_and_bay_rows[: len(centre)], centre - room, centre + room)
            self.incumbent.timer.raise_if_stopped()
            if not (solution := programme.solve(min(effort.remaining, self.incumbent.timer.remaining), box)):
                break
            prices = self._prices(form, programme, solution)
            if prices.bound > best.bound:
                best = prices
                self._prove(math.ceil(best.bound))
            offered[form.offered] = True
            more = self._cheapest(np.where(offered, np.inf, prices.extra), _MORE_ARCS)
            if more.any() and solution.value - best.bound > 0.5 + 1e-7 * abs(solution.value - programme.offset):
                offered |= more
            elif solution.is_held.any():
                room *= 3
            else:
                break
            room[solution.is_held] *= 3
        return best

    def _estimate(self, seconds: float) -> tuple[Floats, Floats, Floats]:
        """Duals, how far the LP's may be from them, and the arcs' extra costs.

        With only a few of many arcs, the LP's duals would be wild if they were not held near a good estimate.
        """
        timelines, best = self.timelines, self.incumbent.best
        if self.name != "metres" or len(timelines.arcs) < _MANY_ARCS or timelines.taken:
            return np.zeros(0), np.zeros(0), estimate(timelines, None).extra
        duals, extra = estimate(timelines, Lagrangian(self.incumbent).prices(self.given, seconds))
        return duals, np.full(len(duals), _ROOM * best.score.metres / max(len(best.plan.loads), 1) + 1), extra

    def _prices(self, form: FlowModel, programme: Programme, solution: Solution) -> Prices:
        """The trucks' routes stay whole, and every other constraint has its dual as a price."""
        timelines, duals = self.timelines, solution.duals.copy()
        duals[: form.network_rows] = 0
        metres = timelines.arcs["metres"] * (self.ties or self.name == "metres")
        costs, paid = timelines.cents if self.name == "profit" else metres, form.payments(duals)
        (routes, extra), (rest, size) = timelines.routes(costs - paid), programme.without_flows(duals)
        size += 2 * (len(timelines.customers) + len(self.problem.trucks)) * (costs + abs(paid)).max(initial=0)
        bound = rest + routes - 1e-14 * size - 1e-6  # for rounding
        return Prices(bound, extra, solution.value - bound)

    def _cheapest(self, extra: Floats, for_each_load: int) -> Flags:
        extra = np.append(np.where(self.timelines.arcs["leg"] == WAIT, np.inf, extra), np.inf)
        count = min(for_each_load * self.timelines.reach.loads, len(extra) - 1)
        return (np.isfinite(extra) & (extra <= np.partition(extra, count)[count]))[:-1]

    def minimise(self, effort: Effort) -> set[int] | None:
        """Returns the orders of the best solution, if it is better than the incumbent's plan.

        Only a relaxation's can be.
        """
        prices = self.prices
        extra = np.append(np.sort(prices.extra[self.timelines.arcs["leg"] != WAIT]), math.inf)
        kept = min(int(1.2 * (extra < 1 + prices.accuracy).sum()), 2 * _FIRST_ARCS * self.timelines.reach.loads) + 1
        best, chosen, self.bound = math.inf, None, prices.bound
        while self.bound < best and not self.is_reached() and effort.remaining:
            needed = min(self._worst_improvement(), best - 1) - prices.bound
            is_last = extra[min(2 * kept, len(extra) - 1)] >= needed
            margin = needed if is_last else extra[kept]
            # Once the metres rule no arc out, they only keep CP-SAT from seeing that the level moves in whole steps.
            is_alone = margin >= self.weight * self.unit / 2 and not self.incumbent.is_proved(self.level)
            form = self._with_cutoff(prices.extra <= margin + 1e-6, self.ties * (not is_alone))
            exact_below = 2**62 if math.isinf(margin) else math.floor(max(prices.bound + margin, -(2**62))) + 1
            seconds = min(effort.remaining, self.incumbent.timer.remaining)
            seconds = seconds if is_last else min(seconds, max(seconds / 8, form.flows / _ARCS_IN_A_SECOND))
            value = run(form, Effort(1, effort.seed, seconds), partial(self._prove, most=exact_below))
            if value < best:
                best, chosen = value, {order for order, y in form.demand.served.items() if form.solution[y.index]}
            if is_last:
                break
            kept *= 3
        return chosen if best <= self._worst_improvement() else None

    def pass_over(self, orders: set[int]) -> None:
        """For a choice of orders with which no plan beats the incumbent's."""
        self._tried.append(orders)

    def is_reached(self) -> bool:
        return all(self.incumbent.is_proved(level) for level in range(self.level, self.level + 1 + self.has_next))

    def _model(self, offered: Flags, best: Refereed, ties: int) -> FlowModel:
        """With the arcs of that plan too, and for plans that are no worse on the earlier levels."""
        loads, offered = self.problem.indexed(best.plan), offered.copy()
        offered[list(self.timelines.driven(loads))] = True
        form = FlowModel(self.timelines, offered)
        for level in range(max(self.level, 1)):
            form.no_worse(level, best.rank[level])
        for order, served in form.demand.served.items():
            if self.problem.orders[order].penalty > best.rank[0] - self.timelines.reach.lost:
                form.model.proto.variables[served.index].domain[0] = 1
        form.model.minimize(self.weight * form.levels[self.name] + ties * form.levels["metres"])
        return form

    def _with_cutoff(self, offered: Flags, ties: int) -> FlowModel:
        best = self.incumbent.best
        form, worst = self._model(offered, best, ties), self._value(best.rank[self.level], ties * best.score.metres)
        form.model.add(form.demand.unserved >= self.incumbent.bounds()[0])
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
