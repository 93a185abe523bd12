"""The times on tickets, put on the clock of their day.

A night's clock runs on past 24:00, so each loading is placed where its order can be under way. Unless the day has a
date, the one on which most tickets then agree is that of the day's 00:00.
"""

import math
import re
from collections import Counter
from dataclasses import dataclass, field
from datetime import date

from rmc_cp.domain import nights
from rmc_cp.domain.day import Day, Order
from rmc_cp.domain.tickets import STAMPS
from rmc_cp.io.grids.sheets import Cell
from rmc_cp.io.tables import times
from rmc_cp.io.tables.times import Moment
from rmc_cp.units import DAY, WEEK

_HOUR = 60
_EARLIEST = 4 * _HOUR  # before an order's start, for its first loading
_LATEST = 6 * _HOUR  # after an order should have ended, for its last loading
_LONGEST_STEP = 3 * _HOUR  # from one time on a ticket to the next
_SMALL_HOURS = 4 * _HOUR
_YEAR_ZERO = r"(?:000[01]|1[789][0-9]{2})"
_NO_DATE = re.compile(rf"(?:{_YEAR_ZERO}(?:[-/.][0-9]{{1,2}}){{2}}|(?:[0-9]{{1,2}}[-/.]){{2}}{_YEAR_ZERO})(?:[ T,]+|$)")
"""A date that a database stores for want of one, such as 1899-12-30 or 1900-01-01."""


@dataclass
class Stamps:
    """The times on one ticket."""

    order: str
    written: dict[str, Moment]
    """Each time as it was written, by field."""
    fixed: set[str]
    """The times that were given in minutes, and so are on the day's clock already."""
    minutes: dict[str, int] = field(default_factory=dict)
    """Each time on the day's clock, once it is placed. One of another date is absent, and with the loading all are."""


def stamp(cell: Cell) -> Moment | None:
    """Read a time on a ticket, or return None for a placeholder. Raises ValueError with the cause."""
    cell = times.with_plain_date(cell)
    if no_date := _NO_DATE.match(str(cell)):
        at = times.exact_moment(str(cell)[no_date.end() :] or "0:00")
        return at if at.seconds else None
    at = times.exact_moment(cell)
    return at if isinstance(cell, str) else at._replace(seconds=round(at.seconds))  # a cell misses by a little


def put_in_one_zone(tickets: list[Stamps], day: Day | None) -> str | None:
    """Count all times in the day's zone, or else in that of the earliest local one. Return a warning if in doubt."""
    entries = [times.Entry(ticket.written, (name,), at) for ticket in tickets for name, at in ticket.written.items()]
    zone = day.time_zone if day else None
    try:
        shifted = times.in_one_zone(entries, zone, day.date if day else None)
    except (ValueError, OverflowError):
        return "its times are not all in one zone, and are read as written; give each its offset, such as +01:00"
    for written, path, at in shifted:
        written[str(path[0])] = at
    if not zone and {entry.moment.zone for entry in shifted} - {None} == {0}:
        return "its times are in UTC, and are read as written; if the day's are not, export them in local time"
    return None


def place(tickets: list[Stamps], day: Day | None) -> None:
    """Fill in each ticket's `minutes`, and take the placeholders out of what was `written`."""
    clock = _Clock(day, [ticket.written["load_at"].minutes for ticket in tickets])
    for ticket in tickets:
        if _may_be_a_placeholder(ticket, "load_at") and not clock.fitting(ticket):
            ticket.written.clear()
    tickets = [ticket for ticket in tickets if ticket.written]
    date_of_day = day.date if day else None
    way = _way_of_dates({at.dates for ticket in tickets for at in ticket.written.values() if at.dates}, date_of_day)
    date_zero = date_of_day.toordinal() if date_of_day else _date_zero(tickets, clock, way)
    for ticket in tickets:
        loading = ticket.written["load_at"]
        choices = clock.midnights_before(ticket)
        days = loading.dates[way].toordinal() - date_zero if loading.dates else choices[0]
        if days in choices:
            ticket.minutes["load_at"] = loading.minutes + days * DAY
            _place_later_times(ticket, date_zero if loading.dates else None, way)


