"""A truck's waits at plants, and which of them are breaks (rule 8).

The referee has a walk of its own, in `rules/working_day.py`.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple


class Trip(NamedTuple):
    """The times of one load that decide how long its truck waits at plants."""

    approach: int
    """The minutes of the empty drive to the plant, from home or from the site before."""
    load_at: int
    washed: int
    """When the truck is free to leave the site."""


class Wait(NamedTuple):
    """The time that a truck stands empty at a plant before a loading."""

    begins: int
    ends: int
    is_break: bool
    """Whether the wait counts as a break, if the driver needs one."""

    @classmethod
    def of(cls, arrives: int, load_at: int, break_minutes: int) -> "Wait":
        """Return the wait of a truck that is at work. By a ticket, it may load before it was thought to arrive."""
        return cls(min(arrives, load_at), load_at, is_break=load_at - arrives >= break_minutes)


def waits_at_plants(tour: Iterable[Trip], break_minutes: int) -> Iterator[Wait]:
    """Yield the wait before each loading of one truck.

    The truck leaves home just in time, so its first wait has no length and is never a break. It leaves each site as
    soon as it is washed. A later wait is a break if it lasts at least `break_minutes`, even where that is 0.
    """
    washed = None
    for trip in tour:
        if washed is None:
            yield Wait(trip.load_at, trip.load_at, is_break=False)
        else:
            yield Wait.of(washed + trip.approach, trip.load_at, break_minutes)
        washed = trip.washed
