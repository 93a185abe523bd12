"""Among plans of equal value, the one that a dispatcher would choose: pours on time, concrete loaded late."""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rmc_cp.core.problem import Problem, Trip, numbered
from rmc_cp.core.reach import Reach
from rmc_cp.domain.plan import Plan
from rmc_cp.finishing.postponing import approach_wishes
from rmc_cp.rules.referee import check
from rmc_cp.runtime.arrays import table
from rmc_cp.schedule import layout
from rmc_cp.schedule.insertion import CHOOSER
from rmc_cp.schedule.state import NONE
from rmc_cp.schedule.transfer import replace_plan, trips_of

Wishes = dict[int, list[int]]
"""For each order, when its first, second, … pour would best start."""


def tidied(reach: Reach, plan: Plan, earlier: Plan | None = None) -> Plan:
    """A valid plan that is no worse. With an `earlier` plan, its times count as the ones wished for."""
    problem, trips = reach.problem, reach.problem.trips(plan)
    if not trips:
        return plan
    former, number = earlier or Plan(), numbered(problem.day.orders)
    wishes = _requested(problem, trips)
    wishes |= {number[name]: [load.pour_at for load in loads] for name, loads in former.by("order").items()}
    options = [trips]
    if _deviation(trips, wishes):
        options.append(_near_wishes(reach, trips, wishes, may_reassign=earlier is None))
    rank = check(problem.day, plan, problem.objective).score.rank(problem.objective)
    for option in sorted(options, key=lambda option: _deviation(option, wishes)):
        for candidate in (problem.plan(_loaded_late(problem, option, former)), problem.plan(option)):
            verdict = check(problem.day, candidate, problem.objective)
            if verdict and verdict.score.rank(problem.objective) <= rank:
                return replace(plan, loads=candidate.loads)
    return plan


def _pours(trips: list[Trip]) -> Wishes:
    times = defaultdict(list)
    for trip in trips:
        times[trip.order].append(trip.pour_at)
    return times


def _requested(problem: Problem, trips: list[Trip]) -> Wishes:
    times: Wishes = {}
    for trip in trips:
        own = times.setdefault(trip.order, [problem.day.orders[trip.order].start])
        own.append(own[-1] + problem.orders[trip.order].step(problem.trucks[trip.truck].unload))
    return times


def _deviation(trips: list[Trip], wishes: Wishes) -> int:
    pairs = (zip(times, wishes[order], strict=False) for order, times in _pours(trips).items())
    return sum(abs(time - wish) for own in pairs for time, wish in own)


def _near_wishes(reach: Reach, trips: list[Trip], wishes: Wishes, may_reassign: bool) -> list[Trip]:
    empty = layout.empty_schedule(reach.problem, reach)
    s = layout.fork(empty, 0)
    if not replace_plan(s, empty, trips):
        return trips
    times = np.zeros(len(s.loads), np.int64)
    for order, own in wishes.items():
        first, room = s.orders[order][["first", "room"]]
        times[first : first + room] = (own + own[-1:] * room)[:room]
    latest_first = np.array(list(_pours(trips))[::-1], np.int32)
    approach_wishes(s, latest_first, times, table(CHOOSER, plant=NONE, delay=1e-3, carry=1), may_reassign)
    return sorted(trips_of(s, s.loads), key=lambda trip: trip.pour_at)


def _loaded_late(problem: Problem, trips: list[Trip], former: Plan) -> list[Trip]:
    """Give each load the last slot that it can have, but none later than it had in the former plan."""
    had = {(load.order, load.plant, load.pour_at): load.load_at for load in former.loads}
    windows = defaultdict(list)
    for trip, ready in zip(trips, _ready_times(problem, trips), strict=True):
        due = problem.plants[trip.plant].slot_until(trip.pour_at - int(problem.lead[trip.order, trip.plant]))
        usual = had.get((problem.day.orders[trip.order].id, problem.day.plants[trip.plant].id, trip.pour_at), -1)
        if ready <= usual <= due:
            due = problem.plants[trip.plant].slot_from(usual)
        windows[trip.plant].append((due, ready, trip))
    moved = []
    for index, loads in windows.items():
        plant, waiting, time = problem.plants[index], list[tuple[int, Trip]](), 0
        loads.sort()
        while loads or waiting:  # backwards through the slots; the load with the least room to go earlier is first
            time = time - plant.load_minutes if waiting else loads[-1][0]
            while loads and loads[-1][0] >= time:
                _, ready, trip = loads.pop()
                heapq.heappush(waiting, (-ready, trip))
            seats = min(plant.bays, len(waiting)) if plant.load_minutes else len(waiting)
            moved += [heapq.heappop(waiting)[1]._replace(load_at=time) for _ in range(seats)]
    return moved


def _ready_times(problem: Problem, trips: list[Trip]) -> Iterator[int]:
    """The earliest that each load could start loading, with its pour where it is."""
    arrivals = [truck.starts + problem.transfer.minutes[truck.home] for truck in problem.trucks]
    for trip in trips:
        job = problem.orders[trip.order]
        ends = trip.pour_at + job.unloading(problem.trucks[trip.truck].unload)
        yield max(int(arrivals[trip.truck][trip.plant]), ends - job.max_age, problem.plants[trip.plant].first)
        arrivals[trip.truck] = ends + job.wash + problem.back.minutes[trip.order]
