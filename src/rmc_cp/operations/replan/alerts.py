"""What will go wrong, when, and what would help, in a dispatcher's words and with the most urgent first."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from enum import IntEnum, auto

from rmc_cp.domain.alerts import Alert
from rmc_cp.domain.day import Order, needs_pump, units_of
from rmc_cp.domain.plan import Plan, volume_of
from rmc_cp.errors import listed
from rmc_cp.operations.replan.causes import Causes
from rmc_cp.operations.replan.judging import Judged
from rmc_cp.operations.replan.past import Past
from rmc_cp.rules.numbers import Rule
from rmc_cp.rules.referee import Violation
from rmc_cp.units import WEEK, amount, clock, from_hundredths, hundredths

NO_ROOM = "no room was found for it in the rest of the day"

_SILENT_MINUTES = 30  # for which a load may be overdue at its site before its ticket is asked for


class _Urgency(IntEnum):
    """The order in which alerts are given. Those of one urgency go by their times."""

    LOST = auto()
    """Volume that this replan loses, or concrete that a cancellation leaves on the road."""
    AHEAD = auto()
    """A limit that is going to be passed."""
    UNSURE = auto()
    """A ticket that is missing."""
    KNOWN = auto()
    """An order that was left out before."""
    OVER = auto()
    """A limit that has been passed."""


_Ranked = tuple[_Urgency, Alert]


def with_alerts(past: Past, found: Judged, reasons: Mapping[str, str] | None = None) -> Plan:
    """Return the plan with its alerts. `reasons` says why orders are left out; by default, as the old plan did."""
    past = past.followed_by(found.plan)
    causes = Causes(past, found.plan)
    ranked = [
        *_left_out(past, found.plan, earlier_reasons(past.old) | dict(reasons or {})),
        *((_Urgency.LOST, alert) for alert in (*_cancelled(past), *_stuck(past, causes))),
        *_lateness(past, found.late, causes),
        *((_Urgency.UNSURE, alert) for alert in _no_tickets(past)),
    ]
    ranked.sort(key=lambda pair: (pair[0], pair[1].at or 0))
    return replace(found.plan, alerts=tuple(alert for _, alert in ranked))


def earlier_reasons(plan: Plan) -> dict[str, str]:
    """Return why the plan's alerts say that orders are left out."""
    parts = ((alert.order, alert.message.partition(" is left out: ")[2]) for alert in plan.alerts)
    return {name: reason.removesuffix(".") for name, reason in parts if name and reason}


def why_abandoned(past: Past, plan: Plan, name: str) -> str:
    loads = [load for load in plan.loads if load.order == name]
    obstacle = Causes(past, plan).obstacle(past.orders[name])
    cause = obstacle or f"no {_means(past.orders[name])} were found that can still bring its next load"
    if past.is_cancelled(name):
        cause = "it was cancelled, or cut to less than is already loaded"
    return f"{cause}. It gets {_volume(past, volume_of(loads))}, the last at {clock(loads[-1].pour_at)}"


def _means(order: Order) -> str:
    return "truck, plant and pump" if needs_pump(order) else "truck and plant"


def _volume(past: Past, hundredths: int) -> str:
    return f"{amount(from_hundredths(hundredths))} {units_of(past.day).volume}"


def _left_out(past: Past, plan: Plan, reasons: Mapping[str, str]) -> Iterator[_Ranked]:
    served = plan.by("order")
    for order in past.ordered.orders:
        loads = served.get(order.id, [])
        missing = hundredths(order.volume) - volume_of(loads)
        if not loads:
            message = f"{order.id} ({_volume(past, missing)}) is left out: {reasons.get(order.id, NO_ROOM)}."
            urgency = _Urgency.LOST if order.id in past.promised else _Urgency.KNOWN
            yield urgency, Alert(kind="left_out", order=order.id, at=order.start, message=message)
        elif missing > 0:
            stops = f"{order.id} stops {_volume(past, missing)} short: {why_abandoned(past, plan, order.id)}."
            means = "a truck, a plant or a pump" if needs_pump(order) else "a truck or a plant"
            message = f"{stops} Bring back {means}, or have the site prepare a joint."
            yield _Urgency.LOST, Alert(kind="left_out", order=order.id, at=loads[-1].pour_at, message=message)


def _cancelled(past: Past) -> Iterator[Alert]:
    """Name the trucks that are on the road with concrete for an order that wants no more."""
    for name, pour in past.pours.items():
        loads = [load for load in pour.loads if not past.facts.has_poured(load)]
        if loads and (past.is_cancelled(name) or past.is_cut_short(name)):
            trucks = listed(f"{load.truck} ({_volume(past, hundredths(load.volume))})" for load in loads)
            message = (
                f"{name} is cancelled or cut short, with concrete for it on the road or at the site: {trucks}. "
                "If the site will not take it, call the drivers back and report their loads as lost."
            )
            yield Alert(kind="left_out", order=name, truck=loads[0].truck, at=loads[0].pour_at, message=message)


def _stuck(past: Past, causes: Causes) -> Iterator[Alert]:
    """Name the trucks that are on the road with concrete for an order that has no pump, or nothing to follow."""
    for name, pour in past.pours.items():
        order = past.orders[name]
        loads = [load for load in pour.loads if not past.facts.has_poured(load)]
        cause = loads and (causes.obstacle(order) or ("it has no pump" if causes.lacks_pump(order) else None))
        if cause:
            trucks = listed(f"{load.truck} ({_volume(past, hundredths(load.volume))})" for load in loads)
            message = (
                f"{name} cannot take the concrete that is on the road or at the site, since {cause}: {trucks}. "
                "It still counts as delivered. If it will not be poured, report those loads as lost."
            )
            yield Alert(kind="left_out", order=name, truck=loads[0].truck, at=loads[0].pour_at, message=message)


