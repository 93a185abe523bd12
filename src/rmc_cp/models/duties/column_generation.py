"""The bound of the duty formulation's LP, by column generation. See models/duties.md.

A column is a path in a graph, so pricing hands over all arcs of the cheap duties and schedules at once. The master
problem is solved at a temperature, which falls from round to round.
"""

import math
import time
from typing import NamedTuple

import numpy as np

from rmc_cp.core.incumbent import Incumbent
from rmc_cp.models import solver_log
from rmc_cp.models.bounds.pump_rounds import metres_of_rounds
from rmc_cp.models.duties.coverage import DUTIES
from rmc_cp.models.duties.graph import Graph
from rmc_cp.models.duties.initial_duals import initial_duals
from rmc_cp.models.duties.master import solve_master
from rmc_cp.models.duties.pricing.layout import Layout
from rmc_cp.models.duties.pricing.pricer import Limits, Pricer
from rmc_cp.models.duties.pricing.tables import NONE
from rmc_cp.models.duties.tuning import TUNING
from rmc_cp.models.lagrangian.bound import Lagrangian
from rmc_cp.runtime.arrays import Flags, Floats


class Dual(NamedTuple):
    """Dual values at which no duty has a negative reduced cost, and the bound that they give, in ticks."""

    values: Floats
    bound: float


class ColumnGeneration:
    """The LP of a day that `require_duties` has passed. It proves its bounds to the incumbent. Raises TooLarge."""

    ROUNDING = 1e-2
    """The ticks by which every bound is lowered, which is far more than sums of 64-bit floats can be off."""

    def __init__(self, incumbent: Incumbent, pool_of: list[int]) -> None:
        self.incumbent = incumbent
        self.layout = Layout(incumbent, pool_of)
        self.pricer = Pricer(self.layout, incumbent.timer)
        problem, reach, rates = incumbent.problem, incumbent.reach, self.layout.rates
        guarantees = sum(truck.guarantee for truck in problem.trucks)
        self._fixed_cost = guarantees + rates.per_metre * metres_of_rounds(reach, 0)
        material = min(rates.material) * sum(problem.orders[order].volume for order in reach.possible)
        ticks = (rates.of_cents(incumbent.rank[1]) - material) / self.layout.tick
        self.load_cost = max(ticks / reach.loads, TUNING.least_load_cost)
        """What an average load costs without its material, in ticks."""
        solver_log.note(f"duties: {self.pricer.pours:,} pours, {len(self.pricer.supply):,} rows")

    @property
    def most_units(self) -> int:
        """The most that the duties and the schedules cost in a plan that is cheaper than the incumbent's."""
        return self.layout.rates.most_units(self.incumbent.rank[1] - 1) - self._fixed_cost

    @property
    def cutoff(self) -> float:
        """The bound, in ticks, that proves the incumbent's plan."""
        return (self.most_units + 1) / self.layout.tick + self.ROUNDING

    def in_money(self, bound: float) -> float:
        return self._cents(bound) / 100

    def _cents(self, bound: float) -> int:
        return self.layout.rates.cents(self._fixed_cost + round((bound - self.ROUNDING) * self.layout.tick))

    def prove(self, bound: float) -> None:
        """Tell the incumbent that no plan costs fewer ticks."""
        self.incumbent.prove((self.incumbent.reach.lost,), self._cents(bound), DUTIES)

    def run(self, seconds: float) -> Dual | None:
        """Generate columns until the last temperature, or for about so long. Returns the best dual values, if any."""
        deadline = time.monotonic() + seconds
        incumbent, pricer = self.incumbent, self.pricer
        duals = self._first_duals(seconds)
        temperature = TUNING.first_temperature * self.load_cost
        best: Dual | None = None
        used = np.zeros(0, bool)
        longest_round = 0.0
        for number in range(1, TUNING.most_rounds + 1):
            began = time.monotonic()
            is_cold = temperature < TUNING.last_temperature * self.load_cost
            is_last = is_cold or number == TUNING.most_rounds or began + TUNING.last_rounds * longest_round > deadline
            is_full = is_last or number % (TUNING.quick_rounds + 1) == 0
            duals = pricer.in_ticks(duals)
            pricer.value(duals)
            most_slack = math.inf if is_full else TUNING.priced_slack * temperature
            priced = pricer.order_slack + pricer.duty_slack < most_slack
            graph = self._price(duals, priced, 0 if is_last else temperature, used)
            if is_full:
                bound = pricer.value(duals)
                self.prove(bound)
                solver_log.note(f"duties: round {number}, bound {self.in_money(bound):,.2f}")
                best = Dual(duals, bound) if best is None or bound > best.bound else best
            if graph is None or incumbent.is_proved(1):
                break
            solver_log.note(f"duties: round {number}, a master problem of {len(graph.arcs):,} arcs")
            solution = solve_master(pricer, graph, duals, temperature, TUNING.sweeps)
            pricer.duty_slack += (duals - solution.duals)[: pricer.pours]
            duals = solution.duals
            used = _vertices_in_use(graph, solution.flows)
            if solution.unsettled < TUNING.unsettled_share * incumbent.reach.loads:
                temperature *= TUNING.cooling
            longest_round = max(longest_round, time.monotonic() - began)
        return best

    def _first_duals(self, seconds: float) -> Floats:
        """Run a short subgradient ascent. In a repeatable solve only its steps end it, and never the clock."""
        incumbent = self.incumbent
        seconds = min(TUNING.lagrangian_seconds_for_a_load * incumbent.reach.loads, TUNING.lagrangian_share * seconds)
        steps = TUNING.lagrangian_steps_for_a_load * incumbent.reach.loads
        lagrangian = Lagrangian(incumbent)
        dual = lagrangian.dual_after_ascent(incumbent.rank[:1], math.inf if incumbent.is_repeatable else seconds, steps)
        return initial_duals(self.pricer, dual, TUNING.most_rebate * self.load_cost)

    def _price(self, duals: Floats, pours: Flags, temperature: float, used: Flags) -> Graph | None:
        """Price those pours, and return the graph of the next master problem, or None at a temperature of 0."""
        limits = Limits(TUNING.schedule_slack * temperature, TUNING.duty_slack * temperature)
        while not (found := self.pricer.price(duals, pours, limits, used)):
            limits = Limits(TUNING.shrinking * limits.schedules, TUNING.shrinking * limits.duties)
            used = used[:0]
            if limits.schedules < 1:
                return None
        return Graph.of(self.pricer, *found) if temperature else None


def _vertices_in_use(graph: Graph, flows: Floats) -> Flags:
    arcs = graph.arcs[(flows > TUNING.used_flow) & (graph.arcs["state"] != NONE)]
    used = np.zeros(graph.vertices, bool)
    used[arcs["tail"]] = used[arcs["head"]] = True
    return used
