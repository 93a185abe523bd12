"""What a replanned plan remembers, so that it can be checked and replanned again."""

from collections.abc import Iterable

from rmc_cp.domain.day import Day, Leg, Order
from rmc_cp.domain.fields import Id, Minutes, Record, Time, with_fields_in_docstring


class Cancelled(Record):
    """A stand-in for an order that left the day part-way, and that trucks still have to drive from."""

    order: Order
    legs: tuple[Leg, ...]


class Delay(Record):
    truck: Id
    minutes: Minutes


@with_fields_in_docstring
class Event(Record, extra="ignore"):
    """What one replan was told, as its plan records it."""

    time: Time
    """Loads whose loading began before then were kept. In minutes after midnight."""
    trucks_down: tuple[Id, ...] = ()
    """The ids of the trucks that take no more loads from then on."""
    plants_down: tuple[Id, ...] = ()
    """The ids of the plants that load no more from then on."""
    delays: tuple[Delay, ...] = ()
    """Each with the id of a `truck`, and the `minutes` that it ran late."""
    cancelled: tuple[Cancelled, ...] = ()
    """For each order that left the day part-way, an `order` and `legs` that stand in for its site."""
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
