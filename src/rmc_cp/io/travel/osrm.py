"""Legs from the saved answer of OSRM's table service: seconds and metres between waypoints that have no names."""

from itertools import product
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from rmc_cp.domain.day import Day, Leg, Place, needs_pump
from rmc_cp.domain.fields import Number, Record
from rmc_cp.domain.travel import on_the_globe
from rmc_cp.domain.validation import Locate, build, json_places
from rmc_cp.errors import InputError, listed, warn
from rmc_cp.io.files import read_json
from rmc_cp.io.travel.fill_missing import complete_legs

_LEEWAY_METRES = 100
"""How much farther a waypoint may lie from a place than the router says that it moved the place."""
_USUAL_SNAP_METRES = 400
"""How far a place is taken to have been moved onto a road, where the router does not say."""

Matrix = tuple[tuple[Annotated[Number, Field(ge=-1, le=10**8)] | None, ...], ...]
"""The router's rounding can put a place a little less than 0 from its neighbour."""


class _Waypoint(Record, extra="ignore"):
    """The point of a road to which the router moved a place."""

    location: tuple[Number, Number]
    """The lon and the lat, in that order."""
    distance: Number | None = None
    """The metres by which the place was moved."""


class _Answer(Record, extra="ignore"):
    """The table service's answer, in seconds and metres, with a row for each source."""

    durations: Matrix = ()
    distances: Matrix = ()
    sources: tuple[_Waypoint, ...] = ()
    destinations: tuple[_Waypoint, ...] = ()


def legs_in_table(path: Path, day: Day, locate: Locate) -> tuple[Leg, ...]:
    answer, shape = _read(path)
    if answer.sources and answer.destinations and all(place.lat is not None for place in (*day.plants, *day.orders)):
        rows, columns = _by_position(day, answer.sources), _by_position(day, answer.destinations)
        _report_absent(path, day, locate, rows.keys() | columns.keys())
    else:
        rows, columns = _in_order(path, day, shape)
    plants = [plant.id for plant in day.plants]
    given: list[dict[str, Any]] = []
    outward = product((name for name in plants if name in rows), columns)
    homeward = product(
        (order.id for order in day.orders if order.id in rows), (name for name in plants if name in columns)
    )
    pumped = [order.id for order in day.orders if needs_pump(order)]
    onward = product((name for name in pumped if name in rows), (name for name in pumped if name in columns))
    for origin, end in (ends for ends in (*outward, *homeward, *onward) if ends[0] != ends[1]):
        given.append({"from": origin, "to": end})
        if answer.durations:
            seconds = answer.durations[rows[origin]][columns[end]]
            given[-1]["minutes"] = seconds and max(seconds, 0) / 60
        if answer.distances:
            metres = answer.distances[rows[origin]][columns[end]]
            given[-1]["km"] = metres and int(max(metres, 0) + 0.5) / 1000
    return complete_legs(day, given, lambda at: f"{path}: the leg from {given[at]['from']} to {given[at]['to']}")


def _read(path: Path) -> tuple[_Answer, tuple[int, int]]:
    data = read_json(path)
    if isinstance(data, dict) and data.get("code", "Ok") != "Ok":
        raise InputError(f"{path}: is the router's error {str(data['code'])[:60]!r}, and not a table")
    answer = build(_Answer, data, json_places(path, data))
    matrices = list(filter(None, (answer.durations, answer.distances)))
    if not matrices:
        raise InputError(f"{path}: has neither durations nor distances, as the answer of OSRM's table service does")
    shape = len(answer.sources or matrices[0]), len(answer.destinations or matrices[0][0])
    if any((len(matrix), len(row)) != shape for matrix in matrices for row in matrix):
        raise InputError(f"{path}: its durations and distances must have {shape[0]} rows of {shape[1]} values")
    return answer, shape


def _by_position(day: Day, waypoints: tuple[_Waypoint, ...]) -> dict[str, int]:
    """Return each place's waypoint: the one that lies as far from the place as the router says that it moved it."""
    points = np.array([on_the_globe(*waypoint.location[::-1]) for waypoint in waypoints])
    moved = np.array([waypoint.distance or 0 for waypoint in waypoints])
    leeway = np.array([_USUAL_SNAP_METRES if point.distance is None else 0 for point in waypoints]) + _LEEWAY_METRES
    found = {}
    for place in (*day.plants, *day.orders):
        metres = 1000 * np.linalg.norm(points - on_the_globe(place.lat or 0, place.lon or 0), axis=1)
        misfit = np.where(metres <= moved + leeway, abs(metres - moved), np.inf)
        if misfit.min() < np.inf:
            found[place.id] = int(misfit.argmin())
    return found


def _report_absent(path: Path, day: Day, locate: Locate, present: set[str]) -> None:
    tables: dict[str, tuple[Place, ...]] = {"plants": day.plants, "orders": day.orders}
    absent = [(table, at) for table in tables for at, place in enumerate(tables[table]) if place.id not in present]
    if absent and (not present or day.travel.speed_kmh is None):
        advice = "ask the router again with every place, each as lon,lat"
        raise InputError(*(f"{locate(place)} is not among the waypoints of {path}; {advice}" for place in absent))
    if absent:
        names = listed(tables[table][at].id for table, at in absent)
        warn(f"{path}: has no waypoint at {names}, so straight lines are used there")


def _in_order(path: Path, day: Day, shape: tuple[int, int]) -> tuple[dict[str, int], dict[str, int]]:
    """Return each place's row and column where no positions tell them: all the plants, and then all the orders."""
    names = [place.id for place in (*day.plants, *day.orders)]
    if shape != (len(names), len(names)):
        advice = "give each place its lat and lon, and keep the answer's sources and destinations"
        raise InputError(f"{path}: has {shape[0]} × {shape[1]} values for {len(names)} places; {advice}")
    warn(f"{path}: there are no positions to match, so its rows and columns are taken to be {listed(names)}")
    order = {name: index for index, name in enumerate(names)}
    return order, order
