"""How the papers' methods weigh a schedule, and keep the best so far. A lower fitness is better."""

from typing import NamedTuple

from rmc_cp.runtime import codegen
from rmc_cp.runtime.arrays import Flags, Row, StopFlag, Table
from rmc_cp.runtime.jit import compiled, kernel
from rmc_cp.runtime.reference import by_reference
from rmc_cp.schedule.rows import NONE, Chooser, Node, Totals
from rmc_cp.schedule.state import Schedule, commit, keep_if_best


class Weights(Row):
    """The weight of each of these totals in the fitness, in the units of the legs' cost."""

    unserved: float
    trucks: float
    service_minutes: float
    paid_idle: float


class Evaluator(NamedTuple):
    """What one run needs to decode and evaluate solutions, with the best that it has evaluated."""

    empty_loads: Table[Node]
    empty_totals: Table[Totals]
    chooser: Table[Chooser]
    weights: Table[Weights]
    interrupted: Flags
    """For each order, whether the printed bees' decoder has given it up."""
    best_loads: Table[Node]
    best_totals: Table[Totals]
    stop: StopFlag


@compiled
def adopt(s: Schedule, loads: Table[Node], totals: Table[Totals]) -> None:
    """Make the schedule what it was when those were copied from it."""
    for node in range(len(loads)):
        old, new = s.loads[node].cell, loads[node].cell
        if old != new:
            if old != NONE and s.cells[old].load == node:
                s.cells[old].load = NONE
            if new != NONE:
                s.cells[new].load = node
        codegen.copy_row(s.loads[node], loads[node])
    s.totals[0] = totals[0]
    commit(s)


@compiled
def clear_schedule(s: Schedule, evaluator: Evaluator) -> None:
    adopt(s, evaluator.empty_loads, evaluator.empty_totals)


@compiled
def weigh(totals: Totals, weights: Weights) -> float:
    levels = totals.cost + weights.unserved * totals.unserved + weights.trucks * totals.trucks
    return levels + weights.service_minutes * totals.service_minutes + weights.paid_idle * totals.paid_idle


@kernel
def keep_if_better(schedule: Schedule, evaluator: Evaluator) -> None:
    """Keep the schedule's plan if it is the best so far. This is `keep_if_best`, for calls from Python."""
    keep_if_best(by_reference(schedule), evaluator.best_loads, evaluator.best_totals)


@compiled
def evaluate(s: Schedule, evaluator: Evaluator) -> float:
    """Return the schedule's fitness, and keep its plan if that is the best so far."""
    keep_if_best(s, evaluator.best_loads, evaluator.best_totals)
    return weigh(s.totals[0], evaluator.weights[0])
