"""A day's date and time zone. No rule reads them; they tie the day's minutes to the world's clock."""

import datetime
import re
from contextlib import suppress
from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field

OFFSET = re.compile(r"(?:utc|gmt)? ?([+-])([01]?[0-9]):?([0-5][0-9])?")
_YEARS = range(1970, 3000)  # any other is a slip, or a placeholder such as 1900-01-01


def offset_of(zone: str) -> int | None:
    """Return the minutes by which a zone such as -05:00 or UTC is ahead of UTC, or None if it is no such zone."""
    if found := OFFSET.fullmatch(zone.lower()):
        return int(found[1] + "1") * (60 * int(found[2]) + int(found[3] or 0))
    return 0 if zone.lower() in ("z", "utc", "gmt") else None


def zone_of(name: str) -> datetime.tzinfo:
    """Return the zone of that name or offset. Raises ValueError if there is none."""
    offset = offset_of(name)
    if offset is not None:
        return datetime.timezone(datetime.timedelta(minutes=offset))
    try:
        return ZoneInfo(name)
    except (LookupError, OSError, ValueError):
        raise ValueError("must be a zone such as Europe/Paris, or an offset such as -05:00") from None


def _date(value: object) -> object:
    if type(value) is datetime.date:
        return value
    if isinstance(value, str) and re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", value):
        with suppress(ValueError):
            return datetime.date.fromisoformat(value)
    raise ValueError('must be a date such as "2027-03-30"')


def _likely(date: datetime.date) -> datetime.date:
    if date.year not in _YEARS:
        raise ValueError(f"must be in the years {_YEARS[0]} to {_YEARS[-1]}")
    return date


def _zone(name: str) -> str:
    zone_of(name)
    return name


Date = Annotated[datetime.date, BeforeValidator(_date), AfterValidator(_likely)]
TimeZone = Annotated[str, Field(strict=True, max_length=100), AfterValidator(_zone)]
