"""What the trips of one or more days show: the spreads, and how far the mean durations are from the stated ones."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rmc_cp.domain.day import Uncertainty
from rmc_cp.operations.compare import estimates
from rmc_cp.operations.compare.drives import usable_drives
from rmc_cp.operations.compare.paces import PourModel
from rmc_cp.operations.compare.readiness import readiness
from rmc_cp.operations.compare.results import Measured
from rmc_cp.operations.compare.trips import Trip, longest_set_up, set_ups

_NEVER_OUTLYING_DRIVE = math.log(2)
_NEVER_OUTLYING_STAY = 15  # minutes
_BEYOND_CHANCE = 2  # standard errors
_FACTORS = (0.1, 10)  # the least and the greatest on the drives


class Measurement(NamedTuple):
    """All that is measured."""

    uncertainty: Uncertainty
    """The spreads about the common means. Its `site_pace` includes what is typical of each customer."""
    measured: Measured
    pours: PourModel


class _Fit(NamedTuple):
    """The mean and the spread of one kind of duration."""

    mean: float
    spread: float
    used: int
    outliers: int


def measure(days: Sequence[Sequence[Trip]], stated: Uncertainty) -> Measurement:
    """Measure all days' trips together. A figure with too little evidence is drawn towards the `stated` one."""
    trips = [trip for own in days for trip in own if trip.is_delivered]  # a lost load may have broken down
    drives = _fit_drives(days, stated.driving)
    loadings = _fit_loadings(trips, stated.loading)
    pours = PourModel(days, stated)
    ready = readiness(trips, longest_set_up(trips), stated)
    uncertainty = Uncertainty(
        driving=drives.spread,
        pouring=estimates.spread_of(pours.within),
        loading=loadings.spread,
        site_pace=estimates.spread_of(pours.between),
        unready_share=ready.share,
        unready_minutes=ready.minutes,
    )
    washed = [trip for trip in trips if None not in (trip.ticket.poured_at, trip.ticket.left_site_at)]
    paces = pours.paces()
    measured = Measured(
        drive_factor=drives.mean,
        pour_factor=round(paces.common, 2),
        customers={customer: round(factor, 2) for customer, factor in paces.customers.items()},
        extra_plant_minutes=_extra_minutes(_overstays(trips, drives.mean)),
        set_up_minutes=_extra_minutes([trip.stood for trip in set_ups(trips) if trip.ticket.arrived_at is not None]),
        extra_wash_minutes=_extra_minutes(
            [own.left_site_at - own.poured_at - own.order.wash_minutes for own in washed]
        ),
        evidence={
            "driving": drives.used,
            "pouring": pours.repeats,
            "loading": loadings.used,
            "site_pace": pours.sites,
            "unready_share": ready.sites,
            "unready_minutes": ready.late_sites,
        },
        outliers=drives.outliers + loadings.outliers + pours.outliers,
    )
    return Measurement(uncertainty, measured, pours)


def _fit_drives(days: Sequence[Sequence[Trip]], stated_spread: float) -> _Fit:
    """Fit the drives, net of traffic. The mean is the factor that keeps their total time, or 1 within chance."""
    drives = np.array([(drive.took, drive.stated) for drive in usable_drives(days)], float).reshape(-1, 2)
    if not len(drives):
        return _Fit(1, stated_spread, 0, 0)
    ratios = estimates.log_ratios(drives[:, 0], drives[:, 1])
    is_usual = estimates.is_usual(ratios - np.median(ratios), _NEVER_OUTLYING_DRIVE)
    took, stated = drives[is_usual].T
    variance = estimates.variance_beyond(ratios[is_usual], estimates.ROUNDING / stated**2)
    variance = estimates.shrunk(variance, len(took) - 1, estimates.log_variance(stated_spread))
    factor = float(np.clip(took.sum() / stated.sum(), *_FACTORS))
    is_real = abs(math.log(factor)) > _BEYOND_CHANCE * math.sqrt(variance / len(took))
    factor = estimates.shrunk(factor, len(took), 1) if is_real else 1
    return _Fit(round(factor, 2), estimates.spread_of(variance), len(took), len(drives) - len(took))


def _fit_loadings(trips: Sequence[Trip], stated_spread: float) -> _Fit:
    """Fit the stays at the plants. All their noise is put down to the loading, so it is measured in minutes."""
    timed = [trip for trip in trips if trip.ticket.left_plant_at is not None and trip.plant.load_minutes]
    if not timed:
        return _Fit(0, stated_spread, 0, 0)
    extra = np.array(_overstays(timed, 1))
    is_usual = estimates.is_usual(extra - np.median(extra), _NEVER_OUTLYING_STAY)
    slots = np.array([trip.plant.load_minutes for trip in timed], float)[is_usual]
    mean = float(extra[is_usual].mean())
    variance = estimates.variance_beyond((extra[is_usual] - mean) / slots, estimates.ROUNDING / slots**2)
    variance = estimates.shrunk(math.log1p(variance), len(slots) - 1, estimates.log_variance(stated_spread))
    return _Fit(mean, estimates.spread_of(variance), len(slots), len(timed) - len(slots))


def _overstays(trips: Sequence[Trip], drive_factor: float) -> list[float]:
    """Return the minutes by which each truck left its plant later than stated, where its ticket shows that."""
    minutes: list[float] = []
    for trip in trips:
        ready = trip.load_at + trip.plant.load_minutes + trip.plant.prepare_minutes
        if trip.ticket.left_plant_at is not None:
            minutes.append(trip.left_plant_at - ready)
        elif trip.ticket.arrived_at is not None:
            minutes.append(trip.arrived_at - drive_factor * trip.haul - ready)
    return minutes


def _extra_minutes(minutes: Sequence[float]) -> int:
    """Return the mean of the usual values in whole minutes, or 0 if it differs from that only by chance."""
    if not minutes:
        return 0
    values = np.array(minutes, float)
    values = values[estimates.is_usual(values - np.median(values), _NEVER_OUTLYING_STAY)]
    mean = float(values.mean())
    is_real = abs(mean) > _BEYOND_CHANCE * values.std() / math.sqrt(len(values))
    return round(estimates.shrunk(mean, len(values), 0)) if is_real else 0
