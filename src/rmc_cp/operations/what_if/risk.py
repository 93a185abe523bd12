"""Monte Carlo simulation of a plan under random delays. See docs/what-if.md."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import Annotated

import numpy as np
from pydantic import Field

from rmc_cp.core.timetable import TimedLoad, timetable
from rmc_cp.domain.day import Day
from rmc_cp.domain.events import with_stand_ins
from rmc_cp.domain.fields import Parameters
from rmc_cp.domain.plan import Plan, has_begun
from rmc_cp.domain.scenario import under_scenario
from rmc_cp.domain.validation import build
from rmc_cp.operations.driving.kernel import FIRST_POUR, Durations, Times
from rmc_cp.operations.driving.layout import NO_BREAK, SURE_BREAK, Layout, rested_enough
from rmc_cp.operations.driving.uncertainty import Spread, factors
from rmc_cp.rules.referee import require_valid
from rmc_cp.runtime.arrays import Ints, Table, table, table_of

_LOADS_IN_A_BATCH = 500_000  # whose durations are drawn at once, which limits the memory
_NO_MAX_AGE = 2**40


class _Options(Parameters):
    """The ranges of the options of `simulate`."""

    replays: Annotated[int, Field(ge=1, le=10**7)]
    driving: Spread
    pouring: Spread
    loading: Spread


@dataclass(frozen=True)
class OrderRisk:
    """What happened to one order over the simulated days.

    Attributes:
        cold_joint: The share of days on which a load is ready more than `max_gap` after it is due.
        over_age: The share of days on which a pour ends more than `max_age` after its loading began.
        late_start: The share of days on which the first pour starts after `start + late`.
        delay: The minutes by which the order's most delayed pour is behind the plan, as a mean over the days.
    """

    cold_joint: float
    over_age: float
    late_start: float
    delay: float


@dataclass(frozen=True)
class Risk:
    """What random delays do to a plan, as `simulate` found it.

    Attributes:
        replays: The number of days that were simulated.
        spreads: The standard deviations that were used, for `driving`, `pouring` and `loading`.
        orders: By the id of each order that is served: its chances of a `cold_joint`, of `over_age` concrete and of a
            `late_start`, and the mean minutes of its worst `delay`.
    """

    replays: int
    spreads: Mapping[str, float]
    orders: Mapping[str, OrderRisk]

    @property
    def cold_joints(self) -> float:
        """The mean number of orders with a cold joint in a day."""
        return sum(order.cold_joint for order in self.orders.values())

    @property
    def over_age(self) -> float:
        """The mean number of orders with over-age concrete in a day."""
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
    """Simulate a plan with random delays. Each duration is lognormal about its planned mean, in whole minutes.

    Args:
        day: The day that the plan is for.
        plan: A valid plan. Loads that have begun keep their durations, as planned or as their tickets tell them.
        replays: The number of days to simulate.
        seed: The seed of the random durations.
        driving: The standard deviation of each drive, as a share of its mean, from 0 to 5.
        pouring: The standard deviation of each pour, likewise.
        loading: The standard deviation of each loading, likewise.

    Returns:
        A `Risk`, with each order's chances.

    Raises:
        InputError: If the plan is not valid, or for an option that is out of range.
    """
    spreads = {"driving": driving, "pouring": pouring, "loading": loading}
    build(_Options, {"replays": replays, **spreads}, lambda path: str(path[0]))
    require_valid(day, plan)
    times = timetable(with_stand_ins(under_scenario(day, plan.scenario), plan.events), plan)
    layout = _held_to_the_plan(times)
    planned = table_of(Durations, [_planned_durations(timed) for timed in times])
    is_to_come = np.array([not has_begun(plan, timed.load) for timed in times], bool)
    rng = np.random.default_rng(seed % 2**64)
    totals = np.zeros((len(layout.orders), 4))
    batch = max(_LOADS_IN_A_BATCH // max(len(times), 1), 1)
    for done in range(0, replays, batch):
        drawn = table(Durations, (min(batch, replays - done), len(times)))
        for name, spread in (("approach", driving), ("loading", loading), ("haul", driving), ("unloading", pouring)):
            factor = np.where(is_to_come, factors(spread, rng.standard_normal(drawn.shape)), 1)
            drawn[name] = np.rint(planned[name] * factor)
        for column, by_load in enumerate(_mishaps(times, layout.play(drawn))):
            totals[:, column] += _worst_by_order(by_load, layout.loads["order"]).sum(axis=0)
    means = (totals / replays).tolist()
    return Risk(replays, spreads, {name: OrderRisk(*row) for name, row in zip(layout.orders, means, strict=True)})


def _held_to_the_plan(times: list[TimedLoad]) -> Layout:
    """Lay out the loads so that no pour starts before its planned time, and none is due sooner for a quick one."""
    layout = Layout(times)
    layout.loads["held_until"] = [timed.load.pour_at for timed in times]
    layout.loads["least_headway"] = [timed.terms.unloading for timed in times]
    tours = (list(tour) for _, tour in groupby(times, lambda timed: timed.truck.id))
    layout.loads["rested_enough"] = [since for tour in tours for since in _needed_breaks(tour)]
    for index, timed in enumerate(times):
        if timed.load.ticket is not None:
            _pin_to_its_ticket(layout, index, timed)
    return layout


def _pin_to_its_ticket(layout: Layout, index: int, timed: TimedLoad) -> None:
    """Let nothing hold up a loading that has happened: no late truck, break, full bay or pause."""
    layout.start_anew(index, timed.load.load_at, timed.load.load_at)
    load = layout.loads[index]
    load.rested_enough = NO_BREAK
    load.bays = 0
    load.pauses = 0
    load.prepare = timed.prepared - timed.loaded
    load.wash = timed.washed - timed.poured
    load.least_headway = 0


def _needed_breaks(tour: list[TimedLoad]) -> list[int]:
    """Return SURE_BREAK for each load before which the driver needs a break on paper, and NO_BREAK for the others."""
    breaks = []
    rested = tour[0].sets_out
    for timed, since in zip(tour, rested_enough(tour), strict=True):
        if rested < since:
            breaks.append(SURE_BREAK)
            rested = timed.wait.ends
        else:
            breaks.append(NO_BREAK)
    return breaks


def _planned_durations(timed: TimedLoad) -> tuple[int, int, int, int]:
    """Return the load's row of `Durations`."""
    load = timed.load
    if load.ticket is not None:
        return 0, timed.loaded - load.load_at, timed.at_site - timed.prepared, timed.poured - load.pour_at
    return timed.approach.minutes, timed.plant.load_minutes, timed.haul.minutes, timed.terms.unloading


def _mishaps(times: list[TimedLoad], played: Table[Times]) -> tuple[np.ndarray, ...]:
    """Return each field of `OrderRisk` for single loads, indexed [day, load]."""
    orders = [timed.order for timed in times]
    is_first = played["due"] == FIRST_POUR
    waited = played["pour_at"] - played["due"]
    age = played["poured_at"] - played["load_at"]
    return (
        ~is_first & (waited > [order.max_gap for order in orders]),
        age > [_NO_MAX_AGE if order.max_age is None else order.max_age for order in orders],
        is_first & (played["pour_at"] > [order.start + order.late for order in orders]),
        played["pour_at"] - [timed.load.pour_at for timed in times],
    )


def _worst_by_order(by_load: np.ndarray, orders: Ints) -> np.ndarray:
    """Return the greatest value among each order's loads, indexed [day, order]."""
    ranked = np.argsort(orders)
    _, firsts = np.unique(orders[ranked], return_index=True)
    return np.maximum.reduceat(by_load[:, ranked], firsts, axis=1)
