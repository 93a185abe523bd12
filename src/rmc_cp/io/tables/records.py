"""Tables as records: each cell is read as its field requires, and each fault is named with its place."""

import reprlib
from collections.abc import Collection, Iterable, Mapping
from datetime import date, timedelta
from itertools import islice
from typing import Any

from pydantic import BaseModel

from rmc_cp import errors
from rmc_cp.domain.consistency import Fault, Location
from rmc_cp.domain.tickets import STAMPS
from rmc_cp.errors import InputError, Warn, listed, suggestion
from rmc_cp.io.grids.sheets import PERCENT, Cell, Sheet, protected, trimmed
from rmc_cp.io.tables import cells, measures, times
from rmc_cp.io.tables.day_units import StatedUnits
from rmc_cp.io.tables.headers import Names
from rmc_cp.io.tables.layout import OVERFULL, REMARKS, Row, Table, filled_rows, find_table, letters
from rmc_cp.units import clock

TIMES = ("open", "close", "shift_start", "shift_end", "start", "finish_by", "booked_at", "at", *STAMPS)
_TEXTS = (
    "id",
    "home",
    "from",
    "to",
    "order",
    "truck",
    "plant",
    "problem",
    "type",
    "mix",
    "ticket",
    "back_to",
    "status",
    "pump",
    "after",
)
_TEXTS_IN_SETTINGS = ("name", "format", "objective", "roads", "record", "volume_unit", "distance_unit")
_LISTS = ("plants", "peak_hours", "truck_types")
_DATE_COLUMNS = ("date", "day", "deliverydate", "pourdate", "startdate", "shipdate")
_CHANGES_MEANING = ("unit", "units", "uom", "status", "active", "timezone")


def fields_of(model: type[BaseModel]) -> dict[str, bool]:
    """Return each field's name, and whether it is required."""
    return {field.alias or name: field.is_required() for name, field in model.model_fields.items()}


