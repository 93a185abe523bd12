"""Sheets as grids of cells, out of and into CSV files."""

import csv
import io
import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, time, timedelta
from itertools import islice
from pathlib import Path

from rmc_cp.errors import InputError
from rmc_cp.io.files import read_text
from rmc_cp.units import clock

Cell = str | float | date | time | timedelta | None
"""A boolean counts as a number. To write a time, give a timedelta."""
Rows = Sequence[Sequence[Cell]]

HEADER_WITHIN = 30
"""The rows in which a header is looked for."""

TOTALS = ("Total", "Totals", "TOTAL", "total", "Total:", "Sum", "Grand Total")
"""A last row that starts with one of these sums up the others."""

FAILED_FORMULA = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|UNCALCULATED!)")

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f]")  # workbooks and line ends would change these
_FORMULA = re.compile(r"'*[=+\-@]")


@dataclass(frozen=True)
class Sheet:
    name: str
    place: str
    """How messages name it, its file included."""
    rows: Rows
    delimiter: str | None = None
    """None in a workbook."""


def read_csv(path: Path, is_header: Callable[[str], bool]) -> Sheet:
    """The delimiter is the one that yields the most known headers in a row."""
    text = read_text(path)

    def rows(delimiter: str) -> Iterator[list[str]]:
        return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)

    def headers(delimiter: str) -> tuple[int, int]:
        top = islice(rows(delimiter), HEADER_WITHIN)
        return max(((sum(map(is_header, row[:200])), len(row)) for row in top), default=(0, 0))

    try:
        delimiter = max(",;\t|", key=headers)
        cells = [[_unguarded(cell) for cell in row] for row in rows(delimiter)]
    except csv.Error as error:
        raise InputError(f"{path}: cannot be read as CSV: {error}") from None
    return Sheet(path.stem, str(path), cells, delimiter)


def csv_bytes(rows: Iterable[Sequence[Cell]]) -> bytes:
    """UTF-8 with a mark, without which Excel would take it for a code page."""
    text = io.StringIO()
    csv.writer(text).writerows([_as_text(cell) for cell in row] for row in rows)
    return text.getvalue().encode("utf-8-sig")


def _as_text(cell: Cell) -> Cell:
    if isinstance(cell, timedelta):
        return clock(cell // timedelta(minutes=1))
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell  # or Excel would run it


def _unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def protected(text: str) -> str:
    """Text that reading would trim, unquote, change or take for a total or an error is written as a JSON string."""
    return json.dumps(text, ensure_ascii=False) if _needs_quotes(text) else text


def unprotected(cell: str) -> str:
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
