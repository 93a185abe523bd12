"""What a load costs beyond the least that it could. The heuristics aim their moves at the wasteful loads."""

from rmc_cp.runtime.jit import compiled
from rmc_cp.schedule.edits import source_of
from rmc_cp.schedule.rows import NONE, Node
from rmc_cp.schedule.state import Schedule, truck_node

_LOADS_IN_A_TOUR = 3  # roughly, among which the truck's paid idle time is shared


@compiled
def waste(s: Schedule, load: Node) -> float:
    """Return what the load costs beyond a round trip from its nearest plant, with a share of its paid idle time."""
    nearest, before = s.sources[load.order, 0], s.loads[load.before]
    driving = source_of(s, load.order, load.plant).cost + s.empty_legs[load.place, s.loads[load.after].plant].cost
    driving -= nearest.cost + s.empty_legs[load.place, nearest.plant].cost
    if before.order == NONE:  # the drive from home
        driving += s.empty_legs[before.place, load.plant].cost
    paid_idle = s.loads[truck_node(s, load.truck)].paid_idle
    return max(driving, 0) + load.cost + s.policy[0].per_minute * paid_idle / _LOADS_IN_A_TOUR
