"""What a solve returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from rmc_cp.domain.objective import LEVELS, Score
from rmc_cp.domain.plan import Plan
from rmc_cp.units import amount


@dataclass(frozen=True)
class Progress:
    """The best plan and the best bound at one moment of a solve."""

    seconds: float
    source: str
    """The method or the bound that brought the change."""
    score: Score
    bound: Mapping[str, float]
    gap: float | None


@dataclass(frozen=True, kw_only=True)
class Result:
    """A plan that the referee has passed, and how far from the optimum it can be."""

    day: str
    """The name of the day."""
    method: str
    objective: str
    seed: int
    status: Literal["optimal", "feasible"]
    """`optimal` only when every level of the objective is proved over all valid plans."""
    seconds: float
    plan: Plan
    score: Score
    bound: Mapping[str, float]
    """By level, what no valid plan beats. Later levels hold among plans that tie on the earlier ones."""
    gap: float | None
    """The distance to the bound on the first level that is not proved, as a fraction."""
    unserved: Mapping[str, str]
    """The reason why each order was left out, by id."""
    history: tuple[Progress, ...] = field(default=(), repr=False)
    iterations: int = 0
    """Search steps or generations, over all workers."""
    infeasible_loads: tuple[int, int] | None = None
    """For the GAs and `random`: the best chromosome's loads with no plant, and with no truck."""
    interrupted: bool = False
    """Whether Ctrl-C ended the solve."""
    notes: tuple[str, ...] = ()
    """What the user should know, such as the loads dropped from a warm start."""


def open_claim(result: Result) -> str:
    """In words, the bound on the first level that is not proved. The result must have a gap above 0."""
    level = next(name for name in LEVELS[result.objective] if result.bound[name] != getattr(result.score, name))
    limit = result.bound[level]
    return {
        "unserved": f"every plan leaves out at least {amount(limit)} m³, weighted by priority",
        "left_out": f"every plan leaves out at least {limit} orders",
        "profit": f"no plan that serves as many orders earns over {limit:,.2f}",
        "trucks": f"no plan that serves as much uses fewer than {limit} trucks",
        "metres": f"no plan that is as good otherwise drives under {limit / 1000:,.3f} km",
    }[level]
