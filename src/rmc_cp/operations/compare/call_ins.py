"""When each driver's pay began. No ticket says so, and a first loading that was held up hides some of it."""

from collections.abc import Sequence

from rmc_cp.core.roads import Roads
from rmc_cp.core.timetable import NO_DRIVE
from rmc_cp.domain.day import Day
from rmc_cp.domain.events import CallIn
from rmc_cp.domain.plan import Plan
from rmc_cp.operations.compare.trips import Trip

_FOLLOWED = 0.5  # the share of the trucks that must have begun as planned, or on a slot
_LONGEST_HOLD_UP = 60  # minutes; a first loading that is later still was put off


def call_ins(day: Day, trips: Sequence[Trip], plan: Plan | None) -> tuple[CallIn, ...]:
    """Return when each driver began: just in time for when the first loading was meant to begin."""
    firsts = {trip.ticket.truck: trip for trip in reversed(trips)}
    meant = _by_the_slots(firsts, trips) | _by_the_plan(firsts, plan or Plan())
    roads = Roads(day)
    trucks = {truck.id: truck for truck in day.trucks}
    found = []
    for name, time in meant.items():
        drive = roads.drive(trucks[name].home, firsts[name].plant.id) or NO_DRIVE
        leaves = roads.traffic.departure(time, drive.minutes)
        found.append(CallIn(truck=name, time=max(leaves - trucks[name].start_minutes, 0)))
    return tuple(found)


def _by_the_slots(firsts: dict[str, Trip], trips: Sequence[Trip]) -> dict[str, int]:
    """Return the slot of each first loading that queued for the bay. Plants that load at any minute tell nothing."""
    freed = {(trip.plant.id, trip.left_plant_at - trip.plant.prepare_minutes) for trip in trips}
    queued = {trip.ticket.id for trip in trips if (trip.plant.id, trip.load_at) in freed}
    unhindered = [trip for trip in firsts.values() if trip.ticket.id not in queued]
    if sum(_slot(trip) == trip.load_at for trip in unhindered) <= _FOLLOWED * len(unhindered):
        return {}
    return {name: _slot(trip) for name, trip in firsts.items() if trip.ticket.id in queued}


def _slot(trip: Trip) -> int:
    """Return the start of the slot in which the loading began."""
    return trip.load_at - (trip.load_at - trip.plant.open) % (trip.plant.load_minutes or 1)


def _by_the_plan(firsts: dict[str, Trip], plan: Plan) -> dict[str, int]:
    """Return the planned first loadings that took place. A plan that most drivers did not follow tells nothing."""
    planned = {load.truck: load for load in reversed(plan.loads)}
    meant = {
        name: load.load_at
        for name, trip in firsts.items()
        if (load := planned.get(name))
        and (load.order, load.plant) == (trip.order.id, trip.plant.id)
        and load.load_at <= trip.load_at <= load.load_at + _LONGEST_HOLD_UP
    }
    return meant if len(meant) > _FOLLOWED * len(firsts) else {}
