"""Tickets, as dispatch systems export them. A row that cannot be read is named, and never stops the others."""

import math
import os
import re
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from rmc_cp.domain.day import Day
from rmc_cp.domain.tickets import STAMPS, Ticket
from rmc_cp.domain.validation import build
from rmc_cp.errors import InputError, collected_warnings, first_problems, listed, warn
from rmc_cp.io import ticket_times
from rmc_cp.io.day_sheets.references import id_matcher
from rmc_cp.io.days import samples
from rmc_cp.io.files import read_json
from rmc_cp.io.grids import workbooks
from rmc_cp.io.grids.sheets import Cell, Sheet, read_csv, trimmed
from rmc_cp.io.grids.sources import TEXT_FILES
from rmc_cp.io.tables import cells, measures, times
from rmc_cp.io.tables.headers import Match, Names
from rmc_cp.io.tables.layout import OVERFULL, find_table, headers_in, letters
from rmc_cp.io.tables.measures import plain
from rmc_cp.io.tables.records import TableReader, fields_of, shown
from rmc_cp.units import SYMBOLS, WEEK, clock

_COLUMNS = fields_of(Ticket) | {"date": False, "void": False}
_OTHER_NAMES = {
    "id": "ticket code, tkt code, ticket id, ticket number, ticket no, ticket, docket number, docket no, docket",
    "order": "order code, order id, order number, order no, job id, job number, job no, job",
    "truck": "truck code, truck id, truck number, truck no, vehicle id, vehicle",
    "plant": "ship plant code, plant code, plant id, plant number, plant no, depot",
    "volume": "load qty, delv qty, load quantity, load volume, load size, qty, quantity, vol, m3, yd3, yards, cy",
    "load_at": "load time, batch time, load start, begin load, loading",
    "left_plant_at": "to job time, to job, left plant, leave plant",
    "arrived_at": "on job time, on job, arrived, arrival time, on site",
    "pour_at": "unload time, begin unld time, begin unload, pour time, pour start, begin pour, start pour",
    "poured_at": "end unload, end unld time, end unload time, pour end, end pour",
    "left_site_at": "to plant time, left site, leave site, leave job",
    "back_at": "at plant time",
    "back_to": "return plant code, return plant",
    "status": "ticket status, tkt status, load status",
    "date": "ticket date, tkt date, load date, delivery date, ship date",
    "void": "voided, is void, is voided, void flag, cancelled, canceled",
}
"""An export may have several of a field's names, and then the first of them counts."""
_NULLS = ("", "null", "nan", "nat", "na", "none", "nil")  # as `plain` leaves them, so also - and #N/A
_STATUSES = {
    "void": re.compile(r"void(ed)?|cancel(l?ed)?|cxl|deleted|removed"),
    "lost": re.compile(r"lost|reject(ed)?|refused|dump(ed)?|spoil(ed|t)|scrapped|broken?down|breakdown"),
    "ok": re.compile(
        r"|ok|normal|valid|active|new|open|closed|ticketed|printed|(load|batch|unload|pour|wash|return)(ing|ed)?"
        r"|dispatched|(to|on|at|left)(job|site|plant)|enroute|in(transit|progress|yard)|arrived|(begin|end)(pour|unload)"
        r"|back|delivered|accepted|signed|completed?|done|finished|invoiced|billed"
    ),
}
_VOID = {"order": "?", "truck": "?", "plant": "?", "volume": 0.01, "load_at": 0}
"""What stands in for the values that a void row leaves out. Only its id matters."""


class _TicketNames(Names):
    """The names of a ticket's columns. Only a volume has a unit, so that Truck miles is not taken for the truck."""

    def match(self, header: object) -> Match | None:
        found = super().match(header)
        return None if found and found.unit and found.field != "volume" else found


_NAMES = _TicketNames(_COLUMNS, {}, _OTHER_NAMES)


@dataclass
class _Row:
    """One row of a sheet, or one object of a JSON list, with what has been read of it so far."""

    place: str
    given: dict[str, Any]
    """The value of each field, as it stands in the file."""
    titles: dict[str, str]
    """What the file calls each field."""
    unit: Cell = ""
    """The unit of volume that the row states in a column of its own."""
    is_json: bool = False
    faults: dict[str, str] = field(default_factory=dict)
    """Why a field cannot be read. The field "" stands for the whole row."""
    values: dict[str, Any] = field(default_factory=dict)

    def locate(self, name: object) -> str:
        return f"{self.place}, {self.titles.get(str(name), name)}" if name else self.place


