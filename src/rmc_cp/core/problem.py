"""A day as the solvers see it: whole numbers, indices in place of ids, and no absent limits."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rmc_cp.core.roads import NO_ROAD, Legs, legs_between
from rmc_cp.core.tariff import Tariff
from rmc_cp.domain.day import Day, Order, Place, Plant, Truck
from rmc_cp.domain.objective import LEVELS
from rmc_cp.domain.plan import Load, Plan
from rmc_cp.domain.scenario import FREE, under_scenario
from rmc_cp.domain.travel import Roads
from rmc_cp.units import WEEK, cubic_metres, hundredths

NO_LIMIT = NO_ROAD - 1


class Depot(NamedTuple):
    """A plant. `first` and `last` are the earliest and latest start of a loading."""

    first: int
    last: int
    load_minutes: int
    bays: int

    def slot_from(self, time: int) -> int:
        """The first start of a loading at or after `time`, whether or not the plant has closed."""
        time = max(time, self.first)
        return time + (self.first - time) % max(self.load_minutes, 1)

    def slot_until(self, time: int) -> int:
        """The last start of a loading at or before `time`, whether or not the plant has opened."""
        time = min(time, self.last)
        return time - (time - self.first) % max(self.load_minutes, 1)


class Vehicle(NamedTuple):
    """A truck. `unload` is 0 if it takes each order's time."""

    capacity: int
    unload: int
    home: int
    starts: int
    ends: int
    max_drive: int


class Job(NamedTuple):
    """An order. Its first pour starts between `earliest` and `latest`; leaving it out costs `penalty`."""

    volume: int
    penalty: int
    earliest: int
    latest: int
    unload: int
    spacing: int
    max_gap: int
    wash: int
    max_age: int
    finish_by: int
    single_plant: bool

    def unloading(self, trucks_own: int) -> int:
        return trucks_own or self.unload

    def step(self, trucks_own: int) -> int:
        """Minutes from the start of a pour until the next is due."""
        return max(self.spacing, self.unloading(trucks_own))


class Trip(NamedTuple):
    """A load, by index. Its volume follows from its place in its order."""

    order: int
    truck: int
    plant: int
    load_at: int
    pour_at: int


