"""Taking in what a replan is told: its event and its tickets turn the old plan into a `Past`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from rmc_cp.core.pumps import suits
from rmc_cp.core.roads import Roads
from rmc_cp.core.timetable import Timekeeper
from rmc_cp.domain.day import Day, needs_pump
from rmc_cp.domain.events import CallIn, Event, PumpLeft, with_stand_ins
from rmc_cp.domain.facts import Facts
from rmc_cp.domain.plan import Load, Plan, has_begun, planned_for, volume_of, with_loads
from rmc_cp.domain.stints import last_stint, rounds
from rmc_cp.domain.tickets import Ticket
from rmc_cp.errors import InputError, suggestion
from rmc_cp.operations.replan import forecast
from rmc_cp.operations.replan.cancelled_sites import stand_ins
from rmc_cp.operations.replan.past import Past
from rmc_cp.units import clock, hundredths


def past_of(
    day: Day, old: Plan, event: Event, tickets: Iterable[Ticket] | None = None, loads_lost: Sequence[str] = ()
) -> Past:
    """Return the past at the event's time. `loads_lost` names the trucks whose loads will not be poured.

    Raises InputError if the event, or a planned load that stands in for a ticket, names what the day lacks.
    """
    plan = replace(old, events=(*old.events, event), tickets=_merged(old.tickets, tickets))
    if plan.tickets is None and any(load.ticket for load in plan.loads):  # the list of tickets was cut off
        plan = replace(plan, loads=tuple(replace(load, ticket=None) for load in plan.loads))
    _check_names(day, plan, loads_lost)
    plan = _with_event(plan, cancelled=stand_ins(day, plan))
    whole = with_stand_ins(day, plan.events)
    keeper = Timekeeper(whole, Facts(whole, plan), Roads(whole))
    if loads_lost:
        plan = _with_losses(plan, loads_lost, keeper)
        keeper = Timekeeper(whole, Facts(whole, plan), keeper.roads)
    begun, to_come = (_by_the_plan if plan.tickets is None else _by_the_tickets)(plan, keeper)
    slower = {}
    loads: list[Load] = []
    for name, own in begun.items():
        order = keeper.orders[name]
        slower[name] = forecast.slowness(order, [one.load for one in own], keeper)
        loads += forecast.queued(order, own, slower, keeper)
    plan = _with_event(plan, called_in=tuple(_call_ins(old, loads, keeper)))
    plan = _with_pumps(whole, plan, old, Plan(tuple(loads)), keeper)
    plan = with_loads(plan, (*loads, *(load for load in to_come if load.order in keeper.orders)))
    return Past(day, plan, old, keeper.roads, slower)


def _merged(held: tuple[Ticket, ...] | None, sent: Iterable[Ticket] | None) -> tuple[Ticket, ...] | None:
    if sent is None:
        return held
    return tuple({ticket.id: ticket for ticket in (*(held or ()), *sent)}.values())


def _with_event(plan: Plan, **fields: object) -> Plan:
    return replace(plan, events=(*plan.events[:-1], plan.events[-1].model_copy(update=fields)))


def _check_names(day: Day, plan: Plan, loads_lost: Sequence[str]) -> None:
    *earlier, event = plan.events
    problems = []
    if earlier and event.time < earlier[-1].time:
        problems.append(f"now is {clock(event.time)}, but the plan was last replanned at {clock(earlier[-1].time)}")
    begun = [load for load in plan.loads if has_begun(plan, load)]
    late = [delay.truck for delay in event.delays]
    late_pumps = [delay.pump for delay in event.pump_delays]
    pumped = {order.id for order in day.orders if needs_pump(order)} & plan.pumps.keys()
    have_worked = {
        "truck": {load.truck for load in begun},
        "plant": {load.plant for load in begun},
        "pump": {plan.pumps[load.order] for load in begun if load.order in pumped and load.pour_at < event.time},
    }
    for kind, records, down, back, others in (
        ("truck", day.trucks, event.trucks_down, event.trucks_back, [*late, *loads_lost]),
        ("plant", day.plants, event.plants_down, event.plants_back, []),
        ("pump", day.pumps, event.pumps_down, event.pumps_back, late_pumps),
    ):
        known = {record.id for record in records}
        for name in (*down, *back, *others):
            if name not in known:
                problems.append(f"the day has no {kind} {name!r}{suggestion(name, known)}")
        problems += [f"{kind} {name!r} is reported both as down and as back" for name in down if name in back]
        for name in sorted(have_worked[kind] - known):
            problems.append(f"the day lacks {kind} {name!r}, which has already worked; keep it, and report it as down")
    if problems:
        raise InputError(*problems)


def _with_losses(plan: Plan, trucks: Sequence[str], keeper: Timekeeper) -> Plan:
    """Return the plan with a lost ticket for the load that each of the trucks has on board."""
    now = keeper.facts.now
    lost = []
    for truck in dict.fromkeys(trucks):
        ticket = _on_board(plan, truck, keeper)
        if ticket is None:
            raise InputError(f"truck {truck!r} has no load on board at {clock(now)}, so it can lose none")
        is_there = ticket.load_at + keeper.lead(ticket) <= now
        lost.append(ticket.model_copy(update={"status": "lost", "poured_at": now if is_there else None}))
    gone = {(ticket.truck, ticket.load_at) for ticket in lost if plan.tickets is None}
    loads = tuple(load for load in plan.loads if (load.truck, load.load_at) not in gone)
    return _with_event(replace(plan, loads=loads), lost=tuple(lost))


def _on_board(plan: Plan, truck: str, keeper: Timekeeper) -> Ticket | None:
    if plan.tickets is not None:
        own = (ticket for ticket in keeper.facts.tickets.values() if ticket.truck == truck)
        ticket = max(own, key=lambda ticket: ticket.load_at, default=None)
        return ticket if ticket and ticket.poured_at is None and ticket.status == "ok" else None
    begun = [load for load in plan.loads if load.truck == truck and has_begun(plan, load)]
    if not begun or begun[-1].pour_at + keeper.terms(begun[-1]).unloading <= keeper.facts.now:
        return None
    load = begun[-1]
    return Ticket(order=load.order, truck=truck, plant=load.plant, volume=load.volume, load_at=load.load_at)


def _by_the_plan(plan: Plan, keeper: Timekeeper) -> tuple[dict[str, list[forecast.Begun]], list[Load]]:
    """Return the loads that have begun, by order, and the others."""
    loads = [load for load in plan.loads if has_begun(plan, load)]
    last = {load.truck: load for load in loads}
    delays = {delay.truck: delay.minutes for delay in plan.events[-1].delays}
    begun = {
        name: [forecast.from_plan(load, delays.get(load.truck, 0), last[load.truck] is load, keeper) for load in own]
        for name, own in Plan(tuple(loads)).by("order").items()
    }
    return begun, [load for load in plan.loads if not has_begun(plan, load)]


def _by_the_tickets(plan: Plan, keeper: Timekeeper) -> tuple[dict[str, list[forecast.Begun]], list[Load]]:
    """Return the tickets' loads, by order, and the planned loads that no ticket stands for."""
    tickets = keeper.facts.tickets
    trips = (Load(t.order, t.truck, t.plant, t.load_at, t.load_at, t.volume, t.id) for t in tickets.values())
    planned = plan.by("order")
    begun = {}
    for name, loads in Plan(tuple(trips)).by("order").items():
        settled = {load.ticket for load in planned.get(name, ())}
        # A load that an earlier replan knew to be lost has been replaced, and stands for no planned one.
        loads = [load for load in loads if not keeper.facts.is_lost(load) or _is_news(load, settled, plan)]
        matches = planned_for(planned.get(name, ()), loads)
        planned[name] = [load for load in planned.get(name, ()) if not any(load is own for own in matches.values())]
        own = [
            forecast.from_ticket(load, tickets[load.ticket], matches.get(load.ticket), keeper)
            for load in loads
            if load.ticket and not keeper.facts.is_lost(load)
        ]
        if own:
            begun[name] = own
    return begun, [replace(load, ticket=None) for own in planned.values() for load in own]


