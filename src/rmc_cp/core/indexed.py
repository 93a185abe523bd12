"""Trucks, orders and loads in whole numbers: indices in place of ids, and no absent limits."""

from collections.abc import Iterable
from typing import NamedTuple

from rmc_cp.core.load_table import within_the_week
from rmc_cp.core.roads import NO_ROAD
from rmc_cp.domain.day import Order, Place, Truck
from rmc_cp.units import hundredths

NO_LIMIT = NO_ROAD - 1


class IndexedTruck(NamedTuple):
    """Equal ones are of one *kind*, and can stand in for one another."""

    truck_class: int
    home: int
    starts: int
    ends: int
    max_drive: int

    @classmethod
    def of(cls, truck: Truck, truck_class: int, home: int) -> "IndexedTruck":
        ends, max_drive = (NO_LIMIT if limit is None else limit for limit in (truck.shift_end, truck.max_drive_minutes))
        return cls(truck_class, home, truck.shift_start, ends, max_drive)


class IndexedOrder(NamedTuple):
    """Its first pour starts between `earliest` and `latest`. What depends on the truck is in the load table."""

    volume: int
    penalty: int
    """What leaving it out adds to the objective's first level."""
    earliest: int
    latest: int
    max_gap: int
    wash: int
    max_age: int
    finish_by: int
    single_plant: bool

    @classmethod
    def of(cls, order: Order, objective: str) -> "IndexedOrder":
        return cls(
            volume=hundredths(order.volume),
            penalty=1 if objective == "profit" else hundredths(order.volume) * order.priority,
            earliest=max(order.start - order.early, 0),
            latest=within_the_week(order.start + order.late),
            max_gap=within_the_week(order.max_gap),
            wash=order.wash_minutes,
            max_age=within_the_week(order.max_age),
            finish_by=within_the_week(order.finish_by),
            single_plant=order.single_plant,
        )


class IndexedLoad(NamedTuple):
    """Its volume follows from its place in its order."""

    order: int
    truck: int
    plant: int
    load_at: int
    pour_at: int


def numbered(records: Iterable[Place | Truck]) -> dict[str, int]:
    return {record.id: index for index, record in enumerate(records)}
