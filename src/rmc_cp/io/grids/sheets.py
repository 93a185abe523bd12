"""A sheet as a grid of cells, and reading and writing it as a CSV file."""

import csv
import io
import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from rmc_cp.errors import InputError
from rmc_cp.io.files import read_text
from rmc_cp.io.tables.measures import unit_named
from rmc_cp.units import clock

Cell = str | float | date | time | timedelta | None
"""The value of a cell. A boolean counts as a number. To write a time, give a timedelta."""
Rows = Sequence[Sequence[Cell]]
Address = tuple[int, int]
"""A row and a column, counted from 0."""

MOST_CELLS = 10_000_000  # a workbook's sheet is laid out as a full rectangle
LONGEST_TIME = 60
"""The most days that a time cell can hold. A cell that holds more is a date."""
EARLIEST_TIME = -1e6
"""The fewest days that a time cell can hold. A negative time is read, so that it can be refused with its cause."""

HEADER_WITHIN = 30
"""The number of rows in which a header is looked for."""
HEADER_COLUMNS = 1000
"""The number of columns in which a header is looked for."""
_COLUMNS_FOR_DELIMITER = 200  # enough to tell which delimiter a file uses

TOTALS = ("Total", "Totals", "TOTAL", "total", "Total:", "Sum", "Grand Total")
"""A last row that starts with one of these sums up the others."""

UNCALCULATED = "#UNCALCULATED!"
FAILED_FORMULA = re.compile(rf"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!)|{UNCALCULATED}")

PERCENT = "%"
"""The unit of a cell that is formatted as a percentage. One that shows 20% holds 0.2."""

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f]")  # workbooks and line ends would change these
_FORMULA = re.compile(r"'*[=+\-@]")


class Quantity(float):
    """A number that its cell's format shows with a unit."""

    unit: str

    @classmethod
    def of(cls, number: float, unit: str) -> "Quantity":
        quantity = cls(number)
        quantity.unit = unit
        return quantity


class Style(NamedTuple):
    """What a cell's format adds to its value."""

    unit: str = ""
    is_struck: bool = False

    @classmethod
    def of(cls, number_format: str, is_struck: bool) -> "Style":
        positive = number_format.partition(";")[0][:100]
        if re.fullmatch(r"[#0,.]+(\\? )?%", positive):
            return cls(PERCENT, bool(is_struck))
        found = re.fullmatch(r'[#0,. \\]+((?:"[^"]*"|\\.| )+)', positive)
        return cls(unit_named(found[1]) if found else "", bool(is_struck))


@dataclass(frozen=True)
class Looks:
    """How a workbook's sheet differs, to the eye, from a plain grid."""

    is_hidden: bool = False
    """Whether the whole sheet is hidden."""
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck: set[Address] = field(default_factory=set)
    """The cells that are struck through."""
    maybe_uncalculated: set[Address] = field(default_factory=set)
    """The formulas whose stored result may be only a placeholder."""
    merged: list[tuple[Address, Address]] = field(default_factory=list)
    """The first and the last cell of each range."""
    copies: set[Address] = field(default_factory=set)
    """The cells that took their value from the first of their range."""
    banners: set[Address] = field(default_factory=set)
    """The cells whose text is merged across columns, as a title is."""


@dataclass(frozen=True)
class Sheet:
    """One sheet of a workbook, or one CSV file."""

    name: str
    place: str
    """The sheet's name in messages, which includes its file."""
    rows: Rows
    delimiter: str | None = None
    """The delimiter of a CSV file, or None in a workbook."""
    looks: Looks = field(default_factory=Looks)


def read_csv(path: Path, is_header: Callable[[str], object]) -> Sheet:
    """Read a CSV file, with the delimiter that yields the most known headers in a row, and then the most cells."""
    text = read_text(path)

    def rows(delimiter: str) -> Iterator[list[str]]:
        return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)

    def fit(delimiter: str) -> tuple[int, ...]:
        top = list(islice(rows(delimiter), HEADER_WITHIN))
        headers = ((len(list(filter(is_header, row[:_COLUMNS_FOR_DELIMITER]))), len(row)) for row in top)
        return *max(headers, default=(0, 0)), sum(map(len, top))

    try:
        delimiter = max(",;\t|", key=fit)
        cells = [[_unguarded(cell) for cell in row] for row in rows(delimiter)]
    except csv.Error as error:
        raise InputError(f"{path}: cannot be read as CSV: {error}") from None
    return Sheet(path.stem, str(path), cells, delimiter)


def csv_bytes(rows: Iterable[Sequence[Cell]]) -> bytes:
    """Return CSV in UTF-8 with a byte-order mark, without which Excel would take it for a code page."""
    text = io.StringIO()
    csv.writer(text).writerows([_guarded(cell) for cell in row] for row in rows)
    return text.getvalue().encode("utf-8-sig")


def as_text(cell: Cell) -> str:
    """Return the cell as a person would type it."""
    if isinstance(cell, timedelta):
        return clock(cell // timedelta(minutes=1))
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, float):
        return str(cell).removesuffix(".0")
    return "" if cell is None else str(cell)


def _guarded(cell: Cell) -> str:
    """Put an apostrophe before text that Excel would run as a formula."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else as_text(cell)


def _unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def protected(text: str) -> str:
    """Quote as a JSON string any text that reading would trim, unquote, change, or take for a total or an error."""
    return json.dumps(text, ensure_ascii=False) if _needs_quotes(text) else text


def unprotected(cell: str) -> str:
    """Undo `protected`."""
    try:
        text = json.loads(cell) if cell.startswith('"') else cell
    except ValueError:
        return cell
    return text if _needs_quotes(text) else cell


def _needs_quotes(text: str) -> bool:
    is_misread = text in TOTALS or FAILED_FORMULA.fullmatch(text) or _CONTROL.search(text)
    return text != trimmed(text) or text.startswith('"') or not text or bool(is_misread)


def trimmed(text: str) -> str:
    return text.strip().strip("\ufeff\u200b").strip()
