"""Parsing one cell. Each parser raises ValueError with the cause, and none guesses."""

import json
import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, time, timedelta

from rmc_cp.io.grids.sheets import FAILED_FORMULA, PERCENT, UNCALCULATED, Cell, Quantity, unprotected
from rmc_cp.io.tables import measures
from rmc_cp.io.tables.times import moment, normal
from rmc_cp.units import DAY, clock

ON_A_CLOCK = "h:mm"
"""The unit of a duration that is written as a time, whatever its column says."""

_NUMBER = re.compile(r"([+-]?[0-9.,' ]*[0-9][.,]?(?:[eE][+-]?[0-9]{1,3})?) ?([^0-9.,:].*)?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,' ])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]+)?")
_EITHER = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_DECIMAL = re.compile(r"[+-]?[0-9]+([.,])[0-9]+")
_FLAGS = dict.fromkeys(("yes", "y", "true", "1"), True) | dict.fromkeys(("no", "n", "false", "0"), False)
_LONGEST_PAUSE = 8 * 60  # across midnight: 12:30-1:00 is no such pause
_NO_LIMIT = ("none", "null", "nolimit", "unlimited")
_NO_ROAD = ("nan", "na", "inf", "infinity", "unreachable", "noroute")
_MAY_BE_HOURS = ("early", "late", "max_age", "max_drive_minutes", "minutes", "after_minutes", "after_within")
_MAY_BE_HOURS_AT_WORK = ("max_work_minutes", "break_after", "min_paid_minutes", "overtime_after")
_SUSPICIOUS_MINUTES = 120  # in any other field, 2:00 or more may as well mean minutes and seconds


def is_no_limit(cell: Cell) -> bool:
    return isinstance(cell, str) and measures.plain(cell) in _NO_LIMIT


def is_no_road(cell: Cell) -> bool:
    return isinstance(cell, str) and measures.plain(cell) in _NO_ROAD


def refuse_failed_formula(cell: Cell) -> None:
    if cell == UNCALCULATED:
        advice = "open the file in a spreadsheet, recalculate it all, and save it"
        raise ValueError(f"a formula that has no value, since it was never calculated; {advice}")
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
    """Return a list split by commas, semicolons or |. It may also be in JSON, for names that hold those."""
    with suppress(ValueError, RecursionError):
        if isinstance(cell, str) and cell.startswith("[") and all(isinstance(name, str) for name in json.loads(cell)):
            return list(json.loads(cell))
    return [name.strip() for name in re.split(r"[,;|\n]", text(cell)) if name.strip()]


def remark(cell: Cell) -> str:
    """Return text that is only ever shown. A cell that the spreadsheet took for a date or a time will do."""
    if isinstance(cell, time | timedelta):
        return clock(moment(cell).minutes)
    return str(cell) if isinstance(cell, bool | date) else text(cell)


def spans(cell: Cell) -> list[tuple[int, int]]:
    """Return the start and end of each span in a list such as `12:00-12:30, 15:00-15:10`."""
    pairs = [re.split(r"[-–—]|\bto\b", span) for span in names(str(cell))]
    if not isinstance(cell, str) or any(len(pair) != 2 for pair in pairs):
        raise ValueError("but must be times from and to, such as 12:00-12:30")
    found = [(moment(first).minutes, moment(last).minutes) for first, last in pairs]
    found = [(first, last + DAY if first - last >= DAY - _LONGEST_PAUSE else last) for first, last in found]
    if any(last < first for first, last in found):
        raise ValueError("but must not end before it starts; hours go on past 24:00")
    return found


def assignments(cell: Cell) -> dict[str, str]:
    """Return the truck of each load in `2=T7; 3=T9`. It may also be in JSON, for names that a list cannot hold."""
    with suppress(ValueError, RecursionError):
        if isinstance(cell, str) and cell.startswith("{") and all(type(n) is str for n in json.loads(cell).values()):
            return dict(json.loads(cell))
    pairs = [[part.strip() for part in pair.split("=", 1)] for pair in names(str(cell))]
    if not all(len(pair) == 2 and all(pair) for pair in pairs):
        raise ValueError("but must give each load's number and its truck, such as 2=T7; 3=T9")
    trucks = {pair[0]: pair[1] for pair in pairs}
    if len(trucks) < len(pairs):
        raise ValueError("which names one load twice")
    return trucks


