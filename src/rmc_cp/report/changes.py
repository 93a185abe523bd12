"""What a change of plan means for each driver, pump and customer, in words for a phone call."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict
from typing import Annotated, Any

from typing_extensions import TypedDict

from rmc_cp.domain.alerts import Alert
from rmc_cp.domain.day import Day, units_of
from rmc_cp.domain.objective import Score
from rmc_cp.domain.plan import Load, Plan, changes_between, time_now, volume_of
from rmc_cp.io.plans import LoadRecord, load_json
from rmc_cp.io.shapes import shaped_as
from rmc_cp.report.plan_view import PlanView
from rmc_cp.report.pump_days import PumpDay
from rmc_cp.rules.referee import check
from rmc_cp.units import amount, clock, from_hundredths, hundredths

AlertData = Annotated[dict[str, Any], shaped_as(Alert)]
LoadData = Annotated[dict[str, Any], shaped_as(LoadRecord)]
ScoreData = Annotated[dict[str, Any], shaped_as(Score)]


class LoadChange(TypedDict):
    """A load that changes. One that is new has no `was`, and one that is given up has no `now`."""

    was: LoadData | None
    now: LoadData | None


class DriverNews(TypedDict):
    """What to tell a driver."""

    truck: str
    driver: str | None
    lines: list[str]


class PumpNews(TypedDict):
    """What to tell a pump's operator."""

    pump: str
    lines: list[str]


class CustomerNews(TypedDict):
    """What to tell the customer of an order."""

    order: str
    customer: str | None
    line: str
    is_short: bool
    """Whether the order gets less than its volume."""


class Effects(TypedDict):
    """What a change does to the figures, the drivers, the pumps and the customers."""

    alerts: list[AlertData]
    """The alerts that it adds."""
    cured: list[AlertData]
    """The alerts that it does away with."""
    before: ScoreData
    after: ScoreData
    extra_cost: float | None
    """It is null if the day has no costs."""
    extra_metres: int
    changes: list[LoadChange]
    drivers: list[DriverNews]
    pumps: list[PumpNews]
    customers: list[CustomerNews]


class Side:
    """One side of a comparison: a day, and a plan that is valid for it."""

    def __init__(self, day: Day, plan: Plan) -> None:
        self.day = day
        self.plan = plan
        self.score = check(day, plan).score
        shown = PlanView(day, plan, self.score)
        self.call_ins = {own.truck.id: own.call_in for own in shown.drivers if own.loads}
        self.pumps = {own.pump.id: own for own in shown.pumps}


def comparison(old: Side, new: Side) -> Effects:
    """Return the new alerts, the figures of both sides, the loads that change, and what to tell whom, as plain data."""
    day = new.day
    before, after = old.score, new.score
    changes = list(changes_between(old.plan, new.plan))
    lines = defaultdict[str, list[str]](list)
    for truck in day.trucks:
        lines[truck.id] += _of_the_call_in(old.call_ins.get(truck.id), new.call_ins.get(truck.id))
    for was, now in sorted(changes, key=lambda pair: min(load.load_at for load in pair if load)):
        for name, line in _for_drivers(was, now, units_of(day).volume):
            lines[name].append(line)
    names = {truck.id: truck.driver for truck in day.trucks}
    known = {alert.message for alert in old.plan.alerts}
    cured = troubles(old.plan) - troubles(new.plan)
    return {
        "alerts": [alert.model_dump(mode="json") for alert in new.plan.alerts if alert.message not in known],
        "cured": [alert.model_dump(mode="json") for alert in old.plan.alerts if _trouble_of(alert) in cured],
        "before": asdict(before),
        "after": asdict(after),
        "extra_cost": None if before.cost is None or after.cost is None else round(after.cost - before.cost, 2),
        "extra_metres": after.metres - before.metres,
        "changes": [{"was": _as_json(was), "now": _as_json(now)} for was, now in changes],
        "drivers": [{"truck": name, "driver": names.get(name), "lines": own} for name, own in lines.items() if own],
        "pumps": [
            {"pump": name, "lines": own}
            for name in old.pumps | new.pumps
            if (own := list(_for_a_pump(old.pumps.get(name), new.pumps.get(name), time_now(new.plan) or 0)))
        ],
        "customers": sorted(_for_customers(old, new), key=lambda entry: not entry["is_short"]),
    }


def _trouble_of(alert: Alert) -> tuple[str, str | None]:
    """Return what stays the same while an alert's minutes change: its kind, and its order or else its truck."""
    return alert.kind, alert.order or alert.truck


