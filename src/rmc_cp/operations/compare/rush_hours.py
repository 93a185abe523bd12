"""The traffic by hour that the tickets' drives show: a bottom-up segmentation of hourly ratio estimates.

Neighbouring hours are merged until all that are left differ beyond chance. The fastest of them are free flow, and the
others get a factor on that. What the day states stays wherever the drives do not contradict it.
"""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np

from rmc_cp.domain.day import Day, Traffic
from rmc_cp.operations.compare import estimates
from rmc_cp.operations.compare.drives import TimedDrive, usable_drives
from rmc_cp.operations.compare.results import MeasuredTraffic
from rmc_cp.operations.compare.trips import Trip
from rmc_cp.runtime.arrays import Floats, Ints
from rmc_cp.units import WEEK

_HOUR = 60
_FEWEST_DRIVES = 5  # in an hour that is measured
_BEYOND_CHANCE = 3.8  # standard errors; a day offers many ways to split its hours, so two would find false rush hours
_SAME_LEVEL = 2  # standard errors, for one comparison alone
_LEAST_DIFFERENCE = math.log(1.05)  # that is worth a period of its own
_NEVER_OUTLYING = math.log(2)
_JACKKNIFE_WEIGHT = 1 / 3  # on its variance, which is noisy and too large where sites are few
_PASSES = 5
_TINY = 1e-6
_GREATEST_FACTOR = 10

Hours = list[int]
"""Hours of the day's clock, in rising order."""


def measure_traffic(days: Sequence[Sequence[Trip]]) -> tuple[MeasuredTraffic, ...]:
    """Return the periods in which the drives of all days together show other traffic than the days state."""
    drives = _without_outliers([drive for drive in usable_drives(days) if drive.took > 0])
    if len(drives) < estimates.ENOUGH:
        return ()
    sample = _Sample(drives)
    # An hour that drives only run over into, such as the day's last, would show just the slow ones.
    due = Counter(map(_hour_of, drives))
    hours = [
        hour for hour, count in enumerate(sample.counts) if min(due[hour], count) >= max(_FEWEST_DRIVES, count / 2)
    ]
    if len(sample.segments(hours, sample.stated)) < 2:
        return ()
    segments = sample.segments(hours, sample.free)
    fastest = min(segments, key=lambda own: sample.level(own, sample.free))
    flowing = [hour for own in segments if sample.distance(own, fastest, sample.free) <= _SAME_LEVEL for hour in own]
    base = sample.level(flowing, sample.free)
    # The fastest hours were picked for being so. It takes more to believe that they beat the legs' own times.
    if -_BEYOND_CHANCE * sample.error(flowing) < base < _SAME_LEVEL * sample.error(flowing):
        base = 0
    found = []
    for own in segments:
        factor = 1 if own[0] in flowing else _shrunk(sample.level(own, sample.free) - base, sample.error(own))
        has_stated_traffic = sample.level(own, sample.stated) != sample.level(own, sample.free)
        if (factor > 1 or has_stated_traffic) and not sample.is_as_stated(own, base):
            found += [_period(run, factor, sample) for run in _runs(own)]
    return tuple(found)


def with_traffic(day: Day, measured: Sequence[MeasuredTraffic]) -> Day:
    """Return the day with the measured periods in place of what it states for their hours."""
    if not measured:
        return day
    factors = np.ones(WEEK)
    for stated in day.travel.traffic:
        factors[stated.start : stated.end] = stated.factor
    for period in measured:
        factors[period.start : period.end] = period.factor
    edges = [0, *(np.flatnonzero(np.diff(factors)) + 1).tolist(), WEEK]
    traffic = tuple(
        Traffic.model_validate({"from": start, "to": end, "factor": float(factors[start])})
        for start, end in pairwise(edges)
        if factors[start] > 1
    )
    return day.model_copy(update={"travel": day.travel.model_copy(update={"traffic": traffic})})