def read_tickets(path: str | PathLike[str], day: Day | None = None) -> list[Ticket]:
    """Read the tickets of one day, as a dispatch system exports them.

    A row that cannot be read is left out, and a warning names its place and the cause. Of the rows with one id, the
    last counts. Unknown columns are ignored. Ids and the order of the times are not checked here: `replan` does that.

    Args:
        path: A CSV or TSV file; a workbook, of which the sheet Tickets is read, or else the first with their
            columns; or a JSON file with a list of tickets, or with an object that has such a list under `tickets`.
            `sample:NAME` gives the tickets of a sample day that has some.
        day: The day that the tickets belong to. With it, a night's tickets are put on its clock even if all are from
            after midnight, ids are spelt as it spells them, and the unit of volume is checked. Its `date` and its
            `time_zone` count, if it has them.

    Returns:
        The tickets, void ones included, in the order of the file. Times are minutes after the day's first midnight,
        with the seconds cut off. Tickets of other dates are left out, with a warning.

    Raises:
        InputError: If the file is no list of tickets, lacks a required column, has volumes in another unit than
            the day's, or has rows of which none can be read.
    """
    return _latest(read_ticket_rows(path, day))


def read_ticket_rows(path: str | PathLike[str], day: Day | None = None, stored: Iterable[Ticket] = ()) -> list[Ticket]:
    """Read tickets as `read_tickets` does, but keep those that a later row replaces."""
    path = _sample_or_file(Path(path))
    if path.suffix.lower() in workbooks.SUFFIXES:
        sheets = workbooks.read_workbook(path, lambda _: True)
        if not sheets:
            raise InputError(f"{path}: is empty")
        sheet = min(sheets, key=_doubt_of)
    elif path.suffix.lower() in TEXT_FILES:
        sheet = read_csv(path, _NAMES.match)
    else:
        return _tickets_in_json(read_json(path), path, day, stored)
    return _tickets(list(_rows_of_sheet(sheet, day)), path, day, stored)


def tickets_in(data: Any, source: object, day: Day | None = None, stored: Iterable[Ticket] = ()) -> list[Ticket]:
    """Return the tickets in parsed JSON, as `read_tickets` does. Warnings and the InputError name the `source`.

    A void row takes the values that it leaves out from the ticket with its id, which may be one of those `stored`.
    """
    return _latest(_tickets_in_json(data, source, day, stored))


def tickets_in_file(name: str, content: bytes, day: Day, stored: Iterable[Ticket] = ()) -> list[Ticket]:
    """Return the tickets in a file that was sent to the server. Warnings and the InputError give it its `name`."""
    name = re.split(r"[/\\]", name)[-1][:200] or "the file"
    suffix = Path(name).suffix.lower()
    with tempfile.TemporaryDirectory() as scratch, collected_warnings() as warnings:
        path = Path(scratch, "tickets" + (suffix if re.fullmatch(r"\.[a-z]{1,9}", suffix) else ""))
        path.write_bytes(content)
        try:
            tickets = _latest(read_ticket_rows(path, day, stored))
        except InputError as error:
            raise InputError(*(problem.replace(str(path), name) for problem in error.problems)) from None
    for message in warnings:
        warn(message.replace(str(path), name))
    return tickets


def _latest(tickets: list[Ticket]) -> list[Ticket]:
    return list({ticket.id: ticket for ticket in tickets}.values())


def _sample_or_file(path: Path) -> Path:
    """Return the file that `sample:NAME` stands for. A sample's tickets lie beside its day."""
    if not str(path).startswith("sample:") or os.path.exists(path):
        return path
    beside = {f"sample:{name}": day.with_suffix(".tickets.csv") for name, day in samples().items()}
    known = {name: file for name, file in beside.items() if file.exists()}
    if str(path) not in known:
        raise InputError(f"{path}: no sample of that name has tickets. Try {listed(known)}")
    return known[str(path)]


def _tickets_in_json(data: Any, source: object, day: Day | None, stored: Iterable[Ticket]) -> list[Ticket]:
    records = data.get("tickets") if isinstance(data, dict) else data
    if not isinstance(records, list | tuple):
        raise InputError(f'{source}: must be a list of tickets, or an object with such a list under "tickets"')
    return _tickets(list(_rows_of_json(list(records), source, day)), source, day, stored)


def _doubt_of(sheet: Sheet) -> tuple[bool, ...]:
    """Return a key that is least for the sheet that is likeliest to hold the tickets."""
    found = {match.field for match in headers_in(sheet, _NAMES)[1].values()}
    lacks_columns = any(is_required and name not in found for name, is_required in _COLUMNS.items())
    return plain(sheet.name) != "tickets", lacks_columns, sheet.looks.is_hidden


