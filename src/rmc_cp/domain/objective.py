"""What a plan is worth, and how two plans compare."""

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
"""The figures of a Score that each objective looks at, most important first."""

Rank = tuple[int, ...]
"""A plan's levels as whole numbers to be minimised. The smaller tuple is the better plan."""

_SCALES = {"unserved": 100, "profit": -100, "cost": 100}


@dataclass(frozen=True)
class CostParts:
    """What a plan's cost is made of, in the day's currency. The parts are rounded so that they add up to it.

    Attributes:
        driving: The km.
        drivers: The working days, each at least the minimum that is paid.
        overtime: What is paid on top for long days.
        late: First pours after their `start`.
        waiting: Later pours after they were due.
        hire: The used trucks' `cost_per_day`.
        material: The plants' `material_cost`.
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
        unserved: The volume left out, each unit of it times its order's priority.
        served: The volume delivered, in the day's `volume_unit`.
        metres: The distance that all trucks drive, loaded and empty.
        trucks: The number of trucks that carry a load.
        left_out: The number of orders that are not served whole.
        profit: In the day's currency. None unless the objective is profit, or the day has economics.
        cost: In the day's currency. None unless the objective is cost, or the day has costs.
        cost_parts: What that cost is made of.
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
        """The levels of the `objective` as whole numbers. Of two plans, the better has the smaller tuple."""
        return tuple(round(getattr(self, level) * _SCALES.get(level, 1)) for level in LEVELS[objective])


def checked_objective(day: Day, objective: str | None) -> str:
    """The objective asked for, or else the day's own. Raises InputError for an unknown one."""
    if (objective := objective or day.objective) not in LEVELS:
        raise unknown_choice("objective", objective, LEVELS)
    return objective


def excess(value: float, optimum: float) -> float:
    """Of a figure that is minimised, as a share of its optimum or bound; or of itself, if that is 0."""
    return (value - optimum) / (abs(optimum) or abs(value) or 1)


def as_figure(level: str, whole: int) -> float:
    """One entry of a Rank, in the units of a Score."""
    return whole if level not in _SCALES else from_hundredths(whole if _SCALES[level] > 0 else -whole)
