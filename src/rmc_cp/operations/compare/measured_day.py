"""A day with what was measured in its own fields, and a day that asks for what was really delivered."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

from rmc_cp.core.load_table import terms_of
from rmc_cp.domain.day import Day, Order, Travel, Truck
from rmc_cp.domain.travel import IMPASSABLE
from rmc_cp.operations.compare.measuring import Measurement
from rmc_cp.operations.compare.rush_hours import with_traffic
from rmc_cp.operations.compare.trips import Trip
from rmc_cp.units import WEEK, from_hundredths, hundredths

_GREATEST_RATE = 1_000_000  # that an order may state
_SPEEDS = (0.01, 100_000)  # the least and the greatest that a day may state


def as_measured(day: Day, measurement: Measurement, without_day: int | None = None) -> Day:
    """Return the day with the measured durations and spreads. Customers' paces are not learnt from `without_day`."""
    measured = measurement.measured
    paces = measurement.pours.paces(without_day)
    # A set-up delays the pour just as a longer stay at the plant would, and the day has no field for it.
    extra = measured.extra_plant_minutes + measured.set_up_minutes
    plants = (
        plant.model_copy(update={"prepare_minutes": _minutes(plant.prepare_minutes + extra)}) for plant in day.plants
    )
    largest = max(day.trucks, key=lambda truck: truck.capacity, default=None)
    orders = []
    for order in day.orders:
        order = _paced(order, paces.customers.get(order.customer or "", paces.common), largest)
        orders.append(
            order.model_copy(update={"wash_minutes": _minutes(order.wash_minutes + measured.extra_wash_minutes)})
        )
    fields = {
        "travel": _slowed(with_traffic(day, measured.traffic).travel, measured.drive_factor),
        "plants": tuple(plants),
        "trucks": tuple(truck.model_copy(update=_unload_minutes(truck, paces.common)) for truck in day.trucks),
        "orders": tuple(orders),
        "uncertainty": measurement.uncertainty.model_copy(update={"site_pace": paces.site_pace}),
    }
    return day.model_copy(update=fields)


def as_delivered(day: Day, trips: Sequence[Trip]) -> Day:
    """Return the day with the volumes that the trips delivered. An order may start as late as it really did."""
    volumes = Counter[str]()
    for trip in trips:
        if trip.is_delivered:
            volumes[trip.order.id] += hundredths(trip.ticket.volume)
    firsts = {trip.order.id: trip for trip in trips if trip.is_first}
    orders = tuple(_as_poured(order, volumes, firsts[order.id]) for order in day.orders if order.id in volumes)
    places = {place.id for place in (*day.plants, *orders)}
    legs = tuple(leg for leg in day.travel.legs if leg.origin in places and leg.destination in places)
    return day.model_copy(update={"orders": orders, "travel": day.travel.model_copy(update={"legs": legs})})


def _as_poured(order: Order, volumes: Mapping[str, int], first: Trip) -> Order:
    fields: dict[str, object] = {
        "volume": from_hundredths(volumes[order.id]),
        "late": max(order.late, first.pour_at - order.start),
    }
    if order.after is not None and order.after not in volumes:  # it was poured without that order
        fields |= {"after": None, "after_minutes": 0, "after_within": None}
    elif order.after_within is not None and first.may_start:
        fields["after_within"] = max(order.after_within, first.pour_at - first.may_start + order.after_minutes)
    return order.model_copy(update=fields)


def _slowed(travel: Travel, factor: float) -> Travel:
    if factor == 1:
        return travel
    legs = tuple(
        leg.model_copy(update={"minutes": min(round(leg.minutes * factor), IMPASSABLE)})
        if leg.minutes < IMPASSABLE
        else leg
        for leg in travel.legs
    )
    speed = travel.speed_kmh and min(max(round(travel.speed_kmh / factor, 2), _SPEEDS[0]), _SPEEDS[1])
    return travel.model_copy(update={"legs": legs, "speed_kmh": speed})


def _paced(order: Order, factor: float, largest: Truck | None) -> Order:
    """Return the order with pours that take `factor` times as long."""
    fields: dict[str, float] = {**_unload_minutes(order, factor)}
    if order.pour_rate:
        # A pour's time is rounded up. So that this adds nothing, the rate gives a full load whole minutes.
        volume = terms_of(order, largest, hundredths(order.volume)).volume
        stated = math.ceil(60 * volume / hundredths(order.pour_rate))
        minutes = max(round(stated * factor), 1)
        if minutes != stated:
            fields["pour_rate"] = min(from_hundredths(math.ceil(60 * volume / minutes)), _GREATEST_RATE)
    return order.model_copy(update=fields)


def _unload_minutes(record: Order | Truck, factor: float) -> dict[str, int]:
    return {"unload_minutes": max(_minutes(record.unload_minutes * factor), 1)} if record.unload_minutes else {}


def _minutes(value: float) -> int:
    return min(max(round(value), 0), WEEK)
