"""Legs from a road network in OSMnx's GraphML: the fastest paths between the points of road nearest to each place."""

import io
import math
import re
from collections import defaultdict
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import ParseError

import networkx as nx
import numpy as np

from rmc_cp.domain.day import Day, Leg, Place, needs_pump
from rmc_cp.domain.travel import EARTH_RADIUS_KM, IMPASSABLE
from rmc_cp.domain.validation import Locate
from rmc_cp.errors import InputError
from rmc_cp.io.files import read_bytes

_FARTHEST_METRES = 2000  # from a place to the nearest road
_OFF_ROAD_KMH = 20  # on that stretch
_LONGEST_KM = 100_000  # of any leg
_METRES_PER_DEGREE = 1000 * math.radians(EARTH_RADIUS_KM)
_AS_NEAR_METRES = 0.05  # the two ways of one street, or the streets of one junction

Node = str | tuple[str]
"""A node of the file, or the id of a place. The id is in a tuple, so that the two cannot clash."""


class _Road(NamedTuple):
    """One way along an edge."""

    start: str
    end: str
    seconds: float
    metres: float
    line: list[tuple[float, float]]
    """The lat and lon of each of its bends and ends."""


def legs_on_roads(path: Path, day: Day, locate: Locate) -> list[Leg]:
    """Return the legs both ways between each plant and every other place, and between the sites that pumps serve."""
    network = _Network(path, day.travel.speed_kmh)
    off_road = {}
    problems = []
    for table in ("plants", "orders"):
        for index, place in enumerate(getattr(day, table)):
            try:
                off_road[place.id] = network.join(place)
            except ValueError as error:
                problems.append(f"{locate((table, index))} {error}")
    if problems:
        raise InputError(*problems)
    graph = network.with_places()
    legs = {}
    pumped = [order.id for order in day.orders if needs_pump(order)]
    searches = [(plant.id, outward, list(off_road)) for plant in day.plants for outward in (True, False)]
    searches += [(site, True, pumped) for site in pumped]
    for source, outward, others in searches:
        drives = _fastest_from(graph if outward else graph.reverse(copy=False), (source,))
        for name in (name for name in others if name != source):
            seconds, metres = drives[name,]
            extra = off_road[source] + off_road[name]
            km = round(metres + extra) / 1000
            minutes = math.ceil((seconds + 3.6 * extra / _OFF_ROAD_KMH) / 60 - 1e-6)
            start, end = (source, name) if outward else (name, source)
            if km > _LONGEST_KM or minutes > IMPASSABLE:
                raise InputError(f"{path}: the way from {start} to {end} is too long to be real")
            legs[start, end] = Leg.model_validate({"from": start, "to": end, "km": km, "minutes": minutes})
    return list(legs.values())


