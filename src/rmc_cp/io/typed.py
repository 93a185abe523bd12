"""Values as people type them: a new order, or some fields of a record."""

import re
from collections.abc import Mapping
from statistics import mode
from typing import Any

from rmc_cp.domain.consistency import Fault
from rmc_cp.domain.day import Day, Order
from rmc_cp.domain.fields import Record
from rmc_cp.domain.validation import build
from rmc_cp.errors import InputError, suggestion, warn
from rmc_cp.io.day_sheets import overnight
from rmc_cp.io.grids.sheets import Sheet, trimmed
from rmc_cp.io.tables.records import TableReader, shown
from rmc_cp.units import WEEK

_DEFAULT_POURING = {
    "unload_minutes": 15,
    "spacing": 0,
    "max_gap": 0,
    "wash_minutes": 0,
    "pour_rate": None,
    "load_size": None,
}
"""The fields that say how an order is poured, with their values for a day that has no order to go by."""


def typed_fields(
    day: Day, model: type[Record], name: str, typed: Mapping[str, Any]
) -> tuple[dict[str, Any], list[Fault]]:
    """Return the fields of the record called `name`, and the faults found in them.

    Text is read as a sheet's cell is, and a blank gives no field. Any other value is taken as it is.
    """
    if unknown := [field for field in typed if field not in model.model_fields]:
        raise InputError(
            *(f"{name}: {own!r} is an unknown field{suggestion(own, model.model_fields)}" for own in unknown)
        )
    texts = {field: trimmed(value) for field, value in typed.items() if isinstance(value, str)}
    sheet = Sheet("", name, [list(texts.values())], ",")
    reader = TableReader(name, [sheet])
    fields = {field: typed[field] for field in typed.keys() - texts.keys()}
    for field, text in texts.items():
        if text:
            reader.read(sheet, fields, (field,), text, ())
    reader.problems += reader.stated_units.volume_unit(day.volume_unit, lambda _: "the day", warn)[1]
    if "start" in fields.keys() & texts.keys():
        fields["start"] = overnight.in_the_night(day, fields["start"], f"{name}'s start")
    return fields, reader.problems


def typed_minutes(typed: object) -> int | None:
    """Return the minutes of a drive, or None for a blank. Raises ValueError with the cause."""
    text = "" if typed is None else trimmed(str(typed))
    if not text:
        return None
    found = re.fullmatch(r"([0-9]{1,5}) ?(?:min)?", text)
    if not found or int(found[1]) > WEEK:
        raise ValueError(f"is {shown(text)}, but must be whole minutes, from 0 to {WEEK:,}")
    return int(found[1])


def typed_order(day: Day, typed: Mapping[str, Any]) -> Order:
    """Return a new order. It pours as the day's orders most often do, unless the typed values say otherwise."""
    fields, faults = typed_fields(day, Order, "the new order", typed)
    return build(Order, usual_pouring(day) | fields, lambda path: f"the new order: {path[-1]}", faults)


def usual_pouring(day: Day) -> dict[str, Any]:
    """Return the most common way in which the day's orders are poured, as fields of an order."""
    pours = [tuple(getattr(order, name) for name in _DEFAULT_POURING) for order in day.orders]
    return dict(zip(_DEFAULT_POURING, mode(pours or [tuple(_DEFAULT_POURING.values())]), strict=True))
