"""What will go wrong, when, and what would help, in a dispatcher's words and with the most urgent first."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from rmc_cp.domain.alerts import Alert
from rmc_cp.domain.day import units_of
from rmc_cp.domain.plan import Load, Plan, volume_of
from rmc_cp.errors import listed
from rmc_cp.operations.replan.judging import Judged
from rmc_cp.operations.replan.past import Past
from rmc_cp.rules.numbers import Rule
from rmc_cp.rules.referee import Violation
from rmc_cp.units import WEEK, amount, clock, from_hundredths, hundredths

_SILENT_MINUTES = 30  # for which a load may be overdue at its site before its ticket is asked for
NO_ROOM = "no room was found for it in the rest of the day"


def with_alerts(past: Past, found: Judged, reasons: Mapping[str, str] | None = None) -> Plan:
    """Return the plan with its alerts. `reasons` says why orders are left out; by default, as the old plan did."""
    past = past.followed_by(found.plan)
    alerts = [
        *_left_out(past, found.plan, earlier_reasons(past.old) | dict(reasons or {})),
        *_cancelled(past),
        *_lateness(past, found.late),
        *_no_tickets(past),
    ]
    known = {(alert.kind, alert.order) for alert in past.old.alerts}

    def urgency(alert: Alert) -> tuple[int, int]:
        """What is lost comes first, then what can still be averted, by its time, and last what is known or over."""
        at = past.now if alert.at is None else alert.at
        if alert.kind == "left_out":
            is_news = alert.order in past.promised and (alert.kind, alert.order) not in known
            return (0, at) if is_news else (3, at)
        if alert.kind == "no_ticket":
            return 2, at
        return (4, -at) if alert.message.endswith(_OVER) else (1, at)

    return replace(found.plan, alerts=tuple(sorted(alerts, key=urgency)))


def earlier_reasons(plan: Plan) -> dict[str, str]:
    """Return why the plan's alerts say that orders are left out."""
    parts = ((alert.order, alert.message.partition(" is left out: ")[2]) for alert in plan.alerts)
    return {name: reason.removesuffix(".") for name, reason in parts if name and reason}


def why_abandoned(past: Past, plan: Plan, name: str) -> str:
    loads = [load for load in plan.loads if load.order == name]
    cause = "no truck and plant were found that can still bring its next load"
    if past.is_cancelled(name):
        cause = "it was cancelled, or cut to less than is already loaded"
    return f"{cause}. It gets {_volume(past, volume_of(loads))}, the last at {clock(loads[-1].pour_at)}"


def _volume(past: Past, hundredths: int) -> str:
    return f"{amount(from_hundredths(hundredths))} {units_of(past.day).volume}"


def _left_out(past: Past, plan: Plan, reasons: Mapping[str, str]) -> Iterator[Alert]:
    served = plan.by("order")
    for order in past.ordered.orders:
        missing = hundredths(order.volume) - volume_of(served.get(order.id, ()))
        if order.id not in served:
            message = f"{order.id} ({_volume(past, missing)}) is left out: {reasons.get(order.id, NO_ROOM)}."
            yield Alert(kind="left_out", order=order.id, at=order.start, message=message)
        elif missing > 0:
            stops = f"{order.id} stops {_volume(past, missing)} short: {why_abandoned(past, plan, order.id)}."
            message = f"{stops} Bring back a truck or a plant, or have the site prepare a joint."
            yield Alert(kind="left_out", order=order.id, at=served[order.id][-1].pour_at, message=message)


def _cancelled(past: Past) -> Iterator[Alert]:
    """Name the trucks that are on the road with concrete for an order that wants no more."""
    for name, pour in past.pours.items():
        loads = [load for load in pour.loads if not _has_poured(past, load)]
        if loads and (past.is_cancelled(name) or past.is_cut_short(name)):
            trucks = listed(f"{load.truck} ({_volume(past, hundredths(load.volume))})" for load in loads)
            message = (
                f"{name} is cancelled or cut short, with concrete for it on the road or at the site: {trucks}. "
                "If the site will not take it, call the drivers back and report their loads as lost."
            )
            yield Alert(kind="left_out", order=name, truck=loads[0].truck, at=loads[0].pour_at, message=message)


def _has_poured(past: Past, load: Load) -> bool:
    """Return whether the load's pour has started."""
    ticket = past.facts.ticket_of(load)
    return load.pour_at < past.now or (ticket is not None and ticket.pour_at is not None)


def _lateness(past: Past, late: tuple[Violation, ...]) -> Iterator[Alert]:
    """Yield the worst breach of each kind for each order or driver, and the worst still to come if that is another."""
    worst: dict[tuple[object, ...], Alert] = {}
    for found in late:
        alert = _late(past, found)
        whose = alert.truck if alert.kind in ("hours", "over_age") else None
        key = alert.kind, found.rule, whose, alert.order, alert.message.endswith(_OVER)
        if key not in worst or (alert.minutes or 0) > (worst[key].minutes or 0):
            worst[key] = alert
    yield from worst.values()


_OVER = " That has happened."


def _late(past: Past, found: Violation) -> Alert:
    assert found.lateness
    kind, minutes, at = found.lateness
    load = found.loads[0]
    name, truck, pours = load.order, load.truck, clock(load.pour_at)
    is_over = _has_poured(past, load)
    if kind == "cold_joint" and not is_over and minutes <= past.slower.get(name, 0):
        what = f"{name} pours more slowly than it ordered, so its loads come {minutes} min past its max_gap."
        help_ = "If it speeds up again, it risks a cold joint. If not, give the order its true pace."
    elif kind == "cold_joint":
        what = f"{name} can wait until {clock(at)}, but {truck} pours at {pours}: {minutes} min too late, a cold joint."
        help_ = "Ask the site to pour more slowly until then, or find it a nearer truck."
    elif found.rule == Rule.FIRST_POUR:
        what = f"{name} starts at {pours}, {minutes} min later than the customer allows."
        help_ = "Agree the new time with the site."
    elif kind == "late_start":
        what = f"{name} must end by {clock(at)}, but ends {minutes} min later."
        help_ = "Agree the new time with the site."
        is_over = at + minutes < past.now
    elif kind == "over_age":
        what = f"{truck}'s concrete for {name} keeps until {clock(at)}, but its pour ends {minutes} min later."
        help_ = "Have it poured sooner, or send it elsewhere and report the load as lost."
        is_over = at + minutes < past.now
    else:
        what = f"{found.message}."
        help_ = "Have the driver rest or be relieved."
        is_over = at + minutes < past.now
    message = what + (_OVER if is_over else f" {help_}")
    return Alert(kind=kind, order=name, truck=truck, minutes=minutes, at=min(max(at, 0), WEEK), message=message)


def _no_tickets(past: Past) -> Iterator[Alert]:
    """Yield each order's first load that should have begun and has no ticket, and each ticket that has gone silent."""
    if past.plan.tickets is None:
        return
    for name, loads in past.to_come(past.plan).by("order").items():
        overdue = [load for load in loads if load.load_at < past.now]
        if overdue and (name not in past.pours or past.pours[name].rest > 0):
            load = min(overdue, key=lambda load: load.load_at)
            more = f", and so were {len(overdue) - 1} more loads" if len(overdue) > 1 else ""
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
