"""Which orders a move takes out together."""

import numpy as np

from rmc_cp.core.reach import Reach
from rmc_cp.runtime.arrays import Ints
from rmc_cp.schedule.rows import NONE
from rmc_cp.schedule.state import Schedule

_FAR = 120  # minutes between two plants, beyond which all are alike
_TIED = 60  # minutes by which two orders count as nearer if they are linked, or compete for the pumps
_BLOCK = 256  # orders at a time, each compared with two blocks on either side, so that the work grows linearly


def neighbours(reach: Reach, s: Schedule, count: int = 48) -> Ints:
    """List for each possible order the `count` possible orders nearest in time and place, itself first."""
    orders = s.orders
    loads = np.array(reach.fewest_loads)
    ends = np.minimum(orders["closes"], orders["latest"] + (loads - 1) * orders["shortest_headway"])
    middle, plant = (orders["earliest"] + ends) / 2, s.sources["plant"][:, 0]
    by_time = np.array(sorted(reach.possible, key=middle.__getitem__))
    apart = np.minimum(reach.problem.transfer.minutes, _FAR)
    is_pumped = orders["stop"] != NONE
    earlier = np.full(len(orders), NONE)
    earlier[s.links["later"]] = s.links["earlier"]
    nearest = np.zeros((len(orders), min(count, len(by_time))), np.int32)
    for start in range(0, len(by_time), _BLOCK):
        rows = by_time[start : start + _BLOCK, None]
        others = by_time[max(start - 2 * _BLOCK, 0) : start + 3 * _BLOCK]
        between = np.maximum(orders["earliest"][rows] - ends[others], orders["earliest"][others] - ends[rows])
        distance = np.maximum(between, 0) + abs(middle[rows] - middle[others]) / 2
        distance += 2 * apart[plant[rows], plant[others]] - np.where(rows == others, 1e6, 0)
        are_linked = (earlier[rows] == others) | (earlier[others] == rows)
        distance -= _TIED * (are_linked | (is_pumped[rows] & is_pumped[others]))
        nearest[rows[:, 0]] = others[np.argsort(distance, axis=1, kind="stable")[:, : nearest.shape[1]]]
    return nearest
