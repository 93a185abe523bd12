"""The compiled entry points of the search."""

import math
from collections.abc import Sequence

import numpy as np

from rmc_cp.runtime.arrays import Ints, Table, stop_flag, table
from rmc_cp.runtime.chance import uniform
from rmc_cp.runtime.jit import compiled, kernel
from rmc_cp.runtime.reference import by_reference
from rmc_cp.schedule.edits import trim_order
from rmc_cp.schedule.fixed_plant import keeps_orders_apart, serve
from rmc_cp.schedule.rows import NONE, Chooser
from rmc_cp.schedule.state import Schedule, commit, is_served, keep_if_best, restore, save
from rmc_cp.schedule.windows import propagate
from rmc_cp.search.moves import MOST_TASKS, Stage, Task, Worker, energy, ruin_and_recreate, vary_weights
from rmc_cp.search.shifts import shift_pour
from rmc_cp.search.tails import swap_tails

NO_ORDERS = np.zeros(0, np.int32)
_STEP = 1  # the savepoint


def new_worker(s: Schedule, possible: Sequence[int], neighbours: Ints, stage: Table[Stage]) -> Worker:
    return Worker(
        neighbours=neighbours,
        possible=np.array(possible, np.int32),
        stage=stage.copy(),
        chooser=table(Chooser, plant=NONE),
        tasks=table(Task, MOST_TASKS),
        best_loads=s.loads.copy(),
        best_totals=s.totals[:1].copy(),
        stop=stop_flag(),
    )


@kernel
def advance(schedule: Schedule, worker: Worker, drop: Ints, fill: Ints, steps: int, begin: float, end: float) -> int:
    """Remove the orders in `drop`, try to add those in `fill`, then anneal from `begin` to `end` of the cooling.

    Returns the steps taken. The three share an entry point so that they are compiled once.
    """
    s, w = by_reference(schedule), by_reference(worker)
    for order in drop:
        save(s, _STEP)
        trim_order(s, order, 0)
        if not (propagate(s) and keeps_orders_apart(s)):
            restore(s, _STEP)
        commit(s)
    for order in fill:
        if not is_served(s, order) and not w.stop[0]:
            vary_weights(s, w.stage[0], w.chooser[0])
            serve(s, order, w.chooser[0])
            commit(s)
    keep_if_best(s, w.best_loads, w.best_totals)
    stage = w.stage[0]
    temperature = stage.hot * (stage.cold / stage.hot) ** begin
    cooling = (stage.cold / stage.hot) ** ((end - begin) / max(steps, 1))
    for step in range(steps):
        if w.stop[0]:
            return step
        _step(s, w, -temperature * math.log(1 - uniform(s.random)))
        temperature *= cooling
    return steps


@compiled
def _step(s: Schedule, w: Worker, allowance: float) -> None:
    save(s, _STEP)
    chance = uniform(s.random)
    if chance < w.stage[0].swap_share:
        done = swap_tails(s, w, allowance)
    elif chance < w.stage[0].swap_share + w.stage[0].shift_share:
        done = shift_pour(s, w)
    else:
        done = ruin_and_recreate(s, w, _STEP, allowance)
    done = done and keeps_orders_apart(s)
    if (
        done
        and s.totals[0].trucks <= max(s.policy[0].truck_limit, s.totals[_STEP].trucks)
        and energy(s, w.stage[0], _STEP) <= allowance
    ):
        keep_if_best(s, w.best_loads, w.best_totals)
    else:
        restore(s, _STEP)
    commit(s)
