"""What a solve returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from rmc_cp.domain.objective import LEVELS, Score
from rmc_cp.domain.plan import Plan
from rmc_cp.units import Units, amount


@dataclass(frozen=True)
class Progress:
    """The best plan and the best bound at one moment of a solve.

    Attributes:
        seconds: Since the solve began.
        source: The method or the bound that brought the change.
        score: The best plan's figures.
        bound: As `Result.bound`.
        gap: As `Result.gap`.
        plan: The best plan itself, which has passed the referee. `on_progress` gets it; a history does not keep it.
    """

    seconds: float
    source: str
    score: Score
    bound: Mapping[str, float]
    gap: float | None
    plan: Plan | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True)
class Start:
    """What the method of a `warm_start="method:NAME"` handed over.

    Attributes:
        method: Its name.
        seconds: The time that it took.
        score: The figures of its best plan.
        plans: The number of different plans.
    """

    method: str
    seconds: float
    score: Score
    plans: int


@dataclass(frozen=True)
class Grade:
    """A plan's distance from the optimum, or from a bound on it.

    Attributes:
        level: The first level of the objective on which the plan falls short, or else the last.
        reference: That level's optimum or bound, in the units of `Score`.
        is_optimum: Whether a valid plan reaches the reference.
        excess: (value − reference) / reference. On the first level, the share by which less is served.
        seconds: The time that grading took, beyond the solve's.
    """

    level: str
    reference: float
    is_optimum: bool
    excess: float
    seconds: float


@dataclass(frozen=True, kw_only=True)
class Result:
    """A plan that the referee has passed, and how far from the optimum it can be.

    Attributes:
        day: The name of the day.
        method: The method that was asked for; `given` for a graded plan.
        objective: What was optimised.
        seed: The seed of the random choices.
        status: `optimal` only when every level of the objective is proved over all valid plans, else `feasible`.
        seconds: The wall time taken, compilation aside.
        plan: The best plan found.
        score: Its figures.
        bound: By level, in the units of `score`, what no valid plan beats. A later level's holds among the plans
            that tie with this one on the earlier levels.
        gap: On the first level that is not proved, the distance to the bound as a fraction of the larger of the
            two. The first level counts what is served. None if there is no bound.
        unserved: The reason why each order was left out, by id.
        history: Each gain in the plan or the bound, in turn.
        iterations: Search steps or generations, over all workers.
        infeasible_loads: For `random` and the GAs as printed: the best chromosome's loads with no plant, and with
            no truck.
        interrupted: Whether Ctrl-C ended the solve.
        notes: What the user should know, such as the loads dropped from a warm start.
        start: What another method handed over, if `warm_start` named one.
        first_population: For a paper's tuned method, the figures of the best solution that it held when it began.
        grade: The distance from the optimum, if `solve` was asked to `grade`.
    """

    day: str
    method: str
    objective: str
    seed: int
    status: Literal["optimal", "feasible"]
    seconds: float
    plan: Plan
    score: Score
    bound: Mapping[str, float]
    gap: float | None
    unserved: Mapping[str, str]
    history: tuple[Progress, ...] = field(default=(), repr=False)
    iterations: int = 0
    infeasible_loads: tuple[int, int] | None = None
    interrupted: bool = False
    notes: tuple[str, ...] = ()
    start: Start | None = None
    first_population: Score | None = None
    grade: Grade | None = None


def open_claim(result: Result, units: Units) -> str:
    """In words, the bound on the first level that is not proved, or else on the last. The result must have a gap."""
    levels = LEVELS[result.objective]
    level = next((name for name in levels if result.bound[name] != getattr(result.score, name)), levels[-1])
    limit = result.bound[level]
    return (
        "given what has happened, " * bool(result.plan.events)
        + {
            "unserved": f"every plan leaves out at least {amount(limit)} {units.volume}, weighted by priority",
            "left_out": f"every plan leaves out at least {limit} orders",
            "profit": f"no plan that serves as many orders earns over {limit:,.2f}",
            "cost": f"no plan that serves as much costs under {limit:,.2f}",
            "trucks": f"no plan that serves as much uses fewer than {limit} trucks",
            "metres": f"no plan that is as good otherwise drives under {units.distance(limit)}",
        }[level]
    )
