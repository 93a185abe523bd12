"""Undoing the changes that a repair did not need.

A search also makes small gains that nobody asked for. They are not worth a call to a driver.
"""

from collections.abc import Callable
from dataclasses import replace
from operator import attrgetter

from rmc_cp.domain.plan import Load, Plan, changes_between, pump_changes, with_loads
from rmc_cp.operations.replan.judging import Judged, before_their_pumps, judged
from rmc_cp.operations.replan.past import Past

_TRIP = attrgetter("truck", "plant", "volume")


def only_retimed(was: Load, now: Load) -> bool:
    return _TRIP(was) == _TRIP(now)


def without_needless_changes(
    past: Past, old: Plan, new: Judged, may_undo: Callable[[Load, Load], bool] = only_retimed
) -> Judged:
    """Return `new`, with loads to come back as they were in `old` wherever the rules allow. Both can be driven.

    At first every load that `may_undo` accepts goes back. Those that the referee then names take their new form again,
    until it names none.
    """
    new = with_old_pumps(past, old, new)
    changes = changes_between(past.to_come(old), past.to_come(new.plan))
    pairs = ((was, now) for was, now in changes if was and now and was.volume == now.volume)
    undone = {now: was for was, now in pairs if may_undo(was, now)}
    while undone:
        loads = tuple(undone.get(load, load) for load in new.plan.loads)
        found = judged(past, replace(new.plan, loads=loads))
        if found.is_as_sound_as(new):
            return found
        faults = [*found.broken, *(set(found.late) - set(new.late))]
        needed = {load for fault in faults for load in _to_blame(fault.loads, set(undone.values()))}
        undone = {now: was for now, was in undone.items() if faults and was not in needed}
    return new


def with_old_pumps(past: Past, old: Plan, new: Judged) -> Judged:
    """Return `new`, with each order's pump back as it was in `old` wherever that pump is free for the new times."""
    changes = pump_changes(old, new.plan)
    if not changes:
        return new
    usable = {name: was for name, (was, _) in changes.items() if _may_go_back(past, name, was)}
    plan = new.plan
    for pumps in (usable, *({name: was} for name, was in usable.items())):  # two that were swapped go back together
        other = with_loads(plan, plan.loads, pumps)
        if not any(before_their_pumps(past, other)):
            plan = other
    found = new if plan == new.plan else judged(past, plan)
    return found if found.is_as_sound_as(new) else new


def _may_go_back(past: Past, name: str, pump: str) -> bool:
    """The pours of begun loads are forecast for the pump that they have now, so their orders keep it."""
    return name not in past.pours and pump in {own.id for own in past.pumps.suitable(past.orders[name])}


def _to_blame(named: tuple[Load, ...], undone: set[Load]) -> set[Load]:
    """Return the undone loads that may have caused a violation.

    A rule on a slot, a whole pour or a working day may name only some of its loads, so the circle widens until it holds
    an undone one.
    """
    slots = {(load.plant, load.load_at) for load in named}
    orders, trucks = {load.order for load in named}, {load.truck for load in named}
    return (
        undone.intersection(named)
        or {own for own in undone if (own.plant, own.load_at) in slots}
        or {own for own in undone if own.order in orders or own.truck in trucks}
        or undone
    )
