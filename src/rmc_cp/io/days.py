"""Reading a day, whatever its format."""

from os import PathLike
from pathlib import Path

from rmc_cp.day import Day
from rmc_cp.errors import InputError
from rmc_cp.io.files import read_json
from rmc_cp.io.kinable import read_kinable
from rmc_cp.validation import build_day, json_places


def read_day(path: str | PathLike[str]) -> Day:
    """Read a JSON day or a Kinable `.rmc` file. Raises InputError with all that is wrong in it."""
    path = Path(path)
    return read_kinable(path) if path.suffix.lower() == ".rmc" else _read_json_day(path)


def _read_json_day(path: Path) -> Day:
    data = read_json(path)
    if isinstance(data, dict) and str(data.get("format")).startswith("rmc-plan/"):
        raise InputError(f"{path}: is a plan, but a day is needed here")
    unmarked = isinstance(data, dict) and "format" not in data
    earlier = [(("format",), 'is missing; a day has "format": "rmc-day/1"')] if unmarked else []
    return build_day(data, json_places(path, data), earlier)
