"""Sheets as records: finding the header, reading each cell as its field's kind, and naming each fault's place."""

import logging
import reprlib
from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import date, timedelta
from typing import Any

from pydantic import BaseModel

from rmc_cp.domain.consistency import Fault, Location
from rmc_cp.errors import InputError, suggestion
from rmc_cp.io import cells, headers
from rmc_cp.io.headers import Match, Names
from rmc_cp.io.sheets import HEADER_WITHIN, TOTALS, Cell, Sheet, protected, trimmed

log = logging.getLogger("rmc_cp")

TIMES = ("open", "close", "shift_start", "shift_end", "start", "finish_by", "booked_at", "load_at", "pour_at")
_TEXTS = ("id", "home", "from", "to", "order", "truck", "plant", "problem", "type", "mix")
_TEXTS_IN_SETTINGS = ("name", "format", "objective", "roads", "record")
_LISTS = ("plants", "peak_hours", "truck_types")
_REMARKS = ("customer", "note")
_STAND_INS = {"unload_minutes": "pour_rate"}
"""A required column may be absent where this other one is there."""


def fields_of(model: type[BaseModel]) -> dict[str, bool]:
    """Each field's name, and whether it is required."""
    return {field.alias or name: field.is_required() for name, field in model.model_fields.items()}


