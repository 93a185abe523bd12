"""Columns that a planner kept for their own use before a field got the same name.

The first release passed over a column such as `Assigned`, with a driver's name in it. That sheet must still open.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from contextlib import suppress
from typing import Any

from rmc_cp.domain.consistency import Fault
from rmc_cp.domain.day import Costs, Uncertainty
from rmc_cp.domain.doubts import LARGE_SPREAD, SPREADS, as_a_share
from rmc_cp.io.day_sheets.legacy_city import WHOLE_SHEET, doubtful_city
from rmc_cp.io.grids.sheets import HEADER_COLUMNS, HEADER_WITHIN, Cell, Sheet, trimmed
from rmc_cp.io.tables import cells
from rmc_cp.io.tables.headers import Names
from rmc_cp.io.tables.layout import filled_rows
from rmc_cp.io.tables.measures import plain

Column = tuple[str, str]
"""A sheet's role, and a field. In Settings it is a row. The field may be `WHOLE_SHEET`."""

_PRICES_OF_RISK = ("cold_joint", "over_age")
_LATER_FIELDS = {
    "plants": "prepare_minutes pauses material_cost",
    "trucks": "type max_work_minutes break_after break_minutes cost_per_day notice_minutes",
    "orders": "load_size pour_rate min_load booked_at truck_types assigned customer mix note",
    "settings": " ".join(field for field in Costs.model_fields if field not in _PRICES_OF_RISK),
}
_LATER_THAN_COST = {("trucks", "notice_minutes"), ("settings", "change")}
_NOTATIONS: dict[str, Callable[[Cell], object]] = {"assigned": cells.assignments, "pauses": cells.spans}


def columns_to_ignore(
    sheets: Mapping[str, Sheet], faults_without: Callable[[Set[Column]], list[str]]
) -> dict[Column, str]:
    """Return the columns to ignore, each with the first fault that it causes when it is read as its field.

    `faults_without` reads the day without some columns. None is ignored unless that leaves the day free of faults.
    """
    doubtful = set(_doubtful(sheets))
    if _asks_for_cost(sheets):
        doubtful &= _LATER_THAN_COST
    if "settings" in sheets:
        doubtful |= _doubtful_rows_of_risk(sheets["settings"]) | _doubtful_date(sheets["settings"])
    doubtful |= doubtful_city(sheets)
    if not doubtful or not faults_without(set()):
        return {}
    anyway = set(faults_without(doubtful))
    found = {}
    # A column is tried with the sheets that fit, since it may name their rows.
    for column in sorted(doubtful, key=lambda column: (column[1] != WHOLE_SHEET, column)):
        own = [fault for fault in faults_without(doubtful - {column}) if fault not in anyway]
        if own:
            found[column] = own[0]
        elif column[1] == WHOLE_SHEET:
            doubtful.remove(column)
    return {} if faults_without(found.keys()) else found


def unlikely_spreads(sheet: Sheet, settings: Mapping[str, Any]) -> list[Fault]:
    """Return a fault for each large spread in a row that may be the planner's own, as `loading` with 5 minutes is."""
    large = [field for field in SPREADS if (settings.get(field) or 0) >= LARGE_SPREAD]
    if not large or _is_some_row_meant(sheet, Uncertainty.model_fields):
        return []
    cause = "is {:g}, which is too large for a spread: {}, or call the row uncertainty.{}"
    return [(("uncertainty", own), cause.format(settings[own], as_a_share(settings[own]), own)) for own in large]


def _doubtful_rows_of_risk(sheet: Sheet) -> set[Column]:
    """Return the settings for uncertainty and its prices that are there, perhaps by chance, whatever the objective."""
    doubtful = set()
    for fields in (Uncertainty.model_fields, _PRICES_OF_RISK):
        if not _is_some_row_meant(sheet, fields):
            doubtful |= {("settings", field) for field, _, _ in _rows_called(sheet, fields)}
    return doubtful


def _doubtful_date(sheet: Sheet) -> set[Column]:
    """Return the setting `date` if its row holds only words, such as Monday. With a digit in it, it is meant."""
    values = (value for _, _, value in _rows_called(sheet, ["date"]))
    return {("settings", "date") for value in values if value and not any(map(str.isdigit, value))}


def _is_some_row_meant(sheet: Sheet, fields: Iterable[str]) -> bool:
    """Return whether a row is plainly one of these settings, as `uncertainty.driving` or `site_pace` with no words."""
    for field, name, value in _rows_called(sheet, fields):
        is_exact = "_" in field and name == field
        has_words = any(map(str.isalpha, value))
        if (is_exact and not has_words) or plain(name).startswith(("uncertainty", "costs")):
            return True
    return False


def _rows_called(sheet: Sheet, fields: Iterable[str]) -> Iterator[tuple[str, str, str]]:
    """Yield the field, the name as it is written, and the value of each row that names one of these settings."""
    names = Names(fields)
    for row in filled_rows(sheet, 0):
        for column, cell in row.cells.items():
            if column < HEADER_COLUMNS and (match := names.match(cell)):
                yield match.field, str(cell), str(row.cells.get(column + 1, ""))


def _asks_for_cost(sheets: Mapping[str, Sheet]) -> bool:
    """Return whether the objective is `cost`. The first release had none such, so the fields for costs are meant."""
    rows = sheets["settings"].rows if "settings" in sheets else []
    return any({"objective", "cost"} <= {trimmed(str(cell)).lower() for cell in row} for row in rows)


def _doubtful(sheets: Mapping[str, Sheet]) -> Iterator[Column]:
    """Yield the columns that have a later field's name, perhaps by chance."""
    for role in _LATER_FIELDS.keys() & sheets.keys():
        names = Names(_LATER_FIELDS[role].split())
        rows = sheets[role].rows
        for row in rows if role == "settings" else rows[:HEADER_WITHIN]:
            for index, header in enumerate(row[:HEADER_COLUMNS]):
                if (match := names.match(header)) and not _is_meant(match.field, header, sheets[role], index):
                    yield role, match.field


def _is_meant(field: str, header: Cell, sheet: Sheet, index: int) -> bool:
    """Return whether the column is plainly the field: nobody writes `load_size` or `2=T7` by chance."""
    for row in sheet.rows if field in _NOTATIONS else ():
        with suppress(IndexError, ValueError):
            if _NOTATIONS[field](row[index]):
                return True
    return "_" in field and trimmed(str(header)) == field
