"""The volume and the times of one load, by order and truck class. All solvers read them from this table."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Set
from typing import NamedTuple

import numpy as np

from rmc_cp.domain.day import Day, Order, Truck
from rmc_cp.runtime.arrays import Ints
from rmc_cp.units import WEEK, hundredths

Carriers = Mapping[str, Set[str]]
"""By order id, the ids of the only trucks that may carry the order. An order that is absent has no such limit."""


class Terms(NamedTuple):
    """The volume and the times of one load of an order on a truck. Volumes are in hundredths, times in minutes."""

    allowed: bool
    """Whether the truck may carry it at all."""
    full: int
    """The most that the truck brings to this order at a time."""
    volume: int
    least_unloading: int
    """The time that a pour takes, however small the load is."""
    unloading: int
    service: int
    """The time from the start of the pour until the truck is washed."""
    headway: int
    """The time from the start of the pour until the order's next pour is due."""
    max_lead: int
    """The longest time from the start of loading to the start of the pour."""
    pour_by: int
    """The latest start of a pour that ends by `finish_by`."""


def next_volume(rest: int, full: int, min_load: int) -> int:
    """Return the volume of the next load, by rule 1. The schedule compiles this function and the next."""
    return rest if rest <= full else min(full, max(rest - min_load, (rest + 1) // 2))


def unloading_minutes(volume: int, least: int, pour_rate: int) -> int:
    """Return the time to pour a load. A `pour_rate` of 0 stands for none.

    The time is capped just past WEEK, where the clock ends, since such a pour fits no day either way.
    """
    return max(least, min((60 * volume + pour_rate - 1) // pour_rate, WEEK + 1)) if pour_rate else least


def terms_of(order: Order, truck: Truck | None, rest: int | None = None, allowed: bool = True) -> Terms:
    """Return the terms of the next load when `rest` is still to be delivered; by default, those of a full load.

    With no truck, assume one that can bring the whole order and takes the order's own unloading time.
    """
    capacity = truck.capacity if truck else order.volume
    full = hundredths(min(capacity, order.load_size or capacity))
    volume = full if rest is None else next_volume(rest, full, hundredths(order.min_load))
    least = (truck and truck.unload_minutes) or order.unload_minutes or 1
    unloading = unloading_minutes(volume, least, hundredths(order.pour_rate or 0))
    return Terms(
        allowed=allowed and (truck is None or order.truck_types is None or truck.type in order.truck_types),
        full=full,
        volume=volume,
        least_unloading=least,
        unloading=unloading,
        service=unloading + order.wash_minutes,
        headway=max(order.spacing, unloading),
        max_lead=within_the_week(order.max_age) - unloading,
        pour_by=within_the_week(order.finish_by) - unloading,
    )


def terms_as_loaded(order: Order, truck: Truck | None, volume: float) -> Terms:
    """Return the terms of a load with the volume that it has, even if the order or the truck allows less."""
    terms = terms_of(order, truck, hundredths(volume))
    if terms.volume == hundredths(volume):
        return terms
    order = order.model_copy(update={"load_size": None, "volume": volume})
    return terms_of(order, truck and truck.model_copy(update={"capacity": volume}))


def next_due(order: Order, pour_at: int, poured: int) -> int:
    """Return when the order's next pour is due, after one with that start and that end."""
    return max(pour_at + order.spacing, poured)


def within_the_week(limit: int | None) -> int:
    """Cap a limit at WEEK, the greatest time on a day's clock. An absent limit becomes WEEK too."""
    return WEEK if limit is None else min(limit, WEEK)


def truck_classes(day: Day, carriers: Carriers) -> list[list[int]]:
    """Return the trucks of each class. Trucks are told apart only by what their terms depend on."""
    largest = max((order.load_size or np.inf for order in day.orders), default=np.inf)
    types = {name for order in day.orders for name in order.truck_types or ()}
    assigned = {name for order in day.orders for name in (order.assigned or {}).values()}
    by_key = defaultdict(list)
    for index, truck in enumerate(day.trucks):
        own_type = truck.type if truck.type in types else ""
        own_id = truck.id if truck.id in assigned else ""
        carries = (truck.id in trucks for trucks in carriers.values())
        by_key[min(truck.capacity, largest), truck.unload_minutes or 0, own_type, own_id, *carries].append(index)
    return [by_key[key] for key in sorted(by_key)]


class LoadTable:
    """The terms of a full load for each order and truck class, and each order's extremes over all its loads.

    A *class* is the trucks that have the same terms for every order. Classes go from small to large. A truck that some
    load is assigned to is a class of its own.
    """

    def __init__(self, day: Day, carriers: Carriers) -> None:
        self._orders = day.orders
        self.classes = truck_classes(day, carriers)
        """The trucks of each class."""
        self._examples = [day.trucks[trucks[0]] for trucks in self.classes]
        self.terms = [
            [terms_of(order, truck, None, truck.id in carriers.get(order.id, {truck.id})) for truck in self._examples]
            for order in day.orders
        ]
        """The terms of a full load, indexed [order][truck class]."""
        extremes = [[*self._extreme_loads(order)] for order in range(len(day.orders))]
        any_load = [[terms for terms, _ in row] for row in extremes]
        followed = [[terms for terms, is_last in row if not is_last] for row in extremes]

        def by_order(extreme: Callable[[list[int]], int], field: str, rows: list[list[Terms]]) -> Ints:
            return np.array([extreme([getattr(terms, field) for terms in row]) for row in rows], np.int64)

        # By order, no load that any class may carry lies beyond these. Bounds rest on them.
        self.smallest, self.largest = by_order(min, "full", any_load), by_order(max, "full", any_load)
        self.shortest_unloading = by_order(min, "unloading", any_load)
        self.shortest_service = by_order(min, "service", any_load)
        self.greatest_max_lead = by_order(max, "max_lead", any_load)
        self.shortest_headway = by_order(min, "headway", followed)
        self.longest_headway = by_order(max, "headway", followed)

    def class_of(self) -> dict[int, int]:
        """Return the class of each truck."""
        return {truck: truck_class for truck_class, trucks in enumerate(self.classes) for truck in trucks}

    def allowed(self, order: int) -> dict[int, Terms]:
        """Return the classes that may carry the order, with the terms of their full loads."""
        return {truck_class: terms for truck_class, terms in enumerate(self.terms[order]) if terms.allowed}

    def next_load(self, order: int, truck_class: int, rest: int, ordinal: int | None = None) -> Terms:
        """Return the terms of the next load when `rest` is still to be delivered.

        Given the load's `ordinal` within its order, counted from 0, they respect the order's `assigned` too.
        """
        own = self._orders[order]
        truck = self._examples[truck_class]
        is_its_turn = ordinal is None or not own.assigned or own.assigned.get(str(ordinal + 1), truck.id) == truck.id
        return terms_of(own, truck, rest, self.terms[order][truck_class].allowed and is_its_turn)

    def _extreme_loads(self, index: int) -> Iterator[tuple[Terms, bool]]:
        """Yield the largest and the smallest load of each class, each with whether it can only be the last."""
        order = self._orders[index]
        alike = {terms: self._examples[truck_class] for truck_class, terms in self.allowed(index).items()}
        if not alike:
            yield terms_of(order, None), False
        if order.pour_rate is None:  # the volume changes no time
            yield from ((terms, False) for terms in alike)
            return
        volume = hundredths(order.volume)
        is_uniform = len({terms.full for terms in alike}) == 1
        for (_, full, *_), truck in alike.items():
            yield terms_of(order, truck, min(volume, full)), False
            if volume > full:
                least_rest = (volume - 1) % full + 1 if is_uniform else 1
                before_last = terms_of(order, truck, full + least_rest)
                yield before_last, False
                yield terms_of(order, truck, full + least_rest - before_last.volume if is_uniform else 1), True
            elif not is_uniform:
                yield terms_of(order, truck, volume if all(volume <= terms.full for terms in alike) else 1), True
