"""How often sites are ready late, and by how much: maximum likelihood with left-censored delays.

A truck that stood at its site past the order's start shows the site's delay. A truck that poured as soon as it came
shows only that the delay was no longer than its own. A pour before the start shows a site that was ready. A wait for
the order that a site follows hides its delay as a late truck does. A pumped site shows nothing, since its truck may
have waited for the pump.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rmc_cp.domain.day import Uncertainty, needs_pump
from rmc_cp.operations.compare import estimates
from rmc_cp.operations.compare.trips import Trip

_SHARES = np.linspace(0, 1, 201)[:, None]
_MEANS = np.geomspace(1, 1000, 700)  # minutes
_KEPT_BY_THE_CAP = 1 - math.exp(-3)  # the mean of an exponential time that is cut off at three times its mean
_LONGEST_IN_MEDIANS = 6  # a pour that was put off for hours counts as this long
_NEVER_TOO_LONG = 60  # minutes
_HALF_A_MINUTE = 0.5  # a shorter delay is recorded as none
_TINY = 1e-300


class Readiness(NamedTuple):
    """The day's `unready_share` and `unready_minutes`, with the evidence for each."""

    share: float
    minutes: float
    sites: int
    """The sites whose first pour is recorded, each counted by the chance that its delay would have been seen."""
    late_sites: int


def readiness(trips: Sequence[Trip], set_up: int, stated: Uncertainty) -> Readiness:
    """Estimate from the first pours. A truck may stand for `set_up` minutes at a site that is ready."""
    delays = []
    hidden = []  # for each other site, the longest delay that would not have been seen
    for trip in trips:
        if trip.is_first and trip.ticket.pour_at is not None and not needs_pump(trip.order):
            unseen = max(max(trip.arrived_at, trip.may_start) + set_up - trip.order.start, 0)
            if trip.pour_at - trip.order.start > unseen:
                delays.append(trip.pour_at - trip.order.start)
            else:
                hidden.append(unseen)
    longest = max(_LONGEST_IN_MEDIANS * float(np.median(delays or [0])), _NEVER_TOO_LONG)
    # Each delay that is missing for a sound mean counts as one of the stated length.
    missing = max(estimates.ENOUGH - len(delays), 0)
    total = sum(min(delay, longest) for delay in delays) + missing * stated.unready_minutes * _KEPT_BY_THE_CAP
    fit = len(delays) * np.log(_SHARES + _TINY) - (len(delays) + missing) * np.log(_MEANS) - total / _MEANS
    for unseen, count in zip(*np.unique(hidden, return_counts=True), strict=True):
        fit += count * np.log1p(-_SHARES * np.exp(-(unseen + _HALF_A_MINUTE) / _MEANS))
    row, column = np.unravel_index(fit.argmax(), fit.shape)
    mean = float(_MEANS[column])
    sites = len(delays) + round(sum(math.exp(-unseen / mean) for unseen in hidden))
    share = estimates.shrunk(float(_SHARES[row, 0]), sites, stated.unready_share)
    minutes = round(mean / _KEPT_BY_THE_CAP, 1) if delays else stated.unready_minutes
    return Readiness(round(share, 3), minutes, sites, len(delays))


def hidden_delay(late: int, uncertainty: Uncertainty) -> float:
    """Return a site's expected delay, given that it was ready when its first truck came, `late` minutes late."""
    mean = uncertainty.unready_minutes
    if not (late and mean):
        return 0
    longer = math.exp(-late / mean)  # the share of the delays that the truck would have seen
    share = uncertainty.unready_share
    return share * (mean - longer * (mean + late)) / (1 - share * longer)
