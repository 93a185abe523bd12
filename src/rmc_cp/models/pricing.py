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
    board, goal = form.board, _Goal(form, level)
    form.model.minimize(goal.weight * form.levels[goal.name] + goal.ties * form.levels["metres"])
    board.keep_going()
    prices = lp.prices(form.model, board, effort.remaining)
    board.keep_going()
    if prices is None:
        run(form, _with_cutoff(form), effort, goal.prove)
        return
    goal.prove(math.ceil(prices.bound))
    dearness = np.sort(abs(prices.reduced))
    kept = max(int((dearness < 1).sum() * 1.2), len(dearness) // 16, 1)
    best = math.inf  # a relaxation's own optimum may be no plan, and so never reach the board
    while not board.is_proved(level) and goal.bound < best and effort.remaining and board.remaining:
        needed = min(goal.worst_improvement(), best - 1) - prices.bound
        margin = min(dearness[kept] if kept < len(dearness) else math.inf, needed)
        model = _with_cutoff(form)
        board.keep_going()
        _narrow(model, prices, margin)
        exact_below = math.floor(prices.bound + margin + 1e-6) + 1
        seconds = min(effort.remaining, board.remaining) / (1 if margin == needed else 2)
        best = min(
            best, run(form, model, Effort(effort.workers, effort.seed, seconds), partial(goal.prove, most=exact_below))
        )
        if margin == needed:
            return
        kept *= 2


class _Goal:
    """One level and the metres, weighted so that no difference in metres outweighs a step of the level."""

    def __init__(self, form: Formulation, level: int) -> None:
        self.form, self.board, self.level = form, form.board, level
        problem = form.problem
        self.name, self.given = problem.levels[level], self.board.rank[:level]
        self.unit = (math.gcd(*(job.penalty for job in problem.orders)) if level == 0 else 1) or 1
        self.bound = -math.inf
        self.most_metres = self._most_metres()
        self.weight = self.most_metres // self.unit + 1
        most = sum(job.penalty for job in problem.orders) + len(problem.trucks)
        self.ties = int(self.name not in ("metres", "profit") and self.weight * most < 2**46)
        if not self.ties:
            self.weight = 1

    def _most_metres(self) -> int:
        problem, reach = self.form.problem, self.form.reach
        haul = problem.haul.metres.max(axis=1, where=reach.usable, initial=0)
        back = problem.back.metres.max(axis=1, where=problem.back.minutes < NO_ROAD, initial=0)
        loads = [customer.order for customer in self.form.demand.sizes]
        return int((haul + back)[loads].sum()) + len(problem.trucks) * int(problem.transfer.metres.max())

    def value(self, level_value: int, metres: int) -> int:
        return self.weight * level_value + self.ties * metres

    def worst_improvement(self) -> int:
        """No plan that beats the board's on this level has a higher value."""
        return self.value(self.board.rank[self.level] - self.unit, self.most_metres)

    def prove(self, bound: int, most: int = 2**62) -> None:
        board, name, bound = self.board, self.form.name, min(bound, most)
        self.bound = max(self.bound, bound)
        board.prove(self.given, -((self.value(0, self.most_metres) - bound) // self.weight), name)
        if self.ties and board.problem.levels[self.level + 1 :] == ("metres",):
            own = board.rank[self.level]
            board.prove((*self.given, own), bound - self.value(own, 0), name)


def _with_cutoff(form: Formulation) -> CpModel:
    """A copy of the model, with the board's plan as its hint, and nothing worse allowed."""
    form.hint(form.problem.trips(form.board.plan))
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
