"""The units that people write beside their numbers, and the factors that convert them to a field's own unit."""

import re
import unicodedata

from rmc_cp.units import KM_PER_MILE

_SPELLINGS = {
    "min": "mins minute minutes",
    "h": "hr hrs hour hours",
    "s": "sec secs second seconds",
    "m3": "cbm cum mtq cubicmetre cubicmetres cubicmeter cubicmeters",
    "yd3": "yd yds yds3 cy cyd cyds cuyd cuyds ydq yard yards cubicyd cubicyds cubicyard cubicyards",
    "km": "kms kilometre kilometres kilometer kilometers",
    "m": "metre metres meter meters",
    "mi": "mile miles",
    "ft": "foot feet",
    "kmh": "kph kmhr kmperhour",
    "mph": "mih mihr milesperhour",
}
_NEVER_CONVERTED = "ft3 cuft cf t kg ton tons tonnes lb lbs l litres liters gal gallons days ms loads m3min yd3min"
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in (unit, *words.split())}
_UNITS |= {
    word + hour: f"{unit}h"
    for word, unit in _UNITS.items()
    for hour in ("h", "hr", "hour", "perh", "perhr", "perhour")
    if unit in ("m3", "yd3")
}
_UNITS |= {word: word for word in _NEVER_CONVERTED.split()}

# Volumes are never converted: rounded to 0.01, ten full loads could become eleven.
_FACTORS: dict[str, dict[str, float]] = {
    "minutes": {"min": 1, "h": 60, "s": 1 / 60},
    "volume": {"m3": 1, "yd3": 1},
    "flow": {"m3h": 1, "yd3h": 1},
    "km": {"km": 1, "m": 0.001, "mi": KM_PER_MILE, "ft": KM_PER_MILE / 5280},
    "boom": {"m": 1, "ft": 0.3048},
    "speed": {"kmh": 1, "mph": KM_PER_MILE},
}
_MEASURES = {
    **dict.fromkeys(("early", "late", "spacing", "max_gap", "max_age", "break_after", "overtime_after"), "minutes"),
    **dict.fromkeys(("reach", "pump_reach"), "boom"),
    **dict.fromkeys(("volume", "capacity", "load_size", "min_load"), "volume"),
    **dict.fromkeys(("x", "y", "km"), "km"),
    **dict.fromkeys(("material_cost", "cost_per_day", "price", "per_km", "per_hour", "overtime_per_hour"), "money"),
    **dict.fromkeys(("late_per_minute", "wait_per_minute", "change", "cold_joint", "over_age"), "money"),
    **dict.fromkeys(("driving", "pouring", "loading", "site_pace", "unready_share", "factor"), "share"),
    "after_within": "minutes",
    "speed_kmh": "speed",
    "pour_rate": "flow",
}
_NO_DURATIONS = ("cold_joint", "over_age")
"""Prices whose names could as well be those of limits in minutes."""


def plain(text: str) -> str:
    """Return only the letters and digits, in lower case. Names are compared in this form."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


def measure(field: str) -> str | None:
    """Return what the field measures, such as minutes, volume or km, or None if it has no unit."""
    return "minutes" if field.endswith("minutes") else _MEASURES.get(field)


def unit_named(text: object) -> str:
    """Return the unit's short name, or an empty string if the text is no unit."""
    return _UNITS.get(plain(text), "") if isinstance(text, str) else ""


def is_unit_of(field: str, unit: str) -> bool:
    return unit in _FACTORS.get(measure(field) or "", {})


def factor(field: str, unit: str) -> float:
    """Return the factor from the unit to the field's own. Raises ValueError for a unit that is not converted."""
    if unit and measure(field) == "share":
        example = "1.4 or 140%" if field == "factor" else "0.2 or 20%"
        raise ValueError(f"but must be a share with no unit, such as {example}")
    if field in _NO_DURATIONS and unit in _FACTORS["minutes"]:
        raise ValueError("but must be a price, and not a duration")
    known = _FACTORS.get(measure(field) or "", {})
    if known and unit and unit not in known:
        raise ValueError(f"is in {unit}, which is not converted: give it in {' or '.join(known)}")
    return 1 / KM_PER_MILE if unit == "mi" and "per_km" in field else known.get(unit, 1)
