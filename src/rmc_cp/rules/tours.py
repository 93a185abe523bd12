"""A truck's day as the referee follows it: where it is, and from when it is free."""

from collections.abc import Iterator
from typing import NamedTuple

from rmc_cp.domain.day import Day, Truck
from rmc_cp.domain.facts import Facts
from rmc_cp.domain.plan import Load, Plan
from rmc_cp.domain.tickets import Ticket
from rmc_cp.domain.travel import Drive
from rmc_cp.domain.under_way import TruckUnderWay
from rmc_cp.rules.legs import Legs
from rmc_cp.units import hundredths


class Move(NamedTuple):
    """One leg of a tour."""

    load: Load
    """The load that the truck fetches or carries; on the way home, its last load."""
    purpose: str
    """`fetch`, `haul`, `home`, or `back` to the plant that a ticket tells of."""
    origin: str
    goal: str
    free: int
    """The earliest time at which the truck can leave."""
    due: int | None
    """The latest time at which it may arrive."""
    drive: Drive | None
    """The drive, or None if no leg leads there."""

    @property
    def minutes(self) -> int:
        return self.drive.minutes if self.drive else 0

    @property
    def arrives(self) -> int:
        """When the truck arrives, if it leaves as soon as it can."""
        return self.free + self.minutes


class Tours:
    """The records of a day by id, what has happened, and the moves that a truck's loads come to."""

    def __init__(self, day: Day, plan: Plan | None = None) -> None:
        self.plants = {plant.id: plant for plant in day.plants}
        self.trucks = {truck.id: truck for truck in day.trucks}
        self.orders = {order.id: order for order in day.orders}
        self.legs = Legs(day)
        self.facts = Facts(day, plan or Plan())

    def unloading(self, load: Load) -> int:
        order = self.orders[load.order]
        least = self.trucks[load.truck].unload_minutes or order.unload_minutes or 0
        if order.pour_rate is None:
            return least
        whole, rest = divmod(60 * hundredths(load.volume), hundredths(order.pour_rate))
        return max(least, whole + (rest > 0))

    def ends(self, load: Load) -> tuple[int, int]:
        """Return when the pour ends, and when the truck leaves the site."""
        return self.facts.ends(load, self.unloading(load), self.orders[load.order].wash_minutes)

    def next_due(self, load: Load) -> int:
        return max(load.pour_at + self.orders[load.order].spacing, self.ends(load)[0])

    def lead(self, ticket: Ticket) -> int:
        """Return the minutes that a ticket's load should take from the start of its loading to the site."""
        plant = self.plants[ticket.plant]
        haul = self.legs.drive(ticket.plant, ticket.order)
        return plant.load_minutes + plant.prepare_minutes + (haul.minutes if haul else 0)

    def rested(self, truck: Truck) -> int | None:
        """Return when a truck that is at work before its first load began its stretch. None for any other truck."""
        return truck.rested if isinstance(truck, TruckUnderWay) else self.facts.called_in.get(truck.id)

    def working_day(self, truck: Truck, tour: list[Move]) -> tuple[int, int]:
        """Return when the truck leaves home, just in time unless its call-in is fixed, and when it is back."""
        if isinstance(truck, TruckUnderWay):
            return truck.left_home, tour[-1].arrives
        in_time = tour[0].load.load_at - tour[0].minutes
        return min(in_time, self.facts.called_in.get(truck.id, in_time)), tour[-1].arrives

    def moves(self, truck: Truck, loads: list[Load]) -> Iterator[Move]:
        """Yield the legs of a truck's tour, from home to home. The truck must have at least one load."""
        place = truck.home
        free = max(truck.shift_start, self.facts.called_in.get(truck.id, 0))
        drive = self.legs.drive
        for load, next_stop in zip(loads, [*(load.plant for load in loads[1:]), truck.home], strict=True):
            plant = self.plants[load.plant]
            loaded = load.load_at + plant.load_minutes + plant.prepare_minutes
            yield Move(load, "fetch", place, load.plant, free, load.load_at, drive(place, load.plant))
            yield Move(load, "haul", load.plant, load.order, loaded, load.pour_at, drive(load.plant, load.order))
            place = load.order
            free = self.ends(load)[1]
            ticket = self.facts.ticket_of(load)
            if ticket and (ticket.back_to or ticket.back_at is not None):
                place = ticket.back_to or next_stop
                back = Move(load, "back", load.order, place, free, None, drive(load.order, place))
                yield back
                free = back.arrives if ticket.back_at is None else ticket.back_at
        yield Move(loads[-1], "home", place, truck.home, free, truck.shift_end, drive(place, truck.home))