def _lateness(past: Past, late: tuple[Violation, ...], causes: Causes) -> Iterator[_Ranked]:
    """Yield the worst breach of each kind for each order or driver: of those that are over, and of those to come."""
    worst: dict[tuple[object, ...], _Ranked] = {}
    for found in late:
        urgency, alert = _late(past, found, causes)
        truck = alert.truck if alert.kind in ("hours", "over_age") else None
        key = urgency, alert.kind, found.rule, alert.order, truck
        if key not in worst or (alert.minutes or 0) > (worst[key][1].minutes or 0):
            worst[key] = urgency, alert
    yield from worst.values()


def _late(past: Past, found: Violation, causes: Causes) -> _Ranked:
    assert found.lateness
    kind, minutes, at, pump = found.lateness
    load = found.loads[0]
    name, truck, pours = load.order, load.truck, clock(load.pour_at)
    is_over = at + minutes < past.now
    cause = None if past.facts.has_poured(load) else causes.delay(load, _due_by(past, found))
    since = f", since {cause}" if cause else ""
    if kind == "cold_joint" and past.facts.has_poured(load):
        is_over = True
        message = (
            f"{name} could wait until {clock(at)}, but {truck} poured at {pours}. Have it checked for a cold joint."
        )
    elif kind == "cold_joint" and cause:
        message = (
            f"{name} can wait until {clock(at)}, but {truck} pours at {pours}, {minutes} min too late{since}. "
            "Have the site prepare a joint."
        )
    elif kind == "cold_joint" and minutes <= past.slower.get(name, 0):
        message = (
            f"{name} pours more slowly than it ordered, so its loads are planned {minutes} min past its max_gap. "
            "If it speeds up again, it risks a cold joint. If not, give the order its true pace."
        )
    elif kind == "cold_joint":
        message = (
            f"{name} can wait until {clock(at)}, but {truck} pours at {pours}, {minutes} min too late. "
            "To avoid a cold joint, ask the site to pour more slowly until then, or find it a nearer truck."
        )
    elif kind == "late_start":
        limit = f"{'end' if found.rule == Rule.SIDE_CONSTRAINTS else 'start'} by {clock(at)}"
        if found.rule == Rule.LINKED_ORDERS:
            limit += f", {past.orders[name].after_within} min after {past.orders[name].after} ends"
        message = f"{name} must {limit}, and is {minutes} min later{since}. Tell the customer."
    elif kind == "over_age":
        remedy = "Have it checked." if past.facts.has_poured(load) else "Have it poured sooner, or report it as lost."
        held_up = f" {name} is held up{since}." if cause else ""
        keeps = f"{truck}'s concrete for {name} keeps until {clock(at)}"
        message = f"{keeps}, and is poured {minutes} min later.{held_up} {remedy}"
    elif pump:
        message = f"The pump {found.message}." + ("" if is_over else " Ask its operator to stay longer.")
    else:
        message = f"{found.message}." + ("" if is_over else " Have the driver rest, or be relieved.")
    at = min(max(at, 0), WEEK)
    alert = Alert(kind=kind, order=name, truck=None if pump else truck, minutes=minutes, at=at, message=message)
    return _Urgency.OVER if is_over else _Urgency.AHEAD, alert


def _due_by(past: Past, found: Violation) -> int:
    """Return the time by which the order would have had to go on, to keep that limit."""
    assert found.lateness
    load = found.loads[0]
    if found.rule == Rule.SIDE_CONSTRAINTS:  # its deadline, which any wait for its first pour may have cost
        return past.orders[load.order].start
    return load.pour_at - found.lateness.minutes


def _no_tickets(past: Past) -> Iterator[Alert]:
    """Yield each order's first load that should have begun and has no ticket, and each ticket that has gone silent."""
    if past.plan.tickets is None:
        return
    for name, loads in past.to_come(past.plan).by("order").items():
        overdue = [load for load in loads if load.load_at < past.now]
        if overdue and (name not in past.pours or past.pours[name].rest > 0):
            load = min(overdue, key=lambda load: load.load_at)
            more = f", as the first of {len(overdue)} loads" if len(overdue) > 1 else ""
            message = (
                f"{load.truck} was to load for {name} at {load.plant} at {clock(load.load_at)}{more}, but no ticket "
                "has come. The plan takes it as not loaded. If it was, send its ticket."
            )
            minutes = past.now - load.load_at
            yield Alert(
                kind="no_ticket", order=name, truck=load.truck, minutes=minutes, at=load.load_at, message=message
            )
    for load in past.begun.loads:
        ticket = past.facts.ticket_of(load)
        expected = load.load_at + past.keeper.lead(load)
        if ticket and past.facts.is_awaited(ticket, "arrived_at") and past.now - expected > _SILENT_MINUTES:
            message = (
                f"{load.truck} was due at {load.order} at {clock(expected)}, but ticket {ticket.id} shows no arrival. "
                "The plan takes it as still on its way. Send the ticket's times, or report the load as lost."
            )
            minutes = past.now - expected
            yield Alert(
                kind="no_ticket", order=load.order, truck=load.truck, minutes=minutes, at=expected, message=message
            )
