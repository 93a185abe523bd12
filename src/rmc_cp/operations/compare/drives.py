"""The drives that the tickets have timed."""

from collections.abc import Sequence
from typing import NamedTuple

from rmc_cp.operations.compare.trips import Trip

_SHORTEST_DRIVE = 3  # minutes on free roads; a shorter one is mostly rounding and the gate
_PLENTY_OF_DRIVES = 80  # with both ends recorded; they give the spread to within a fifth 99 times in 100


class TimedDrive(NamedTuple):
    """A haul, or a drive back."""

    site: tuple[int, str]
    """The number of the day, and the id of the order."""
    leaves: int
    took: int
    stated: int
    """The minutes that the day gives for it, in the traffic at that time."""
    free: int
    """The minutes that the day gives for it on free roads."""


def usable_drives(days: Sequence[Sequence[Trip]]) -> list[TimedDrive]:
    """Return the drives of the delivered loads. A lost load may have broken down.

    A drive whose start is only assumed takes in any delay before it, so it is used only where the others are few.
    """
    recorded: list[TimedDrive] = []
    inferred: list[TimedDrive] = []
    for number, trip in ((number, trip) for number, own in enumerate(days) for trip in own if trip.is_delivered):
        ticket = trip.ticket
        site = number, trip.order.id
        if ticket.arrived_at is not None and trip.free_haul >= _SHORTEST_DRIVE:
            kind = inferred if ticket.left_plant_at is None else recorded
            took = trip.arrived_at - trip.left_plant_at
            kind.append(TimedDrive(site, trip.left_plant_at, took, trip.haul, trip.free_haul))
        has_left = ticket.poured_at is not None or ticket.left_site_at is not None
        if has_left and ticket.back_at is not None and trip.free_way_back >= _SHORTEST_DRIVE:
            kind = inferred if ticket.left_site_at is None else recorded
            took = trip.back_at - trip.left_site_at
            kind.append(TimedDrive(site, trip.left_site_at, took, trip.way_back, trip.free_way_back))
    return recorded if len(recorded) >= _PLENTY_OF_DRIVES else recorded + inferred