class _Sample:
    """The drives as tables with a row for each drive and a column for each hour, and the noise in them."""

    def __init__(self, drives: Sequence[TimedDrive]) -> None:
        leaves = _column(drives, "leaves")
        took = _column(drives, "took")
        starts = np.arange(0, min((leaves + took).max(), WEEK), _HOUR)
        self.spent = np.clip(
            np.minimum((leaves + took)[:, None], starts + _HOUR) - np.maximum(leaves[:, None], starts), 0, None
        )
        """The minutes that each drive spent in each hour."""
        self.counts = (self.spent / took[:, None]).sum(axis=0)
        """The drives in each hour. One that spans two hours counts in part for each."""
        self.free = self._covered(_column(drives, "free"))
        """The minutes on free roads that each drive covered in each hour."""
        self.stated = self._covered(_column(drives, "stated"))
        """The same, in the traffic that its day states."""
        self._sites = _numbered([drive.site for drive in drives])
        # A leg that is stated wrongly slows all its drives alike, so a long pour alone must not make a rush hour.
        ratios = estimates.log_ratios(took, _column(drives, "free"))
        hours = [_hour_of(drive) for drive in drives]
        in_an_hour = _variance_within(ratios, _numbered(hours))
        at_a_site = _variance_within(ratios, _numbered(list(zip(hours, self._sites.tolist(), strict=True))))
        self._between_sites = max(in_an_hour - at_a_site, 0)
        self._between_drives = in_an_hour - self._between_sites

    def level(self, hours: Hours, minutes: Floats) -> float:
        """Return the logarithm of the time spent in these hours over the `minutes` that were covered in them."""
        return math.log(self.spent[:, hours].sum() / minutes[:, hours].sum())

    def error(self, hours: Hours, others: Hours | None = None) -> float:
        """Return the standard error of the hours' level, or of its difference from that of the `others`.

        It is the larger of two: that of a random effect for each site, and a share of the jackknife over sites.
        The first holds where sites are few, and the second where one site is far off.
        """
        weights = self._weights(hours) - (self._weights(others) if others else 0)
        by_site = np.bincount(self._sites, weights)
        modelled = self._between_drives * (weights @ weights) + self._between_sites * (by_site @ by_site)
        residuals = self._residuals(hours) - (self._residuals(others) if others else 0)
        return math.sqrt(max(modelled, _JACKKNIFE_WEIGHT * (residuals @ residuals)))

    def segments(self, hours: Hours, minutes: Floats) -> list[Hours]:
        """Merge the two neighbours that are most alike, until all neighbours differ beyond chance."""
        segments = [[hour] for hour in hours]
        while len(segments) > 1:
            distances = [self.distance(one, other, minutes) for one, other in pairwise(segments)]
            nearest = int(np.argmin(distances))
            if distances[nearest] > _BEYOND_CHANCE:
                break
            segments[nearest] += segments.pop(nearest + 1)
        return segments

    def is_as_stated(self, hours: Hours, base: float) -> bool:
        """Return whether the stated traffic explains these hours, on roads whose free flow has the level `base`."""
        misfit = abs(self.level(hours, self.stated) - base)
        is_near = misfit < max(_SAME_LEVEL * self.error(hours), _LEAST_DIFFERENCE)
        return is_near and len(self.segments(hours, self.stated)) == 1

    def distance(self, one: Hours, other: Hours, minutes: Floats) -> float:
        """Return the standard errors between two levels. A difference that is too small to matter counts as less."""
        difference = abs(self.level(one, minutes) - self.level(other, minutes))
        return difference / max(self.error(one, other), _LEAST_DIFFERENCE / _BEYOND_CHANCE)

    def _weights(self, hours: Hours) -> Floats:
        minutes = self.free[:, hours].sum(axis=1)
        return minutes / minutes.sum()

    def _residuals(self, hours: Hours) -> Floats:
        """Return by how much each site raises the level of these hours over that of the other sites alone."""
        spent = np.bincount(self._sites, self.spent[:, hours].sum(axis=1))
        covered = np.bincount(self._sites, self._weights(hours))
        return (spent / spent.sum() - covered) / np.maximum(1 - covered, _TINY)

    def _covered(self, minutes: Floats) -> Floats:
        """Share each drive's minutes among its hours, by expectation-maximisation: a slow hour covers less of them."""
        paces = np.ones(self.spent.shape[1])
        for _ in range(_PASSES):
            progress = self.spent * paces
            covered = progress * (minutes / progress.sum(axis=1))[:, None]
            paces = covered.sum(axis=0) / np.maximum(self.spent.sum(axis=0), 1)
        return covered


def _without_outliers(drives: list[TimedDrive]) -> list[TimedDrive]:
    """Leave out the drives that are far from the others of their hour."""
    ratios = estimates.log_ratios(_column(drives, "took"), _column(drives, "free"))
    hours = _numbered([_hour_of(drive) for drive in drives])
    medians = np.array([np.median(ratios[hours == hour]) for hour in np.unique(hours)])
    is_usual = estimates.is_usual(ratios - medians[hours], _NEVER_OUTLYING)
    return [drive for drive, is_kept in zip(drives, is_usual, strict=True) if is_kept]


def _hour_of(drive: TimedDrive) -> int:
    """Return the hour in which the drive was due to be half over."""
    return (drive.leaves + drive.stated // 2) // _HOUR


def _column(drives: Sequence[TimedDrive], field: str) -> Floats:
    return np.array([getattr(drive, field) for drive in drives], float)


def _numbered(keys: Sequence[object]) -> Ints:
    numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    return np.array([numbers[key] for key in keys], np.int64)


def _variance_within(values: Floats, groups: Ints) -> float:
    """Return the pooled variance about the groups' means. With no group of two, it is that of all values."""
    means, _ = estimates.group_means(values, np.ones(len(values)), groups)
    freedom = len(values) - len(means)
    return float(((values - means[groups]) ** 2).sum() / freedom if freedom else values.var())


def _shrunk(level: float, error: float) -> float:
    """Return the factor of a level, drawn towards 1 by the share of it that may be noise. Within chance, it is 1."""
    kept = level - error**2 / level if level > _SAME_LEVEL * error else 0
    return min(round(math.exp(kept), 2), _GREATEST_FACTOR)


def _runs(hours: Hours) -> list[Hours]:
    """Split the hours where one is missing."""
    return [[hour for _, hour in run] for _, run in groupby(enumerate(hours), lambda entry: entry[1] - entry[0])]


def _period(hours: Hours, factor: float, sample: _Sample) -> MeasuredTraffic:
    return MeasuredTraffic(_HOUR * hours[0], _HOUR * (hours[-1] + 1), factor, round(sample.counts[hours].sum()))
