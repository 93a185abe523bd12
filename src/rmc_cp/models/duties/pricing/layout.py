"""Laying a day out in the tables of the duty formulation: its orders, their pours, and the slots."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.indexed import NO_LIMIT
from rmc_cp.core.roads import NO_ROAD
from rmc_cp.models.duties.pricing import tables as rows
from rmc_cp.models.duties.pricing.tables import NONE, Orders, Stops
from rmc_cp.models.lagrangian.build import first_slots
from rmc_cp.models.lagrangian.order_states import OrderStates, states_of
from rmc_cp.models.limits import TooLarge
from rmc_cp.runtime.arrays import Ints, table, table_of

_MOST_POURS = 1_500_000
_MOST_CELLS = 4_000_000  # of one order's states × minutes, or of plants × minutes
_EXACT_TICKS = 2**22  # the rewards of one duty come to at most twice this, and 32-bit floats hold four times it


class _Sort(NamedTuple):
    """What tells an order's variants apart."""

    pools: int
    headway: int
    service: int
    max_lead: int
    pour_by: int
    volume: int


class Window(NamedTuple):
    """The minutes at which the pour may start that takes an order past a state. Every schedule has one such pour."""

    order: int
    state: int
    opens: int
    closes: int


class Layout:
    """The tables of a day's orders and stops, when the truck classes are pooled as in `pool_of`.

    Orders are numbered by their position in `reach.possible`.
    """

    def __init__(self, incumbent: Incumbent, pool_of: Sequence[int]) -> None:
        problem = self.problem = incumbent.problem
        reach = self.reach = incumbent.reach
        assert problem.rates is not None
        self.rates = problem.rates
        self.pool_of = pool_of
        self.horizon = self._horizon()
        if self.horizon * len(problem.plants) > _MOST_CELLS:
            raise TooLarge
        longest_day = min(max(truck.max_work for truck in problem.trucks), self.horizon)
        leads = problem.lead.min(axis=1, where=reach.usable, initial=NO_LIMIT)
        self.most_loads = longest_day // int((leads + problem.table.shortest_service)[reach.possible].min()) + 1
        """No duty has more loads."""
        self.most_dual = _EXACT_TICKS // self.most_loads
        """The highest dual value of a pour, in ticks."""
        self.tick = self._tick(longest_day)
        """The units in a tick."""
        self.keeps_volumes = True
        """Whether each schedule delivers its order's volume exactly. With too many states, only loads are counted."""

        self._orders: list[tuple[float, ...]] = []
        self._states: list[tuple[int, ...]] = []
        self._transitions: list[tuple[int, ...]] = []
        self._variants: list[tuple[int, ...]] = []
        self._legs: list[tuple[int, ...]] = []
        self._pours = self._cells = self._all_cells = 0
        for order in reach.possible:
            incumbent.timer.raise_if_stopped()
            self._add_order(order, states_of(reach, order, pool_of, False))
            if self._pours > _MOST_POURS or self._cells > _MOST_CELLS:
                raise TooLarge
        variants = table_of(rows.Variant, self._variants)
        self.orders = Orders(
            rows=table_of(rows.OrderRow, self._orders),
            states=table_of(rows.State, self._states),
            transitions=table_of(rows.Transition, self._transitions),
            variants=variants,
            so_far=np.zeros((2, self._cells)),
            to_go=np.zeros((2, self._cells)),
            was_used=np.zeros((2, self._cells), bool),
            vertices=np.full((2, self._all_cells), NONE, np.int32),
        )
        self.stops = self._stops()
        self.order_of: Ints = variants["order"][self.stops.pours["variant"]]
        """The order of each pour."""

    def narrow(self, windows: Iterable[Window]) -> None:
        """Hold the orders' schedules to these windows, in place of any earlier ones."""
        orders = self.orders
        steps = orders.transitions
        leaves = np.repeat(np.arange(len(orders.states)), orders.states["transitions"])
        steps["opens"] = orders.states["opens"][leaves]
        steps["closes"] = orders.states["closes"][leaves]
        for order, state, opens, closes in windows:
            first = orders.rows[order].first_state
            is_past = (steps["after"] == NONE) | (steps["after"] > first + state)
            passes = (first <= leaves) & (leaves <= first + state) & is_past
            steps["opens"][passes] = np.maximum(steps["opens"][passes], opens)
            steps["closes"][passes] = np.minimum(steps["closes"][passes], closes)

    def _horizon(self) -> int:
        """Return the minute after the last at which a truck can reach a plant."""
        problem, reach = self.problem, self.reach
        last = 0
        for order in reach.possible:
            washed = reach.ends(order)[1] + problem.orders[order].wash
            minutes = problem.back.minutes[order]
            longest = minutes.max(where=self.reach.destinations & (minutes < NO_ROAD), initial=0)
            last = max(last, problem.traffic.arrival(washed, int(longest)))
        last_end = max(truck.ends for truck in problem.trucks)
        return max(min(last, last_end), int(reach.closes.max())) + 1

    def _tick(self, longest_day: int) -> int:
        """Return the finest tick at which `most_dual` is still about what a whole duty costs."""
        problem, rates = self.problem, self.rates
        driver = max(rates.pay(longest_day // 2, truck.min_paid) + truck.hire for truck in problem.trucks)
        haul = int(problem.haul_cost.max(where=self.reach.usable, initial=0))
        material = max(rates.material) * int(problem.table.largest.max())
        return (driver + 2 * haul + material) // self.most_dual + 1

    def _add_order(self, order: int, own: OrderStates) -> None:
        row = self.problem.orders[order]
        self.keeps_volumes &= own.is_by_volume
        steps = [_merged(leaving) for leaving in own.transitions]
        windows: dict[_Sort, tuple[int, int]] = {}
        for (opens, closes), leaving in zip(own.windows, steps, strict=True):
            for sort, _ in leaving:
                first, last = windows.get(sort, (opens, closes))
                windows[sort] = min(first, opens), max(last, closes)
        number = {sort: len(self._variants) + index for index, sort in enumerate(windows)}
        for sort, (opens, closes) in windows.items():
            self._add_variant(order, sort, opens, max(min(closes, sort.pour_by), opens - 1))

        first_state = len(self._states)
        wait_rate = 0 if own.slack else row.wait_rate  # with slack, no due time is known
        delays = row.max_gap + own.slack, row.late_rate / self.tick, wait_rate / self.tick
        self._orders.append((first_state, len(steps), self._all_cells, row.start, *delays))
        cells = 0
        for (opens, closes), leaving in zip(own.windows, steps, strict=True):
            minutes = max(closes + 1 - opens, 0)
            runs = len(self._transitions), len(leaving), cells, cells + minutes
            self._states.append((opens, opens + minutes - 1, *runs))
            for sort, after in leaving:
                self._transitions.append((number[sort], NONE if after == NONE else first_state + after, opens, closes))
            cells += minutes
        self._cells = max(self._cells, cells)
        self._all_cells += cells

    def _add_variant(self, order: int, sort: _Sort, opens: int, closes: int) -> None:
        problem = self.problem
        first_leg = len(self._legs)
        for plant in np.flatnonzero(self.reach.usable[order] & (problem.lead[order] <= sort.max_lead)).tolist():
            units = int(problem.haul_cost[order, plant]) + sort.volume * self.rates.material[plant]
            minutes = problem.haul.minutes[order, plant]
            self._legs.append((plant, minutes, problem.plants[plant].turnaround, units // self.tick, units))
        hauls = len(self._legs) - first_leg
        for plant in np.flatnonzero(self.reach.destinations & (problem.back.minutes[order] < NO_ROAD)).tolist():
            units = int(problem.empty_cost[len(problem.plants) + order, plant])
            self._legs.append((plant, problem.back.minutes[order, plant], 0, units // self.tick, units))
        terms = sort.pools, sort.headway, sort.service, sort.max_lead, problem.orders[order].booked
        legs = first_leg, hauls, len(self._legs) - first_leg - hauls
        self._variants.append((len(self._orders), *terms, opens, closes, self._pours, *legs))
        self._pours += closes + 1 - opens

    def _stops(self) -> Stops:
        problem, reach = self.problem, self.reach
        variants = self.orders.variants
        of_pour = np.repeat(np.arange(len(variants)), variants["closes"] + 1 - variants["opens"])
        minutes = np.arange(self._pours) + (variants["opens"] - variants["first_pour"])[of_pour]
        times = []
        for plant, slots in enumerate(problem.plants):
            supplied = reach.usable[:, plant]
            first = (reach.opens - problem.table.greatest_max_lead).min(where=supplied, initial=NO_LIMIT)
            last = (reach.closes - problem.lead[:, plant]).max(where=supplied, initial=-1)
            times.append(np.fromiter(slots.between(max(first, reach.first_loading[plant]), last), np.int64))
        return Stops(
            pours=table(rows.Pour, self._pours, variant=of_pour, minute=minutes),
            variants=variants,
            legs=table_of(rows.Leg, self._legs),
            slot_time=np.concatenate(times),
            slot_plant=np.repeat(np.arange(len(times)), [len(own) for own in times]),
            slot_from=first_slots(times, self.horizon),
            slot_until=_last_slots(times, self.horizon),
            clock=problem.traffic.ticks,
        )


def _merged(leaving: Sequence[tuple[tuple[int, ...], int]]) -> list[tuple[_Sort, int]]:
    """Return a state's transitions, with one for all the pools that bring the same load."""
    pools: dict[tuple[int, ...], int] = defaultdict(int)
    for (pool, *terms), after in leaving:
        pools[(after, *terms)] |= 1 << pool
    return [(_Sort(bits, *terms), after) for (after, *terms), bits in pools.items()]


def _last_slots(times: list[Ints], horizon: int) -> Ints:
    """Return `Stops.slot_until`, from each plant's slots."""
    slots = np.empty((len(times), horizon), np.int32)
    first = 0
    for row, own in zip(slots, times, strict=True):
        position = np.searchsorted(own, np.arange(horizon), side="right") - 1
        row[:] = np.where(position >= 0, first + position, NONE)
        first += len(own)
    return slots
