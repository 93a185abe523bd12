"""A drive between two places, and a day whose drives to sites have a buffer."""

from typing import NamedTuple

from rmc_cp.domain.day import Day, Travel

EARTH_RADIUS_KM = 6371.0088


class Drive(NamedTuple):
    metres: int
    minutes: int


class _Buffered(Travel):
    buffer: int


def with_buffer(day: Day, minutes: int) -> Day:
    """The day with every drive to a site that much longer. Its plans are plans of the day itself too."""
    if not minutes:
        return day
    return day.model_copy(update={"travel": _Buffered.model_construct(**dict(day.travel), buffer=minutes)})


def buffer_of(day: Day) -> int:
    return day.travel.buffer if isinstance(day.travel, _Buffered) else 0
