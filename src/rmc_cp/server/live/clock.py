"""A day's clock: it runs by itself on the day's date, or is held at a time."""

from datetime import UTC, datetime
from typing import Literal, NamedTuple

from rmc_cp.domain.calendar import zone_of
from rmc_cp.domain.day import Day
from rmc_cp.server.store import Head
from rmc_cp.units import WEEK

_DAY = 24 * 60
_RUNS_ON = 12 * 60  # after the last order's start, so that a night's work has a clock past midnight

ClockState = Literal["none", "waiting", "running", "held", "over"]


class Clock(NamedTuple):
    """What a day's clock shows."""

    state: ClockState
    now: int | None = None
    """Minutes after the day's midnight, unless the day has no clock, or waits for its date."""


def clock_of(day: Day, head: Head) -> Clock:
    """Return the clock. A day that was over before it was stored has none, so an old order book can be planned."""
    if head.held is not None:
        return Clock("held", head.held)
    if day.date is None:
        return Clock("none")
    last_start = max((order.start for order in day.orders), default=0)
    end = min(max(_DAY, last_start + _RUNS_ON), WEEK)
    if _minutes(day, head.added_at) >= end:
        return Clock("none")
    now = _minutes(day, datetime.now(UTC))
    if now < 0:
        return Clock("waiting")
    return Clock("running", now) if now < end else Clock("over", end)


def _minutes(day: Day, time: datetime) -> int:
    """Return the time as the day's own, by the wall clock of its zone, or else of this machine."""
    assert day.date
    local = time.astimezone(zone_of(day.time_zone) if day.time_zone else None)
    return (local.date() - day.date).days * _DAY + 60 * local.hour + local.minute
