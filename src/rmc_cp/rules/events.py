"""Rule 9: what a replan was told holds. Also, which breaches a running day excuses."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from rmc_cp.domain.day import Truck
from rmc_cp.domain.plan import Load, Plan
from rmc_cp.domain.stints import Stint
from rmc_cp.domain.tickets import Ticket
from rmc_cp.rules.numbers import Rule
from rmc_cp.rules.tours import Move, Tours
from rmc_cp.rules.violation import Lateness, Violation
from rmc_cp.units import WEEK, clock, hundredths

Violations = tuple[Violation, ...]


def agrees_with_its_tickets(tours: Tours, plan: Plan) -> Iterator[Violation]:
    """Each delivered ticket has one load that says the same, and no other load has begun."""
    facts = tours.facts
    named = Counter(load.ticket for load in plan.loads)
    for load in plan.loads:
        loading = f"{load.truck} loads for {load.order} at {clock(load.load_at)}"
        if load.ticket is not None:
            fault = "another load has it too" if named[load.ticket] > 1 else _disagreement(tours, load)
            if fault:
                yield Violation(Rule.EVENTS, f"{loading} on ticket {load.ticket}, but {fault}", (load,))
        elif plan.tickets is not None and load.load_at < facts.now:
            yield Violation(Rule.EVENTS, f"{loading}, but had no ticket at {clock(facts.now)}", (load,))
    for ticket in facts.tickets.values():
        if ticket.status == "ok" and ticket.id not in named:
            yield Violation(Rule.EVENTS, f"No load has ticket {ticket.id}, of {ticket.truck} for {ticket.order}", ())


def _disagreement(tours: Tours, load: Load) -> str | None:
    ticket = tours.facts.ticket_of(load)
    if ticket is None:
        return "no such ticket counts"
    if ticket.status == "lost":
        return "that load was lost"
    for field in ("order", "truck", "plant", "load_at", "pour_at"):
        if getattr(ticket, field) not in (None, getattr(load, field)):
            return f"the ticket has another {field}"
    if hundredths(ticket.volume) != hundredths(load.volume):
        return "the ticket has another volume"
    if tours.facts.is_awaited(ticket, "pour_at") and load.pour_at < (soonest := _soonest_pour(tours, ticket)):
        return f"it cannot pour before {clock(soonest)}"
    return None


def _soonest_pour(tours: Tours, ticket: Ticket) -> int:
    if ticket.arrived_at is not None:
        return tours.facts.now
    if ticket.left_plant_at is None:
        return max(ticket.load_at + tours.lead(ticket), tours.facts.now)
    haul = tours.legs.driven(ticket.plant, ticket.order, ticket.left_plant_at)
    return max(ticket.left_plant_at + (haul.minutes if haul else 0), tours.facts.now)


def uses_nothing_that_is_down(tours: Tours, load: Load) -> Iterator[Violation]:
    for name, outages in ((load.truck, tours.facts.trucks_down), (load.plant, tours.facts.plants_down)):
        for begins, ends in outages.get(name, ()):
            if begins <= load.load_at < ends:
                loading = f"{load.truck} loads at {load.plant} at {clock(load.load_at)}"
                yield Violation(Rule.EVENTS, f"{loading}, but {name} is down from {clock(begins)}", (load,))


def allows_for_delays(tours: Tours, truck: Truck, tour: list[Move]) -> Iterator[Violation]:
    """A delay holds up the truck's first loading or pour from the moment of the report."""
    reports = list(tours.facts.delays(truck.id))
    for move in tour[:-1] if reports else ():
        due = move.due or 0
        on_time = arrives = move.arrives
        while reports and reports[0][0] <= due:
            time, minutes = reports.pop(0)
            arrives = (max(arrives, time) if move.purpose == "fetch" else arrives) + minutes
        if on_time <= due < arrives:
            why = f"it runs late, and arrives at {clock(arrives)}"
            yield Violation(Rule.EVENTS, f"{truck.id} cannot reach {move.goal} by {clock(due)}: {why}", (move.load,))


def spares_its_pump(tours: Tours, pump: str, stints: list[Stint]) -> Iterator[Violation]:
    """No pour starts while its pump is down, or within the minutes of a report that the pump is late."""
    facts = tours.facts
    loads = [load for stint in stints for load in stint.loads]
    stops = [(begins, ends, f"is down from {clock(begins)}") for begins, ends in facts.pumps_down.get(pump, ())]
    for time, minutes in facts.pump_delays(pump, loads):
        stops.append((time, time + minutes, f"runs late, and is held up until {clock(time + minutes)}"))
    for begins, ends, why in stops:
        for load in (load for load in loads if begins <= load.pour_at < ends):
            pours = f"{load.truck} pours at {load.order} at {clock(load.pour_at)}"
            yield Violation(Rule.EVENTS, f"{pours}, but the pump {pump} {why}", (load,))


def gives_notice(tours: Tours, truck: Truck, tour: list[Move]) -> Iterator[Violation]:
    """A call-in that the last replan did not find fixed is at least `notice_minutes` after it."""
    facts = tours.facts
    first = tour[0].load
    if not (truck.notice_minutes and facts.now) or truck.id in facts.called_in or facts.has_begun(first):
        return
    call_in = tours.working_day(truck, tour)[0]
    if call_in < facts.now + truck.notice_minutes:
        needs = f"needs {truck.notice_minutes} min of notice from {clock(facts.now)}"
        yield Violation(Rule.EVENTS, f"{truck.id} is called in at {clock(call_in)}, but {needs}", (first,))


def sorted_out(tours: Tours, plan: Plan, found: Iterable[Violation]) -> tuple[Violations, Violations, Violations]:
    """Return the breaches that make the plan invalid, those that are beyond repair, and the lateness that is excused.

    No rule is held against a load that has a ticket, so its other breaches are in none of the three.
    """
    named = defaultdict[tuple[str | None, ...], int](int)
    for alert in plan.alerts if plan.events else ():
        key = _subject(alert.kind, alert.truck, alert.order)
        named[key] = max(named[key], WEEK if alert.minutes is None else alert.minutes)
    broken, beyond_repair, excused = [], [], []
    for violation in found:
        lateness = violation.lateness
        is_fact = bool(violation.loads) and all(map(tours.facts.ticket_of, violation.loads))
        if lateness and (is_fact or lateness.minutes <= named[_subject_of(lateness, violation.loads[0])]):
            excused.append(violation)
        elif _is_beyond_repair(plan, violation):
            beyond_repair.append(violation)
        elif not is_fact:
            broken.append(violation)
    return tuple(broken), tuple(beyond_repair), tuple(excused)


def _subject(kind: str, truck: str | None, order: str | None) -> tuple[str | None, ...]:
    """An alert is about an order, but one on a driver's hours is about the truck. One on a pump's names no truck."""
    return (kind, truck, None) if kind == "hours" and truck else (kind, None, order)


def _subject_of(lateness: Lateness, load: Load) -> tuple[str | None, ...]:
    return _subject(lateness.kind, None if lateness.pump else load.truck, load.order)


def _is_beyond_repair(plan: Plan, violation: Violation) -> bool:
    """Whether each load at fault had begun, with no ticket, by a replan that recorded its order as beyond repair."""
    if violation.rule == Rule.KNOWN_IDS or not violation.loads:
        return False
    return all(
        not load.ticket and any(load.load_at < e.time and load.order in e.beyond_repair for e in plan.events)
        for load in violation.loads
    )
