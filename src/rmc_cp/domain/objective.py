"""What a plan is worth, and how two plans compare."""

from dataclasses import dataclass
from itertools import pairwise

from rmc_cp.core.tariff import Tariff
from rmc_cp.domain.day import Day
from rmc_cp.domain.plan import Plan
from rmc_cp.domain.travel import Roads
from rmc_cp.errors import unknown_choice
from rmc_cp.units import cubic_metres, hundredths

LEVELS = {
    "distance": ("unserved", "metres"),
    "fleet": ("unserved", "trucks", "metres"),
    "profit": ("left_out", "profit"),
    "volume": ("unserved",),
}
"""The figures of a Score that each objective looks at, most important first."""

Rank = tuple[int, ...]
"""A plan's levels as whole numbers to be minimised. The smaller tuple is the better plan."""

_SCALES = {"unserved": 100, "profit": -100}


@dataclass(frozen=True)
class Score:
    """A plan's figures."""

    unserved: float
    """The m³ left out, each times its order's priority."""
    served: float
    """The m³ delivered."""
    metres: int
    trucks: int
    left_out: int
    """The number of orders not served."""
    profit: float | None = None
    """Given if the objective is profit, or the day has economics."""

    def rank(self, objective: str) -> Rank:
        return tuple(round(getattr(self, level) * _SCALES.get(level, 1)) for level in LEVELS[objective])


def checked_objective(day: Day, objective: str | None) -> str:
    """The objective asked for, or else the day's own. Raises InputError for an unknown one."""
    if (objective := objective or day.objective) not in LEVELS:
        raise unknown_choice("objective", objective, LEVELS)
    return objective


def as_figure(level: str, whole: int) -> float:
    """One entry of a Rank, in the units of a Score."""
    return whole if level not in _SCALES else cubic_metres(whole if _SCALES[level] > 0 else -whole)


def score(day: Day, plan: Plan, objective: str | None, roads: Roads) -> Score:
    """The figures of a plan whose ids are all the day's. A leg that cannot be driven counts as 0 m."""
    tours = plan.by("truck")
    metres = 0
    for truck in day.trucks:
        stops = [place for load in tours.get(truck.id, ()) for place in (load.plant, load.order)]
        drives = (roads.drive(*leg) for leg in pairwise([truck.home, *stops, truck.home]))
        metres += sum(drive.metres for drive in drives if drive)
    delivered = {name: sum(hundredths(load.volume) for load in loads) for name, loads in plan.by("order").items()}
    missing = [(max(hundredths(o.volume) - delivered.get(o.id, 0), 0), o.priority) for o in day.orders]
    priced = checked_objective(day, objective) == "profit" or day.economics is not None
    return Score(
        unserved=cubic_metres(sum(volume * priority for volume, priority in missing)),
        served=cubic_metres(sum(delivered.values())),
        metres=metres,
        trucks=len(tours),
        left_out=sum(volume > 0 for volume, _ in missing),
        profit=Tariff(day, roads).profit(plan) / 100 if priced else None,
    )
