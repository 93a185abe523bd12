"""Columns that a planner kept for their own use before a field got the same name.

The first release passed over a column such as `Assigned`, with a driver's name in it. That sheet must still open.
"""

from collections.abc import Callable, Iterator, Mapping, Set
from contextlib import suppress

from rmc_cp.domain.day import Costs
from rmc_cp.io.grids.sheets import HEADER_COLUMNS, HEADER_WITHIN, Cell, Sheet, trimmed
from rmc_cp.io.tables import cells
from rmc_cp.io.tables.headers import Names

Column = tuple[str, str]
"""A sheet's role, and a field. In Settings it is a row."""

_LATER_FIELDS = {
    "plants": "prepare_minutes pauses material_cost",
    "trucks": "type max_work_minutes break_after break_minutes cost_per_day notice_minutes",
    "orders": "load_size pour_rate min_load booked_at truck_types assigned customer mix note",
    "settings": " ".join(Costs.model_fields),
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
    if not doubtful or not faults_without(set()):
        return {}
    anyway = set(faults_without(doubtful))
    found = {}
    for column in sorted(doubtful):
        own = [fault for fault in faults_without(doubtful - {column}) if fault not in anyway]
        if own:
            found[column] = own[0]
    return {} if faults_without(found.keys()) else found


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
