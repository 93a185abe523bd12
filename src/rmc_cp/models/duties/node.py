"""One node of a subtree while it is being solved: its LP, and CP-SAT on the duties that it has left."""

import math
from collections import Counter

import numpy as np

from rmc_cp.models.cpsat.solve import Effort, run
from rmc_cp.models.duties.column_generation import ColumnGeneration
from rmc_cp.models.duties.duty import Duty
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

        Bays are lazy constraints: a slot is contested if it has a price, or once a solution has overfilled one near it.
        """
        lp = self._lp
        slots = lp.pricer.pours + np.arange(len(lp.layout.stops.slot_time))
        contested = self.duals[slots] < -TUNING.least_bay_price * lp.load_cost
        ceiling = self.cutoff
        while effort.remaining and self.bound < min(ceiling, self.cutoff):
            limit = ceiling - self._value
            duties = cheap_duties(lp.pricer, self.graph, self.duals, self._slacks, contested, limit, most_duties)
            if duties is None and or_in_part and limit > 1:
                ceiling -= limit / 2
                continue
            if duties is None or not (overfilled := self._solve(effort, duties, contested, ceiling)):
                return
            for slot in overfilled:
                contested[max(slot - TUNING.near_slots, 0) : slot + TUNING.near_slots + 1] = True
            ceiling = min(ceiling, self.cutoff)

    def _solve(self, effort: Effort, duties: list[Duty], contested: Flags, ceiling: float) -> list[int]:
        """Raise the bound by CP-SAT, and return the slots that its best solution overfills.

        A plan with any other duty costs at least `ceiling`, so CP-SAT's bound holds up to that.
        """
        lp = self._lp
        stops, plants = lp.layout.stops, lp.incumbent.problem.plants
        steps = steps_of(lp.layout, self.graph, self._slacks.own + self._slacks.other < ceiling - self._value)
        slots = set(zip(stops.slot_plant[contested].tolist(), stops.slot_time[contested].tolist(), strict=True))
        form = DutyModel(lp.incumbent, lp.incumbent.reach.possible, steps, duties, slots)
        form.model.add(form.cost <= lp.most_units)
        form.model.minimize(form.cost)
        bounds = [-math.inf]
        run(form, effort, bounds.append)
        self.bound = max(self.bound, min(max(bounds) / lp.layout.tick + lp.ROUNDING, ceiling))
        loads = form.loads(lambda variable: form.solution[variable.index]) if form.solution else []
        used = Counter((load.plant, load.load_at) for load in loads if plants[load.plant].load_minutes)
        return [stops.slot_from[slot] for slot, count in used.items() if count > plants[slot[0]].bays]
