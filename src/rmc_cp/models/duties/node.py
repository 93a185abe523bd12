"""One node of a subtree while it is being solved: its LP, and CP-SAT on the duties that it has left."""

import math

import numpy as np

from rmc_cp.models.cpsat.solve import Effort, run
from rmc_cp.models.duties.column_generation import ColumnGeneration
from rmc_cp.models.duties.enumeration import cheap_duties, steps_of
from rmc_cp.models.duties.graph import Graph
from rmc_cp.models.duties.master import solve_master
from rmc_cp.models.duties.model import DutyModel
from rmc_cp.models.duties.pricing.tables import NONE
from rmc_cp.models.duties.tuning import TUNING
from rmc_cp.runtime.arrays import Flags, Floats

_WORTH_COPYING = 0.8  # a graph is made smaller once no more than this share of its arcs is left


class Node:
    """The plans that have only some arcs of the tree's graph. It drops each arc that its reduced costs rule out.

    Its `bound` holds for those of its plans that cost less than the `cutoff`. Both are in ticks.
    """

    def __init__(
        self, lp: ColumnGeneration, whole: Graph, arcs: Flags, duals: Floats, bound: float, cutoff: float
    ) -> None:
        self._lp = lp
        self._cutoff = cutoff
        self._origins = np.flatnonzero(arcs)
        self._all_arcs = len(arcs)
        self.graph = whole.only(arcs)
        self.duals = duals.astype(float)
        self.bound = bound
        self.flows = np.zeros(len(self._origins))
        """By arc, in the last master problem."""
        self._price()

    @property
    def cutoff(self) -> float:
        return min(self._cutoff, self._lp.cutoff)

    @property
    def is_closed(self) -> bool:
        return self.bound >= self.cutoff

    def arcs_left(self) -> Flags:
        """Return whether a plan under the cutoff may have it, for each arc of the tree's graph."""
        arcs = np.zeros(self._all_arcs, bool)
        arcs[self._origins[self.is_left]] = True
        return arcs

    def generate_columns(self) -> None:
        """Solve the LP down to the last temperature, with the node's own graph in place of the day's networks."""
        lp = self._lp
        cooling = TUNING.node
        temperature = cooling.first * lp.load_cost
        for _ in range(cooling.most_rounds):
            lp.incumbent.timer.raise_if_stopped()
            if self.is_closed or temperature < cooling.last * lp.load_cost:
                return
            limits = np.where(self.graph.arcs["state"] == NONE, TUNING.duty_slack, TUNING.schedule_slack)
            chosen = (self._slacks.own < limits * temperature) | (self.flows > TUNING.used_flow)
            solution = solve_master(lp.pricer, self.graph.only(chosen), self.duals, temperature, cooling.sweeps)
            self.duals = solution.duals
            self.flows = np.zeros(len(chosen))
            self.flows[chosen] = solution.flows
            temperature = cooling.after(temperature, solution.unsettled / lp.incumbent.reach.loads)
            self._price()

    def _price(self) -> None:
        """Work out the slacks and the bound at the present dual values, and fix arcs by their reduced costs."""
        trucks = len(self._lp.incumbent.problem.trucks)
        while True:
            slacks = self._slacks = self.graph.slacks(self.duals)
            self._value = slacks.schedules + trucks * min(slacks.least_duty, 0) + self.duals @ self._lp.pricer.supply
            self.bound = max(self.bound, self._value)
            self.is_left = slacks.own + slacks.other < self.cutoff - self._value
            if self.is_closed or self.is_left.mean() > _WORTH_COPYING:
                return
            self.graph = self.graph.only(self.is_left)
            self._origins = self._origins[self.is_left]
            self.flows = self.flows[self.is_left]

    def finish(self, effort: Effort, most_duties: int, *, or_in_part: bool) -> None:
        """Have CP-SAT solve the node, if it has so few duties. With `or_in_part`, it gets the cheapest otherwise.

        A plan with another duty costs at least `ceiling`, so CP-SAT's bound holds up to that.
        """
        lp = self._lp
        ceiling = self.cutoff
        while (
            duties := cheap_duties(lp.pricer, self.graph, self.duals, self._slacks, ceiling - self._value, most_duties)
        ) is None:
            ceiling = (ceiling + self._value) / 2
            if not or_in_part or ceiling < self._value + 1:
                return
        is_cheap = self._slacks.own + self._slacks.other < ceiling - self._value
        form = DutyModel(lp.incumbent, lp.incumbent.reach.possible, steps_of(lp.layout, self.graph, is_cheap), duties)
        form.model.add(form.cost <= lp.most_units)
        form.model.minimize(form.cost)
        bounds = [-math.inf]
        run(form, effort, bounds.append)
        self.bound = max(self.bound, min(max(bounds) / lp.layout.tick + lp.ROUNDING, ceiling))
