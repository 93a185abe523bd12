"""What a day's trips cost as driven. The referee prices the driving, the drivers, the hire and the material."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, replace
from itertools import pairwise
from typing import NamedTuple

from rmc_cp.core.pump_timetable import pump_timetable
from rmc_cp.core.roads import Roads
from rmc_cp.core.timetable import TimedLoad, Timekeeper
from rmc_cp.domain.day import Costs, Day, needs_pump
from rmc_cp.domain.facts import Facts
from rmc_cp.domain.plan import Load, Plan
from rmc_cp.operations.compare.call_ins import call_ins
from rmc_cp.operations.compare.counting import DAY_IS_OVER
from rmc_cp.operations.compare.estimates import ENOUGH
from rmc_cp.operations.compare.measuring import Measurement
from rmc_cp.operations.compare.readiness import hidden_delay
from rmc_cp.operations.compare.results import Side
from rmc_cp.operations.compare.trips import Trip, longest_set_up
from rmc_cp.rules.referee import check


class Priced(NamedTuple):
    """A day's trips, and what they come to."""

    trips: Sequence[Trip]
    side: Side
    delays: dict[str, int]
    """The minutes for which each delivered load kept its site waiting, by the id of its ticket."""
    cold_joints: dict[str, int]
    """The longest wait of each order that has a cold joint."""
    worked: int
    """The minutes of all working days."""
    pumps: Mapping[str, str]
    """The pumps whose drives are counted, by order."""


def priced(day: Day, trips: Sequence[Trip], measurement: Measurement, given: Plan | None = None) -> Priced:
    """Price the trips. The plan that was `given`, if any, tells only the call-ins and the pumps."""
    costs = day.costs or Costs()
    delivered = [trip for trip in trips if trip.is_delivered]
    event = DAY_IS_OVER.model_copy(update={"called_in": call_ins(day, trips, given)})
    plan = Plan(tuple(map(_load, delivered)), events=(event,), tickets=tuple(t.full_ticket() for t in trips))
    pumped = {trip.order.id for trip in delivered if needs_pump(trip.order)}
    plan = replace(plan, pumps={order: pump for order, pump in (given or Plan()).pumps.items() if order in pumped})
    score = check(day, plan, "cost").score
    assert score.cost_parts
    # The referee charges a late truck even if the site was later still, so the delays are priced here.
    set_up = longest_set_up(trips)
    delays = {trip.ticket.id: _delay(trip, set_up) for trip in delivered}
    firsts = [trip for trip in delivered if trip.is_first]
    timed = Timekeeper(day, Facts(day, plan), Roads(day)).trips(plan)
    pumps_ready = _pumps_ready(day, plan, timed)
    for trip in firsts:  # a wait for the pump, or for the order before, is not the site's fault
        held = min(max(trip.may_start, pumps_ready.get(trip.order.id, 0)), trip.pour_at)
        delays[trip.ticket.id] = max(delays[trip.ticket.id], held - trip.order.start)
    late = sum(trip.order.priority * _chargeable(delays[trip.ticket.id], measurement) for trip in firsts)
    waited = sum(trip.order.priority * delays[trip.ticket.id] for trip in delivered if not trip.is_first)
    parts = replace(
        score.cost_parts, late=round(costs.late_per_minute * late, 2), waiting=round(costs.wait_per_minute * waited, 2)
    )
    cost = round(sum(astuple(parts)), 2)
    cold_joints = _cold_joints(delivered)
    side = Side(
        cost=cost,
        metres=score.metres,
        cold_joints=len(cold_joints),
        over_age=sum(map(_is_over_age, delivered)),
        cost_parts=parts,
        cost_range=(cost, cost),
        volume=score.served,
        loads=len(delivered),
        trucks=score.trucks,
    )
    return Priced(trips, side, delays, cold_joints, _minutes_worked(timed), plan.pumps)


def _load(trip: Trip) -> Load:
    ticket = trip.ticket
    return Load(ticket.order, ticket.truck, ticket.plant, trip.load_at, trip.pour_at, ticket.volume, ticket.id)


def _delay(trip: Trip, set_up: int) -> int:
    """Return the minutes for which the site waited for this truck. A site's own lateness is not charged."""
    due = trip.order.start if trip.due is None else trip.due
    if trip.stood <= set_up:
        return max(trip.pour_at - due, 0)
    if trip.ticket.arrived_at is None:
        # It only seems to have stood. Sites are often late to begin, but after that a slow haul is likelier.
        return max((trip.arrived_at if trip.is_first else trip.pour_at) - due, 0)
    return 0 if trip.is_first else max(trip.arrived_at - due, 0)


def _chargeable(late: int, measurement: Measurement) -> float:
    """Return the minutes of a late start, less those for which its site was probably not ready either."""
    if measurement.measured.evidence["unready_share"] < ENOUGH:
        return late
    return late - hidden_delay(late, measurement.uncertainty)


def _cold_joints(trips: Sequence[Trip]) -> dict[str, int]:
    longest: dict[str, int] = {}
    for trip in trips:
        if trip.due is not None and trip.pour_at - trip.due > trip.order.max_gap:
            longest[trip.order.id] = max(longest.get(trip.order.id, 0), trip.pour_at - trip.due)
    return longest


def _is_over_age(trip: Trip) -> bool:
    return trip.order.max_age is not None and trip.poured_at - trip.load_at > trip.order.max_age


def _pumps_ready(day: Day, plan: Plan, trips: Sequence[TimedLoad]) -> dict[str, int]:
    """Return when the pump could be set up, for each order whose pump came from another site."""
    delivered = set(plan.loads)
    stops = pump_timetable(day, plan, [timed for timed in trips if timed.load in delivered])
    return {
        stop.order.id: stop.at_site + stop.pump.setup_minutes
        for before, stop in pairwise(stops)
        if before.pump == stop.pump
    }


def _minutes_worked(trips: Sequence[TimedLoad]) -> int:
    call_ins: dict[str, int] = {}
    worked = 0
    for timed in trips:
        call_in = call_ins.setdefault(timed.truck.id, timed.sets_out - timed.truck.start_minutes)
        if timed.back_home is not None:
            worked += timed.back_home + timed.truck.end_minutes - call_in
    return worked
