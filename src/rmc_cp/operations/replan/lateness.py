"""What it is worth to keep a pour within its order's limits."""

from typing import TypeVar

import numpy as np

from rmc_cp.domain.day import Costs
from rmc_cp.operations.replan.past import Past
from rmc_cp.runtime.arrays import Ints

Minutes = TypeVar("Minutes", int, Ints)

_PER_MINUTE = 3
_DOUBTFUL_MINUTES = 15


def doubtful_minutes(is_rough: bool) -> int:
    """Return the minutes past a limit that may be only an error of the forecast, and so do not come before all cost."""
    return _DOUBTFUL_MINUTES if is_rough else 0


def price_of_lateness(minutes: Minutes, past: Past) -> np.ndarray:
    """Return the price of passing a limit by so many minutes. It rises to a cold joint's over the doubtful ones."""
    price = (past.day.costs or Costs()).cold_joint
    return price * np.minimum(minutes / (doubtful_minutes(past.is_rough) + 1), 1) + _PER_MINUTE * minutes