def troubles(plan: Plan) -> set[tuple[str, str | None]]:
    """Return those that a replan may cure."""
    return {_trouble_of(alert) for alert in plan.alerts if alert.kind != "no_ticket"}


def _as_json(load: Load | None) -> LoadData | None:
    return load_json(load) if load else None


def _of_the_call_in(was: int | None, now: int | None) -> Iterator[str]:
    if now is None and was is not None:
        yield "is no longer needed"
    elif now is not None and now != was:
        yield f"is called in at {clock(now)}" + ("" if was is None else f", not {clock(was)}")


def _for_drivers(was: Load | None, now: Load | None, unit: str) -> Iterator[tuple[str, str]]:
    """Yield each truck that a load's change concerns, with the line for its driver."""
    if was and now and (was.truck, was.volume) == (now.truck, now.volume):
        parts = []
        if _loading(was) != _loading(now):
            parts.append(f"loads at {_loading(now)}, not {_loading(was)}")
        if was.pour_at != now.pour_at:
            parts.append(f"pours at {clock(now.pour_at)}, not {clock(was.pour_at)}")
        yield now.truck, f"for {now.order}, {'; '.join(parts)}"
        return
    if was:
        yield was.truck, f"gives up the load for {was.order} at {_loading(was)}"
    if now:
        yield (
            now.truck,
            f"takes {amount(now.volume)} {unit} at {_loading(now)}, for {now.order} at {clock(now.pour_at)}",
        )


def _loading(load: Load) -> str:
    return f"{load.plant} {clock(load.load_at)}"


def _for_a_pump(was: PumpDay | None, now: PumpDay | None, time: int) -> Iterator[str]:
    if now is None:
        yield "is no longer needed"
    elif was is None or (was.leaves >= time and was.leaves != now.leaves):  # one that is out needs no such word
        yield f"leaves home at {clock(now.leaves)}" + (f", not {clock(was.leaves)}" if was else "")
    before = _hours_by_site(was)
    after = _hours_by_site(now)
    yield from (f"gives up {order}" for order in before if order not in after)
    for order, hours in after.items():
        if order not in before:
            yield f"takes {order}, {hours}"
        elif hours != before[order]:
            yield f"pumps {order} {hours}, not {before[order]}"


def _hours_by_site(day: PumpDay | None) -> dict[str, str]:
    stops = [visit.stop for visit in day.visits] if day else []
    return {stop.order.id: f"{clock(stop.first_pour)}–{clock(stop.poured)}" for stop in stops}


def _for_customers(old: Side, new: Side) -> Iterator[CustomerNews]:
    before, after = old.plan.by("order"), new.plan.by("order")
    unit = units_of(new.day).volume
    ordered = {order.id for order in new.day.orders}
    known = {order.id: order.volume for order in old.day.orders}
    for order in {order.id: order for order in (*old.day.orders, *new.day.orders)}.values():
        was, now = before.get(order.id, []), after.get(order.id, [])
        is_short = order.id in ordered and volume_of(now) < hundredths(order.volume)
        if order.id not in ordered:
            line = "is cancelled"
        elif not now:
            line = "is left out" if was or order.id not in known else ""
        elif volume_of(was) != volume_of(now) or (is_short and order.volume != known.get(order.id)):
            share = f" of its {amount(order.volume)}" if is_short else ""
            line = f"gets {amount(from_hundredths(volume_of(now)))}{share} {unit}, from {clock(now[0].pour_at)}"
        else:
            line = "; ".join(_of_the_pours([load.pour_at for load in was], [load.pour_at for load in now]))
        old_pump = old.plan.pumps.get(order.id)
        new_pump = new.plan.pumps.get(order.id)
        if new_pump and new_pump != old_pump:
            pump = f"has pump {new_pump}" + (f", not {old_pump}" if old_pump else "")
            line = f"{line}; {pump}" if line else pump
        if line:
            yield {"order": order.id, "customer": order.customer, "line": line, "is_short": is_short}


def _of_the_pours(was: list[int], now: list[int]) -> Iterator[str]:
    if was[0] != now[0]:
        yield f"starts at {clock(now[0])}, not {clock(was[0])}"
    if was[-1] != now[-1] and len(now) > 1:
        yield f"last load at {clock(now[-1])}, not {clock(was[-1])}"
    elif was[0] == now[0] and was != now:
        yield "its loads come at other times, between the same first and last"
