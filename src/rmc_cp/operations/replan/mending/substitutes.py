"""Which other trucks and plants are worth trying for a load. All trucks are priced at once, and roughly."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rmc_cp.core.indexed import numbered
from rmc_cp.core.load_table import terms_of, within_the_week
from rmc_cp.core.roads import NO_ROAD
from rmc_cp.domain.day import Costs
from rmc_cp.operations.replan.lateness import price_of_lateness
from rmc_cp.operations.replan.mending.duties import Duty, Trip
from rmc_cp.operations.replan.mending.sites import Site
from rmc_cp.operations.replan.past import Past
from rmc_cp.runtime.arrays import Floats, Ints, Row, table
from rmc_cp.units import WEEK, hundredths

_PLANTS = 4  # the nearest to the site that are tried together
KNOCK_ON = 3.0
"""The price of each minute that a pour is put off. Its truck and the site's later loads wait too."""
_DISPLACED = 250.0  # of making a truck so late for its next load that this needs a substitute in turn

_Timing = Callable[[Ints, Ints | int], Ints]
"""From the times at one end of some drives and their minutes on free roads, to the times at the other end."""


class Substitute(NamedTuple):
    """A truck and a plant for a load."""

    truck: str
    plant: str
    price: float
    """What they add to the day's cost, and to the truck's next load, apart from the delay to this load's own pour."""


class _Truck(Row):
    """What is needed of a duty to price it. Places are rows of the matrices of empty drives."""

    place: int
    free: int
    home: int
    left_home: int
    """When its working day began, or -1."""
    ends_by: int
    at_home: int
    """The minutes of work at home that its driver has still to do."""
    min_paid: int
    guarantee: int
    """The minutes that are paid even if it gets no load."""
    capacity: int
    hire: float
    next_plant: int
    """The plant of its next planned load, or else its home."""
    next_loading: int
    """The time of that loading, or WEEK."""
    slack: int
    """The minutes that it may be late for that."""


