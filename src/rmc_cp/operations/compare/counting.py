"""Which tickets of a finished day count, and what is said of the others."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from rmc_cp.core.roads import Roads
from rmc_cp.domain.day import Day, Truck
from rmc_cp.domain.events import Event
from rmc_cp.domain.facts import Facts
from rmc_cp.domain.plan import Plan
from rmc_cp.domain.tickets import Ticket
from rmc_cp.errors import listed
from rmc_cp.units import WEEK

DAY_IS_OVER = Event(time=WEEK)

_IMPOSSIBLE = 3  # times the capacity of the day's largest truck
_LARGEST_MIXER = 15  # for a day that lists no truck


class FinalFacts(Facts):
    """The facts of a day that is over."""

    def __init__(self, day: Day, tickets: Iterable[Ticket]) -> None:
        super().__init__(day, Plan(events=(DAY_IS_OVER,), tickets=tuple(tickets)))

    def is_awaited(self, ticket: Ticket, stamp: str) -> bool:
        """Return False: a missing time went unrecorded."""
        return False


class Counted(NamedTuple):
    """A day's tickets, sorted out."""

    day: Day
    """The day, with a stand-in for each truck that only the tickets know."""
    tickets: list[Ticket]
    """The tickets that count, by the time of loading. None is void, and their times are in order."""
    strangers: list[Ticket]
    """The tickets of orders that the day lacks. They do not count, since their sites are unknown."""
    notes: list[str]


def counted(day: Day, given: Iterable[Ticket]) -> Counted:
    """Sort out the tickets. An unknown truck or plant drops no load, or its site would seem to have waited."""
    notes: list[str] = []
    tickets = _without_repeats(list(given), notes)
    orders = {order.id for order in day.orders}
    strangers = [ticket for ticket in tickets if ticket.order not in orders]
    known = _at_known_plants(day, [ticket for ticket in tickets if ticket.order in orders], notes)
    known = _with_possible_volumes(day, known, notes)
    day = _with_unknown_trucks(day, known, notes)
    facts = FinalFacts(day, [*known, *strangers])
    tickets = sorted(facts.tickets.values(), key=lambda ticket: ticket.load_at)
    notes += [f"{remark}." if not remark.endswith("?") else remark for remark in facts.remarks]
    notes += _oddities(day, tickets)
    return Counted(day, tickets, strangers, notes)


def _without_repeats(tickets: list[Ticket], notes: list[str]) -> list[Ticket]:
    """Return one ticket for each load that happened."""
    if repeated := [name for name, count in Counter(ticket.id for ticket in tickets).items() if count > 1]:
        notes.append(f"Of the rows with one ticket number, only the last counts: {listed(repeated)}.")
    latest = {ticket.id: ticket for ticket in tickets}.values()
    if void := [ticket.id for ticket in latest if ticket.status == "void"]:
        notes.append(f"Void tickets do not count: {listed(void)}.")
    loads: dict[tuple[str, str, int], Ticket] = {}
    for ticket in (ticket for ticket in latest if ticket.status != "void"):
        load = (ticket.order, ticket.truck, ticket.load_at)
        if load in loads:
            notes.append(f"Ticket {loads[load].id} does not count: {ticket.id} has the same order, truck and loading.")
        loads[load] = ticket
    return list(loads.values())


def _at_known_plants(day: Day, tickets: list[Ticket], notes: list[str]) -> list[Ticket]:
    plants = {plant.id for plant in day.plants}
    unknown = dict.fromkeys(ticket.plant for ticket in tickets if ticket.plant not in plants)
    if not (unknown and plants):
        return tickets
    notes.append(f"The day lacks these plants, so each of their loads is put at its nearest plant: {listed(unknown)}.")
    closest = Roads(day).haul.minutes.argmin(axis=1)
    nearest = {order.id: day.plants[index].id for order, index in zip(day.orders, closest, strict=True)}
    return [own.model_copy(update={"plant": nearest[own.order]}) if own.plant in unknown else own for own in tickets]


def _with_possible_volumes(day: Day, tickets: list[Ticket], notes: list[str]) -> list[Ticket]:
    """A volume that lacks its decimal point would have our plan bring a hundred loads for one."""
    capacities = {truck.id: truck.capacity for truck in day.trucks}
    largest = max(capacities.values(), default=_LARGEST_MIXER)
    full = {own.id: capacities.get(own.truck, largest) for own in tickets if own.volume > _IMPOSSIBLE * largest}
    if full:
        notes.append(f"No truck holds the volume of these tickets, so each counts as a full load: {listed(full)}.")
    return [own.model_copy(update={"volume": full[own.id]}) if own.id in full else own for own in tickets]


def _with_unknown_trucks(day: Day, tickets: list[Ticket], notes: list[str]) -> Day:
    known = {truck.id for truck in day.trucks}
    plants = {plant.id for plant in day.plants}
    added: dict[str, Truck] = {}
    for ticket in sorted(tickets, key=lambda ticket: ticket.load_at):
        if ticket.truck not in known and ticket.plant in plants:
            truck = added.get(ticket.truck) or Truck(id=ticket.truck, capacity=ticket.volume, home=ticket.plant)
            added[truck.id] = truck.model_copy(update={"capacity": max(truck.capacity, ticket.volume)})
    if added:
        notes.append(
            f"The day lacks these trucks, so each is taken to be at home where it first loads: {listed(added)}."
        )
    return day.model_copy(update={"trucks": (*day.trucks, *added.values())})


def _oddities(day: Day, tickets: list[Ticket]) -> Iterator[str]:
    """Yield what counts as it stands, but may be a fault of the export."""
    if lost := [ticket.id for ticket in tickets if ticket.status == "lost"]:
        yield f"The trips of lost loads are paid, and their volume is not delivered: {listed(lost)}."
    by_truck = sorted(tickets, key=lambda ticket: ticket.truck)
    overlapping = [
        f"{one.id} and {other.id}"
        for one, other in pairwise(by_truck)
        if one.truck == other.truck and other.load_at < (one.poured_at or one.pour_at or one.arrived_at or 0)
    ]
    if overlapping:
        yield f"These tickets count, although they have one truck carry two loads at once: {listed(overlapping)}."
    served = {ticket.order for ticket in tickets if ticket.status == "ok"}
    unserved = [order.id for order in day.orders if order.id not in served]
    if served and unserved:
        yield f"No ticket delivers to these orders, so our plan does not either: {listed(unserved)}."
