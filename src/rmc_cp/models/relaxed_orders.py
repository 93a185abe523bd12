"""The compiled half of the Lagrangian bound: every order and truck on its own, at given prices.

A *line* is one class of truck at one plant, either waiting to load or at home for the night. Its nodes are
the plant's slots, or the ends of the shifts. `worth[node]` is the price of having a truck there by then.
"""

from typing import NamedTuple

import numpy as np

from rmc_cp.runtime.arrays import Floats, Ints, Row, Table
from rmc_cp.runtime.jit import compiled, kernel
from rmc_cp.runtime.reference import by_reference

NO_NODE = -1
_NEVER = 1e18


class OrderRow(Row):
    penalty: float
    opens: int
    closes: int
    max_gap: int
    first_state: int
    states: int
    first_leg: int
    hauls: int
    backs: int


class TermsRow(Row):
    step: int
    stay: int
    keep: int
    pour_by: int
    """Below 0 if the class may not carry the order."""


class LegRow(Row):
    cost: float
    plant: int
    minutes: int


class State(Row):
    """A volume that an order can have received, as the window of its next pour."""

    opens: int
    closes: int


class Kind(Row):
    truck_class: int
    home: int
    starts: int
    end_node: int
    count: int


class Relaxation(NamedTuple):
    orders: Table[OrderRow]
    terms: Table[TermsRow]
    """Indexed [order, truck class]."""
    legs: Table[LegRow]
    """For each order its hauls, with the loading in their minutes, and then its drives to each line."""
    states: Table[State]
    after: Ints
    """The state after one more load, indexed [state, truck class]; NO_NODE once the order is whole."""
    trucks: Table[Kind]
    transfers: Table[LegRow]
    node_at: Ints
    """The first node at or after a minute, indexed [truck class, line, minute]."""
    node_time: Ints
    slot_of: Ints
    """The slot that a node loads in, shared by all classes."""
    line_ends: Ints
    worth: Floats
    bay_price: Floats
    shortage: Floats
    """Trucks taken from each node, less those brought to it: the slope of the bound in `worth`."""
    bays_used: Floats
    load_cost: Floats
    """Scratch space for one order, like the rest."""
    to_go: Floats
    ahead: Floats
    window: Ints


@kernel
def evaluate(
    relaxation: Relaxation, per_metre: float, per_truck: float, per_unserved: float
) -> tuple[float, float, float]:
    """The least total at these prices, with the penalty that it leaves out and the trucks that it uses."""
    r = by_reference(relaxation)
    r.shortage[:], r.bays_used[:] = 0, 0
    total = unserved = trucks = 0.0
    for index in range(len(r.orders)):
        order = r.orders[index]
        _price_loads(r, index, per_metre)
        cost = _price_schedules(r, index)
        if cost < per_unserved * order.penalty:
            _take_schedule(r, index, per_metre)
        else:
            cost = per_unserved * order.penalty
            unserved += order.penalty
        total += cost
    for truck in r.trucks:
        cost, node = _best_start(r, truck, per_metre)
        if cost + per_truck < 0:
            total += (cost + per_truck) * truck.count
            trucks += truck.count
            r.shortage[node] -= truck.count
            r.shortage[truck.end_node] += truck.count
    return total, unserved, trucks


@compiled
def _node(r: Relaxation, truck_class: int, line: int, minute: int) -> int:
    return r.node_at[truck_class, line, min(max(minute, 0), r.node_at.shape[2] - 1)]


@compiled
def _best_start(r: Relaxation, truck: Kind, per_metre: float) -> tuple[float, int]:
    best, chosen = _NEVER, NO_NODE
    for leg in r.transfers[truck.home, :]:
        node = _node(r, truck.truck_class, leg.plant, truck.starts + leg.minutes)
        if node != NO_NODE and per_metre * leg.cost - r.worth[node] < best:
            best, chosen = per_metre * leg.cost - r.worth[node], node
    return best + r.worth[truck.end_node], chosen


@compiled
def _best_slot(r: Relaxation, node: int, line_end: int, latest: int) -> tuple[float, int]:
    """The cheapest loading from `node` until `latest`. `worth` falls with time, so a free bay ends the search."""
    best, chosen, last = _NEVER, NO_NODE, line_end
    while last >= node and r.node_time[last] > latest:
        last -= 1
    for candidate in range(last, node - 1, -1):
        bay = r.bay_price[r.slot_of[candidate]]
        if r.worth[candidate] + bay < best:
            best, chosen = r.worth[candidate] + bay, candidate
        if bay == 0 or r.worth[candidate] >= best:
            break
    return best, chosen


@compiled
def _haul(r: Relaxation, truck_class: int, leg: LegRow, pour: int, keep: int) -> tuple[float, int]:
    first = _node(r, truck_class, leg.plant, pour - keep)
    if first == NO_NODE:
        return _NEVER, NO_NODE
    last = _node(r, truck_class, leg.plant, pour - leg.minutes)
    if last == NO_NODE:
        last = r.line_ends[truck_class * r.node_at.shape[1] + leg.plant] - 1
    return _best_slot(r, first, last, pour - leg.minutes)


