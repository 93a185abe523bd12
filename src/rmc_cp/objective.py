"""What a plan is worth, and how two plans compare."""

from dataclasses import dataclass
from itertools import pairwise

from rmc_cp.day import Day
from rmc_cp.plan import Plan
from rmc_cp.travel import Roads
from rmc_cp.units import cubic_metres, hundredths

LEVELS = {
    "distance": ("unserved", "metres"),
    "fleet": ("unserved", "trucks", "metres"),
    "volume": ("unserved",),
}
"""What each objective minimises, most important first."""

Rank = tuple[int, ...]
"""A plan's levels as whole numbers, with volume in hundredths. The smaller tuple is the better plan."""


@dataclass(frozen=True)
class Score:
    """A plan's figures. `unserved` is m³ left out times priority; `served` is plain m³."""

    unserved: float
    served: float
    metres: int
    trucks: int

    def rank(self, objective: str) -> Rank:
        whole = {"unserved": hundredths(self.unserved), "metres": self.metres, "trucks": self.trucks}
        return tuple(whole[level] for level in LEVELS[objective])


def score(day: Day, plan: Plan) -> Score:
    """The figures of a plan whose ids are all the day's. A leg that cannot be driven counts as 0 m."""
    roads, tours = Roads(day), plan.by("truck")
    metres = 0
    for truck in day.trucks:
        stops = [place for load in tours.get(truck.id, ()) for place in (load.plant, load.order)]
        drives = (roads.drive(*leg) for leg in pairwise([truck.home, *stops, truck.home]))
        metres += sum(drive.metres for drive in drives if drive)
    visited = {load.order for load in plan.loads}
    served = sum(hundredths(order.volume) for order in day.orders if order.id in visited)
    unserved = sum(hundredths(o.volume) * o.priority for o in day.orders if o.id not in visited)
    return Score(cubic_metres(unserved), cubic_metres(served), metres, len(tours))
