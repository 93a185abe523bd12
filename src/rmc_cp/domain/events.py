"""What a replanned plan remembers, so that it can be checked and replanned again."""

from collections.abc import Iterable

from rmc_cp.domain.day import Day, Leg, Order
from rmc_cp.domain.fields import Id, Minutes, Record, Time


class Cancelled(Record):
    """A stand-in for an order that left the day part-way, and that trucks still have to drive from."""

    order: Order
    legs: tuple[Leg, ...]


class Delay(Record):
    truck: Id
    minutes: Minutes


class Event(Record, extra="ignore"):
    time: Time
    """Loads whose loading began before then were kept."""
    trucks_down: tuple[Id, ...] = ()
    plants_down: tuple[Id, ...] = ()
    delays: tuple[Delay, ...] = ()
    cancelled: tuple[Cancelled, ...] = ()
    beyond_repair: tuple[Id, ...] = ()
    """The orders with a kept load that breaks a rule, because of a delay or of a change to the day."""


def with_stand_ins(day: Day, events: Iterable[Event]) -> Day:
    """The day, and the sites of the orders that were cancelled part-way."""
    latest = {site.order.id: site for event in events for site in event.cancelled}
    if not latest:
        return day
    known = {place.id for place in (*day.plants, *day.orders)}
    sites = [site for name, site in latest.items() if name not in known]
    travel = day.travel.model_copy(update={"legs": (*day.travel.legs, *(leg for site in sites for leg in site.legs))})
    return day.model_copy(update={"orders": (*day.orders, *(site.order for site in sites)), "travel": travel})
