"""What a replanned plan remembers, so that it can be checked and replanned again."""

from collections.abc import Iterable

from rmc_cp.domain.day import Day, Leg, Order
from rmc_cp.domain.fields import Id, Minutes, Record, Time, with_fields_in_docstring
from rmc_cp.domain.tickets import Ticket


class Cancelled(Record):
    """A stand-in for an order that left the day part-way, and that trucks still have to drive from."""

    order: Order
    legs: tuple[Leg, ...]


class Delay(Record):
    """A report that a truck runs so many minutes late."""

    truck: Id
    minutes: Minutes


class PumpDelay(Record):
    """A report that a pump runs so many minutes late."""

    pump: Id
    minutes: Minutes


class PumpLeft(Record):
    """An order that has lost its pump part-way. That pump did the pours so far, and the rest needs one set up anew."""

    order: Id
    pump: Id | None = None
    """None if the order began with no pump that the plan knew of."""


class CallIn(Record):
    """A driver's call-in that has passed, or is too near to be moved. The working day and its pay begin then."""

    truck: Id
    time: Time


@with_fields_in_docstring
class Event(Record, extra="ignore"):
    """What one replan was told. A plan keeps its events, so that it can be checked and replanned again."""

    time: Time
    """The time of the replan, in minutes after midnight. Loads whose loading began earlier were kept."""
    trucks_down: tuple[Id, ...] = ()
    """The ids of the trucks that take no more loads from then on."""
    plants_down: tuple[Id, ...] = ()
    """The ids of the plants that load no more from then on."""
    delays: tuple[Delay, ...] = ()
    """The trucks that ran late. Each entry has the id of a `truck`, and its delay in `minutes`."""
    cancelled: tuple[Cancelled, ...] = ()
    """The orders that were removed after they had begun. Each has an `order` and `legs` that stand in for its site."""
    beyond_repair: tuple[Id, ...] = ()
    """The ids of the orders with a kept load that breaks a rule, because of a delay or of a change to the day."""
    trucks_back: tuple[Id, ...] = ()
    """The ids of the trucks that were down, and work again from then on."""
    plants_back: tuple[Id, ...] = ()
    """The ids of the plants that were down, and load again from then on."""
    called_in: tuple[CallIn, ...] = ()
    """The call-ins that can no longer change. Each entry has the id of a `truck`, and the `time` of its call-in."""
    lost: tuple[Ticket, ...] = ()
    """A ticket for each load that was reported lost by naming its truck."""
    pumps_down: tuple[Id, ...] = ()
    """The ids of the pumps that start no more pours from then on."""
    pumps_back: tuple[Id, ...] = ()
    """The ids of the pumps that were down, and work again from then on."""
    pump_delays: tuple[PumpDelay, ...] = ()
    """The pumps that ran late. Each entry has the id of a `pump`, and its delay in `minutes`."""
    pumps_left: tuple[PumpLeft, ...] = ()
    """The orders that lost their pumps part-way. Each entry has the `order`, and the `pump` of its pours until then."""


def with_stand_ins(day: Day, events: Iterable[Event]) -> Day:
    """Return the day with the sites of the orders that were cancelled part-way added back."""
    latest = {site.order.id: site for event in events for site in event.cancelled}
    if not latest:
        return day
    known = {place.id for place in (*day.plants, *day.orders)}
    sites = [site for name, site in latest.items() if name not in known]
    travel = day.travel.model_copy(update={"legs": (*day.travel.legs, *(leg for site in sites for leg in site.legs))})
    return day.model_copy(update={"orders": (*day.orders, *(site.order for site in sites)), "travel": travel})