@dataclass(frozen=True, eq=False)
class Problem:
    day: Day
    objective: str
    scenario: str
    plants: list[Depot]
    trucks: list[Vehicle]
    orders: list[Job]
    haul: Legs
    """From plant to site, indexed [order, plant]."""
    back: Legs
    """From site to plant, indexed [order, plant]."""
    transfer: Legs
    """From one plant to another."""
    allowed: NDArray[np.bool_]
    """Whether the plant can make the order's mix, indexed [order, plant]."""

    @classmethod
    def of(cls, day: Day, objective: str, scenario: str = FREE) -> "Problem":
        day = under_scenario(day, scenario)
        roads = Roads(day)
        number = numbered(day.plants)
        allowed = np.ones((len(day.orders), len(day.plants)), dtype=bool)
        for row, order in zip(allowed, day.orders, strict=True):
            if order.plants is not None:
                row[:] = False
                row[[number[name] for name in order.plants]] = True
        outward = legs_between(day.plants, day.orders, day.travel, roads)
        return cls(
            day,
            objective,
            scenario,
            plants=[_depot(plant) for plant in day.plants],
            trucks=[_vehicle(truck, number[truck.home]) for truck in day.trucks],
            orders=[_job(order, objective) for order in day.orders],
            haul=Legs(outward.metres.T.copy(), outward.minutes.T.copy()),
            back=legs_between(day.orders, day.plants, day.travel, roads),
            transfer=legs_between(day.plants, day.plants, day.travel, roads),
            allowed=allowed,
        )

    def restricted_to(self, orders: list[int]) -> "Problem":
        day = self.day.model_copy(update={"orders": tuple(self.day.orders[order] for order in orders)})
        return replace(
            self,
            day=day,
            orders=[self.orders[order] for order in orders],
            haul=Legs(*(matrix[orders] for matrix in self.haul)),
            back=Legs(*(matrix[orders] for matrix in self.back)),
            allowed=self.allowed[orders],
        )

    @property
    def levels(self) -> tuple[str, ...]:
        return LEVELS[self.objective]

    @property
    def fixed_plant(self) -> bool:
        """Whether trucks load only at home, and each plant works on one order at a time."""
        return self.scenario != FREE

    @cached_property
    def tariff(self) -> Tariff | None:
        return Tariff(self.day, Roads(self.day)) if self.objective == "profit" else None

    @cached_property
    def prices(self) -> list[int]:
        """What each order earns, in cents; 0 unless the objective is profit."""
        return [self.tariff.price(order) if self.tariff else 0 for order in self.day.orders]

    @cached_property
    def haul_cost(self) -> NDArray[np.int64]:
        """Metres, or for profit the least cents at any time of day. Indexed [order, plant]."""
        return self._cost(self.haul.metres, loaded=True)

    @cached_property
    def empty_cost(self) -> NDArray[np.int64]:
        """The same for the legs to a plant, from each plant and then from each site."""
        return self._cost(np.vstack([self.transfer.metres, self.back.metres]), loaded=False)

    def _cost(self, metres: NDArray[np.int64], loaded: bool) -> NDArray[np.int64]:
        if not self.tariff:
            return metres
        leg = partial(self.tariff.leg, loaded=loaded, peak=self.tariff.economics.peak_factor < 1)
        return np.array([leg(length) for length in metres.ravel().tolist()], np.int64).reshape(metres.shape)

    @cached_property
    def lead(self) -> NDArray[np.int64]:
        """Minutes from the start of loading to arrival at the site, indexed [order, plant]."""
        return self.haul.minutes + np.array([plant.load_minutes for plant in self.plants], dtype=np.int64)

    @cached_property
    def sizes(self) -> list[tuple[int, int]]:
        """Each (capacity, own unloading time) in the fleet."""
        return sorted({(truck.capacity, truck.unload) for truck in self.trucks})

    def size_of(self, truck: int) -> int:
        return self.sizes.index((self.trucks[truck].capacity, self.trucks[truck].unload))

    @cached_property
    def classes(self) -> list[list[int]]:
        """The trucks, grouped where they can stand in for one another."""
        groups = defaultdict(list)
        for index, truck in enumerate(self.trucks):
            groups[truck].append(index)
        return list(groups.values())

    @cached_property
    def fixed_time(self) -> bool:
        """Whether the k-th pour of each order has one possible time."""
        return all(
            job.earliest == job.latest
            and (
                all(job.volume <= capacity for capacity, _ in self.sizes)
                or (job.max_gap == 0 and len({job.step(unload) for _, unload in self.sizes}) == 1)
            )
            for job in self.orders
        )

    def plan(self, trips: Iterable[Trip]) -> Plan:
        left = [job.volume for job in self.orders]
        loads = []
        for order, truck, plant, load_at, pour_at in sorted(trips, key=lambda t: (t.pour_at, t.order)):
            volume = min(left[order], self.trucks[truck].capacity)
            left[order] -= volume
            ids = self.day.orders[order].id, self.day.trucks[truck].id, self.day.plants[plant].id
            loads.append(Load(*ids, int(load_at), int(pour_at), cubic_metres(volume)))
        return Plan(tuple(loads), self.scenario)

    def trips(self, plan: Plan) -> list[Trip]:
        """The inverse of `plan`, in the order of the pours."""
        order, truck, plant = numbered(self.day.orders), numbered(self.day.trucks), numbered(self.day.plants)
        return [
            Trip(order[load.order], truck[load.truck], plant[load.plant], load.load_at, load.pour_at)
            for load in plan.loads
        ]


def numbered(records: Iterable[Place | Truck]) -> dict[str, int]:
    return {record.id: index for index, record in enumerate(records)}


def _limit(value: int | None, otherwise: int) -> int:
    return otherwise if value is None else min(value, otherwise)


def _depot(plant: Plant) -> Depot:
    last = _limit(plant.close, WEEK) - plant.load_minutes
    last -= (last - plant.open) % max(plant.load_minutes, 1)
    return Depot(plant.open, last, plant.load_minutes, plant.bays)


def _vehicle(truck: Truck, home: int) -> Vehicle:
    return Vehicle(
        capacity=hundredths(truck.capacity),
        unload=truck.unload_minutes or 0,
        home=home,
        starts=truck.shift_start,
        ends=_limit(truck.shift_end, NO_LIMIT),
        max_drive=_limit(truck.max_drive_minutes, NO_LIMIT),
    )


def _job(order: Order, objective: str) -> Job:
    return Job(
        volume=hundredths(order.volume),
        penalty=1 if objective == "profit" else hundredths(order.volume) * order.priority,
        earliest=max(order.start - order.early, 0),
        latest=min(order.start + order.late, WEEK),
        unload=order.unload_minutes,
        spacing=order.spacing,
        max_gap=min(order.max_gap, WEEK),
        wash=order.wash_minutes,
        max_age=_limit(order.max_age, WEEK),
        finish_by=_limit(order.finish_by, WEEK),
        single_plant=order.single_plant,
    )
