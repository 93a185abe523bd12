"""The time-expanded network of a fixed-time day, as one table of arcs. See models/flow.md."""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np
from ortools.sat.python.cp_model import CpModel

from rmc_cp.core.coverage import Coverage
from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.indexed import AT_HOME, NO_LIMIT, IndexedLoad, IndexedTruck
from rmc_cp.core.load_table import Terms
from rmc_cp.core.roads import NO_ROAD, Drives
from rmc_cp.models.cpsat.demand import Demand, sub_customers
from rmc_cp.models.cpsat.formulation import commodities, commodity_of
from rmc_cp.models.cpsat.pours import load_by
from rmc_cp.models.flow.shortest_paths import DEPARTURE, FINISH, HAUL, RETURN, WAIT, Arc, shortest_routes
from rmc_cp.models.limits import TooLarge, require_coverage
from rmc_cp.runtime.arrays import Flags, Floats, Ints, Table, table

FLOW = Coverage(
    name="flow",
    levels="unserved left_out trucks metres profit",
    exact="""volume start unload_minutes spacing wash_minutes max_age finish_by priority plants single_plant
        capacity home shift_start shift_end max_drive_minutes truck.unload_minutes
        open close load_minutes bays travel economics scenario carriers
        load_size min_load booked_at truck_types assigned prepare_minutes pauses traffic drivers_terms""",
    relaxed="max_work_minutes break_after break_minutes costs under_way pumps after",
    refused="early late max_gap uneven_steps surcharges pour_rate",
)
# A pool forgets which truck is which, and so where and when it must end its day, and how far it has driven.
POOLED_FLOW = Coverage(
    name="flow",
    levels="unserved left_out trucks metres profit",
    exact="""volume start unload_minutes spacing wash_minutes max_age finish_by priority plants single_plant
        capacity shift_start truck.unload_minutes open close load_minutes bays travel economics scenario carriers
        load_size min_load booked_at truck_types assigned prepare_minutes pauses traffic""",
    relaxed="""home shift_end max_drive_minutes max_work_minutes break_after break_minutes costs under_way
        pumps after drivers_terms""",
    refused="early late max_gap uneven_steps surcharges pour_rate",
)

MOST_ARCS = 4_000_000  # of about 100 bytes each, with their reduced costs

_TIME_BITS = 32  # a stop is one number: its plant above these bits, and its minute within them
_FIELDS_FOR_FUEL = ["leg", "tail", "customer", "plant", "time", "metres", "minutes"]


class Source(NamedTuple):
    """The node from which the trucks of one kind set out. `truck` stands for them all, and `trucks` counts them."""

    commodity: int
    truck: IndexedTruck
    trucks: int


