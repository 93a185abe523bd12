"""The duty of least reduced cost through every pour, by two sweeps over the day.

The backward sweep labels each vertex with the least reduced cost of getting home. The forward sweep does the same from
home, and so knows the best duty through each pour when it gets there. If that duty's reduced cost is negative, it
lowers the pour's dual value by as much. So a duty's last pour leaves it at 0 or more, which makes the bound valid.

`s` is the `Stops` and `n` the `Networks`, both passed by reference.
"""

from typing import NamedTuple

from rmc_cp.models.duties.pricing.found import has_room
from rmc_cp.models.duties.pricing.labels import (
    after_break,
    clear,
    end_cost,
    label,
    least_through,
    lower,
    lower_in_time,
    lower_label,
)
from rmc_cp.models.duties.pricing.links import LOADINGS, RETURNS, find_links
from rmc_cp.models.duties.pricing.selection import select_at_pour, select_at_slot, select_kinds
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
)
from rmc_cp.runtime.arrays import Floats, Ints, StopFlag
from rmc_cp.runtime.jit import compiled, kernel
from rmc_cp.runtime.lanes import WIDTH, write
from rmc_cp.runtime.reference import by_reference


class Sweep(NamedTuple):
    """What one round of pricing reads and changes."""

    pours: Ints
    """The pours that duties may have, by their minute."""
    duals: Floats
    """Whole numbers of ticks."""
    counted: Floats
    """By pour, what counts against its duties in the limit on the arcs that are written out."""
    duty_slack: Floats
    """By pour, the least reduced cost of a duty with it. The forward sweep writes it."""
    stop: StopFlag


@kernel
def sweep_backward(stops: Stops, networks: Networks, sweep: Sweep) -> None:
    s, n = by_reference(stops), by_reference(networks)
    n.labels[TO_HOME, :] = NEVER
    waiting = len(sweep.pours)
    for minute in range(n.scratch.shape[1] - 1, -1, -1):
        if sweep.stop[0]:
            return
        _end_duties(n, sweep.duals, minute)
        while waiting and s.pours[sweep.pours[waiting - 1]].minute == minute:
            waiting -= 1
            _pour_backward(s, n, sweep.duals, sweep.pours[waiting])
        for slot in s.slot_from[:, minute]:
            if slot != NONE and s.slot_time[slot] == minute:
                for network in range(len(n.slots) - 1, -1, -1):
                    _slot_backward(s, n, network, slot)


@kernel
def sweep_forward(stops: Stops, networks: Networks, sweep: Sweep, orders: int, limit: float, found: Found) -> None:
    """Mend the dual values, and add the arcs of the duties whose reduced cost is under the limit to `found`."""
    s, n, g = by_reference(stops), by_reference(networks), by_reference(found)
    n.labels[FROM_HOME, :] = NEVER
    source = 2 * orders
    first_kind = select_kinds(n, g, source + 1, len(sweep.duals))
    done = 0
    for minute in range(n.scratch.shape[1]):
        if sweep.stop[0]:
            return
        for slot in s.slot_from[:, minute]:
            if slot != NONE and s.slot_time[slot] == minute:
                for network in range(len(n.slots)):
                    _slot_forward(s, n, network, slot)
                    select_at_slot(s, n, g, source, network, slot, limit)
        while done < len(sweep.pours) and s.pours[sweep.pours[done]].minute == minute:
            pour = sweep.pours[done]
            done += 1
            loadings, returns = find_links(s, n, sweep.duals, pour)
            worth = _join_at(s, n, pour, loadings, returns)
            sweep.duals[pour] = min(sweep.duals[pour], worth)
            sweep.duty_slack[pour] = worth - sweep.duals[pour]
            if sweep.duty_slack[pour] < limit - sweep.counted[pour] and has_room(g):
                select_at_pour(s, n, g, first_kind, sweep.duals, pour, returns, limit - sweep.counted[pour])
            if worth < NEVER / 2:
                _pour_forward(s, n, pour, sweep.duals[pour], returns)


@compiled
def _end_duties(n: Networks, duals: Floats, minute: int) -> None:
    for network in range(len(n.slots)):
        window = n.scratch[network, minute]
        for index in range(WIDTH * window.first, WIDTH * window.end):
            lane = n.lanes[index]
            if lane.earliest <= minute:
                for kind in range(lane.first_kind, lane.first_kind + lane.kinds):
                    cost = end_cost(n, kind, lane, network % STAGES, minute) - duals[len(duals) - len(n.kinds) + kind]
                    lower_label(n, TO_HOME, n.arrivals[network, lane.home, minute], index, cost)


@compiled
def _label_returns(n: Networks, network: int, minute: int, returns: int) -> None:
    site = n.scratch[network, minute]
    clear(n, TO_HOME, site)
    for link in n.links[RETURNS, :returns]:
        lower(n, TO_HOME, site, n.arrivals[network, link.place, link.minute], link.cost)


@compiled
def _pour_backward(s: Stops, n: Networks, duals: Floats, index: int) -> None:
    pour = s.pours[index]
    loadings, returns = find_links(s, n, duals, index)
    for network in range(len(n.slots)):
        if s.variants[pour.variant].pools >> network // STAGES & 1 and network % STAGES != RESTING:
            _label_returns(n, network, pour.minute, returns)
            site = n.scratch[network, pour.minute]
            for link in n.links[LOADINGS, :loadings]:
                lower(n, TO_HOME, n.slots[network, link.place], site, link.cost - duals[index])


