"""Duties and the steps of schedules, one by one, as the CP-SAT model takes them."""

from collections.abc import Hashable
from typing import NamedTuple

from rmc_cp.core.indexed import NO_PUMP

SOURCE, SINK = "source", "sink"
"""The two ends of an order's path."""


class Pour(NamedTuple):
    """One load as its site sees it."""

    order: int
    starts: int
    ends: int
    sort: Hashable
    """What else must agree between the order's step and the duty that brings it."""
    pump: int = NO_PUMP


class Trip(NamedTuple):
    """One load as its driver sees it."""

    plant: int
    load_at: int
    pour: Pour


class Duty(NamedTuple):
    """One driver's day, which keeps every rule of a truck."""

    kind: int
    """Its position in `Problem.kinds`."""
    trips: tuple[Trip, ...]
    cost: int


class Step(NamedTuple):
    """An arc of an order's path: a pour, or a wait for one."""

    order: int
    tail: Hashable
    head: Hashable
    pour: Pour | None
    cost: int
