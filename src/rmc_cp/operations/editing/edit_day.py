"""Keeping a plan in step with a day that is edited, before it begins or while it is under way."""

from collections.abc import Collection, Iterator, Sequence, Set
from dataclasses import replace

from rmc_cp.domain.day import Day, digest, units_of
from rmc_cp.domain.events import Event
from rmc_cp.domain.fields import Record
from rmc_cp.domain.plan import Plan, has_begun, time_now, volume_of
from rmc_cp.errors import InputError, listed, warn
from rmc_cp.io.edits import Edit
from rmc_cp.operations.editing.repair import Repair
from rmc_cp.operations.replan.alerts import why_abandoned
from rmc_cp.operations.replan.news import past_of
from rmc_cp.operations.replan.past import Past
from rmc_cp.operations.replan.reasons import why_left_out
from rmc_cp.operations.replan.up_to_date import as_published
from rmc_cp.rules.referee import check
from rmc_cp.units import from_hundredths

_SECONDS_FOR_CAUSES = 0.3


def mended(day: Day, plan: Plan, now: int | None, before: Day | None = None, named: Collection[str] = ()) -> Plan:
    """Repair a plan for the day as it now stands, with few changes. Warn of each order that then goes short.

    The edit touches the orders that differ from those of the day `before`, and those `named`. No other is dropped or
    cut for their sake. One that was left out is tried only if it is touched, or the day has new means to serve it.
    With no `now`, the day has not begun, unless the plan was replanned.
    """
    names = {order.id for order in day.orders}
    known = set(before.orders if before else ())
    touched = {order.id for order in day.orders if order not in known or order.id in named}
    wanted = touched if before and _means(day) <= _means(before) else names
    is_valid = check(day, plan).valid
    if is_valid and wanted <= plan.by("order").keys() and not plan.alerts:
        return replace(plan, day_digest=digest(day))
    past = past_of(day, replace(plan, day_digest=None), Event(time=time_now(plan, now) or 0))
    found = Repair(past, touched, wanted).best()
    causes = _causes(past, found.plan, touched)
    for name, cause in causes.items():
        outcome = "stops short" if name in past.pours else "is left out"
        warn(f"{name} {outcome}{'' if name in touched else ' because of this edit'}: {cause}")
    if is_valid and found.plan.loads == plan.loads and not plan.alerts:
        return replace(plan, day_digest=digest(day))
    return replace(as_published(past, found, causes), day_digest=digest(day))


def _means(day: Day) -> set[Record]:
    """Return all that the day serves its orders with, but the roads to the sites."""
    trucks = (truck.model_copy(update={"driver": None}) for truck in day.trucks)
    return {*trucks, *day.plants, *day.pumps, day.travel.model_copy(update={"legs": ()})}


def _causes(past: Past, plan: Plan, touched: Set[str]) -> dict[str, str]:
    """Return why each order goes short, of those that the edit touched or that get less than before."""
    had = past.old.by("order")
    served = plan.by("order")
    short = [
        order.id
        for order in past.ordered.orders
        if not past.is_served(order.id, served)
        and (order.id in touched or volume_of(served.get(order.id, ())) < volume_of(had.get(order.id, ())))
    ]
    reasons = why_left_out(past, plan, _SECONDS_FOR_CAUSES, remedies=False) if set(short) - served.keys() else {}
    return {name: why_abandoned(past, plan, name) if name in served else reasons[name].cause for name in short}


def keeping_what_is_loaded(day: Day, plan: Plan, edits: Sequence[Edit], now: int | None) -> Iterator[Edit]:
    """Yield the edits. One that removes a begun order cuts it to what is loaded, so its trips are still costed.

    Raises InputError if an order would be left to follow one that is removed.
    """
    removed = {edit.id for edit in edits if (edit.table, edit.action) == ("orders", "remove")}
    _check_followers(day, edits, removed)
    followers = {order.id for order in day.orders if order.after in removed}
    served = plan.by("order")
    now = time_now(plan, now)
    for edit in edits:
        loads = served.get(edit.id, []) if (edit.table, edit.action) == ("orders", "remove") else []
        begun = [load for load in loads if has_begun(plan, load, now)]
        if begun:
            volume = from_hundredths(volume_of(begun))
            kept = (
                f"{edit.id} has begun, so it stays in the day with the {volume} {units_of(day).volume} that are loaded"
            )
            trucks = [load.truck for load in begun if load.pour_at >= (now or 0)]
            warn(f"{kept}. On the road or waiting with it: {listed(trucks)}" if trucks else kept)
            values: dict[str, object] = {"volume": volume}
            if edit.id in followers:
                values |= dict.fromkeys(("after", "after_minutes", "after_within"), "")
            edit = Edit(table="orders", id=edit.id, values=values)
        yield edit


def _check_followers(day: Day, edits: Sequence[Edit], removed: Set[str]) -> None:
    """Only the dispatcher can say whether a wall is still wanted without its footing."""
    settled = removed | {edit.id for edit in edits if edit.table == "orders" and "after" in edit.values}
    problems = [
        f"{order.id} is to follow {order.after}, which is removed; remove {order.id} too, or clear its after"
        for order in day.orders
        if order.after in removed and order.id not in settled
    ]
    if problems:
        raise InputError(*problems)
