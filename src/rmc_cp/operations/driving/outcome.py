"""What a played day cost and what went wrong, from what happened alone. It shares no arithmetic with the referee."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass

from rmc_cp.domain.day import Costs
from rmc_cp.domain.objective import CostParts
from rmc_cp.domain.tickets import Ticket
from rmc_cp.operations.driving.history import Driver, Trip
from rmc_cp.operations.driving.kernel import FIRST_POUR
from rmc_cp.operations.driving.luck import Luck
from rmc_cp.units import from_hundredths, hundredths


@dataclass(frozen=True)
class Driven:
    """One day as it was driven.

    Attributes:
        parts: The cost as driven, by part and not rounded.
        delivered: The volume that was poured, by the id of the order.
        cold_joints: The ids of the orders that waited past `max_gap`.
        over_age: The number of loads whose pour ended more than `max_age` after their loading began.
        tickets: The tickets at the end of the day, by the time of loading.
        changed: The number of loads that a replan gave another truck or plant, once or more often.
        changed_late: The number of those that were so changed in the last half hour before their old or new loading.
    """

    parts: CostParts
    delivered: Mapping[str, float]
    cold_joints: frozenset[str]
    over_age: int
    tickets: tuple[Ticket, ...]
    changed: int
    changed_late: int

    @property
    def cost(self) -> float:
        return sum(astuple(self.parts))


def cost_parts(drivers: Sequence[Driver], costs: Costs, luck: Luck) -> CostParts:
    """Price the day, once every truck is home."""
    trips = [trip for driver in drivers for trip in driver.trips]
    loaded_metres = sum(trip.timed.haul.metres for trip in trips)
    empty_metres = sum(drive.metres for driver in drivers for drive in driver.drives)
    worked = [driver.drives[-1].arrives - driver.drives[0].sets_out for driver in drivers if driver.drives]
    return CostParts(
        driving=costs.per_km * (loaded_metres + empty_metres) / 1000,
        drivers=costs.per_hour * sum(max(minutes, costs.min_paid_minutes) for minutes in worked) / 60,
        overtime=costs.overtime_per_hour * sum(max(minutes - costs.overtime_after, 0) for minutes in worked) / 60,
        late=costs.late_per_minute * sum(trip.timed.order.priority * _late(trip, luck) for trip in trips),
        waiting=costs.wait_per_minute * sum(trip.timed.order.priority * _waited(trip) for trip in trips),
        hire=sum(driver.truck.cost_per_day for driver in drivers if driver.trips),
        material=sum(trip.timed.load.volume * trip.timed.plant.material_cost for trip in trips),
    )


def delivered(trips: Sequence[Trip]) -> dict[str, float]:
    volumes = Counter[str]()
    for trip in trips:
        volumes[trip.timed.order.id] += hundredths(trip.timed.load.volume)
    return {name: from_hundredths(volume) for name, volume in volumes.items()}


def cold_joints(trips: Sequence[Trip]) -> frozenset[str]:
    return frozenset(trip.timed.order.id for trip in trips if _waited(trip) > trip.timed.order.max_gap)


def is_over_age(trip: Trip) -> bool:
    max_age = trip.timed.order.max_age
    return max_age is not None and int(trip.times.poured_at - trip.times.load_at) > max_age


def _late(trip: Trip, luck: Luck) -> int:
    """Return the minutes by which a first pour was late through no fault of the site."""
    if trip.times.due != FIRST_POUR:
        return 0
    order = trip.timed.order
    return max(int(trip.times.pour_at) - order.start - luck.site(order.id).unready, 0)


def _waited(trip: Trip) -> int:
    """Return the minutes for which the site waited for a later pour."""
    return 0 if trip.times.due == FIRST_POUR else int(trip.times.pour_at - trip.times.due)