def _is_news(load: Load, settled: set[str | None], plan: Plan) -> bool:
    return load.ticket in settled or len(plan.events) == 1 or load.load_at >= plan.events[-2].time


def _with_pumps(day: Day, plan: Plan, old: Plan, begun: Plan, keeper: Timekeeper) -> Plan:
    """Return the plan with only the pumps that its orders still have, and a record of those lost part-way."""
    known = {pump.id for pump in day.pumps}
    pumped = {order.id for order in day.orders if needs_pump(order)}
    pumps = {name: pump for name, pump in plan.pumps.items() if name in pumped and pump in known}
    pours = {name: loads for name, loads in begun.by("order").items() if name in pumped}
    left = tuple(_pumps_left(day, pumps, pours, old, keeper)) if pours else ()
    for own in left:
        pumps.pop(own.order, None)
    return _with_event(replace(plan, pumps=pumps), pumps_left=left)


def _pumps_left(
    day: Day, pumps: Mapping[str, str], pours: Mapping[str, list[Load]], old: Plan, keeper: Timekeeper
) -> Iterator[PumpLeft]:
    """Yield each order whose pour has started and is to go on, but cannot with the pump that it has had."""
    facts = keeper.facts
    working = {pump.id: pump for pump in day.pumps if not facts.is_pump_down(pump.id)}
    stints = rounds(facts, pumps, pours)
    sites = {pump: stint.order for pump, own in stints.items() for stint in own if stint.has_started}
    planned = old.by("order")
    for name, loads in pours.items():
        order = keeper.orders[name]
        if not any(map(facts.has_poured, last_stint(facts, loads))) or not forecast.wants_more(order, loads, facts):
            continue
        pump = working.get(pumps.get(name, ""))
        if pump and suits(pump, order) and sites[pump.id] == name:
            was_done = volume_of(planned.get(name, ())) < hundredths(order.volume) and all(map(facts.has_poured, loads))
            if not was_done or facts.now <= keeper.end_of(loads) + pump.washout_minutes:
                continue
        yield PumpLeft(order=name, pump=pumps.get(name))


def _call_ins(old: Plan, begun: list[Load], keeper: Timekeeper) -> Iterator[CallIn]:
    """Yield the old plan's call-ins that can no longer change, unless a begun load shows them anyway."""
    facts = keeper.facts

    def call_ins(loads: Iterable[Load]) -> dict[str, int]:
        first = {load.truck: load for load in sorted(loads, key=lambda load: -load.load_at)}
        known = (load for load in first.values() if load.truck in keeper.trucks and load.plant in keeper.plants)
        return {load.truck: keeper.call_in(load) for load in known}

    shown = call_ins([*begun, *facts.lost_loads(keeper.lead)])
    for name, time in call_ins(old.loads).items() if facts.now else ():
        is_fixed = time < facts.now + keeper.trucks[name].notice_minutes
        if is_fixed and name not in facts.called_in and shown.get(name, time + 1) > time:
            yield CallIn(truck=name, time=max(time, 0))
