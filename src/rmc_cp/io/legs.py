"""Tables of legs: a list of pairs, or a matrix with places along both sides."""

import re
from collections.abc import Sequence, Set
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple

from rmc_cp.domain.consistency import Location
from rmc_cp.domain.day import Leg
from rmc_cp.errors import InputError, suggestion
from rmc_cp.io import cells, measures
from rmc_cp.io.headers import Match, Names, readings
from rmc_cp.io.layout import Row, filled_rows, find_table, headers_in, letters
from rmc_cp.io.references import mender
from rmc_cp.io.sheets import HEADER_WITHIN, Cell, Sheet
from rmc_cp.io.tables import TableReader, fields_of

_FIGURES = ("km", "minutes")
_DASHES = ("-", "–", "—")


class ReadLeg(NamedTuple):
    fields: dict[str, Any]
    """As in a `GivenLeg`."""
    path: Location
    """Where it was read."""


class _Matrix(NamedTuple):
    header: Row
    side: int
    """The column that names the rows."""
    places: dict[int, tuple[str, str]]
    """By column: a place, and the unit beside its name."""


class LegReader:
    def __init__(self, reader: TableReader, plants: Set[str], orders: Set[str]) -> None:
        """With the ids of all places, those that are left out too."""
        self._reader, self._plants, self._known = reader, plants, plants | orders
        self._mended = mender(self._known)

    def figures_in(self, sheet: Sheet) -> set[str]:
        """Which of km and minutes it gives. None, if it is no table of legs."""
        if matrix := self._matrix(sheet):
            return {match.field for match in self._measures(sheet, matrix).values()}
        columns = {match.field for match in headers_in(sheet, Names(fields_of(Leg)))[1].values()}
        return columns.intersection(_FIGURES) if {"from", "to"} <= columns else set()

    def read(self, sheet: Sheet) -> list[ReadLeg]:
        at: Location = ("table of legs", sheet.name)
        if matrix := self._matrix(sheet):
            return self._read_matrix(sheet, matrix, at)
        table = find_table(sheet, fields_of(Leg))
        for row in table.rows:
            for column in (column for column, match in table.columns.items() if match.field in _FIGURES):
                if row.cells.get(column) in _DASHES:
                    del row.cells[column]
        records = self._reader.records(table, fields_of(Leg), at)
        for leg in records:
            leg |= {end: self._mended(leg[end]) for end in ("from", "to") if end in leg}
        return [ReadLeg(leg, (*at, index)) for index, leg in enumerate(records)]

    def _place(self, cell: Cell) -> tuple[str, str] | None:
        with suppress(ValueError):
            for name, unit in [(cells.text(cell), ""), *readings(cells.text(cell)[:300])]:
                if self._mended(name) in self._known:
                    return self._mended(name), unit
        return None

    def _matrix(self, sheet: Sheet) -> _Matrix | None:
        if {"from", "to"} <= {match.field for match in headers_in(sheet, Names(("from", "to")))[1].values()}:
            return None
        rows = list(filled_rows(Sheet("", "", sheet.rows[: HEADER_WITHIN + 1]), 0))
        for header, below in pairwise(rows):
            side = min(below.cells)
            places = {column: place for column, cell in header.cells.items() if (place := self._place(cell))}
            if places:
                return _Matrix(header, side, places) if side < min(places) else None
        return None

    def _measures(self, sheet: Sheet, matrix: _Matrix) -> dict[int, Match]:
        """By column. It says itself what it holds, or the corner does, or a title, or the sheet's name."""
        titles = [cell for row in reversed(sheet.rows[: matrix.header.at]) for cell in row[:10]]
        hints = [_measure(text) for text in (matrix.header.cells.get(matrix.side), *titles, sheet.name)]
        whole = max(filter(None, hints), key=lambda match: bool(match.unit), default=None)
        own = {column: _measure(unit) or whole for column, (_, unit) in matrix.places.items()}
        return {column: match for column, match in own.items() if match}

    def _read_matrix(self, sheet: Sheet, matrix: _Matrix, at: Location) -> list[ReadLeg]:
        reader, header, columns = self._reader, matrix.header, self._measures(sheet, matrix)
        corner = f"{sheet.place}: row {header.at + 1}, column {letters(matrix.side)}"
        if len(columns) < len(matrix.places):
            raise InputError(f"{corner} must say what this matrix holds: minutes, seconds, km, metres or miles")
        if unsure := next((match.field for match in columns.values() if not match.unit), None):
            reader.warn(f"{corner} names no unit, so the matrix is taken to hold {unsure}")
        for column in sorted(header.cells.keys() - columns.keys() - {matrix.side}):
            reader.ignore(sheet, header.cells[column], self._plants)
        rows = list(filled_rows(sheet, header.at + 1))
        reader.name_what_is_unseen(sheet, rows, columns)
        origins = {row.at: place[0] for row in rows if (place := self._place(row.cells.get(matrix.side)))}
        is_one_way = set(origins.values()).isdisjoint(name for name, _ in matrix.places.values())
        legs: list[ReadLeg] = []
        for row in rows:
            reader.places[*at, row.at] = f"{sheet.place}: row {row.at + 1}"
            if fault := self._fault_of(sheet, matrix, row, origins.get(row.at)):
                reader.problems.append(((*at, row.at), fault))
                continue
            own: dict[str, ReadLeg] = {}
            for column, (_, field, unit) in columns.items():
                ends = origins[row.at], matrix.places[column][0]
                if ends[0] != ends[1] and not self._plants.isdisjoint(ends):  # no truck drives from site to site
                    start, end = reversed(ends) if is_one_way and ends[0] not in self._plants else ends
                    leg = own.setdefault(ends[1], ReadLeg({"from": start, "to": end}, (*at, row.at, column)))
                    cell = f"{reader.places[*at, row.at]}, column {letters(column)} ({header.cells[column]})"
                    reader.places[leg.path] = reader.places[*leg.path, field] = cell
                    if field in leg.fields:
                        reader.problems.append(((*leg.path, field), "repeats an earlier column"))
                    elif row.cells.get(column, "-") not in _DASHES:
                        reader.read(sheet, leg.fields, (*leg.path, field), row.cells[column], (unit,))
            legs += own.values()
        return legs

    def _fault_of(self, sheet: Sheet, matrix: _Matrix, row: Row, origin: str | None) -> str | None:
        if sheet.delimiter and max(row.cells) >= len(sheet.rows[matrix.header.at]):
            return "has more values than the header; quote any that hold a delimiter"
        if origin is None:
            name = str(row.cells.get(matrix.side, ""))[:60]
            hint = suggestion(name, self._known) if len(self._reader.problems) < 50 else ""
            return f"names the unknown place {name!r}{hint}"
        return None


