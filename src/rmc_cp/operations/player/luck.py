"""The random draws of one played day, as common random numbers."""

import math
from functools import cache
from random import Random
from typing import NamedTuple

from rmc_cp.domain.day import Day, Uncertainty

ROUGH = Uncertainty(driving=0.2, pouring=0.25, loading=0, site_pace=0.25, unready_share=0.3)
"""The rough day of the benchmarks. Its spreads are assumed, not measured."""

_MOST_UNREADY = 3  # times the mean


class SiteLuck(NamedTuple):
    """The draws of one order."""

    pace: float
    unready: int
    """The minutes after the order's start at which the site is ready; 0 if it is ready whenever it is needed."""


class LoadLuck(NamedTuple):
    """The factors on the durations of one load."""

    loading: float
    haul: float
    unloading: float
    """This includes the site's pace."""
    way_back: float


class Luck:
    """One day's draws. Each has a random stream of its own, so none depends on the plan or on what was drawn before."""

    def __init__(self, day: Day, uncertainty: Uncertainty, seed: int) -> None:
        self._spreads = uncertainty
        self._seed = seed
        self._orders = {order.id: index for index, order in enumerate(day.orders)}
        self._trucks = {truck.id: index for index, truck in enumerate(day.trucks)}
        self.site = cache(self._site)
        self.load = cache(self._load)

    def _site(self, order: str) -> SiteLuck:
        stream = self._stream("site", self._orders[order], 0)
        pace = _factor(stream, self._spreads.site_pace)
        is_unready = stream.random() < self._spreads.unready_share
        minutes = self._spreads.unready_minutes * min(stream.expovariate(1), _MOST_UNREADY)
        return SiteLuck(pace, round(minutes) if is_unready else 0)

    def _load(self, order: str, number: int) -> LoadLuck:
        """Return the draws of the order's load with that number, counted from 0."""
        stream = self._stream("load", self._orders[order], number)
        return LoadLuck(
            loading=_factor(stream, self._spreads.loading),
            haul=_factor(stream, self._spreads.driving),
            unloading=_factor(stream, self._spreads.pouring) * self.site(order).pace,
            way_back=_factor(stream, self._spreads.driving),
        )

    def drive(self, truck: str, number: int) -> float:
        """Return the factor on an empty drive that starts at a plant, by its number among the truck's such drives."""
        return _factor(self._stream("drive", self._trucks[truck], number), self._spreads.driving)

    def pump(self, order: str) -> float:
        """Return the factor on a pump's way to the order's site."""
        return _factor(self._stream("pump", self._orders[order], 0), self._spreads.driving)

    def _stream(self, kind: str, owner: int, number: int) -> Random:
        # Python hashes a text seed with SHA-512, so the streams of neighbouring numbers are unrelated.
        return Random(f"{self._seed} {kind} {owner} {number}")


def _factor(stream: Random, spread: float) -> float:
    """Draw a lognormal factor with mean 1 and that standard deviation."""
    sigma = math.sqrt(math.log1p(spread**2))
    return math.exp(stream.gauss(-(sigma**2) / 2, sigma))
