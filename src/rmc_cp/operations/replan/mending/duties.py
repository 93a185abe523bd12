"""A driver's day while it is being mended: where the truck is, the hours that it has used, and its loads to come."""

from collections.abc import Iterator
from typing import NamedTuple

from rmc_cp.domain.day import Truck
from rmc_cp.domain.plan import Load
from rmc_cp.operations.replan.past import Past
from rmc_cp.units import WEEK


class Trip(NamedTuple):
    """A load, with the minutes that its truck needs for it."""

    load: Load
    lead: int
    """From the start of loading to the site."""
    service: int
    """From the start of the pour until the truck leaves."""


class Stop(NamedTuple):
    """A truck's stay at a plant before a loading. For the last stop, both are the end of its working day."""

    arrives: int
    leaves: int


class Duty:
    """One truck's day up to the last load that it has been given."""

    def __init__(self, past: Past, truck: Truck, planned: list[Trip]) -> None:
        self.past = past
        self.truck = truck
        self.planned = planned
        """The old plan's trips for it that have not been placed yet."""
        history = past.histories.get(truck.id)
        self.place = history.place if history else truck.home
        self.free = past.sets_out(truck.id) if history else past.call_in_from(truck) + truck.start_minutes
        self.left_home = history.left_home if history else None
        self.rested = history.rested if history else None
        self.driven = history.driven.minutes if history else 0
        self.is_as_found = history is not None
        """Whether its next drive is the one that the past knows of."""
        self.is_extended = False
        """Whether it has been given a load."""
        self.is_held = False
        """Whether it has a load on board for a site that is waiting, so that nobody knows when it will be free."""

    def arrival(self, plant: str) -> int | None:
        """Return when the truck can be at the plant, or None if no leg leads there."""
        if self.is_as_found:
            return self.past.arrival(self.truck.id, plant)
        drive = self.past.roads.driven(self.place, plant, self.free)
        return None if drive is None else self.free + drive.minutes

    def put_off(self, minutes: int) -> None:
        """Have its last begun load pour that much later."""
        self.free += minutes
        self.is_as_found = False

    def take(self, trip: Trip, arrives: int) -> None:
        self.driven += self._minutes_for(trip.load)
        self.left_home, self.rested = self._hours_with(trip.load, arrives)
        self.place = trip.load.order
        self.free = trip.load.pour_at + trip.service
        self.is_as_found = False
        self.is_extended = True

    def needs_break(self, trip: Trip, arrives: int, planned: list[Trip]) -> bool:
        """Return whether the driver must have a break before this trip: one is due, and no later wait suits better."""
        truck = self.truck
        wait = trip.load.load_at - arrives
        if truck.break_after is None or self.rested is None or wait >= truck.break_minutes:
            return False
        stops = list(self._stops_after(trip, planned))
        for number, stop in enumerate(stops, 1):
            if stop.arrives - self.rested > truck.break_after:
                return True
            is_soon_enough = stops[-1].arrives - stop.leaves <= truck.break_after
            later_wait = stop.leaves - stop.arrives
            if number == len(stops) or later_wait >= truck.break_minutes or (later_wait >= wait and is_soon_enough):
                break
        return False

    def overwork(self, trip: Trip, arrives: int, planned: list[Trip]) -> int | None:
        """Return the minutes by which the trip takes the driver past a limit. None if no leg leads on from its site."""
        truck, load = self.truck, trip.load
        following = next(_after(trip, planned), None)
        washed = load.pour_at + trip.service
        onward = self.past.roads.driven(load.order, following.load.plant if following else truck.home, washed)
        if onward is None:
            return None
        left_home, rested = self._hours_with(load, arrives)
        ends = washed + onward.minutes + (0 if following else truck.end_minutes)
        driven = self.driven + self._minutes_for(load)
        limits = (
            (truck.shift_end, ends),
            (truck.max_drive_minutes, driven + onward.minutes),
            (truck.max_work_minutes, ends - left_home),
            (truck.break_after, ends - rested),
        )
        return max(0, *(used - (WEEK if limit is None else limit) for limit, used in limits))

    def _hours_with(self, load: Load, arrives: int) -> tuple[int, int]:
        """Return when the working day and its present stretch began, if the truck takes this load next."""
        if self.left_home is None or self.rested is None:
            call_in = self.past.keeper.call_in(load)
            return call_in, call_in
        has_break = load.load_at - arrives >= self.truck.break_minutes
        return self.left_home, load.load_at if has_break else self.rested

    def _stops_after(self, trip: Trip, planned: list[Trip]) -> Iterator[Stop]:
        """Yield the stops of the rest of the day, if the truck goes on as planned but no sooner than it can."""
        place = trip.load.order
        free = trip.load.pour_at + trip.service
        for load, lead, service in _after(trip, planned):
            arrives = free + self._drive(place, load.plant, free)
            load_at = max(arrives, load.load_at)
            yield Stop(arrives, load_at)
            place = load.order
            free = max(load_at + lead, load.pour_at) + service
        ends = free + self._drive(place, self.truck.home, free) + self.truck.end_minutes
        yield Stop(ends, ends)

    def _minutes_for(self, load: Load) -> int:
        """Return the minutes that the truck drives to fetch this load next, and to haul it."""
        keeper = self.past.keeper
        sets_out = keeper.call_in(load) + self.truck.start_minutes if self.left_home is None else self.free
        plant = keeper.plants[load.plant]
        prepared = load.load_at + plant.load_minutes + plant.prepare_minutes
        return self._drive(self.place, load.plant, sets_out) + self._drive(load.plant, load.order, prepared)

    def _drive(self, origin: str, destination: str, leaves: int) -> int:
        return self.past.keeper.driven(origin, destination, leaves).minutes


def _after(trip: Trip, planned: list[Trip]) -> Iterator[Trip]:
    """Yield the planned trips that can follow this one. An earlier one has been put off, to an unknown time."""
    return (other for other in planned if other.load.pour_at > trip.load.load_at)
