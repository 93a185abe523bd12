"""What people call the sheets and the columns, and the units that they write beside them."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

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
    "from": "origin",
    "to": "destination",
    "km": "distance, length",
    "minutes": "time, duration, travel time, drive time, min",
    "name": "setting, parameter, key",
    "speed_kmh": "speed, average speed, speed kph",
    "detour": "detour factor",
    "order": "order id, job, site",
    "truck": "truck id, vehicle",
    "plant": "plant id, depot",
    "load_at": "load, load time, loading",
    "pour_at": "pour, pour time",
}

_MINUTES = dict.fromkeys(("min", "mins", "minute", "minutes"), 1) | dict.fromkeys(("h", "hr", "hrs", "hours"), 60)
_UNITS: dict[str, dict[str, float]] = {
    "minutes": {**_MINUTES},
    "volume": dict.fromkeys(("m3", "cbm", "cum", "cubicmetres", "cubicmeters"), 1),
    "km": {"km": 1, "kilometres": 1, "kilometers": 1, "m": 0.001, "metres": 0.001, "meters": 0.001},
    "speed": dict.fromkeys(("kmh", "kph"), 1),
    "flow": dict.fromkeys(("m3h", "m3hr", "m3hour", "m3perhour", "cbmh"), 1),
}
_FOREIGN = {"yd3", "yd", "yds", "cy", "cuyd", "yards", "ft3", "ft", "mi", "miles", "mph", "s", "sec", "seconds"}
_FOREIGN |= {"t", "kg", "tonnes", "tons", "l", "litres", "liters", "days", "loads"}
_FOREIGN |= {"m3min", "yd3h", "yd3hr", "ydh", "ydhr", "cyh", "cyhr"}
_ALL_UNITS = _FOREIGN.union(*_UNITS.values())
_MEASURES = {
    **dict.fromkeys(("early", "late", "spacing", "max_gap", "max_age", "break_after", "overtime_after"), "minutes"),
    **dict.fromkeys(("volume", "capacity", "load_size", "min_load"), "volume"),
    **dict.fromkeys(("x", "y", "km"), "km"),
    **dict.fromkeys(("material_cost", "cost_per_day", "price", "per_km", "per_hour", "overtime_per_hour"), "money"),
    **dict.fromkeys(("late_per_minute", "wait_per_minute"), "money"),
    "speed_kmh": "speed",
    "pour_rate": "flow",
}


class Match(NamedTuple):
    doubt: int
    """0 for the field's own name, and more for each later one of its other names."""
    field: str
    unit: str


def plain(text: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


def measure(field: str) -> str | None:
    return "minutes" if field.endswith("minutes") else _MEASURES.get(field)


def unit_factor(field: str, unit: str) -> float:
    """Raises ValueError for a unit that the field is not converted from."""
    known = _UNITS.get(measure(field) or "", {})
    if unit in known:
        return known[unit]
    if known and unit in _ALL_UNITS:
        raise ValueError(f"is in {unit}, which is not converted: give it in {next(iter(known))}")
    return 1


def is_unit_of(field: str, unit: str) -> bool:
    return unit in _UNITS.get(measure(field) or "", {})


class Names:
    """The ways to name some fields."""

    def __init__(self, fields: Iterable[str]) -> None:
        self.fields = list(fields)
        others = [
            (doubt, field, name)
            for field in self.fields
            for doubt, name in enumerate([field, *filter(None, _OTHER_NAMES.get(field, "").split(","))])
        ]
        self._known = {plain(name): (doubt, field) for doubt, field, name in sorted(others, reverse=True)}

    def match(self, header: object) -> Match | None:
        if not isinstance(header, str) or len(header) > 100:
            return None
        header = unicodedata.normalize("NFKC", header).casefold().strip()
        readings = [(header, "")]
        if remark := re.fullmatch(r"(.+?)[(\[](.*)[)\]]\W*", header, re.DOTALL):
            readings.insert(0, (remark[1], plain(remark[2])))
        last_word = re.fullmatch(r"(.+?)[\s_,]+(?:in )?([^\s_]+)", header, re.DOTALL)
        if last_word and plain(last_word[2]) in _ALL_UNITS:
            readings.append((last_word[1], plain(last_word[2])))
        for name, unit in readings:
            if plain(name) in self._known:
                return Match(*self._known[plain(name)], unit)
        return None
