"""The rest of a day as a day of its own, so that every method can plan it.

A truck that is out gets a plant of its own as its home. That plant makes no concrete. Legs from it start where
the truck is, and legs to it end at the truck's real home. Such ids hold a tab, which no real id does.
"""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

from rmc_cp.core.load_table import terms_of
from rmc_cp.core.roads import Roads
from rmc_cp.core.slots import Slots
from rmc_cp.domain.day import Day, Leg, Order, Truck
from rmc_cp.domain.events import Event
from rmc_cp.domain.plan import Load, Plan, volume_of
from rmc_cp.domain.scenario import FREE
from rmc_cp.domain.travel import Drive, with_buffer
from rmc_cp.operations.past import Past, Pour, past_of
from rmc_cp.rules.referee import check
from rmc_cp.rules.repair import valid_part
from rmc_cp.units import cubic_metres, hundredths

_NO_WAY = Drive(0, 1_000_000)


class Remainder:
    def __init__(self, past: Past, old: Plan, buffer: int = 0) -> None:
        self.past, self._roads = past, Roads(past.day)
        self._orders = {order.id: order for order in past.day.orders}
        self._trucks = {truck.id: truck for truck in past.day.trucks}
        down = {name for event in past.events for name in event.plants_down}
        self._working = tuple(plant.id for plant in past.day.plants if plant.id not in down)
        self.real: dict[str, str] = {}
        """The order that each of this day's orders is, or is a part of."""
        self.overtaken: dict[str, Load] = {}
        """The loads to come that must pour before one that has begun. Each is an order, for a truck like its own."""
        self.way_home: dict[str, int] = {}
        """For each truck that has worked, the metres that it drives if it gets no further load."""
        self._origins: dict[str, dict[str, Drive]] = {}
        orders = tuple(part for order in past.day.orders for part in self._parts(order))
        trucks = self._trucks_from_now(old)
        self.day = with_buffer(self._day(orders, trucks), buffer)
        self.carriers = {name: self._carriers_of(load) for name, load in self.overtaken.items()}
        self.old = self.rest_of(old)
        """The earlier plan's loads for these orders, whether or not they are still possible."""

    def usable(self, plan: Plan) -> Plan:
        """Without the orders that break a rule, or that have a truck which is not among their carriers."""
        unfit = {load.order for load in plan.loads if load.truck not in self.carriers.get(load.order, {load.truck})}
        return valid_part(self.day, Plan(tuple(load for load in plan.loads if load.order not in unfit))).plan

    def as_planned(self) -> tuple[Day, Plan]:
        """This day and the old plan for it, with each abandoned order cut to what that still brings it."""
        rest, orders = self.old.by("order"), []
        for order in self.day.orders:
            if order.id in rest:
                volume = cubic_metres(volume_of(rest[order.id]))
                orders.append(order.model_copy(update={"volume": volume}))
            elif self.real[order.id] not in self.past.pours:
                orders.append(order)
        day = self.day.model_copy(update={"orders": tuple(orders)})
        return day, valid_part(day, self.old).plan

    def whole_day(self, rest: Plan) -> Plan:
        """The past, then `rest`. Its last event records what the past breaks."""
        past = self.past
        while broken := {self.real[name] for name in self.overtaken.keys() - rest.by("order").keys()} & {
            self.real[load.order] for load in rest.loads
        }:  # with a load missing, the pour has gone cold
            rest = self.usable(Plan(tuple(load for load in rest.loads if self.real[load.order] not in broken)))
        loads = [*past.begun, *(replace(load, order=self.real[load.order]) for load in rest.loads)]
        by_order = Plan(tuple(loads)).by("order")
        abandoned = tuple(
            name
            for name, pour in past.pours.items()
            if pour.lost or volume_of(by_order[name]) != hundredths(self._orders[name].volume)
        )
        plan = Plan(tuple(loads), FREE, past.events, abandoned)
        at_fault = (load for violation in check(past.day, plan).violations for load in violation.loads)
        beyond_repair = tuple(sorted({load.order for load in at_fault if load.load_at < past.now}))
        return replace(
            plan, events=(*past.events[:-1], past.events[-1].model_copy(update={"beyond_repair": beyond_repair}))
        )

    def _carriers_of(self, load: Load) -> set[str]:
        """The pours around the load stay where they are only if its truck is replaced by one that pours alike."""
        order, own = self._orders[load.order], self._trucks.get(load.truck)
        terms = terms_of(order, own)._replace(full=hundredths(load.volume))
        return {truck.id for truck in self.day.trucks if own and terms_of(order, truck) == terms}

    def _parts(self, order: Order) -> list[Order]:
        pour, plants = self.past.pours.get(order.id), order.plants
        if pour and order.single_plant:
            plants = (next(load.plant for load in pour.loads if load.load_at < self.past.now),)
        allowed = tuple(name for name in self._working if plants is None or name in plants)
        order = order.model_copy(update={"plants": allowed})
        parts = [order] if pour is None else [] if pour.lost else self._parts_of_a_pour(order, pour)
        self.real |= {part.id: order.id for part in parts}
        return parts

    def _parts_of_a_pour(self, order: Order, pour: Pour) -> list[Order]:
        parts = []
        for rank, load in enumerate(pour.loads):
            if load.load_at >= self.past.now:
                self.overtaken[name := f"{order.id}\t{rank}"] = load
                changes = {"id": name, "volume": load.volume, "start": load.pour_at, "early": 0, "late": 0}
                parts.append(order.model_copy(update=changes))
        if pour.rest:
            last = pour.loads[-1]
            due = last.pour_at + terms_of(order, self._trucks[last.truck]).step
            changes = {"volume": cubic_metres(pour.rest), "start": due, "early": 0, "late": order.max_gap}
            parts.append(order.model_copy(update=changes))
        return parts

    def _trucks_from_now(self, old: Plan) -> tuple[Truck, ...]:
        down = {name for event in self.past.events for name in event.trucks_down}
        done = Plan(tuple(self.past.begun)).by("truck")
        to_come = Plan(tuple(load for load in old.loads if load.load_at >= self.past.now)).by("truck")
        return tuple(
            self._from_now(truck, done.get(truck.id, []), to_come.get(truck.id, []))
            for truck in self.past.day.trucks
            if truck.id not in down
        )

    def _from_now(self, truck: Truck, done: list[Load], to_come: list[Load]) -> Truck:
        place, free, last_pour = truck.home, truck.shift_start, -1
        if done:
            order, last_pour = self._orders[done[-1].order], done[-1].pour_at
            place, free = order.id, last_pour + terms_of(order, truck).stay
            self.way_home[truck.id] = (self._roads.drive(place, truck.home) or Drive(0, 0)).metres
        # It is on its way to where the old plan sent it. For anywhere else it sets out now, at the soonest.
        heading = to_come[0].plant if to_come else truck.home
        leaves, drives = {}, {}
        for plant in self._working:
            if drive := self._roads.drive(place, plant):
                arrives = (free if plant == heading else max(free, self.past.now)) + drive.minutes
                for event in (event for event in self.past.events if event.time > last_pour):
                    for delay in (delay for delay in event.delays if delay.truck == truck.id):
                        arrives = max(arrives, event.time) + delay.minutes
                leaves[plant], drives[plant] = arrives - drive.minutes, drive
        start = min(leaves.values(), default=free)
        self._origins[truck.id] = {p: Drive(d.metres, d.minutes + leaves[p] - start) for p, d in drives.items()}
        stops = [truck.home, *(stop for load in done for stop in (load.plant, load.order))]
        driven = sum((self._roads.drive(*leg) or Drive(0, 0)).minutes for leg in pairwise(stops))
        limit = None if truck.max_drive_minutes is None else max(truck.max_drive_minutes - driven, 0)
        return truck.model_copy(update={"home": f"\t{truck.id}", "shift_start": start, "max_drive_minutes": limit})

    def _day(self, orders: tuple[Order, ...], trucks: tuple[Truck, ...]) -> Day:
        day, homes = self.past.day, {plant.id: plant for plant in self.past.day.plants}
        plants = [plant.model_copy(update={"open": Slots(plant).first_from(self.past.now)}) for plant in day.plants]
        copies = defaultdict(list, {name: [name] for name in homes})
        for part, name in self.real.items():
            copies[name].append(part)
        legs = {
            (origin, end): drive
            for (start, goal), drive in self._roads.listed.items()
            for origin in copies[start]
            for end in copies[goal]
        }
        homeward: dict[str, list[tuple[str, Drive]]] = defaultdict(list)
        for (origin, end), drive in legs.items():
            homeward[end] += [(origin, drive)] * (origin in self.real)
        for truck in trucks:
            home = homes[self._trucks[truck.id].home]
            plants.append(home.model_copy(update={"id": truck.home, "load_minutes": 0}))
            legs |= {(origin, truck.home): drive for origin, drive in homeward[home.id]}
            legs |= {(truck.home, name): self._origins[truck.id].get(name, _NO_WAY) for name in self._working}
        listed = tuple(
            Leg.model_construct(origin=origin, destination=end, km=drive.metres / 1000, minutes=drive.minutes)
            for (origin, end), drive in legs.items()
        )
        travel = day.travel.model_copy(update={"legs": listed})
        return day.model_copy(update={"plants": tuple(plants), "trucks": trucks, "orders": orders, "travel": travel})

    def rest_of(self, old: Plan) -> Plan:
        loads = [replace(load, order=name) for name, load in self.overtaken.items()]
        for name, own in old.by("order").items():
            if name in self.real:
                loads += own[len(self.past.pours[name].loads) if name in self.past.pours else 0 :]
        return Plan(tuple(loads))


def remainder_after_events(day: Day, plan: Plan, now: int | None = None) -> Remainder:
    """What is left of a valid plan at its last replan, or at a later time."""
    return Remainder(past_of(day, plan, Event(time=plan.events[-1].time if now is None else now)), plan)