def _measure(text: object) -> Match | None:
    """From words such as `Travel time (s)` or `distances_km`."""
    words = re.findall(r"[^\W_]+", text.casefold()[:200]) if isinstance(text, str) else []
    for unit in map(measures.unit_named, words):
        if field := next((field for field in _FIGURES if measures.is_unit_of(field, unit)), None):
            return Match(0, field, unit)
    kinds = {"km": ("distance", "length"), "minutes": ("time", "duration")}
    return next((Match(0, field, "") for field in kinds for word in words if word.startswith(kinds[field])), None)


def joined(tables: Sequence[list[ReadLeg]]) -> list[ReadLeg]:
    """One table may give the km, and another the minutes."""
    if len(tables) < 2:
        return [leg for table in tables for leg in table]
    first, second = ({(leg.fields.get("from"), leg.fields.get("to")): leg for leg in table} for table in tables)
    legs = []
    for own, other, table in ((first, second, tables[0]), (second, first, tables[1])):
        for leg in table:
            ends = leg.fields.get("from"), leg.fields.get("to")
            if own is first or ends not in first:
                twin = other.get(ends) or other.get(ends[::-1])
                figures = {name: twin.fields[name] for name in _FIGURES if twin and name in twin.fields}
                legs.append(leg._replace(fields=figures | leg.fields))
    return legs
