"""The pumps of a running day, as the rounds and the links of an `Outlook`."""

from collections.abc import Iterator
from itertools import groupby, pairwise

from rmc_cp.core.indexed import numbered
from rmc_cp.core.pumps import Pumps
from rmc_cp.domain.day import needs_pump
from rmc_cp.domain.plan import Plan
from rmc_cp.domain.stints import rounds
from rmc_cp.driving.links import Link, pump_link
from rmc_cp.driving.rows import NONE
from rmc_cp.operations.replan.past import Past
from rmc_cp.operations.replan.pump_positions import Visit


def whole_rounds(past: Past, plan: Plan) -> dict[int, list[int]]:
    """Return the orders of each pump that is used, from the morning on."""
    order_number = numbered(past.day.orders)
    pump_number = numbered(past.day.pumps)
    pumped = {name: loads for name, loads in plan.by("order").items() if needs_pump(past.orders[name])}
    return {
        pump_number[name]: [order_number[stint.order] for stint in stints]
        for name, stints in rounds(past.facts, plan.pumps, pumped).items()
        if name in pump_number
    }


def links_ahead(past: Past, plan: Plan, pumps: Pumps) -> Iterator[Link]:
    """Yield each pump's ways to the sites at which it has still to pour."""
    order_number = numbered(past.day.orders)
    pump_number = numbered(past.day.pumps)
    for name, group in groupby(past.pumps.visits(plan), lambda visit: visit.pump.id):
        visits = list(group)
        position = past.pumps.positions[name]
        origin = NONE if position.site is None else order_number[position.site]
        sites = [order_number[visit.stint.order] for visit in visits]
        yield _next_way(past, pumps, visits[0], pump_link(pumps, pump_number[name], origin, sites[0]))
        for earlier, later in pairwise(sites):
            yield pump_link(pumps, pump_number[name], earlier, later)._replace(free=position.free)


def _next_way(past: Past, pumps: Pumps, visit: Visit, link: Link) -> Link:
    """Return the link from where the pump is now. Any delay or detour counts as a later departure."""
    position = past.pumps.positions[visit.pump.id]
    ready = min(visit.ready, visit.stint.unpoured[0].pour_at)  # a plan that is simulated allows for its own last news
    if position.is_pouring and link.earlier == link.later:
        return Link(link.later, NONE, pump=link.pump, free=ready)
    leaves = position.free
    if not past.pumps.is_as_told(visit):
        origin = link.pump if link.is_from_home else pumps.stop_of[link.earlier]
        leaves = max(leaves, pumps.departure(ready - link.setup, origin, pumps.stop_of[link.later]))
    return link._replace(earlier=NONE, free=leaves, forecast=visit.ready)
