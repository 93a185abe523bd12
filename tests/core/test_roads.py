import pytest

from rmc_cp.core.roads import NO_ROAD, Roads
from rmc_cp.domain.travel import with_buffer
from tests.days import small_day
from tests.tiny import tiny_day


def test_metres_round_and_minutes_go_up():
    day = small_day(travel={"speed_kmh": 36, "detour": 1.3}, J1={"x": 3, "y": 4})
    assert Roads(day).drive("P1", "J1") == (6500, 11)  # 10.83 min


def test_a_degree_of_latitude():
    spots = {name: {"x": None, "y": None, "lat": n, "lon": 20} for n, name in enumerate(["P1", "P2", "J1", "J2"])}
    assert Roads(small_day(**spots)).drive("P1", "P2").metres == 111_195  # π × 6371.0088 km / 180


def test_a_listed_leg_serves_both_ways_unless_the_other_is_listed():
    legs = [("P1", "J1", 7.2, 14), ("P1", "J2", 1, 2), ("J2", "P1", 3, 4)]
    listed = [dict(zip(("from", "to", "km", "minutes"), leg, strict=True)) for leg in legs]
    roads = Roads(small_day(travel={"speed_kmh": 60, "detour": 2, "legs": listed}))
    assert [roads.drive(*ends) for ends in (("J1", "P1"), ("J2", "P1"), ("P1", "P2"))] == [
        (7200, 14),
        (3000, 4),
        (60_000, 60),
    ]


@pytest.mark.parametrize("seed", range(30))
def test_the_solvers_matrix_agrees_with_the_referees_roads(seed):
    day = with_buffer(tiny_day(seed, orders=12), seed % 3)
    places, roads = (*day.plants, *day.orders), Roads(day)
    metres, minutes = legs_between(places, places, day.travel, roads)
    for i, origin in enumerate(places):
        for j, end in enumerate(places):
            assert (metres[i, j], minutes[i, j]) == (roads.drive(origin.id, end.id) or (0, NO_ROAD))
