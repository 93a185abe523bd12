"""What one load of an order comes to on a truck: the solvers' one table by order and truck class."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Set
from typing import NamedTuple

import numpy as np

from rmc_cp.domain.day import Day, Order, Truck
from rmc_cp.runtime.arrays import Ints
from rmc_cp.units import WEEK, hundredths

Carriers = Mapping[str, Set[str]]
"""For some orders, the only trucks that may carry them. All by id."""


class Terms(NamedTuple):
    """Volumes are in hundredths, and all else in minutes."""

    allowed: bool
    """Whether the truck may carry the order at all."""
    full: int
    """The volume of each load but the order's last."""
    unloading: int
    stay: int
    """From the start of the pour until the truck is washed."""
    step: int
    """From the start of the pour until the order's next is due."""
    keep: int
    """The most from the start of loading to the start of the pour."""
    pour_by: int
    """The latest start of a pour that ends by `finish_by`."""


def terms_of(order: Order, truck: Truck | None, allowed: bool = True) -> Terms:
    """With no truck, as if the whole order came in one that takes the order's own time."""
    unloading = (truck and truck.unload_minutes) or order.unload_minutes
    return Terms(
        allowed=allowed,
        full=hundredths(truck.capacity if truck else order.volume),
        unloading=unloading,
        stay=unloading + order.wash_minutes,
        step=max(order.spacing, unloading),
        keep=within_the_week(order.max_age) - unloading,
        pour_by=within_the_week(order.finish_by) - unloading,
    )


def within_the_week(limit: int | None) -> int:
    return WEEK if limit is None else min(limit, WEEK)


def _class_key(truck: Truck, carriers: Carriers) -> tuple[object, ...]:
    """All that a truck's terms depend on."""
    return truck.capacity, truck.unload_minutes or 0, *(truck.id in trucks for trucks in carriers.values())


class LoadTable:
    """A truck's *class* is the trucks that have the same terms for every order. Classes go from small to large."""

    def __init__(self, day: Day, carriers: Carriers) -> None:
        by_key = defaultdict(list)
        for index, truck in enumerate(day.trucks):
            by_key[_class_key(truck, carriers)].append(index)
        self.classes = [by_key[key] for key in sorted(by_key)]
        """The trucks of each class."""
        examples = [day.trucks[trucks[0]] for trucks in self.classes]
        self.terms = [
            [terms_of(order, truck, truck.id in carriers.get(order.id, {truck.id})) for truck in examples]
            for order in day.orders
        ]
        """Indexed [order][truck class]."""
        allowed = [
            [terms for terms in row if terms.allowed] or [terms_of(order, None)]
            for order, row in zip(day.orders, self.terms, strict=True)
        ]

        def by_order(extreme: Callable[[list[int]], int], field: str) -> Ints:
            return np.array([extreme([getattr(terms, field) for terms in row]) for row in allowed], np.int64)

        # By order, the extremes over the classes that may carry it. Bounds rest on these.
        self.smallest, self.largest = by_order(min, "full"), by_order(max, "full")
        self.shortest_unloading, self.shortest_stay = by_order(min, "unloading"), by_order(min, "stay")
        self.shortest_step, self.longest_step = by_order(min, "step"), by_order(max, "step")
        self.longest_keep = by_order(max, "keep")

    def allowed(self, order: int) -> dict[int, Terms]:
        """The classes that may carry the order, with their terms."""
        return {truck_class: terms for truck_class, terms in enumerate(self.terms[order]) if terms.allowed}
