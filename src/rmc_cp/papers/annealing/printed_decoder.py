"""From the orders' turns and plants to a schedule."""

from rmc_cp.papers.fitness import Evaluator, clear_schedule, evaluate
from rmc_cp.runtime.arrays import Ints
from rmc_cp.runtime.jit import compiled
from rmc_cp.schedule.queues import BACKWARD, push
from rmc_cp.schedule.rows import NONE
from rmc_cp.schedule.savepoints import STEP
from rmc_cp.schedule.serving import serve
from rmc_cp.schedule.state import Schedule, commit, is_served, planned_loads, restore, save, touch
from rmc_cp.schedule.windows import propagate


@compiled
def dispatch_orders(s: Schedule, evaluator: Evaluator, sequence: Ints, sources: Ints, fall_back: bool) -> float:
    """Serve each order in turn, from the plant that `sources` gives as an index into its own. Returns the fitness.

    With `fall_back`, an order that the plant cannot serve goes to whichever plants can.
    """
    clear_schedule(s, evaluator)
    chooser = evaluator.chooser[0]
    for order in sequence:
        chooser.plant = s.sources[order, sources[order]].plant
        served = is_served(s, order) or serve(s, order, chooser)  # an order that follows it may have brought it in
        chooser.plant = NONE
        if fall_back and not served:
            serve(s, order, chooser)
        if s.policy[0].fixed_plant:
            _hold(s, order)
        commit(s)
    return evaluate(s, evaluator)


@compiled
def _hold(s: Schedule, order: int) -> None:
    """Fix the order's times, so that later orders cannot push it into another's time at the plant."""
    save(s, STEP)
    first = s.orders[order].first
    for node in range(first, first + planned_loads(s, order)):
        load = touch(s, node)
        load.ceiling = load.latest = load.earliest
        push(s.queues, BACKWARD, node)
    if not propagate(s):
        restore(s, STEP)
