"""What a replan adds to a plan's last level, in metres or cents: for changes, and for the trucks that it uses."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from rmc_cp.core.indexed import IndexedLoad


@dataclass(frozen=True)
class Surcharges:
    """Metres or cents that are added to a plan's last level. Their total is never below 0.

    Orders, trucks and plants are indices. Trucks of one kind have the same surcharge.
    """

    earlier: Mapping[int, Sequence[tuple[int, int]]]
    """For an order, the truck and the plant that each of its loads had."""
    per_change: int
    """The surcharge for giving a load another truck or plant."""
    per_truck: Sequence[int]
    """The surcharge for using each truck. It may be below 0."""
    base: int
    """The surcharge on every plan."""

    def changes(self, loads: Iterable[IndexedLoad]) -> int:
        """Count the loads that have another truck or plant than before. They must be in the order of their pours."""
        ordinals = Counter[int]()
        changes = 0
        for order, truck, plant, *_ in loads:
            earlier = self.earlier.get(order, ())
            if ordinals[order] < len(earlier) and earlier[ordinals[order]] != (truck, plant):
                changes += 1
            ordinals[order] += 1
        return changes

    def total(self, loads: Sequence[IndexedLoad]) -> int:
        trucks = {load.truck for load in loads}
        return self.base + sum(self.per_truck[truck] for truck in trucks) + self.per_change * self.changes(loads)
