"""Ruin and recreate: take out a few orders or loads around one order, the centre, and insert them again."""

import math
from typing import NamedTuple

from rmc_cp.runtime.arrays import Int32, Ints, Row, StopFlag, Table
from rmc_cp.runtime.chance import below, uniform
from rmc_cp.runtime.jit import compiled
from rmc_cp.schedule.edits import any_load, any_time, detach, drop_orphans, refill, trim_order
from rmc_cp.schedule.insertion import complete_order, place
from rmc_cp.schedule.positions import draw_weights
from rmc_cp.schedule.rows import NONE, Chooser, Node, Totals
from rmc_cp.schedule.savepoints import STEP
from rmc_cp.schedule.serving import serve
from rmc_cp.schedule.sharing import Shared
from rmc_cp.schedule.state import Schedule, is_free, is_load, is_served, last_load, planned_loads
from rmc_cp.schedule.tuning import ADMISSION_SHARE, PARTIAL_REMOVAL_SHARE
from rmc_cp.schedule.waste import waste
from rmc_cp.schedule.windows import propagate
from rmc_cp.search.tasks import CENTRE_DRAWS, Task, draw_key, draw_rule, insert_task

MOST_TASKS = 64
_MOST_LOADS = 40  # after which a ruin removes no further order
_REMOVED_BEFORE = 30  # minutes before a ruin's time, from which on a long order loses its loads
_RIVAL_MINUTES = 45  # within which another order's pours compete with a load
_RIVAL_EVENNESS = 20  # minutes added to each rival's distance in time, so that the nearest is not always drawn
_LEAST_SPAN, _MORE_SPAN = 10, 80  # minutes around a ruin's time in which it detaches loads: the least, and the range
_LONGEST_STRING = 4  # loads of one tour that are detached together
_MOST_SKIP = 0.7  # the most that a load's chance of staying on its truck can be


class Stage(Row):
    """The weights, temperatures and moves of one stage. Weights and temperatures are in the units of the legs' cost."""

    hot: float
    cold: float
    unserved_weight: float
    """The weight of each unit of penalty of the orders that are left out."""
    minute_weight: float
    """The cost of a minute's driving, which is the unit of `noise` and `delay`."""
    service_weight: float
    """The weight of each minute that a truck pours or washes."""
    idle_rebate: float
    """What is overlooked of the pay for each minute of paid idle time, at the start of the cooling."""
    idle_weight: float
    """The rebate as it stands now, as a weight below 0."""
    swap_share: float
    """The chance that a step swaps tails. The next four are those of the other small moves. The rest are ruins."""
    trade_share: float
    shift_share: float
    renumber_share: float
    pump_share: float
    detach_share: float
    """The chance that a ruin takes loads off their trucks, and does not remove orders."""
    force_share: float
    """The chance that a centre that is left out is forced in."""
    unserved_share: float
    """The chance that a ruin looks for a centre that is left out; and again, that it tries such neighbours."""
    skip_busy_share: float
    """The chance that a step's insertions pass over the trucks whose days seem full."""
    skip: float
    """The most that a neighbour's chance of being spared by a ruin can be."""
    noise: float
    delay: float
    size_weight: float
    """The factor on what a truck's size counts for in the choice of a position."""
    gain_cap: float
    """The mean of a random cap on the penalty that one step tries to win beyond what it took out. More rarely fits."""
    candidates: Int32
    """The loads in the tournament for a move's centre."""
    resizes: Int32
    """The chooser's setting of that name, as are the next two."""
    frees_trucks: Int32
    more_retries: Int32
    most_unserved: Int32
    most_orders: Int32
    most_detached: Int32


class Worker(NamedTuple):
    """What one thread of the search has beside its schedule."""

    neighbours: Ints
    """For each order, itself and then the orders nearest in time and place."""
    possible: Ints
    centres: Ints
    """The possible orders, each as often as it should be the centre of a move."""
    stage: Table[Stage]
    chooser: Table[Chooser]
    tasks: Table[Task]
    best_loads: Table[Node]
    best_totals: Table[Totals]
    stop: StopFlag
    shared: Shared


@compiled
def energy_change(s: Schedule, stage: Stage) -> float:
    """Return how much worse the schedule is than it was before the step, by the stage's weights."""
    now, then = s.totals[0], s.totals[STEP]
    effort = now.cost - then.cost + s.policy[0].truck_cost * (now.trucks - then.trucks)
    time = stage.service_weight * (now.service_minutes - then.service_minutes)
    time += stage.idle_weight * (now.paid_idle - then.paid_idle)
    return stage.unserved_weight * (now.unserved - then.unserved) + time + effort


