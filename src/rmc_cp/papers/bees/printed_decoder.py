"""From a bee's sequence to a schedule."""

from rmc_cp.papers.fitness import Evaluator, clear_schedule, evaluate
from rmc_cp.runtime.arrays import Ints
from rmc_cp.runtime.jit import compiled
from rmc_cp.schedule.edits import drop_orphans, trim_order
from rmc_cp.schedule.insertion import place
from rmc_cp.schedule.serving import serve
from rmc_cp.schedule.state import Schedule, commit, planned_loads
from rmc_cp.schedule.windows import propagate


@compiled
def dispatch_loads(s: Schedule, evaluator: Evaluator, sequence: Ints) -> float:
    """Send the next load of each entry's order, with the truck and plant that add the least. Returns the fitness.

    An order whose load finds none is interrupted, and taken out whole.
    """
    clear_schedule(s, evaluator)
    evaluator.interrupted[:] = False
    for order in sequence:
        node = s.orders[order].first + planned_loads(s, order)
        if evaluator.interrupted[order] or (node > s.orders[order].first and s.loads[node - 1].rest == 0):
            continue
        if s.orders[order].single_plant:  # its plant must suit every load, so they go together
            evaluator.interrupted[order] = not serve(s, order, evaluator.chooser[0])
        elif not place(s, node, evaluator.chooser[0]):
            evaluator.interrupted[order] = True
            trim_order(s, order, 0)
            if not propagate(s):  # the tours relied on the detour by way of its site
                return 1e300
        commit(s)
    return evaluate(s, evaluator) if drop_orphans(s) else 1e300
