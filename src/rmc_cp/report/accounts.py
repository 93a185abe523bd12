"""A plan driver by driver and order by order, for the page and the workbook alike."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import groupby
from typing import NamedTuple

from rmc_cp.core.timetable import TimedLoad
from rmc_cp.domain.day import Costs, Day, Order, Truck, needs_pump
from rmc_cp.domain.facts import Facts
from rmc_cp.domain.objective import Score
from rmc_cp.domain.plan import Load, volume_of
from rmc_cp.units import from_hundredths


class WorkingDay(NamedTuple):
    """The working day of one truck that is used. Times are minutes after midnight."""

    truck: Truck
    loads: list[TimedLoad]
    """Its loads, without any that were lost."""
    first: Load
    """The first load that it took, even if that was lost."""
    leaves: int
    """The time at which the truck leaves home."""
    back: int
    """The time at which the truck is home again."""
    rates: Costs | None

    @property
    def call_in(self) -> int:
        return self.leaves - self.truck.start_minutes

    @property
    def ends(self) -> int:
        return self.back + self.truck.end_minutes

    @property
    def minutes(self) -> int:
        return self.ends - self.call_in

    @property
    def paid(self) -> int | None:
        return _paid(self.truck, self.minutes, self.rates)

    @property
    def overtime(self) -> int | None:
        return _overtime(self.minutes, self.rates)

    @property
    def breaks(self) -> list[TimedLoad]:
        """The loads that follow a break."""
        return [timed for timed in self.loads if timed.follows_break]

    @property
    def lines(self) -> int:
        """The number of lines on the driver's sheet, where an order's labels and a break each take one more."""
        orders = (timed.order for timed in self.loads)
        labelled = sum(bool(order.customer or order.mix or order.note or needs_pump(order)) for order in orders)
        return len(self.loads) + labelled + len(self.breaks)


class IdleDriver(NamedTuple):
    """A driver who is paid without a load: one who is guaranteed, or who was called in before a replan."""

    truck: Truck
    call_in: int | None
    minutes: int
    """The minutes from the call-in until the replan that found no load, or 0."""
    rates: Costs | None

    @property
    def paid(self) -> int | None:
        return _paid(self.truck, self.minutes, self.rates)

    @property
    def overtime(self) -> int | None:
        return _overtime(self.minutes, self.rates)


def _paid(truck: Truck, minutes: int, rates: Costs | None) -> int | None:
    """Return the minutes that are paid by the hour, or None if the plan is not priced."""
    if rates is None:
        return None
    return max(minutes, rates.min_paid_minutes if truck.min_paid_minutes is None else truck.min_paid_minutes)


def _overtime(minutes: int, rates: Costs | None) -> int | None:
    return max(minutes - rates.overtime_after, 0) if rates else None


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
    pump: str | None
    since_earlier: int | None
    """The minutes from the end of the order that it follows to its own first pour."""

    @property
    def volume(self) -> float:
        """The volume that it gets, which after a replan may be less than was ordered."""
        return from_hundredths(volume_of(timed.load for timed in self.loads))

    @property
    def finished(self) -> int:
        return _end_of(self.loads)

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


def working_days(trips: list[TimedLoad], facts: Facts, rates: Costs | None) -> list[WorkingDay]:
    """Return the working days home by home, in the order of their call-ins. The `trips` include the lost loads."""
    days = []
    for _, group in groupby(trips, key=lambda timed: timed.truck.id):
        tour = list(group)
        loads = [timed for timed in tour if not facts.is_lost(timed.load)]
        back = tour[-1].back_home or tour[-1].washed
        days.append(WorkingDay(tour[0].truck, loads, tour[0].load, tour[0].sets_out, back, rates))
    return sorted(days, key=lambda day: (len(day.truck.home), day.truck.home, day.call_in))


def idle_drivers(unused: list[Truck], facts: Facts, rates: Costs | None) -> list[IdleDriver]:
    """Return the drivers of the `unused` trucks who are paid all the same, home by home."""
    drivers = []
    for truck in sorted(unused, key=lambda truck: (len(truck.home), truck.home)):
        if truck.id in facts.called_in:
            drivers.append(IdleDriver(truck, facts.called_in[truck.id], facts.minutes_on_call(truck.id), rates))
        elif truck.guaranteed:
            drivers.append(IdleDriver(truck, None, 0, rates))
    return drivers


def loads_by_order(loads: list[TimedLoad]) -> defaultdict[str, list[TimedLoad]]:
    """Return each order's loads as they are poured. An order that is left out has none."""
    by_order = defaultdict(list)
    for timed in sorted(loads, key=lambda timed: timed.load.pour_at):
        by_order[timed.order.id].append(timed)
    return by_order


def served_orders(
    loads: list[TimedLoad], pumps: Mapping[str, str], facts: Facts, rates: Costs | None
) -> list[ServedOrder]:
    """Return the served orders, sorted by their first pours."""
    by_order = loads_by_order(loads)
    found = []
    for name, own in by_order.items():
        order = own[0].order
        late, *waits = _delays(own, [timed.load.pour_at for timed in own])
        cost = _delay_cost(own, facts, rates) if rates else None
        earlier = by_order.get(order.after) if order.after else None
        since_earlier = own[0].load.pour_at - _end_of(earlier) if earlier else None
        found.append(ServedOrder(order, own, late, waits, cost, pumps.get(name), since_earlier))
    return found


def _delays(loads: list[TimedLoad], times: list[int]) -> list[int]:
    """Return by how many minutes each of an order's loads is overdue at its time."""
    dues = [loads[0].order.start, *(timed.next_due for timed in loads[:-1])]
    return [max(time - due, 0) for time, due in zip(times, dues, strict=True)]


def _delay_cost(loads: list[TimedLoad], facts: Facts, rates: Costs) -> float:
    """A site's own lateness is not charged, so a load counts from its arrival if its ticket tells that."""
    offered = []
    for timed in loads:
        ticket = facts.ticket_of(timed.load)
        offered.append(timed.load.pour_at if ticket is None or ticket.arrived_at is None else ticket.arrived_at)
    late, *waits = _delays(loads, offered)
    return loads[0].order.priority * (rates.late_per_minute * late + rates.wait_per_minute * sum(waits))


def _end_of(loads: list[TimedLoad]) -> int:
    return max(timed.poured for timed in loads)
