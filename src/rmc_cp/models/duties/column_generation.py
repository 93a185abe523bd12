"""The bound of the duty formulation's LP, by column generation. See models/duties.md.

A column is a path in a graph, so pricing hands over all arcs of the cheap duties and schedules at once. The master
problem is solved at a temperature, which falls from round to round.
"""

import math
import time
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from rmc_cp.core.incumbent import Incumbent
from rmc_cp.models import solver_log
from rmc_cp.models.bounds.pump_rounds import metres_of_rounds
from rmc_cp.models.duties.coverage import DUTIES
from rmc_cp.models.duties.graph import Graph
from rmc_cp.models.duties.initial_duals import initial_duals
from rmc_cp.models.duties.master import solve_master
from rmc_cp.models.duties.pricing.layout import Layout, Window
from rmc_cp.models.duties.pricing.pricer import Limits, Pricer
from rmc_cp.models.duties.pricing.tables import NEVER, NONE
from rmc_cp.models.duties.splits import Split, widest_splits
from rmc_cp.models.duties.tuning import TUNING, Cooling
from rmc_cp.models.lagrangian.bound import Lagrangian
from rmc_cp.runtime.arrays import Flags, Floats


class Dual(NamedTuple):
    """Dual values at which no duty has a negative reduced cost, and what is known of them."""

    values: Floats
    bound: float
    """In ticks."""
    duty_slack: Floats
    """As in `Pricer`."""
    splits: list[Split]
    """The ways to branch on the last master problem's solution, the widest first."""


class ColumnGeneration:
    """The LP of a day that `require_duties` has passed. It proves its bounds to the incumbent. Raises TooLarge."""

    ROUNDING = 1e-2
    """The ticks by which every bound is lowered, which is far more than sums of 64-bit floats can be off."""

    def __init__(self, incumbent: Incumbent, pool_of: list[int], *, watches_breaks: bool = False) -> None:
        self.incumbent = incumbent
        self.layout = Layout(incumbent, pool_of)
        self.pricer = Pricer(self.layout, incumbent.timer, watches_breaks=watches_breaks)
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
        """Tell the incumbent that no plan costs fewer ticks, unless it costs as much as its own."""
        self.incumbent.prove((self.incumbent.reach.lost,), self._cents(min(bound, self.cutoff)), DUTIES)

    def solve_root(self, seconds: float) -> Dual:
        """Solve the day's LP for about so long at most, and prove its bounds on the way."""
        deadline = time.monotonic() + seconds
        start = Dual(self._first_duals(seconds), -math.inf, self.pricer.duty_slack.copy(), [])
        best = start
        for best in self._rounds(start, TUNING.root, deadline):
            self.prove(best.bound)
        return best

    def solve_branch(self, parent: Dual, windows: Iterable[Window], seconds: float) -> Dual:
        """Solve the LP of the plans that keep to the windows, which are among the parent's."""
        self.layout.narrow(windows)
        *_, last = parent, *self._rounds(parent._replace(bound=-math.inf), TUNING.branch, time.monotonic() + seconds)
        return last

    def _rounds(self, start: Dual, cooling: Cooling, deadline: float) -> Iterator[Dual]:
        """Generate columns until the last temperature, and yield the best dual values after each full round."""
        pricer = self.pricer
        pricer.duty_slack[:] = start.duty_slack
        best, duals = start, start.values
        temperature = cooling.first * self.load_cost
        used = np.zeros(0, bool)
        splits: list[Split] = []
        longest_round = 0.0
        for number in range(1, cooling.most_rounds + 1):
            began = time.monotonic()
            is_late = number == cooling.most_rounds or began + TUNING.last_rounds * longest_round > deadline
            duals = pricer.in_ticks(duals)
            is_last = pricer.value(duals) > NEVER / 2 or is_late or temperature < cooling.last * self.load_cost
            is_full = is_last or number % cooling.full_every == 0
            priced = pricer.order_slack + pricer.duty_slack < TUNING.priced_slack * temperature
            if is_full:  # else a skipped pour with a negative duty would pull down the wanted pours of that duty
                self._rebate(duals, ~priced, TUNING.rebate_share)
                priced[:] = True
            graph = self._price(duals, priced, 0 if is_last else temperature, used)
            if is_full:
                found = Dual(duals, pricer.value(duals), pricer.duty_slack.copy(), splits)
                best = found if found.bound > best.bound else best._replace(splits=splits)
                solver_log.note(f"duties: round {number}, bound {self.in_money(min(found.bound, self.cutoff)):,.2f}")
                yield best
            if graph is None or best.bound >= self.cutoff:
                return
            solver_log.note(f"duties: round {number}, a master problem of {len(graph.arcs):,} arcs")
            solution = solve_master(pricer, graph, duals, temperature, cooling.sweeps)
            pricer.duty_slack += (duals - solution.duals)[: pricer.pours]
            duals = solution.duals
            used = _vertices_in_use(graph, solution.flows)
            splits = widest_splits(graph, solution.flows, self.layout.order_of)
            temperature = cooling.after(temperature, solution.unsettled / self.incumbent.reach.loads)
            longest_round = max(longest_round, time.monotonic() - began)

    def _first_duals(self, seconds: float) -> Floats:
        """Run a short subgradient ascent. In a repeatable solve only its steps end it, and never the clock."""
        incumbent = self.incumbent
        seconds = min(TUNING.lagrangian_seconds_for_a_load * incumbent.reach.loads, TUNING.lagrangian_share * seconds)
        steps = TUNING.lagrangian_steps_for_a_load * incumbent.reach.loads
        lagrangian = Lagrangian(incumbent)
        dual = lagrangian.dual_after_ascent(incumbent.rank[:1], math.inf if incumbent.is_repeatable else seconds, steps)
        duals = initial_duals(self.pricer, dual)
        self._rebate(duals, np.ones(self.pricer.pours, bool), 1)  # or every pour would have a duty that breaks even
        return duals

    def _rebate(self, duals: Floats, pours: Flags, share: float) -> None:
        """Lower those pours' dual values by that share of what their orders can spare without changing their minds."""
        pricer, reach = self.pricer, self.incumbent.reach
        pricer.value(duals)
        loads = np.array(reach.fewest_loads)[reach.possible][self.layout.order_of]
        rebates = pours * np.floor(
            np.minimum(share * pricer.order_slack / (loads + 1), TUNING.most_rebate * self.load_cost)
        )
        duals[: pricer.pours] -= rebates
        pricer.duty_slack += rebates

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
