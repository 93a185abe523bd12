"""Which sheets and columns for pumps, traffic, links and drivers' terms may be a planner's own.

Earlier releases passed over a sheet called Pumps, and over a column Pump with yes or no in it. `legacy_columns` ignores
what is doubted here if it does not fit. What is plainly meant gets its errors instead.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any

from rmc_cp.domain.consistency import Fault
from rmc_cp.io.day_sheets.references import means_none
from rmc_cp.io.grids.sheets import HEADER_COLUMNS, HEADER_WITHIN, Cell, Sheet, as_text, trimmed
from rmc_cp.io.tables.headers import Names
from rmc_cp.io.tables.layout import filled_rows, headers_in
from rmc_cp.io.tables.times import moment
from rmc_cp.units import clock

WHOLE_SHEET = ""
"""In place of a field, this stands for all of a sheet."""

_FIELDS = {
    "trucks": ("start_minutes", "end_minutes", "min_paid_minutes", "guaranteed", "driver"),
    "orders": ("pump_reach", "pump", "after", "after_minutes", "after_within"),
}
_NEVER_BY_CHANCE = {"pump_reach", "after_minutes", "after_within", "setup_minutes", "washout_minutes"}
_SHIFT_IN_MINUTES = {"start_minutes": "shift_start", "end_minutes": "shift_end"}
_LONGEST_CHORE = 120  # minutes


def doubtful_city(sheets: Mapping[str, Sheet]) -> set[tuple[str, str]]:
    """Return the role and the field of each column that is there, perhaps by chance."""
    if any(_NEVER_BY_CHANCE & _headers(sheets[role]) for role in ("orders", "pumps") if role in sheets):
        return set()
    doubtful = {(role, WHOLE_SHEET) for role in ("pumps", "traffic") if role in sheets}
    for role in _FIELDS.keys() & sheets.keys():
        matches = map(Names(_FIELDS[role]).match, _headers(sheets[role]))
        doubtful |= {(role, match.field) for match in matches if match}
    return doubtful.difference(_plainly_meant(sheets))


def times_of_day(trucks: list[dict[str, Any]]) -> list[Fault]:
    """Return a fault for each `start_minutes` or `end_minutes` that only gives the shift again, in minutes."""
    return [
        (("trucks", index, field), f"is {minutes}, which is {time} at {clock(minutes)}, and not the work at home")
        for index, truck in enumerate(trucks)
        for field, time in _SHIFT_IN_MINUTES.items()
        if (minutes := truck.get(time)) and minutes > _LONGEST_CHORE and minutes == truck.get(field)
    ]


def _plainly_meant(sheets: Mapping[str, Sheet]) -> Iterator[tuple[str, str]]:
    orders = sheets.get("orders")
    pumps = sheets.get("pumps")
    traffic = sheets.get("traffic")
    if _look_like(_column(orders, "after"), _column(orders, "id")):
        yield "orders", "after"
    if pumps and {"id", "home"} <= _headers(pumps):
        is_named = _look_like(_column(orders, "pump"), _column(pumps, "id"))
        if is_named:
            yield "orders", "pump"
        if is_named or "reach" in _headers(pumps):
            yield from (("pumps", WHOLE_SHEET), ("orders", "pump_reach"))
    if _column(traffic, "factor") and _column(traffic, "to") and any(map(_is_a_time, _column(traffic, "from"))):
        yield "traffic", WHOLE_SHEET


def _headers(sheet: Sheet) -> set[str]:
    """Return the texts that may be headers."""
    top = (cell for row in sheet.rows[:HEADER_WITHIN] for cell in row[:HEADER_COLUMNS])
    return {trimmed(cell) for cell in top if isinstance(cell, str)}


def _column(sheet: Sheet | None, field: str) -> list[Cell]:
    """Return the filled cells under the likeliest header for the field."""
    if sheet is None:
        return []
    top, matches = headers_in(sheet, Names(["id", "home", "volume", "after", "pump", "from", "to", "factor"]))
    columns = [index for index, match in matches.items() if match.field == field]
    column = min(columns, key=lambda index: matches[index].doubt, default=-1)
    return [row.cells[column] for row in filled_rows(sheet, top + 1) if column in row.cells]


def _look_like(cells: Iterable[Cell], ids: Iterable[Cell]) -> bool:
    """Return whether there are names in the cells, and each is an id but for its digits, as J99 is like J1."""

    def pattern(name: str) -> str:
        return name if name.isdigit() else re.sub(r"[0-9]+", "0", name.casefold())

    patterns = {pattern(name) for name in map(as_text, cells) if not means_none(name)}
    return bool(patterns) and patterns <= {pattern(name) for name in map(as_text, ids)}


def _is_a_time(cell: Cell) -> bool:
    with suppress(ValueError, OverflowError):
        moment(cell)
        return True
    return False
