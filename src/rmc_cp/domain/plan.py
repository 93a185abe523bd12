"""A plan: which plant loads which truck, when, for which site."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import zip_longest
from operator import attrgetter
from typing import Literal

from rmc_cp.domain.alerts import Alert
from rmc_cp.domain.events import Event
from rmc_cp.domain.tickets import Ticket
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
        volume: The volume that it carries, in the day's `volume_unit`.
        ticket: The id of its ticket, if it has one. Then `load_at` is true, and `pour_at` is true or a forecast.
            Two loads that differ only in this are equal.
    """

    order: str
    truck: str
    plant: str
    load_at: int
    pour_at: int
    volume: float
    ticket: str | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Plan:
    """Which plant loads which truck, when, and for which site. `check` says whether a plan is valid.

    Attributes:
        loads: The loads, sorted by the time of their pours, in whatever order they were given.
        scenario: The name of the added rules that the plan keeps, and is checked against. See `solve`.
        events: What each replan was told, oldest first.
        abandoned: The ids of orders that were begun and could not be finished, or were cancelled part-way.
        objective: The objective that the plan was made for. Grading and replanning use it by default.
        day_digest: A hash of the day that the plan was made for, by which a replan can tell that nothing has changed.
        volume_unit: The unit of the plan's volumes, if known. `check` refuses a plan whose day has another unit.
        tickets: The tickets that the plan follows, as they were sent. Once it has any, or an empty tuple, a load with
            no ticket has not begun. With None, its own loads that began before the last replan stand in for them.
        alerts: What has gone wrong or is going to, the most urgent first, as of the last replan.
    """

    loads: tuple[Load, ...] = ()
    scenario: str = "free"
    events: tuple[Event, ...] = ()
    abandoned: tuple[str, ...] = ()
    objective: str | None = field(default=None, compare=False, repr=False)
    day_digest: str | None = field(default=None, compare=False, repr=False)
    volume_unit: VolumeUnit | None = field(default=None, compare=False, repr=False)
    tickets: tuple[Ticket, ...] | None = field(default=None, repr=False)
    alerts: tuple[Alert, ...] = ()

    def __post_init__(self) -> None:
        in_order = sorted(self.loads, key=attrgetter("pour_at", "load_at", "order", "truck", "plant", "volume"))
        object.__setattr__(self, "loads", tuple(in_order))

    def by(self, name: Literal["order", "truck", "plant"]) -> dict[str, list[Load]]:
        """Group the loads by the id of their order, truck or plant, as `name` says. An id with no load is absent."""
        groups = defaultdict(list)
        for load in self.loads:
            groups[getattr(load, name)].append(load)
        return dict(groups)


def volume_of(loads: Iterable[Load]) -> int:
    """Return the total volume in hundredths, so that the sum is exact."""
    return sum(hundredths(load.volume) for load in loads)


def time_now(plan: Plan, now: int | None = None) -> int | None:
    """Return the time given, or else that of the last replan, or else None: the day has not begun."""
    return plan.events[-1].time if now is None and plan.events else now


def changes_between(old: Plan, new: Plan) -> Iterator[tuple[Load | None, Load | None]]:
    """Yield each load that differs, as it was and as it is. None stands for one that is new, or gone."""
    before, after = old.by("order"), new.by("order")
    for name in before | after:
        same = set(before.get(name, ())) & set(after.get(name, ()))
        yield from zip_longest(*([load for load in side.get(name, ()) if load not in same] for side in (before, after)))
