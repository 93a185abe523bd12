"""What a played day cost and what went wrong, from what happened alone. It shares no arithmetic with the referee."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass
from itertools import pairwise

from rmc_cp.domain.day import Costs
from rmc_cp.domain.objective import CostParts
from rmc_cp.domain.plan import Load, Plan, volume_of
from rmc_cp.domain.tickets import Ticket
from rmc_cp.operations.player.history import Driver, Site, Trip
from rmc_cp.operations.player.luck import Luck
from rmc_cp.operations.player.simulation import Simulation
from rmc_cp.units import from_hundredths


@dataclass(frozen=True)
class Driven:
    """One day as it was driven.

    Attributes:
        parts: The cost as driven, by part and not rounded.
        metres: The length of all drives, loaded or empty, with those of the pumps.
        delivered: The volume that was poured, by the id of the order.
        cold_joints: The ids of the orders that waited past `max_gap`.
        over_age: The number of loads whose pour ended more than `max_age` after their loading began.
        over_age_orders: The ids of the orders that had such a load.
        late_starts: The ids of the orders whose first pour was more than `late` minutes late, or came after their
            `after_within`. The minutes for which the site itself was not ready do not count.
        delays: By the id of each order of the first plan that was poured: the most minutes by which its k-th pour was
            behind that plan's k-th pour, or 0.
        tickets: The tickets at the end of the day, by the time of loading.
        changed: The number of loads that a replan gave another truck or plant, once or more often.
        changed_late: The number of those that were so changed in the last half hour before their old or new loading.
    """

    parts: CostParts
    metres: int
    delivered: Mapping[str, float]
    cold_joints: frozenset[str]
    over_age: int
    over_age_orders: frozenset[str]
    late_starts: frozenset[str]
    delays: Mapping[str, int]
    tickets: tuple[Ticket, ...]
    changed: int = 0
    changed_late: int = 0

    @property
    def cost(self) -> float:
        return sum(astuple(self.parts))


def outcome_of(simulation: Simulation, first_plan: Plan) -> Driven:
    """Sum up a day, once every truck is home."""
    sites = {name: site for name, site in simulation.sites.items() if site.pours}
    luck = simulation.luck
    over_age = [trip.order.id for trip in simulation.trips if _is_over_age(trip)]
    planned = first_plan.by("order")
    return Driven(
        parts=_cost_parts(simulation),
        metres=_metres(simulation),
        delivered={name: _delivered(site) for name, site in sites.items()},
        cold_joints=frozenset(name for name, site in sites.items() if _has_cold_joint(site)),
        over_age=len(over_age),
        over_age_orders=frozenset(over_age),
        late_starts=frozenset(name for name, site in sites.items() if _starts_late(site, sites, luck)),
        delays={name: _worst_delay(site, planned[name]) for name, site in sites.items() if name in planned},
        tickets=tuple(simulation.tickets()),
    )


def _cost_parts(simulation: Simulation) -> CostParts:
    costs = simulation.day.costs or Costs()
    drivers = simulation.drivers.values()
    sites = [site for site in simulation.sites.values() if site.pours]
    worked = [driver.minutes_worked or 0 for driver in drivers]
    return CostParts(
        driving=costs.per_km * _metres(simulation) / 1000,
        drivers=costs.per_hour * sum(_minutes_paid(driver, costs) for driver in drivers) / 60,
        overtime=costs.overtime_per_hour * sum(max(minutes - costs.overtime_after, 0) for minutes in worked) / 60,
        late=costs.late_per_minute * sum(site.order.priority * _late(site, simulation.luck) for site in sites),
        waiting=costs.wait_per_minute * sum(site.order.priority * sum(_waits(site)) for site in sites),
        hire=sum(driver.truck.cost_per_day for driver in drivers if driver.trips),
        material=sum(trip.job.load.volume * trip.plant.material_cost for trip in simulation.trips),
    )


def _minutes_paid(driver: Driver, costs: Costs) -> int:
    truck = driver.truck
    minimum = costs.min_paid_minutes if truck.min_paid_minutes is None else truck.min_paid_minutes
    if driver.minutes_worked is None:
        return minimum if truck.guaranteed else 0
    return max(driver.minutes_worked, minimum)


def _metres(simulation: Simulation) -> int:
    empty = sum(drive.road.metres for driver in simulation.drivers.values() for drive in driver.drives)
    return empty + sum(trip.metres for trip in simulation.trips) + simulation.links.pump_metres


def _delivered(site: Site) -> float:
    return from_hundredths(volume_of(trip.job.load for trip in site.pours))


def _is_over_age(trip: Trip) -> bool:
    return trip.order.max_age is not None and trip.poured_at - trip.load_at > trip.order.max_age


def _late(site: Site, luck: Luck) -> int:
    """Return the minutes by which the first pour was late through no fault of the site."""
    return max(site.pours[0].pour_at - site.order.start - luck.site(site.order.id).unready, 0)


def _starts_late(site: Site, sites: Mapping[str, Site], luck: Luck) -> bool:
    order = site.order
    late = _late(site, luck)
    if late and order.after and order.after in sites and order.after_within is not None:
        since_the_end = site.pours[0].pour_at - sites[order.after].pours[-1].poured_at
        if since_the_end > order.after_within:
            return True
    return late > order.late


def _waits(site: Site) -> list[int]:
    """Return the minutes for which the site waited for each later pour."""
    return [after.pour_at - before.next_due for before, after in pairwise(site.pours)]


def _has_cold_joint(site: Site) -> bool:
    return any(wait > site.order.max_gap for wait in _waits(site))


def _worst_delay(site: Site, planned: Sequence[Load]) -> int:
    return max(0, *(trip.pour_at - load.pour_at for trip, load in zip(site.pours, planned, strict=False)))