class TimeExpandedNetwork:
    """The time-expanded network of a fixed-time day, with one copy for each commodity of trucks.

    A *stop* is a plant at a minute at which it can load some sub-customer. A commodity's stops at one plant, joined by
    waiting arcs, are a *timeline*. The nodes are numbered with the sources first. Then each commodity has a block: its
    stops, a *site* for each sub-customer, and its end. `k` is always the number of a commodity.

    With `pooled`, each class of truck is one commodity, which is a relaxation. `taken` counts the bays, by
    (plant, time), that loads outside this problem hold.
    """

    def __init__(
        self, incumbent: Incumbent, taken: Mapping[tuple[int, int], int] | None = None, pooled: bool = False
    ) -> None:
        self.incumbent = incumbent
        self.problem = problem = incumbent.problem
        self.reach = incumbent.reach
        self.taken = taken or {}
        self.commodities = commodities(problem, pooled)
        self.is_pooled = pooled and sorted(self.commodities) != sorted(commodities(problem, pooled=False))
        self.coverage = POOLED_FLOW if self.is_pooled else FLOW
        require_coverage(incumbent, self.coverage)
        limits_driving = any(truck.max_drive < NO_LIMIT for truck in problem.trucks)
        self.hour_matters = bool(problem.tariff) or (bool(problem.traffic) and limits_driving)
        """Whether the hour of a drive decides its fuel, or how much it takes of a driving limit."""
        self.classes = np.array([problem.trucks[trucks[0]].truck_class for trucks in self.commodities], np.int64)
        """The truck class of each commodity."""
        fleets = [Counter(problem.trucks[truck] for truck in trucks) for trucks in self.commodities]
        self.sources = [Source(k, *kind) for k, fleet in enumerate(fleets) for kind in fleet.items()]

        self._times = {order: self._pour_times(order) for order in self.reach.possible}
        self._suppliers = self.demand(CpModel()).classes
        self.customers = list(self._suppliers)
        self.orders = np.array([customer.order for customer in self.customers], np.int64)
        """The order of each sub-customer."""
        self.pours = np.array([self._times[order][ordinal] for order, ordinal in self.customers], np.int64)
        """The minute at which each sub-customer's pour starts."""

        self._loadings = {truck_class: self._loadings_of(truck_class) for truck_class in set(self.classes.tolist())}
        if sum(len(self._loadings[c]) + len(self.pours) * len(problem.plants) for c in self.classes) > MOST_ARCS:
            raise TooLarge
        stops = [_stop(plant, time) for _, plant, time in (rows.T for rows in self._loadings.values())]
        sentinel = _stop(len(problem.plants), 0)
        self._stops = np.unique(np.concatenate([*stops, [sentinel]]))
        self._block = len(self._stops) + len(self.customers) + 1
        self.nodes = len(self.sources) + len(self.commodities) * self._block

        self.arcs = cast(Table[Arc], np.concatenate([table(Arc, 0), *map(self._arcs_of, range(len(fleets)))]))
        """The arcs that lie on some route from home to home, in the order of time within each commodity."""
        _, reduced_costs = self.routes(np.zeros(len(self.arcs)))
        self.arcs = self.arcs[np.isfinite(reduced_costs)]

    def _pour_times(self, order: int) -> range:
        headway = self.problem.table.shortest_headway[order]
        return range(self.problem.day.orders[order].start, self.reach.closes[order] + 1, headway)

    def demand(self, model: CpModel) -> Demand:
        """Add Eq. 7 to the model, for the loads that fit the fixed times."""

        def fits(order: int, ordinal: int, terms: Terms, is_last: bool) -> bool:
            times = self._times[order]
            last_needed = ordinal if is_last else ordinal + 1
            return last_needed < len(times) and times[ordinal] <= terms.pour_by

        return Demand(model, self.problem, self._times, fits, self.incumbent.timer)

    def routes(self, costs: Floats) -> tuple[float, Floats]:
        """Return the cost of all trucks' shortest routes at these arc costs, and each arc's reduced cost."""
        so_far, to_go = np.full((2, self.nodes), np.inf)
        reduced_costs = np.empty(len(costs))
        shortest_routes(self.arcs, costs, len(self.sources), so_far, to_go, reduced_costs)
        total = float(to_go[: len(self.sources)] @ [source.trucks for source in self.sources])
        return total, reduced_costs

    def _loadings_of(self, truck_class: int) -> Ints:  # Eqs. 8 and 9
        """Return a row (sub-customer, plant, minute) for each loading that gets there in time, and fresh."""
        problem = self.problem
        rows: list[tuple[int, int, int]] = []
        for number, (customer, pour) in enumerate(zip(self.customers, self.pours.tolist(), strict=True)):
            self.incumbent.timer.raise_if_stopped()
            if truck_class not in self._suppliers[customer]:
                continue
            order = customer.order
            earliest = max(pour - problem.table.terms[order][truck_class].max_lead, problem.orders[order].booked)
            for plant in self.reach.usable[order].nonzero()[0].tolist():
                times = problem.plants[plant].between(earliest, load_by(problem, order, plant, pour))
                rows += [(number, plant, time) for time in (times[-1:] if self._loads_last(plant) else times)]
            if len(rows) > MOST_ARCS:
                raise TooLarge
        return np.array(rows, np.int64).reshape(-1, 3)

    def _loads_last(self, plant: int) -> bool:
        """Return whether to load at the last minute is never worse: no bay is shared, and the hour costs nothing."""
        return not (self.problem.plants[plant].load_minutes or self.hour_matters or self.problem.fixed_plant)

    def _arcs_of(self, k: int) -> Table[Arc]:
        """Return the commodity's arcs in topological order."""
        self.incumbent.timer.raise_if_stopped()
        arcs = np.concatenate([*self._departures(k), self._waits(k), self._hauls(k), *self._returns(k)])
        arcs["commodity"] = k
        times = np.where(arcs["leg"] == DEPARTURE, -1, arcs["time"])
        # A return may take no time, so it goes before the other legs of its minute. A pour always takes some.
        return cast(Table[Arc], arcs[np.lexsort((arcs["leg"], times))])

    def _departures(self, k: int) -> Iterator[Table[Arc]]:
        """Yield the arcs from each source to the first stop that it can reach at each plant.

        If the `hour_matters`, they lead to every later stop too.
        """
        legs = self.problem.transfer
        traffic = self.problem.traffic
        plant = _plant_of(self._stops[:-1])
        time = _time_of(self._stops[:-1])
        stops = np.arange(len(plant))
        for node, (commodity, truck, _) in enumerate(self.sources):
            if commodity == k:
                minutes = legs.minutes[truck.home, plant]
                arrives = traffic.arrivals(truck.starts, minutes)
                is_first = self._first_stop(plant, arrives) == stops
                stop = stops[(time >= arrives) & (is_first | self.hour_matters)]
                ends = {"tail": node, "head": self._node(k, stop), "time": time[stop]}
                leaves = traffic.departures(time[stop], minutes[stop]) if truck.left_home == AT_HOME else truck.starts
                yield self._drives(DEPARTURE, legs, truck.home, plant[stop], leaves, **ends)

    def _waits(self, k: int) -> Table[Arc]:
        stop = np.flatnonzero(np.diff(_plant_of(self._stops)) == 0)
        ends = {"tail": self._node(k, stop), "head": self._node(k, stop + 1), "time": _time_of(self._stops[stop])}
        return table(Arc, len(stop), leg=WAIT, **ends)

    def _hauls(self, k: int) -> Table[Arc]:
        loadings = self._loadings[self.classes[k]]
        if self.problem.fixed_plant:
            homes = list(self._shift_ends(k))
            loadings = loadings[np.isin(loadings[:, 1], homes)]
        customer, plant, time = loadings.T
        ends = {"tail": self._node(k, self._first_stop(plant, time)), "head": self._site(k, customer), "time": time}
        loaded = time + np.array([slots.turnaround for slots in self.problem.plants], np.int64)[plant]
        return self._drives(HAUL, self.problem.haul, self.orders[customer], plant, loaded, customer=customer, **ends)

    def _returns(self, k: int) -> Iterator[Table[Arc]]:
        """Yield the arcs from each site to the first stop that can be reached at each plant, and then those home."""
        problem = self.problem
        service_minutes = np.array([row[self.classes[k]].service for row in problem.table.terms], np.int64)
        customer, plant = (problem.back.minutes[self.orders] < NO_ROAD).nonzero()
        order = self.orders[customer]
        leaves = self.pours[customer] + service_minutes[order]
        arrives = problem.traffic.arrivals(leaves, problem.back.minutes[order, plant])
        shared = {"tail": self._site(k, customer), "customer": customer, "time": leaves}

        stop = self._first_stop(plant, arrives)
        onward = self._drives(RETURN, problem.back, order, plant, leaves, head=self._node(k, stop), **shared)
        yield onward[_plant_of(self._stops[stop]) == plant]

        shift_ends = self._shift_ends(k)
        home_by = np.array([shift_ends.get(n, -1) for n in range(len(problem.plants))])
        end = self._site(k, len(self.customers))
        home = self._drives(FINISH, problem.back, order, plant, leaves, head=end, **shared)
        yield home[arrives <= home_by[plant]]

    def _drives(
        self, leg: int, drives: Drives, place: int | Ints, plant: Ints, leaves: int | Ints, **fields: int | Ints
    ) -> Table[Arc]:
        """Return arcs of one kind, for the drives between `place` and `plant` that begin at `leaves`."""
        minutes = self.problem.traffic.arrivals(leaves, drives.minutes[place, plant]) - leaves
        return table(
            Arc, len(plant), leg=leg, plant=plant, metres=drives.metres[place, plant], minutes=minutes, **fields
        )

    def _shift_ends(self, k: int) -> dict[int, int]:
        """Return the latest end of a shift at each of the commodity's homes."""
        trucks = sorted((self.problem.trucks[truck] for truck in self.commodities[k]), key=lambda truck: truck.ends)
        return {truck.home: truck.ends for truck in trucks}

    def _first_stop(self, plant: Ints, time: Ints) -> Ints:
        """Return the plant's first stop at or after that time. If it has none, the stop is a later plant's."""
        return np.searchsorted(self._stops, _stop(plant, time))

    def _node(self, k: int | Ints, number: int | Ints) -> Ints:
        return np.asarray(len(self.sources) + k * self._block + number)

    def _site(self, k: int | Ints, customer: int | Ints) -> Ints:
        return self._node(k, len(self._stops) + customer)

    def timeline(self, nodes: Ints) -> Ints:
        """Return the number of the timeline that each of these nodes lies on. They must be stops."""
        k, stop = np.divmod(nodes - len(self.sources), self._block)
        return np.asarray(k * len(self.problem.plants) + _plant_of(self._stops[stop]))

    @cached_property
    def sub_depots(self) -> tuple[Ints, list[tuple[int, ...]], Ints]:
        """The hauls that take a bay, the (plant, time) of their slots, and which of those slots each haul takes."""
        has_slots = np.array([plant.load_minutes > 0 for plant in self.problem.plants])
        hauls = np.flatnonzero((self.arcs["leg"] == HAUL) & has_slots[self.arcs["plant"]])
        return hauls, *grouped(self.arcs["plant"][hauls], self.arcs["time"][hauls])

    @cached_property
    def cents(self) -> Ints:  # Hettiarachchi's Eqs. 4.2 and 4.3
        """The cost of each arc's fuel, for profit. A haul includes what its truck then burns at the site."""
        problem = self.problem
        tariff = problem.tariff
        assert tariff
        costs = []
        for leg, tail, customer, plant, time, metres, minutes in self.arcs[_FIELDS_FOR_FUEL].tolist():
            sets_out = time
            idle = 0
            if leg == DEPARTURE:
                home = self.sources[tail].truck.home
                sets_out = problem.traffic.departure(time, int(problem.transfer.minutes[home, plant]))
            elif leg == HAUL:
                sets_out += problem.plants[plant].turnaround
                idle = self.pours[customer] + problem.orders[self.orders[customer]].wash - sets_out - minutes
            driving = tariff.leg(metres, loaded=leg == HAUL, peak=tariff.is_peak(sets_out))
            costs.append(driving + tariff.idling(idle))
        return np.array(costs, np.int64)

    def arcs_of_plan(self, loads: list[IndexedLoad]) -> Counter[int]:
        """Count the plan's trucks on each arc, the waiting arcs aside."""
        keys, arcs = self._index
        wanted = _key(*np.array(list(self._legs_of_plan(loads)), np.int64).reshape(-1, 3).T)
        found = np.searchsorted(keys, wanted)
        if (keys[found.clip(max=len(keys) - 1)] != wanted).any():
            raise AssertionError("the flow form lacks an arc of a valid plan")
        return Counter(arcs[found].tolist())

    def _legs_of_plan(self, loads: list[IndexedLoad]) -> Iterator[tuple[int, int, int]]:
        """Yield the tail, the leg and the target of each drive, as `_index` knows them."""
        problem = self.problem
        number = {customer: n for n, customer in enumerate(self.customers)}
        commodity = commodity_of(self.commodities)
        source = {(k, truck): node for node, (k, truck, _) in enumerate(self.sources)}
        last_site: dict[int, int] = {}
        for customer, load in sub_customers(loads):
            k = commodity[load.truck]
            time = load.load_at
            if self._loads_last(load.plant):
                time = problem.plants[load.plant].last_until(load_by(problem, load.order, load.plant, load.pour_at))
            stop = int(self._node(k, self._first_stop(np.array(load.plant), np.array(time))))
            if load.truck in last_site:
                yield last_site[load.truck], RETURN, load.plant
            else:
                yield source[k, problem.trucks[load.truck]], DEPARTURE, stop if self.hour_matters else load.plant
            last_site[load.truck] = int(self._site(k, number[customer]))
            yield stop, HAUL, last_site[load.truck]
        for truck, site in last_site.items():
            yield site, FINISH, problem.trucks[truck].home

    @cached_property
    def _index(self) -> tuple[Ints, Ints]:
        """The arcs' keys in rising order, and the arc of each key.

        A key is made of a tail, a leg and a target. The target is the plant, or the head if the plant is not enough.
        """
        legs = self.arcs["leg"]
        by_head: Flags = (legs == HAUL) | ((legs == DEPARTURE) & self.hour_matters)
        keys = _key(self.arcs["tail"], legs, np.where(by_head, self.arcs["head"], self.arcs["plant"]))
        arcs = np.argsort(keys)
        return keys[arcs], arcs


def grouped(*columns: Ints) -> tuple[list[tuple[int, ...]], Ints]:
    """Return the distinct rows of these columns, and each row's number among them."""
    shape = [int(column.max(initial=0)) + 1 for column in columns]
    keys, groups = np.unique(np.ravel_multi_index(columns, shape), return_inverse=True)
    return list(zip(*(column.tolist() for column in np.unravel_index(keys, shape)), strict=True)), groups


def _key(tail: Ints, leg: Ints, target: Ints) -> Ints:
    """Pack the three into one number, with 32 bits for the target and 3 for the leg."""
    return (tail.astype(np.int64) << 35) + (leg.astype(np.int64) << 32) + target


def _stop(plant: int | Ints, time: int | Ints) -> Ints:
    """Pack the two into one number, which sorts by plant and then by time."""
    return (np.asarray(plant, np.int64) << _TIME_BITS) + time


def _plant_of(stops: Ints) -> Ints:
    return stops >> _TIME_BITS


def _time_of(stops: Ints) -> Ints:
    return stops & (2**_TIME_BITS - 1)
