"""Each ticket as a whole trip. A time that it lacks is the expected one, but no later than the times that follow."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rmc_cp.core.load_table import next_due, terms_as_loaded
from rmc_cp.core.roads import Roads
from rmc_cp.core.timetable import Timekeeper
from rmc_cp.domain.day import Day, Order, Plant
from rmc_cp.domain.tickets import STAMPS, Ticket
from rmc_cp.errors import listed
from rmc_cp.operations.compare.counting import FinalFacts

_FEWEST_SET_UPS = 5  # that show how long one takes
_USUAL_SHARE = 0.9  # of the set-ups
_LONGEST_SET_UP = 10  # minutes

_ASSUMED = {
    "left_plant_at": "the truck left once it was loaded and prepared",
    "arrived_at": "the haul took its usual time",
    "pour_at": "the pour began once it was due and the truck was there",
    "poured_at": "the pour ended one wash before the truck left, or else took its usual time",
    "left_site_at": "the truck left once it was washed",
    "back_at": "the drive back took its usual time",
}


class Trip(NamedTuple):
    """One load, from its loading until the truck is back at a plant. The ticket says which times were recorded."""

    ticket: Ticket
    order: Order
    plant: Plant
    haul: int
    """The minutes that the day states for the haul at its time. `unloading` and `way_back` are stated ones too."""
    unloading: int
    way_back: int
    free_haul: int
    """The minutes of the haul on free roads. Likewise `free_way_back`."""
    free_way_back: int
    may_start: int
    """When the order that this one follows had ended and its `after_minutes` were over, or else 0."""
    due: int | None
    """When the site needed this load. None for a first pour, and for a lost load."""
    load_at: int
    left_plant_at: int
    arrived_at: int
    pour_at: int
    poured_at: int
    left_site_at: int
    back_at: int

    @property
    def is_delivered(self) -> bool:
        return self.ticket.status == "ok"

    @property
    def is_first(self) -> bool:
        return self.is_delivered and self.due is None

    @property
    def stood(self) -> int:
        """The minutes from the truck's arrival to its pour."""
        return self.pour_at - self.arrived_at

    def full_ticket(self) -> Ticket:
        return self.ticket.model_copy(update={stamp: getattr(self, stamp) for stamp in STAMPS})


def trips_of(day: Day, tickets: Sequence[Ticket]) -> list[Trip]:
    """Return the trips of tickets that count, by the time of loading. The tickets must be in that order too."""
    keeper = Timekeeper(day, FinalFacts(day, tickets), Roads(day))
    next_stops = _next_stops(day, tickets)
    by_order = defaultdict(list)
    for ticket in tickets:
        by_order[ticket.order].append(ticket)
    trips: list[Trip] = []
    ends: dict[str | None, int] = {}
    for name, own in by_order.items():  # by their first loadings, so a footing comes before its wall
        order = keeper.orders[name]
        may_start = ends[order.after] + order.after_minutes if order.after in ends else 0
        at_site = list(_at_one_site(own, may_start, next_stops, keeper))
        if poured := [trip.poured_at for trip in at_site if trip.is_delivered]:
            ends[name] = max(poured)
        trips += at_site
    return sorted(trips, key=lambda trip: trip.load_at)


def set_ups(trips: Sequence[Trip]) -> list[Trip]:
    """Return the trips whose site was waiting for them, so that the truck stood only to set up."""
    return [trip for trip in trips if trip.due is not None and trip.ticket.pour_at and trip.arrived_at >= trip.due]


def longest_set_up(trips: Sequence[Trip]) -> int:
    """Return the most minutes that a truck usually needs to set up. One that stood longer was kept waiting."""
    minutes = [trip.stood for trip in set_ups(trips)]
    if len(minutes) < _FEWEST_SET_UPS:
        return 0
    return min(round(np.quantile(minutes, _USUAL_SHARE)), _LONGEST_SET_UP)


