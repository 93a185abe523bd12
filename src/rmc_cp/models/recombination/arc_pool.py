"""A pool of the drives of many plans, from which CP-SAT picks a plan as a flow. See models/seeds.md.

The pours keep the times and the volumes of the best plan, so its pumps and its links between orders hold as they are.
"""

import random
from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import ClassVar, NamedTuple

import numpy as np
from ortools.sat.python.cp_model import IntVar, LinearExpr

from rmc_cp.core.coverage import Coverage
from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.indexed import IndexedLoad
from rmc_cp.core.load_table import Terms
from rmc_cp.models.cpsat.demand import SubCustomer, sub_customers
from rmc_cp.models.cpsat.formulation import Formulation, Value
from rmc_cp.models.cpsat.pours import load_by
from rmc_cp.models.cpsat.solve import Effort, run
from rmc_cp.models.recombination.pool import FOR_A_TIGHT_LP, Pool

POOLED_ARCS = Coverage(
    name="flow",
    levels="",
    exact="""volume start early late unload_minutes spacing max_gap wash_minutes max_age finish_by priority plants
        single_plant capacity home shift_start shift_end truck.unload_minutes
        open close load_minutes bays travel economics costs uneven_steps carriers
        load_size pour_rate min_load booked_at truck_types assigned prepare_minutes pauses
        traffic pumps after drivers_terms""",
    refused="max_drive_minutes max_work_minutes break_after break_minutes scenario surcharges under_way",
)
_LOADS_IN_A_REGION = 2000  # at most, since the time of a pick grows faster than its loads
_HAULS_FOR_A_LOAD = 1.6  # in a full pool
_LATE_SLOTS = 2  # at a plant, that a haul may take besides the one that it has in the best plan

_SOURCE, _END = "source", "end"


@dataclass(frozen=True, slots=True)
class _Stop:
    """A plant at a minute at which it could load. As a tuple, it could equal a `SubCustomer`."""

    plant: int
    time: int


_Node = str | _Stop | SubCustomer


class _Arc(NamedTuple):
    """A drive, or a wait from one stop to the next, for the trucks of one kind."""

    kind: int
    tail: _Node
    head: _Node


class ArcPool(Pool):
    """For each load, the kinds of truck that have brought it, the plants that they came from, and where they went.

    On a very large day the pool is of one region, and the other orders' loads keep their plants and slots.
    """

    loads_a_second = 1000
    plans = 24

    def __init__(self, incumbent: Incumbent) -> None:
        super().__init__(incumbent)
        self._region = _region(incumbent)
        self._hauls: set[tuple[SubCustomer, int, int]] = set()
        self._returns: dict[tuple[SubCustomer, int], set[int]] = defaultdict(set)

    @staticmethod
    def suits(incumbent: Incumbent) -> bool:
        return incumbent.problem.levels[-1] == "metres" and not incumbent.beyond(POOLED_ARCS)

    @property
    def is_full(self) -> bool:
        return len(self._hauls) >= _HAULS_FOR_A_LOAD * min(self._incumbent.reach.loads, _LOADS_IN_A_REGION)

    def add(self, loads: list[IndexedLoad]) -> None:
        self._add([load for load in loads if load.order in self._region])

    def _add(self, loads: list[IndexedLoad]) -> None:
        last_site: dict[int, SubCustomer] = {}
        for customer, load in sub_customers(loads):
            kind = self._kind_of[load.truck]
            self._hauls.add((customer, kind, load.plant))
            if load.truck in last_site:
                self._returns[last_site[load.truck], kind].add(load.plant)
            last_site[load.truck] = customer

    def pick(self, effort: Effort) -> None:
        loads = self._problem.indexed(self._incumbent.plan)
        self.add(loads)
        self._add_round_trips()
        self._add(loads)
        run(_ArcModel(self._incumbent, loads, self._region, sorted(self._hauls), self._returns), effort, lambda _: None)

    def _add_round_trips(self) -> None:
        """Let each load's truck go back to where it loaded, and let a truck of the same class from there bring it."""
        trucks = [self._problem.trucks[own[0]] for own in self._problem.kinds]
        kind_at = {(truck.home, truck.truck_class): kind for kind, truck in enumerate(trucks)}
        for customer, kind, plant in list(self._hauls):
            self._returns[customer, kind].add(plant)
            self._hauls.add((customer, kind_at.get((plant, trucks[kind].truck_class), kind), plant))


