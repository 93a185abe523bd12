"""Times as clocks, spreadsheets and logs give them, and the one clock that a file's times end up on."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import Any, NamedTuple

from rmc_cp.domain.calendar import OFFSET, offset_of, zone_of
from rmc_cp.domain.consistency import Fault, Location
from rmc_cp.io.grids.sheets import Cell
from rmc_cp.units import DAY

_CLOCK = re.compile(
    r"([0-9]{1,3})(?: ?([:h]) ?(?:([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))?)?)? ?(?:([ap])\.? ?m\.?|h|min|uhr)?"
)
_DATED = re.compile(r"([0-9]{1,4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,4})(?:([ t,]+)(.+))?")
_ZONED = re.compile(rf"(.+?) ?(z|utc|gmt|(?<= )[a-z]{{2,3}}t|{OFFSET.pattern})(?: ?\[[\w/+-]+\])?")
_DAYS_LATER = re.compile(r"(.*[0-9m.]) ?\(?\+([1-6]) ?(?:d|days?)?\)?")
_DAYS_ZERO = {1899: date(1899, 12, 31), 1900: date(1899, 12, 31), 1904: date(1904, 1, 1)}
"""The date of hour 0, by year. A spreadsheet shows a time past 24:00 as a date in one of these years."""
_WITH_MONTH = re.compile(r"((?:[0-9]{1,2}\W+[a-z]{3,9}|[a-z]{3,9}\W+[0-9]{1,2})\W+[0-9]{2,4})( .*|,.*)?", re.IGNORECASE)
_MONTH_FORMATS = ("%d %b %Y", "%d %B %Y", "%d %b %y", "%b %d %Y", "%B %d %Y")
_SERIAL = re.compile(r"[4-6][0-9]{4}(?:[.,][0-9]+)?")
"""A spreadsheet's date that has lost its format: the days since 1899-12-30, for the years 2009 to 2091."""


class Moment(NamedTuple):
    """A time as it was written, with its date and zone if it has them."""

    seconds: float
    """The seconds after midnight."""
    dates: tuple[date, ...] = ()
    """The dates that the text may mean: read with the day first, then with the month first."""
    zone: int | str | None = None
    """The minutes east of UTC, or the zone's abbreviation."""

    @property
    def minutes(self) -> int:
        """The minutes after midnight, with the seconds dropped as a clock drops them."""
        return int(self.seconds // 60)


def normal(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).split())


def moment(cell: Cell) -> Moment:
    """Read a cell as a time that a person meant. Raises ValueError with the cause."""
    at = exact_moment(cell)
    return at._replace(seconds=_whole(at.seconds))


def exact_moment(cell: Cell) -> Moment:
    """Read a cell as a time that a machine took, and round nothing. Raises ValueError with the cause."""
    if isinstance(cell, timedelta):
        if _whole(cell.total_seconds()) < 0:
            raise ValueError("but a time cannot be negative; does a formula count back past midnight?")
        return Moment(cell.total_seconds())
    if isinstance(cell, time):
        return Moment(3600 * cell.hour + 60 * cell.minute + cell.second + cell.microsecond / 1e6)
    if isinstance(cell, datetime):
        return _on((cell.date(),), exact_moment(cell.time()))
    if isinstance(cell, date):
        return _on((cell,), None)
    written = normal(str(cell)).lower()
    dated = _DATED.fullmatch(written)
    if dated and (dated[5] or len(written) > 7):
        return _on(_dates(dated), _zoned(dated[5], is_iso=dated[4] == "t") if dated[5] else None)
    return _zoned(written, is_iso=False)


def dates_of(cell: Cell) -> tuple[date, ...]:
    """Return the dates that the cell may mean. Raises ValueError unless it is a date, with or without a time."""
    if isinstance(cell, date):
        return (date(cell.year, cell.month, cell.day),)
    if dated := _DATED.fullmatch(normal(str(cell)).lower()):
        return _dates(dated)
    raise ValueError("but must be a date")


