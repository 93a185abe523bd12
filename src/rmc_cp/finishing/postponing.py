"""Moving pours towards their target times, at no cost. A schedule by itself pours everything at its earliest."""

from rmc_cp.runtime.arrays import Ints, Table
from rmc_cp.runtime.jit import compiled, kernel
from rmc_cp.runtime.reference import by_reference
from rmc_cp.schedule.edits import trim_order
from rmc_cp.schedule.fixed_plant import keeps_orders_apart
from rmc_cp.schedule.queues import BACKWARD, FORWARD, push
from rmc_cp.schedule.rows import Chooser
from rmc_cp.schedule.savepoints import STEP
from rmc_cp.schedule.serving import serve
from rmc_cp.schedule.state import Schedule, commit, planned_loads, restore, save, touch
from rmc_cp.schedule.windows import delay, propagate

_PASSES = 2  # since an order that has moved may have made room for one that came before it


@kernel
def approach_targets(
    schedule: Schedule, orders: Ints, targets: Ints, chooser: Table[Chooser], may_reassign: bool
) -> None:
    """Move each load's pour towards its time in `targets`. None ends up later than both that and its time now."""
    s = by_reference(schedule)
    for order in orders:
        _hold_back(s, order, targets)
    for _ in range(_PASSES):
        for order in orders:
            _postpone(s, order, targets)
        for order in orders:
            if may_reassign and _deviation(s, order, targets) > 0:
                _reassign(s, order, targets, chooser[0])


@compiled
def _deviation(s: Schedule, order: int, targets: Ints) -> int:
    """Return the minutes by which the order's pours miss their targets, in all."""
    minutes, first = 0, s.orders[order].first
    for node in range(first, first + planned_loads(s, order)):
        minutes += abs(s.loads[node].earliest - targets[node])
    return minutes


@compiled
def _hold_back(s: Schedule, order: int, targets: Ints) -> None:
    """Cap the order's windows, so that putting off another order cannot push its pours past their targets."""
    first = s.orders[order].first
    save(s, STEP)
    for node in range(first, first + planned_loads(s, order)):
        load = touch(s, node)
        load.ceiling = min(load.ceiling, max(load.earliest, targets[node]))
        load.latest = min(load.latest, load.ceiling)
        load.load_by = s.plants[load.plant].last + 1  # so that it is worked out anew, and passed on
        push(s.queues, BACKWARD, node)
    if not propagate(s):
        restore(s, STEP)
    commit(s)


@compiled
def _postpone(s: Schedule, order: int, targets: Ints) -> None:
    """Put each pour off to its target. Where that is invalid or dearer, try half as far, and so on."""
    first = s.orders[order].first
    for node in range(first, first + planned_loads(s, order)):
        load = s.loads[node]
        time = min(targets[node], load.latest)
        while time > load.earliest:
            save(s, STEP)
            touch(s, node).floor = time
            delay(s, node, time)
            push(s.queues, FORWARD, node)
            if not (propagate(s) and keeps_orders_apart(s) and s.totals[0].cost <= s.totals[STEP].cost):
                restore(s, STEP)
                time = (time + load.earliest) // 2
            commit(s)


@compiled
def _reassign(s: Schedule, order: int, targets: Ints, chooser: Chooser) -> None:
    """Serve the order anew from its target time, if other trucks can at the very same cost."""
    row = s.orders[order]
    window, target, deviation = (row.earliest, row.latest), targets[row.first], _deviation(s, order, targets)
    if row.earliest <= target <= row.latest:
        save(s, STEP)
        trim_order(s, order, 0)
        row.earliest = row.latest = target
        served = propagate(s) and serve(s, order, chooser)
        row.earliest, row.latest = window
        now, before = s.totals[0], s.totals[STEP]
        same = now.cost == before.cost and (now.trucks == before.trucks or not s.policy[0].counts_trucks)
        if not (served and same and _deviation(s, order, targets) < deviation and keeps_orders_apart(s)):
            restore(s, STEP)
        commit(s)
        _hold_back(s, order, targets)
