"""Reading legs from sheets. Each sheet is a list of pairs or a matrix."""

from collections.abc import Iterator, Sequence, Set
from contextlib import suppress
from typing import Any, NamedTuple

from rmc_cp.domain.consistency import Location
from rmc_cp.domain.day import Leg
from rmc_cp.errors import InputError, suggestion
from rmc_cp.io.day_sheets.references import id_matcher
from rmc_cp.io.grids.sheets import Cell, Sheet
from rmc_cp.io.grids.sources import doubt_of
from rmc_cp.io.tables import cells
from rmc_cp.io.tables.headers import LAST_RESORT, Names, name_and_unit_splits
from rmc_cp.io.tables.layout import OVERFULL, Row, find_table, headers_in, letters
from rmc_cp.io.tables.records import TableReader, fields_of
from rmc_cp.io.travel.matrices import FIGURES, Matrix, find_matrix

_DASHES = ("-", "–", "—")
"""The dashes that stand for an empty cell."""
_MOST_HINTS = 50  # each suggestion searches all the ids


class ReadLeg(NamedTuple):
    """A leg as a sheet gives it."""

    fields: dict[str, Any]
    """The leg's fields, as in a `GivenLeg`."""
    path: Location
    """The path by which the `TableReader` knows the leg's place."""