def _rows_of_sheet(sheet: Sheet, day: Day | None) -> Iterator[_Row]:
    table = find_table(sheet, _COLUMNS, _NAMES)
    TableReader(sheet.place, ()).warn_of_unseen(sheet, table.rows, table.columns)
    titles = {match.field: f"column {letters(index)} ({table.title(index)})" for index, match in table.columns.items()}
    for match in table.columns.values():
        _require_unit(match, f"{sheet.place}: row {table.top + 1}, {titles[match.field]}", day)
    for at, filled in table.rows:
        given = {match.field: filled[index] for index, match in table.columns.items() if index in filled}
        unit = filled.get(table.unit_columns.get("volume", -1), "")
        row = _Row(f"{sheet.place}: row {at + 1}", given, titles, unit)
        if sheet.delimiter and max(filled) >= len(sheet.rows[table.top]):
            row.faults[""] = OVERFULL
        yield row


def _rows_of_json(records: list[Any], source: object, day: Day | None) -> Iterator[_Row]:
    keys = dict.fromkeys(key for record in records if isinstance(record, dict) for key in record)
    matches = sorted(((match, key) for key in keys if (match := _NAMES.match(key))), reverse=True)  # the best last
    for match, key in matches:
        _require_unit(match, f"{source}: {key}", day)
    for number, record in enumerate(records, 1):
        place = f"{source}: ticket {number}"
        if isinstance(record, dict):
            titles = {match.field: key for match, key in matches if key in record}
            yield _Row(place, {name: record[key] for name, key in titles.items()}, titles, is_json=True)
        else:
            yield _Row(place, {}, {}, faults={"": "must be an object with named fields"})


def _require_unit(header: Match, place: str, day: Day | None) -> None:
    if header.field == "volume" and (cause := _wrong_unit(header.unit, day)):
        raise InputError(f"{place} is {cause}")


def _wrong_unit(unit: str, day: Day | None) -> str | None:
    if not unit or unit in ([day.volume_unit] if day else SYMBOLS):
        return None
    wanted = f"the day is in {SYMBOLS[day.volume_unit]}" if day else "must be in m³ or yd³"
    return f"in {SYMBOLS.get(unit, unit)}, but {wanted}. Volumes are not converted"


def _tickets(rows: list[_Row], source: object, day: Day | None, stored: Iterable[Ticket]) -> list[Ticket]:
    reader = _RowReader(day)
    for row in rows:
        reader.read(row)
    tickets = {ticket.id: ticket for ticket in stored}
    every_row = []
    problems: list[tuple[str, str]] = []
    for row in _on_the_clock(rows, source, day):
        try:
            ticket = _ticket(row, tickets)
        except InputError as error:
            problems += [(problem, "The row is left out") for problem in error.problems]
            continue
        problems += [(f"{row.locate(name)} {cause}", "The rest is read") for name, cause in row.faults.items()]
        earlier = tickets.get(ticket.id, ticket)
        if earlier.plant != ticket.plant and earlier.truck != ticket.truck and earlier.status != "void":
            problems.append((f"{row.place} replaces another plant's ticket {ticket.id}", "Each load needs its own id"))
        tickets[ticket.id] = ticket
        every_row.append(ticket)
    if problems and not every_row:
        causes = [cause for cause, _ in problems]
        raise InputError(f"{source}: none of its tickets can be read", *first_problems(causes))
    for problem in first_problems([f"{cause}. {outcome}" for cause, outcome in problems]):
        warn(problem)
    if reader.unclear:
        advice = "For a load that was not delivered, write lost or void"
        warn(f"{source}: read as ok, though the status is not understood: {listed(reader.unclear)}. {advice}")
    return every_row


