"""Finding where two trucks could exchange their tails, and estimating what that would cost."""

from rmc_cp.runtime.chance import uniform
from rmc_cp.runtime.jit import compiled
from rmc_cp.schedule.estimates import tail_score
from rmc_cp.schedule.state import Schedule, is_load, truck_node
from rmc_cp.schedule.tails import can_exchange, takes_tail
from rmc_cp.schedule.travel import arrival

_REFUSED_SHARE = 0.95  # of the exchanges of whole tours within a roster. The rest may free a truck of another class


@compiled
def cheaper_exchange(s: Schedule, head: int, other: int, best: float, chosen: int) -> tuple[float, int]:
    """Find the node of the truck `other` that best exchanges tails with `head`.

    Returns the estimated cost and that node if the cost is below `best`, and otherwise `best` and `chosen` unchanged.
    """
    truck, tail = s.loads[head].truck, s.loads[s.loads[head].after]
    is_alike = can_exchange(s, truck, other)
    if other == truck or not (is_alike or (_may_differ(s) and takes_tail(s, other, head))):
        return best, chosen
    node = truck_node(s, other)
    while arrival(s, s.loads[node], tail.plant) <= tail.load_by:
        next_node = s.loads[s.loads[node].after]
        if arrival(s, s.loads[head], next_node.plant) <= next_node.load_by:
            change = (
                _swap_cost(s, head, node) + 0.5 * uniform(s.random) - 1
            )  # a free exchange passes; ties go at random
            if change < best and (is_alike or takes_tail(s, truck, node)) and not _is_in_vain(s, head, node):
                best, chosen = change, node
        node = next_node.index
        if not is_load(s, node):
            break
    return best, chosen


@compiled
def _is_in_vain(s: Schedule, head: int, other_head: int) -> bool:
    """Tell whether the exchange would change nothing but names. It would win over any that costs something."""
    if not s.policy[0].prices_time:
        return False
    a, b = s.loads[head], s.loads[other_head]
    if not (is_load(s, a.after) or is_load(s, b.after)):
        return True
    is_whole = not (is_load(s, head) or is_load(s, other_head))
    return is_whole and s.trucks[a.truck].roster == s.trucks[b.truck].roster and uniform(s.random) < _REFUSED_SHARE


@compiled
def _may_differ(s: Schedule) -> bool:
    return s.policy[0].classes_overlap != 0 and not s.policy[0].fixed_plant


@compiled
def _swap_cost(s: Schedule, head: int, other_head: int) -> float:
    now = _tail_cost(s, head, head) + _tail_cost(s, other_head, other_head)
    return _tail_cost(s, head, other_head) + _tail_cost(s, other_head, head) - now


@compiled
def _tail_cost(s: Schedule, head: int, former_head: int) -> float:
    """Estimate what it costs the truck of `head` to reach the loads after `former_head`, and to get home from them."""
    home, tail = s.trucks[s.loads[head].truck].home, s.loads[s.loads[former_head].after]
    time = tail_score(s, s.loads[head], tail) if s.policy[0].reviews else 0.0
    if not is_load(s, tail.index):
        return time + s.empty_legs[s.loads[head].place, home].cost - (0 if is_load(s, head) else s.policy[0].truck_cost)
    last = s.loads[s.loads[truck_node(s, tail.truck)].before]
    return time + s.empty_legs[s.loads[head].place, tail.plant].cost + s.empty_legs[last.place, home].cost
