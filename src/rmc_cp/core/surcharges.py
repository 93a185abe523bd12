"""What a replan adds to a plan's last level, in metres or cents: for changes, and for the trucks that it uses."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from rmc_cp.core.indexed import IndexedLoad

TRUCK_CHANGE = 4
"""Another truck for a load counts as this many changes of plant."""


@dataclass(frozen=True)
class Surcharges:
    """Orders, trucks and plants are indices. Trucks of a kind have one surcharge. The total is never below 0."""

    earlier: Mapping[int, Sequence[tuple[int, int]]]
    """For an order, the truck and the plant that each of its loads had."""
    per_change: int
    per_truck: Sequence[int]
    """For using each truck. It may be below 0."""
    base: int
    """For any plan."""

    def changes(self, loads: Iterable[IndexedLoad]) -> int:
        """The loads are in the order of their pours."""
        ranks, changes = Counter[int](), 0
        for order, truck, plant, _, _ in loads:
            if ranks[order] < len(self.earlier.get(order, ())):
                earlier_truck, earlier_plant = self.earlier[order][ranks[order]]
                changes += TRUCK_CHANGE * (truck != earlier_truck) + (plant != earlier_plant)
            ranks[order] += 1
        return changes

    def total(self, loads: Sequence[IndexedLoad]) -> int:
        trucks = {load.truck for load in loads}
        return self.base + sum(self.per_truck[truck] for truck in trucks) + self.per_change * self.changes(loads)
