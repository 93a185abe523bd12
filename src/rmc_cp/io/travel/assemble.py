"""From plain data to a day with all its legs, whichever way they were given."""

from collections.abc import Callable, Iterable, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any

from rmc_cp.domain.consistency import Fault, records_of, travel_of
from rmc_cp.domain.day import Day, Leg
from rmc_cp.domain.doubts import leg_doubts, link_doubts, position_doubts, spread_doubts
from rmc_cp.domain.validation import Locate, build_day
from rmc_cp.errors import InputError, warn
from rmc_cp.io.travel.fill_missing import GivenLeg, complete_legs, rounded_up

_MOST_DOUBTS = 50  # that are warned of

FindFile = Callable[[str], Path | None]
"""A function that returns the file that a day means by a name, or None if that may not be read."""


def provisional(data: Any, given: Sequence[GivenLeg]) -> Any:
    """Return the data in a form that can be validated before any file of roads is read or any leg is completed."""
    travel = dict(travel_of(data))
    if given:
        travel["legs"] = [{**leg, "km": leg.get("km") or 0, "minutes": rounded_up(leg.get("minutes"))} for leg in given]
    if travel.pop("roads", None) and not travel.get("legs"):  # any one leg shows that no speed is needed
        names = [plant["id"] for _, plant in records_of(data, "plants") if isinstance(plant.get("id"), str)]
        travel["legs"] = [{"from": name, "to": name, "km": 0, "minutes": 0} for name in names[:1]]
    return data | {"travel": travel} if given or travel_of(data) else data


def build_day_with_legs(
    data: Any, locate: Locate, earlier: Iterable[Fault], find_file: FindFile, given: Sequence[GivenLeg] = ()
) -> Day:
    """Validate a day as `build_day` does, complete its legs, and warn of values that look wrong.

    `travel` may name a file of `roads`, which `find_file` finds. Legs that are `given` apart may have gaps.
    """
    roads = travel_of(data).get("roads")
    if not isinstance(roads, str | None) or roads == "":
        raise InputError(f"{locate(('travel', 'roads'))} must be the name of a GraphML file, or of a router's table")
    file = find_file(roads) if roads else None
    if roads and not file:
        raise InputError(f"{locate(('travel', 'roads'))} must name a file that is sent with the day")
    day = build_day(provisional(data, given), locate, earlier)
    uses_positions = day.travel.speed_kmh or roads or any("km" not in leg for leg in given)
    doubts = chain(
        spread_doubts(day), link_doubts(day), position_doubts(day) if uses_positions else (), leg_doubts(day)
    )
    for doubt in islice(doubts, _MOST_DOUBTS):
        warn(f"{locate(doubt.path)}: {doubt.cause}")
    legs = day.travel.legs if travel_of(data).get("legs") else ()
    legs += complete_legs(day, given, lambda index: locate(("travel", "legs", index)))
    if file:
        known = {pair for leg in legs for pair in ((leg.origin, leg.destination), (leg.destination, leg.origin))}
        legs += tuple(leg for leg in _legs_in(file, day, locate) if (leg.origin, leg.destination) not in known)
    if not legs and day.travel.legs:  # then the day must do with a speed and positions
        return build_day(data | {"travel": day.travel.model_dump(exclude={"legs"})}, locate)
    return day.model_copy(update={"travel": day.travel.model_copy(update={"legs": legs})})


def _legs_in(path: Path, day: Day, locate: Locate) -> Sequence[Leg]:
    if path.suffix.lower() == ".json":
        from rmc_cp.io.travel.osrm import legs_in_table

        return legs_in_table(path, day, locate)
    from rmc_cp.io.travel.graphml import legs_on_roads

    return legs_on_roads(path, day, locate)
