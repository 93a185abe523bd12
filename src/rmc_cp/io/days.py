"""Reading and writing a day, whatever its format."""

import os
from os import PathLike
from pathlib import Path
from typing import Any

from rmc_cp.domain.day import Day
from rmc_cp.domain.nights import to_be_rewritten
from rmc_cp.domain.validation import json_places
from rmc_cp.errors import InputError, suggestion, warn
from rmc_cp.io.day_sheets import overnight
from rmc_cp.io.files import json_by_rows, read_json, write_atomically
from rmc_cp.io.grids import workbooks
from rmc_cp.io.grids.sheets import Rows, csv_bytes
from rmc_cp.io.kinable import read_kinable
from rmc_cp.io.travel.assemble import FindFile, build_day_with_legs

_SAMPLE = "sample:"
_MOST_WARNINGS = 50  # of times that need rewriting
_MOST_PROBLEMS_SEARCHED = 500  # for one that names such a time already


def samples() -> dict[str, Path]:
    """Return the synthetic days that come with the package, by name. A checkout keeps them in data/days."""
    here = Path(__file__).resolve()
    folder = here.parents[1] / "samples"
    folder = folder if folder.is_dir() else here.parents[3] / "data" / "days"
    return {path.stem: path for path in sorted(folder.glob("*.json"))}


def read_day(path: str | PathLike[str]) -> Day:
    """Read a day. docs/formats.md describes the formats.

    Args:
        path: A JSON day, a workbook, a folder of CSV files, a Kinable `.rmc` file, or `sample:NAME`.

    Returns:
        The `Day`. Warnings, such as of a column that was passed over, go to the logger `rmc_cp`.

    Raises:
        InputError: With all that is wrong in the file, each with its place.
    """
    path = Path(path)
    if str(path).startswith(_SAMPLE) and not os.path.exists(path):
        known = samples()
        name = str(path).removeprefix(_SAMPLE)
        if name not in known:
            raise InputError(f"{path}: no such sample{suggestion(name, known) or '.'} There are {', '.join(known)}.")
        path = known[name]
    if is_in_sheets(path):
        from rmc_cp.io.day_sheets.read import day_in, source_at  # a JSON day starts sooner without it

        source = source_at(path)
        return day_in(source, source.folder.joinpath)
    return read_text_day(path, path.parent.joinpath)


def is_in_sheets(path: Path) -> bool:
    return os.path.isdir(path) or path.suffix.lower() in workbooks.SUFFIXES


def read_text_day(path: Path, find_file: FindFile) -> Day:
    """Read a day in JSON, or in Kinable's format."""
    suffix = path.suffix.lower()
    if suffix in (".csv", ".tsv"):
        raise InputError(f"{path}: a day is several CSV files; name the folder that holds them")
    if suffix in (".ods", ".xlsb", ".numbers"):
        raise InputError(f"{path}: save it as .xlsx")
    return read_kinable(path) if suffix == ".rmc" else _read_json_day(path, find_file)


def _read_json_day(path: Path, find_file: FindFile) -> Day:
    data = read_json(path)
    if isinstance(data, dict) and str(data.get("format")).startswith("rmc-plan/"):
        raise InputError(f"{path}: is a plan, but a day is needed here")
    unmarked = isinstance(data, dict) and "format" not in data
    earlier = [(("format",), 'is missing; a day has "format": "rmc-day/1"')] if unmarked else []
    locate = json_places(path, data)
    too_early = list(to_be_rewritten(data)) if isinstance(data, dict) else []
    try:
        day = build_day_with_legs(data, locate, earlier, find_file)
    except InputError as error:  # name every time to rewrite, or correcting the first would leave the others wrong
        named = error.problems[:_MOST_PROBLEMS_SEARCHED]
        unnamed = ((at, cause) for at, cause in too_early if not any(p.startswith(locate(at)) for p in named))
        raise InputError(*error.problems, *(f"{locate(at)} {cause}" for at, cause in unnamed)) from None
    for at, cause in too_early[:_MOST_WARNINGS]:
        warn(f"{locate(at)} {cause}")
    overnight.warn_of_the_unclear(data, locate, warn)
    return day


def write_day(day: Day, path: str | PathLike[str]) -> None:
    """Write a day. Each file is written whole or not at all.

    Args:
        day: What to write.
        path: Ends in `.json` or `.xlsx`; with no suffix, it names a folder of CSV files.

    Raises:
        InputError: For any other suffix, or if the path cannot be written.
    """
    from rmc_cp.io.day_sheets.write import day_rows

    path = Path(path)
    if os.path.isdir(path) or not path.suffix:
        _write_folder(day_rows(day), path)
    elif path.suffix.lower() == ".xlsx":
        write_atomically(path, workbooks.workbook_bytes(day_rows(day)))
    elif path.suffix.lower() == ".json":
        write_atomically(path, day_json(day))
    else:
        raise InputError(f"{path}: a day is written as .json, as .xlsx, or as a folder (no suffix) of CSV files")


def _write_folder(sheets: dict[str, Rows], folder: Path) -> None:
    from rmc_cp.io.day_sheets.read import columns_of, holds_table

    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from None
    # An earlier day's tables must not live on in this one. A planner's own file that has such a name stays.
    stale = [role for role in ("pumps", "traffic") if holds_table(folder / f"{role}.csv", role)]
    stale += ["legs"] if os.path.exists(folder / "legs.csv") else []
    for role in stale:
        sheets.setdefault(role.title(), [[field for field, is_required in columns_of(role).items() if is_required]])
    for name, rows in sheets.items():
        write_atomically(folder / f"{name.lower()}.csv", csv_bytes(rows))


def day_json(day: Day) -> str:
    return json_by_rows({"format": day.format, **day.model_dump(mode="json", exclude_defaults=True)})


def day_schema() -> dict[str, Any]:
    """Return the JSON Schema of a day's file, which may also name a file of `roads`."""
    schema = Day.model_json_schema()
    schema["required"].insert(0, "format")
    schema["$defs"]["Travel"]["properties"]["roads"] = {
        "type": "string",
        "description": "A road network in GraphML, or a table from OSRM in JSON, relative to the day's file.",
    }
    return schema
