"""A plan driver by driver and order by order, for the page and the workbook alike."""

from collections import defaultdict
from itertools import groupby, pairwise
from typing import NamedTuple

from rmc_cp.core.timetable import TimedLoad
from rmc_cp.domain.day import Costs, Day, Order, Truck
from rmc_cp.domain.objective import Score


class WorkingDay(NamedTuple):
    """The working day of one truck that is used. Times are minutes after midnight."""

    truck: Truck
    loads: list[TimedLoad]
    call_in: int
    """The time at which the truck leaves home."""
    ends: int
    """The time at which the truck is home again."""
    overtime: int | None
    """The minutes of overtime, or None if the plan is not priced."""

    @property
    def minutes(self) -> int:
        return self.ends - self.call_in

    @property
    def breaks(self) -> list[TimedLoad]:
        """The loads that follow a break."""
        return [timed for timed in self.loads if timed.follows_break]

    @property
    def lines(self) -> int:
        """The number of lines on the driver's sheet, where an order's labels and a break each take one more."""
        labelled = sum(bool(timed.order.customer or timed.order.mix or timed.order.note) for timed in self.loads)
        return len(self.loads) + labelled + len(self.breaks)


class ServedOrder(NamedTuple):
    """One order that is served, with its loads and its delays."""

    order: Order
    loads: list[TimedLoad]
    late: int
    """The minutes from its `start` to its first pour."""
    waits: list[int]
    """The minutes from when each later load is due to its pour."""
    cost: float | None
    """The cost of the late start and the waits, or None if the plan is not priced."""

    @property
    def waited(self) -> int:
        return sum(self.waits)

    @property
    def delay(self) -> int:
        return self.late + self.waited

    @property
    def longest_wait(self) -> int:
        return max(self.waits, default=0)


def rates_of(day: Day, score: Score) -> Costs | None:
    """Return the rates that the score was priced with, or None if it has no cost."""
    return None if score.cost is None else day.costs or Costs()


def working_days(loads: list[TimedLoad], rates: Costs | None) -> list[WorkingDay]:
    """Return the working days home by home, in the order in which the drivers are called in."""
    days = []
    for _, group in groupby(loads, key=lambda timed: timed.truck.id):
        tour = list(group)
        call_in = tour[0].sets_out
        ends = tour[-1].back_home or tour[-1].washed
        overtime = max(ends - call_in - rates.overtime_after, 0) if rates else None
        days.append(WorkingDay(tour[0].truck, tour, call_in, ends, overtime))
    return sorted(days, key=lambda day: (len(day.truck.home), day.truck.home, day.call_in))


def loads_by_order(loads: list[TimedLoad]) -> defaultdict[str, list[TimedLoad]]:
    """Return each order's loads as they are poured. An order that is left out has none."""
    by_order = defaultdict(list)
    for timed in sorted(loads, key=lambda timed: timed.load.pour_at):
        by_order[timed.order.id].append(timed)
    return by_order


def served_orders(loads: list[TimedLoad], rates: Costs | None) -> list[ServedOrder]:
    """Return the served orders, sorted by their first pours."""
    found = []
    for own in loads_by_order(loads).values():
        order = own[0].order
        late = max(own[0].load.pour_at - order.start, 0)
        waits = [max(after.load.pour_at - before.next_due, 0) for before, after in pairwise(own)]
        cost = order.priority * (rates.late_per_minute * late + rates.wait_per_minute * sum(waits)) if rates else None
        found.append(ServedOrder(order, own, late, waits, cost))
    return found
