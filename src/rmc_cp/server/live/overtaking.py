"""Whether storing a plan would rewrite what has happened. Each function yields the reasons why it would."""

from collections.abc import Iterator

from rmc_cp.core.timetable import timetable
from rmc_cp.domain.day import Day
from rmc_cp.domain.events import with_stand_ins
from rmc_cp.domain.plan import Load, Plan, changes_between, has_begun, planned_for, time_now
from rmc_cp.units import clock

_GRACE = 5  # minutes. With tickets, a loading that is only retimed may be so far behind: the forecast puts it off


def of_a_change(old: tuple[Day, Plan], new: tuple[Day, Plan], present: Plan, since: int, now: int) -> Iterator[str]:
    """Check a change from `old` to `new` that was sound at the time `since`. `present` is the plan as it stands now."""
    yield from _in_any_case(*new, present, now)
    if present.tickets is None and new[1].tickets is None:
        yield from _by_the_plan(old[1], new[1], range(since, now))
    else:
        yield from _by_the_tickets(old[1], new[1], present, now)
    before = _call_ins(*old)
    grace = 0 if present.tickets is None else _GRACE
    for truck, time in _call_ins(*new).items():
        if since <= time < now - grace and time < before.get(truck, now):
            yield f"{truck} would have to be called in at {clock(time)}"


def of_an_undo(present: tuple[Day, Plan], earlier: tuple[Day, Plan], since: int, now: int) -> Iterator[str]:
    """Check going back to a version that held until `since`. Both plans must follow the tickets that were sent."""
    if present[1].tickets is None:
        yield from of_a_change(present, earlier, present[1], since, now)
        return
    yield from _in_any_case(*earlier, present[1], now)
    kept = {ticket.id for ticket in earlier[1].tickets or ()}
    yield from (_began(load) for load in present[1].loads if load.ticket and load.ticket not in kept)


def of_a_sent_plan(present: tuple[Day, Plan], new: Plan, now: int) -> Iterator[str]:
    """Check a plan that was made elsewhere: it must have the very loads that have begun, and the same tickets."""
    day, old = present
    begun = [load for load in old.loads if has_begun(old, load, now)]
    yield from (_began(load) for load in begun if load not in new.loads)
    yield from (_would_load(load) for load in new.loads if load.load_at < now and load not in begun)
    if (old.tickets is None) != (new.tickets is None) or set(old.tickets or ()) != set(new.tickets or ()):
        yield "the plan has other tickets than the day, which takes them only by themselves"
    yield from of_a_change(present, (day, new), old, 0, now)


def _in_any_case(day: Day, new: Plan, present: Plan, now: int) -> Iterator[str]:
    made_at = time_now(new) or 0
    if made_at > now:
        yield f"the plan was made at {clock(made_at)}"
    orders = {order.id for order in day.orders} | {site.order.id for event in new.events for site in event.cancelled}
    trucks = {truck.id for truck in day.trucks}
    plants = {plant.id for plant in day.plants}
    for load in present.loads:
        if load.ticket and not (load.order in orders and load.truck in trucks and load.plant in plants):
            yield _began(load)


def _by_the_plan(old: Plan, new: Plan, passed: range) -> Iterator[str]:
    """With no tickets, the old plan is taken to have been followed."""
    before = {_trip(load): load for load in old.loads}
    after = {_trip(load): load for load in new.loads}
    for trip, load in before.items():
        other = after.get(trip)
        if other is None and load.load_at in passed:
            yield _began(load)
        elif other and other.pour_at != load.pour_at and min(load.pour_at, other.pour_at) in passed:
            yield f"{load.truck} would pour for {load.order} at {clock(other.pour_at)}, not {clock(load.pour_at)}"
    yield from (_would_load(load) for trip, load in after.items() if trip not in before and load.load_at in passed)


def _by_the_tickets(old: Plan, new: Plan, present: Plan, now: int) -> Iterator[str]:
    ticketed = {load.ticket: load for load in present.loads if load.ticket}
    planned = old.by("order")
    became = {
        load: ticketed[ticket]
        for name, loads in present.by("order").items()
        for ticket, load in planned_for(planned.get(name, ()), loads).items()
    }
    for was, load in changes_between(old, new):
        if was in became:
            if not _is_same_route(became[was], load) and not _is_same_route(was, load):
                yield _began(became[was])
        elif load and load.load_at < (now - _GRACE if _is_same_route(was, load) else now):
            yield _would_load(load)


def _is_same_route(one: Load | None, other: Load | None) -> bool:
    return one is not None and other is not None and (one.truck, one.plant) == (other.truck, other.plant)


def _trip(load: Load) -> tuple[object, ...]:
    return load.order, load.truck, load.plant, load.load_at, load.volume


def _call_ins(day: Day, plan: Plan) -> dict[str, int]:
    """Return the call-in of each truck whose first load has no ticket."""
    loads = timetable(with_stand_ins(day, plan.events), plan)
    firsts = {timed.truck.id: timed for timed in reversed(loads)}
    return {name: timed.sets_out - timed.truck.start_minutes for name, timed in firsts.items() if not timed.load.ticket}


def _began(load: Load) -> str:
    return f"{load.truck} began to load for {load.order} at {clock(load.load_at)}"


def _would_load(load: Load) -> str:
    return f"{load.truck} would have to load for {load.order} at {clock(load.load_at)}"