class Substitutes:
    """A table of the working trucks, which follows their duties."""

    def __init__(self, past: Past, duties: Mapping[str, Duty], buffer: int) -> None:
        self.past = past
        self.duties = list(duties.values())
        self.buffer = buffer
        self.costs = past.day.costs or Costs()
        self._number = {name: number for number, name in enumerate(duties)}
        self._places = numbered((*past.day.plants, *past.day.orders))
        self._turnaround = np.array([plant.load_minutes + plant.prepare_minutes for plant in past.day.plants])
        self._rows = table(_Truck, len(duties))
        self._stale = set(duties)
        traffic = past.roads.traffic
        self._arrivals: _Timing = traffic.arrivals if traffic else np.add
        self._departures: _Timing = traffic.departures if traffic else np.subtract

    @cached_property
    def _minutes(self) -> Ints:
        return np.vstack([self.past.roads.transfer.minutes, self.past.roads.back.minutes])

    @cached_property
    def _metres(self) -> Ints:
        return np.vstack([self.past.roads.transfer.metres, self.past.roads.back.metres])

    def note(self, truck: str) -> None:
        """Take note that the truck's duty has changed."""
        self._stale.add(truck)

    def ranked(self, site: Site, target: int, replaces: Trip | None) -> Iterator[Substitute]:
        """Yield trucks and plants for the site's next load, the most promising first."""
        own = {replaces.load.truck} if replaces else set()
        for name in (self._stale | own) & self._number.keys():
            self._rows[self._number[name]] = self._row(self.duties[self._number[name]], replaces)
        self._stale = own
        plants = self._plants_for(site, replaces.load.plant if replaces else None)
        for first in range(0, len(plants), _PLANTS):
            group = plants[first : first + _PLANTS]
            prices, totals = np.array([self._priced(site, target, plant) for plant in group]).swapaxes(0, 1)
            for cell in np.argsort(totals, axis=None, kind="stable").tolist():
                plant, truck = divmod(cell, len(self.duties))
                if totals[plant, truck] == np.inf:
                    break
                yield Substitute(
                    self.duties[truck].truck.id, self.past.day.plants[group[plant]].id, prices[plant, truck]
                )

    def _plants_for(self, site: Site, own: str | None) -> list[int]:
        """Return the working plants whose concrete would keep: the load's own, and then the nearest first."""
        lead = self._lead(site)
        plants: list[int] = []
        for number in np.argsort(lead, kind="stable").tolist():
            name = self.past.day.plants[number].id
            if lead[number] >= within_the_week(site.order.max_age):
                break
            if (site.plants is None or name in site.plants) and not self.past.facts.is_stopped(name):
                plants.insert(0 if name == own else len(plants), number)
        return plants

    def _lead(self, site: Site) -> np.ndarray:
        order = self._places[site.order.id] - len(self._turnaround)
        return self._turnaround + self.past.roads.haul.minutes[order] + self.buffer

    def _priced(self, site: Site, target: int, plant: int) -> tuple[Floats, Floats]:
        """Return each truck's price for the load from this plant, without and with the delay to its pour."""
        rows, costs = self._rows, self.costs
        place = self._places[site.order.id]
        terms = terms_of(site.order, None, site.rest)
        lead = int(self._lead(site)[plant])
        fetch = self._minutes[rows["place"], plant]
        onward = self._minutes[place, rows["next_plant"]]
        volume = np.minimum(rows["capacity"], terms.volume)
        service = terms.service - (
            terms.unloading - np.maximum(terms.unloading * volume // terms.volume, terms.least_unloading)
        )
        turnaround = int(self._turnaround[plant])
        loaded = np.maximum(self._arrivals(rows["free"], fetch), self.past.now) + turnaround
        pours = np.maximum(self._arrivals(loaded, lead - turnaround), target)
        back = self._arrivals(pours + service, onward)

        haul = self.past.roads.haul.metres[place - len(self._turnaround), plant]
        metres = self._metres[rows["place"], plant] + haul + self._metres[place, rows["next_plant"]]
        metres -= self._metres[rows["place"], rows["next_plant"]]
        is_out = rows["left_home"] >= 0
        has_loads = rows["next_loading"] < WEEK
        sets_out = self._departures(self._departures(pours, lead - turnaround) - turnaround, fetch)
        begins = np.where(is_out, rows["left_home"], sets_out)
        worked = self._arrivals(rows["free"], self._minutes[rows["place"], rows["home"]]) + rows["at_home"] - begins
        paid = np.where(is_out, np.maximum(worked, rows["min_paid"]), rows["guarantee"])
        longer = np.maximum(back + rows["at_home"] - begins, rows["min_paid"]) - paid
        sooner = np.where(is_out, 0, rows["next_loading"] - begins)
        extra_minutes = np.where(has_loads, sooner, longer)
        prices = costs.per_km * metres / 1000 + costs.per_hour * extra_minutes / 60
        prices += np.where(is_out | has_loads, 0, rows["hire"])

        usual = hundredths(site.planned[0].load.volume) if site.planned else int(volume.max(initial=1))
        prices += (
            np.maximum(1 - volume / max(min(usual, site.rest), 1), 0) * _DISPLACED
        )  # the order may need one more load
        harm = np.where(has_loads, np.maximum(back - rows["next_loading"], 0), 0)
        prices += np.where(harm > rows["slack"], _DISPLACED, 0) + KNOCK_ON * np.minimum(harm, rows["slack"])
        late = np.maximum(pours - site.latest, 0)
        totals = prices + KNOCK_ON * (pours - target) + price_of_lateness(late, self.past)
        is_possible = (fetch < NO_ROAD) & (onward < NO_ROAD) & (pours + service <= rows["ends_by"])
        return prices, np.where(is_possible, totals, np.inf)

    def _row(self, duty: Duty, replaced: Trip | None) -> tuple[float, ...]:
        past, truck = self.past, duty.truck
        place, free = duty.place, duty.free
        if duty.is_as_found and past.has_set_out(truck.id):
            place = past.heading(truck.id)
            free = max(duty.arrival(place) or 0, past.now)
        ends_by = within_the_week(truck.shift_end)
        if duty.left_home is not None:
            ends_by = min(ends_by, duty.left_home + within_the_week(truck.max_work_minutes))
        min_paid = self.costs.min_paid_minutes if truck.min_paid_minutes is None else truck.min_paid_minutes
        next_plant, next_loading, slack = truck.home, WEEK, 0
        if following := next((trip for trip in duty.planned if trip is not replaced), None):
            load, lead, _ = following
            next_plant, next_loading = load.plant, load.load_at
            slack = load.pour_at - load.load_at - lead + within_the_week(past.orders[load.order].max_gap) // 2
        return (
            self._places[place],
            free,
            self._places[truck.home],
            -1 if duty.left_home is None else duty.left_home,
            ends_by - truck.end_minutes,
            truck.end_minutes + (truck.start_minutes if duty.left_home is None else 0),
            min_paid,
            min_paid if truck.guaranteed else 0,
            hundredths(truck.capacity),
            truck.cost_per_day,
            self._places[next_plant],
            next_loading,
            slack,
        )