@compiled
def any_order(s: Schedule, w: Worker) -> int:
    return w.centres[below(s.random, len(w.centres))]


@compiled
def draw_centre(s: Schedule, w: Worker) -> Node:
    """Draw a wasteful load, by a noisy tournament. An order that is left out wins at once, as its first node."""
    chosen, most = s.loads[0], -1.0
    for _ in range(w.stage[0].candidates):
        order = any_order(s, w)
        if not is_served(s, order):
            return s.loads[s.orders[order].first]
        load = any_load(s, order)
        score = waste(s, load) * uniform(s.random)
        if score > most:
            chosen, most = load, score
    return chosen


@compiled
def ruin_and_recreate(s: Schedule, w: Worker, allowance: float) -> bool:
    """Ruin in one of three ways, and recreate. If this returns False, the step must be undone."""
    stage = w.stage[0]
    load = draw_centre(s, w)
    if uniform(s.random) < stage.unserved_share:
        for _ in range(CENTRE_DRAWS):
            if is_served(s, load.order):
                load = draw_centre(s, w)
    centre = load.order
    time = load.earliest if is_served(s, centre) else any_time(s, centre)
    vary_weights(s, stage, w.chooser[0])
    if not is_served(s, centre) and uniform(s.random) < stage.force_share:
        count = _force_in(s, w, centre)
        if count == NONE:
            return False
    elif uniform(s.random) < stage.detach_share:
        count = _detach_loads(s, w, centre, time)
        w.chooser[0].resizes = stage.resizes
    else:
        count = _remove_orders(s, w, centre, time)
    if not propagate(s):
        return False
    if uniform(s.random) < stage.unserved_share:
        count = _add_unserved(s, w, centre, count)
    _sort_tasks(s, w, centre, count)
    return _recreate(s, w, count, allowance) and drop_orphans(s)


@compiled
def _add_task(w: Worker, count: int, order: int, node: int) -> int:
    w.tasks[count].order, w.tasks[count].node = order, node
    return count + 1


@compiled
def _remove_orders(s: Schedule, w: Worker, centre: int, time: int) -> int:
    """Remove a few orders near the centre; of a long one, perhaps only the loads from about `time` on.

    Like the other two ruins, this returns the number of tasks that it has listed.
    """
    stage = w.stage[0]
    wanted, loads, count = 1 + below(s.random, stage.most_orders), 0, 0
    skip = stage.skip * uniform(s.random)
    for order in w.neighbours[centre]:
        if count == wanted or loads >= _MOST_LOADS:
            break
        if is_served(s, order) and is_free(s, order) and (order == centre or uniform(s.random) >= skip):
            planned, kept = planned_loads(s, order), 0
            if uniform(s.random) < PARTIAL_REMOVAL_SHARE:
                while kept < planned - 1 and s.loads[s.orders[order].first + kept].earliest < time - _REMOVED_BEFORE:
                    kept += 1
            trim_order(s, order, kept)
            loads += planned - kept
            count = _add_task(w, count, order, NONE)
    return count


@compiled
def _force_in(s: Schedule, w: Worker, centre: int) -> int:
    """Serve the centre. Wherever a load of it does not fit, remove an order that is pouring at about that time."""
    node, count = s.orders[centre].first, 0
    while node == s.orders[centre].first or s.loads[node - 1].rest > 0:
        if place(s, node, w.chooser[0]):
            node += 1
            continue
        time = (
            s.loads[node - 1].earliest + s.loads[node - 1].headway
            if is_served(s, centre)
            else s.orders[centre].earliest
        )
        rival = _rival(s, w, centre, time)
        if rival == NONE or count == w.stage[0].most_orders:
            return NONE
        trim_order(s, rival, 0)
        count = _add_task(w, count, rival, NONE)
        if not propagate(s):
            return NONE
    return count


@compiled
def _rival(s: Schedule, w: Worker, centre: int, time: int) -> int:
    """Draw a served order that is pouring at about that time, or return NONE. The smaller, the likelier.

    If no pump can come to the centre, it is an order that has a pump, and the nearer in time, the likelier.
    """
    chosen, least = NONE, 1e30
    lacks_pump = s.orders[centre].stop != NONE and w.chooser[0].pump_after == NONE
    for order in w.neighbours[centre, 1:]:
        row = s.orders[order]
        may_compete = row.earliest < time + _RIVAL_MINUTES and row.closes > time - _RIVAL_MINUTES
        if lacks_pump and row.stop == NONE:
            continue
        if (lacks_pump or may_compete) and is_served(s, order) and is_free(s, order):
            last = last_load(s, order)
            apart = max(s.loads[row.first].earliest - time, time - last.earliest, 0)
            key = row.penalty**0.5 * (_RIVAL_EVENNESS + apart) * uniform(s.random)
            if (lacks_pump or apart < _RIVAL_MINUTES) and key < least:
                chosen, least = order, key
    return chosen


