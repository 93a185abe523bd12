"""Solving a linear formulation on the few variables that its relaxation finds cheap. See models/flow.md.

A plan that uses a variable of reduced cost r costs at least the LP bound plus r. So a model without the
variables dearer than r is exact up to that cost, and is widened only until it holds the proof.
"""

import math
from functools import partial

import numpy as np
from ortools.sat.python.cp_model import CpModel

from rmc_cp.core.roads import NO_ROAD
from rmc_cp.models import lp
from rmc_cp.models.cpsat import Effort, minimise_level, run
from rmc_cp.models.formulation import Formulation


def minimise_by_prices(form: Formulation, level: int, effort: Effort) -> None:
    """Work on one level. Metres break its ties, which guides the LP and often proves them in passing."""
    if not form.is_linear:
        minimise_level(form, level, effort)
        return
    incumbent, goal = form.incumbent, _Goal(form, level)
    form.model.minimize(goal.weight * form.levels[goal.name] + goal.ties * form.levels["metres"])
    incumbent.timer.raise_if_stopped()
    prices = lp.prices(form.model, incumbent, effort.remaining)
    incumbent.timer.raise_if_stopped()
    if prices is None:
        run(form, _with_cutoff(form), effort, goal.prove)
        return
    goal.prove(math.ceil(prices.bound))
    dearness = np.sort(abs(prices.reduced))
    kept = max(int((dearness < 1).sum() * 1.2), len(dearness) // 16, 1)
    best = math.inf  # a relaxation's own optimum may be no plan, and so never reach the incumbent
    while not incumbent.is_proved(level) and goal.bound < best and effort.remaining and incumbent.timer.remaining:
        needed = min(goal.worst_improvement(), best - 1) - prices.bound
        margin = min(dearness[kept] if kept < len(dearness) else math.inf, needed)
        model = _with_cutoff(form)
        incumbent.timer.raise_if_stopped()
        _narrow(model, prices, margin)
        exact_below = math.floor(prices.bound + margin + 1e-6) + 1
        seconds = min(effort.remaining, incumbent.timer.remaining) / (1 if margin == needed else 2)
        best = min(
            best, run(form, model, Effort(effort.workers, effort.seed, seconds), partial(goal.prove, most=exact_below))
        )
        if margin == needed:
            return
        kept *= 2


class _Goal:
    """One level and the metres, weighted so that no difference in metres outweighs a step of the level."""

    def __init__(self, form: Formulation, level: int) -> None:
        self.form, self.incumbent, self.level = form, form.incumbent, level
        problem = form.problem
        self.name, self.given = problem.levels[level], self.incumbent.rank[:level]
        self.unit = (math.gcd(*(row.penalty for row in problem.orders)) if level == 0 else 1) or 1
        self.bound = -math.inf
        self.most_metres = self._most_metres()
        self.weight = self.most_metres // self.unit + 1
        most = sum(row.penalty for row in problem.orders) + len(problem.trucks)
        self.ties = int(self.name not in ("metres", "profit") and self.weight * most < 2**46)
        if not self.ties:
            self.weight = 1

    def _most_metres(self) -> int:
        problem, reach = self.form.problem, self.form.reach
        haul = problem.haul.metres.max(axis=1, where=reach.usable, initial=0)
        back = problem.back.metres.max(axis=1, where=problem.back.minutes < NO_ROAD, initial=0)
        loads = [customer.order for customer in self.form.demand.classes]
        return int((haul + back)[loads].sum()) + len(problem.trucks) * int(problem.transfer.metres.max())

    def value(self, level_value: int, metres: int) -> int:
        return self.weight * level_value + self.ties * metres

    def worst_improvement(self) -> int:
        """No plan that beats the incumbent's on this level has a higher value."""
        return self.value(self.incumbent.rank[self.level] - self.unit, self.most_metres)

    def prove(self, bound: int, most: int = 2**62) -> None:
        incumbent, coverage, bound = self.incumbent, self.form.coverage, min(bound, most)
        self.bound = max(self.bound, bound)
        incumbent.prove(self.given, -((self.value(0, self.most_metres) - bound) // self.weight), coverage)
        if self.ties and incumbent.problem.levels[self.level + 1 :] == ("metres",):
            own = incumbent.rank[self.level]
            incumbent.prove((*self.given, own), bound - self.value(own, 0), coverage)


def _with_cutoff(form: Formulation) -> CpModel:
    """A copy of the model, with the incumbent's plan as its hint, and nothing worse allowed."""
    form.hint(form.problem.indexed(form.incumbent.plan))
    model = form.model.clone()
    objective = model.proto.objective
    hints = list(model.proto.solution_hint.values)
    objective.domain.extend(
        [-(2**62), sum(c * hints[v] for v, c in zip(objective.vars, objective.coeffs, strict=True))]
    )
    return model


def _narrow(model: CpModel, prices: lp.Prices, margin: float) -> None:
    """Keep each variable within `margin` of cost from its cheap end, or as far out as the hint has it."""
    hints = np.array(model.proto.solution_hint.values)
    steps = np.floor((margin + 1e-3) / np.maximum(abs(prices.reduced), 1e-9))
    upper = np.where(
        prices.reduced > 0, np.minimum(prices.upper, np.maximum(prices.lower + steps, hints)), prices.upper
    )
    lower = np.where(
        prices.reduced < 0, np.maximum(prices.lower, np.minimum(prices.upper - steps, hints)), prices.lower
    )
    for index in np.flatnonzero((upper < prices.upper) | (lower > prices.lower)).tolist():
        domain = model.proto.variables[index].domain
        domain[0], domain[1] = int(lower[index]), int(upper[index])
