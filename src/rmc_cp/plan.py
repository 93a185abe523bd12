"""A plan: which plant loads which truck, when, for which site."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Literal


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
    scenario: str = "free"
    """The added rules that it keeps, and is checked against."""

    def by(self, field: Literal["order", "truck", "plant"]) -> dict[str, list[Load]]:
        """The loads of each order, truck or plant that has any, in the order of their pours."""
        groups = defaultdict(list)
        for load in sorted(self.loads, key=lambda load: (load.pour_at, load.load_at)):
            groups[getattr(load, field)].append(load)
        return dict(groups)
