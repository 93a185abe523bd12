"""Laying a problem out as an empty schedule."""

from typing import Any

import numpy as np

from rmc_cp.core.problem import Problem
from rmc_cp.core.reach import Reach
from rmc_cp.core.roads import NO_ROAD
from rmc_cp.runtime.arrays import Records, table
from rmc_cp.runtime.chance import random_state
from rmc_cp.schedule import state as schedule
from rmc_cp.schedule.insertion import FIRST_SAVEPOINT
from rmc_cp.schedule.queues import new_queues
from rmc_cp.schedule.state import NONE, Schedule

_MOST_NODES = 200_000
_MOST_CELLS = 20_000_000


def empty_schedule(problem: Problem, reach: Reach) -> Schedule:
    """The problem must have an order that `reach` finds possible."""
    orders, plants = _orders(problem, reach), _plants(problem, reach)
    loads = _loads(problem, orders)
    cells = np.zeros(max(int((plants["first_cell"] + _cell_counts(plants)).max()), 1), schedule.CELL)
    cells["load"] = NONE
    totals = np.zeros(FIRST_SAVEPOINT + int(orders["room"].max()) + 1, schedule.TOTALS)
    totals["unserved"] = orders["penalty"].sum()
    return Schedule(
        loads=loads,
        orders=orders,
        trucks=_trucks(problem),
        plants=plants,
        cells=cells,
        empty=_empty_legs(problem),
        sources=_sources(problem, reach),
        nearby_trucks=_nearby_trucks(problem),
        fleet=_fleet(problem),
        totals=totals,
        trail=np.empty(40_000 + 40 * len(loads), schedule.LOAD),
        queues=new_queues(len(loads)),
        scratch=np.zeros(512, np.int32),
        random=random_state(0),
    )


def fork(s: Schedule, *seeds: int) -> Schedule:
    """A copy for another thread, sharing what never changes."""
    changing = ("loads", "cells", "fleet", "totals", "queues", "scratch")
    copies = {name: getattr(s, name).copy() for name in changing}
    return s._replace(**copies, trail=np.empty_like(s.trail), random=random_state(*seeds))


def _column(records: list[Any], field: str) -> Any:
    return np.array([getattr(record, field) for record in records], np.int64)