def flag(cell: Cell) -> bool:
    word = str(int(cell) if isinstance(cell, int | float) and cell in (0, 1) else cell).lower()
    if word not in _FLAGS:
        raise ValueError("but must be yes or no")
    return _FLAGS[word]


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """Return the marks that some cell uses in a way that can only be decimal."""
    found = (_DECIMAL.fullmatch(cell) for cell in cells if isinstance(cell, str))
    return {match[1] for match in found if match and not _EITHER.fullmatch(match[0])}


def number(cell: Cell, field: str, marks: set[str]) -> tuple[float, str]:
    """Return the number, and any unit that the cell itself shows. `marks` are the file's known decimal marks."""
    if measures.measure(field) == "minutes" and (isinstance(cell, time | timedelta) or ":" in str(cell)):
        return _duration(cell, field), ON_A_CLOCK
    if isinstance(cell, str):
        written = normal(cell).strip("$€£¥₹ " if measures.measure(field) == "money" else "")
        found = _NUMBER.fullmatch(written.replace("−", "-").replace("’", "'").removesuffix("°"))
        unit = measures.unit_named(found[2]) if found else ""
        if not found or (found[2] and not measures.is_unit_of(field, unit)):
            raise ValueError("but must be a number")
        return _digits(found[1], field, marks), unit
    if isinstance(cell, bool) or not isinstance(cell, int | float):
        raise ValueError("but must be a number")
    return cell, cell.unit if isinstance(cell, Quantity) and measures.is_unit_of(field, cell.unit) else ""


def share(cell: Cell, field: str, marks: set[str], *, in_percent: bool) -> float:
    """Return a share that is written as 0.2 or as 20%. With `in_percent`, the cell's label has the per cent sign."""
    if isinstance(cell, Quantity) and cell.unit == PERCENT:
        return float(cell)
    has_sign = False
    if isinstance(cell, str):
        written = normal(cell).removeprefix("±")
        has_sign = written.endswith(PERCENT)
        cell = written.removesuffix(PERCENT).strip()
    value, _ = number(cell, field, marks)
    if in_percent and not has_sign and 0 < value < 1:
        raise ValueError(f"which is ambiguous in a row of per cent: write {100 * value:g}% or {value:g}%")
    return round(value / 100, 12) if has_sign or in_percent else value


def factor(cell: Cell, marks: set[str], *, in_percent: bool) -> float:
    """Return a factor of traffic that is written as 1.4, as 1.4x or as 140%."""
    if isinstance(cell, str) and cell.startswith("+"):
        raise ValueError("which is ambiguous: for drives that take 40% longer, write 1.4 or 140%")
    return share(cell.strip("xX× ") if isinstance(cell, str) else cell, "factor", marks, in_percent=in_percent)


def _digits(digits: str, field: str, marks: set[str]) -> float:
    """Parse digits with decimal and thousands marks. Refuse such as 1,234 unless the file shows what is meant."""
    if either := _EITHER.fullmatch(digits):
        mark = either[1]
        # Volumes have two decimals and minutes none, so there a comma before three digits may well mark thousands.
        has_three_decimals = mark == "." or measures.measure(field) not in ("volume", "minutes")
        if field not in ("lat", "lon") and not (marks == {mark} and has_three_decimals):
            small = float(digits.replace(",", "."))
            large = digits.replace(mark, "")
            raise ValueError(f"which is ambiguous: write {small:g} as {digits}0, or {large} without a separator")
    elif grouped := _GROUPED.fullmatch(digits):
        digits = digits.replace(grouped[1], "")
    try:
        return float(digits.replace(",", "."))
    except ValueError:
        raise ValueError("but must be a number") from None


def _duration(cell: Cell, field: str) -> float:
    """Return the minutes of a duration that is written as a time."""
    at = moment(cell)
    is_too_long = at.minutes >= _SUSPICIOUS_MINUTES and field not in _MAY_BE_HOURS + _MAY_BE_HOURS_AT_WORK
    if at.dates or at.zone is not None or is_too_long:
        raise ValueError("which is ambiguous: write the minutes as a plain number")
    return at.seconds / 60
