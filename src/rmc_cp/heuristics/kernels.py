"""The compiled entry points of the search."""

import math
from typing import Any

from rmc_cp.heuristics.chance import uniform
from rmc_cp.heuristics.edits import trim_order
from rmc_cp.heuristics.insertion import complete_order
from rmc_cp.heuristics.moves import Worker, energy, ruin_and_recreate, vary_weights
from rmc_cp.heuristics.schedule import Schedule, commit, is_served, restore, save
from rmc_cp.heuristics.tails import swap_tails
from rmc_cp.heuristics.windows import settle
from rmc_cp.jit import compiled, kernel
from rmc_cp.reference import by_reference

_STEP = 1  # the savepoint


@kernel
def advance(
    schedule: Schedule, worker: Worker, drop: Any, fill: Any, steps: int, begin: float, end: float
) -> int:
    """Remove the orders in `drop`, try to add those in `fill`, then anneal from `begin` to `end` of the cooling.

    Returns the steps taken. The jobs share an entry point so that they are compiled once.
    """
    s, w = by_reference(schedule), by_reference(worker)
    for order in drop:
        save(s, _STEP)
        trim_order(s, order, 0)
        if not settle(s):
            restore(s, _STEP)
        commit(s)
    for order in fill:
        if not is_served(s, order) and not w.stop[0]:
            vary_weights(s, w.stage[0], w.chooser[0])
            complete_order(s, order, w.chooser[0])
            commit(s)
    _keep_if_best(s, w)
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
    if uniform(s.random) < w.stage[0].swap_share:
        done = swap_tails(s, w.possible, allowance)
    else:
        done = ruin_and_recreate(s, w, _STEP, allowance)
    if (
        done
        and s.totals[0].trucks <= max(s.fleet[0].truck_limit, s.totals[_STEP].trucks)
        and energy(s, w.stage[0], _STEP) <= allowance
    ):
        _keep_if_best(s, w)
    else:
        restore(s, _STEP)
    commit(s)


@compiled
def _keep_if_best(s: Schedule, w: Worker) -> None:
    now, best = s.totals[0], w.best_totals[0]
    counts = s.fleet[0].counts_trucks
    if (now.unserved, counts * now.trucks, now.cost) < (best.unserved, counts * best.trucks, best.cost):
        w.best_totals[0] = now
        for node in range(len(s.loads)):
            w.best_loads[node] = s.loads[node]
