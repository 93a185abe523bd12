"""The trade's own measures of a fleet, from the trips of one or more days."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean

from rmc_cp.operations.compare.pricing import Priced
from rmc_cp.operations.compare.results import Figures, Stay
from rmc_cp.operations.compare.trips import Trip

ON_TIME = 5
"""The most minutes that a site may wait for a load that counts as on time."""

_PHASES = {
    "loading": ("load_at", "left_plant_at"),
    "to_site": ("left_plant_at", "arrived_at"),
    "waiting_at_site": ("arrived_at", "pour_at"),
    "pouring": ("pour_at", "poured_at"),
    "washing": ("poured_at", "left_site_at"),
    "to_plant": ("left_site_at", "back_at"),
}


def figures_of(days: Sequence[Priced]) -> Figures:
    """Return the figures of days that each have a delivered load."""
    trips = [trip for day in days for trip in day.trips]
    delivered = [trip for trip in trips if trip.is_delivered]
    delays = [(trip, day.delays[trip.ticket.id]) for day in days for trip in day.trips if trip.is_delivered]
    worked = sum(day.worked for day in days)
    phases = {phase: _minutes(trips, phase) for phase in _PHASES}
    on_trips = sum(trip.back_at - trip.load_at for trip in trips)
    phases["between_loads"] = round(max(worked - on_trips, 0) / len(trips), 1)
    return Figures(
        driver_hours=round(worked / 60, 1),
        volume_per_driver_hour=round(60 * sum(day.side.volume for day in days) / max(worked, 1), 2),
        loads_per_truck=round(len(delivered) / sum(day.side.trucks for day in days), 2),
        first_loads_on_time=_share_on_time(delay for trip, delay in delays if trip.is_first),
        loads_on_time=_share_on_time(delay for _, delay in delays),
        phases=phases,
        customers=_stays(delivered),
    )


def _minutes(trips: Sequence[Trip], phase: str) -> float:
    begins, ends = _PHASES[phase]
    return round(fmean(getattr(trip, ends) - getattr(trip, begins) for trip in trips), 1)


def _share_on_time(delays: Iterable[int]) -> float:
    return round(fmean(delay <= ON_TIME for delay in delays), 3)


def _stays(trips: Sequence[Trip]) -> tuple[Stay, ...]:
    """Return each customer's stay. An order with no customer stands for one."""
    by_customer = defaultdict(list)
    for trip in trips:
        by_customer[trip.order.customer or f"Order {trip.order.id}"].append(trip)
    stays = (
        Stay(
            customer=customer,
            loads=len(own),
            waiting=round(fmean(map(_kept_waiting, own)), 1),
            pouring=_minutes(own, "pouring"),
            washing=_minutes(own, "washing"),
            stated=round(fmean(trip.unloading + trip.order.wash_minutes for trip in own), 1),
        )
        for customer, own in by_customer.items()
    )
    return tuple(sorted(stays, key=lambda stay: -stay.minutes))


def _kept_waiting(trip: Trip) -> int:
    """Return the minutes that a truck stood at its site. Those before the order's start are not the customer's."""
    return max(trip.pour_at - max(trip.arrived_at, trip.order.start), 0)