class LegReader:
    """A reader for the sheets that may hold a day's legs."""

    def __init__(self, reader: TableReader, plants: Set[str], orders: Set[str], pumped: Set[str]) -> None:
        """`plants` and `orders` are the ids of all places, including those that are left out.

        `pumped` are those of the orders that need a pump.
        """
        self._reader = reader
        self._plants = plants
        self._pumped = pumped
        self._known = plants | orders
        self._matched = id_matcher(self._known)
        self.taken: set[str] = set()
        """The places of the sheets that were read."""

    def read(self, sheets: Sequence[Sheet]) -> list[ReadLeg]:
        """Read the first table, and a second one if that adds the km to the first one's minutes, or the reverse."""
        legs: list[ReadLeg] = []
        covered: set[str] = set()
        for sheet in sheets:
            first = sheets[0]
            figures, matrix = self._layout(sheet)
            is_as_likely = (doubt_of(sheet), sheet.looks.is_hidden) == (doubt_of(first), first.looks.is_hidden)
            is_meant = is_as_likely and doubt_of(sheet) < LAST_RESORT
            if is_meant and not any(map(any, sheet.rows)):
                self._reader.warn(f"{sheet.place}: is empty, so it gives no legs")
                self.taken.add(sheet.place)
            elif is_meant and figures & covered:
                raise InputError(f"{sheet.place}: both {first.name} and {sheet.name} hold legs; keep one")
            elif is_meant or (figures and not figures & covered):
                self.taken.add(sheet.place)
                at: Location = ("table of legs", sheet.place)
                legs = _joined(legs, list(self._in_matrix(sheet, matrix, at) if matrix else self._in_list(sheet, at)))
                covered |= figures
        return legs

    def _layout(self, sheet: Sheet) -> tuple[set[str], Matrix | None]:
        """Return which of km and minutes the sheet gives, and its matrix unless it is a list."""
        columns = {match.field for match in headers_in(sheet, Names(fields_of(Leg)))[1].values()}
        if {"from", "to"} <= columns:
            return columns.intersection(FIGURES), None
        matrix = find_matrix(sheet, self._place_in)
        return {match.field for match in matrix.figures.values()} if matrix else set(), matrix

    def _place_in(self, cell: Cell) -> tuple[str, str] | None:
        """Return the id of the place that the cell names, if any, and the unit that it writes beside that."""
        with suppress(ValueError):
            for name, unit in [(cells.text(cell), ""), *name_and_unit_splits(cells.text(cell)[:300])]:
                if self._matched(name) in self._known:
                    return self._matched(name), unit
        return None

    def _in_list(self, sheet: Sheet, at: Location) -> Iterator[ReadLeg]:
        if len(headers_in(sheet, Names(fields_of(Leg)))[1]) < 2:
            matrix = "nor is it a matrix with ids of plants and orders along its top and side"
            raise InputError(f"{sheet.place}: has no header row with the columns from, to, km, minutes; {matrix}")
        table = find_table(sheet, fields_of(Leg))
        for row in table.rows:
            for column in (column for column, match in table.columns.items() if match.field in FIGURES):
                if row.cells.get(column) in _DASHES:
                    del row.cells[column]
        for index, leg in enumerate(self._reader.records(table, fields_of(Leg), at)):
            yield ReadLeg(leg | {end: self._matched(leg[end]) for end in ("from", "to") if end in leg}, (*at, index))

    def _in_matrix(self, sheet: Sheet, matrix: Matrix, at: Location) -> Iterator[ReadLeg]:
        reader = self._reader
        header = matrix.header
        corner = f"{sheet.place}: row {header.at + 1}, column {letters(matrix.side)}"
        if len(matrix.figures) < len(matrix.places):
            raise InputError(f"{corner} must say what this matrix holds: minutes, seconds, km, metres or miles")
        if unsure := next((match.field for match in matrix.figures.values() if not match.unit), None):
            reader.warn(f"{corner} names no unit, so the matrix is taken to hold {unsure}")
        filled = {column for row in (header, *matrix.rows) for column in row.cells}
        for column in sorted(filled - matrix.places.keys() - {matrix.side}):
            reader.ignore(sheet, header.cells.get(column, f"column {letters(column)}"), self._plants)
        reader.warn_of_unseen(sheet, matrix.rows, matrix.places)
        for row in matrix.rows:
            reader.places[*at, row.at] = f"{sheet.place}: row {row.at + 1}"
            if sheet.delimiter and max(row.cells) >= len(sheet.rows[header.at]):
                reader.problems.append(((*at, row.at), OVERFULL))
            elif origin := self._place_in(row.cells.get(matrix.side)):
                yield from self._in_row(sheet, matrix, row, origin[0], (*at, row.at))
            else:
                name = str(row.cells.get(matrix.side, ""))[:60]
                hint = suggestion(name, self._known) if len(reader.problems) < _MOST_HINTS else ""
                reader.problems.append(((*at, row.at), f"names the unknown place {name!r}{hint}"))

    def _in_row(self, sheet: Sheet, matrix: Matrix, row: Row, origin: str, at: Location) -> list[ReadLeg]:
        reader = self._reader
        legs: dict[str, ReadLeg] = {}
        for column, (_, field, unit) in matrix.figures.items():
            end = matrix.places[column]
            is_driven = {origin, end} & self._plants or {origin, end} <= self._pumped  # only pumps go from site to site
            if end == origin or not is_driven:
                continue
            leg = legs.setdefault(end, ReadLeg({"from": origin, "to": end}, (*at, column)))
            reader.places[leg.path] = f"{reader.places[at]}, column {letters(column)} ({end})"
            reader.places[*leg.path, field] = reader.places[leg.path]
            if field in leg.fields:
                reader.problems.append(((*leg.path, field), "repeats an earlier column"))
            elif row.cells.get(column, "-") not in _DASHES:
                reader.read(sheet, leg.fields, (*leg.path, field), row.cells[column], (unit,))
        return list(legs.values())


def _joined(first: list[ReadLeg], second: list[ReadLeg]) -> list[ReadLeg]:
    """Join two tables of legs. Each leg takes the figure that it lacks from the other table, in either direction."""
    in_first, in_second = ({_ends(leg): leg for leg in table} for table in (first, second))
    legs = [(leg, in_second) for leg in first] + [(leg, in_first) for leg in second if _ends(leg) not in in_first]
    for leg, other in legs:
        if same := other.get(_ends(leg)) or other.get(_ends(leg)[::-1]):
            leg.fields.update({name: same.fields[name] for name in same.fields.keys() - leg.fields.keys()})
    return [leg for leg, _ in legs]


def _ends(leg: ReadLeg) -> tuple[object, ...]:
    return leg.fields.get("from"), leg.fields.get("to")