class _Network:
    """The largest strongly connected component of a road network, and the places that have joined it."""

    def __init__(self, path: Path, speed_kmh: float | None) -> None:
        self.path = path
        self.speed_kmh = speed_kmh
        content = read_bytes(path)
        try:
            graph = nx.read_graphml(io.BytesIO(content), force_multigraph=True).to_directed(as_view=True)
        except (ParseError, nx.NetworkXError, KeyError, LookupError, TypeError, ValueError, RecursionError) as error:
            raise InputError(f"{path}: cannot be read as GraphML: {error}") from None
        # A place must not join a one-way stub that trucks could enter and never leave.
        region: set[str] = max(nx.strongly_connected_components(graph), key=len, default=set())
        at = {node: self._position(node, graph.nodes[node]) for node in sorted(region)}
        self._roads = [
            _Road(start, end, *self._drive(f"the edge from {start} to {end}", edge), _line(at[start], at[end], edge))
            for start, end, edge in graph.edges(data=True)
            if start in region and end in region
        ]
        if not self._roads:
            raise InputError(f"{path}: has no roads that lead back to where they begin")
        pieces = [(index, *a, *b) for index, road in enumerate(self._roads) for a, b in pairwise(road.line)]
        self._pieces = np.array(pieces)
        """A row for each straight piece of road: the road's index, and the lat and lon of both ends."""
        self._south, self._north = np.sort(self._pieces[:, (1, 3)]).T.copy()
        self._stops = defaultdict[int, list[tuple[float, str]]](list)
        """The places on each road, each after the share of the road that comes before it."""

    def join(self, place: Place) -> int:
        """Put the place on the nearest point of a road, and return the metres to that point."""
        if place.lat is None or place.lon is None:
            raise ValueError("needs lat and lon, to be found on the road network")
        for band in (_FARTHEST_METRES / _METRES_PER_DEGREE, 180):  # all pieces are only measured for the message
            near = np.flatnonzero((self._south <= place.lat + band) & (self._north >= place.lat - band))
            starts, ends = (_seen_from(place, self._pieces[near, at : at + 2]) for at in (1, 3))
            along = ends - starts
            shares = np.clip(-(starts * along).sum(axis=1) / np.maximum((along**2).sum(axis=1), 1e-12), 0, 1)
            metres = np.hypot(*(starts + shares[:, None] * along).T)
            least = metres.min(initial=math.inf)
            if least <= _FARTHEST_METRES:
                break
        else:
            raise ValueError(f"lies {least / 1000:,.1f} km from the nearest road in {self.path}")
        for at in np.flatnonzero(metres <= least + _AS_NEAR_METRES):
            road = int(self._pieces[near[at], 0])
            lengths = np.hypot(*np.diff(_seen_from(place, np.array(self._roads[road].line)), axis=0).T)
            piece = near[at] - np.searchsorted(self._pieces[:, 0], road)
            share = (lengths[:piece].sum() + shares[at] * lengths[piece]) / max(lengths.sum(), 1e-9)
            self._stops[road].append((float(share), place.id))
        return round(float(least))

    def with_places(self) -> "nx.DiGraph[Node]":
        """Return the network, with each road cut where places have joined it."""
        graph: nx.DiGraph[Node] = nx.DiGraph()
        for index, road in enumerate(self._roads):
            places = ((share, (name,)) for share, name in sorted(self._stops.get(index, ())))
            stops: list[tuple[float, Node]] = [(0, road.start), *places, (1, road.end)]
            for (before, a), (after, b) in pairwise(stops):
                seconds = (after - before) * road.seconds
                metres = (after - before) * road.metres
                for ends in [(a, b), (b, a)] if after - before < 1e-9 else [(a, b)]:
                    if seconds < graph.get_edge_data(*ends, {"seconds": math.inf})["seconds"]:
                        graph.add_edge(*ends, seconds=seconds, metres=metres)
        return graph

    def _drive(self, edge: str, road: dict[str, Any]) -> tuple[float, float]:
        """Return the seconds and the metres of an edge."""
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
            number = float(fields[name])
            if math.isfinite(number) and number >= least:
                return number
        except (KeyError, ValueError):
            pass
        raise InputError(f"{self.path}: {owner}: {name} is {fields.get(name, 'missing')}, but must be a valid number")


def _line(start: tuple[float, float], end: tuple[float, float], edge: dict[str, Any]) -> list[tuple[float, float]]:
    """Return an edge's points from start to end. OSMnx keeps them as `LINESTRING (lon lat, …)`, perhaps backwards."""
    found = re.findall(
        r"(-?[0-9.]{1,30}(?:e-[0-9]+)?) +(-?[0-9.]{1,30}(?:e-[0-9]+)?)[^,]*", str(edge.get("geometry", ""))
    )
    try:
        bends = [(float(lat), float(lon)) for lon, lat in found]
    except ValueError:
        bends = []
    if bends and math.dist(bends[0], end) < math.dist(bends[0], start):
        bends.reverse()
    return [start, *(bend for bend in bends[1:-1] if abs(bend[0]) <= 90 and abs(bend[1]) <= 180), end]


def _seen_from(place: Place, degrees: "np.ndarray[Any, Any]") -> "np.ndarray[Any, Any]":
    """Convert rows of lat and lon to metres north and east of the place."""
    offsets = (degrees - (place.lat, place.lon) + 180) % 360 - 180
    return offsets * (_METRES_PER_DEGREE, _METRES_PER_DEGREE * math.cos(math.radians(place.lat or 0)))


def _fastest_from(graph: "nx.DiGraph[Node]", source: Node) -> dict[Node, tuple[float, float]]:
    """Return the seconds and the metres of the fastest path to each node."""
    before, seconds = nx.dijkstra_predecessor_and_distance(graph, source, weight="seconds")
    metres = {source: 0.0}
    for node in list(seconds)[1:]:  # in the order in which they were settled
        metres[node] = min(metres[last] + graph[last][node]["metres"] for last in before[node] if last in metres)
    return {node: (seconds[node], metres[node]) for node in seconds}
