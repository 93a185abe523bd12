"""A sheet as a table: its header, the units of its columns, and its rows."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from rmc_cp.errors import InputError, suggestion
from rmc_cp.io.grids.sheets import HEADER_COLUMNS, HEADER_WITHIN, TOTALS, Cell, Sheet, trimmed
from rmc_cp.io.tables import measures
from rmc_cp.io.tables.headers import LAST_RESORT, Match, Names
from rmc_cp.io.tables.measures import plain, unit_named

REMARKS = ("customer", "note", "driver")
OVERFULL = "has more values than the header; quote any that hold a delimiter"

_STAND_INS = {"unload_minutes": "pour_rate", "km": "minutes", "minutes": "km"}
"""For a required column, another that may stand in for it."""
_UNIT_COLUMN = re.compile(r"(.*?)(?:unitofmeasure|units?|uom)(?:code)?")
_UNIT_COLUMNS = {
    r"(order(ed)?)?(volume|vol|qty|quantity)?": ("volume", "capacity", "km", "minutes", "value"),
    r"coord(inates?)?|position|xy": ("x", "y"),
}
"""The fields that a column of units may apply to, by the start of its header."""
_NOTATIONS = ("hhmm", "hmm", "hhmmss", "24h", "deg", "degrees", "wgs84")
_NAMING = ("id", "from", "to", "order", "truck", "name")


class Row(NamedTuple):
    """One row of a sheet that is not empty."""

    at: int
    """The row's index, counted from 0."""
    cells: dict[int, Cell]
    """The cells that are not empty, by column."""


@dataclass
class Table:
    """The header and the rows of records that were found in a sheet."""

    sheet: Sheet
    top: int
    """The header's row."""
    columns: dict[int, Match]
    """The field and unit of each column that is read."""
    others: dict[int, str]
    """The headers of the columns that nothing has claimed."""
    rows: list[Row] = field(default_factory=list)
    unit_columns: dict[str, int] = field(default_factory=dict)
    """For each field that has one, the column that gives its unit row by row."""
    skipped: list[str] = field(default_factory=list)
    """A description of each row or unit that was skipped, for the warning."""

    def column_of(self, name: str) -> int | None:
        return next((index for index, match in self.columns.items() if match.field == name), None)

    def title(self, column: int) -> str:
        return trimmed(str(self.sheet.rows[self.top][column]))


def headers_in(sheet: Sheet, names: Names) -> tuple[int, dict[int, Match]]:
    """Return the row that names the most fields, and its matches by column."""
    found = [
        {index: match for index, cell in enumerate(row[:HEADER_COLUMNS]) if (match := names.match(cell))}
        for row in sheet.rows[:HEADER_WITHIN]
    ] or [{}]
    return max(enumerate(found), key=lambda entry: len({match.field for match in entry[1].values()}))


def find_table(sheet: Sheet, fields: Mapping[str, bool], names: Names | None = None) -> Table:
    """Find the sheet's table. `fields` says of each whether it is required. Raises InputError for a bad header."""
    names = names or Names(fields)
    table = _with_header(sheet, fields, names)
    table.rows = [row for row in filled_rows(sheet, table.top + 1) if not is_a_rule(row)]
    if table.rows:
        _take_row_of_units(table)
    if len(table.rows) > 1 and (first := table.rows[-1].cells.get(0)) in TOTALS:
        table.skipped.append(f"the row {first!r}")
        table.rows.pop()
    table.rows = [row for row in table.rows if _is_record(table, row)]
    _claim_columns_of_units(table, names)
    problems = []
    for index, match in table.columns.items():
        try:
            measures.factor(match.field, match.unit)
        except ValueError as error:
            problems.append(
                f"{sheet.place}: row {table.top + 1}, column {letters(index)} ({table.title(index)}) {error}"
            )
    if problems:
        raise InputError(*problems)
    return table


