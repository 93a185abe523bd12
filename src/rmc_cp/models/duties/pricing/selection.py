"""Choosing the arcs of the duties whose reduced cost is under a limit, during the forward sweep.

The master problem has a vertex for each chosen lane of a slot and of a pour, and one for each kind. `s` is the `Stops`,
`n` the `Networks` and `g` the `Found`.
"""

from rmc_cp.models.duties.pricing.found import add_duty_arc, new_vertex
from rmc_cp.models.duties.pricing.labels import after_break, end_cost, label
from rmc_cp.models.duties.pricing.links import RETURNS, slots_for
from rmc_cp.models.duties.pricing.tables import (
    FROM_HOME,
    NEVER,
    NONE,
    NUMBER,
    RESTING,
    STAGES,
    TO_HOME,
    Found,
    Networks,
    Stops,
    Vertex,
)
from rmc_cp.runtime.arrays import Floats
from rmc_cp.runtime.jit import compiled
from rmc_cp.runtime.lanes import WIDTH, least, read


@compiled
def select_kinds(n: Networks, g: Found, sink: int, rows: int) -> int:
    """Add an arc from each kind to the duties' sink, and return the first kind's vertex."""
    first = g.counts[0].vertices
    for row in range(rows - len(n.kinds), rows):
        add_duty_arc(g, new_vertex(g), sink, row, 0, 0.0)
    return first


@compiled
def _number(n: Networks, g: Found, ready: Vertex, lane: int) -> int:
    position = WIDTH * ready.offset + lane
    if n.labels[NUMBER, position] > NEVER / 2:
        n.labels[NUMBER, position] = new_vertex(g)
    return int(n.labels[NUMBER, position])


@compiled
def select_at_slot(s: Stops, n: Networks, g: Found, source: int, network: int, slot: int, limit: float) -> None:
    """Add the arcs into a slot from home and from the slot before, and those that end a break there."""
    ready = n.slots[network, slot]
    minute = s.slot_time[slot]
    for entry in n.entries[n.first_entry[slot] : n.first_entry[slot + 1]]:
        if entry.network == network and entry.cost + label(n, TO_HOME, ready, entry.lane) < limit:
            add_duty_arc(g, source, _number(n, g, ready, entry.lane), NONE, minute, entry.cost)
    if slot and s.slot_plant[slot - 1] == s.slot_plant[slot]:
        before = n.slots[network, slot - 1]
        for lane in range(WIDTH * ready.first, WIDTH * before.end):
            if label(n, FROM_HOME, before, lane) + label(n, TO_HOME, ready, lane) < limit:
                add_duty_arc(g, _number(n, g, before, lane), _number(n, g, ready, lane), NONE, minute, 0.0)
    if network % STAGES == RESTING:
        rested = n.slots[network + 1, slot]
        for lane in range(WIDTH * ready.first, WIDTH * ready.end):
            onward = after_break(n, n.lanes[lane], minute)
            if label(n, FROM_HOME, ready, lane) + label(n, TO_HOME, rested, onward) < limit:
                add_duty_arc(g, _number(n, g, ready, lane), _number(n, g, rested, onward), NONE, minute, 0.0)


@compiled
def select_at_pour(
    s: Stops, n: Networks, g: Found, first_kind: int, duals: Floats, pour: int, returns: int, limit: float
) -> None:
    """Add the arcs into a pour and out of it. The scratch space holds its labels."""
    labels = n.labels
    for network in range(len(n.slots)):
        if s.variants[s.pours[pour].variant].pools >> network // STAGES & 1:
            site = n.scratch[network, s.pours[pour].minute]
            for block in range(site.first, site.end):
                if least(read(labels, FROM_HOME, block) + read(labels, TO_HOME, block)) < limit + duals[pour]:
                    for lane in range(WIDTH * block, WIDTH * block + WIDTH):
                        if labels[FROM_HOME, lane] + labels[TO_HOME, lane] < limit + duals[pour]:
                            vertex = new_vertex(g)
                            _select_loadings(s, n, g, duals, pour, network, lane, vertex, limit)
                            _select_returns(s, n, g, first_kind, duals, pour, network, lane, vertex, returns, limit)


@compiled
def _select_loadings(
    s: Stops, n: Networks, g: Found, duals: Floats, pour: int, network: int, lane: int, vertex: int, limit: float
) -> None:
    variant = s.variants[s.pours[pour].variant]
    for haul in s.legs[variant.first_leg : variant.first_leg + variant.hauls]:
        onward = haul.cost + n.labels[TO_HOME, lane] - duals[pour]
        first, end = slots_for(s, s.pours[pour], haul)
        for slot in range(end - 1, first - 1, -1):
            ready = n.slots[network, slot]
            room = limit - label(n, FROM_HOME, ready, lane) - onward
            if room <= 0 and lane >= WIDTH * ready.first:  # no earlier slot has a lower label
                break
            row = len(s.pours) + slot
            if -duals[row] < room:
                add_duty_arc(g, _number(n, g, ready, lane), vertex, row, s.slot_time[slot], haul.cost)


@compiled
def _select_returns(
    s: Stops,
    n: Networks,
    g: Found,
    first_kind: int,
    duals: Floats,
    pour: int,
    network: int,
    index: int,
    vertex: int,
    returns: int,
    limit: float,
) -> None:
    lane = n.lanes[index]
    minute = s.pours[pour].minute
    most = limit + duals[pour] - n.labels[FROM_HOME, index]
    for link in n.links[RETURNS, :returns]:
        if link.cost + label(n, TO_HOME, n.arrivals[network, link.place, link.minute], index) >= most:
            continue
        if link.place == lane.home:
            for kind in range(lane.first_kind, lane.first_kind + lane.kinds):
                cost = link.cost + end_cost(n, kind, lane, network % STAGES, link.minute)
                if cost - duals[len(duals) - len(n.kinds) + kind] < most:
                    add_duty_arc(g, vertex, first_kind + kind, pour, minute, cost)
        slot = s.slot_from[link.place, link.minute]
        if slot != NONE and link.cost + label(n, TO_HOME, n.slots[network, slot], index) < most:
            add_duty_arc(g, vertex, _number(n, g, n.slots[network, slot], index), pour, minute, link.cost)
        rested = link.minute + n.break_minutes[network // STAGES]
        may_rest = link.minute <= n.deadlines[0, index] and rested < n.scratch.shape[1]
        if may_rest and s.slot_from[link.place, rested] != NONE:
            resting = n.slots[network - network % STAGES + RESTING, s.slot_from[link.place, rested]]
            cost = link.cost + lane.break_cost
            if cost + label(n, TO_HOME, resting, lane.resting) < most:
                add_duty_arc(g, vertex, _number(n, g, resting, lane.resting), pour, minute, cost)
