"""What the search is after in each of its stages, scaled to the day. Tuned on generated days."""

from typing import NamedTuple

import numpy as np

from rmc_cp.heuristics.moves import STAGE
from rmc_cp.heuristics.schedule import Schedule
from rmc_cp.native.records import Records, table

_EFFORT = 0.16  # in the volume stage, a load's truck time counts for this share of what the load delivers


class Stages(NamedTuple):
    volume: Records
    """Serve more. Truck time is charged for too, since what is saved may serve another order."""
    distance: Records
    """Drive less, and never serve less."""


def stages(s: Schedule, possible: list[int]) -> Stages:
    orders, nearest = s.orders[possible], s.sources[possible, 0]
    loads = np.ceil(orders["volume"] / s.trucks["capacity"].mean())
    round_trip = max(np.average(orders["round_trip"], weights=loads), 1)
    minute = max(nearest["cost"].sum(), 1) / max(nearest["haul"].sum(), 1)
    stay = np.average(orders["quickest"] + orders["wash"], weights=loads)
    load_worth = (round_trip + stay * minute) / _EFFORT + 10 * orders["price"].sum() / loads.sum()
    load_penalty = np.median(orders["penalty"] / orders["volume"]) * orders["volume"].sum() / loads.sum()
    volume = table(
        STAGE,
        hot=0.45 * load_worth,
        cold=0.08 * load_worth,
        volume_price=load_worth / load_penalty,
        minute_price=minute,
        stay_price=1.5 * minute,
        swap_share=0.15,
        detach_share=0.1,
        force_share=0.3,
        opens_gaps=1,
        newcomer_share=1,
        noise=18,
        delay=1.5,
        most_orders=6,
        most_detached=8,
    )
    distance = table(
        STAGE,
        hot=0.1 * round_trip,
        cold=0.003 * round_trip,
        volume_price=1e6 * (round_trip + orders["price"].max()),
        minute_price=minute,
        swap_share=0.5,
        detach_share=0.6,
        force_share=0.3,
        opens_gaps=1,
        newcomer_share=0.05,
        noise=3,
        delay=0.05,
        most_orders=4,
        most_detached=20,
    )
    return Stages(volume, distance)