class TableReader:
    """Reads the sheets of one day or plan. Call `finish` once all are read."""

    def __init__(self, source: object, sheets: Collection[Sheet], unread: Collection[str] = ()) -> None:
        """Columns called as in `unread` are passed over without a warning."""
        self.problems: list[Fault] = []
        self._places: dict[Location, str] = {(): f"{source}:"}
        self._columns: dict[Location, dict[str, str]] = {}
        self._dated: list[tuple[dict[str, Any], Location, tuple[date, ...]]] = []
        self._ignored: list[str] = []
        self._source, self._unread = source, unread
        own = {sheet.place: cells.decimal_marks(cell for row in sheet.rows for cell in row) for sheet in sheets}
        anywhere = set().union(*own.values())
        self._marks = {s.place: own[s.place] or anywhere or ({"."} if s.delimiter == "," else set()) for s in sheets}

    def records(self, sheet: Sheet, fields: Mapping[str, bool], at: Location) -> list[dict[str, Any]]:
        """The rows below the header. Raises InputError if there is no header that can be used."""
        top, columns = self._header(sheet, fields)
        header = sheet.rows[top]
        self._places[at] = f"{sheet.place}:"
        self._columns[at] = {
            match.field: f"column {_letters(index)} ({trimmed(str(header[index]))})" for index, match in columns.items()
        }
        records: list[dict[str, Any]] = []
        rows = list(_filled_rows(sheet, top + 1))
        if len(rows) > 1 and (first := rows[-1][1].get(0)) in TOTALS:
            self._ignored.append(f"the row {first!r} in {sheet.name}")
            rows.pop()
        for number, row in rows:
            if all(row.get(index) == trimmed(str(header[index])) for index in columns):
                continue  # the header again, as on each printed page
            path = (*at, len(records))
            self._places[path] = f"{sheet.place}: row {number}"
            if sheet.delimiter and max(row) >= len(header):
                self.problems.append((path, "has more values than the header; quote any that hold a delimiter"))
            elif all(match.field in _REMARKS for index, match in columns.items() if index in row):
                continue  # a comment between the rows
            records.append({})
            for index, match in columns.items():
                if index in row:
                    self._read(sheet, records[-1], (*path, match.field), row[index], match.unit)
        return records

    def settings(self, sheet: Sheet, homes: Mapping[str, Location]) -> dict[str, Any]:
        """Rows of a name and a value. `homes` gives each known name's parent in the whole."""
        names, values = Names(homes), dict[str, Any]()
        try:
            top, columns = self._header(sheet, {"name": True, "value": True})
            left, right = sorted(columns, key=lambda index: columns[index].field)
        except InputError:
            top, left, right = -1, 0, 1
        for number, row in _filled_rows(sheet, top + 1):
            if not (match := names.match(row.get(left))):
                self._ignore(sheet, row.get(left, ""), homes)
            elif right in row:
                path = (*homes[match.field], match.field)
                self._places[path] = f"{sheet.place}: row {number}, column {_letters(right)} ({row[left]})"
                if match.field in values:
                    self.problems.append((path, "is given a second time"))
                elif sheet.delimiter and top >= 0 and max(row) >= len(sheet.rows[top]):
                    self.problems.append((path, "has more than one value; quote it if it holds a delimiter"))
                self._read(sheet, values, path, row[right], match.unit)
        return values

    def finish(self, *, quietly: bool = False) -> None:
        """Count date-times from the first date's midnight, and warn of what was passed over."""
        if self._ignored and not quietly:
            log.warning("warning: %s: ignored %s", self._source, "; ".join(dict.fromkeys(self._ignored)))
        # An order may have come in long before, so its booking says nothing of when the day begins.
        dates = [days for _, path, days in self._dated if path[-1] != "booked_at"]
        if not dates:
            cause = "has a date, but no start has one; give the time alone, and nothing if booked on an earlier day"
            self.problems += [(path, cause) for _, path, _ in self._dated]
            return

        def misfit(way: int) -> tuple[timedelta, timedelta]:
            own = [days[way] for days in dates]
            return max(own) - min(own), max(days[way] for *_, days in self._dated) - max(own)

        # Day-first or month-first: only one reading keeps several dates within a week, and bookings before them.
        way = min((0, -1), key=misfit)
        first = min(days[way] for days in dates)
        for record, path, days in self._dated:
            record[str(path[-1])] = max(record[str(path[-1])] + (days[way] - first).days * 24 * 60, 0)
        if any(days[way] > first for days in dates) and not quietly:
            log.warning("warning: %s: has several dates; times count from midnight on %s", self._source, first)

    def locate(self, path: Location) -> str:
        known = max(length for length in range(len(path) + 1) if path[:length] in self._places)
        place, rest = self._places[path[:known]], path[known:]
        if rest and path[: known - 1] in self._columns:
            return f"{place}, {self._columns[path[: known - 1]].get(str(rest[0]), f'column {rest[0]}')}"
        return " ".join([place, *map(str, rest[-1:])])

    def _header(self, sheet: Sheet, fields: Mapping[str, bool]) -> tuple[int, dict[int, Match]]:
        names = Names(fields)
        found = [
            {index: match for index, cell in enumerate(row[:1000]) if (match := names.match(cell))}
            for row in sheet.rows[:HEADER_WITHIN]
        ]
        top = max(range(len(found)), key=lambda row: len({match.field for match in found[row].values()}), default=0)
        if not found or len(found[top]) < 2:
            wanted = ", ".join(field for field, required in fields.items() if required)
            raise InputError(f"{sheet.place}: has no header row with the columns {wanted}")
        header, place, problems = sheet.rows[top], f"{sheet.place}: row {top + 1}", []
        chosen: dict[str, int] = {}
        for index, match in sorted(found[top].items(), key=lambda entry: entry[1].doubt):
            first = chosen.setdefault(match.field, index)
            both_unofficial = found[top][first].doubt > 0 and match.field != "id"
            if first != index and (both_unofficial or match.doubt == found[top][first].doubt):
                problems.append(f"{place}: columns {_letters(first)} and {_letters(index)} both give {match.field}")
        others = [str(cell) for index, cell in enumerate(header) if index not in chosen.values() and cell != ""]
        for field in (field for field, required in fields.items() if required and field not in chosen):
            if _STAND_INS.get(field) not in chosen:
                problems.append(f"{place}: the column {field} is missing{suggestion(field, others)}")
        for field, index in chosen.items():
            try:
                headers.unit_factor(field, found[top][index].unit)
            except ValueError as error:
                problems.append(f"{place}, column {_letters(index)} ({header[index]}) {error}")
        if problems:
            raise InputError(*problems)
        for other in others:
            self._ignore(sheet, other, fields.keys() - chosen.keys())
        return top, {index: found[top][index] for index in chosen.values()}

    def _ignore(self, sheet: Sheet, name: object, known: Iterable[str]) -> None:
        if (name := trimmed(str(name))) and name not in self._unread:
            hint = suggestion(name, known).removeprefix("; ")
            self._ignored.append(f"{name[:40]!r} in {sheet.name}{f' ({hint})' if hint else ''}")

    def _read(self, sheet: Sheet, record: dict[str, Any], path: Location, cell: Cell, unit: str) -> None:
        field = str(path[-1])
        try:
            cells.refuse_failed_formula(cell)
            if field in _TEXTS + _TEXTS_IN_SETTINGS:
                record[field] = cells.text(cell)
            elif field in _REMARKS:
                record[field] = cells.remark(cell)
            elif field in _LISTS:
                record[field] = cells.names(cell)
            elif field == "single_plant":
                record[field] = cells.flag(cell)
            elif cells.is_no_limit(cell):
                record[field] = () if field == "pauses" else None
            elif field == "pauses":
                record[field] = cells.spans(cell)
            elif field == "assigned":
                record[field] = cells.assignments(cell)
            elif field in TIMES:
                days, record[field] = cells.moment(cell)
                self._dated += [(record, path, days)] * bool(days)
            else:
                record[field] = cells.number(cell, field, headers.unit_factor(field, unit), self._marks[sheet.place])
        except (ValueError, OverflowError) as error:
            shown = reprlib.repr(cell) if isinstance(cell, str) else str(cell).removesuffix(".0")
            self.problems.append((path, f"is {shown}, {error}"))


def as_cell(field: str, value: str | float | None) -> Cell:
    """The inverse of reading a cell."""
    if isinstance(value, str):
        return protected(value)
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return timedelta(minutes=value) if field in TIMES and value is not None else value


def _filled_rows(sheet: Sheet, first: int) -> Iterator[tuple[int, dict[int, Cell]]]:
    """Each row's number, and its cells that are not empty, by column."""
    for number, row in enumerate(sheet.rows[first:], first + 1):
        tidy = (trimmed(cell) if isinstance(cell, str) else cell for cell in row)
        if filled := {index: cell for index, cell in enumerate(tidy) if cell != ""}:
            yield number, filled


def _letters(index: int) -> str:
    return (_letters(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)
