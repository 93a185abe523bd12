"""The solvers' travel function, and the referee's own, which must agree with it."""

import random

import pytest

from rmc_cp import Day
from rmc_cp.core.roads import Roads
from rmc_cp.domain.travel import with_buffer
from rmc_cp.rules.legs import Legs
from tests.days import small_day
from tests.tiny import tiny_day

both = pytest.mark.parametrize("roads_of", [Roads, Legs])


@both
def test_metres_round_and_minutes_go_up(roads_of):
    day = small_day(travel={"speed_kmh": 36, "detour": 1.3}, J1={"x": 3, "y": 4})
    assert roads_of(day).drive("P1", "J1") == (6500, 11)  # 10.83 min


@both
def test_a_degree_of_latitude(roads_of):
    spots = {name: {"x": None, "y": None, "lat": n, "lon": 20} for n, name in enumerate(["P1", "P2", "J1", "J2"])}
    assert roads_of(small_day(**spots)).drive("P1", "P2").metres == 111_195  # π × 6371.0088 km / 180


@both
def test_a_listed_leg_serves_both_ways_unless_the_other_is_listed(roads_of):
    legs = [("P1", "J1", 7.2, 14), ("P1", "J2", 1, 2), ("J2", "P1", 3, 4)]
    listed = [dict(zip(("from", "to", "km", "minutes"), leg, strict=True)) for leg in legs]
    roads = roads_of(small_day(travel={"speed_kmh": 60, "detour": 2, "legs": listed}))
    assert [roads.drive(*ends) for ends in (("J1", "P1"), ("J2", "P1"), ("P1", "P2"))] == [
        (7200, 14),
        (3000, 4),
        (60_000, 60),
    ]


def assert_they_agree(day):
    roads, legs = Roads(day), Legs(day)
    for plant in day.plants:
        for place in (*day.plants, *day.orders):
            for ends in ((plant.id, place.id), (place.id, plant.id)):
                assert roads.drive(*ends) == legs.drive(*ends)


@pytest.mark.parametrize("seed", range(30))
def test_they_agree_on_listed_legs_and_buffers(seed):
    assert_they_agree(with_buffer(tiny_day(seed, orders=12), seed % 3))


@pytest.mark.parametrize("speed", [36, 0.7, 100 / 3])
@pytest.mark.parametrize("axes", [("x", "y"), ("lon", "lat")])
def test_they_agree_where_a_rounding_hangs_on_the_last_bit(speed, axes):
    """In km, most of these sites lie a whole number and a half of metres from the first plant."""
    rng = random.Random(0)
    spots = [(0, 0), (0.5, 0.25), *((0.0003 * n, 0.0004 * n) for n in rng.sample(range(1, 99_999, 2), 300))]
    places = [{"id": str(n), **dict(zip(axes, spot, strict=True))} for n, spot in enumerate(spots)]
    plants = [place | {"load_minutes": 5} for place in places[:2]]
    orders = [place | {"volume": 1, "start": 0, "unload_minutes": 5} for place in places[2:]]
    assert_they_agree(Day(name="", travel={"speed_kmh": speed}, plants=plants, trucks=[], orders=orders))
