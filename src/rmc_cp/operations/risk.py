"""What chance delays do to a plan. See docs/what-if.md."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated

import numpy as np
from pydantic import Field

from rmc_cp.core.timetable import Run, timetable
from rmc_cp.domain.day import Day
from rmc_cp.domain.events import with_stand_ins
from rmc_cp.domain.fields import Parameters
from rmc_cp.domain.plan import Plan
from rmc_cp.domain.scenario import under_scenario
from rmc_cp.domain.validation import build
from rmc_cp.operations.replay import DURATIONS, LOAD, OUTCOME, replay
from rmc_cp.rules.referee import require_valid
from rmc_cp.runtime.arrays import Records, table
from rmc_cp.runtime.jit import announcing_compilation

Spread = Annotated[float, Field(ge=0, le=5)]


class _Options(Parameters):
    replays: Annotated[int, Field(ge=1, le=10**7)]
    driving: Spread
    pouring: Spread
    loading: Spread


@dataclass(frozen=True)
class OrderRisk:
    """Shares of the replays."""

    cold_joint: float
    over_age: float
    late_start: float
    delay: float
    """The mean minutes by which its latest pour is behind the plan."""


@dataclass(frozen=True)
class Risk:
    replays: int
    spreads: Mapping[str, float]
    orders: Mapping[str, OrderRisk]

    @property
    def cold_joints(self) -> float:
        """The orders with a cold joint on an average day."""
        return sum(order.cold_joint for order in self.orders.values())

    @property
    def over_age(self) -> float:
        return sum(order.over_age for order in self.orders.values())


def simulate(
    day: Day,
    plan: Plan,
    *,
    replays: int = 1000,
    seed: int = 0,
    driving: float = 0.2,
    pouring: float = 0.15,
    loading: float = 0.1,
) -> Risk:
    """Replay a valid plan. Each duration is lognormal about its planned mean, and rounded to a minute.

    `driving`, `pouring` and `loading` are the standard deviations, as shares of the mean. Raises InputError
    for a bad option or an invalid plan.
    """
    spreads = {"driving": driving, "pouring": pouring, "loading": loading}
    build(_Options, {"replays": replays, **spreads}, lambda path: str(path[0]))
    require_valid(day, plan)
    runs = timetable(with_stand_ins(under_scenario(day, plan.scenario), plan.events), plan)
    names = list(dict.fromkeys(run.order.id for run in runs))
    loads, planned, bays = _lay_out(runs, names)
    is_to_come = loads["load_at"] >= (plan.events[-1].time if plan.events else 0)
    rng, totals = np.random.default_rng(seed % 2**64), np.zeros((4, len(names)))
    batch = max(500_000 // max(len(runs), 1), 1)
    for done in range(0, replays, batch):
        drawn = np.zeros((min(batch, replays - done), len(runs)), DURATIONS)
        for name, spread in (("approach", driving), ("loading", loading), ("haul", driving), ("unloading", pouring)):
            sigma = math.sqrt(math.log1p(spread**2)) * is_to_come
            drawn[name] = np.rint(planned[name] * np.exp(sigma * rng.standard_normal(drawn.shape) - sigma**2 / 2))
        outcomes = np.zeros((len(drawn), len(names)), OUTCOME)
        with announcing_compilation():
            replay(loads, planned, drawn, outcomes, bays)
        totals += [outcomes[name].sum(axis=0) for name in OUTCOME.names or ()]
    return Risk(
        replays,
        spreads,
        {name: OrderRisk(*row) for name, row in zip(names, (totals.T / replays).tolist(), strict=True)},
    )


def _lay_out(runs: list[Run], names: list[str]) -> tuple[Records, Records, int]:
    bays = {run.plant.id: min(run.plant.bays, len(runs)) * bool(run.plant.load_minutes) for run in runs}
    first_bay = dict(zip(bays, np.cumsum([0, *bays.values()]).tolist(), strict=False))
    number = {name: index for index, name in enumerate(names)}
    continues = [before.truck is after.truck for before, after in pairwise(runs)]
    loads = table(
        LOAD,
        len(runs),
        order=[number[run.order.id] for run in runs],
        first_bay=[first_bay[run.plant.id] for run in runs],
        bays=[bays[run.plant.id] for run in runs],
        following=[index if goes_on else -1 for index, goes_on in enumerate([*continues, False], 1)][: len(runs)],
        is_first=[True, *(not goes_on for goes_on in continues)][: len(runs)],
        load_at=[run.load.load_at for run in runs],
        pour_at=[run.load.pour_at for run in runs],
        keeps=[2**40 if run.order.max_age is None else run.order.max_age for run in runs],
        wash=[run.order.wash_minutes for run in runs],
        spacing=[run.order.spacing for run in runs],
        max_gap=[run.order.max_gap for run in runs],
        last_start=[run.order.start + run.order.late for run in runs],
    )
    durations = [(run.approach.minutes, run.plant.load_minutes, run.haul.minutes, run.unloading) for run in runs]
    return loads, np.array(durations, DURATIONS), sum(bays.values())