def assumptions(day: Day, tickets: Sequence[Ticket]) -> Iterator[str]:
    """Yield what is assumed for each kind of gap in the tickets."""
    for stamp, assumed in _ASSUMED.items():
        if missing := sum(getattr(ticket, stamp) is None for ticket in tickets if ticket.status == "ok"):
            yield f"{stamp} is missing on {missing} of {len(tickets)} tickets. It is assumed that {assumed}."
    if missing := sum(ticket.back_to is None for ticket in tickets):
        assumed = "the truck drove to the plant of its next load, or else home"
        yield f"back_to is missing on {missing} of {len(tickets)} tickets. It is assumed that {assumed}."
    roads = Roads(day)
    next_stops = _next_stops(day, tickets)
    legs = [leg for own in tickets for leg in ((own.plant, own.order), (own.order, next_stops[own.id]))]
    if unknown := dict.fromkeys(" to ".join(leg) for leg in legs if roads.drive(*leg) is None):
        yield f"The day has no leg for these drives, so their distance is not counted: {listed(unknown)}."


def _next_stops(day: Day, tickets: Sequence[Ticket]) -> dict[str, str]:
    """Return the plant that each ticket's truck drove back to, by the ticket's id."""
    bound_for = {truck.id: truck.home for truck in day.trucks}
    stops = {}
    for ticket in reversed(tickets):
        stops[ticket.id] = ticket.back_to or bound_for[ticket.truck]
        bound_for[ticket.truck] = ticket.plant
    return stops


def _at_one_site(
    tickets: list[Ticket], may_start: int, next_stops: dict[str, str], keeper: Timekeeper
) -> Iterator[Trip]:
    """Yield an order's trips in the order of their pours. Unless all those are recorded, trucks pour as they arrive."""
    if all(ticket.pour_at is not None for ticket in tickets if ticket.status == "ok"):
        tickets = sorted(tickets, key=lambda ticket: ticket.pour_at or 0)
    else:
        tickets = sorted(tickets, key=lambda ticket: _outward(ticket, keeper)[1])
    due = None
    for ticket in tickets:
        trip = _trip(ticket, due if ticket.status == "ok" else None, may_start, next_stops[ticket.id], keeper)
        if trip.is_delivered:
            due = max(due or 0, next_due(trip.order, trip.pour_at, trip.poured_at))
        yield trip


def _outward(ticket: Ticket, keeper: Timekeeper) -> tuple[int, int]:
    """Return when the truck left its plant, and when it reached the site."""
    plant = keeper.plants[ticket.plant]
    left = keeper.facts.time_of(ticket, "left_plant_at", ticket.load_at + plant.load_minutes + plant.prepare_minutes)
    haul = keeper.driven(ticket.plant, ticket.order, left)
    return left, keeper.facts.time_of(ticket, "arrived_at", left + haul.minutes)


def _trip(ticket: Ticket, due: int | None, may_start: int, next_stop: str, keeper: Timekeeper) -> Trip:
    order = keeper.orders[ticket.order]
    time_of = keeper.facts.time_of
    unloading = terms_as_loaded(order, keeper.trucks[ticket.truck], ticket.volume).unloading
    left_plant_at, arrived_at = _outward(ticket, keeper)
    if ticket.status == "lost":
        pour_at = time_of(ticket, "pour_at", arrived_at)
        ends = pour_at
    else:
        earliest = max(order.start - order.early, may_start) if due is None else due
        pour_at = time_of(ticket, "pour_at", max(arrived_at, earliest))
        ends = pour_at + unloading if ticket.left_site_at is None else ticket.left_site_at - order.wash_minutes
    poured_at = time_of(ticket, "poured_at", max(ends, pour_at))
    left_site_at = time_of(ticket, "left_site_at", poured_at + order.wash_minutes)
    way_back = keeper.driven(order.id, next_stop, left_site_at).minutes
    return Trip(
        ticket=ticket,
        order=order,
        plant=keeper.plants[ticket.plant],
        haul=keeper.driven(ticket.plant, order.id, left_plant_at).minutes,
        unloading=unloading,
        way_back=way_back,
        free_haul=keeper.drive(ticket.plant, order.id).minutes,
        free_way_back=keeper.drive(order.id, next_stop).minutes,
        may_start=may_start,
        due=due,
        load_at=ticket.load_at,
        left_plant_at=left_plant_at,
        arrived_at=arrived_at,
        pour_at=pour_at,
        poured_at=poured_at,
        left_site_at=left_site_at,
        back_at=max(time_of(ticket, "back_at", left_site_at + way_back), left_site_at),
    )