def _with_header(sheet: Sheet, fields: Mapping[str, bool], names: Names) -> Table:
    """Return a table with no rows yet, and one column chosen for each field that the header names."""
    top, found = headers_in(sheet, names)
    if len(found) < 2:
        wanted = ", ".join(name for name, required in fields.items() if required)
        raise InputError(f"{sheet.place}: has no header row with the columns {wanted}")
    place = f"{sheet.place}: row {top + 1}"
    hidden = sheet.looks.hidden_columns
    problems = []
    chosen: dict[str, int] = {}
    for index, match in sorted(found.items(), key=lambda entry: (entry[1].doubt, entry[0] in hidden)):
        first = chosen.setdefault(match.field, index)
        both_unofficial = found[first].doubt > 0 and match.doubt < LAST_RESORT and match.field != "id"
        is_clash = first != index and (both_unofficial or match.doubt == found[first].doubt)
        if is_clash and (first in hidden) == (index in hidden):
            problems.append(f"{place}: columns {letters(first)} and {letters(index)} both give {match.field}")
        elif first in hidden and index not in hidden and match.field != "id":
            chosen[match.field] = index
    titles = {index: trimmed(str(cell)) for index, cell in enumerate(sheet.rows[top]) if index not in chosen.values()}
    others = {index: title for index, title in titles.items() if title}
    for name in (name for name, required in fields.items() if required and name not in chosen):
        if _STAND_INS.get(name) not in chosen:
            problems.append(f"{place}: the column {name} is missing{suggestion(name, others.values())}")
    if problems:
        raise InputError(*problems)
    return Table(sheet, top, {index: found[index] for index in chosen.values()}, others)


def _take_row_of_units(table: Table) -> None:
    """Take the first row as the columns' units, if it holds no number, and names either some unit or no record."""
    row = table.rows[0]
    copies = table.sheet.looks.copies
    own = {at: str(cell) for at, cell in row.cells.items() if at in table.columns and (row.at, at) not in copies}
    units = {at: unit_named(text) or unit_named(text.removeprefix("in ")) for at, text in own.items()}
    measured = [at for at in sorted(own) if measures.measure(table.columns[at].field) not in (None, "money")]
    is_a_notation = {at: text == "°" or plain(text) in _NOTATIONS for at, text in own.items()}
    is_nameless = not any(plain(text) for at, text in own.items() if table.columns[at].field in _NAMING)
    has_numbers = any(re.search("[0-9]", text) and not (units[at] or is_a_notation[at]) for at, text in own.items())
    if has_numbers or not (any(map(units.get, measured)) or any(is_a_notation.values()) or (measured and is_nameless)):
        return
    table.rows.pop(0)
    for at in measured:
        if units[at]:
            table.columns[at] = table.columns[at]._replace(unit=units[at])
        elif plain(own[at]) not in ("", "hhmm", "hmm", "hhmmss"):
            table.skipped.append(f"the unit {own[at][:40]!r} of {table.title(at)}")


def is_a_rule(row: Row) -> bool:
    """Return whether the row holds only dashes: a line under the header, or a row of units where there are none."""
    return all(isinstance(cell, str) and not cell.strip("-–—=_[]() ") for cell in row.cells.values())


def _is_record(table: Table, row: Row) -> bool:
    looks = table.sheet.looks
    if all(row.cells.get(index) == table.title(index) for index in table.columns):
        return False  # the header again, as on each printed page
    if len(row.cells) == 1 and (row.at, min(row.cells)) in looks.banners:
        table.skipped.append(f"the heading {str(row.cells[min(row.cells)])[:40]!r}")
        return False
    if table.sheet.delimiter and max(row.cells) >= len(table.sheet.rows[table.top]):
        return True  # to be refused
    # Otherwise it is a comment between the rows, or the second line of a record in merged cells.
    own = (index for index in row.cells if index in table.columns and (row.at, index) not in looks.copies)
    return any(table.columns[index].field not in REMARKS for index in own)


def _claim_columns_of_units(table: Table, names: Names) -> None:
    """Find the columns that give units row by row. One called Unit may hold trucks' numbers, so it needs a unit."""
    present = [match.field for match in table.columns.values()]
    for index, title in list(table.others.items()):
        found = _UNIT_COLUMN.fullmatch(plain(title))
        if not found:
            continue
        units = {unit_named(row.cells.get(index)) for row in table.rows} - {""}
        if not units:
            continue
        named = names.match(found[1])
        fields = next((own for start, own in _UNIT_COLUMNS.items() if re.fullmatch(start, found[1])), ())
        candidates = [named.field] if named and measures.measure(named.field) else fields
        candidates = [name for name in candidates if name in present]
        fitting = [name for name in candidates if any(measures.is_unit_of(name, unit) for unit in units)]
        targets = [name for name in fitting or candidates[:1] if name not in table.unit_columns]
        if targets:
            table.unit_columns |= dict.fromkeys(targets, index)
            del table.others[index]


def filled_rows(sheet: Sheet, first: int) -> Iterator[Row]:
    for index, row in enumerate(sheet.rows[first:], first):
        tidy = (trimmed(cell) if isinstance(cell, str) else cell for cell in row)
        if filled := {column: cell for column, cell in enumerate(tidy) if cell != ""}:
            yield Row(index, filled)


def letters(column: int) -> str:
    """Return a column's name in a spreadsheet: A for 0, and AA for 26."""
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)