@compiled
def _detach_loads(s: Schedule, w: Worker, centre: int, time: int) -> int:
    """Take loads near the centre off their trucks, each with a string of its neighbours in the tour."""
    stage = w.stage[0]
    wanted, count = 1 + below(s.random, stage.most_detached), 0
    span = _LEAST_SPAN + below(s.random, _MORE_SPAN)
    longest_string = 1 + below(s.random, _LONGEST_STRING)
    skip = _MOST_SKIP * uniform(s.random)
    for order in w.neighbours[centre]:
        first = s.orders[order].first
        for node in range(first, first + planned_loads(s, order)):
            if abs(s.loads[node].earliest - time) > span or uniform(s.random) < skip:
                continue
            forwards = uniform(s.random) < 0.5
            for _ in range(1 + below(s.random, longest_string)):
                if (
                    count < wanted
                    and is_load(s, node)
                    and s.loads[node].truck != NONE
                    and is_free(s, s.loads[node].order)
                ):
                    detach(s, node)
                    count = _add_task(w, count, s.loads[node].order, node)
                    node = s.loads[node].after if forwards else s.loads[node].before
        if count == wanted:
            break
    return count


@compiled
def _add_unserved(s: Schedule, w: Worker, centre: int, removed: int) -> int:
    """Add unserved orders near the centre to the tasks."""
    count = removed
    for order in w.neighbours[centre]:
        if count - removed == w.stage[0].most_unserved:
            break
        is_new = is_free(s, order) and not is_served(s, order)
        for task in range(removed if is_new else 0):
            is_new &= w.tasks[task].order != order
        if is_new and (order == centre or uniform(s.random) < ADMISSION_SHARE):
            count = _add_task(w, count, order, NONE)
    return count


@compiled
def _sort_tasks(s: Schedule, w: Worker, centre: int, count: int) -> None:
    rule = draw_rule(s.random)
    for position in range(count):
        order, node = w.tasks[position].order, w.tasks[position].node
        time = s.orders[order].earliest if node == NONE else s.loads[node].earliest
        key = draw_key(s.random, rule, s.orders[order].penalty, time, order == centre and node == NONE)
        insert_task(w.tasks, position, key, order, node)


@compiled
def _recreate(s: Schedule, w: Worker, count: int, allowance: float) -> bool:
    """Carry out the tasks by cheapest insertion. Give up as soon as the step can no longer be accepted."""
    stage, chooser = w.stage[0], w.chooser[0]
    least_unserved = s.totals[STEP].unserved - stage.gain_cap * (1 - math.log(1 - uniform(s.random))) / 2
    most_gain = 0.0  # the most that the tasks still to come can gain
    for task in w.tasks[:count]:
        if not is_served(s, task.order):
            most_gain += stage.unserved_weight * s.orders[task.order].penalty + s.orders[task.order].price
    for task in w.tasks[:count]:
        if energy_change(s, stage) - most_gain > allowance and not chooser.resizes:  # which may spare loads
            return False
        if task.node != NONE:
            if not place(s, task.node, chooser):
                return False
        elif not is_served(s, task.order):
            most_gain -= stage.unserved_weight * s.orders[task.order].penalty + s.orders[task.order].price
            if s.totals[0].unserved - s.orders[task.order].penalty >= least_unserved:
                serve(s, task.order, chooser)
        elif not complete_order(s, task.order, chooser):
            trim_order(s, task.order, 0)
            if not propagate(s):
                return False
    return not chooser.resizes or _refill_orders(s, w, count)


@compiled
def _refill_orders(s: Schedule, w: Worker, count: int) -> bool:
    for task in w.tasks[:count]:
        order = task.order
        if task.node != NONE and not (refill(s, order) and propagate(s) and complete_order(s, order, w.chooser[0])):
            return False
    return True


@compiled
def vary_weights(s: Schedule, stage: Stage, chooser: Chooser) -> None:
    """Set the chooser up for one step of the stage."""
    chooser.frees_trucks, chooser.more_retries, chooser.resizes = stage.frees_trucks, stage.more_retries, False
    draw_weights(
        s, chooser, stage.minute_weight * stage.noise, stage.minute_weight * stage.delay, stage.skip_busy_share
    )
    chooser.carry, chooser.waste = stage.size_weight * chooser.carry, stage.size_weight * chooser.waste