@compiled
def _join_at(s: Stops, n: Networks, index: int, loadings: int, returns: int) -> float:
    """Label the pour from both sides. Return the dual value at which its best duty breaks even."""
    pour = s.pours[index]
    best = NEVER
    for network in range(len(n.slots)):
        if s.variants[pour.variant].pools >> network // STAGES & 1 and network % STAGES != RESTING:
            site = n.scratch[network, pour.minute]
            clear(n, FROM_HOME, site)
            for link in n.links[LOADINGS, :loadings]:
                lower(n, FROM_HOME, site, n.slots[network, link.place], link.cost)
            _label_returns(n, network, pour.minute, returns)
            best = min(best, least_through(n, site))
    return best


@compiled
def _pour_forward(s: Stops, n: Networks, index: int, dual: float, returns: int) -> None:
    pour = s.pours[index]
    for network in range(len(n.slots)):
        if s.variants[pour.variant].pools >> network // STAGES & 1 and network % STAGES != RESTING:
            site = n.scratch[network, pour.minute]
            for link in n.links[RETURNS, :returns]:
                arrival = n.arrivals[network, link.place, link.minute]
                lower(n, FROM_HOME, arrival, site, link.cost - dual)


@compiled
def _minutes_before(s: Stops, slot: int) -> tuple[int, int]:
    """Return the first minute at which this slot is the plant's next, and the minute after the last."""
    is_first = slot == 0 or s.slot_plant[slot - 1] != s.slot_plant[slot]
    return 0 if is_first else s.slot_time[slot - 1] + 1, s.slot_time[slot] + 1


@compiled
def _slot_backward(s: Stops, n: Networks, network: int, slot: int) -> None:
    """Let a truck wait for the next slot, and pass the slot's labels on to the arrivals that it serves."""
    plant = s.slot_plant[slot]
    ready = n.slots[network, slot]
    clear(n, NUMBER, ready)
    if slot + 1 < len(s.slot_time) and s.slot_plant[slot + 1] == plant:
        lower(n, TO_HOME, ready, n.slots[network, slot + 1], 0.0)
    first, end = _minutes_before(s, slot)
    for minute in range(first, end):
        lower(n, TO_HOME, n.arrivals[network, plant, minute], ready, 0.0)
    if network % STAGES == RESTING and ready.first < ready.end:
        _break_backward(s, n, network, slot)


@compiled
def _break_backward(s: Stops, n: Networks, network: int, slot: int) -> None:
    """Label the resting lanes by the lanes that go on, and pass that on to the arrivals whose break is over by then."""
    resting = n.slots[network, slot]
    for index in range(WIDTH * resting.first, WIDTH * resting.end):
        onward = after_break(n, n.lanes[index], s.slot_time[slot])
        lower_label(n, TO_HOME, resting, index, label(n, TO_HOME, n.slots[network + 1, slot], onward))
    first, end = _minutes_before(s, slot)
    pause = n.break_minutes[network // STAGES]
    for working in (network - 1, network + 1):
        copied = 0
        for minute in range(max(first - pause, 0), end - pause):
            room = n.scratch[working, minute]
            for index in range(WIDTH * max(room.first, copied), WIDTH * room.end):
                lane = n.lanes[index]
                n.labels[TO_HOME, index] = label(n, TO_HOME, resting, lane.resting) + lane.break_cost
            copied = room.end
            lower_in_time(n, TO_HOME, n.arrivals[working, s.slot_plant[slot], minute], room, minute)


@compiled
def _slot_forward(s: Stops, n: Networks, network: int, slot: int) -> None:
    """Label a slot by the trucks that have waited, have arrived, have had a break, or come from home."""
    plant = s.slot_plant[slot]
    ready = n.slots[network, slot]
    first, end = _minutes_before(s, slot)
    if first:
        lower(n, FROM_HOME, ready, n.slots[network, slot - 1], 0.0)
    for minute in range(first, end):
        lower(n, FROM_HOME, ready, n.arrivals[network, plant, minute], 0.0)
    for entry in n.entries[n.first_entry[slot] : n.first_entry[slot + 1]]:
        if entry.network == network:
            lower_label(n, FROM_HOME, ready, entry.lane, entry.cost)
    if network % STAGES == RESTING and ready.first < ready.end:
        _break_forward(s, n, network, slot)


@compiled
def _break_forward(s: Stops, n: Networks, network: int, slot: int) -> None:
    """Label the resting lanes by the arrivals whose break is over by then, and pass that on to the lanes that go on."""
    resting = n.slots[network, slot]
    first, end = _minutes_before(s, slot)
    pause = n.break_minutes[network // STAGES]
    for working in (network - 1, network + 1):
        lowest, highest = len(n.lanes), 0
        for minute in range(max(first - pause, 0), end - pause):
            room = n.scratch[working, minute]
            for block in range(max(room.first, highest), room.end):
                write(n.labels, FROM_HOME, block, NEVER)
            lowest = min(lowest, room.first)
            highest = room.end
            lower_in_time(n, FROM_HOME, room, n.arrivals[working, s.slot_plant[slot], minute], minute)
        for index in range(WIDTH * lowest, WIDTH * highest):
            lane = n.lanes[index]
            lower_label(n, FROM_HOME, resting, lane.resting, n.labels[FROM_HOME, index] + lane.break_cost)
    for index in range(WIDTH * resting.first, WIDTH * resting.end):
        onward = after_break(n, n.lanes[index], s.slot_time[slot])
        lower_label(n, FROM_HOME, n.slots[network + 1, slot], onward, label(n, FROM_HOME, resting, index))