@compiled
def _best_load(r: Relaxation, index: int, truck_class: int, pour: int, per_metre: float) -> tuple[float, int, int]:
    """The cheapest way to pour at that minute: its cost, where it loads, and where the truck goes next."""
    order, terms = r.orders[index], r.terms[index, truck_class]
    out = back = _NEVER
    loading = onward = NO_NODE
    for position in range(order.first_leg, order.first_leg + order.hauls):
        leg = r.legs[position]
        if per_metre * leg.cost >= out:  # legs are sorted, and no price is below 0
            break
        price, node = _haul(r, truck_class, leg, pour, terms.keep)
        if price + per_metre * leg.cost < out:
            out, loading = price + per_metre * leg.cost, node
    for position in range(order.first_leg + order.hauls, order.first_leg + order.hauls + order.backs):
        leg = r.legs[position]
        node = _node(r, truck_class, leg.plant, pour + terms.stay + leg.minutes)
        if node != NO_NODE and per_metre * leg.cost - r.worth[node] < back:
            back, onward = per_metre * leg.cost - r.worth[node], node
    return out + back, loading, onward


@compiled
def _price_loads(r: Relaxation, index: int, per_metre: float) -> None:
    order = r.orders[index]
    for truck_class in range(r.terms.shape[1]):
        for pour in range(order.opens, order.closes + 1):
            in_time = pour <= r.terms[index, truck_class].pour_by
            r.load_cost[truck_class, pour - order.opens] = (
                _best_load(r, index, truck_class, pour, per_metre)[0] if in_time else _NEVER
            )


@compiled
def _with_the_rest(r: Relaxation, index: int, state: int, truck_class: int, pour: int) -> float:
    order = r.orders[index]
    cost, after = r.load_cost[truck_class, pour - order.opens], r.after[order.first_state + state, truck_class]
    if after == NO_NODE:
        return cost
    due, window = pour + r.terms[index, truck_class].step, r.states[order.first_state + after]
    if due > window.closes or due + order.max_gap < window.opens:
        return _NEVER
    return cost + r.ahead[after, due - order.opens]


@compiled
def _price_schedules(r: Relaxation, index: int) -> float:
    """Work back from the last load. `to_go` has the cost from a pour on; `ahead`, from the moment it is due."""
    order = r.orders[index]
    for state in range(order.states - 1, -1, -1):
        window = r.states[order.first_state + state]
        to_go, head, tail = r.to_go[state], 0, 0
        for pour in range(window.closes, max(window.opens - order.max_gap, order.opens) - 1, -1):
            if pour >= window.opens:
                cost = _NEVER
                for truck_class in range(r.terms.shape[1]):
                    cost = min(cost, _with_the_rest(r, index, state, truck_class, pour))
                to_go[pour - order.opens] = cost
                while tail > head and to_go[r.window[tail - 1]] >= cost:
                    tail -= 1
                r.window[tail], tail = pour - order.opens, tail + 1
            if r.window[head] > pour + order.max_gap - order.opens:
                head += 1
            r.ahead[state, pour - order.opens] = to_go[r.window[head]]
    first = r.states[order.first_state]
    return r.to_go[0, _cheapest_pour(r, index, 0, first.opens, first.closes) - order.opens]


@compiled
def _cheapest_pour(r: Relaxation, index: int, state: int, opens: int, closes: int) -> int:
    order = r.orders[index]
    window = r.states[order.first_state + state]
    best = max(opens, window.opens)
    for pour in range(best + 1, min(closes, window.closes) + 1):
        if r.to_go[state, pour - order.opens] < r.to_go[state, best - order.opens]:
            best = pour
    return best


@compiled
def _take_schedule(r: Relaxation, index: int, per_metre: float) -> None:
    order = r.orders[index]
    state, opens, closes = 0, order.opens, order.closes
    while state != NO_NODE:
        pour, truck_class = _cheapest_pour(r, index, state, opens, closes), 0
        while _with_the_rest(r, index, state, truck_class, pour) > r.to_go[state, pour - order.opens]:
            truck_class += 1
        _, loading, onward = _best_load(r, index, truck_class, pour, per_metre)
        r.shortage[loading] += 1
        r.shortage[onward] -= 1
        r.bays_used[r.slot_of[loading]] += 1
        state, opens = r.after[order.first_state + state, truck_class], pour + r.terms[index, truck_class].step
        closes = opens + order.max_gap


@kernel
def make_falling(worth: Floats, line_ends: Ints) -> None:
    """The nearest prices that never rise along a line, by pooling adjacent violators; the least is then 0."""
    means, counts = np.empty(len(worth)), np.empty(len(worth), np.int64)
    start, least = 0, _NEVER
    for end in line_ends:
        pools = 0
        for node in range(start, end):
            mean, count = worth[node], 1
            while pools and means[pools - 1] < mean:
                pools -= 1
                mean = (mean * count + means[pools] * counts[pools]) / (count + counts[pools])
                count += counts[pools]
            means[pools], counts[pools], pools = mean, count, pools + 1
        for pool in range(pools):
            for _ in range(counts[pool]):
                worth[start], start = means[pool], start + 1
            least = min(least, means[pool])
    for node in range(len(worth)):
        worth[node] -= least
