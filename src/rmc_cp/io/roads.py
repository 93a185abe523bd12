"""Legs from a road network in OSMnx's GraphML: the fastest paths between the nodes nearest to each place."""

import io
import math
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any
from xml.etree.ElementTree import ParseError

from rmc_cp.domain.consistency import Fault
from rmc_cp.domain.day import Day, Leg, Place
from rmc_cp.domain.travel import EARTH_RADIUS_KM
from rmc_cp.domain.validation import Locate, build_day
from rmc_cp.errors import InputError
from rmc_cp.io.files import read_bytes

if TYPE_CHECKING:
    import networkx as nx

_FARTHEST_METRES = 2000
_OFF_ROAD_KMH = 20


def build_day_on_roads(data: Any, locate: Locate, earlier: Iterable[Fault], folder: Path) -> Day:
    """As `build_day`, but `travel` may name a file of `roads`, relative to the folder."""
    travel = data.get("travel") if isinstance(data, dict) else None
    if not isinstance(travel, dict) or travel.get("roads") is None:
        return build_day(data, locate, earlier)
    file, speed = travel["roads"], travel.get("speed_kmh")
    if not isinstance(file, str):
        raise InputError(f"{locate(('travel', 'roads'))} must be the name of a GraphML file")
    without_roads = {name: value for name, value in travel.items() if name != "roads"}
    day = build_day(data | {"travel": without_roads | {"speed_kmh": 1 if speed is None else speed}}, locate, earlier)
    given = {pair for leg in day.travel.legs for pair in ((leg.origin, leg.destination), (leg.destination, leg.origin))}
    found = _Network(folder / file, speed).legs(day, locate)
    legs = (*day.travel.legs, *(leg for leg in found if (leg.origin, leg.destination) not in given))
    return day.model_copy(update={"travel": day.travel.model_copy(update={"legs": legs, "speed_kmh": speed})})


class _Network:
    def __init__(self, path: Path, speed_kmh: float | None) -> None:
        import networkx as nx
        import numpy as np

        self.path, self.speed_kmh, content = path, speed_kmh, read_bytes(path)
        try:
            roads = nx.read_graphml(io.BytesIO(content), force_multigraph=True)
        except (ParseError, nx.NetworkXError, KeyError, LookupError, TypeError, ValueError, RecursionError) as error:
            raise InputError(f"{path}: cannot be read as GraphML: {error}") from None
        self.graph: nx.DiGraph[str] = nx.DiGraph()
        for start, end, road in roads.to_directed(as_view=True).edges(data=True):
            seconds, metres = self._drive(f"the edge from {start} to {end}", road)
            if seconds < self.graph.get_edge_data(start, end, {"seconds": math.inf})["seconds"]:
                self.graph.add_edge(start, end, seconds=seconds, metres=metres)
        if not self.graph:
            raise InputError(f"{path}: has no roads")
        # A place must not snap to a one-way stub that trucks could enter and never leave.
        regions: list[set[str]] = list(nx.strongly_connected_components(self.graph))
        largest = max(regions, key=len)
        self.nodes = sorted(largest)
        self.lat, self.lon = np.radians([self._position(node, roads.nodes[node]) for node in self.nodes]).T

    def legs(self, day: Day, locate: Locate) -> list[Leg]:
        snapped, problems = {}, []
        for table in ("plants", "orders"):
            for index, place in enumerate(getattr(day, table)):
                try:
                    snapped[place.id] = self._nearest(place)
                except ValueError as error:
                    problems.append(f"{locate((table, index))} {error}")
        if problems:
            raise InputError(*problems)
        legs = {}
        for plant in day.plants:
            node, off_plant = snapped[plant.id]
            for outward, graph in ((True, self.graph), (False, self.graph.reverse(copy=False))):
                drives = _fastest_from(graph, node)
                for place in (place for place in snapped if place != plant.id):
                    (seconds, metres), off_road = drives[snapped[place][0]], off_plant + snapped[place][1]
                    minutes = math.ceil((seconds + 3.6 * off_road / _OFF_ROAD_KMH) / 60 - 1e-6)
                    ends = (plant.id, place) if outward else (place, plant.id)
                    leg: dict[str, Any] = {
                        "from": ends[0],
                        "to": ends[1],
                        "km": round(metres + off_road) / 1000,
                        "minutes": minutes,
                    }
                    if leg["km"] > 100_000 or minutes > 1_000_000:
                        raise InputError(f"{self.path}: the way from {ends[0]} to {ends[1]} is too long to be real")
                    legs[ends] = Leg.model_validate(leg)
        return list(legs.values())

    def _nearest(self, place: Place) -> tuple[str, float]:
        import numpy as np

        if place.lat is None or place.lon is None:
            raise ValueError("needs lat and lon, to be found on the road network")
        lat, lon = math.radians(place.lat), math.radians(place.lon)
        east = ((self.lon - lon + math.pi) % math.tau - math.pi) * math.cos(lat)
        metres = 1000 * EARTH_RADIUS_KM * np.hypot(self.lat - lat, east)
        if metres.min() > _FARTHEST_METRES:
            raise ValueError(f"lies {metres.min() / 1000:,.1f} km from the nearest road in {self.path}")
        return self.nodes[metres.argmin()], round(float(metres.min()))

    def _drive(self, edge: str, road: dict[str, Any]) -> tuple[float, float]:
        metres = self._number(edge, road, "length")
        if "travel_time" in road:
            return self._number(edge, road, "travel_time"), metres
        speed = self._number(edge, road, "speed_kph") if "speed_kph" in road else self.speed_kmh
        if not speed:
            raise InputError(f"{self.path}: {edge} has no travel_time or speed_kph, and the day no speed_kmh")
        return 3.6 * metres / speed, metres

    def _position(self, node: str, fields: dict[str, Any]) -> tuple[float, float]:
        names = ("lat", "lon") if "lat" in fields else ("y", "x")
        lat, lon = (self._number(f"node {node}", fields, name, least=-math.inf) for name in names)
        if abs(lat) > 90 or abs(lon) > 180:
            raise InputError(f"{self.path}: node {node} is not in degrees; save the network unprojected")
        return lat, lon

    def _number(self, owner: str, fields: dict[str, Any], name: str, least: float = 0) -> float:
        try:
            if math.isfinite(number := float(fields[name])) and number >= least:
                return number
        except (KeyError, ValueError):
            pass
        raise InputError(f"{self.path}: {owner}: {name} is {fields.get(name, 'missing')}, but must be a valid number")


def _fastest_from(graph: "nx.DiGraph[str]", source: str) -> dict[str, tuple[float, float]]:
    """The seconds and the metres of the fastest path to each node."""
    import networkx as nx

    before, seconds = nx.dijkstra_predecessor_and_distance(graph, source, weight="seconds")
    metres = {source: 0.0}
    for node in list(seconds)[1:]:  # in the order in which they were settled
        metres[node] = min(metres[last] + graph[last][node]["metres"] for last in before[node] if last in metres)
    return {node: (seconds[node], metres[node]) for node in seconds}
