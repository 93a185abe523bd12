"""What the decoders of the bees, annealing and the swarm share: each builds a schedule from nothing, and weighs it."""

from typing import NamedTuple

from rmc_cp.runtime.arrays import Flags, Row, StopFlag, Table
from rmc_cp.runtime.jit import compiled
from rmc_cp.schedule.rows import NONE, Chooser, Node, Totals
from rmc_cp.schedule.state import Schedule, keep_if_best


class Prices(Row):
    """What a unit of each earlier level counts for, in the units of the legs' cost."""

    unserved: float
    truck: float


class Dispatcher(NamedTuple):
    empty_loads: Table[Node]
    empty_totals: Table[Totals]
    chooser: Table[Chooser]
    prices: Table[Prices]
    interrupted: Flags
    """By order."""
    best_loads: Table[Node]
    best_totals: Table[Totals]
    stop: StopFlag


@compiled
def start_afresh(s: Schedule, d: Dispatcher) -> None:
    for node in range(len(s.loads)):
        if s.loads[node].cell != NONE:
            s.cells[s.loads[node].cell].load = NONE
        s.loads[node] = d.empty_loads[node]
    s.totals[0] = d.empty_totals[0]


@compiled
def fitness_of(s: Schedule, d: Dispatcher) -> float:
    keep_if_best(s, d.best_loads, d.best_totals)
    now, prices = s.totals[0], d.prices[0]
    return now.cost + prices.unserved * now.unserved + prices.truck * now.trucks
