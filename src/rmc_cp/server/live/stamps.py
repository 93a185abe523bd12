"""Tickets that a dispatcher writes by a click on a load. Each click stamps one time, which is the day's own."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Literal

from pydantic import Field

from rmc_cp.core.roads import Roads
from rmc_cp.core.timetable import TimedLoad, Timekeeper
from rmc_cp.domain.day import Day
from rmc_cp.domain.events import with_stand_ins
from rmc_cp.domain.facts import Facts
from rmc_cp.domain.fields import Id, Record
from rmc_cp.domain.plan import SAME_TRIP, Load, Plan, has_begun
from rmc_cp.domain.tickets import STAMPS, Ticket, last_stamp
from rmc_cp.server.refusals import Refused
from rmc_cp.units import clock

_FIELDS = {"loaded": "load_at", "on_site": "arrived_at", "pouring": "pour_at", "done": "poured_at"}
_WORDS = {"load_at": "loaded", "arrived_at": "on site", "pour_at": "pouring", "poured_at": "done"}
# The ends of the ids of the tickets that the server writes.
_BY_A_CLICK = " by a click"
_AS_PLANNED = " as planned"


class Stamp(Record):
    """What has just happened to a load. The load is named by its `ticket`, or else by its `trip`."""

    stamp: Literal["loaded", "on_site", "pouring", "done", "lost"]
    order: Id
    truck: Id
    trip: Annotated[int, Field(strict=True, ge=1)] | None = None
    """Its number among the truck's loads that are not lost, counted from 1. A forecast that moves keeps that."""
    plant: Id | None = None
    """If given, the stamp is refused unless the load is from this plant."""
    ticket: Id | None = None
    take_back: Annotated[bool, Field(strict=True)] = False
    """Whether to remove that stamp, which must be the load's last."""


def stamped(day: Day, plan: Plan, sent: Sequence[Ticket], stamp: Stamp, now: int) -> list[Ticket]:
    """Return the tickets to store for a click. `plan` is the forecast, and `sent` are the day's tickets as they came.

    Once a day follows tickets, a load with no ticket has not begun. So on a day that has run by its plan so far, each
    load that has begun gets a ticket with its planned times.

    Raises Refused if there is no such load any more, or the stamp does not fit its ticket.
    """
    day = with_stand_ins(day, plan.events)
    facts = Facts(day, plan)
    trips = Timekeeper(day, facts, Roads(day)).trips(plan)
    tour = [timed for timed in trips if timed.truck.id == stamp.truck]
    timed = _meant(tour, stamp, facts)
    load = timed.load
    begun = [own for own in tour if has_begun(plan, own.load, now)]
    if plan.tickets is None:
        if stamp.take_back:
            raise Refused(409, "the day has no ticket to take a stamp from")
        others = [own for own in trips if own is not timed and has_begun(plan, own.load, now)]
        morning = [facts.ticket_of(own.load) or _as_planned(own, now) for own in others]
        ticket = _before(_as_planned(timed, now), stamp) if timed in begun else None
    else:
        morning = []
        ticket = next((ticket for ticket in sent if ticket.id == load.ticket), None)
    if stamp.take_back:
        return [_taken_back(ticket, stamp, plan)]
    _check_turn(timed, tour, begun, stamp)
    if ticket is None:
        ticket = _new(timed, stamp, [own.load for own in begun if own is not timed], now)
        if stamp.stamp == "loaded":
            return [*morning, ticket]
    return [*morning, _with_stamp(ticket, stamp, timed, now)]


def replaced(stored: Sequence[Ticket], sent: Sequence[Ticket]) -> Iterator[Ticket]:
    """Yield as void each ticket that the server wrote for a load whose own has now come, lest the load count twice."""
    known = {ticket.id for ticket in stored}
    stand_ins = [ticket for ticket in stored if _is_a_stand_in(ticket) and ticket.status != "void"]
    for new in sent:
        if new.id in known or new.status == "void" or _is_a_stand_in(new):
            continue
        same = (own for own in stand_ins if (own.truck, own.order) == (new.truck, new.order))
        nearest = min(same, key=lambda own: abs(own.load_at - new.load_at), default=None)
        if nearest and abs(nearest.load_at - new.load_at) <= SAME_TRIP and not _is_later_trip(new, nearest):
            stand_ins.remove(nearest)
            yield nearest.model_copy(update={"status": "void"})


def _is_a_stand_in(ticket: Ticket) -> bool:
    return ticket.id.endswith((_BY_A_CLICK, _AS_PLANNED))


def _is_later_trip(new: Ticket, earlier: Ticket) -> bool:
    return earlier.poured_at is not None and new.load_at >= earlier.poured_at


