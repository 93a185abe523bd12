"""The combinatorial bounds. models/bounds.md has the argument for each.

All of them rest on the *needed loads*: an order's first `fewest_loads`, which it has whatever trucks serve it.
`spare` is the sum of penalties that a plan may leave out, beyond the orders that are out of reach.
"""

from collections.abc import Callable

import numpy as np
from ortools.graph.python import max_flow, min_cost_flow

from rmc_cp.core.coverage import Coverage
from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.rates import Rates
from rmc_cp.core.reach import OUT_OF_REACH
from rmc_cp.core.roads import NO_ROAD
from rmc_cp.domain.objective import Rank
from rmc_cp.models.bounds import least_costs, pump_rounds
from rmc_cp.runtime.arrays import Flags, Floats, Ints

# Each of these keeps only a few facts of a day, so it relaxes nearly every rule.
CAPACITY = Coverage(
    name="capacity over time",
    levels="unserved left_out",
    exact="priority",
    relaxed="""volume start early late unload_minutes spacing max_gap wash_minutes max_age finish_by plants
        single_plant capacity home shift_start shift_end max_drive_minutes truck.unload_minutes
        open close load_minutes bays travel economics scenario uneven_steps carriers surcharges
        load_size pour_rate min_load booked_at truck_types assigned prepare_minutes pauses
        max_work_minutes break_after break_minutes costs under_way traffic pumps after drivers_terms""",
)
ROUND_TRIPS = Coverage(
    name="round trips",
    levels="metres profit cost",
    exact="priority plants",
    relaxed="""volume start early late unload_minutes spacing max_gap wash_minutes max_age finish_by
        single_plant capacity home shift_start shift_end max_drive_minutes truck.unload_minutes
        open close load_minutes bays travel economics scenario uneven_steps carriers surcharges
        load_size pour_rate min_load booked_at truck_types assigned prepare_minutes pauses
        max_work_minutes break_after break_minutes costs under_way traffic pumps after drivers_terms""",
)
MIN_COST_FLOW = Coverage(
    name="min-cost flow",
    levels="metres",
    exact="priority plants open close load_minutes bays",
    relaxed="""volume start early late unload_minutes spacing max_gap wash_minutes max_age finish_by
        single_plant capacity home shift_start shift_end max_drive_minutes truck.unload_minutes
        travel economics scenario uneven_steps carriers surcharges
        load_size pour_rate min_load booked_at truck_types assigned prepare_minutes pauses
        max_work_minutes break_after break_minutes costs under_way traffic pumps after drivers_terms""",
)
MATCHING = Coverage(
    name="fleet matching",
    levels="trucks cost",
    exact="priority plants",
    relaxed="""volume start early late unload_minutes spacing max_gap wash_minutes max_age finish_by
        single_plant capacity home shift_start shift_end max_drive_minutes truck.unload_minutes
        open close load_minutes bays travel economics scenario uneven_steps carriers surcharges
        load_size pour_rate min_load booked_at truck_types assigned prepare_minutes pauses
        max_work_minutes break_after break_minutes costs under_way traffic pumps after drivers_terms""",
)

_MOST_ARCS = 1_000_000
_ARCS_A_SECOND = 25_000  # a flow cannot be interrupted, so it must be sure to take a small share of the time
_GRID = 32  # moments of the day between which capacity is counted
_AFTER_THE_LAST_POUR = 60  # minutes by which that grid runs on, since the last trucks are still busy
_FAR = 2**40  # more metres or cents than any leg has

# A bound is lowered by this share of itself, and by this amount, so that rounding cannot falsify it.
_RELATIVE_ERROR = 1e-12
_ABSOLUTE_ERROR = 1e-6


