"""Reading a day from files that were sent to the server. Such a day can name no file that was not sent with it."""

import re
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from rmc_cp.domain.day import Day
from rmc_cp.domain.fields import Record, Text
from rmc_cp.errors import InputError, Mistakes, collected_warnings, listed, warn
from rmc_cp.io.day_sheets.read import reading_of, source_at
from rmc_cp.io.day_sheets.skipped import SkippedRow, skipped_orders
from rmc_cp.io.days import is_in_sheets, read_text_day
from rmc_cp.io.grids.sheets import Sheet, as_text
from rmc_cp.io.grids.sources import TEXT_FILES, Source
from rmc_cp.io.grids.workbooks import SUFFIXES
from rmc_cp.io.tables.headers import Names
from rmc_cp.io.tables.layout import letters
from rmc_cp.io.tables.records import settings_table

_FOLDER = "CSV files"
# The part of each sheet that is sent back for correcting.
_MOST_ROWS = 2000
_MOST_COLUMNS = 60
_CELL = re.compile(r": row (\d+)(?:, column ([A-Z]+) \()?")
_MISSING_COLUMN = re.compile(r": row \d+: the column \w+ is missing")
_ASKED_FOR = Names(["speed_kmh", "time_zone", "volume_unit"])
"""The settings that a mistake may ask for."""


class Correction(Record):
    """Text that takes the place of a cell."""

    sheet: Text
    row: Annotated[int, Field(strict=True, ge=1, le=_MOST_ROWS)]
    column: Annotated[int, Field(strict=True, ge=1, le=_MOST_COLUMNS)]
    """The column's number. Rows and columns are counted from 1."""
    value: Text


class Uploaded(NamedTuple):
    """A day, and the orders of its file that are not in it."""

    day: Day
    skipped: list[SkippedRow]


def read_upload(files: Sequence[tuple[str, bytes]], corrections: Sequence[Correction] = ()) -> Uploaded:
    """Read a day from its file or its CSV files, and any file of roads. Each of the `files` is a name and a content.

    Raises InputError. The `Mistakes` in sheets come with the `cells` at fault, and the text of their `sheets`.
    """
    with _scratch_folder() as (folder, as_sent):
        paths = _saved(files, folder)
        path = _path_of_day(paths, folder)
        if not is_in_sheets(path):
            return Uploaded(read_text_day(path, paths.get), [])
        day, skipped = _read_sheets(_corrected(source_at(path), corrections), paths)
    for order in skipped:
        order["problems"] = list(map(as_sent, order["problems"]))
    return Uploaded(day, skipped)


def sheets_in(files: Sequence[tuple[str, bytes]]) -> list[dict[str, Any]]:
    """Return the text of the day's sheets, as its `Mistakes` would have it. A day in JSON has none."""
    with _scratch_folder() as (folder, _), collected_warnings():
        path = _path_of_day(_saved(files, folder), folder)
        return list(map(_grid, _to_correct(source_at(path)))) if is_in_sheets(path) else []


@contextmanager
def _scratch_folder() -> Iterator[tuple[Path, Callable[[str], str]]]:
    """Yield a folder, and a function that takes its path out of a message. Errors and warnings go through that."""
    with tempfile.TemporaryDirectory() as scratch, collected_warnings() as warnings:
        folder = Path(scratch, _FOLDER)

        def as_sent(message: str) -> str:
            return re.sub(re.escape(str(folder)) + r"([/\\]?)", lambda found: "" if found[1] else _FOLDER, message)

        try:
            yield folder, as_sent
        except InputError as error:
            raise Mistakes(*map(as_sent, error.problems)).at(**getattr(error, "places", {})) from None
    for message in warnings:
        warn(as_sent(message))


def _saved(files: Sequence[tuple[str, bytes]], folder: Path) -> dict[str, Path]:
    """Write the files into the folder, and return their paths by name. A name loses any folder that it came with."""
    folder.mkdir()
    paths = {}
    for sent, content in files:
        name = re.sub(r'[\x00-\x1f:*?"<>|]', "_", re.split(r"[/\\]", sent)[-1]).strip(" .") or "day"
        if name in paths:
            raise InputError(f"{name}: was sent twice")
        paths[name] = folder / name
        try:
            paths[name].write_bytes(content)
        except (OSError, ValueError):
            raise InputError(f"{name[:60]!r}: cannot be stored under this name; rename it") from None
    return paths


