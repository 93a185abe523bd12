"""Laying a problem out as an empty schedule."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from rmc_cp.core.indexed import NO_LIMIT, numbered
from rmc_cp.core.load_table import Terms
from rmc_cp.core.problem import Problem
from rmc_cp.core.reach import Reach
from rmc_cp.core.roads import NO_ROAD
from rmc_cp.core.slots import NEVER
from rmc_cp.runtime.arrays import Flags, Ints, Table, table, table_of
from rmc_cp.runtime.chance import random_state
from rmc_cp.schedule.queues import new_queues
from rmc_cp.schedule.rows import (
    NONE,
    Cell,
    EmptyLeg,
    LinkRow,
    Minute,
    Node,
    OrderRow,
    PlantRow,
    Policy,
    PumpRow,
    Source,
    TermsRow,
    Totals,
    TruckRow,
    Way,
)
from rmc_cp.schedule.savepoints import FIRST_LOAD
from rmc_cp.schedule.state import NEAR_TRUCKS, Schedule
from rmc_cp.schedule.ties import FOLLOWERS
from rmc_cp.units import WEEK, hundredths

_MOST_NODES = 200_000
_MOST_CELLS = 20_000_000
MANY_TRUCKS = 200  # to look at where one that is already paid for, or is larger, is worth a longer drive


def empty_schedule(reach: Reach, *, truck_limit: int | None = None, truck_cost: int = 0) -> Schedule:
    """Lay out a problem that has a possible order. At most `truck_limit` trucks are used, at `truck_cost` each."""
    problem = reach.problem
    orders = _orders(reach)
    links = table_of(LinkRow, sorted(problem.links))
    _tie(problem, orders, links)
    loads = _nodes(problem, orders)
    plants, slots, cells = _plants(reach)
    savepoints = FIRST_LOAD + int(orders["room"].max()) + 1
    base = _in_units(problem, problem.surcharges.base) if problem.surcharges else 0
    base += sum(truck.guarantee for truck in problem.trucks)
    pumps = problem.pumps
    ways = pumps.ways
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
        ticks=problem.traffic.ticks,
        links=links,
        pumps=table(PumpRow, len(pumps.rows), **_columns(pumps.rows, "setup", "washout")),
        sites=np.array([NONE] * len(pumps.rows) + list(pumps.stop_of), np.int32),
        suitable=_suitable(problem),
        ways=table(Way, ways.metres.shape, cost=problem.pump_cost, minutes=ways.minutes, onward=ways.onward),
        policy=_policy(problem, truck_limit, truck_cost),
        totals=table(Totals, savepoints, unserved=orders["penalty"].sum(), cost=base),
        trail=_trail(40_000 + 40 * len(loads)),
        queues=new_queues(len(loads)),
        scratch=np.zeros(512, np.int32),
        random=random_state(0),
    )


def fork(s: Schedule, *seeds: int) -> Schedule:
    """Return a copy for another thread, which shares the tables that never change."""
    changing = ("loads", "cells", "policy", "totals", "queues", "scratch")
    copies = {name: getattr(s, name).copy() for name in changing}
    return s._replace(**copies, trail=_trail(len(s.trail)), random=random_state(*seeds))


def _trail(length: int) -> Table[Node]:
    """Allocate a trail without filling it: it takes megabytes, and no row is read before it is written."""
    return cast(Table[Node], np.empty(length, Node.dtype))


def _in_units(problem: Problem, surcharge: int) -> int:
    """Convert a surcharge to the schedule's units: under the objective cost, from cents to those of `Rates`."""
    return round(surcharge * problem.rates.scale / 100) if problem.rates else surcharge


def _columns(rows: Sequence[object], *fields: str) -> dict[str, Ints]:
    return {field: np.array([getattr(row, field) for row in rows], np.int64) for field in fields}


