"""A plan: which plant loads which truck, when, for which site."""

from collections import defaultdict
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Literal

from rmc_cp.domain.events import Event


@dataclass(frozen=True, slots=True, order=True)
class Load:
    """One truckload. Times are minutes after midnight, and `volume` is in m³."""

    order: str
    truck: str
    plant: str
    load_at: int
    pour_at: int
    volume: float


@dataclass(frozen=True)
class Plan:
    loads: tuple[Load, ...] = ()
    """Always in the order of their pours."""
    scenario: str = "free"
    """The added rules that it keeps, and is checked against."""
    events: tuple[Event, ...] = ()
    """What each replan was told, oldest first."""
    abandoned: tuple[str, ...] = ()
    """The orders that were begun and could not be finished, or were cancelled part-way."""
    objective: str | None = field(default=None, compare=False, repr=False)
    """What it was made for, and is graded and replanned by unless the caller says otherwise."""
    day_digest: str | None = field(default=None, compare=False, repr=False)
    """Identifies the day that it was made for, so that a replan can tell that nothing has changed."""

    def __post_init__(self) -> None:
        in_order = sorted(self.loads, key=attrgetter("pour_at", "load_at", "order", "truck", "plant", "volume"))
        object.__setattr__(self, "loads", tuple(in_order))

    def by(self, name: Literal["order", "truck", "plant"]) -> dict[str, list[Load]]:
        """The loads of each order, truck or plant that has any, in the order of their pours."""
        groups = defaultdict(list)
        for load in self.loads:
            groups[getattr(load, name)].append(load)
        return dict(groups)
