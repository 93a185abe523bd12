"""Laying a problem out as an empty schedule."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from rmc_cp.core.indexed import NO_LIMIT
from rmc_cp.core.problem import Problem
from rmc_cp.core.reach import Reach
from rmc_cp.core.roads import NO_ROAD
from rmc_cp.core.slots import NEVER
from rmc_cp.runtime.arrays import Ints, Table, table, table_of
from rmc_cp.runtime.chance import random_state
from rmc_cp.schedule.insertion import FIRST_SAVEPOINT
from rmc_cp.schedule.queues import new_queues
from rmc_cp.schedule.rows import (
    NONE,
    Cell,
    EmptyLeg,
    Minute,
    Node,
    OrderRow,
    PlantRow,
    Policy,
    Source,
    TermsRow,
    Totals,
    TruckRow,
)
from rmc_cp.schedule.state import Schedule

_MOST_NODES = 200_000
_MOST_CELLS = 20_000_000


def empty_schedule(reach: Reach, *, truck_limit: int | None = None, truck_cost: int = 0) -> Schedule:
    """The problem must have a possible order. No more than `truck_limit` trucks are used, at `truck_cost` each."""
    problem = reach.problem
    orders = _orders(reach)
    loads = _nodes(problem, orders)
    plants, slots, cells = _plants(reach)
    savepoints = FIRST_SAVEPOINT + int(orders["room"].max()) + 1
    base = problem.surcharges.base if problem.surcharges else 0
    return Schedule(
        loads=loads,
        orders=orders,
        terms=table_of(TermsRow, problem.table.terms),
        trucks=_trucks(problem),
        plants=plants,
        slots=slots,
        cells=cells,
        empty_legs=_empty_legs(problem),
        sources=_sources(reach),
        nearby_trucks=_nearby_trucks(problem),
        policy=_policy(problem, truck_limit, truck_cost),
        totals=table(Totals, savepoints, unserved=orders["penalty"].sum(), cost=base),
        trail=_trail(40_000 + 40 * len(loads)),
        queues=new_queues(len(loads)),
        scratch=np.zeros(512, np.int32),
        random=random_state(0),
    )


def fork(s: Schedule, *seeds: int) -> Schedule:
    """A copy for another thread, sharing what never changes."""
    changing = ("loads", "cells", "policy", "totals", "queues", "scratch")
    copies = {name: getattr(s, name).copy() for name in changing}
    return s._replace(**copies, trail=_trail(len(s.trail)), random=random_state(*seeds))


def _trail(length: int) -> Table[Node]:
    """Left unfilled: it takes megabytes, and no row is read before it is written."""
    return cast(Table[Node], np.empty(length, Node.dtype))


def _columns(rows: Sequence[object], *fields: str) -> dict[str, Ints]:
    return {field: np.array([getattr(row, field) for row in rows], np.int64) for field in fields}


def _orders(reach: Reach) -> Table[OrderRow]:
    problem, terms = reach.problem, reach.problem.table
    rates = (
        min(((own.unloading << 20) // own.full for own in terms.allowed(order).values()), default=0)
        for order in range(len(problem.orders))
    )
    orders = table(
        OrderRow,
        len(problem.orders),
        **_columns(problem.orders, "volume", "penalty", "latest", "max_gap", "finish_by", "single_plant"),
        earliest=reach.opens,
        closes=reach.closes,
        largest=terms.largest,
        shortest_unloading=terms.shortest_unloading,
        shortest_stay=terms.shortest_stay,
        shortest_step=terms.shortest_step,
        minutes_per_volume=list(rates),
        price=problem.prices,
        source_count=reach.usable.sum(axis=1),
        shortest_lead=problem.lead.min(axis=1, where=reach.usable, initial=NO_ROAD),
        round_trip=problem.haul_cost.min(axis=1, where=reach.usable, initial=2**40)
        + problem.empty_cost[len(problem.plants) :].min(axis=1),
    )
    by_volume = -(-orders["volume"] // terms.smallest)
    by_time = (reach.closes - reach.opens) // terms.shortest_step + 1
    room = np.minimum(by_volume, by_time)
    if room.sum() > _MOST_NODES:  # a fleet with some tiny trucks: do not plan orders on those alone
        room = np.minimum(room, 4 * np.array(reach.fewest_loads))
    orders["room"] = np.where(orders["source_count"] > 0, room, 1)
    orders["first"] = np.cumsum(orders["room"]) - orders["room"]
    return orders


def _nodes(problem: Problem, orders: Table[OrderRow]) -> Table[Node]:
    order = np.repeat(np.arange(len(orders)), orders["room"])
    index = np.arange(len(order) + len(problem.trucks))
    nodes = table(Node, len(index), index=index, order=NONE, truck=NONE, cell=NONE, earlier_truck=NONE)
    loads, shifts = nodes[: len(order)], nodes[len(order) :]
    loads["order"], loads["rank"] = order, loads["index"] - orders["first"][order]
    loads["place"], loads["max_gap"] = len(problem.plants) + order, orders["max_gap"][order]
    trucks = _columns(problem.trucks, "home", "starts", "ends")
    shifts["truck"] = np.arange(len(shifts))
    shifts["before"] = shifts["after"] = shifts["index"]
    shifts["place"] = shifts["plant"] = trucks["home"]
    shifts["earliest"] = shifts["latest"] = trucks["starts"]
    shifts["ready"] = shifts["load_by"] = trucks["ends"]
    for number, earlier in problem.surcharges.earlier.items() if problem.surcharges else ():
        for node, (truck, plant) in enumerate(earlier[: orders[number].room], orders[number].first):
            nodes[node].earlier_truck, nodes[node].earlier_plant = truck, plant
    return nodes


def _trucks(problem: Problem) -> Table[TruckRow]:
    trucks = table(TruckRow, len(problem.trucks), **_columns(problem.trucks, "truck_class", "home", "max_drive"))
    for kind, members in enumerate(problem.kinds):
        trucks["kind"][members] = kind
    return trucks


def _plants(reach: Reach) -> tuple[Table[PlantRow], Table[Minute], Table[Cell]]:
    """The slots that any load could use, as tables in which compiled code can look up a minute."""
    problem, horizon = reach.problem, int(reach.closes.max())
    starts = [slots.array_until(horizon if reach.in_use[n] else -1) for n, slots in enumerate(problem.plants)]
    bays = np.array([p.bays if p.load_minutes and p.bays < len(problem.trucks) else 0 for p in problem.plants])
    while bays @ [len(own) for own in starts] > _MOST_CELLS and bays.max() > 1:
        bays = np.minimum(bays, bays.max() // 2)
    plants = table(PlantRow, len(starts), bays=bays, last=-1, **_columns(problem.plants, "load_minutes"))
    minutes, rows, first_cell = [], 0, 0
    for plant, own in zip(plants, starts, strict=True):
        if len(own):
            plant.first, plant.last = own[0], own[-1]
        times, padded = np.arange(plant.first - 1, plant.last + 2), np.concatenate([[-NEVER], own, [NEVER]])
        begun = np.searchsorted(own, times, side="right")
        cell = first_cell + np.maximum(begun - 1, 0) * plant.bays
        minutes.append(np.stack([padded[np.searchsorted(own, times) + 1], padded[begun], cell]))
        plant.midnight = rows - times[0]
        rows, first_cell = rows + len(times), first_cell + len(own) * int(plant.bays)
    cell_times = np.concatenate([np.repeat(own, count) for own, count in zip(starts, bays, strict=True)])
    slots = table(Minute, rows, **dict(zip(Minute.fields, np.hstack(minutes), strict=True)))
    return plants, slots, table(Cell, len(cell_times), time=cell_times, load=NONE)


def _empty_legs(problem: Problem) -> Table[EmptyLeg]:
    minutes = np.vstack([problem.transfer.minutes, problem.back.minutes])
    legs = table(EmptyLeg, minutes.shape, minutes=minutes, cost=problem.empty_cost)
    if problem.surcharges:  # a truck that is used leaves its home once
        for truck, surcharge in zip(problem.trucks, problem.surcharges.per_truck, strict=True):
            legs["cost"][truck.home] += surcharge
            legs["cost"][truck.home, truck.home] = 0
    return legs


def _sources(reach: Reach) -> Table[Source]:
    problem = reach.problem
    plant = np.lexsort((problem.haul_cost, ~reach.usable))[:, : reach.usable.sum(axis=1).max()]
    matrices = {"lead": problem.lead, "haul": problem.haul.minutes, "cost": problem.haul_cost}
    columns = {name: np.take_along_axis(matrix, plant, axis=1) for name, matrix in matrices.items()}
    return table(Source, plant.shape, plant=plant, **columns)


def _nearby_trucks(problem: Problem) -> Ints:
    by_kind = np.array(sorted(range(len(problem.trucks)), key=problem.trucks.__getitem__))
    minutes = problem.transfer.minutes[[problem.trucks[truck].home for truck in by_kind]].T
    return np.ascontiguousarray(by_kind[np.argsort(minutes, axis=1, kind="stable")], np.int32)


def _policy(problem: Problem, truck_limit: int | None, truck_cost: int) -> Table[Policy]:
    return table(
        Policy,
        truck_cost=truck_cost,
        change_cost=problem.surcharges.per_change if problem.surcharges else 0,
        truck_limit=len(problem.trucks) if truck_limit is None else truck_limit,
        largest=max(terms.full for row in problem.table.terms for terms in row),
        limits_driving=any(truck.max_drive < NO_LIMIT for truck in problem.trucks),
        counts_trucks="trucks" in problem.levels,
        fixed_plant=problem.fixed_plant,
    )
