"""Sampling the durations of many days at once."""

import math

import numpy as np

from rmc_cp.domain.day import Uncertainty
from rmc_cp.driving.rows import Dispatch, Draws, LoadDraw, OrderDraw
from rmc_cp.runtime.arrays import Floats, table

MOST_UNREADY = 3
"""A site is late by at most so many times the mean."""


def sigma_of(spread: float) -> float:
    """Return the standard deviation of the logarithm of a lognormal factor with mean 1 and that spread."""
    return math.sqrt(math.log1p(spread**2))


def factors(spread: float, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
    """Draw lognormal factors with mean 1 and that standard deviation."""
    if not spread:
        return np.ones(shape)
    sigma = sigma_of(spread)
    return np.exp(sigma * rng.standard_normal(shape, np.float32) - sigma**2 / 2)


def drawn(d: Dispatch, spreads: Uncertainty, paces: Floats, rng: np.random.Generator) -> Draws:
    """Draw a day for each row of `paces`, which has the factor on each order's pours."""
    days = len(paces)
    shape = days, len(d.loads)
    way_back = factors(spreads.driving, shape, rng)
    loads = table(
        LoadDraw,
        shape,
        outset=factors(spreads.driving, shape, rng),
        loading=factors(spreads.loading, shape, rng),
        haul=factors(spreads.driving, shape, rng),
        unloading=factors(spreads.pouring, shape, rng) * paces[:, d.loads["order"]],
        way_back=way_back,
    )
    is_unready = rng.random(paces.shape) < spreads.unready_share
    minutes = spreads.unready_minutes * np.minimum(rng.standard_exponential(paces.shape), MOST_UNREADY)
    orders = table(OrderDraw, paces.shape, unready=np.where(is_unready, np.rint(minutes), 0))
    return Draws(loads, orders, np.zeros((days, len(d.trucks)), np.int32))
