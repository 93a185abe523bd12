"""Estimators for durations that are lognormal about their stated minutes, and are recorded in whole minutes."""

import math

import numpy as np

from rmc_cp.runtime.arrays import Floats, Ints

ENOUGH = 20
"""The observations from which a figure stands alone. Each one that is missing counts as the day's own value."""
ROUNDING = 1 / 12
"""The variance, in square minutes, that rounding adds to a duration."""

_SHORTEST = 0.5  # minutes, for a duration that was recorded as none
_OUTLYING = 4  # standard deviations; so few clean values lie beyond that leaving them out biases nothing
_DEVIATIONS_IN_A_MAD = 1.4826
_ITERATIONS = 200
_GREATEST_SPREAD = 5  # that a day may state


def log_ratios(took: Floats, stated: Floats) -> Floats:
    return np.log(np.maximum(took, _SHORTEST) / stated)


def is_usual(deviations: Floats, always: float) -> np.ndarray:
    """Return which deviations from a median are no outliers, by Hampel's rule. Those up to `always` never are."""
    if not len(deviations):
        return np.ones(0, bool)
    sizes = np.abs(deviations)
    return sizes <= max(_OUTLYING * _DEVIATIONS_IN_A_MAD * float(np.median(sizes)), always)


def variance_beyond(values: Floats, noise: Floats, groups: Ints | None = None) -> float:
    """Return the variance of values about their group's mean, beyond the known variance `noise` of each.

    This is restricted maximum likelihood (REML), by fixed-point iteration. Groups are numbered from 0, with no gaps.
    """
    groups = np.zeros(len(values), np.int64) if groups is None else groups
    if len(values) == len(set(groups.tolist())):
        return 0
    variance = float(np.var(values))
    for _ in range(_ITERATIONS):
        weights = 1 / (variance + noise)
        means, errors = group_means(values, weights, groups)
        excess = (values - means[groups]) ** 2 + errors[groups] - noise
        variance = max(float(np.average(excess, weights=weights**2)), 0)
    return variance


def group_means(values: Floats, weights: Floats, groups: Ints) -> tuple[Floats, Floats]:
    """Return each group's weighted mean, and the variance of that mean. A weight is one over a value's variance."""
    totals = np.bincount(groups, weights)
    return np.bincount(groups, weights * values) / totals, 1 / totals


def shrunk(measured: float, count: int, stated: float) -> float:
    """Return a figure from `count` observations, drawn towards the stated one if they are too few."""
    trust = min(count / ENOUGH, 1)
    return trust * measured + (1 - trust) * stated


def log_variance(spread: float) -> float:
    """Return the variance of the logarithm of a lognormal factor with mean 1 and that standard deviation."""
    return math.log1p(spread**2)


def spread_of(variance: float) -> float:
    """Invert `log_variance`, to three decimals."""
    return round(math.sqrt(math.expm1(min(variance, log_variance(_GREATEST_SPREAD)))), 3)