def with_plain_date(cell: Cell) -> Cell:
    """Return the cell, with a serial number or a date such as 30 Mar 2027 made into a date that `dates_of` reads."""
    if _SERIAL.fullmatch(str(cell)):
        days = float(str(cell).replace(",", "."))
        when = datetime(1899, 12, 30) + timedelta(days)
        return when if days % 1 else when.date()
    if found := _WITH_MONTH.fullmatch(str(cell)):
        for pattern in _MONTH_FORMATS:
            with suppress(ValueError):
                when = datetime.strptime(re.sub(r"\W+", " ", found[1]), pattern)
                return f"{when.date()}{found[2] or ''}"
    return cell


def one_date(cell: Cell) -> date:
    """Read a cell as a date alone. Raises ValueError with the cause, also if it could mean two dates."""
    cell = with_plain_date(cell)
    dated = _DATED.fullmatch(normal(str(cell)).lower())
    at = None
    with suppress(ValueError):
        at = _zoned(dated[5] or "0:00", is_iso=True) if dated else None
    if not dated or at != Moment(0):
        raise ValueError("but must be a date alone, such as 2027-03-30")
    dates = sorted(set(_dates(dated)))
    if len(dates) > 1:
        raise ValueError(f"which is ambiguous: write {dates[0]} or {dates[1]}")
    return dates[0]


def _on(dates: tuple[date, ...], at: Moment | None) -> Moment:
    """Return the time `at` on one of the dates."""
    first = min(dates)
    if first.year in _DAYS_ZERO:
        return Moment(max((first - _DAYS_ZERO[first.year]).days, 0) * DAY * 60 + (at.seconds if at else 0))
    if at is None:
        raise ValueError("a date with no time of day; for midnight, write 0:00 or 24:00")
    return at._replace(dates=dates)


def _zoned(written: str, is_iso: bool) -> Moment:
    """Read a time of day that may end in a zone, or in some days more, such as `+1`."""
    if later := _DAYS_LATER.fullmatch(written):
        return Moment(_clock(later[1]) + int(later[2]) * DAY * 60)
    found = _ZONED.fullmatch(written)
    # 08:00-10:00 is a span. Only a machine writes a zone with a bare minus, and it writes the seconds or a T.
    if not found or (found[2].startswith("-") and not is_iso and found[1].count(":") < 2):
        return Moment(_clock(written))
    offset = offset_of(found[2])
    return Moment(_clock(found[1]), (), found[2] if offset is None else offset)


def _clock(written: str) -> float:
    """Return the seconds after midnight of a time such as `7:30`, `7h30` or `7 pm`."""
    found = _CLOCK.fullmatch(written)
    if not found or not (found[3] or found[5] or found[2] == "h") or (found[2] == ":" and not found[3]):
        is_bare = re.fullmatch(r"[0-9.,]+", written)
        raise ValueError(f"{'which is ambiguous: write' if is_bare else 'but must be'} a time such as 7:30")
    hours = int(found[1])
    if found[5]:
        if not 1 <= hours <= 12:
            raise ValueError("but with AM or PM the hour must be from 1 to 12")
        hours = hours % 12 + (12 if found[5] == "p" else 0)
    return 3600 * hours + 60 * int(found[3] or 0) + float((found[4] or "0").replace(",", "."))


def _whole(seconds: float) -> int:
    """Round to the second, or to a minute within a second: a spreadsheet's sums miss the minute by a little."""
    nearest = 60 * round(seconds / 60)
    return nearest if abs(seconds - nearest) <= 1 else round(seconds)


def _dates(dated: re.Match[str]) -> tuple[date, ...]:
    first, second, third = map(int, dated.group(1, 2, 3))
    year = third + 2000 if third < 100 else third
    dates = []
    for parts in [(first, second, third)] if first > 31 else [(year, second, first), (year, first, second)]:
        with suppress(ValueError):
            dates.append(date(*parts))
    if not dates:
        raise ValueError("but there is no such date")
    return tuple(dates)


class Entry(NamedTuple):
    """A time that was read, and where it goes."""

    record: dict[str, Any]
    path: Location
    moment: Moment


