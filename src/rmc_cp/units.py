"""Times are whole minutes after midnight; volumes are in the day's unit, exact to 0.01."""

import re
from functools import lru_cache
from typing import Literal, NamedTuple

DAY = 24 * 60
WEEK = 7 * DAY
"""The last minute of the longest day."""
KM_PER_MILE = 1.609344

VolumeUnit = Literal["m3", "yd3"]
SYMBOLS = {"m3": "m³", "yd3": "yd³"}

_CLOCK = re.compile(r"([0-9]{1,4}):([0-5][0-9])")


class Units(NamedTuple):
    """How a day's volumes and distances are shown to people."""

    volume: str = "m³"
    length: str = "km"
    metres_each: float = 1000

    def distance(self, metres: float, spec: str = ",.3f") -> str:
        return f"{metres / self.metres_each:{spec}} {self.length}"


@lru_cache(maxsize=4096)  # the referee words each load before it knows whether it is at fault
def clock(minutes: int) -> str:
    """`HH:MM`. The hours go on past 24."""
    hours, rest = divmod(abs(minutes), 60)
    return f"{'-' if minutes < 0 else ''}{hours:02d}:{rest:02d}"


def parse_clock(text: str) -> int:
    """The minutes after midnight of `HH:MM`. Raises ValueError on any other text."""
    match = _CLOCK.fullmatch(text.strip())
    if not match:
        raise ValueError('must be a time such as "07:30", or whole minutes after midnight')
    return 60 * int(match[1]) + int(match[2])


def hundredths(volume: float) -> int:
    """A volume as a whole number, so that sums and comparisons are exact."""
    return round(volume * 100)


def from_hundredths(amount: int) -> float:
    """The inverse of `hundredths`. Whole volumes come back as integers, and print as such."""
    return amount // 100 if amount % 100 == 0 else amount / 100


def amount(value: float) -> str:
    """For people: thousands apart, and up to two decimals."""
    return f"{value:,.2f}".rstrip("0").rstrip(".")