def _orders(problem: Problem, reach: Reach) -> Records:
    same = ("volume", "penalty", "latest", "unload", "spacing", "wash", "max_age", "finish_by", "single_plant")
    orders = table(
        schedule.ORDER,
        len(problem.orders),
        **{name: _column(problem.orders, name) for name in same},
        gap=_column(problem.orders, "max_gap"),
        only_size=NONE,
        earliest=reach.opens,
        closes=reach.closes,
        quickest=reach.quickest,
        price=problem.prices,
        source_count=reach.usable.sum(axis=1),
        shortest_lead=problem.lead.min(axis=1, where=reach.usable, initial=NO_ROAD),
        round_trip=problem.haul_cost.min(axis=1, where=reach.usable, initial=2**40)
        + problem.empty_cost[len(problem.plants) :].min(axis=1),
    )
    by_size = -(-orders["volume"] // problem.sizes[0][0])
    by_time = (reach.closes - reach.opens) // np.maximum(orders["spacing"], reach.quickest) + 1
    room = np.minimum(by_size, by_time)
    if room.sum() > _MOST_NODES:  # a fleet with some tiny trucks: do not plan orders on those alone
        room = np.minimum(room, 4 * np.array(reach.fewest_loads))
    orders["room"] = np.where(orders["source_count"] > 0, room, 1)
    orders["first"] = np.cumsum(orders["room"]) - orders["room"]
    return orders


def _loads(problem: Problem, orders: Records) -> Records:
    order = np.repeat(np.arange(len(orders)), orders["room"])
    loads = table(
        schedule.LOAD,
        len(order),
        order=order,
        rank=np.arange(len(order)) - orders["first"][order],
        place=len(problem.plants) + order,
        gap=orders["gap"][order],
        truck=NONE,
    )
    trucks = np.arange(len(problem.trucks))
    home, starts, ends = (_column(problem.trucks, field) for field in ("home", "starts", "ends"))
    shifts = table(
        schedule.LOAD,
        len(trucks),
        order=NONE,
        truck=trucks,
        before=len(order) + trucks,
        after=len(order) + trucks,
        place=home,
        plant=home,
        earliest=starts,
        latest=starts,
        ready=ends,
        load_by=ends,
    )
    nodes = np.concatenate([loads, shifts], dtype=schedule.LOAD)
    nodes["index"], nodes["cell"], nodes["wanted"] = np.arange(len(nodes)), NONE, NONE
    return nodes


def _trucks(problem: Problem) -> Records:
    same = ("capacity", "unload", "home", "max_drive")
    trucks = table(schedule.TRUCK, len(problem.trucks), **{name: _column(problem.trucks, name) for name in same})
    for kind, members in enumerate(problem.classes):
        trucks["kind"][members], trucks["size"][members] = kind, problem.size_of(members[0])
    return trucks


def _plants(problem: Problem, reach: Reach) -> Records:
    horizon = int(reach.closes.max())
    plants = table(
        schedule.PLANT,
        len(problem.plants),
        first=_column(problem.plants, "first"),
        last=[plant.slot_until(horizon) for plant in problem.plants],
        load_minutes=_column(problem.plants, "load_minutes"),
        bays=[p.bays if p.load_minutes and p.bays < len(problem.trucks) else 0 for p in problem.plants],
    )
    while _cell_counts(plants).sum() > _MOST_CELLS and plants["bays"].max() > 1:
        plants["bays"] = np.minimum(plants["bays"], plants["bays"].max() // 2)
    plants["first_cell"] = np.cumsum(_cell_counts(plants)) - _cell_counts(plants)
    return plants


def _cell_counts(plants: Records) -> Any:
    slots = (plants["last"] - plants["first"]) // np.maximum(plants["load_minutes"], 1) + 1
    return np.maximum(slots, 0).astype(np.int64) * plants["bays"]


def _empty_legs(problem: Problem) -> Records:
    minutes = np.vstack([problem.transfer.minutes, problem.back.minutes])
    return table(schedule.LEG, minutes.shape, minutes=minutes, cost=problem.empty_cost)


def _sources(problem: Problem, reach: Reach) -> Records:
    plant = np.lexsort((problem.haul_cost, ~reach.usable))[:, : reach.usable.sum(axis=1).max()]
    matrices = {"lead": problem.lead, "haul": problem.haul.minutes, "cost": problem.haul_cost}
    columns = {name: np.take_along_axis(matrix, plant, axis=1) for name, matrix in matrices.items()}
    return table(schedule.SOURCE, plant.shape, plant=plant, **columns)


def _nearby_trucks(problem: Problem) -> Any:
    by_kind = np.array(sorted(range(len(problem.trucks)), key=problem.trucks.__getitem__))
    minutes = problem.transfer.minutes[_column(problem.trucks, "home")[by_kind]].T
    return np.ascontiguousarray(by_kind[np.argsort(minutes, axis=1, kind="stable")], np.int32)


def _fleet(problem: Problem) -> Records:
    return table(
        schedule.FLEET,
        1,
        largest=problem.sizes[-1][0],
        limits_driving=any(truck.max_drive < NO_ROAD - 1 for truck in problem.trucks),
        counts_trucks="trucks" in problem.levels,
        fixed_plant=problem.fixed_plant,
        truck_limit=len(problem.trucks),
        minutes_per_volume=min((unload << 20) // capacity for capacity, unload in problem.sizes),
    )


def neighbours(problem: Problem, reach: Reach, s: Schedule, count: int = 48) -> Any:
    """For each possible order, the possible orders nearest in time and place, itself first."""
    job = s.orders
    loads = np.array(reach.fewest_loads)
    ends = np.minimum(job["closes"], job["latest"] + (loads - 1) * np.maximum(job["spacing"], job["quickest"]))
    middle, plant = (job["earliest"] + ends) / 2, s.sources["plant"][:, 0]
    by_time = np.array(sorted(reach.possible, key=middle.__getitem__))
    apart = np.minimum(problem.transfer.minutes, 120)
    nearest = np.zeros((len(job), min(count, len(by_time))), np.int32)
    for start in range(0, len(by_time), 256):
        rows, others = by_time[start : start + 256, None], by_time[max(start - 512, 0) : start + 768]
        between = np.maximum(job["earliest"][rows] - ends[others], job["earliest"][others] - ends[rows])
        distance = np.maximum(between, 0) + abs(middle[rows] - middle[others]) / 2
        distance += 2 * apart[plant[rows], plant[others]] - 1e6 * (rows == others)
        nearest[rows[:, 0]] = others[np.argsort(distance, axis=1, kind="stable")[:, : nearest.shape[1]]]
    return nearest
