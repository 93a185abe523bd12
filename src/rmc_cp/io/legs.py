"""The listed legs of a site or a plant that is added to a day, or edited."""

from collections.abc import Mapping
from statistics import median
from typing import Any

from rmc_cp.domain.consistency import AXES
from rmc_cp.domain.day import Day, Place
from rmc_cp.domain.travel import IMPASSABLE
from rmc_cp.errors import InputError, suggestion
from rmc_cp.units import WEEK


def share_site(data: dict[str, Any], name: str, site: str, table: str = "orders") -> dict[str, Any]:
    """Copy the listed legs of `site` to the new `name` in the same table, in a day's data. Return the position."""
    kind = table[:-1]
    known = {place["id"]: place for place in data[table]}
    if site not in known:
        raise InputError(f"the new {kind}'s site: the day has no {kind} {site!r}{suggestion(site, known)}")
    legs = data["travel"].get("legs", ())
    data["travel"]["legs"] = (*legs, *(leg | {end: name} for leg in legs for end in ("from", "to") if leg[end] == site))
    if legs and (table == "plants" or data.get("pumps")):  # only a pump drives from site to site
        data["travel"]["legs"] += ({"from": site, "to": name, "km": 0, "minutes": 0},)
    return {axis: known[site].get(axis) for axis in AXES}


def legs_by_minutes(day: Day, name: str, minutes: Mapping[str, int]) -> list[dict[str, Any]]:
    """Return the data of a leg to the place `name` from each plant in `minutes`, at the day's usual speed."""
    plants = [plant.id for plant in day.plants]
    problems = [f"the day has no plant {own!r}{suggestion(own, plants)}" for own in minutes if own not in plants]
    problems += [
        f"those from {plant} are {own!r}, but must be whole, from 0 to {WEEK:,}"
        for plant, own in minutes.items()
        if not (isinstance(own, int) and 0 <= own <= WEEK)
    ]
    if problems:
        raise InputError(*(f"the new order's minutes: {problem}" for problem in problems))
    speeds = [leg.km / leg.minutes for leg in day.travel.legs if leg.minutes]
    km_a_minute = median(speeds) if speeds else (day.travel.speed_kmh or 0) / 60
    return [
        {"from": plant, "to": name, "km": round(own * km_a_minute, 3), "minutes": own} for plant, own in minutes.items()
    ]


def set_minutes(data: dict[str, Any], day: Day, name: str, minutes: Mapping[str, int | None]) -> None:
    """Set the minutes between the place `name` and each plant, both ways, in the data of `day`.

    A leg that is listed keeps its km, and None removes it.
    """
    legs = []
    unlisted = {plant: own for plant, own in minutes.items() if own is not None}
    for leg in data["travel"].get("legs", ()):
        other = {leg["from"]: leg["to"], leg["to"]: leg["from"]}.get(name, "")
        if other not in minutes:
            legs.append(leg)
        elif minutes[other] is not None:
            legs.append(leg | {"minutes": minutes[other]})
            unlisted.pop(other, None)
    data["travel"]["legs"] = [*legs, *legs_by_minutes(day, name, unlisted)]


def by_way_of_plants(day: Day, minutes: Mapping[str, int]) -> dict[str, int]:
    """Return a new site's minutes from the other plants, by way of one in `minutes`. Their trucks must get home."""
    listed = listed_minutes(day)
    found = {}
    for plant in day.plants:
        ways = (listed.get((near, plant.id), IMPASSABLE) + own for near, own in minutes.items())
        shortest = min(ways, default=IMPASSABLE)
        if plant.id not in minutes and shortest < min(IMPASSABLE, WEEK):
            found[plant.id] = shortest
    return found


def listed_minutes(day: Day) -> dict[tuple[str, str], int]:
    """Return the minutes of each listed leg, by its ends. One that is listed one way serves the other too."""
    given = {(leg.origin, leg.destination): leg.minutes for leg in day.travel.legs}
    return {(end, start): minutes for (start, end), minutes in given.items()} | given


def is_on_the_map(day: Day, place: Place) -> bool:
    """Return whether the legs to a place that are not listed can be estimated."""
    return day.travel.speed_kmh is not None and (place.x is not None or place.lat is not None)


def has_way(day: Day, minutes: Mapping[tuple[str, str], int], origin: Place, destination: Place) -> bool:
    """Return whether a truck can drive from one place to another. `minutes` are the day's `listed_minutes`."""
    if (origin.id, destination.id) in minutes:
        return minutes[origin.id, destination.id] < IMPASSABLE
    return is_on_the_map(day, origin) and is_on_the_map(day, destination)
