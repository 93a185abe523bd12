"""What every bound rests on, against brute force: the load table's extremes, the reach, and the rates."""

import math
import os
import random
from fractions import Fraction

import pytest

from rmc_cp import Load, Plan, check
from rmc_cp.core.load_table import LoadTable
from rmc_cp.core.problem import Problem
from rmc_cp.core.reach import Reach
from tests.days import small_day
from tests.tiny import next_load, tiny_day, ways_to_load, ways_to_pour

MORE = max(int(os.environ.get("RMC_TINY_DAYS", 0)) // 32, 1)


def mixed_fleet(rng):
    trucks = [
        {
            "id": f"T{n}",
            "home": "P1",
            "capacity": rng.choice([3, 4.5, 4.51, 8]),
            "unload_minutes": rng.choice([None, None, 9]),
        }
        for n in range(rng.randint(1, 3))
    ]
    order = {
        "volume": rng.choice([rng.randint(1, 2000) / 100, rng.randint(1, 40) / 2]),
        "load_size": rng.choice([None, 3, 4, 7.5]),
        "min_load": rng.choice([0, 1, 2.5, 6]),
        "pour_rate": rng.choice([None, 7, 30]),
        "unload_minutes": rng.choice([1, 12]),
        "spacing": rng.choice([0, 0, 20]),
    }
    return small_day(trucks=trucks, J1=order)


def every_load(day, order):
    """(truck, rest, volume, unloading) for each load of each sequence of trucks."""
    rests, seen = [round(100 * order.volume)], set()
    while rests:
        seen.add(rest := rests.pop())
        for index, truck in enumerate(day.trucks):
            volume, unloading = next_load(order, truck, rest)
            yield index, rest, volume, unloading
            rests += {rest - volume} - seen - {0}


def test_no_load_lies_beyond_the_tables_extremes():
    for seed in range(400 * MORE):
        day = mixed_fleet(random.Random(seed))
        table, order = LoadTable(day, {}), day.orders[0]
        for truck, rest, volume, unloading in every_load(day, order):
            terms = table.next_load(0, table.class_of()[truck], rest)
            assert (terms.volume, terms.unloading) == (volume, unloading)
            assert volume <= table.largest[0]
            assert unloading >= table.shortest_unloading[0]
            assert terms.service >= table.shortest_service[0]
            assert terms.max_lead <= table.greatest_max_lead[0]
            assert volume == rest or table.shortest_headway[0] <= terms.headway <= table.longest_headway[0]


def test_no_order_has_more_loads_than_its_smallest_full_one_gives():
    """Filling up a last load could have added one."""

    def most_loads(day, rest):
        volumes = {next_load(day.orders[0], truck, rest)[0] for truck in day.trucks}
        return max(1 + most_loads(day, rest - volume) for volume in volumes) if rest else 0

    for seed in range(200 * MORE):
        day = mixed_fleet(random.Random(seed))
        volume = round(100 * day.orders[0].volume)
        assert most_loads(day, volume) <= -(-volume // LoadTable(day, {}).smallest[0])


def test_whatever_can_be_driven_is_within_reach():
    refused = 0
    for seed in range(60 * MORE):
        day = tiny_day(seed, real=True, under_way=seed % 3 == 0)
        reach = Reach(Problem.of(day, "cost"))
        refused += len(reach.impossible)
        for index, order in enumerate(day.orders):
            for way in (way for way in ways_to_pour(day, order) if any(True for _ in ways_to_load(day, way))):
                assert index in reach.possible
                assert len(way) >= reach.fewest_loads[index]
                windows = [reach.pour_window(index, ordinal) for ordinal in range(len(way))]
                assert all(opens <= time <= closes for (time, _, _), (opens, closes) in zip(way, windows, strict=True))
    assert refused >= 10


@pytest.mark.parametrize("decimals", [2, 4, 9])
def test_the_rates_give_the_referees_cost_or_less_where_they_are_rounded(decimals):
    """T1 loads at home at 08:15, hauls 10 km, pours for 15 minutes, washes for 5, and drives back."""
    rng = random.Random(decimals)

    def rate():
        return round(rng.uniform(0, 9), decimals)

    for _ in range(60):
        costs = {name: rate() for name in ("per_km", "per_hour", "overtime_per_hour", "late_per_minute")}
        costs |= {"min_paid_minutes": rng.randint(0, 90), "overtime_after": rng.randint(0, 90)}
        order, pour = {"volume": 7.01, "late": 99, "priority": 3}, rng.randint(510, 560)
        day = small_day(costs=costs, J1=order, P1={"material_cost": rate()}, T1={"cost_per_day": rate()})
        problem = Problem.of(day, "cost")
        rates, late = problem.rates, problem.orders[0].late_rate * (pour - 480)
        units = (
            20_000 * rates.per_metre
            + rates.pay(pour + 30 - 495, rates.min_paid)
            + late
            + problem.trucks[0].hire
            + 701 * rates.material[0]
        )
        cents = check(day, Plan((Load("J1", "T1", "P1", 495, pour, 7.01),))).score.rank("cost")[1]
        assert cents - (decimals > 4) <= rates.cents(units) <= cents
        assert rates.cents(rates.most_units(cents)) == cents == rates.cents(rates.most_units(cents) + 1) - 1
        assert math.isclose(rates.of_cents(cents), Fraction(cents, 100) * rates.scale)