class _RowReader:
    """A reader of each row's values. Times stay as they were written."""

    def __init__(self, day: Day | None) -> None:
        self._day = day
        tables: dict[str, tuple[Any, ...]] = {}
        if day:
            tables = {"order": day.orders, "truck": day.trucks, "plant": day.plants, "back_to": day.plants}
        self._known = {name: {record.id for record in records} for name, records in tables.items()}
        self._matchers = {name: id_matcher(ids) for name, ids in self._known.items()}
        self.unclear: dict[str, None] = {}
        """The statuses that are not understood."""

    def read(self, row: _Row) -> None:
        for name, given in row.given.items():
            cell = trimmed(given) if isinstance(given, str) else given
            if isinstance(given, str) and given in self._known.get(name, ()):
                row.values[name] = given  # a plant may well be called NA
            elif not _is_null(cell):
                try:
                    row.values[name] = self._value(row, name, cell)
                except (ValueError, OverflowError) as error:
                    row.faults[name] = f"is {shown(cell)[:60]}, {error}"
        row.values = {name: value for name, value in row.values.items() if value is not None}
        if row.values.pop("void", False):
            row.values["status"] = "void"
        dates = row.values.pop("date", ())
        if loading := row.values.get("load_at"):
            row.values["load_at"] = loading._replace(dates=loading.dates or dates)

    def _value(self, row: _Row, name: str, cell: Any) -> Any:
        cells.refuse_failed_formula(cell)
        if name in STAMPS and row.is_json and type(cell) in (int, float):
            if not 0 <= cell <= WEEK or cell % 1:
                raise ValueError('but must be a time such as "07:30", or whole minutes after midnight')
            return times.Moment(60 * cell)
        if name in STAMPS:
            return ticket_times.stamp(cell)
        if name == "date":
            return times.dates_of(times.with_plain_date(cell))
        if name == "volume":
            return self._volume(cell, row.unit)
        if name == "status":
            return self._status(cell)
        if name == "void":
            return _says_void(cell)
        text = re.sub(r"^([0-9]+)\.0+$", r"\1", cells.text(cell))
        return self._matchers[name](text) if name in self._matchers else text

    def _volume(self, cell: Cell, unit_beside: Cell) -> float:
        if isinstance(cell, str):  # no truck holds thousands, so 8.000 and 7,500 are not ambiguous here
            cell = re.sub(r"^[0-9]+[.,][0-9]{3}\b", r"\g<0>0", cell)
        number, own_unit = cells.number(cell, "volume", set())
        unit = own_unit or measures.unit_named(unit_beside) or ("" if _is_null(unit_beside) else str(unit_beside)[:20])
        if cause := _wrong_unit("m3" if unit == "m" else unit, self._day):
            raise ValueError(cause)
        return round(number, 2)

    def _status(self, cell: Cell) -> str:
        status = next((name for name, words in _STATUSES.items() if words.fullmatch(plain(str(cell)))), None)
        if status is None:
            self.unclear[shown(cell)[:60]] = None
        return status or "ok"


def _says_void(cell: Cell) -> bool:
    is_ticked = cell in ("x", "X", "-1", -1)  # some databases write true as -1
    return is_ticked or bool(_STATUSES["void"].fullmatch(plain(str(cell)))) or cells.flag(cell)


def _is_null(cell: Any) -> bool:
    if isinstance(cell, str):
        return plain(cell) in _NULLS or cell == r"\N"
    return cell is None or (isinstance(cell, float) and math.isnan(cell))


def _on_the_clock(rows: list[_Row], source: object, day: Day | None) -> list[_Row]:
    """Turn the rows' times into minutes on the day's clock. Return the rows, less those of other dates."""
    timed = [row for row in rows if "load_at" in row.values]
    stamps = []
    for row in timed:
        written = {name: row.values.pop(name) for name in STAMPS if name in row.values}
        fixed = {name for name in written if row.is_json and not isinstance(row.given[name], str)}
        stamps.append(ticket_times.Stamps(row.values.get("order", ""), written, fixed))
    if doubt := ticket_times.put_in_one_zone(stamps, day):
        warn(f"{source}: {doubt}")
    ticket_times.place(stamps, day)
    others = {}
    guesses = []
    for row, own in zip(timed, stamps, strict=True):
        if not own.written:
            continue
        name = row.values.get("id") or row.place.rpartition(": ")[2]
        if not own.minutes:
            others[row.place] = f"{name} ({row.given.get('date', row.given['load_at'])})"
            continue
        row.values |= own.minutes
        for stamp in sorted(own.written.keys() - own.minutes.keys(), key=STAMPS.index):
            row.faults[stamp] = f"is {shown(row.given[stamp])}, which is on another date than the loading"
        loading = own.written["load_at"]
        if own.minutes["load_at"] != loading.minutes and not (day and loading.dates):
            guesses.append(f"{name}'s {clock(loading.minutes)} as {clock(own.minutes['load_at'])}")
    date = f"the day's, {day.date}" if day and day.date else "the rest"
    if others and len(others) == len(rows):
        raise InputError(f"{source}: its tickets are of another date than {date}: {listed(others.values())}")
    if others:
        warn(f"{source}: left out, since they are of another date than {date}: {listed(others.values())}")
    if guesses:
        warn(f"{source}: the night runs past midnight, so these are read as the next morning: {listed(guesses)}")
    return [row for row in rows if row.place not in others]


def _ticket(row: _Row, earlier: dict[str, Ticket]) -> Ticket:
    """Return the row's ticket. Raises InputError if a required value is missing or bad."""
    values = row.values
    if "load_at" not in values:  # then its other times were never placed
        values = {name: value for name, value in values.items() if name not in STAMPS}
    if "" in row.faults:
        raise InputError(f"{row.place} {row.faults['']}")
    if values.get("status") == "void" and ("id" in values or {"truck", "load_at"} <= values.keys()):
        row.faults.clear()
        given = {name: value for name, value in values.items() if name != "volume" or value > 0}
        values = _VOID | (dict(earlier[values["id"]]) if values.get("id") in earlier else {}) | given
    fatal = [((name,), cause) for name, cause in row.faults.items() if _COLUMNS[name] or name == "id"]
    return build(Ticket, values, lambda path: row.locate(path[0] if path else ""), fatal)