def _meant(tour: list[TimedLoad], stamp: Stamp, facts: Facts) -> TimedLoad:
    if stamp.ticket:
        found = [timed for timed in tour if timed.load.ticket == stamp.ticket]
    elif stamp.take_back and stamp.stamp == "lost":
        found = [timed for timed in tour if facts.is_lost(timed.load)][-1:]
    else:
        kept = (timed for timed in tour if not facts.is_lost(timed.load))
        found = [timed for trip, timed in enumerate(kept, 1) if trip == stamp.trip]
    if not found or found[0].order.id != stamp.order or stamp.plant not in (None, found[0].plant.id):
        raise Refused(409, f"{stamp.truck} has no such load for {stamp.order}, or no longer; look again")
    return found[0]


def _check_turn(timed: TimedLoad, tour: list[TimedLoad], begun: list[TimedLoad], stamp: Stamp) -> None:
    """Refuse a time for any but the truck's present load or its next. A load that has begun can always be lost."""
    if timed in begun:
        if timed is not begun[-1] and stamp.stamp != "lost":
            raise Refused(409, f"{stamp.truck} has loaded again since, at {clock(begun[-1].load.load_at)}")
    elif stamp.stamp == "lost":
        raise Refused(409, f"{stamp.truck} has not loaded that yet, so it cannot lose it")
    elif timed is not (first := next(own for own in tour if own not in begun)):
        load = first.load
        raise Refused(409, f"{stamp.truck} is to load for {load.order} at {clock(load.load_at)} first; stamp that")


def _times(timed: TimedLoad) -> dict[str, int]:
    load = timed.load
    return {"load_at": load.load_at, "arrived_at": timed.at_site, "pour_at": load.pour_at, "poured_at": timed.poured}


def _ticket(load: Load, load_at: int, suffix: str) -> Ticket:
    name = f"{load.truck[:170]} {clock(load_at)}{suffix}"
    return Ticket(id=name, order=load.order, truck=load.truck, plant=load.plant, volume=load.volume, load_at=load_at)


def _as_planned(timed: TimedLoad, now: int) -> Ticket:
    passed = {name: time for name, time in _times(timed).items() if time < now}
    return _ticket(timed.load, timed.load.load_at, _AS_PLANNED).model_copy(update=passed)


def _before(planned: Ticket, stamp: Stamp) -> Ticket | None:
    """Return the ticket without the planned times that the click overrules."""
    if stamp.stamp == "loaded":
        return None
    overruled = STAMPS[STAMPS.index(_FIELDS[stamp.stamp]) :] if stamp.stamp in _FIELDS else ()
    return planned.model_copy(update=dict.fromkeys(overruled))


def _new(timed: TimedLoad, stamp: Stamp, earlier: list[Load], now: int) -> Ticket:
    """Return a ticket for a load that has none. If it is past its loading, that was as long ago as the plan takes."""
    load_at = max(now - (_times(timed)[_FIELDS[stamp.stamp]] - timed.load.load_at), 0)
    if earlier and load_at <= earlier[-1].load_at:
        raise Refused(409, f"{stamp.truck} loaded at {clock(earlier[-1].load_at)}, and cannot have come so far again")
    return _ticket(timed.load, load_at, _BY_A_CLICK)


def _where(ticket: Ticket) -> str:
    if ticket.status == "lost":
        return f"{ticket.truck}'s load for {ticket.order} is lost"
    last = last_stamp(ticket)
    time = clock(getattr(ticket, last))
    return f"{ticket.truck}'s ticket for {ticket.order} says {_WORDS.get(last, last)} {time}"


def _with_stamp(ticket: Ticket, stamp: Stamp, timed: TimedLoad, now: int) -> Ticket:
    if ticket.status == "lost":
        raise Refused(409, f"{_where(ticket)} already")
    if stamp.stamp == "lost":
        is_given_up_now = ticket.poured_at is None and timed.at_site <= now <= timed.washed
        return ticket.model_copy(update={"status": "lost"} | ({"poured_at": now} if is_given_up_now else {}))
    field = _FIELDS[stamp.stamp]
    if STAMPS.index(last_stamp(ticket)) >= STAMPS.index(field):
        raise Refused(409, f"{_where(ticket)} already")
    return ticket.model_copy(update={field: now})


def _taken_back(ticket: Ticket | None, stamp: Stamp, plan: Plan) -> Ticket:
    if any(ticket and lost.id == ticket.id for event in plan.events for lost in event.lost):
        raise Refused(409, "that load was reported as lost in a replan; undo that")
    if ticket is None:
        raise Refused(409, f"{stamp.truck} has no ticket for that load")
    if stamp.stamp == "lost" and ticket.status == "lost":
        return ticket.model_copy(update={"status": "ok", "poured_at": None})
    if ticket.status == "lost" or last_stamp(ticket) != _FIELDS.get(stamp.stamp):
        raise Refused(409, f"only the last stamp can be taken back, and {_where(ticket)}")
    return ticket.model_copy(update={"status": "void"} if stamp.stamp == "loaded" else {last_stamp(ticket): None})
