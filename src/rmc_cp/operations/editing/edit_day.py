"""Keeping a plan in step with a day that is edited, before it begins or while it is under way."""

from collections.abc import Iterator, Sequence, Set
from dataclasses import replace

from rmc_cp.domain.day import Day, digest, units_of
from rmc_cp.domain.plan import Plan, has_begun, time_now, volume_of
from rmc_cp.errors import InputError, listed, warn
from rmc_cp.io.edits import Edit
from rmc_cp.operations.replan.replanning import Replan, replan
from rmc_cp.operations.replan.up_to_date import as_published, up_to_date
from rmc_cp.rules.referee import check
from rmc_cp.rules.valid_part import valid_part
from rmc_cp.units import from_hundredths

_SECONDS = 1.5  # for the replan, while a dispatcher waits


def mended(day: Day, plan: Plan, now: int | None) -> Plan:
    """Repair a plan for the day as it now stands.

    The plan is kept if it is valid and a short replan serves no more. With no `now`, the day has not begun, unless the
    plan was replanned.
    """
    verdict = check(day, plan)
    plan = replace(plan, day_digest=None)
    if not verdict or verdict.score.left_out:
        new = _replanned(day, plan, time_now(plan, now))
        if not verdict or new.score.unserved < verdict.score.unserved:
            return new.plan
    if plan.alerts:  # which the edit may have outdated
        plan = as_published(*up_to_date(day, plan, None))
    return replace(plan, day_digest=digest(day))


def _replanned(day: Day, plan: Plan, now: int | None) -> Replan:
    if now is not None:
        return replan(day, plan, now=now, time_limit=_SECONDS)
    new = replan(day, plan, now=0, time_limit=_SECONDS)
    if check(day, new.plan).excused:  # before the day begins, an order is on time or it is left out
        new = replan(day, valid_part(day, plan).plan, now=0, time_limit=_SECONDS)
    return replace(new, plan=replace(new.plan, events=(), alerts=()))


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
