"""One cell as a value. Each function raises ValueError with the cause, and none guesses."""

import json
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from rmc_cp.io import headers
from rmc_cp.io.sheets import FAILED_FORMULA, Cell, unprotected
from rmc_cp.units import clock

_NUMBER = re.compile(r"([+-]?[0-9.,' ]*[0-9][.,]?(?:[eE][+-]?[0-9]{1,3})?) ?([^0-9.,:].*)?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,' ])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]+)?")
_EITHER = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_DECIMAL = re.compile(r"[+-]?[0-9]+([.,])[0-9]+")
_CLOCK = re.compile(
    r"([0-9]{1,3})(?: ?([:h]) ?(?:([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))?)?)? ?(?:([ap])\.? ?m\.?|h|min|uhr)?"
)
_DATED = re.compile(r"([0-9]{1,4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,4})[ t,]+(.+)")
_EXCEL_DAY_ZERO = date(1899, 12, 31)
_FLAGS = dict.fromkeys(("yes", "y", "true", "1"), True) | dict.fromkeys(("no", "n", "false", "0"), False)
_NO_LIMIT = ("none", "null", "nolimit", "unlimited")
_MAY_BE_HOURS = ("early", "late", "max_age", "max_drive_minutes", "minutes")
_MAY_BE_HOURS_AT_WORK = ("max_work_minutes", "break_after", "min_paid_minutes", "overtime_after")


def is_no_limit(cell: Cell) -> bool:
    return isinstance(cell, str) and headers.plain(cell) in _NO_LIMIT


def refuse_failed_formula(cell: Cell) -> None:
    if isinstance(cell, str) and FAILED_FORMULA.fullmatch(cell):
        raise ValueError("a formula that has no value; mend it, and save the file from the spreadsheet")


def text(cell: Cell) -> str:
    if isinstance(cell, str):
        return unprotected(cell)
    if isinstance(cell, bool) or not isinstance(cell, int | float):
        raise ValueError("but must be text; format the column as text, and type it again")
    if abs(cell) >= 1e15:
        raise ValueError("a number that has lost digits; format the column as text, and type it again")
    return str(int(cell) if cell == int(cell) else cell)


def names(cell: Cell) -> list[str]:
    """A list split by commas, semicolons or |; or in JSON, for names that hold those."""
    with suppress(ValueError, RecursionError):
        if isinstance(cell, str) and cell.startswith("[") and all(isinstance(name, str) for name in json.loads(cell)):
            return list(json.loads(cell))
    return [name.strip() for name in re.split(r"[,;|\n]", text(cell)) if name.strip()]


def remark(cell: Cell) -> str:
    """Text that is only ever shown, so a cell that the spreadsheet took for a date or a time will do."""
    if isinstance(cell, time | timedelta):
        return clock(moment(cell)[1])
    return str(cell) if isinstance(cell, bool | date) else text(cell)


def spans(cell: Cell) -> list[tuple[int, int]]:
    """A list such as `12:00-12:30, 15:00-15:10`."""
    pairs = [re.split(r"[-–—]|\bto\b", span) for span in names(str(cell))]
    if not isinstance(cell, str) or any(len(pair) != 2 for pair in pairs):
        raise ValueError("but must be times from and to, such as 12:00-12:30")
    found = [(_clock(_normal(first).lower()), _clock(_normal(last).lower())) for first, last in pairs]
    if any(last < first for first, last in found):
        raise ValueError("but must not end before it starts; hours go on past 24:00")
    return found


def assignments(cell: Cell) -> dict[str, str]:
    """Trucks by load, as in `2=T7; 3=T9`; or in JSON, for names that a list cannot hold."""
    with suppress(ValueError, RecursionError):
        if isinstance(cell, str) and cell.startswith("{") and all(type(n) is str for n in json.loads(cell).values()):
            return dict(json.loads(cell))
    pairs = [[part.strip() for part in pair.split("=", 1)] for pair in names(str(cell))]
    if not all(len(pair) == 2 and all(pair) for pair in pairs):
        raise ValueError("but must give each load's number and its truck, such as 2=T7; 3=T9")
    if len(trucks := {pair[0]: pair[1] for pair in pairs}) < len(pairs):
        raise ValueError("which names one load twice")
    return trucks


def flag(cell: Cell) -> bool:
    word = str(int(cell) if isinstance(cell, int | float) and cell in (0, 1) else cell).lower()
    if word not in _FLAGS:
        raise ValueError("but must be yes or no")
    return _FLAGS[word]


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """The marks that some cell uses in a way that can only be decimal."""
    found = (_DECIMAL.fullmatch(cell) for cell in cells if isinstance(cell, str))
    return {match[1] for match in found if match and not _EITHER.fullmatch(match[0])}


