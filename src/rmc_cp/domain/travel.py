"""The metres and minutes of a drive between two places."""

import math
from fractions import Fraction
from typing import NamedTuple

from rmc_cp.domain.day import Day, Order, Place, Travel

EARTH_RADIUS_KM = 6371.0088


class Drive(NamedTuple):
    metres: int
    minutes: int


class _Buffered(Travel):
    buffer: int


def with_buffer(day: Day, minutes: int) -> Day:
    """The day with every drive to a site that much longer. Its plans are plans of the day itself too."""
    return day.model_copy(update={"travel": _Buffered.model_construct(**dict(day.travel), buffer=minutes)})


class Roads:
    """The legs of one day."""

    def __init__(self, day: Day) -> None:
        self._places = {place.id: place for place in (*day.plants, *day.orders)}
        self.buffer = day.travel.buffer if isinstance(day.travel, _Buffered) else 0
        self._known: dict[tuple[str, str], Drive | None] = {}
        self._detour = day.travel.detour
        self._speed = Fraction(str(day.travel.speed_kmh)) if day.travel.speed_kmh else None
        given = {
            (leg.origin, leg.destination): Drive(math.floor(1000 * leg.km + 0.5), leg.minutes)
            for leg in day.travel.legs
        }
        self.listed = {(end, start): drive for (start, end), drive in given.items()} | given

    def drive(self, origin: str, destination: str) -> Drive | None:
        """The direct drive between two ids, or None if it cannot be driven."""
        if (origin, destination) not in self._known:
            drive = self._drive(origin, destination)
            if self.buffer and drive and isinstance(self._places[destination], Order):
                drive = Drive(drive.metres, drive.minutes + self.buffer)
            self._known[origin, destination] = drive
        return self._known[origin, destination]

    def _drive(self, origin: str, destination: str) -> Drive | None:
        if origin == destination:
            return Drive(0, 0)
        if listed := self.listed.get((origin, destination)):
            return listed
        km = straight_km(self._places[origin], self._places[destination])
        if km is None or self._speed is None:
            return None
        metres = math.floor(1000 * self._detour * km + 0.5)
        return Drive(metres, -(-metres * 60 * self._speed.denominator // (1000 * self._speed.numerator)))


def straight_km(a: Place, b: Place) -> float | None:
    """The straight line or the great circle between two places, if both have a position."""
    if a.x is not None and a.y is not None and b.x is not None and b.y is not None:
        return math.hypot(a.x - b.x, a.y - b.y)
    if a.lat is None or a.lon is None or b.lat is None or b.lon is None:
        return None
    north, east = math.radians(b.lat - a.lat), math.radians(b.lon - a.lon)
    shrink = math.cos(math.radians(a.lat)) * math.cos(math.radians(b.lat))
    haversine = math.sin(north / 2) ** 2 + shrink * math.sin(east / 2) ** 2
    return 2 * EARTH_RADIUS_KM * math.asin(min(1.0, math.sqrt(haversine)))