def _orders(reach: Reach) -> Table[OrderRow]:
    problem, terms = reach.problem, reach.problem.table
    pour_rates = [hundredths(order.pour_rate or 0) for order in problem.day.orders]
    rates = (
        min((_minutes_per_volume(own, pour_rate) for own in terms.allowed(order).values()), default=0)
        for order, pour_rate in enumerate(pour_rates)
    )
    orders = table(
        OrderRow,
        len(problem.orders),
        **_columns(problem.orders, "volume", "penalty", "latest", "max_gap", "finish_by", "single_plant"),
        **_columns(problem.orders, "late_rate", "wait_rate", "start", "booked", "wash"),
        min_load=[hundredths(order.min_load) for order in problem.day.orders],
        pour_rate=pour_rates,
        earliest=reach.opens,
        closes=reach.closes,
        largest=terms.largest,
        shortest_unloading=terms.shortest_unloading,
        shortest_service=terms.shortest_service,
        shortest_headway=terms.shortest_headway,
        minutes_per_volume=list(rates),
        price=problem.prices,
        source_count=reach.usable.sum(axis=1),
        shortest_lead=problem.lead.min(axis=1, where=reach.usable, initial=NO_ROAD),
        round_trip=problem.haul_cost.min(axis=1, where=reach.usable, initial=2**40)
        + problem.empty_cost[len(problem.plants) :].min(axis=1),
    )
    if problem.rates:
        minutes = orders["shortest_lead"] + terms.shortest_service + problem.back.minutes.min(axis=1)
        orders["round_trip"] += problem.rates.per_minute * np.minimum(minutes, WEEK)
    by_volume = -(-orders["volume"] // terms.smallest)
    by_time = (reach.closes - reach.opens) // terms.shortest_headway + 1
    room = np.minimum(by_volume, by_time)
    if room.sum() > _MOST_NODES:  # a fleet with some tiny trucks: do not plan orders on those alone
        room = np.minimum(room, 4 * np.array(reach.fewest_loads))
    orders["room"] = np.where(orders["source_count"] > 0, room, 1)
    orders["first"] = np.cumsum(orders["room"]) - orders["room"]
    return orders


def _tie(problem: Problem, orders: Table[OrderRow], links: Table[LinkRow]) -> None:
    """Fill in the orders' stops and links."""
    orders["stop"] = orders["follows"] = NONE
    stop_of = problem.pumps.stop_of
    orders["stop"][list(stop_of)] = orders["room"].sum() + np.array(list(stop_of.values()), int)
    orders["follows"][links["later"]] = np.arange(len(links))
    orders["first_link"] = np.searchsorted(links["earlier"], np.arange(len(orders)))
    orders["last_link"] = np.searchsorted(links["earlier"], np.arange(len(orders)), side="right")
    followers = orders["last_link"] - orders["first_link"]
    is_tied = (orders["stop"] != NONE) | (orders["follows"] != NONE) | (followers > 0)
    orders["ties"] = np.where(is_tied, FOLLOWERS + followers, 0)


def _suitable(problem: Problem) -> Flags:
    pumps = problem.pumps
    suitable = np.zeros((len(pumps.ways.metres), len(pumps.rows)), bool)
    for order, stop in pumps.stop_of.items():
        suitable[stop, pumps.suitable[order]] = True
    return suitable


def _minutes_per_volume(terms: Terms, pour_rate: int) -> int:
    return max((terms.least_unloading << 20) // terms.full, (60 << 20) // pour_rate if pour_rate else 0)


def _nodes(problem: Problem, orders: Table[OrderRow]) -> Table[Node]:
    order = np.repeat(np.arange(len(orders)), orders["room"])
    index = np.arange(len(order) + len(problem.pumps.ways.metres) + len(problem.trucks))
    nodes = table(Node, len(index), index=index, order=NONE, truck=NONE, cell=NONE, earlier_truck=NONE, assigned=NONE)
    loads, stops, shifts = np.split(nodes, [len(order), len(nodes) - len(problem.trucks)])
    _lay_out_stops(problem, stops)
    loads["order"], loads["ordinal"] = order, loads["index"] - orders["first"][order]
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
    truck_number = numbered(problem.day.trucks)
    for row, own in zip(orders, problem.day.orders, strict=True):
        for load, name in (own.assigned or {}).items():
            if int(load) <= row.room:  # a replan's remainder lacks the trucks that are down
                nodes[row.first + int(load) - 1].assigned = truck_number.get(name, len(truck_number))
    return nodes


def _lay_out_stops(problem: Problem, stops: np.ndarray) -> None:
    """Give each pump an empty round: a ring of its home alone."""
    stops["place"] = np.arange(len(stops))
    homes = stops[: len(problem.pumps.rows)]
    homes["assigned"] = homes["place"]
    homes["before"] = homes["after"] = homes["index"]
    homes["earliest"], homes["latest"] = _columns(problem.pumps.rows, "starts", "ends").values()


def _trucks(problem: Problem) -> Table[TruckRow]:
    fields = [name for name in TruckRow.fields if name not in ("roster", "overtime_after")]
    trucks = table(TruckRow, len(problem.trucks), **_columns(problem.trucks, *fields))
    at_home = trucks["start_minutes"] + trucks["end_minutes"]
    trucks["max_work"] -= at_home
    if problem.rates:
        guarantees = [truck.guarantee for truck in problem.trucks]
        trucks["hire"] += problem.rates.per_minute * at_home.astype(np.int64) - guarantees
        trucks["min_paid"] -= at_home
        trucks["overtime_after"] = problem.rates.overtime_after - at_home
    if problem.surcharges:
        trucks["hire"] += [_in_units(problem, surcharge) for surcharge in problem.surcharges.per_truck]
    rosters: dict[object, int] = {}
    for row, truck in zip(trucks, problem.trucks, strict=True):
        row.roster = rosters.setdefault(truck._replace(truck_class=0, hire=row.hire), len(rosters))
    return trucks


def _plants(reach: Reach) -> tuple[Table[PlantRow], Table[Minute], Table[Cell]]:
    """Return the plants and the slots that any load could use, as tables in which compiled code looks up a minute."""
    problem, horizon = reach.problem, int(reach.closes.max())
    starts = [slots.array_until(horizon if reach.in_use[n] else -1) for n, slots in enumerate(problem.plants)]
    bays = np.array([p.bays if p.load_minutes and p.bays < len(problem.trucks) else 0 for p in problem.plants])
    while bays @ [len(own) for own in starts] > _MOST_CELLS and bays.max() > 1:
        bays = np.minimum(bays, bays.max() // 2)
    plants = table(PlantRow, len(starts), bays=bays, last=-1, **_columns(problem.plants, "load_minutes"))
    plants["material"] = problem.rates.material if problem.rates else 0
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
    return table(EmptyLeg, minutes.shape, minutes=minutes, cost=problem.empty_cost)


def _sources(reach: Reach) -> Table[Source]:
    problem = reach.problem
    plant = np.lexsort((problem.haul_cost, ~reach.usable))[:, : reach.usable.sum(axis=1).max()]
    matrices = {"lead": problem.lead, "haul": problem.haul.minutes, "cost": problem.haul_cost}
    columns = {name: np.take_along_axis(matrix, plant, axis=1) for name, matrix in matrices.items()}
    return table(Source, plant.shape, plant=plant, **columns)


def _nearby_trucks(problem: Problem) -> Ints:
    """List each plant's trucks, nearest first. Of like idle trucks only the first is tried, so the largest leads."""
    keys = [(truck.home, -truck.truck_class, truck) for truck in problem.trucks]
    by_kind = np.array(sorted(range(len(keys)), key=keys.__getitem__))
    minutes = problem.transfer.minutes[[problem.trucks[truck].home for truck in by_kind]].T
    return np.ascontiguousarray(by_kind[np.argsort(minutes, axis=1, kind="stable")], np.int32)


def _policy(problem: Problem, truck_limit: int | None, truck_cost: int) -> Table[Policy]:
    rates, surcharges = problem.rates, problem.surcharges
    limits_driving = any(truck.max_drive < NO_LIMIT for truck in problem.trucks)
    checks_tours = limits_driving and bool(problem.traffic)
    limits_hours = any(min(truck.max_work, truck.break_after) < NO_LIMIT for truck in problem.trucks)
    return table(
        Policy,
        **_columns([rates], "per_minute", "per_overtime_minute") if rates else {},
        prices_time=bool(rates),
        limits_hours=limits_hours,
        reviews=bool(rates) or limits_hours or checks_tours or bool(surcharges and any(surcharges.per_truck)),
        classes_overlap=any(len(set(row)) < len(row) for row in problem.table.terms),
        near_trucks=MANY_TRUCKS if rates else NEAR_TRUCKS,
        truck_cost=truck_cost,
        change_cost=_in_units(problem, surcharges.per_change) if surcharges else 0,
        truck_limit=len(problem.trucks) if truck_limit is None else truck_limit,
        largest=max(terms.full for row in problem.table.terms for terms in row),
        limits_driving=limits_driving,
        counts_trucks="trucks" in problem.levels,
        fixed_plant=problem.fixed_plant,
        has_ties=bool(problem.links or problem.pumps.stop_of),
    )