def number(cell: Cell, field: str, factor: float, marks: set[str]) -> float:
    """In the field's own unit. `marks` are the decimal marks that the file is known to use."""
    if headers.measure(field) == "minutes" and (isinstance(cell, time | timedelta) or ":" in str(cell)):
        return _duration(cell, field)
    if isinstance(cell, str):
        written = _normal(cell).strip("$€£¥₹ " if headers.measure(field) == "money" else "")
        found = _NUMBER.fullmatch(written.replace("−", "-").replace("’", "'").removesuffix("°"))
        unit = headers.plain(found[2] or "") if found else ""
        if not found or (found[2] and not headers.is_unit_of(field, unit)):
            raise ValueError("but must be a number")
        cell, factor = _digits(found[1], field, marks), headers.unit_factor(field, unit) if unit else factor
    if isinstance(cell, bool) or not isinstance(cell, int | float):
        raise ValueError("but must be a number")
    value = cell if factor == 1 else round(cell * factor, 9)
    return int(value) if abs(value) < 1e15 and abs(value - round(value)) < 1e-9 else value


def _digits(digits: str, field: str, marks: set[str]) -> float:
    if either := _EITHER.fullmatch(digits):
        mark = either[1]
        # Volumes have two decimals and minutes none, so there a comma before three digits may well mark thousands.
        has_three_decimals = mark == "." or headers.measure(field) not in ("volume", "minutes")
        if field not in ("lat", "lon") and not (marks == {mark} and has_three_decimals):
            small, large = float(digits.replace(",", ".")), digits.replace(mark, "")
            raise ValueError(f"which is ambiguous: write {small:g} as {digits}0, or {large} without a separator")
    elif grouped := _GROUPED.fullmatch(digits):
        digits = digits.replace(grouped[1], "")
    try:
        return float(digits.replace(",", "."))
    except ValueError:
        raise ValueError("but must be a number") from None


def _duration(cell: Cell, field: str) -> int:
    day, minutes = moment(cell)
    if day or (minutes >= 120 and field not in _MAY_BE_HOURS + _MAY_BE_HOURS_AT_WORK):
        raise ValueError("which is ambiguous: write the minutes as a plain number")
    return minutes


def moment(cell: Cell) -> tuple[tuple[date, ...], int]:
    """The dates that the cell may mean, if it has one, and its minutes after midnight."""
    if isinstance(cell, timedelta):
        return (), _whole_minutes(cell.total_seconds())
    if isinstance(cell, time):
        return (), _whole_minutes(3600 * cell.hour + 60 * cell.minute + cell.second + cell.microsecond / 1e6)
    if isinstance(cell, date):
        day, minutes = (cell.date(), moment(cell.time())[1]) if isinstance(cell, datetime) else (cell, None)
        if day.year <= 1900:  # how Excel holds a time past 24:00
            return (), max((day - _EXCEL_DAY_ZERO).days, 0) * 24 * 60 + (minutes or 0)
        if minutes is None:
            raise ValueError("a date with no time of day; for midnight, write 0:00 or 24:00")
        return (day,), minutes
    written = _normal(str(cell)).lower()
    if dated := _DATED.fullmatch(written):
        days = _dates(*map(int, dated.group(1, 2, 3)))
        return (
            moment(datetime.combine(days[0], time()) + timedelta(minutes=_clock(dated[4])))
            if days[0].year <= 1900
            else (days, _clock(dated[4]))
        )
    return (), _clock(written)


def _clock(written: str) -> int:
    found = _CLOCK.fullmatch(written)
    if not found or not (found[3] or found[5] or found[2] == "h") or (found[2] == ":" and not found[3]):
        is_bare = re.fullmatch(r"[0-9.,]+", written)
        raise ValueError(f"{'which is ambiguous: write' if is_bare else 'but must be'} a time such as 7:30")
    hours = int(found[1])
    if found[5]:
        if not 1 <= hours <= 12:
            raise ValueError("but with AM or PM the hour must be from 1 to 12")
        hours = hours % 12 + 12 * (found[5] == "p")
    return _whole_minutes(3600 * hours + 60 * int(found[3] or 0) + float((found[4] or "0").replace(",", ".")))


def _dates(first: int, second: int, third: int) -> tuple[date, ...]:
    year = third + 2000 * (third < 100)
    days = []
    for parts in [(first, second, third)] if first > 31 else [(year, second, first), (year, first, second)]:
        with suppress(ValueError):
            days.append(date(*parts))
    if not days:
        raise ValueError("but there is no such date")
    return tuple(days)


def _whole_minutes(seconds: float) -> int:
    if abs(seconds - 60 * round(seconds / 60)) > 1:
        raise ValueError("but times are whole minutes")
    return round(seconds / 60)


def _normal(cell: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", cell).split())