def _path_of_day(paths: Mapping[str, Path], folder: Path) -> Path:
    if any(path.suffix.lower() in TEXT_FILES for path in paths.values()):
        return folder
    books = [path for path in paths.values() if path.suffix.lower() in SUFFIXES]
    path = next(iter(books or paths.values()))
    if len(paths) > 1:
        warn(f"of the {len(paths)} files, {path.name} is the day. Another is read only if that names it as roads")
    return path


def _read_sheets(source: Source, paths: Mapping[str, Path]) -> Uploaded:
    try:
        reading = reading_of(source)
        day = reading.day(paths.get)
    except InputError as error:
        sheets = _to_correct(source)
        cells = [*_cells_at_fault(error.problems, sheets), *_settings_asked_for(error.problems, _settings(source))]
        raise Mistakes(*error.problems).at(cells=cells, sheets=list(map(_grid, sheets))) from None
    return Uploaded(day, skipped_orders(reading, day, paths.get))


def _to_correct(source: Source) -> list[Sheet]:
    return [*(source.sheets | {"settings": _settings(source)}).values(), *source.legs]


def _settings(source: Source) -> Sheet:
    """Return the Settings, even if the file has none, with a row for each setting that may have to be typed in."""
    sheet = source.sheets.get("settings") or Sheet("Settings", f"{source.path}: sheet Settings", [["name", "value"]])
    _, left, _ = settings_table(sheet)
    given = {match.field for row in sheet.rows if row[left:] and (match := _ASKED_FOR.match(row[left]))}
    added = [[*[""] * left, name] for name in _ASKED_FOR.fields if name not in given]
    return replace(sheet, rows=[*sheet.rows, *added])


def _corrected(source: Source, corrections: Sequence[Correction]) -> Source:
    settings = _settings(source)
    if any(correction.sheet == settings.name for correction in corrections):
        source.sheets["settings"] = settings
    source.sheets = {role: _corrected_sheet(sheet, corrections) for role, sheet in source.sheets.items()}
    source.legs = [_corrected_sheet(sheet, corrections) for sheet in source.legs]
    return source


def _corrected_sheet(sheet: Sheet, corrections: Sequence[Correction]) -> Sheet:
    own = [correction for correction in corrections if correction.sheet == sheet.name]
    if not own:
        return sheet
    rows = [list(row) for row in sheet.rows]
    for correction in own:
        rows += [[] for _ in range(correction.row - len(rows))]
        row = rows[correction.row - 1]
        row += [""] * (correction.column - len(row))
        row[correction.column - 1] = correction.value
    cells = (f"{letters(correction.column - 1)}{correction.row}" for correction in own)
    warn(f"{sheet.place}: corrected here, but not in your file: {listed(cells)}")
    return replace(sheet, rows=rows)


def _cells_at_fault(problems: Sequence[str], sheets: Sequence[Sheet]) -> Iterator[dict[str, Any]]:
    """Yield the row and column that each problem's message names. A missing column's header goes in a free one."""
    columns = {letters(index): index + 1 for index in range(_MOST_COLUMNS)}
    for sheet in sheets:
        free = iter(range(max(map(len, sheet.rows), default=0) + 1, _MOST_COLUMNS + 1))
        for number, problem in enumerate(problems):
            if problem.startswith(sheet.place) and (found := _CELL.match(problem, len(sheet.place))):
                is_missing = _MISSING_COLUMN.match(problem, len(sheet.place))
                column = next(free, None) if is_missing else columns.get(found[2])
                yield {"problem": number, "sheet": sheet.name, "row": int(found[1]), "column": column}


def _settings_asked_for(problems: Sequence[str], settings: Sheet) -> Iterator[dict[str, Any]]:
    """Yield the empty cell for the value of each setting that some problem names."""
    table, left, right = settings_table(settings)
    for row in table.rows:
        match = _ASKED_FOR.match(row.cells.get(left))
        if match and right not in row.cells:
            naming = (number for number, problem in enumerate(problems) if match.field in problem)
            cell = {"sheet": settings.name, "row": row.at + 1, "column": right + 1}
            yield from (cell | {"problem": number} for number in naming)


def _grid(sheet: Sheet) -> dict[str, Any]:
    rows = [[as_text(cell) for cell in row[:_MOST_COLUMNS]] for row in sheet.rows[:_MOST_ROWS]]
    return {"name": sheet.name, "rows": rows}
