"""How far real durations stray from the planned ones."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from rmc_cp.domain.fields import Record
from rmc_cp.runtime.arrays import Floats

Spread = Annotated[float, Field(ge=0, le=5)]


class Uncertainty(Record):
    """The spreads of a day. Each is the standard deviation of a lognormal factor with mean 1."""

    driving: Spread = 0.2
    """The spread of each drive."""
    pouring: Spread = 0.15
    """The spread of each pour."""
    loading: Spread = 0.1
    """The spread of each loading."""
    site_pace: Spread = 0
    """The spread of a factor on all the pours of one order, on top of their own."""
    unready_share: Annotated[float, Field(ge=0, le=1)] = 0
    """The share of the sites that are ready late."""
    unready_minutes: Annotated[float, Field(ge=0, le=1440)] = 15
    """The mean of the exponential time by which such a site is late. It is late by at most three times this."""


ROUGH = Uncertainty(driving=0.2, pouring=0.25, loading=0, site_pace=0.25, unready_share=0.3)
"""The rough day of the benchmarks. Its spreads are assumed, not measured."""


def factors(spread: float, normal: Floats) -> Floats:
    """Turn standard normal draws into lognormal factors with mean 1 and that standard deviation."""
    sigma = math.sqrt(math.log1p(spread**2))
    return np.exp(sigma * normal - sigma**2 / 2)