def in_one_zone(entries: list[Entry], time_zone: str | None, on: date | None = None) -> list[Entry]:
    """Put the times on the clock of `time_zone`, or else of the first local time. Raises ValueError if unclear.

    `on` is the day's date, if that is known.
    """
    zoned = [entry.moment for entry in entries if entry.moment.zone is not None]
    zoned.sort(key=lambda at: (at.dates, at.seconds))
    zones = list(dict.fromkeys(at.zone for at in zoned))
    if any(isinstance(zone, str) for zone in zones) and len(zones) > 1:
        raise ValueError("names another zone than other times do; give offsets, such as +01:00")
    if not zones or isinstance(zones[0], str):
        return entries
    if time_zone is None and zones == [0] and any(at.zone is None and at.seconds for *_, at in entries):
        advice = "add the row time_zone to Settings, with a value such as Europe/Paris, -05:00 or UTC"
        raise ValueError(f"is in UTC, but other times name no zone; {advice}")
    local = _offset_at(time_zone, zoned[-1] if not zoned[0].dates else zoned[0], on) if time_zone else None
    local = int(next(filter(None, zones), 0)) if local is None else local
    return [entry._replace(moment=_shifted(entry.moment, local)) for entry in entries]


def _offset_at(time_zone: str, at: Moment, on: date | None) -> int:
    """Return the zone's offset at that moment. It serves all day, so that a change of the clocks bends no duration."""
    if (offset := offset_of(time_zone)) is not None:
        return offset
    dates = (on,) if on and (on in at.dates or not at.dates) else at.dates
    try:
        when = datetime.combine(dates[0], time()) + timedelta(minutes=at.minutes - int(at.zone or 0))
        zone = zone_of(time_zone)
        return (zone.fromutc(when.replace(tzinfo=zone)) - when.replace(tzinfo=zone)) // timedelta(minutes=1)
    except (LookupError, OverflowError, ValueError):
        known = "a name such as Europe/Paris needs the day's date; an offset such as -05:00 will always do"
        raise ValueError(f"cannot be put in the time_zone {time_zone[:60]!r}: {known}") from None


def _shifted(at: Moment, local: int) -> Moment:
    if at.zone in (None, local):
        return at
    days, seconds = divmod(at.seconds + 60 * (local - int(at.zone or 0)), DAY * 60)
    return Moment(seconds, tuple(day + timedelta(days) for day in at.dates), local)


def first_date(entries: list[Entry]) -> tuple[date, int] | None:
    """Return the date on which the day begins, and the index to take in each moment's `dates`, if any has dates."""
    # An order may have come in long before, so its booking says nothing of when the day begins.
    own = [at.dates for _, path, at in entries if at.dates and path[-1] != "booked_at"]
    if not own:
        return None

    def misfit(way: int) -> tuple[timedelta, timedelta]:
        first = min(dates[way] for dates in own)
        last = max(dates[way] for dates in own)
        return last - first, max(at.dates[way] for *_, at in entries if at.dates) - last

    # Day-first or month-first: only one reading keeps several dates within a week, and bookings before them.
    way = min((0, -1), key=misfit)
    return min(dates[way] for dates in own), way


def enter(entries: list[Entry], begins: tuple[date, int] | None) -> Iterator[Fault]:
    """Put each time into its record, as minutes after the midnight at which the day begins."""
    for record, path, at in entries:
        days = (at.dates[begins[1]] - begins[0]).days if at.dates and begins else 0
        record[str(path[-1])] = max(at.minutes + days * DAY, 0)
        if at.dates and not begins:
            yield path, "has a date, but no start has one; give the time alone, and nothing if booked on an earlier day"


def off_the_date(entries: list[Entry], on: date) -> Iterator[Entry]:
    """Yield the entered times that have a date, and that would fall on another if the day's 00:00 were `on`."""
    for entry in entries:
        record, path, at = entry
        meant = [at.minutes + (own - on).days * DAY for own in at.dates]
        if meant and path[-1] != "booked_at" and record[str(path[-1])] not in meant:
            yield entry