class _Clock:
    """When a day's loadings can be."""

    def __init__(self, day: Day | None, loadings: list[int]) -> None:
        self.spans = {order.id: _span(order, day) for order in day.orders} if day else {}
        """The first and the last minute at which each order may be loaded."""
        if day and day.orders:
            self._turn = nights.night_of(day.model_dump(include=set(nights.DECIDING))).turn
            firsts, lasts = zip(*self.spans.values(), strict=True)
            self._whole = min(firsts), max(lasts)
        else:
            has_evening = any(18 * _HOUR <= minutes < DAY for minutes in loadings)
            has_daytime = any(8 * _HOUR < minutes < 16 * _HOUR for minutes in loadings)
            has_small_hours = any(minutes < _SMALL_HOURS for minutes in loadings)
            self._turn = DAY // 2 if has_evening and has_small_hours and not has_daytime else 0
            self._whole = self._turn, DAY + max(self._turn, _SMALL_HOURS)

    def midnights_before(self, ticket: Stamps) -> list[int]:
        """Return how many midnights may lie between the day's 00:00 and the loading, the likeliest first."""
        minutes = ticket.written["load_at"].minutes
        if "load_at" in ticket.fixed or minutes >= DAY:
            return [0]
        return self.fitting(ticket) or [1 if minutes < self._turn else 0]

    def fitting(self, ticket: Stamps) -> list[int]:
        """Return each number of days that, added to the loading's time, puts it where its order may be loaded."""
        minutes = ticket.written["load_at"].minutes
        first, last = self.spans.get(ticket.order, self._whole)
        return [days for days in range(WEEK // DAY) if first <= minutes + days * DAY <= last]


def _span(order: Order, day: Day) -> tuple[int, int]:
    size = min(max((truck.capacity for truck in day.trucks), default=order.volume), order.load_size or math.inf)
    pouring = 60 * size / order.pour_rate if order.pour_rate else 0
    lasts = math.ceil(order.volume / size) * max(order.spacing, order.unload_minutes or 0, pouring)
    return order.start - order.early - _EARLIEST, order.start + min(order.late, _LATEST) + round(lasts) + _LATEST


def _way_of_dates(written: set[tuple[date, ...]], date_of_day: date | None) -> int:
    """Return the index to take in each moment's `dates`: day first or month first, whichever has them follow on."""

    def breaks(way: int) -> int:
        days = {dates[way].toordinal() for dates in written} | ({date_of_day.toordinal()} if date_of_day else set())
        return sum(day - 1 not in days for day in days)

    return min((0, -1), key=breaks)


def _date_zero(tickets: list[Stamps], clock: _Clock, way: int) -> int:
    """Return the ordinal of the day's first date. Tickets of the day's own orders decide, and the latest wins a tie."""
    known = Counter[int]()
    votes = Counter[int]()
    for ticket in tickets:
        if dates := ticket.written["load_at"].dates:
            own = [dates[way].toordinal() - days for days in clock.midnights_before(ticket)]
            votes.update(own)
            known.update(own if ticket.order in clock.spans else ())
    return max(votes, key=lambda ordinal: (known[ordinal], votes[ordinal], ordinal), default=0)


def _place_later_times(ticket: Stamps, date_zero: int | None, way: int) -> None:
    """Place each time by its date, or else near the time before it."""
    before = ticket.minutes["load_at"]
    for name in filter(ticket.written.__contains__, STAMPS[1:]):
        at = ticket.written[name]
        minutes = at.minutes
        if at.dates and date_zero is not None:
            minutes += (at.dates[way].toordinal() - date_zero) * DAY
        elif minutes < DAY and name not in ticket.fixed:
            minutes += max(round((before - minutes) / DAY), 0) * DAY
        if _may_be_a_placeholder(ticket, name) and not 0 <= minutes - before <= _LONGEST_STEP:
            del ticket.written[name]
        elif 0 <= minutes <= WEEK and abs(minutes - before) < DAY:
            ticket.minutes[name] = minutes
            before = max(before, minutes)


def _may_be_a_placeholder(ticket: Stamps, name: str) -> bool:
    """Return whether the time is midnight sharp, which many systems write for a time that has not come."""
    return name not in ticket.fixed and ticket.written[name].seconds % (60 * DAY) == 0
