"""The settings of each stage of the search, scaled to the day. heuristics/search.md says how they were tuned.

The values that the papers' tuned methods use too are in `schedule/tuning.py`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rmc_cp.runtime.arrays import Table, table
from rmc_cp.schedule import tuning
from rmc_cp.schedule.rows import NONE
from rmc_cp.schedule.scales import scales
from rmc_cp.schedule.state import Schedule
from rmc_cp.search.moves import Stage

SMALL_DAY = 75
"""The loads up to which a day is soon stuck in a local optimum, so that restarts pay."""

# The volume stage on days of up to 50 loads, and from 100 on. Between the two, the values are interpolated. All are
# shares of what serving a load is worth. A small day is searched through and through, so it is best kept hot.
_LOADS = (50, 100)
_TRUCK_TIME_SHARE = (0.055, 0.12)
_HOT = (0.75, tuning.VOLUME_HOT)
_COLD = (0.3, 0.052)

_LARGE_DAY = 300  # loads, from which the economy stage aims its steps
_LOADS_FOR_A_CANDIDATE = 20  # in the tournament for the centre of such a step
_MOST_CANDIDATES = 24
_PUMP_SHARE = 0.01  # of the steps. A ruin that removes an order chooses its pump anew too


class Stages(NamedTuple):
    """The settings of the two kinds of stage. The stage that takes trucks away uses those of `volume`."""

    volume: Table[Stage]
    """The stage that serves more. Truck time is charged for too, since what is saved may serve another order."""
    economy: Table[Stage]
    """The stage that drives or spends less, and never serves less."""


def stages(s: Schedule, possible: list[int]) -> Stages:
    size, round_trip, minute, truck_time, price, load_penalty = scales(s, possible)
    time_share, hot, cold = (np.exp(np.interp(size, _LOADS, np.log(ends))) for ends in (_TRUCK_TIME_SHARE, _HOT, _COLD))
    load_worth = truck_time / time_share + tuning.PRICE_WEIGHT * price
    pump_share = _PUMP_SHARE if (s.orders["stop"] != NONE).any() else 0
    volume = table(
        Stage,
        hot=hot * load_worth,
        cold=cold * load_worth,
        unserved_weight=load_worth / load_penalty,
        minute_weight=minute,
        service_weight=tuning.SERVICE_WEIGHT * minute,
        swap_share=0.4,
        pump_share=pump_share,
        detach_share=0.05,
        force_share=0.27,
        frees_trucks=3,
        more_retries=2,
        unserved_share=1,
        skip=0.9,
        noise=tuning.VOLUME_NOISE,
        delay=2.3,
        size_weight=2,
        gain_cap=s.orders["penalty"][possible].mean(),
        candidates=1,
        most_unserved=2,
        most_orders=4,
        most_detached=8,
    )
    hot, cold = tuning.DISTANCE_TEMPERATURES
    economy = table(
        Stage,
        hot=hot * round_trip,
        cold=cold * round_trip,
        unserved_weight=tuning.NEVER_SERVE_LESS * (round_trip + s.orders["price"][possible].max()),
        minute_weight=minute,
        swap_share=0.5,
        pump_share=pump_share,
        detach_share=0.6,
        force_share=0.3,
        frees_trucks=1,
        unserved_share=tuning.ECONOMY_UNSERVED_SHARE,
        skip=0.7,
        noise=tuning.ECONOMY_NOISE,
        delay=tuning.ECONOMY_DELAY,
        size_weight=1,
        gain_cap=np.inf,
        candidates=1,
        most_unserved=6,
        most_orders=4,
        most_detached=20,
    )
    if s.policy[0].prices_time:
        economy = _for_cost(economy, round_trip, s.policy[0].per_minute)
    elif size >= _LARGE_DAY and _waste_tells(s, possible):
        economy = _aimed(economy, size)
    return Stages(volume, economy)


def _waste_tells(s: Schedule, possible: list[int]) -> bool:
    """Return whether all that is to be gained lies in detours, and none in fewer loads, trucks or changes."""
    has_mixed_sizes = np.ptp(s.terms["full"][possible], axis=1).any()
    return not (has_mixed_sizes or s.policy[0].counts_trucks or s.policy[0].change_cost)


def _aimed(economy: Table[Stage], loads: float) -> Table[Stage]:
    """Aim many small steps at the wasteful loads. On a large day, most loads soon drive no further than they must."""
    candidates = min(loads // _LOADS_FOR_A_CANDIDATE, _MOST_CANDIDATES)
    return _changed(economy, candidates=candidates, detach_share=0.85, most_orders=3, most_detached=6)


def _for_cost(economy: Table[Stage], round_trip: float, pay_per_minute: int) -> Table[Stage]:
    """Adapt the economy stage to the objective cost: hotter, with three more moves and a rebate on paid idle time."""
    hot, cold = tuning.COST_TEMPERATURES
    return _changed(
        economy,
        hot=hot * round_trip,
        cold=cold * round_trip,
        idle_rebate=pay_per_minute,
        trade_share=0.12,
        shift_share=0.05,
        renumber_share=0.15,
        detach_share=0.87,
        skip_busy_share=tuning.SKIP_BUSY_SHARE,
        delay=0,
        most_orders=3,
        most_detached=5,
    )


def varied(volume: Table[Stage], rng: np.random.Generator) -> Table[Stage]:
    """Draw the settings of a restart. The best choice of orders may waste truck time, or need a wide ruin to reach."""
    stage, worth = volume.copy(), np.exp(rng.uniform(-0.5, 1.5))
    for name in ("unserved_weight", "hot", "cold"):
        stage[name] *= worth
    stage["cold"] *= rng.uniform(0.4, 1)
    stage["most_orders"] = rng.integers(5, 11)
    return stage


def for_mixed_sizes(economy: Table[Stage]) -> Table[Stage]:
    """Make the steps bolder, for a day on which the truck that brings a load changes the number of loads."""
    return _changed(
        economy,
        hot=2.2 * economy["hot"],
        cold=5 * economy["cold"],
        swap_share=0.3,
        detach_share=0.78,
        resizes=True,
        size_weight=2,
        noise=6,
        more_retries=1,
    )


def kept_warm(stage: Table[Stage]) -> Table[Stage]:
    """Begin at a third of the heat and at the true costs, for a short search from a plan that is nearly good."""
    return _changed(stage, hot=stage["hot"] / 3, idle_rebate=0)


def _changed(stage: Table[Stage], **settings: ArrayLike) -> Table[Stage]:
    copy = stage.copy()
    for name, value in settings.items():
        copy[name] = value
    return copy
