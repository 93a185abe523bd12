"""What people call the sheets and the columns, and the units that they write beside them."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from rmc_cp.io.tables.measures import plain, unit_named

_OTHER_NAMES = {
    "plants": "plant, depots, depot, batch plants, allowed plants, plant ids",
    "trucks": "truck, vehicles, fleet, mixers",
    "orders": "order, jobs, deliveries, sites, customers",
    "settings": "setting, parameters, options",
    "legs": "leg, distances, travel, matrix",
    "id": "order id, truck id, plant id, job id, order no, truck no, plant no, job no, order number, "
    "truck number, order, truck, plant, job, vehicle, code, no, number, ref, name, site",
    "x": "east, easting, x coordinate",
    "y": "north, northing, y coordinate",
    "lat": "latitude",
    "lon": "longitude, lng, long",
    "open": "opens, opening, opening time, open time, opens at",
    "close": "closes, closing, closing time, close time, closes at",
    "load_minutes": "load, loading, load time, loading time, slot, slot length",
    "bays": "loading bays, number of bays, bay",
    "capacity": "cap, truck capacity, drum, drum size, size",
    "home": "home plant, base, depot, home depot, plant",
    "shift_start": "shift starts, shift from, start, start time",
    "shift_end": "shift ends, shift to, shift until, end, end time",
    "max_drive_minutes": "max drive, max driving, max drive time, driving limit",
    "unload_minutes": "unload, unloading, unload time, unloading time, discharge, discharge time",
    "volume": "qty, quantity, vol, amount, demand, order qty, m3",
    "start": "start time, first pour, pour start, requested time, delivery time, time",
    "spacing": "interval, truck spacing",
    "max_gap": "maximum gap, gap",
    "wash_minutes": "wash, washing, wash time, washout",
    "max_age": "maximum age",
    "finish_by": "deadline",
    "single_plant": "one plant, same plant",
    "prepare_minutes": "prepare",
    "max_work_minutes": "max work",
    "type": "truck type",
    "note": "notes",
    "reach": "boom, boom length",
    "setup_minutes": "setup, setup time",
    "washout_minutes": "washout, washout time",
    "from": "origin",
    "to": "destination",
    "km": "distance, length",
    "minutes": "time, duration, travel time, drive time, min",
    "name": "setting, parameter, key",
    "speed_kmh": "speed, average speed, speed kph",
    "detour": "detour factor",
    "driving": "uncertainty driving, driving uncertainty, driving spread",
    "pouring": "uncertainty pouring, pouring uncertainty, pouring spread",
    "loading": "uncertainty loading, loading uncertainty, loading spread",
    "site_pace": "uncertainty site pace, site pace uncertainty, site pace spread",
    "unready_share": "uncertainty unready share",
    "unready_minutes": "uncertainty unready minutes",
    "cold_joint": "costs cold joint, cold joint cost",
    "over_age": "costs over age, over age cost",
    "order": "order id, job, site",
    "truck": "truck id, vehicle",
    "plant": "plant id, depot",
    "load_at": "load, load time, loading",
    "pour_at": "pour, pour time",
}

_LAST_RESORTS = {
    "legs": "road legs, travel times, drive times, travel matrix, distance matrix, time matrix, duration matrix, "
    "durations",
    "volume": "ordered qty, order quantity, ordered quantity, order volume, yd3, yards, cubic yards, cy",
    "notice_minutes": "notice min, notice mins",
    "after_minutes": "after min, after mins",
    "driver": "driver name",
    "from": "source, from id, origin id, source id, plant",
    "to": "target, dest, to id, destination id, order, site, job",
    "km": "miles, mi, metres, meters, kilometres, kilometers, dist, distances, travel distance",
    "minutes": "seconds, mins, durations, times, travel times, drive times, driving time, travel",
    "speed_kmh": "mph",
    "per_km": "per mile, cost per mile",
    "price_per_km": "price per mile",
    "price_per_m3": "price per yd3, price per yard, price per cy",
    "volume_unit": "volume units, volume uom, qty unit, quantity unit",
    "distance_unit": "distance units, length unit",
}
"""Names that give way to any in `_OTHER_NAMES`. Two columns with names from that table would clash instead."""
_NAMES_IN_ONE_SHEET = {
    "pumps": {"id": f"pump id, pump no, pump number, pump, {_OTHER_NAMES['id']}"},
    "traffic": {"from": "start, start time", "to": "until, end, end time"},
}
"""Names that would mean something else in other sheets. They replace those in `_OTHER_NAMES`."""
LAST_RESORT = 100
"""The least `Match.doubt` of a name in `_LAST_RESORTS`."""
_LONGEST_HEADER = 100  # characters

_REMARK = re.compile(r"(.+?)[(\[](.*)[)\]]\W*", re.DOTALL)
_LAST_WORD = re.compile(r"(.+?)[\s_,]+(?:in[ _])?((?:cubic[ _]|cu\.?[ _])?[^\s_]+)", re.DOTALL | re.IGNORECASE)


class Match(NamedTuple):
    """The field that a header names, and the unit that it states."""

    doubt: int
    """How unlikely the name is: 0 for the field's own name, and more for each later one of its other names."""
    field: str
    unit: str


class Names:
    """All the names by which people call some fields."""

    def __init__(
        self, fields: Iterable[str], usual: Mapping[str, str] = _OTHER_NAMES, rare: Mapping[str, str] = _LAST_RESORTS
    ) -> None:
        """By default the fields have the `usual` and the `rare` names of the columns of days and plans."""
        self.fields = list(fields)
        others = [
            (doubt, field, name)
            for field in self.fields
            for least, names in ((0, f"{field},{usual.get(field, '')}"), (LAST_RESORT, rare.get(field, "")))
            for doubt, name in enumerate(filter(None, names.split(",")), least)
        ]
        self._known = {plain(name): (doubt, field) for doubt, field, name in sorted(others, reverse=True)}

    def match(self, header: object) -> Match | None:
        if not isinstance(header, str) or len(header) > _LONGEST_HEADER:
            return None
        for name, unit in name_and_unit_splits(header):
            if plain(name) in self._known:
                return Match(*self._known[plain(name)], unit or unit_named(name) or _last_word(name)[1])
        return None


def names_in(role: str, fields: Iterable[str]) -> Names:
    """Return the names of the fields in the day's sheet that has this role."""
    return Names(fields, _OTHER_NAMES | _NAMES_IN_ONE_SHEET.get(role, {}))


def name_and_unit_splits(header: str) -> list[tuple[str, str]]:
    """Return the ways to split a header into a name and a unit, the likeliest first."""
    header = unicodedata.normalize("NFKC", header).strip()
    found = []
    if remark := _REMARK.fullmatch(header):
        found.append((remark[1].strip(), unit_named(remark[2].strip().removeprefix("in "))))
    found.append((header, ""))
    name, unit = _last_word(header)
    if unit:
        found.append((name, unit))
    return found


def _last_word(header: str) -> tuple[str, str]:
    """Split off the last word, in camel case too. Return the rest, and the unit that the word names, if any."""
    found = _LAST_WORD.fullmatch(re.sub(r"(?<=[a-z])(?=[A-Z][A-Za-z0-9])", " ", header))
    return (found[1], unit_named(found[2])) if found else (header, "")
