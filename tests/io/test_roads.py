import json

import networkx as nx
import pytest

from rmc_cp import InputError, read_day
from rmc_cp.core.roads import Roads
from tests.days import small_data

NODES = {"P1": (50, 8), "P2": (50, 8.1), "J1": (50.1, 8), "J2": (50.1, 8.1)}


def day_on_roads(tmp_path, travel=(), **changes):
    """A one-way ring of 10 km legs at 60 km/h, and two slow shortcuts. Values are text, as in OSMnx."""
    graph = nx.MultiDiGraph(crs="epsg:4326")
    graph.add_nodes_from((name, {"y": str(lat), "x": str(lon)}) for name, (lat, lon) in NODES.items())
    nx.add_cycle(graph, ["P1", "J1", "J2", "P2"], length="10000", speed_kph="60")
    graph.add_edge("P1", "J2", length="12000", travel_time="3000")
    graph.add_edge("P1", "J1", length="9000", speed_kph="10")
    nx.write_graphml(graph, tmp_path / "city.graphml")
    spots = {
        name: {"x": None, "y": None, "lat": lat, "lon": lon} | changes.get(name, {})
        for name, (lat, lon) in NODES.items()
    }
    (tmp_path / "day.json").write_text(
        json.dumps(small_data(travel={"roads": "city.graphml", **dict(travel)}, **spots))
    )
    return read_day(tmp_path / "day.json")


def test_trucks_take_the_fastest_way_and_keep_to_one_way_streets(tmp_path):
    roads = Roads(day_on_roads(tmp_path))
    assert [roads.drive(*ends) for ends in (("P1", "J1"), ("J1", "P1"), ("P1", "J2"))] == [
        (10_000, 10),
        (30_000, 30),
        (20_000, 20),
    ]


def test_the_way_to_the_nearest_node_is_added(tmp_path):
    assert Roads(day_on_roads(tmp_path, J1={"lat": 50.101})).drive("P1", "J1") == (10_111, 11)


def test_a_listed_leg_wins(tmp_path):
    day = day_on_roads(tmp_path, {"legs": [{"from": "P1", "to": "J1", "km": 1, "minutes": 2}]})
    assert Roads(day).drive("J1", "P1") == (1000, 2)


def test_a_place_off_the_map_and_a_broken_file(tmp_path):
    with pytest.raises(InputError, match=r"order 'J1' .* lies 100\.1 km from the nearest road"):
        day_on_roads(tmp_path, J1={"lat": 51})
    (tmp_path / "city.graphml").write_text("<graphml><graph>")
    with pytest.raises(InputError, match=r"city\.graphml: cannot be read as GraphML"):
        read_day(tmp_path / "day.json")
