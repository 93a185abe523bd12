"""How fast sites pour: a nested random-effects model of the logarithm of each pour's time over its stated time.

That logarithm is a common mean, plus a customer's effect, plus a site's, plus the pour's own noise. One day barely
tells a customer from its site, so the customers' share of the variance between sites is a posterior mean.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rmc_cp.domain.day import Uncertainty
from rmc_cp.operations.compare import estimates
from rmc_cp.operations.compare.trips import Trip
from rmc_cp.runtime.arrays import Floats, Ints

_FEWEST_FOR_A_MEDIAN = 3  # pours of one site
_NEVER_OUTLYING = math.log(2.5)  # beside the site's other pours
_NEVER_OUTLYING_ALONE = math.log(4)  # beside all pours, since its site may be a slow one
_SHARES = np.linspace(0.025, 0.975, 20)


class Paces(NamedTuple):
    """The factors on the stated pour times that are known, and the spread of what is not."""

    common: float
    customers: Mapping[str, float]
    """By customer, the whole factor. Any other customer has the `common` one."""
    site_pace: float
    """The spread between sites that is left once those factors are applied."""


class _Site(NamedTuple):
    """The pours of one order."""

    day: int
    customer: str | None
    effect: float
    """The mean of their log ratios, less the mean of all sites."""
    error: float
    """The variance of that mean."""


class PourModel:
    """The model, fitted to the trips of all days."""

    def __init__(self, days: Sequence[Sequence[Trip]], stated: Uncertainty) -> None:
        pours = [(day, trip) for day, trips in enumerate(days) for trip in trips if _shows_its_pour(trip)]
        minutes = np.array([trip.unloading for _, trip in pours], float)
        ratios = estimates.log_ratios(np.array([trip.poured_at - trip.pour_at for _, trip in pours], float), minutes)
        is_usual = _is_usual(ratios, _site_numbers(pours))
        pours = [pour for pour, is_kept in zip(pours, is_usual, strict=True) if is_kept]
        ratios = ratios[is_usual]
        noise = estimates.ROUNDING / minutes[is_usual] ** 2
        sites = _site_numbers(pours)
        firsts = np.unique(sites, return_index=True)[1]

        self.outliers = len(is_usual) - len(pours)
        self.sites = len(firsts)
        self.repeats = len(pours) - self.sites
        """The pours beyond each site's first. Only they tell a pour's own noise from its site's pace."""
        within = estimates.variance_beyond(ratios, noise, sites)
        self.within = estimates.shrunk(within, self.repeats, estimates.log_variance(stated.pouring))
        means, errors = estimates.group_means(ratios, 1 / (self.within + noise), sites)
        between = estimates.variance_beyond(means, errors)
        self.between = estimates.shrunk(between, self.sites, estimates.log_variance(stated.site_pace))

        # With few sites, the mean is drawn towards the one at which pours take their stated time.
        as_stated = -(self.within + self.between) / 2
        mean = float(np.average(means, weights=1 / (self.between + errors))) if pours else as_stated
        mean = estimates.shrunk(mean, self.sites, as_stated)
        self._common = math.exp(mean - as_stated)
        self._sites = [
            _Site(pours[first][0], pours[first][1].order.customer, own - mean, error)
            for first, own, error in zip(firsts, means, errors, strict=True)
        ]
        self._of_customers = self.between * self._customers_share()

    def paces(self, without_day: int | None = None) -> Paces:
        """Return each customer's best linear unbiased prediction, from all days or from all but one."""
        known = _by_customer([site for site in self._sites if site.day != without_day])
        factors = {}
        explained = {}
        for customer, sites in known.items():
            precision, weighted = _evidence(sites, self.between - self._of_customers)
            unexplained = self._of_customers / (1 + self._of_customers * precision)
            explained[customer] = self._of_customers - unexplained
            factors[customer] = self._common * math.exp(unexplained * weighted - explained[customer] / 2)
        # What the factors explain must leave `site_pace`, or a site's pace would count twice.
        served = [site for site in self._sites if without_day in (None, site.day)]
        mean_explained = sum(explained.get(site.customer or "", 0) for site in served) / max(len(served), 1)
        return Paces(self._common, factors, estimates.spread_of(self.between - mean_explained))

    def _customers_share(self) -> float:
        """Return the posterior mean, from a flat prior, of the customers' share of the variance between sites."""
        customers = _by_customer(self._sites).values()
        fits = np.array([sum(self._log_likelihood(sites, share) for sites in customers) for share in _SHARES], float)
        return float(np.average(_SHARES, weights=np.exp(fits - fits.max())))

    def _log_likelihood(self, sites: list[_Site], share: float) -> float:
        """Return that of one customer's sites, whose covariance is a diagonal matrix plus a constant."""
        common = share * self.between
        own = self.between - common
        precision, weighted = _evidence(sites, own)
        apart = sum(math.log(own + site.error) + site.effect**2 / (own + site.error) for site in sites)
        together = math.log1p(common * precision) - common * weighted**2 / (1 + common * precision)
        return -(apart + together) / 2


def _shows_its_pour(trip: Trip) -> bool:
    ticket = trip.ticket
    has_start = ticket.pour_at is not None or ticket.arrived_at is not None
    has_end = ticket.poured_at is not None or ticket.left_site_at is not None
    return trip.is_delivered and has_start and has_end


def _site_numbers(pours: list[tuple[int, Trip]]) -> Ints:
    numbers: dict[tuple[int, str], int] = {}
    return np.array([numbers.setdefault((day, trip.order.id), len(numbers)) for day, trip in pours], np.int64)


def _is_usual(ratios: Floats, sites: Ints) -> np.ndarray:
    """Judge a pour beside its site's others if there are enough, so that a slow site is not taken for outliers."""
    if not len(ratios):
        return np.ones(0, bool)
    is_usual = estimates.is_usual(ratios - np.median(ratios), _NEVER_OUTLYING_ALONE)
    counts = np.bincount(sites)
    medians = np.array([np.median(ratios[sites == site]) for site in range(len(counts))])
    has_peers = counts[sites] >= _FEWEST_FOR_A_MEDIAN
    is_usual[has_peers] = estimates.is_usual((ratios - medians[sites])[has_peers], _NEVER_OUTLYING)
    return is_usual


def _by_customer(sites: list[_Site]) -> dict[str, list[_Site]]:
    groups = defaultdict(list)
    for site in sites:
        if site.customer:
            groups[site.customer].append(site)
    return groups


def _evidence(sites: list[_Site], variance: float) -> tuple[float, float]:
    """Return the sum of the sites' precisions, and of their effects times those, if each strays by that variance."""
    precision = sum(1 / (variance + site.error) for site in sites)
    return precision, sum(site.effect / (variance + site.error) for site in sites)
