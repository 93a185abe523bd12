"""Building a schedule from nothing, in a given sequence: the decoder of the bee, annealing and swarm methods."""

from typing import Any, NamedTuple

from rmc_cp.runtime.arrays import Records, record
from rmc_cp.runtime.jit import compiled
from rmc_cp.schedule.edits import planned_loads, trim_order
from rmc_cp.schedule.fixed_plant import serve
from rmc_cp.schedule.insertion import place
from rmc_cp.schedule.queues import BACKWARD, push
from rmc_cp.schedule.state import NONE, Schedule, commit, keep_if_best, restore, save, touch
from rmc_cp.schedule.windows import settle

PRICES = record(real="unserved truck")
"""What a unit of each earlier level counts for, in the units of the legs' cost."""


class Dispatcher(NamedTuple):
    empty_loads: Records
    empty_totals: Records
    chooser: Records
    prices: Records
    interrupted: Any
    best_loads: Records
    best_totals: Records
    stop: Any


@compiled
def dispatch_loads(s: Schedule, d: Dispatcher, sequence: Any) -> float:
    """Each entry names an order, and sends its next load, with the truck and plant that add the least cost.

    An order whose load finds none is interrupted, and taken out whole.
    """
    _clear(s, d)
    d.interrupted[:] = False
    for order in sequence:
        node = s.orders[order].first + planned_loads(s, order)
        if d.interrupted[order] or (node > s.orders[order].first and s.loads[node - 1].rest == 0):
            continue
        if s.orders[order].single_plant:  # its plant must suit every load, so they go together
            d.interrupted[order] = not serve(s, order, d.chooser[0])
        elif not place(s, node, d.chooser[0]):
            d.interrupted[order] = True
            trim_order(s, order, 0)
            if not settle(s):  # the tours relied on the detour by way of its site
                return 1e300
        commit(s)
    return _fitness(s, d)


@compiled
def dispatch_jobs(s: Schedule, d: Dispatcher, sequence: Any, sources: Any, fall_back: bool) -> float:
    """Serve each order in turn from the plant that `sources` gives it, as a rank among its own.

    With `fall_back`, an order that the plant cannot serve goes to whichever plants can.
    """
    _clear(s, d)
    chooser = d.chooser[0]
    for order in sequence:
        chooser.plant = s.sources[order, sources[order]].plant
        served = serve(s, order, chooser)
        chooser.plant = NONE
        if fall_back and not served:
            serve(s, order, chooser)
        if s.fleet[0].fixed_plant:
            _hold(s, order)
        commit(s)
    return _fitness(s, d)


@compiled
def _hold(s: Schedule, order: int) -> None:
    """Later jobs must not push this one into another's time at the plant."""
    save(s, 1)
    first = s.orders[order].first
    for node in range(first, first + planned_loads(s, order)):
        load = touch(s, node)
        load.ceiling = load.latest = load.earliest
        push(s.queues, BACKWARD, node)
    if not settle(s):
        restore(s, 1)


@compiled
def _clear(s: Schedule, d: Dispatcher) -> None:
    for node in range(len(s.loads)):
        if s.loads[node].cell != NONE:
            s.cells[s.loads[node].cell].load = NONE
        s.loads[node] = d.empty_loads[node]
    s.totals[0] = d.empty_totals[0]


@compiled
def _fitness(s: Schedule, d: Dispatcher) -> float:
    keep_if_best(s, d.best_loads, d.best_totals)
    now, prices = s.totals[0], d.prices[0]
    return now.cost + prices.unserved * now.unserved + prices.truck * now.trucks
