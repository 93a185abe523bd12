"""The random draws of one played day, as common random numbers."""

from functools import cache
from typing import NamedTuple

import numpy as np

from rmc_cp.domain.day import Day
from rmc_cp.operations.driving.uncertainty import Uncertainty, factors

_SITE, _LOAD, _DRIVE = range(3)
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
        self._seed = seed % 2**64
        self._orders = {order.id: index for index, order in enumerate(day.orders)}
        self._trucks = {truck.id: index for index, truck in enumerate(day.trucks)}
        # Each replan asks for the same draws again.
        self.site = cache(self._site)
        self.load = cache(self._load)
        self.drive = cache(self._drive)

    def _site(self, order: str) -> SiteLuck:
        rng = self._stream(_SITE, self._orders[order], 0)
        pace = factors(self._spreads.site_pace, rng.standard_normal(1)).item()
        is_unready = rng.random() < self._spreads.unready_share
        minutes = self._spreads.unready_minutes * min(rng.exponential(), _MOST_UNREADY)
        return SiteLuck(pace, round(minutes) if is_unready else 0)

    def _load(self, order: str, number: int) -> LoadLuck:
        """Return the draws of the order's load with that number, counted from 0."""
        rng = self._stream(_LOAD, self._orders[order], number)
        loading = factors(self._spreads.loading, rng.standard_normal(1)).item()
        unloading = factors(self._spreads.pouring, rng.standard_normal(1)).item()
        haul, way_back = factors(self._spreads.driving, rng.standard_normal(2)).tolist()
        return LoadLuck(loading, haul, unloading * self.site(order).pace, way_back)

    def _drive(self, truck: str, number: int) -> float:
        """Return the factor on an empty drive that starts at a plant, by its number among the truck's such drives."""
        rng = self._stream(_DRIVE, self._trucks[truck], number)
        return factors(self._spreads.driving, rng.standard_normal(1)).item()

    def _stream(self, kind: int, owner: int, number: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self._seed, spawn_key=(kind, owner, number)))