class TableReader:
    """A reader for the sheets of one day or plan, which collects their `problems`. Call `finish` once all are read."""

    def __init__(
        self, source: object, sheets: Collection[Sheet], unread: Collection[str] = (), warn: Warn = errors.warn
    ) -> None:
        """The columns named in `unread` are ignored without a warning."""
        self.problems: list[Fault] = []
        self.places: dict[Location, str] = {(): f"{source}:"}
        """Where each table, record and setting was read, as messages name it."""
        self.stated_units = StatedUnits()
        self.warn = warn
        self._columns: dict[Location, dict[str, str]] = {}
        self._times: list[times.Entry] = []
        self._ignored: list[str] = []
        self._source = source
        self._unread = unread
        self._marks = _decimal_marks(sheets)

    def records(self, table: Table, fields: Iterable[str], at: Location) -> list[dict[str, Any]]:
        """Return a record for each row. `fields` are all that the table could have had, and `at` is its path."""
        sheet = table.sheet
        dates = self._dates(table)
        self.places[at] = f"{sheet.place}:"
        self._columns[at] = {m.field: f"column {letters(i)} ({table.title(i)})" for i, m in table.columns.items()}
        self._note_ignored(table, set(fields) - self._columns[at].keys())
        self.warn_of_unseen(sheet, table.rows, table.columns)
        records: list[dict[str, Any]] = []
        for row in table.rows:
            path = (*at, len(records))
            self.places[path] = f"{sheet.place}: row {row.at + 1}"
            if sheet.delimiter and max(row.cells, default=0) >= len(sheet.rows[table.top]):
                self.problems.append((path, OVERFULL))
            records.append({})
            for index, (_, field, unit) in table.columns.items():
                if index in row.cells:
                    units = unit, self._unit_in(table, row, (*path, field), field)
                    own_date = dates.get(row.at, ()) if field == "start" else ()
                    in_percent = field == "factor" and PERCENT in table.title(index)
                    cell = row.cells[index]
                    self.read(sheet, records[-1], (*path, field), cell, units, own_date, in_percent=in_percent)
        return records

    def settings(self, sheet: Sheet, parents: Mapping[str, Location]) -> dict[str, Any]:
        """Read rows of a name and a value. `parents` gives the path under which each known name belongs in the day."""
        names = Names(parents)
        values: dict[str, Any] = {}
        table, left, right = settings_table(sheet)
        if table.columns:
            self._note_ignored(table, ())
        self.warn_of_unseen(sheet, table.rows, (right,))
        for row in table.rows:
            match = names.match(row.cells.get(left))
            if not match:
                self.ignore(sheet, row.cells.get(left, ""), parents)
            elif right in row.cells:
                path = (*parents[match.field], match.field)
                self.places[path] = f"{sheet.place}: row {row.at + 1}, column {letters(right)} ({row.cells[left]})"
                if match.field in values:
                    self.problems.append((path, "is given a second time"))
                elif sheet.delimiter and table.top >= 0 and max(row.cells) >= len(sheet.rows[table.top]):
                    self.problems.append((path, "has more than one value; quote it if it holds a delimiter"))
                unit_beside = measures.unit_named(row.cells.get(table.unit_columns.get("value", -1)))
                in_percent = PERCENT in str(row.cells[left]) or PERCENT in row.cells.values()
                self.read(sheet, values, path, row.cells[right], (match.unit, unit_beside), in_percent=in_percent)
        return values

    def read(
        self,
        sheet: Sheet,
        record: dict[str, Any],
        path: Location,
        cell: Cell,
        units: tuple[str, ...],
        dates: tuple[date, ...] = (),
        *,
        in_percent: bool = False,
    ) -> None:
        """Put one cell into its record. Of the `units` that its table states, the last one counts.

        `in_percent` says that a share is labelled as per cent.
        """
        field = str(path[-1])
        is_a_time = field in TIMES or (path[:2] == ("travel", "traffic") and field in ("from", "to"))
        try:
            cells.refuse_failed_formula(cell)
            if field in _TEXTS + _TEXTS_IN_SETTINGS and not is_a_time:
                record[field] = cells.text(cell)
            elif field in (*REMARKS, "time_zone"):
                record[field] = cells.remark(cell)
            elif field == "date":
                record[field] = times.one_date(cell)
            elif field in _LISTS:
                record[field] = cells.names(cell)
            elif field in ("single_plant", "show_miles", "guaranteed"):
                record[field] = cells.flag(cell)
            elif cells.is_no_limit(cell) or (field in ("km", "minutes") and cells.is_no_road(cell)):
                record[field] = () if field == "pauses" else None
            elif field == "pauses":
                record[field] = cells.spans(cell)
            elif field == "assigned":
                record[field] = cells.assignments(cell)
            elif is_a_time:
                moment = times.moment(cell)
                self._times.append(times.Entry(record, path, moment._replace(dates=moment.dates or dates)))
                record[field] = moment.minutes
            elif field == "factor":
                record[field] = cells.factor(cell, self._marks[sheet.place], in_percent=in_percent)
            elif measures.measure(field) == "share":
                share = cells.share(cell, field, self._marks[sheet.place], in_percent=in_percent)
                self.stated_units.enter(record, path, share, units)
            else:
                number, own = cells.number(cell, field, self._marks[sheet.place])
                self.stated_units.enter(record, path, number, ("min",) if own == cells.ON_A_CLOCK else (*units, own))
        except (ValueError, OverflowError) as error:
            self.problems.append((path, f"is {shown(cell)}, {error}"))

    def finish(self, time_zone: str | None = None, on: date | None = None) -> None:
        """Put all times on one clock, and warn of what was ignored. `on` is the day's date, if that is known."""
        if self._ignored:
            self.warn(f"{self._source}: ignored {listed(dict.fromkeys(self._ignored), '; ', 100)}")
        if exact := [entry for entry in self._times if entry.moment.seconds % 60]:
            others = f", here and in {len(exact) - 1:,} more times" if len(exact) > 1 else ""
            self.warn(f"{self.locate(exact[0].path)}: the seconds are dropped{others}")
        zoned = next((entry for entry in self._times if entry.moment.zone is not None), None)
        try:
            entries = times.in_one_zone(self._times, time_zone, on)
        except (ValueError, OverflowError) as error:
            self.problems.append((zoned.path if zoned else (), str(error)))
            return
        if zoned and not time_zone:
            is_one = len({entry.moment.zone for entry in self._times} - {None}) == 1
            how = "are read as written" if is_one else "are all counted in the earliest one's that is not UTC"
            self.warn(f"{self.locate(zoned.path)}: times that name a zone {how}")
        self._times = entries
        begins = times.first_date(entries)
        self.problems += times.enter(entries, begins)
        if begins and any(
            at.dates[begins[1]] > begins[0] for _, path, at in entries if at.dates and path[-1] != "booked_at"
        ):
            later = "hours on later dates go on past 24:00"
            self.warn(f"{self._source}: has several dates; times count from midnight on {begins[0]}, and {later}")

    def check_date(self, on: date) -> None:
        """Refuse the day's date if some time says otherwise. Call this last, when each time has its final value."""
        for _, path, at in islice(times.off_the_date(self._times, on), 1):
            written = " or ".join(map(str, sorted(set(at.dates))))
            cause = f"is {on}, but {self.locate(path)} is on {written}; give the date on which the day begins"
            self.problems.append((("date",), cause))

    def locate(self, path: Location) -> str:
        """Return the place in the file of the value at this path, as messages name it."""
        known = max(length for length in range(len(path) + 1) if path[:length] in self.places)
        place, rest = self.places[path[:known]], path[known:]
        if rest and path[: known - 1] in self._columns:
            return f"{place}, {self._columns[path[: known - 1]].get(str(rest[0]), f'column {rest[0]}')}"
        return " ".join([place, *map(str, rest[-1:])])

    def ignore(self, sheet: Sheet, name: object, known: Iterable[str]) -> None:
        """Note a column or a setting that is not read. The `known` names are those to suggest in its place."""
        name = trimmed(str(name))
        if not name or name in self._unread:
            return
        if measures.plain(name).endswith(_CHANGES_MEANING):
            self.warn(f"{sheet.place}: {name[:40]!r} is not read, though it may change what the others mean")
        else:
            hint = suggestion(name, known).removeprefix("; ")
            self._ignored.append(f"{name[:40]!r} in {sheet.name}{f' ({hint})' if hint else ''}")

    def warn_of_unseen(self, sheet: Sheet, rows: list[Row], columns: Collection[int]) -> None:
        """Warn of the cells that are read, though they are hidden, struck through or perhaps never calculated."""
        looks = sheet.looks
        hidden = ["the whole sheet"] if looks.is_hidden else []
        hidden += [f"column {letters(column)}" for column in sorted(looks.hidden_columns.intersection(columns))]
        hidden += [f"row {row.at + 1}" for row in rows if row.at in looks.hidden_rows]
        if hidden:
            self.warn(f"{sheet.place}: read, though hidden or filtered out: {listed(hidden)}")
        doubts = {
            "struck through": looks.struck,
            "its formula may never have been calculated": looks.maybe_uncalculated,
        }
        for doubt, marked in doubts.items():
            read = ((row.at, column) for row in rows if marked for column in row.cells if column in columns)
            if found := [f"{letters(column)}{row + 1}" for row, column in read if (row, column) in marked]:
                self.warn(f"{sheet.place}: read, though {doubt}: {listed(found)}")

    def _note_ignored(self, table: Table, absent: Collection[str]) -> None:
        header = table.sheet.rows[table.top]
        for title in table.others.values():
            self.ignore(table.sheet, title, absent)
        filled = sorted(
            {column for row in table.rows for column in row.cells if (row.at, column) not in table.sheet.looks.copies}
        )
        untitled = (column for column in filled if column >= len(header) or not table.title(column))
        rest = [f"column {letters(column)}, which has no header," for column in untitled]
        self._ignored += [f"{part} in {table.sheet.name}" for part in (*table.skipped, *rest)]

    def _unit_in(self, table: Table, row: Row, path: Location, field: str) -> str:
        """Return the unit that a column of units gives the field in this row, if any."""
        if field not in table.unit_columns:
            return ""
        cell = row.cells.get(table.unit_columns[field])
        if cell is None:
            return ""
        unit = measures.unit_named(cell)
        unit = "m3" if (measures.measure(field), unit) == ("volume", "m") else unit  # as yards are said for yd³
        if not measures.is_unit_of(field, unit):
            title = table.title(table.unit_columns[field])
            self.problems.append((path, f"has the unit {shown(cell)} under {title}, which is not one for {field}"))
            return ""
        return unit

    def _dates(self, table: Table) -> dict[int, tuple[date, ...]]:
        """Return the date of each row's `start`, where a column of its own gives that, and claim the column."""
        column = date_column(table)
        if column is None or table.column_of("start") is None:
            return {}
        try:
            dates = {row.at: times.dates_of(row.cells[column]) for row in table.rows if column in row.cells}
        except ValueError:
            dates = {}
        spans = (max(d[way] for d in dates.values()) - min(d[way] for d in dates.values()) for way in (0, -1))
        if dates and min(spans) < timedelta(days=7):
            del table.others[column]
            return dates
        if len({row.cells[column] for row in table.rows if column in row.cells}) > 1:
            cause = "is not read, since it does not hold dates within one week. So all its rows are planned on one day"
            self.warn(f"{table.sheet.place}: {table.others.pop(column)!r} {cause}")
        return {}


