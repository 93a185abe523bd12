"""All legs between two lists of places at once. Agrees with `Roads.drive` to the metre and the minute."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rmc_cp.domain.day import Order, Place, Travel
from rmc_cp.domain.travel import EARTH_RADIUS_KM, Roads

NO_ROAD = 1 << 24
"""The minutes of a leg that cannot be driven: longer than any limit, yet safe to add up."""


class Legs(NamedTuple):
    metres: NDArray[np.int64]
    minutes: NDArray[np.int64]


def legs_between(origins: Sequence[Place], ends: Sequence[Place], travel: Travel, roads: Roads) -> Legs:
    """Matrices indexed [origin, end]."""
    length = 1000 * travel.detour * _straight_km(origins, ends) + 0.5
    duration = np.floor(length) * 0.06 / (travel.speed_kmh or np.nan)
    drivable = duration < NO_ROAD
    buffers = [roads.buffer * isinstance(end, Order) for end in ends]
    legs = Legs(
        np.where(drivable, np.floor(length), 0).astype(np.int64),
        np.where(drivable, np.ceil(duration) + buffers, NO_ROAD).astype(np.int64),
    )
    # Where floating point could tip a rounding, and where a leg is listed, ask the exact formula.
    doubtful = (abs(length - np.rint(length)) < 1e-4) | (abs(duration - np.rint(duration)) < 1e-6)
    row = {place.id: index for index, place in enumerate(origins)}
    column = {place.id: index for index, place in enumerate(ends)}
    special = [*roads.listed, *((name, name) for name in row)]
    special += [(origins[i].id, ends[j].id) for i, j in np.argwhere(doubtful & drivable).tolist()]
    for origin, end in special:
        if origin in row and end in column and (drive := roads.drive(origin, end)):
            legs.metres[row[origin], column[end]], legs.minutes[row[origin], column[end]] = drive
    return legs


def _straight_km(origins: Sequence[Place], ends: Sequence[Place]) -> NDArray[np.float64]:
    def positions(places: Sequence[Place]) -> NDArray[np.float64]:
        return np.array([(p.x, p.y, p.lat, p.lon) for p in places], dtype=float).reshape(-1, 4).T

    (x, y, lat, lon), (end_x, end_y, end_lat, end_lon) = positions(origins)[:, :, None], positions(ends)
    if np.isnan(lat).all():
        return np.hypot(x - end_x, y - end_y)
    north, east = np.radians(end_lat - lat), np.radians(end_lon - lon)
    shrink = np.cos(np.radians(lat)) * np.cos(np.radians(end_lat))
    haversine = np.sin(north / 2) ** 2 + shrink * np.sin(east / 2) ** 2
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(1.0, np.sqrt(haversine)))
