"""Sampling the durations of many days at once."""

import math

import numpy as np

from rmc_cp.domain.day import Uncertainty
from rmc_cp.driving.rows import Dispatch, Draws
from rmc_cp.runtime.arrays import Floats
from rmc_cp.runtime.lanes import Rows, rows

MOST_UNREADY = 3
"""A site is late by at most so many times the mean."""


def sigma_of(spread: float) -> float:
    """Return the standard deviation of the logarithm of a lognormal factor with mean 1 and that spread."""
    return math.sqrt(math.log1p(spread**2))


def factors(spread: float, count: int, days: int, rng: np.random.Generator) -> Rows:
    """Draw lognormal factors with mean 1 and that standard deviation."""
    logarithms = rows(count, days)
    if sigma := sigma_of(spread):
        rng.standard_normal(dtype=np.float32, out=logarithms)
        logarithms *= sigma
        logarithms -= sigma**2 / 2
    return np.exp(logarithms, out=logarithms)


def drawn(d: Dispatch, spreads: Uncertainty, paces: Floats | Rows, rng: np.random.Generator) -> Draws:
    """Draw a day for each column of `paces`, which has the factor on each order's pours."""
    shape = len(d.loads), paces.shape[1]
    draws = Draws(
        outset=factors(spreads.driving, *shape, rng),
        loading=factors(spreads.loading, *shape, rng),
        haul=factors(spreads.driving, *shape, rng),
        unloading=factors(spreads.pouring, *shape, rng),
        way_back=factors(spreads.driving, *shape, rng),
        pump_way=factors(spreads.driving, len(d.links), paces.shape[1], rng),
        arrives=rows(*shape),
        due=rows(*paces.shape),
        free=rows(len(d.trucks), paces.shape[1]),
    )
    draws.unloading[:] *= paces[d.loads["order"]]
    is_unready = rng.random(paces.shape) < spreads.unready_share
    minutes = spreads.unready_minutes * np.minimum(rng.standard_exponential(paces.shape), MOST_UNREADY)
    draws.due[:] = d.orders["start"][:, None] + np.where(is_unready, np.rint(minutes), 0)
    return draws
