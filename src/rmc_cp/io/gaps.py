"""Legs as tables give them, with a figure missing or with no road, made whole."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from rmc_cp.domain.day import Day, Leg, Place
from rmc_cp.domain.travel import IMPASSABLE, straight_km
from rmc_cp.domain.validation import build
from rmc_cp.errors import InputError, listed, warn

GivenLeg = Mapping[str, Any]
"""The fields of a `Leg`. `km` or `minutes` may be absent, and None means that there is no road."""


def rounded_up(minutes: float | None) -> float:
    return math.ceil(round(minutes, 6)) if minutes and 0 < minutes < math.inf else minutes or 0


def whole_legs(day: Day, given: Sequence[GivenLeg], place_of: Callable[[int], str]) -> tuple[Leg, ...]:
    """`place_of` names where a leg was given, by its index."""
    filler, legs = _Filler(day, given), []
    for index, leg in enumerate(given):
        try:
            figures = filler.figures(leg, index)
        except ValueError as error:
            raise InputError(f"{place_of(index)} {error}") from None
        if figures:
            fields = {"from": leg["from"], "to": leg["to"], "km": figures[0], "minutes": rounded_up(figures[1])}
            legs.append(build(Leg, fields, lambda path: f"{place_of(index)} {path[-1]}"))  # noqa: B023
    for indices, how in (
        (filler.by_line, "is empty, so the straight line is used"),
        (filler.by_speed, "has no km, so they are worked out from speed_kmh"),
    ):
        if indices:
            pairs = listed(f"{given[index]['from']} to {given[index]['to']}" for index in indices)
            warn(f"{place_of(indices[0])} {how}, for {pairs}")
    return tuple(legs)


def _figures(leg: GivenLeg) -> list[float | None]:
    return [leg[name] for name in ("km", "minutes") if name in leg]


class _Filler:
    def __init__(self, day: Day, given: Sequence[GivenLeg]) -> None:
        self._speed, self._detour = day.travel.speed_kmh, day.travel.detour
        self._places: dict[str, Place] = {place.id: place for place in (*day.plants, *day.orders)}
        self._driven = {(leg["from"], leg["to"]): leg for leg in given if _figures(leg) and None not in _figures(leg)}
        self._closed = {(leg["from"], leg["to"]) for leg in given if None in _figures(leg)}
        self.by_line: list[int] = []
        self.by_speed: list[int] = []

    def figures(self, leg: GivenLeg, index: int) -> tuple[float, float] | None:
        """The km and the minutes, or None if it need not be listed. Raises ValueError if they cannot be had."""
        if leg.get("km") is not None and leg.get("minutes") is not None:
            return leg["km"], leg["minutes"]
        if (origin := leg["from"]) == (end := leg["to"]):
            return None
        line, back = straight_km(self._places[origin], self._places[end]), self._driven.get((end, origin))
        km = None if line is None else math.floor(1000 * self._detour * line + 0.5) / 1000
        falls_back = km is not None and self._speed is not None
        if not _figures(leg):
            self.by_line += [index] * (falls_back and not back and (end, origin) not in self._closed)
            return None
        if None in _figures(leg):  # it is listed only where it would otherwise be driven
            return (km or (back or {}).get("km", 0), IMPASSABLE) if back or falls_back else None
        if "km" in leg:
            if self._speed is None:
                raise ValueError("has no minutes; give them, or a speed_kmh to work them out from")
            return leg["km"], 60 * leg["km"] / self._speed
        if km is not None:
            return km, leg["minutes"]
        if self._speed is None:
            raise ValueError("has no km; give them, or positions or a speed_kmh to work them out from")
        self.by_speed.append(index)
        return round(leg["minutes"] * self._speed / 60, 3), leg["minutes"]
