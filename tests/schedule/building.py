"""Putting loads into a schedule by hand, and reading its plan."""

from rmc_cp.core.indexed import IndexedLoad
from rmc_cp.schedule import bays, edits, state


def add_load(s, order, truck, plant):
    """The order's next load, at the end of the truck's tour. Nothing is propagated yet."""
    node = s.orders[order].first + state.planned_loads(s, order)
    edits.append_load(s, node, state.terms_on(s, order, truck), 0)
    edits.attach(s, node, s.loads[state.truck_node(s, truck)].before, edits.source_of(s, order, plant))
    return node


def plan_of(problem, s):
    planned = s.loads[s.loads["volume"] > 0]
    return problem.plan(IndexedLoad(n.order, n.truck, n.plant, bays.loading_time(s, n), n.earliest) for n in planned)
