"""A day as rows, to be written to a workbook or to CSV files."""

import json
from datetime import timedelta
from typing import Any

from rmc_cp.domain.day import Costs, Day
from rmc_cp.io.day_sheets.read import IN_TRAVEL, TABLES, columns_of
from rmc_cp.io.grids.sheets import FAILED_FORMULA, Cell, Rows, trimmed
from rmc_cp.io.tables import cells
from rmc_cp.io.tables.records import as_cell
from rmc_cp.units import clock

_OPTIONAL_TABLES = ("legs", "pumps", "traffic")
_LATER_PRICES = ("change", "cold_joint", "over_age")
"""These are left out at their defaults, so that an earlier release reads every row."""


def day_rows(day: Day, *, every_column: bool = False) -> dict[str, Rows]:
    """Return each sheet's rows. Columns that hold only defaults are left out, unless `every_column` is set."""
    settings = {"format": day.format, "name": day.name, "objective": day.objective}
    settings |= day.model_dump(include={"date", "time_zone"}, exclude_defaults=not every_column)
    settings |= day.travel.model_dump(exclude=set(IN_TRAVEL)) | (day.economics.model_dump() if day.economics else {})
    settings |= day.costs.model_dump() if day.costs else {}
    for price in _LATER_PRICES:
        if not every_column and settings.get(price) == getattr(Costs(), price):
            del settings[price]
    settings |= day.uncertainty.model_dump() if day.uncertainty else {}  # defaults too: only a row says it is there
    settings |= day.model_dump(include={"volume_unit", "show_miles"}, exclude_defaults=not every_column)
    if every_column or day.show_miles or day.volume_unit != "m3":  # or a reader might doubt what x and y are in
        settings["distance_unit"] = "km"
    sheets: dict[str, Rows] = {}
    for role in TABLES:
        records = getattr(day.travel if role in IN_TRAVEL else day, role)
        given = {field for record in records for field in record.model_dump(exclude_defaults=True)}
        columns = [field for field, required in columns_of(role).items() if required or every_column or field in given]
        rows = (record.model_dump() for record in records)
        if records or role not in _OPTIONAL_TABLES or every_column:
            sheets[role.title()] = [columns, *([_cell(field, row[field]) for field in columns] for row in rows)]
    sheets["Settings"] = [["name", "value"], *([name, _cell(name, value)] for name, value in settings.items())]
    return sheets


def _cell(field: str, value: Any) -> Cell:
    """Return a value as its cell. A list or a mapping is written in JSON if plain text would not read back alike."""
    if field in ("from", "to") and isinstance(value, int):  # of traffic; a leg's are ids
        return timedelta(minutes=value)
    if field == "pauses" and not value:
        return None
    if field in ("peak_hours", "pauses"):
        value = tuple(f"{clock(start)}-{clock(end)}" for start, end in value)
    if isinstance(value, dict):
        pairs = [f"{number}={truck}" for number, truck in value.items()]
        is_plain = bool(pairs) and all(cells.names(truck) == [truck] == [trimmed(truck)] for truck in value.values())
        return "; ".join(pairs) if is_plain else json.dumps(value, ensure_ascii=False)
    if isinstance(value, tuple):
        joined = ", ".join(value)
        is_plain = bool(value) and cells.names(joined) == list(value) and not joined.startswith(("[", '"'))
        return joined if is_plain and not FAILED_FORMULA.fullmatch(joined) else json.dumps(value, ensure_ascii=False)
    return "none" if value is None and field == "max_age" else as_cell(field, value)
