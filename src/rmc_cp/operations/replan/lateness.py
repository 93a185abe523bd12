"""What it is worth to keep a pour within its order's limits."""

from typing import TypeVar

import numpy as np

from rmc_cp.runtime.arrays import Ints

Minutes = TypeVar("Minutes", int, Ints)

_PRICE = 300  # of a limit that is passed. It outweighs calling in another driver
_PER_MINUTE = 3
_DOUBTFUL_MINUTES = 15


def doubtful_minutes(is_rough: bool) -> int:
    """Return the minutes past a limit that may be only an error of the forecast, and so do not come before all cost."""
    return _DOUBTFUL_MINUTES if is_rough else 0


def price_of_lateness(minutes: Minutes, is_rough: bool) -> np.ndarray:
    """Return the price of passing a limit by so many minutes. It rises to the full price over the doubtful ones."""
    return _PRICE * np.minimum(minutes / (doubtful_minutes(is_rough) + 1), 1) + _PER_MINUTE * minutes
