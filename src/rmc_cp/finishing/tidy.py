"""Among plans of equal value, the one that a dispatcher would choose: pours on time, concrete loaded late."""

import heapq
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from rmc_cp.core.breaks import Trip, waits_at_plants
from rmc_cp.core.incumbent import Refereed, refereed_if_valid
from rmc_cp.core.indexed import NO_LIMIT, IndexedLoad, IndexedTruck, numbered
from rmc_cp.core.load_table import Terms
from rmc_cp.core.problem import Problem
from rmc_cp.core.reach import Reach
from rmc_cp.domain.plan import Plan
from rmc_cp.finishing.postponing import approach_targets
from rmc_cp.schedule import layout
from rmc_cp.schedule.positions import plain_chooser
from rmc_cp.schedule.transfer import loads_of, replace_plan

Targets = dict[int, list[int]]
"""For each order, when its first, second, … pour would best start."""


def tidied(reach: Reach, start: Refereed, earlier: Plan | None = None) -> Refereed:
    """Return a tidier plan that is no worse, or else `start` itself.

    With an `earlier` plan, the times of that plan are the targets, and no load changes truck.
    """
    problem = reach.problem
    loads = reach.problem.indexed(start.plan)
    former = earlier or Plan()
    number = numbered(problem.day.orders)
    targets = _requested(problem, loads)
    targets |= {number[name]: [load.pour_at for load in own] for name, own in former.by("order").items()}
    options = [loads]
    if _deviation(loads, targets):
        options.append(_near_targets(reach, loads, targets, may_reassign=earlier is None))
    for option in sorted(options, key=lambda option: _deviation(option, targets)):
        for plan in dict.fromkeys((problem.plan(_loaded_late(problem, option, former)), problem.plan(option))):
            if plan.loads == start.plan.loads:
                return start
            if (found := refereed_if_valid(problem, plan)) and found.rank <= start.rank:
                return found
    return start


def _pours(loads: list[IndexedLoad]) -> Targets:
    times = defaultdict(list)
    for load in loads:
        times[load.order].append(load.pour_at)
    return times


def _requested(problem: Problem, loads: list[IndexedLoad]) -> Targets:
    """Return the times of each order's pours if the first is at its `start`, and each later one when it is due."""
    times: Targets = {}
    for load, terms in problem.with_terms(loads):
        own = times.setdefault(load.order, [problem.orders[load.order].start])
        own.append(own[-1] + terms.headway)
    return times


def _deviation(loads: list[IndexedLoad], targets: Targets) -> int:
    pairs = (zip(times, targets[order], strict=False) for order, times in _pours(loads).items())
    return sum(abs(time - target) for own in pairs for time, target in own)


def _near_targets(reach: Reach, loads: list[IndexedLoad], targets: Targets, may_reassign: bool) -> list[IndexedLoad]:
    """Return the loads with their pours moved towards the targets, as far as that costs nothing."""
    empty = layout.empty_schedule(reach)
    s = layout.fork(empty, 0)
    if not replace_plan(s, empty, loads):
        return loads
    times = np.zeros(len(s.loads), np.int64)
    for order, own in targets.items():
        first, room = s.orders[order].first, s.orders[order].room
        times[first : first + room] = (own + own[-1:] * room)[:room]
    latest_first = np.array(list(_pours(loads))[::-1], np.int32)
    approach_targets(s, latest_first, times, plain_chooser(s), may_reassign)
    return sorted(loads_of(s, s.loads), key=lambda load: load.pour_at)


def _loaded_late(problem: Problem, loads: list[IndexedLoad], former: Plan) -> list[IndexedLoad]:
    """Give each load the last slot that it can have, but none later than it had in the former plan."""
    had = {(load.order, load.plant, load.pour_at): load.load_at for load in former.loads}
    windows = defaultdict(list)
    ready_times = _ready_times(problem, loads)
    for load in loads:
        ready = ready_times[load]
        leaves = problem.traffic.departure(load.pour_at, int(problem.haul.minutes[load.order, load.plant]))
        due = problem.plants[load.plant].last_until(leaves - problem.plants[load.plant].turnaround)
        usual = had.get((problem.day.orders[load.order].id, problem.day.plants[load.plant].id, load.pour_at), -1)
        if ready <= usual <= due:
            due = problem.plants[load.plant].first_from(usual)
        windows[load.plant].append((due, ready, load))
    moved = []
    for index, unplaced in windows.items():
        plant = problem.plants[index]
        waiting = list[tuple[int, IndexedLoad]]()
        time = 0
        unplaced.sort()
        while unplaced or waiting:  # backwards through the slots; the load with the least room to go earlier is first
            time = plant.last_until(time - 1) if waiting else unplaced[-1][0]
            while unplaced and unplaced[-1][0] >= time:
                _, ready, load = unplaced.pop()
                heapq.heappush(waiting, (-ready, load))
            bays = min(plant.bays, len(waiting)) if plant.load_minutes else len(waiting)
            moved += [heapq.heappop(waiting)[1]._replace(load_at=time) for _ in range(bays)]
    return moved


def _ready_times(problem: Problem, loads: list[IndexedLoad]) -> dict[IndexedLoad, int]:
    """Return the earliest that each load could start loading, with its pour unmoved and no driver's hours longer."""
    tours = defaultdict[int, dict[IndexedLoad, Terms]](dict)
    for load, terms in problem.with_terms(loads):
        tours[load.truck][load] = terms
    ready: dict[IndexedLoad, int] = {}
    for truck, tour in tours.items():
        ready.update(_ready_times_of_tour(problem, problem.trucks[truck], tour))
    return ready


def _ready_times_of_tour(
    problem: Problem, truck: IndexedTruck, tour: dict[IndexedLoad, Terms]
) -> Iterator[tuple[IndexedLoad, int]]:
    trips = []
    to_plants = problem.transfer.minutes[truck.home]
    free = truck.starts
    for load, terms in tour.items():
        approach = problem.traffic.arrival(free, int(to_plants[load.plant])) - free
        free = load.pour_at + terms.service
        trips.append(Trip(approach, load.load_at, free))
        to_plants = problem.back.minutes[load.order]
    limits_hours = min(truck.max_work, truck.break_after) < NO_LIMIT
    for n, (load, wait) in enumerate(zip(tour, waits_at_plants(trips, truck.break_minutes), strict=True)):
        begins_day = n == 0 and (limits_hours or problem.rates)
        if begins_day or (limits_hours and wait.is_break):  # to load sooner would lengthen the day, or cut the break
            yield load, load.load_at
        else:
            arrives = truck.starts + trips[0].approach if n == 0 else wait.begins
            opens = problem.plants[load.plant].first_from(problem.orders[load.order].booked)
            yield load, max(arrives, load.pour_at - tour[load].max_lead, opens)
