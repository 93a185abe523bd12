"""A day as the solvers see it: its records by index, and its tables."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from rmc_cp.core.indexed import NO_PUMP, IndexedLoad, IndexedOrder, IndexedTruck, Link, numbered
from rmc_cp.core.load_table import Carriers, LoadTable, Terms, within_the_week
from rmc_cp.core.pumps import Pumps
from rmc_cp.core.rates import Rates
from rmc_cp.core.roads import Drives, Roads
from rmc_cp.core.slots import Slots
from rmc_cp.core.surcharges import Surcharges
from rmc_cp.core.tariff import Tariff
from rmc_cp.core.traffic import TrafficClock
from rmc_cp.domain.day import Day
from rmc_cp.domain.objective import LEVELS
from rmc_cp.domain.plan import Load, Plan
from rmc_cp.domain.scenario import FREE, under_scenario
from rmc_cp.runtime.arrays import Flags, Ints
from rmc_cp.units import from_hundredths, hundredths


@dataclass(frozen=True, eq=False)
class Problem:
    """A day with an objective and a scenario, in indices and tables. Make one with `Problem.of`."""

    day: Day
    """The day, with the scenario's windows applied."""
    objective: str
    scenario: str
    plants: list[Slots]
    trucks: list[IndexedTruck]
    orders: list[IndexedOrder]
    table: LoadTable
    haul: Drives
    """The drives from plant to site, indexed [order, plant]."""
    back: Drives
    """The drives from site to plant, indexed [order, plant]."""
    transfer: Drives
    """The drives from one plant to another, indexed [from, to]."""
    traffic: TrafficClock
    """How much longer those drives take at each time. Their own minutes are those on free roads."""
    pumps: Pumps
    makes_mix: Flags
    """Whether the plant can make the order's mix, indexed [order, plant]."""
    carriers: Carriers
    rates: Rates | None
    """The rates of the objective cost; None under any other objective."""
    surcharges: Surcharges | None = None

    @classmethod
    def of(cls, day: Day, objective: str, scenario: str = FREE, carriers: Carriers | None = None) -> "Problem":
        """Index a day. Raises InputError for an unknown scenario."""
        day = under_scenario(day, scenario)
        carriers = carriers or {}
        roads = Roads(day)
        table = LoadTable(day, carriers)
        number = numbered(day.plants)
        class_of = table.class_of()
        makes_mix = np.ones((len(day.orders), len(day.plants)), dtype=bool)
        for row, order in zip(makes_mix, day.orders, strict=True):
            if order.plants is not None:
                row[:] = False
                row[[number[name] for name in order.plants]] = True
        pumps = Pumps(day, roads)
        longest = max(int(legs.metres.max(initial=0)) for legs in (roads.haul, roads.back, roads.transfer, pumps.ways))
        rates = Rates(day, longest) if objective == "cost" else None
        return cls(
            day,
            objective,
            scenario,
            plants=[Slots(plant) for plant in day.plants],
            trucks=[IndexedTruck.of(t, class_of[n], number[t.home], rates) for n, t in enumerate(day.trucks)],
            orders=[IndexedOrder.of(order, objective, rates) for order in day.orders],
            table=table,
            haul=roads.haul,
            back=roads.back,
            transfer=roads.transfer,
            traffic=roads.traffic,
            pumps=pumps,
            makes_mix=makes_mix,
            carriers=carriers,
            rates=rates,
        )

    def restricted_to(self, orders: list[int]) -> "Problem":
        """Return the problem with only these orders, numbered anew from 0. They must include those that they follow."""
        day = self.day.model_copy(update={"orders": tuple(self.day.orders[order] for order in orders)})
        table = LoadTable(day, self.carriers)
        class_of = table.class_of()
        return replace(
            self,
            day=day,
            trucks=[truck._replace(truck_class=class_of[n]) for n, truck in enumerate(self.trucks)],
            orders=[self.orders[order] for order in orders],
            table=table,
            haul=self.haul.rows(orders),
            back=self.back.rows(orders),
            pumps=Pumps(day, Roads(day)) if self.pumps.stop_of else self.pumps,
            makes_mix=self.makes_mix[orders],
        )

    @property
    def levels(self) -> tuple[str, ...]:
        return LEVELS[self.objective]

    @property
    def fixed_plant(self) -> bool:
        """Whether trucks load only at home, and each plant works on one order at a time."""
        return self.scenario != FREE

    def terms(self, order: int, truck: int) -> Terms:
        """Return the terms of a full load."""
        return self.table.terms[order][self.trucks[truck].truck_class]

    def with_terms(self, loads: Iterable[IndexedLoad]) -> Iterator[tuple[IndexedLoad, Terms]]:
        """Yield each load with its own terms. The loads must be in the order of their pours."""
        rest = [row.volume for row in self.orders]
        least = [hundredths(order.min_load) for order in self.day.orders]
        for load in loads:
            terms = self.terms(load.order, load.truck)
            if rest[load.order] < terms.full + least[load.order]:  # any earlier load is full
                terms = self.table.next_load(load.order, self.trucks[load.truck].truck_class, rest[load.order])
            rest[load.order] -= terms.volume
            yield load, terms

    @cached_property
    def links(self) -> list[Link]:
        number = numbered(self.day.orders)
        return [
            Link(number[order.after], index, order.after_minutes, within_the_week(order.after_within))
            for index, order in enumerate(self.day.orders)
            if order.after is not None
        ]

    @cached_property
    def tariff(self) -> Tariff | None:
        return Tariff(self.day) if self.objective == "profit" else None

    @cached_property
    def prices(self) -> list[int]:
        """What each order earns, in cents; 0 unless the objective is profit."""
        return self.tariff.prices(self.haul) if self.tariff else [0] * len(self.orders)

    @cached_property
    def haul_cost(self) -> Ints:
        """What each haul adds to the objective, indexed [order, plant].

        That is its metres. Under cost it is what those metres cost, and under profit the least cents that the haul
        costs at any time of day.
        """
        return self._cost(self.haul.metres, loaded=True)

    @cached_property
    def empty_cost(self) -> Ints:
        """As `haul_cost`, for the empty drives to each plant. The rows are the plants, and then the sites."""
        return self._cost(np.vstack([self.transfer.metres, self.back.metres]), loaded=False)

    @cached_property
    def pump_cost(self) -> Ints:
        """As `haul_cost`, for the pumps' ways, indexed [from stop, to stop]. A profit counts no fuel for them."""
        metres = self.pumps.ways.metres
        return np.zeros_like(metres) if self.tariff else self._cost(metres, loaded=False)

    def _cost(self, metres: Ints, loaded: bool) -> Ints:
        if not self.tariff:
            return metres * self.rates.per_metre if self.rates else metres
        leg = partial(self.tariff.leg, loaded=loaded, peak=self.tariff.economics.peak_factor < 1)
        return np.array([leg(length) for length in metres.ravel().tolist()], np.int64).reshape(metres.shape)

    @cached_property
    def lead(self) -> Ints:
        """Minutes from the start of loading to arrival at the site on free roads, indexed [order, plant]."""
        return self.haul.minutes + np.array([plant.turnaround for plant in self.plants], dtype=np.int64)

    @cached_property
    def kinds(self) -> list[list[int]]:
        """The trucks, grouped where they can stand in for one another."""
        groups = defaultdict(list)
        for index, truck in enumerate(self.trucks):
            groups[truck].append(index)
        return list(groups.values())

    @cached_property
    def fixed_time(self) -> bool:
        """Whether the k-th pour of each order has one possible time."""
        one_pace = self.table.shortest_headway == self.table.longest_headway
        return all(
            row.earliest == row.latest and (row.volume <= smallest or (row.max_gap == 0 and is_even))
            for row, smallest, is_even in zip(self.orders, self.table.smallest, one_pace, strict=True)
        )

    def plan(self, loads: Iterable[IndexedLoad]) -> Plan:
        """Turn indexed loads into a plan, with ids and volumes."""
        planned = []
        pumps = {}
        in_order = sorted(loads, key=lambda load: (load.pour_at, load.order))
        for (order, truck, plant, load_at, pour_at, pump), terms in self.with_terms(in_order):
            ids = self.day.orders[order].id, self.day.trucks[truck].id, self.day.plants[plant].id
            planned.append(Load(*ids, int(load_at), int(pour_at), from_hundredths(terms.volume)))
            if pump != NO_PUMP:
                pumps[ids[0]] = self.day.pumps[pump].id
        return Plan(tuple(planned), self.scenario, pumps=pumps)

    def indexed(self, plan: Plan) -> list[IndexedLoad]:
        """Turn a plan into indexed loads, in the order of their pours."""
        order, truck, plant = numbered(self.day.orders), numbered(self.day.trucks), numbered(self.day.plants)
        pump = numbered(self.day.pumps)
        return [
            IndexedLoad(
                order[load.order],
                truck[load.truck],
                plant[load.plant],
                load.load_at,
                load.pour_at,
                pump[plan.pumps[load.order]] if load.order in plan.pumps else NO_PUMP,
            )
            for load in plan.loads
        ]
