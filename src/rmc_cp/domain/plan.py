"""A plan: which plant loads which truck, when, for which site."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import zip_longest
from operator import attrgetter
from typing import Literal

from rmc_cp.domain.events import Event
from rmc_cp.units import VolumeUnit, hundredths


@dataclass(frozen=True, slots=True, order=True)
class Load:
    """One truckload.

    Attributes:
        order: The id of the order that it is for.
        truck: The id of the truck that carries it.
        plant: The id of the plant that loads it.
        load_at: The start of its loading, in minutes after midnight.
        pour_at: The start of its pour, in minutes after midnight.
        volume: In the day's `volume_unit`.
    """

    order: str
    truck: str
    plant: str
    load_at: int
    pour_at: int
    volume: float


@dataclass(frozen=True)
class Plan:
    """Which plant loads which truck, when, for which site. `check` says whether it is valid.

    Attributes:
        loads: Always in the order of their pours, however they were given.
        scenario: The added rules that it keeps, and is checked against. See `solve`.
        events: What each replan was told, oldest first.
        abandoned: The ids of orders that were begun and could not be finished, or were cancelled part-way.
        objective: What it was made for, and is graded and replanned by unless the caller says otherwise.
        day_digest: Identifies the day that it was made for, so that a replan can tell that nothing has changed.
        volume_unit: That of its volumes, if it says. `check` refuses it for a day in the other unit.
    """

    loads: tuple[Load, ...] = ()
    scenario: str = "free"
    events: tuple[Event, ...] = ()
    abandoned: tuple[str, ...] = ()
    objective: str | None = field(default=None, compare=False, repr=False)
    day_digest: str | None = field(default=None, compare=False, repr=False)
    volume_unit: VolumeUnit | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        in_order = sorted(self.loads, key=attrgetter("pour_at", "load_at", "order", "truck", "plant", "volume"))
        object.__setattr__(self, "loads", tuple(in_order))

    def by(self, name: Literal["order", "truck", "plant"]) -> dict[str, list[Load]]:
        """By id, the loads of each order, truck or plant, as `name` says. Those with none are absent."""
        groups = defaultdict(list)
        for load in self.loads:
            groups[getattr(load, name)].append(load)
        return dict(groups)


def volume_of(loads: Iterable[Load]) -> int:
    """In hundredths, so that the sum is exact."""
    return sum(hundredths(load.volume) for load in loads)


def time_now(plan: Plan, now: int | None = None) -> int | None:
    """The time given, or else that of the last replan. None for a day that has not begun."""
    return plan.events[-1].time if now is None and plan.events else now


def changes_between(old: Plan, new: Plan) -> Iterator[tuple[Load | None, Load | None]]:
    """Each load that differs, as it was and as it is. None stands for one that is new, or gone."""
    before, after = old.by("order"), new.by("order")
    for name in before | after:
        same = set(before.get(name, ())) & set(after.get(name, ()))
        yield from zip_longest(*([load for load in side.get(name, ()) if load not in same] for side in (before, after)))