def _region(incumbent: Incumbent) -> set[int]:
    """Return the orders nearest to a plant that is drawn at random, as far as their loads fit one pool."""
    problem = incumbent.problem
    plant = random.Random(incumbent.rank[-1]).randrange(len(problem.plants))
    nearest = problem.haul.minutes[:, plant].argsort(kind="stable")
    loads = np.array(incumbent.reach.fewest_loads)[nearest]
    return set(nearest[loads.cumsum() - loads < _LOADS_IN_A_REGION].tolist())


class _ArcModel(Formulation):
    """The flow formulation on a pool's arcs, for the pours of one plan. It uses no more trucks where those count."""

    settings: ClassVar[dict[str, int]] = FOR_A_TIGHT_LP

    def __init__(
        self,
        incumbent: Incumbent,
        loads: list[IndexedLoad],
        region: set[int],
        hauls: list[tuple[SubCustomer, int, int]],
        returns: dict[tuple[SubCustomer, int], set[int]],
    ) -> None:
        super().__init__(incumbent, POOLED_ARCS)
        self._region = region
        self._loads = dict(sub_customers(loads))
        self._terms: dict[SubCustomer, Terms] = {}
        self._still_due: dict[SubCustomer, int] = {}
        rests = [row.volume for row in self.problem.orders]
        for customer, (_, terms) in zip(self._loads, self.problem.with_terms(loads), strict=True):
            self._terms[customer] = terms
            self._still_due[customer] = rests[customer.order]
            rests[customer.order] -= terms.volume
        self._trucks = [self.problem.trucks[trucks[0]] for trucks in self.problem.kinds]
        self._flows: dict[_Arc, IntVar] = {}
        self._metres: list[int] = []
        self._timelines = self._add_hauls([haul for haul in hauls if self._is_possible(*haul)])
        self._add_returns(returns)
        self._add_departures_and_waits()
        self._conserve_flow()
        self.model.minimize(LinearExpr.weighted_sum(list(self._flows.values()), self._metres))

    def _add(self, arc: _Arc, metres: int, most: int = 1) -> IntVar:
        self.incumbent.timer.raise_if_stopped()
        flow = self._flows[arc] = self.model.new_int_var(0, most, "")
        self._metres.append(int(metres))
        return flow

    def _is_possible(self, customer: SubCustomer, kind: int, plant: int) -> bool:
        """Return whether such a haul leaves the pour as it is. The plan that it comes from may have other volumes."""
        if customer not in self._loads:
            return False
        order, ordinal = customer
        own = self._terms[customer]
        terms = self.problem.table.next_load(order, self._trucks[kind].truck_class, self._still_due[customer], ordinal)
        keeps_the_plant = plant == self._loads[customer].plant or not self.problem.orders[order].single_plant
        return keeps_the_plant and terms.allowed and (terms.volume, terms.unloading) == (own.volume, own.unloading)

    def _add_hauls(self, hauls: list[tuple[SubCustomer, int, int]]) -> dict[tuple[int, int], list[int]]:
        """Add Eqs. 5 and 6, and return the minutes of the stops, by kind and plant."""
        problem = self.problem
        to_site, from_slot, stops = defaultdict(list), defaultdict(list), defaultdict(set)
        for customer, kind, plant in hauls:
            for time in self._slots(customer, plant):
                haul = self._add(_Arc(kind, _Stop(plant, time), customer), problem.haul.metres[customer.order, plant])
                to_site[customer].append(haul)
                from_slot[plant, time].append(haul)
                stops[kind, plant].add(time)
        for own in to_site.values():
            self.model.add_exactly_one(own)
        for (plant, _), own in from_slot.items():
            if problem.plants[plant].load_minutes and len(own) > problem.plants[plant].bays:
                self.model.add(LinearExpr.sum(own) <= problem.plants[plant].bays)
        return {key: sorted(times) for key, times in stops.items()}

    def _slots(self, customer: SubCustomer, plant: int) -> list[int]:
        problem, load = self.problem, self._loads[customer]
        if load.order not in self._region:
            return [load.load_at]
        earliest = max(load.pour_at - self._terms[customer].max_lead, problem.orders[load.order].booked)
        times = problem.plants[plant].between(earliest, load_by(problem, load.order, plant, load.pour_at))
        own = [load.load_at] if plant == load.plant else []
        return sorted({*times[-_LATE_SLOTS:], *own})

    def _add_returns(self, returns: dict[tuple[SubCustomer, int], set[int]]) -> None:
        """From each site, a truck may drive to a plant of the pool's or to its home, and load there or end its day."""
        back = self.problem.back
        sites = dict.fromkeys((arc.head, arc.kind) for arc in self._flows if isinstance(arc.head, SubCustomer))
        for customer, kind in sites:
            truck = self._trucks[kind]
            for plant in sorted({*returns[customer, kind], truck.home}):
                if stop := self._first_stop(kind, plant, self._arrival(customer, plant)):
                    self._add(_Arc(kind, customer, stop), back.metres[customer.order, plant])
            if self._arrival(customer, truck.home) <= truck.ends:
                self._add(_Arc(kind, customer, _END), back.metres[customer.order, truck.home])

    def _add_departures_and_waits(self) -> None:
        """Add Eq. 2."""
        problem = self.problem
        departures = defaultdict(list)
        for (kind, plant), times in self._timelines.items():
            trucks = len(problem.kinds[kind])
            truck = self._trucks[kind]
            arrives = problem.traffic.arrival(truck.starts, int(problem.transfer.minutes[truck.home, plant]))
            if stop := self._first_stop(kind, plant, arrives):
                metres = problem.transfer.metres[truck.home, plant]
                departures[kind].append(self._add(_Arc(kind, _SOURCE, stop), metres, trucks))
            for time, later in pairwise(times):
                self._add(_Arc(kind, _Stop(plant, time), _Stop(plant, later)), 0, trucks)
        for kind, own in departures.items():
            self.model.add(LinearExpr.sum(own) <= len(problem.kinds[kind]))
        if "trucks" in problem.levels:
            used = {load.truck for load in self._loads.values()}
            self.model.add(LinearExpr.sum([flow for own in departures.values() for flow in own]) <= len(used))

    def _conserve_flow(self) -> None:
        """Add Eqs. 3 and 4."""
        arriving, leaving = defaultdict(list), defaultdict(list)
        for (kind, tail, head), flow in self._flows.items():
            leaving[kind, tail].append(flow)
            arriving[kind, head].append(flow)
        for kind, node in arriving | leaving:
            if node not in (_SOURCE, _END):
                self.model.add(LinearExpr.sum(arriving[kind, node]) == LinearExpr.sum(leaving[kind, node]))

    def _arrival(self, customer: SubCustomer, plant: int) -> int:
        washed = self._loads[customer].pour_at + self._terms[customer].service
        return self.problem.traffic.arrival(washed, int(self.problem.back.minutes[customer.order, plant]))

    def _first_stop(self, kind: int, plant: int, time: int) -> _Stop | None:
        times = self._timelines.get((kind, plant), [])
        position = bisect_left(times, time)
        return _Stop(plant, times[position]) if position < len(times) else None

    def loads(self, value: Value) -> list[IndexedLoad]:
        """Split each kind's flow into the tours of its trucks."""
        heads: dict[tuple[int, _Node], list[_Node]] = defaultdict(list)
        for (kind, tail, head), flow in self._flows.items():
            heads[kind, tail] += [head] * value(flow)
        loads = []
        for kind, trucks in enumerate(self.problem.kinds):
            for truck, node in zip(trucks, heads[kind, _SOURCE], strict=False):
                while node != _END:
                    tail, node = node, heads[kind, node].pop()
                    if isinstance(tail, _Stop) and isinstance(node, SubCustomer):
                        loads.append(self._loads[node]._replace(truck=truck, plant=tail.plant, load_at=tail.time))
        return loads
