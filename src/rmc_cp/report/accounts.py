"""A plan driver by driver and order by order, for the page and the workbook alike."""

from collections import defaultdict
from itertools import groupby, pairwise
from typing import NamedTuple

from rmc_cp.core.timetable import TimedLoad
from rmc_cp.domain.day import Costs, Day, Order, Truck
from rmc_cp.domain.objective import Score


class WorkingDay(NamedTuple):
    """Of one used truck. Times are minutes after midnight."""

    truck: Truck
    loads: list[TimedLoad]
    call_in: int
    """When it leaves home."""
    ends: int
    overtime: int | None
    """In minutes. None if the plan is not priced."""

    @property
    def minutes(self) -> int:
        return self.ends - self.call_in

    @property
    def breaks(self) -> list[TimedLoad]:
        """The loads that follow one."""
        return [timed for timed in self.loads if timed.follows_break]

    @property
    def lines(self) -> int:
        """On the driver's sheet, where an order's labels and a break each take one more."""
        labelled = sum(bool(timed.order.customer or timed.order.mix or timed.order.note) for timed in self.loads)
        return len(self.loads) + labelled + len(self.breaks)


class Service(NamedTuple):
    """How one served order fares."""

    order: Order
    loads: list[TimedLoad]
    late: int
    """The minutes from its `start` to its first pour."""
    waits: list[int]
    """The minutes from when each later load is due to its pour."""
    cost: float | None
    """Of the late start and the waits. None if the plan is not priced."""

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
    """Those that the score was priced with, if it was."""
    return None if score.cost is None else day.costs or Costs()


def working_days(loads: list[TimedLoad], rates: Costs | None) -> list[WorkingDay]:
    """Plant by plant, in the order in which the drivers are called in."""
    days = []
    for _, group in groupby(loads, key=lambda timed: timed.truck.id):
        tour = list(group)
        call_in, ends = tour[0].sets_out, tour[-1].washed + (tour[-1].way_home.minutes if tour[-1].way_home else 0)
        overtime = max(ends - call_in - rates.overtime_after, 0) if rates else None
        days.append(WorkingDay(tour[0].truck, tour, call_in, ends, overtime))
    return sorted(days, key=lambda day: (len(day.truck.home), day.truck.home, day.call_in))


def services(loads: list[TimedLoad], rates: Costs | None) -> list[Service]:
    """In the order of the first pours."""
    by_order = defaultdict(list)
    for timed in sorted(loads, key=lambda timed: timed.load.pour_at):
        by_order[timed.order.id].append(timed)
    found = []
    for own in by_order.values():
        order, late = own[0].order, max(own[0].load.pour_at - own[0].order.start, 0)
        waits = [max(after.load.pour_at - before.next_due, 0) for before, after in pairwise(own)]
        cost = order.priority * (rates.late_per_minute * late + rates.wait_per_minute * sum(waits)) if rates else None
        found.append(Service(order, own, late, waits, cost))
    return found
