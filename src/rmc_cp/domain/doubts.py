"""Positions, legs, times, links and spreads that are valid, but are probably mistakes.

They get a warning and are never refused: a stored day must open, and each of these tests could be wrong.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from statistics import median
from typing import NamedTuple

from rmc_cp.domain.consistency import ADVICE_ON_METRES, HOURS, Location
from rmc_cp.domain.day import Day, Economics, Place
from rmc_cp.domain.nights import to_be_rewritten
from rmc_cp.domain.travel import IMPASSABLE, arc_of, on_the_globe

Pair = tuple[float, float]
"""A position, as lat and lon or as x and y."""

SPREADS = ("driving", "pouring", "loading", "site_pace")
LARGE_SPREAD = 1
"""From this size on, a spread is more likely to be per cent or minutes."""

_FAR_KM = 200
_FAR_MINUTES = 150
_MAY_BE_METRES_KM = 500  # a place that is nearer is not taken to have x and y in metres
_CORRECTIONS: dict[str, Callable[[float, float], Pair]] = {
    "{0} and {1} may be exchanged": lambda a, b: (b, a),
    "{0} may have lost its sign": lambda a, b: (-a, b),
    "{1} may have lost its sign": lambda a, b: (a, -b),
    "{0} and {1} may have lost their signs": lambda a, b: (-a, -b),
}
_IN_METRES = f"x and y look like metres, but are read as km; {ADVICE_ON_METRES}"


class Doubt(NamedTuple):
    """A value that is probably a mistake, with its place in the day and the likely cause."""

    path: Location
    cause: str
    orders: Sequence[str]
    """The ids of the orders that the mistake may put out of reach."""


class _Spot(NamedTuple):
    """A plant or an order that has a position."""

    path: Location
    id: str
    pair: Pair
    point: tuple[float, ...]
    """The position in km, so that `math.dist` applies."""


def doubts(day: Day) -> list[Doubt]:
    """Return the doubts that may cost an order. Positions are checked only if drives may be worked out from them."""
    return [*(position_doubts(day) if day.travel.speed_kmh else ()), *leg_doubts(day), *_night_doubts(day)]


def _night_doubts(day: Day) -> Iterator[Doubt]:
    for path, cause in to_be_rewritten({table: list(map(vars, getattr(day, table))) for table in (*HOURS, "orders")}):
        name = getattr(day, str(path[0]))[path[1]].id
        yield Doubt(path, f"{name}'s {path[2]} {cause}", [name] if path[0] == "orders" else [])


def spread_doubts(day: Day) -> Iterator[Doubt]:
    for field in SPREADS if day.uncertainty else ():
        spread = getattr(day.uncertainty, field)
        if spread >= LARGE_SPREAD:
            cause = f"a spread of {spread:g} means {spread:.0%} of the stated minutes; {as_a_share(spread)}"
            yield Doubt(("uncertainty", field), cause, [])


def link_doubts(day: Day) -> Iterator[Doubt]:
    for index, order in enumerate(day.orders):
        if order.after is None and (order.after_minutes or order.after_within is not None):
            field = "after_minutes" if order.after_minutes else "after_within"
            yield Doubt(("orders", index, field), "it has no effect, since after names no order to follow", [])


def unheeded_peaks(day: Day, objective: str) -> list[str]:
    """Return a warning if the day gives peak hours, and the objective takes no notice of them."""
    if day.economics is None or objective == "profit":
        return []
    stated = day.economics.model_fields_set
    if stated == Economics.model_fields.keys():  # a day that was written out has every field
        stated = set(day.economics.model_dump(exclude_defaults=True))
    given = [field for field in ("peak_hours", "peak_factor") if field in stated]
    if not given:
        return []
    cause = f"The objective {objective} ignores {' and '.join(given)}: peak hours only raise the fuel in profit"
    return [f"{cause}. For rush hours that slow the drives, give traffic under travel, or in a sheet called Traffic."]


def as_a_share(percent: float) -> str:
    """Return the advice for a share that seems to be given in per cent."""
    return f"write {percent / 100:g} if you mean {percent:g}%"


def position_doubts(day: Day) -> Iterator[Doubt]:
    atlas = _Atlas(day)
    if atlas.plants and atlas.orders:
        whole = atlas.wrong_unit()
        everyone = [order.id for order in day.orders]
        yield from [Doubt(atlas.orders[0].path, whole, everyone)] if whole else atlas.strays()


def leg_doubts(day: Day) -> Iterator[Doubt]:
    """Doubt the units of the legs. Only each order's quickest leg counts, since the others may be of any length."""
    orders = {order.id for order in day.orders}
    quickest = dict[str, int]()
    legs = day.travel.legs
    for index, leg in enumerate(legs):
        ends = {leg.origin, leg.destination}
        sites = ends & orders
        if len(ends) == 2 and len(sites) == 1 and leg.minutes < IMPASSABLE:
            order = sites.pop()
            quickest[order] = min(quickest.get(order, index), index, key=lambda index: legs[index].minutes)
    if not quickest:
        return
    index = sorted(quickest.values(), key=lambda index: legs[index].minutes)[(len(quickest) - 1) // 2]
    leg = legs[index]
    guesses = []
    if leg.km > _FAR_KM:
        guesses.append("km may be metres")
    if leg.minutes > _FAR_MINUTES:
        guesses.append("minutes may be seconds")
    if leg.minutes == 1 and leg.km > 5 and not guesses:
        guesses.append("minutes may be hours")
    if guesses:
        size = f"the leg from {leg.origin} to {leg.destination} is {leg.km:,g} km and {leg.minutes:,} min"
        cause = f"{size}; the legs' {' and their '.join(guesses)}. In a sheet, name the unit in the header"
        yield Doubt(("travel", "legs", index), cause, list(orders))


class _Atlas:
    """The positions of a day's plants and orders, and the tests of whether they make sense together."""

    def __init__(self, day: Day) -> None:
        self.in_degrees = any(place.lat is not None for place in (*day.plants, *day.orders))
        self.axes = ("lat", "lon") if self.in_degrees else ("x", "y")
        self.plants = self._spots("plants", day.plants)
        self.orders = self._spots("orders", day.orders)
        self.reach = max(2 * (day.travel.speed_kmh or 0) / day.travel.detour, 50)
        """The km of two hours' drive, and at least 50."""

    def wrong_unit(self) -> str | None:
        """Return a warning if x and y look like degrees or metres, and not like km."""
        if self.in_degrees:
            return None
        sample = self.orders[:: -(-len(self.orders) // 100)]
        usual = median(self._nearest(order.point, self.plants)[0] for order in sample)
        sizes = sorted(median(abs(order.pair[axis]) for order in sample) for axis in (0, 1))
        if 0 < usual < 0.7 and sizes[0] <= 90 and 4 < sizes[1] <= 180:
            advice = "call the columns lon and lat instead, for longitude and latitude"
            effect = f"sites are {1000 * usual:.0f} m from a plant"
            return f"x and y look like degrees, but are read as km, so that {effect}; {advice}"
        spread = max(math.dist(order.point, sample[0].point) for order in sample)
        if max(_FAR_KM, self.reach) < usual < 1000 * _FAR_KM and not 0 < spread < self.reach:
            return f"{_IN_METRES}. As they are, sites lie {usual:,.0f} km from a plant"
        return None

    def strays(self) -> Iterator[Doubt]:
        """Doubt each order that is far from all plants, and each plant that is far from all orders."""
        orders = [order for order in self.orders if self._is_stray(order, self.plants)]
        plants = [plant for plant in self.plants if self._is_stray(plant, self.orders)]
        are_apart = len(orders) == len(self.orders)
        # Where no order is near any plant, the fewer rows are the likelier to be wrong.
        blames_plants = are_apart and (len(plants) < len(orders) or any(map(self._is_null, plants)))
        everyone = [order.id for order in orders]
        for order in (order for order in orders if self._is_null(order) or not blames_plants):
            if cause := self._cause(order, self.plants, are_apart):
                yield Doubt(order.path, cause, [order.id])
        for plant in plants if blames_plants or not are_apart else ():
            if cause := self._cause(plant, self.orders, are_apart, may_be_idle=not are_apart):
                yield Doubt(plant.path, cause, everyone)

    def _cause(self, spot: _Spot, others: list[_Spot], are_apart: bool, may_be_idle: bool = False) -> str | None:
        if self._is_null(spot):
            return f"{spot.id} has lat 0 and lon 0, which is no real position; was its address not found?"
        km, nearest = self._nearest(spot.point, others)
        if km < _FAR_KM and (may_be_idle or not self.in_degrees):
            return None
        corrections = dict(_CORRECTIONS)
        if not self.in_degrees and km >= _MAY_BE_METRES_KM:
            corrections["x and y may be in metres"] = lambda x, y: (x / 1000, y / 1000)
        km_after = {guess: self._nearest(self._point(fix(*spot.pair)), others)[0] for guess, fix in corrections.items()}
        guess = min(km_after, key=km_after.__getitem__)
        if spot.pair == (0, 0):
            guess = "{0} and {1} are 0; was its address not found?"
        elif km_after[guess] > min(self.reach, km / 2):
            if km < _FAR_KM or may_be_idle:
                return None
            guess = "{0} and {1} may be wrong"
        either = f", or those of {nearest.id}" if are_apart and spot.pair != (0, 0) else ""
        return f"{spot.id} lies {km:,.0f} km from {nearest.id}, the nearest; its {guess.format(*self.axes)}{either}"

    def _is_null(self, spot: _Spot) -> bool:
        return self.in_degrees and spot.pair == (0, 0)

    def _is_stray(self, spot: _Spot, others: list[_Spot]) -> bool:
        is_null = self._is_null(spot)
        return not any(
            math.dist(spot.point, o.point) <= self.reach and not (is_null and o.pair == (0, 0)) for o in others
        )

    def _nearest(self, point: tuple[float, ...], others: list[_Spot]) -> tuple[float, _Spot]:
        nearest = min(others, key=lambda other: math.dist(point, other.point))
        chord = math.dist(point, nearest.point)
        return arc_of(chord) if self.in_degrees else chord, nearest

    def _point(self, pair: Pair) -> tuple[float, ...]:
        return on_the_globe(*pair) if self.in_degrees else pair

    def _spots(self, table: str, places: Sequence[Place]) -> list[_Spot]:
        pairs = ((getattr(place, self.axes[0]), getattr(place, self.axes[1])) for place in places)
        return [
            _Spot((table, index), place.id, pair, self._point(pair))
            for index, (place, pair) in enumerate(zip(places, pairs, strict=True))
            if None not in pair
        ]