class CombinatorialBounds:
    """The combinatorial bounds of one day. It proves them to the incumbent, and works each out only once."""

    def __init__(self, incumbent: Incumbent) -> None:
        self.incumbent = incumbent
        problem = self.problem = incumbent.problem
        reach = self.reach = incumbent.reach
        self.penalty = np.array([row.penalty for row in problem.orders], np.int64)
        # For each needed load: its order, and the window of its pour.
        needed = [(o, *reach.pour_window(o, n)) for o in reach.possible for n in range(reach.fewest_loads[o])]
        self.order, self.opens, self.closes = np.array(needed, np.int64).reshape(-1, 3).T
        self.service = problem.table.shortest_service
        self.max_lead = problem.table.greatest_max_lead
        self.lead = np.where(reach.usable, problem.lead, NO_ROAD)
        # From a site a truck drives to a plant that loads something, or to its home.
        is_home = np.isin(np.arange(len(problem.plants)), [truck.home for truck in problem.trucks])
        self.onward = (reach.in_use | is_home) & (problem.back.minutes < NO_ROAD)
        self.back_minutes = problem.back.minutes.min(axis=1, where=self.onward, initial=NO_ROAD)
        self.back_metres = problem.back.metres.min(axis=1, where=self.onward, initial=_FAR)
        self._tried: set[tuple[str, int]] = set()

    def prove(self, unserved: int | None = None, *, thorough: bool = True) -> None:
        """Bound each level, among the plans that leave out at most `unserved`: by default, as the incumbent's does.

        Unless `thorough`, this takes milliseconds on any day.
        """
        if unserved is None:
            unserved = self.incumbent.rank[0]
        levels = self.problem.levels
        self.prove_the_unreachable()
        if thorough and not self.incumbent.is_proved(0):
            self._once(CAPACITY, (), self.unserved_by_capacity)
        if "profit" in levels:
            self._prove(ROUND_TRIPS, (unserved,), -self.most_profit(unserved))
        spare = unserved - self.reach.lost
        serves_some = bool(unserved < self.penalty.sum())
        if rates := self.problem.rates:
            self._once(ROUND_TRIPS, (unserved,), lambda: self._cost_quickly(rates, spare, int(serves_some)))
            if thorough and serves_some and self.incumbent.open_level() == 1:
                self._once(MATCHING, (unserved,), lambda: self._cost_thoroughly(rates, spare))
        if not serves_some:
            return
        if "trucks" in levels:
            self._prove(MATCHING, (unserved,), 1)
            if thorough:
                self._once(MATCHING, (unserved,), lambda: self.trucks_by_matching(spare))
        if "metres" in levels:
            given = (unserved, len(self.problem.trucks))[: len(levels) - 1]
            self._once(ROUND_TRIPS, given, lambda: self._metres_quickly(spare))
            if thorough and self.incumbent.open_level() == len(given):
                self._once(MIN_COST_FLOW, given, lambda: self._metres_thoroughly(spare))

    def _metres_quickly(self, spare: int) -> float:
        pumps = pump_rounds.metres_of_ways_in(self.reach, spare)
        return self.metres_by_round_trips(spare) + pumps + self._least_surcharge()

    def _metres_thoroughly(self, spare: int) -> float:
        trucks = max(self.metres_by_flow(spare), self.metres_by_round_trips(spare))
        return trucks + pump_rounds.metres_of_rounds(self.reach, spare) + self._least_surcharge()

    def _cost_quickly(self, rates: Rates, spare: int, trucks: int) -> int:
        return self.cost_by_round_trips(rates, spare, trucks, pump_rounds.metres_of_ways_in(self.reach, spare))

    def _cost_thoroughly(self, rates: Rates, spare: int) -> int:
        pump_metres = pump_rounds.metres_of_rounds(self.reach, spare)
        return self.cost_by_round_trips(rates, spare, self.trucks_by_matching(spare), pump_metres)

    def prove_the_unreachable(self) -> None:
        """Prove that every plan leaves out the orders that are out of reach."""
        self._prove(OUT_OF_REACH, (), self.reach.lost)

    def _prove(self, coverage: Coverage, given: Rank, value: float) -> None:
        if not self.incumbent.beyond(coverage):
            self.incumbent.prove(given, value, coverage)

    def _once(self, coverage: Coverage, given: Rank, bound: Callable[[], float]) -> None:
        key = coverage.name, given[0] if given else 0
        if key not in self._tried:
            self._tried.add(key)
            self._prove(coverage, given, bound() * (1 - _RELATIVE_ERROR) - _ABSOLUTE_ERROR)

    def unserved_by_capacity(self) -> float:
        """Bound what is left out: no stretch of the day can give the loads more truck minutes or slots than it has."""
        problem = self.problem
        before_pour = self.lead.min(axis=1)[self.order]  # the least minutes for which a load keeps its truck busy
        after_pour = (self.service + self.back_minutes)[self.order]
        last_loading = self.closes - before_pour
        starts = np.array([truck.starts for truck in problem.trucks])
        ends = np.array([truck.ends for truck in problem.trucks])
        is_instant = [not plant.load_minutes for plant in problem.plants]
        needs_slot = ~self.reach.usable[self.order][:, is_instant].any(axis=1)
        span = (self.opens - before_pour).min(), self.closes.max() + _AFTER_THE_LAST_POUR
        grid = np.unique(np.linspace(*span, _GRID).astype(int))
        cells_before, cells_until = self._count_cells(grid)
        most = 0.0
        for index, begin in enumerate(grid[:-1]):
            self.incumbent.timer.raise_if_stopped()
            end = grid[index + 1 :, None]  # a row for each stretch that begins here
            inside = np.minimum(self.opens + after_pour - begin, end - last_loading)
            minutes = np.clip(np.minimum(inside, before_pour + after_pour), 0, end - begin)
            on_shift = np.maximum(np.minimum(ends, end) - np.maximum(starts, begin), 0).sum(axis=1)
            loaded = needs_slot & (self.opens - self.max_lead[self.order] >= begin) & (last_loading <= end)
            cells = cells_until[index + 1 :] - cells_before[index]
            for use, available in ((minutes, on_shift), (loaded, cells)):
                is_short = use.sum(axis=1) > available
                most = max([most, *map(self._least_to_shed, use[is_short], available[is_short])])
        return self.reach.lost + most

    def _count_cells(self, grid: Ints) -> tuple[Ints, Ints]:
        """Return how many loadings can start before each moment of the grid, and how many up to and at it."""
        before, until = np.zeros_like(grid), np.zeros_like(grid)
        for plant, is_used in zip(self.problem.plants, self.reach.in_use, strict=True):
            if is_used and plant.load_minutes:
                times = plant.array_until(grid[-1])
                before += plant.bays * np.searchsorted(times, grid, "left")
                until += plant.bays * np.searchsorted(times, grid, "right")
        return before, until

    def _least_to_shed(self, use_by_load: Ints | Flags, available: float) -> float:
        """Return the least sum of penalties to leave out, so that the other orders use no more than is available."""
        use = np.bincount(self.order, use_by_load, len(self.penalty))
        return self.penalty[use > 0].sum() - _knapsack(self.penalty[use > 0], use[use > 0], available)

    def metres_by_round_trips(self, spare: int, among: Flags | bool = True) -> float:
        """Bound the metres of the orders `among`: each load comes from some plant, and its truck goes on to one."""
        haul = self.problem.haul.metres.min(axis=1, where=self.reach.usable, initial=_FAR)
        metres = np.bincount(self.order, (haul + self.back_metres)[self.order], len(haul))
        return self._without_the_dearest(np.where(among, metres, 0), spare)

    def _without_the_dearest(self, by_order: Ints | Floats, spare: int) -> float:
        """Return the sum, less the most that leaving orders out could save."""
        optional = self.penalty <= spare
        return float(by_order.sum() - _knapsack(by_order[optional], self.penalty[optional], spare))

    def _least_surcharge(self) -> int:
        surcharges = self.problem.surcharges
        return max(surcharges.base + sum(min(own, 0) for own in surcharges.per_truck), 0) if surcharges else 0

    def cost_by_round_trips(self, rates: Rates, spare: int, trucks: int, pump_metres: int = 0) -> int:
        """Bound the cost in cents, if at least so many `trucks` are used and the pumps drive at least so far.

        Drivers are paid for the minutes of the round trips, and each also for at least the minimum paid day.
        Either gives a bound, and this returns the larger.
        """
        bounds = []
        for per_minute in (rates.per_minute, 0):
            orders = least_costs.of_orders(self.reach, rates, self.onward, per_minute)
            fleet = least_costs.of_fleet(self.problem, rates, trucks, by_the_day=not per_minute)
            rounding = _RELATIVE_ERROR * (orders.sum() + abs(fleet))
            bounds.append(self._without_the_dearest(orders, spare) + fleet - rounding)
        return rates.cents(max(bounds) + rates.per_metre * pump_metres)

    def most_profit(self, left_out: int) -> int:
        """No order earns more than its price less its cheapest round trips, and only so many can be served."""
        problem = self.problem
        haul = problem.haul_cost.min(axis=1, where=self.reach.usable, initial=_FAR)
        back = problem.empty_cost[len(problem.plants) :].min(axis=1, where=self.onward, initial=_FAR)
        idle = [problem.tariff.idling(row.wash) if problem.tariff else 0 for row in problem.orders]
        margins = problem.prices - (haul + back + idle) * self.reach.fewest_loads
        best_first = np.sort(margins[self.reach.possible])[::-1]
        fewest = len(problem.orders) - left_out
        most = len(problem.orders) - self.incumbent.bounds()[0]
        return int(best_first[:fewest].sum() + np.maximum(best_first[fewest:most], 0).sum())

    def metres_by_flow(self, spare: int) -> float:
        """Bound the metres by round trips in which the loads of the orders that must be served compete for slots.

        The min-cost flow runs from those loads, through the slots in their windows, to a sink. Returns 0 if it would
        be too large.
        """
        problem = self.problem
        loads = np.flatnonzero(self.penalty[self.order] > spare)
        flow = min_cost_flow.SimpleMinCostFlow()
        add = flow.add_arcs_with_capacity_and_unit_cost
        sink = len(self.order)
        nodes = sink + 1
        for index, plant in enumerate(problem.plants):
            here = loads[self.reach.usable[self.order[loads], index]]
            orders = self.order[here]
            starts = plant.array_until(self.closes[here].max(initial=-1))
            first = np.searchsorted(starts, self.opens[here] - self.max_lead[orders])
            after = np.searchsorted(starts, self.closes[here] - self.lead[orders, index], "right")
            counts = np.maximum(after - first, 0)
            if not plant.load_minutes:  # it never fills, so one slot is as good as another
                counts = np.minimum(counts, 1)
            if flow.num_arcs() + counts.sum() > min(_MOST_ARCS, _ARCS_A_SECOND * self.incumbent.timer.remaining):
                return 0
            slots = np.repeat(first - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
            distinct, slot_nodes = np.unique(slots, return_inverse=True)
            metres = problem.haul.metres[orders, index] + self.back_metres[orders]
            add(np.repeat(here, counts), nodes + slot_nodes, np.ones(len(slots)), np.repeat(metres, counts))
            bays = plant.bays if plant.load_minutes else len(loads)
            zeros = np.zeros(len(distinct))
            add(nodes + np.arange(len(distinct)), zeros + sink, zeros + bays, zeros)
            nodes += len(distinct)
        flow.set_nodes_supplies(np.append(loads, sink), np.append(np.ones(len(loads)), -len(loads)))
        if not len(loads) or flow.solve() != flow.OPTIMAL:
            return 0
        return flow.optimal_cost() + self.metres_by_round_trips(spare, among=self.penalty <= spare)

    def trucks_by_matching(self, spare: int) -> int:
        """Bound the trucks by a minimum path cover of the loads that must be served.

        Each load takes a truck of its own, unless it is matched to one that its truck carried before. The matching is
        a maximum flow through a chain of loading times at each plant, so that the arcs do not grow as loads².
        """
        loads = np.flatnonzero(self.penalty[self.order] > spare)
        orders = self.order[loads]
        count = len(loads)
        if count == 0 or count * len(self.problem.plants) > _MOST_ARCS:
            return 1
        flow = max_flow.SimpleMaxFlow()
        each = np.arange(count)  # a load's node as the earlier of a pair; as the later, it is `count` higher
        source, sink = 2 * count, 2 * count + 1
        nodes = sink + 1

        def add(tails: Ints | int, heads: Ints | int, capacity: int = 1) -> None:
            flow.add_arcs_with_capacity(*map(np.array, np.broadcast_arrays(tails, heads, capacity)))

        add(source, each)
        add(count + each, sink)
        for index, plant in enumerate(self.problem.plants):
            here = np.flatnonzero(self.reach.usable[orders, index])
            latest = [plant.last_until(t) for t in (self.closes[loads[here]] - self.lead[orders[here], index]).tolist()]
            times, position = np.unique(np.array(latest, np.int64), return_inverse=True)
            arrives = self.opens[loads] + self.service[orders] + self.reach.from_site[orders, index]
            back = np.searchsorted(times, arrives)
            add(each[back < len(times)], nodes + back[back < len(times)])
            add(nodes + np.arange(len(times) - 1), nodes + np.arange(1, len(times)), count)
            add(nodes + position, count + here)
            nodes += len(times)
        return max(count - flow.optimal_flow(), 1) if flow.solve(source, sink) == flow.OPTIMAL else 1


def _knapsack(values: Ints | Floats, weights: Ints | Floats, capacity: float) -> float:
    """Return the optimum of a fractional knapsack. Weights are above 0."""
    best_first = np.argsort(-values / weights, kind="stable")
    values, weights = values[best_first], weights[best_first]
    return float((values * np.clip((capacity - np.cumsum(weights) + weights) / weights, 0, 1)).sum())
