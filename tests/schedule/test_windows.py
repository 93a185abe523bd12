"""With the tours given, a load's window must be just the times at which some valid plan pours it."""

import random
from itertools import product

import pytest

from rmc_cp import Load, Plan, check
from rmc_cp.core.problem import Problem
from rmc_cp.core.reach import Reach
from rmc_cp.rules.legs import Legs
from rmc_cp.schedule import edits, layout, windows
from rmc_cp.units import parse_clock
from tests.days import small_day
from tests.schedule.building import add_load, plan_of
from tests.tiny import tiny_day, ways_to_pour


def day_with_ample_bays(seed):
    day = tiny_day(seed, trucks=3)
    plants = tuple(plant.model_copy(update={"bays": 9}) for plant in day.plants)
    orders = tuple(order.model_copy(update={"single_plant": False}) for order in day.orders)
    return day.model_copy(update={"plants": plants, "orders": orders})


def random_tours(reach, rng):
    """(order, ordinal, truck, plant) for each load of a few orders. Each truck carries its own in this sequence."""
    loads = []
    for order in rng.sample(reach.possible, min(len(reach.possible), 2)):
        if ways := ways_to_pour(reach.problem.day, reach.problem.day.orders[order]):
            for ordinal, (time, truck, _) in enumerate(rng.choice(ways)):
                plant = rng.choice(reach.usable[order].nonzero()[0].tolist())
                loads.append((time, order, ordinal, reach.problem.day.trucks.index(truck), plant))
    return [load[1:] for load in sorted(loads)]


def valid_timings(day, loads):
    """Every choice of the pours' times that the referee passes, with each load in its last slot."""
    legs, orders = Legs(day), sorted({order for order, *_ in loads})
    trucks = {order: [day.trucks[truck] for o, _, truck, _ in loads if o == order] for order in orders}
    own_ways = [[way for way in ways_to_pour(day, day.orders[o]) if [w[1] for w in way] == trucks[o]] for o in orders]
    for ways in product(*own_ways):
        times, planned = [ways[orders.index(order)][ordinal][0] for order, ordinal, _, _ in loads], []
        for time, (index, ordinal, truck, plant) in zip(times, loads, strict=True):
            order, truck, plant = day.orders[index], day.trucks[truck], day.plants[plant]
            loaded = min(time - legs.drive(plant.id, order.id).minutes, plant.close or time)
            slot = max(range(plant.open, loaded - plant.load_minutes + 1, plant.load_minutes or 1), default=-1)
            volume = min(truck.capacity, order.volume - sum(other.capacity for other in trucks[index][:ordinal]))
            planned.append(Load(order.id, truck.id, plant.id, slot, time, volume))
        tours = Plan(tuple(planned)).by("truck")
        in_sequence = all(tour == [load for load in planned if load.truck == name] for name, tour in tours.items())
        if in_sequence and check(day, Plan(tuple(planned))):
            yield times


def cases():
    for seed in range(300):
        reach = Reach(Problem.of(day_with_ample_bays(seed), "distance"))
        if loads := random_tours(reach, random.Random(seed)):
            s = layout.empty_schedule(reach)
            if all(ordinal < s.orders[order].room for order, ordinal, _, _ in loads):
                yield reach.problem, s, loads, [add_load(s, order, truck, plant) for order, _, truck, plant in loads]


def test_the_windows_are_those_of_all_valid_timings():
    refused = wide = 0
    for problem, s, loads, nodes in cases():
        timings = list(valid_timings(problem.day, loads))
        assert windows.propagate(s) == bool(timings), problem.day.name
        if timings:
            expected = [(min(times), max(times)) for times in zip(*timings, strict=True)]
            assert s.loads[nodes][["earliest", "latest"]].tolist() == expected, problem.day.name
            assert check(problem.day, plan_of(problem, s))
        refused, wide = refused + (not timings), wide + (len(timings) > 1)
    assert min(refused, wide) >= 40


@pytest.mark.parametrize(("position", "side"), [(0, "earliest"), (-1, "latest")])
def test_taking_an_order_out_gives_the_others_their_windows_back(position, side):
    widened = 0
    for problem, s, loads, nodes in cases():
        gone = loads[position][0]
        kept = [(load, node) for load, node in zip(loads, nodes, strict=True) if load[0] != gone]
        if kept and windows.propagate(s):
            loads_left, nodes_left = map(list, zip(*kept, strict=True))
            before = s.loads[nodes_left][side].tolist()
            edits.trim_order(s, gone, 0)
            timings = list(valid_timings(problem.day, loads_left))
            assert windows.propagate(s) == bool(timings), problem.day.name
            if timings:
                expected = [(min(times), max(times)) for times in zip(*timings, strict=True)]
                assert s.loads[nodes_left][["earliest", "latest"]].tolist() == expected, problem.day.name
                widened += s.loads[nodes_left][side].tolist() != before
    assert widened >= 1


def test_a_pour_that_is_put_off_into_the_rush_hour_waits_until_its_concrete_would_keep():
    """The haul may take 12 minutes. From the slot at 08:50 it takes 13, and from the one at 08:55 it takes 10."""
    travel = {"speed_kmh": 60, "traffic": [{"from": "08:00", "to": "09:00", "factor": 2}]}
    day = small_day(travel=travel, J1={"volume": 8, "start": "07:30", "late": 120, "max_age": 32})
    problem = Problem.of(day, "distance")
    s = layout.empty_schedule(Reach(problem))
    node = add_load(s, 0, 0, 0)
    edits.retime(s, node, parse_clock("08:15"))
    assert windows.propagate(s)
    assert s.loads[node].earliest == parse_clock("09:10")
    assert check(day, plan_of(problem, s))
