"""The one past: each site's and each truck's state at a replan, and what follows from it for the loads to come."""

from collections import defaultdict
from collections.abc import Mapping, Set
from dataclasses import replace
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from rmc_cp.core.roads import Roads
from rmc_cp.core.timetable import TimedLoad, Timekeeper
from rmc_cp.domain.day import Day, Order, Truck, digest
from rmc_cp.domain.events import with_stand_ins
from rmc_cp.domain.facts import Facts
from rmc_cp.domain.plan import Load, Plan, volume_of, with_loads
from rmc_cp.operations.replan import forecast
from rmc_cp.operations.replan.pump_positions import PumpPositions
from rmc_cp.operations.replan.truck_history import TruckHistory
from rmc_cp.units import hundredths

_STRAY_MINUTES = 2  # by which a drive or a pour may differ from its stated time, and still count as to plan
_STRAYS = 3  # the tickets that must differ by more, for a day to count as rough


class Pour(NamedTuple):
    """An order that has a load under way."""

    loads: list[Load]
    """The loads that have begun, in the order of their pours."""
    rest: int
    """The volume still due, in hundredths. It is 0 for an order that was cancelled, and below 0 if it got too much."""


class Past:
    """A day as it stands at the last event of a plan. `news.past_of` makes one."""

    def __init__(self, day: Day, plan: Plan, old: Plan, roads: Roads, slower: dict[str, int]) -> None:
        self.ordered = day
        """The day as it was given."""
        self.day = with_stand_ins(day, plan.events)
        """The day, with stand-ins for the orders that were cancelled part-way."""
        self.plan = plan
        """The begun loads with their forecasts, and the old plan's loads to come, which may no longer be possible."""
        self.old = old
        """The plan that the drivers have been following."""
        self.roads = roads
        self.slower = slower
        """By order, the minutes that each of its pours is expected to take beyond what the order says."""
        self.facts = Facts(self.day, plan)
        self.keeper = Timekeeper(self.day, self.facts, roads)
        self.now = self.facts.now
        self.orders = self.keeper.orders
        self.trucks = self.keeper.trucks
        self.begun = with_loads(plan, (load for load in plan.loads if self.facts.has_begun(load)))

    def followed_by(self, plan: Plan) -> "Past":
        """Return this past with the forecasts of a new plan, which may have put off the pour of a begun load."""
        if set(self.begun.loads) <= set(plan.loads):
            return self
        loads = (*(load for load in plan.loads if self.facts.has_begun(load)), *self.to_come(self.plan).loads)
        return Past(self.ordered, replace(self.plan, loads=loads), self.old, self.roads, self.slower)

    def at_stated_pace(self) -> "Past":
        """Return this past with no site expected to pour its loads to come more slowly than its order says."""
        return Past(self.ordered, self.plan, self.old, self.roads, {})

    def to_come(self, plan: Plan) -> Plan:
        """Return the loads that have not begun, with all the plan's pumps."""
        return Plan(tuple(load for load in plan.loads if not self.facts.has_begun(load)), pumps=plan.pumps)

    @property
    def is_under_way(self) -> bool:
        """Whether the day has a time, or has been replanned. Until then, an order is on time or it is left out."""
        return bool(self.now or self.old.events)

    @cached_property
    def removed(self) -> set[str]:
        """The ids of the orders that left the day after they had begun."""
        return self.orders.keys() - {order.id for order in self.ordered.orders}

    @cached_property
    def pours(self) -> dict[str, Pour]:
        pours = {}
        for name, loads in self.begun.by("order").items():
            rest = 0 if name in self.removed else hundredths(self.orders[name].volume) - volume_of(loads)
            pours[name] = Pour(loads, rest)
        return pours

    @cached_property
    def promised(self) -> set[str]:
        """The ids of the orders that the old plan served, or that have had a ticket. Lateness drops none of them."""
        named = {load.order for load in self.old.loads} | {ticket.order for ticket in self.facts.tickets.values()}
        return (named & self.orders.keys()) - self.removed

    @cached_property
    def working_plants(self) -> tuple[str, ...]:
        return tuple(plant.id for plant in self.day.plants if not self.facts.is_stopped(plant.id))

    @cached_property
    def working_trucks(self) -> tuple[Truck, ...]:
        return tuple(truck for truck in self.day.trucks if not self.facts.is_down(truck.id))

    @cached_property
    def trips(self) -> list[TimedLoad]:
        """The loads that have begun, truck by truck, with those that were lost."""
        return self.keeper.trips(self.begun)

    @cached_property
    def is_rough(self) -> bool:
        """Whether the tickets show that drives and pours stray from their stated minutes, so that forecasts do too."""
        strays = 0
        for timed in self.trips:
            if ticket := self.facts.ticket_of(timed.load):
                drive = (
                    0 if ticket.arrived_at is None else ticket.arrived_at - ticket.load_at - self.keeper.lead(ticket)
                )
                pour = 0 if ticket.poured_at is None else timed.poured - timed.load.pour_at - timed.terms.unloading
                strays += max(abs(drive), abs(pour)) > _STRAY_MINUTES
        return strays >= _STRAYS

    @cached_property
    def histories(self) -> dict[str, TruckHistory]:
        """The history of each truck whose working day has begun or is fixed, by its id."""
        called_in = self.facts.called_in.keys() & self.trucks.keys()
        histories = {name: TruckHistory.on_call(self.trucks[name], self.facts) for name in sorted(called_in)}
        for name, tour in groupby(self.trips, lambda timed: timed.truck.id):
            histories[name] = TruckHistory.of(list(tour), self.facts, self.roads)
        return histories

    @cached_property
    def pumps(self) -> PumpPositions:
        """Where each pump is, and from when it is free."""
        return PumpPositions(self.day, self.plan, self.old, self.keeper)

    def awaited(self, order: Order) -> str | None:
        """Return the id of the order that this one has to wait for. Once its first pour has started, there is none."""
        has_started = order.id in self.pours and self.facts.has_poured(self.pours[order.id].loads[0])
        return None if has_started else order.after

    def wants_more(self, order: Order) -> bool:
        """Return whether the order has a pour still to start."""
        return order.id not in self.pours or forecast.wants_more(order, self.pours[order.id].loads, self.facts)

    def is_served(self, name: str, served: Mapping[str, list[Load]]) -> bool:
        """Return whether an order gets all its volume from a plan's loads, which are given by order."""
        return volume_of(served.get(name, ())) >= hundredths(self.orders[name].volume)

    def is_cancelled(self, name: str) -> bool:
        """Return whether a begun order has left the day, or was cut to less than it has got.

        Tickets often bring a little more than was ordered, so with them it takes a whole load too many.
        """
        loads, rest = self.pours[name]
        return name in self.removed or rest <= (-1 if self.plan.tickets is None else -hundredths(loads[-1].volume))

    def is_cut_short(self, name: str) -> bool:
        """Return whether a begun order was cut to what it has got, so that it loses planned loads."""
        return self.pours[name].rest == 0 and not self.is_same_day and name in self._orders_with_planned_loads

    @cached_property
    def _orders_with_planned_loads(self) -> set[str]:
        return {load.order for load in self.to_come(self.plan).loads}

    @cached_property
    def is_same_day(self) -> bool:
        """Whether the old plan is known to be made for the day as it stands."""
        return self.old.day_digest == digest(self.ordered)

    @property
    def has_changed(self) -> bool:
        """Whether the old plan is known to be made for another day. Another tool's plan does not say."""
        return self.old.day_digest is not None and not self.is_same_day

    @property
    def safe_orders(self) -> Set[str]:
        """The ids of the orders that no other may displace. Only on a day that has changed can a promised one go."""
        return self.pours.keys() if self.has_changed else self.promised

    def may_stop(self, truck: str) -> bool:
        """Return whether a driver with no further load gets home within the limits, or is there already."""
        history = self.histories.get(truck)
        return history is None or history.may_stop or history.back_home <= self.now

    def next_due(self, load: Load) -> int:
        """Return when the site will be ready for the load after this begun one."""
        return forecast.next_due(load, self.slower, self.keeper)

    def at_its_pace(self, order: Order) -> Order:
        """Return the order as its site really pours. Loads that keep its rules keep those of the stated order."""
        slower = self.slower.get(order.id)
        if not slower:
            return order
        unloading = max(self.keeper.terms(load).unloading for load in self.pours[order.id].loads)
        spacing = max(order.spacing, unloading + slower)
        max_gap = max(order.max_gap - (spacing - max(order.spacing, unloading)), 0)
        return order.model_copy(
            update={"spacing": spacing, "max_gap": max_gap, "wash_minutes": order.wash_minutes + slower}
        )

    def plants_for(self, order: Order) -> tuple[str, ...] | None:
        """Return the plants that may make the rest of the order, whether or not they work. None stands for all."""
        if not (order.single_plant and order.id in self.pours):
            return order.plants
        used = dict.fromkeys(load.plant for load in self.pours[order.id].loads)
        return tuple(name for name in used if order.plants is None or name in order.plants)

    def assigned(self, order: Order) -> dict[str, str]:
        """Return the order's `assigned`, without the trucks that are down."""
        return {number: name for number, name in (order.assigned or {}).items() if not self.facts.is_down(name)}

    def call_in_from(self, truck: Truck) -> int:
        """Return the earliest call-in of a truck that has no history."""
        notice = self.now + truck.notice_minutes if self.now else 0
        return max(forecast.delayed(truck.shift_start, self.facts.delays(truck.id)), notice)

    def sets_out(self, truck: str) -> int:
        """Return when a truck that has a history can start, or could start, its next drive."""
        history = self.histories[truck]
        return history.free + (forecast.lag(history.last.load, self.slower, self.keeper) if history.last else 0)

    def heading(self, truck: str) -> str:
        """Return the plant that a truck drives to if it is told nothing new."""
        return self._headings.get(truck, self.trucks[truck].home)

    def arrival(self, truck: str, plant: str) -> int | None:
        """Return when a truck that has a history can be at the plant. None if no leg leads there.

        A truck that has set out gets where it is heading, and is sent on from there no sooner than now.
        """
        direct = self._direct_arrival(truck, plant)
        heading = self.heading(truck)
        if direct is None or plant == heading or not self.has_set_out(truck):
            return direct
        there = self._direct_arrival(truck, heading)
        onward = self.roads.drive(heading, plant)
        if there is None or onward is None:
            return max(direct, self.now + self.keeper.driven(self.histories[truck].place, plant, self.now).minutes)
        return max(direct, self.roads.traffic.arrival(max(there, self.now), onward.minutes))

    def has_set_out(self, truck: str) -> bool:
        return self.histories[truck].is_back or self.sets_out(truck) < self.now

    def _direct_arrival(self, truck: str, plant: str) -> int | None:
        history = self.histories[truck]
        drive = self.roads.drive(history.place, plant)
        if drive is None:
            return None
        arrives = self.roads.traffic.arrival(self.sets_out(truck), 0 if history.is_back else drive.minutes)
        last_pour = history.last.load.pour_at if history.last else -1  # a report until then held up that load
        return forecast.delayed(arrives, [report for report in self.facts.delays(truck) if report[0] > last_pour])

    @cached_property
    def _headings(self) -> dict[str, str]:
        """Each truck heads for its next loading in the old plan, unless its ticket has just named another plant."""
        tours = defaultdict(list, self.to_come(self.plan).by("truck"))
        known = {ticket.id: ticket.back_to for ticket in self.old.tickets or ()}
        headings = {}
        for name, history in self.histories.items():
            ticket = history.last and self.facts.ticket_of(history.last.load)
            plants = [load.plant for load in tours[name] if load.plant in self.keeper.plants]
            if ticket and ticket.back_to and (ticket.back_to != known.get(ticket.id) or not plants):
                headings[name] = ticket.back_to
            elif plants:
                headings[name] = plants[0]
        return headings
