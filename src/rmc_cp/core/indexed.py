"""Trucks, orders and loads in whole numbers: indices in place of ids, and a large number for an absent limit."""

from collections.abc import Iterable
from typing import NamedTuple

from rmc_cp.core.load_table import within_the_week
from rmc_cp.core.rates import Rates
from rmc_cp.core.roads import NO_ROAD
from rmc_cp.domain.day import Order, Place, Pump, Truck
from rmc_cp.domain.under_way import TruckUnderWay, minutes_to_start, weight_of
from rmc_cp.units import hundredths

NO_LIMIT = NO_ROAD - 1
AT_HOME = -1
NO_PUMP = -1


class IndexedTruck(NamedTuple):
    """A truck as the solvers see it. Trucks with equal rows are of one *kind*, and can stand in for one another."""

    truck_class: int
    home: int
    starts: int
    """It leaves home no earlier than `starts`, and is back by `ends`. They allow for the driver's work at home."""
    ends: int
    max_drive: int
    max_work: int
    break_after: int
    break_minutes: int
    hire: int
    """Its `cost_per_day` in the units of `Rates`; 0 unless the objective is cost."""
    start_minutes: int
    """The working day begins so long before the truck leaves home; 0 for a `TruckUnderWay`."""
    end_minutes: int
    min_paid: int
    """The driver's minimum paid day in minutes; 0 unless the objective is cost."""
    guarantee: int
    """What the driver is paid if the truck is not used, in the units of `Rates`."""
    left_home: int
    """When a `TruckUnderWay` began its working day. AT_HOME for any other truck."""
    rested: int
    """When a `TruckUnderWay` last ended a break, or else began its day. AT_HOME for any other truck."""

    @classmethod
    def of(cls, truck: Truck, truck_class: int, home: int, rates: Rates | None) -> "IndexedTruck":
        limits = truck.shift_end, truck.max_drive_minutes, truck.max_work_minutes, truck.break_after
        ends, max_drive, max_work, break_after = (NO_LIMIT if limit is None else limit for limit in limits)
        return cls(
            truck_class=truck_class,
            home=home,
            starts=truck.shift_start + minutes_to_start(truck),
            ends=ends if truck.shift_end is None else ends - truck.end_minutes,
            max_drive=max_drive,
            max_work=max_work,
            break_after=break_after,
            break_minutes=0 if truck.break_after is None else truck.break_minutes,
            hire=rates.hire(truck) if rates else 0,
            start_minutes=minutes_to_start(truck),
            end_minutes=truck.end_minutes,
            min_paid=rates.minimum(truck) if rates else 0,
            guarantee=rates.guarantee(truck) if rates else 0,
            left_home=truck.left_home if isinstance(truck, TruckUnderWay) else AT_HOME,
            rested=truck.rested if isinstance(truck, TruckUnderWay) else AT_HOME,
        )


class IndexedOrder(NamedTuple):
    """An order as the solvers see it. What depends on the truck is in the load table.

    Its first pour starts between `earliest` and `latest`, and its volume is in hundredths.
    """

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
    booked: int
    start: int
    late_rate: int
    """The cost of a minute's delay to the first pour, in the units of `Rates`; 0 unless the objective is cost."""
    wait_rate: int
    """The same for a later pour."""

    @classmethod
    def of(cls, order: Order, objective: str, rates: Rates | None) -> "IndexedOrder":
        late_rate, wait_rate = rates.delays(order) if rates else (0, 0)
        return cls(
            volume=hundredths(order.volume),
            penalty=1 if objective == "profit" else hundredths(order.volume) * weight_of(order),
            earliest=max(order.start - order.early, 0),
            latest=within_the_week(order.start + order.late),
            max_gap=within_the_week(order.max_gap),
            wash=order.wash_minutes,
            max_age=within_the_week(order.max_age),
            finish_by=within_the_week(order.finish_by),
            single_plant=order.single_plant,
            booked=order.booked_at,
            start=order.start,
            late_rate=late_rate,
            wait_rate=wait_rate,
        )


class IndexedLoad(NamedTuple):
    """A load as the solvers see it. Its volume follows from its truck and from the order's earlier loads."""

    order: int
    truck: int
    plant: int
    load_at: int
    pour_at: int
    pump: int = NO_PUMP
    """The pump of its order. All the order's loads name the same."""


class Link(NamedTuple):
    """An order's `after`: its first pour starts `least` to `most` minutes after the last of `earlier` has ended."""

    earlier: int
    later: int
    least: int
    most: int
    """At most WEEK, which stands for no limit."""


def numbered(records: Iterable[Place | Truck | Pump]) -> dict[str, int]:
    """Return the index of each record, by its id."""
    return {record.id: index for index, record in enumerate(records)}
