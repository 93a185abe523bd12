"""A plan's figures, and the lexicographic objectives by which two plans compare."""

from dataclasses import dataclass

from rmc_cp.domain.day import Day
from rmc_cp.errors import unknown_choice
from rmc_cp.units import from_hundredths

LEVELS = {
    "distance": ("unserved", "metres"),
    "fleet": ("unserved", "trucks", "metres"),
    "profit": ("left_out", "profit"),
    "volume": ("unserved",),
    "cost": ("unserved", "cost"),
}
"""The levels of each objective, most important first. Each is a field of Score."""

Rank = tuple[int, ...]
"""A plan's levels as whole numbers to be minimised. The smaller tuple is the better plan."""

_SCALES = {"unserved": 100, "profit": -100, "cost": 100}


@dataclass(frozen=True)
class CostParts:
    """What a plan's cost is made of, in the day's currency. The parts are rounded so that they add up to the cost.

    Attributes:
        driving: The cost of the km driven.
        drivers: The pay for the working days, each of which counts as at least the minimum paid day, and
            for the guaranteed drivers who have no load.
        overtime: The extra pay for long working days.
        late: The cost of first pours that start after their order's `start`.
        waiting: The cost of later pours that start after they are due.
        hire: The `cost_per_day` of the trucks that are used.
        material: The plants' `material_cost` for the volume that they load.
    """

    driving: float
    drivers: float
    overtime: float
    late: float
    waiting: float
    hire: float
    material: float


@dataclass(frozen=True)
class Score:
    """A plan's figures, as the referee counts them.

    Attributes:
        unserved: The volume left out, weighted by each order's priority.
        served: The volume delivered, in the day's `volume_unit`.
        metres: The distance that all trucks drive, loaded and empty, and the pumps too.
        trucks: The number of trucks that carry a load.
        left_out: The number of orders that are not served whole.
        profit: The profit in the day's currency. None unless the objective is profit, or the day has `economics`.
        cost: The cost in the day's currency. None unless the objective is cost, or the day has `costs`.
        cost_parts: What the cost is made of. None if there is no cost.
    """

    unserved: float
    served: float
    metres: int
    trucks: int
    left_out: int
    profit: float | None = None
    cost: float | None = None
    cost_parts: CostParts | None = None

    def rank(self, objective: str) -> Rank:
        """Return the levels of the `objective` as whole numbers. Of two plans, the better has the smaller tuple."""
        return tuple(round(getattr(self, level) * _SCALES.get(level, 1)) for level in LEVELS[objective])


def checked_objective(day: Day, objective: str | None) -> str:
    """Return the objective asked for, or else the day's own. Raises InputError for an unknown one."""
    if (objective := objective or day.objective) not in LEVELS:
        raise unknown_choice("objective", objective, LEVELS)
    return objective


def gap_between(value: float, bound: float) -> float:
    """Return how far apart a figure and its bound lie, as a share of the larger. They must differ."""
    return abs(value - bound) / max(abs(value), abs(bound))


def excess(value: float, optimum: float) -> float:
    """Return how far a minimised figure lies above its optimum or bound, as a share of that.

    If the optimum is 0, the share is taken of the figure itself.
    """
    return (value - optimum) / (abs(optimum) or abs(value) or 1)


def as_figure(level: str, whole: int) -> float:
    """Convert one entry of a Rank to the units of a Score."""
    if level not in _SCALES:
        return whole
    return from_hundredths(whole if _SCALES[level] > 0 else -whole)