def settings_table(sheet: Sheet) -> tuple[Table, int, int]:
    """Return a table of settings, the column of their names, and that of their values."""
    try:
        table = find_table(sheet, {"name": True, "value": True})
    except InputError:  # with no header, the columns are the name, the value and its unit
        rows = list(filled_rows(sheet, 0))
        return Table(sheet, top=-1, columns={}, others={}, rows=rows, unit_columns={"value": 2}), 0, 1
    left, right = sorted(table.columns, key=lambda index: table.columns[index].field)
    return table, left, right


def date_column(table: Table) -> int | None:
    """Return the unclaimed column, if there is one, whose header says that it gives each row's date."""
    return next((index for index, title in table.others.items() if measures.plain(title) in _DATE_COLUMNS), None)


def _decimal_marks(sheets: Collection[Sheet]) -> dict[str, set[str]]:
    """Return each sheet's decimal marks, by its place: its own, or else the other sheets', or else its delimiter's."""
    own = {sheet.place: cells.decimal_marks(cell for row in sheet.rows for cell in row) for sheet in sheets}
    anywhere = set().union(*own.values())
    return {
        sheet.place: own[sheet.place] or anywhere or ({"."} if sheet.delimiter == "," else set()) for sheet in sheets
    }


def shown(cell: Cell) -> str:
    if isinstance(cell, timedelta) and not cell % timedelta(minutes=1):
        return clock(cell // timedelta(minutes=1))
    return reprlib.repr(cell) if isinstance(cell, str) else str(cell).removesuffix(".0")


def as_cell(field: str, value: str | float | date | None) -> Cell:
    """Return the cell that would be read as this value."""
    if isinstance(value, date):
        return value
    if isinstance(value, str):
        return protected(value)
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return timedelta(minutes=value) if field in TIMES and value is not None else value
