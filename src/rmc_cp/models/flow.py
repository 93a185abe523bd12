"""Eqs. 1–9 as a flow of trucks through time, once the pours' times are known. See models/flow.md."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

from ortools.sat.python.cp_model import IntVar, LinearExpr

from rmc_cp.board import Board
from rmc_cp.models.demand import MOST_VARIABLES, Demand, SubCustomer, TooLarge, sub_customers
from rmc_cp.models.formulation import Routing, Value
from rmc_cp.problem import Trip

HOME = -1


class Stop(NamedTuple):
    """A node of a commodity's timeline at a plant: a moment at which some load can be loaded."""

    commodity: int
    plant: int
    time: int


class Return(NamedTuple):
    """The drive from a pour to a plant's timeline, or HOME."""

    customer: SubCustomer
    commodity: int
    plant: int


def requested_pours(board: Board) -> dict[int, Sequence[int]]:
    """Each order's pours as it asked for them. On a fixed-time day there are no others."""
    pours: dict[int, Sequence[int]] = {}
    for order in board.reach.possible:
        job, start = board.problem.orders[order], board.problem.day.orders[order].start
        step = min(job.step(unload) for _, unload in board.problem.sizes)
        pours[order] = range(start, board.reach.closes[order] + 1, step)
    return pours


class FlowModel(Routing):
    """The plans that pour at the given times, and leave alone the bays in `taken`, by (plant, time)."""

    name = "flow"
    # The linear relaxation is nearly exact, so all that matters is to solve it at the root, and at once.
    settings: ClassVar[dict[str, Any]] = {
        "num_workers": 1,
        "linearization_level": 2,
        "cp_model_presolve": False,
        "cp_model_probing_level": 0,
        "symmetry_level": 0,
        "add_lp_constraints_lazily": False,
        "root_lp_iterations": 1_000_000,
    }

    def __init__(
        self,
        board: Board,
        pours: Mapping[int, Sequence[int]] | None = None,
        taken: Mapping[tuple[int, int], int] | None = None,
    ) -> None:
        super().__init__(board)
        self.pours = requested_pours(board) if pours is None else pours
        self.demand = Demand(self.model, self.problem, self.pours, self._fits)  # Eq. 7
        if (
            int(self.reach.usable.sum(axis=1)[[c.order for c in self.demand.sizes]].sum())
            * len(self.commodities)
            > MOST_VARIABLES // 4
        ):
            raise TooLarge
        self.hauls: dict[tuple[Stop, SubCustomer], IntVar] = {}
        self.returns: dict[Return, IntVar] = {}
        self.departures: dict[Stop, IntVar] = {}
        self.waits: dict[Stop, IntVar] = {}
        self._times: dict[tuple[int, int], list[int]] = {}
        for commodity in range(len(self.commodities)):
            self._add_commodity(commodity)

        self.least_distance(self.departures.values())
        self.one_truck_per_sub_customer((c, stop.commodity, used) for (stop, c), used in self.hauls.items())
        self.one_truck_per_sub_depot(taken or {})
        self.one_plant_where_asked((c, stop.plant, used) for (stop, c), used in self.hauls.items())
        self.driving_limits()

    def _fits(self, order: int, rank: int, size: int, is_last: bool) -> bool:
        job, times, unload = self.problem.orders[order], self.pours[order], self.problem.sizes[size][1]
        if rank >= len(times) or times[rank] + job.unloading(unload) > job.finish_by:
            return False
        return is_last or (
            rank + 1 < len(times) and 0 <= times[rank + 1] - times[rank] - job.step(unload) <= job.max_gap
        )

    def _add_commodity(self, k: int) -> None:
        size = self.problem.size_of(self.commodities[k][0])
        loadings = {c: list(self._loadings(k, c)) for c, sizes in self.demand.sizes.items() if size in sizes}
        for stop in sorted({stop for stops in loadings.values() for stop in stops}):
            self._times.setdefault((k, stop.plant), []).append(stop.time)
        arriving: dict[Stop, list[IntVar]] = defaultdict(list)
        leaving: dict[Stop, list[IntVar]] = defaultdict(list)
        for customer, stops in loadings.items():
            self.check_size()
            for stop in stops:
                leg = customer.order, stop.plant
                self.hauls[stop, customer] = self.new_drive(
                    k, self.problem.haul.metres[leg], self.problem.haul.minutes[leg]
                )
                leaving[stop].append(self.hauls[stop, customer])
            if stops:
                self._trucks_leave_the_site(
                    k, customer, [self.hauls[stop, customer] for stop in stops], arriving
                )
        self._trucks_leave_home_once(k, arriving)
        self._trucks_wait_at_plants(k, arriving, leaving)

    def _loadings(self, k: int, customer: SubCustomer) -> Iterator[Stop]:  # Eqs. 8 and 9 decide the arcs
        order, truck = customer.order, self.problem.trucks[self.commodities[k][0]]
        job, pour = self.problem.orders[order], self.pours[order][customer.rank]
        if self._leaves(k, customer) + self.reach.from_site[order, truck.home] > truck.ends:
            return
        for index in self.reach.usable[order].nonzero()[0].tolist():
            plant, there = (
                self.problem.plants[index],
                truck.starts + int(self.reach.from_home[truck.home, index]),
            )
            first = plant.slot_from(max(pour + job.unloading(truck.unload) - job.max_age, there))
            last = plant.slot_until(pour - int(self.problem.lead[order, index]))
            if plant.load_minutes:
                yield from (Stop(k, index, time) for time in range(first, last + 1, plant.load_minutes))
            elif first <= last:  # with no slots to share, loading last is never worse
                yield Stop(k, index, last)

    def _leaves(self, k: int, customer: SubCustomer) -> int:
        job, truck = self.problem.orders[customer.order], self.problem.trucks[self.commodities[k][0]]
        return self.pours[customer.order][customer.rank] + job.unloading(truck.unload) + job.wash

    def _first_stop(self, k: int, plant: int, arrival: int) -> Stop | None:
        times = self._times.get((k, plant), [])
        position = bisect_left(times, arrival)
        return Stop(k, plant, times[position]) if position < len(times) else None

    def _return_stop(self, back: Return) -> Stop | None:
        minutes = int(self.problem.back.minutes[back.customer.order, back.plant])
        return self._first_stop(
            back.commodity, back.plant, self._leaves(back.commodity, back.customer) + minutes
        )

    def _departure_stop(self, k: int, plant: int) -> Stop | None:
        truck = self.problem.trucks[self.commodities[k][0]]
        return self._first_stop(
            k, plant, truck.starts + int(self.problem.transfer.minutes[truck.home, plant])
        )

    def _trucks_leave_the_site(  # Eqs. 3 and 4
        self, k: int, customer: SubCustomer, hauls: list[IntVar], arriving: dict[Stop, list[IntVar]]
    ) -> None:
        truck = self.problem.trucks[self.commodities[k][0]]
        metres, minutes = self.problem.back.metres[customer.order], self.problem.back.minutes[customer.order]
        onward = {}
        for plant in range(len(self.problem.plants)):
            if stop := self._return_stop(back := Return(customer, k, plant)):
                onward[back] = self.new_drive(k, metres[plant], minutes[plant])
                arriving[stop].append(onward[back])
        if self._leaves(k, customer) + minutes[truck.home] <= truck.ends:
            onward[Return(customer, k, HOME)] = self.new_drive(k, metres[truck.home], minutes[truck.home])
        self.model.add(LinearExpr.sum(hauls) == LinearExpr.sum(list(onward.values())))
        self.returns |= onward

    def _trucks_leave_home_once(self, k: int, arriving: dict[Stop, list[IntVar]]) -> None:  # Eq. 2
        trucks, legs = self.commodities[k], self.problem.transfer
        home, departures = self.problem.trucks[trucks[0]].home, {}
        for plant in range(len(self.problem.plants)):
            if stop := self._departure_stop(k, plant):
                departures[stop] = self.new_drive(
                    k, legs.metres[home, plant], legs.minutes[home, plant], len(trucks)
                )
                arriving[stop].append(departures[stop])
        self.model.add(LinearExpr.sum(list(departures.values())) <= len(trucks))
        self.departures |= departures

    def _trucks_wait_at_plants(  # Eq. 4
        self, k: int, arriving: dict[Stop, list[IntVar]], leaving: dict[Stop, list[IntVar]]
    ) -> None:
        for plant in range(len(self.problem.plants)):
            waiting: list[IntVar] = []
            for time in (times := self._times.get((k, plant), [])):
                stop, present = Stop(k, plant, time), waiting
                waiting = (
                    [] if time == times[-1] else [self.model.new_int_var(0, len(self.commodities[k]), "")]
                )
                self.waits.update((stop, trucks) for trucks in waiting)
                self.model.add(
                    LinearExpr.sum(present + arriving[stop]) == LinearExpr.sum(leaving[stop] + waiting)
                )

    def one_truck_per_sub_depot(
        self, taken: Mapping[tuple[int, int], int]
    ) -> None:  # Eq. 6, once for each bay
        slots, customers = defaultdict(list), defaultdict(set)
        for (stop, customer), used in self.hauls.items():
            slots[stop.plant, stop.time].append(used)
            customers[stop.plant, stop.time].add(customer)
        for slot, hauls in slots.items():
            plant = self.problem.plants[slot[0]]
            if plant.load_minutes and len(customers[slot]) > (free := plant.bays - taken.get(slot, 0)):
                self.model.add(LinearExpr.sum(hauls) <= free)

    def values(self, trips: list[Trip]) -> Iterator[tuple[IntVar, int]]:
        yield from self.shared_values(trips)
        departures: Counter[Any] = Counter()
        change: Counter[Any] = Counter()
        previous: dict[int, SubCustomer] = {}
        for customer, trip in sub_customers(trips):
            k, plant = self.commodity_of[trip.truck], self.problem.plants[trip.plant]
            latest = plant.slot_until(trip.pour_at - int(self.problem.lead[trip.order, trip.plant]))
            stop = Stop(k, trip.plant, trip.load_at if plant.load_minutes else latest)
            yield self.hauls[stop, customer], 1
            change[stop] -= 1
            if trip.truck in previous:
                yield self.returns[back := Return(previous[trip.truck], k, trip.plant)], 1
                change[self._return_stop(back)] += 1
            else:
                departures[self._departure_stop(k, trip.plant)] += 1
            previous[trip.truck] = customer
        yield from ((self.returns[Return(c, self.commodity_of[t], HOME)], 1) for t, c in previous.items())
        yield from ((self.departures[stop], trucks) for stop, trucks in departures.items())
        present: Counter[tuple[int, int]] = Counter()
        for stop, waiting in self.waits.items():
            present[stop[:2]] += change[stop] + departures[stop]
            yield waiting, present[stop[:2]]

    def trips(self, value: Value) -> list[Trip]:
        """Split the flow into tours: each load takes the truck that has waited longest."""
        at_home = [list(reversed(trucks)) for trucks in self.commodities]
        waiting = defaultdict(list)
        for stop, trucks in self.departures.items():
            waiting[stop[:2]] += [(stop.time, at_home[stop.commodity].pop()) for _ in range(value(trucks))]
        next_stop = {
            b.customer: self._return_stop(b)
            for b, used in self.returns.items()
            if b.plant != HOME and value(used)
        }
        trips = []
        for stop, customer in sorted(
            (haul for haul, used in self.hauls.items() if value(used)), key=lambda h: h[0].time
        ):
            waiting[stop[:2]].sort(reverse=True)
            _, truck = waiting[stop[:2]].pop()
            trips.append(
                Trip(customer.order, truck, stop.plant, stop.time, self.pours[customer.order][customer.rank])
            )
            if onward := next_stop.get(customer):
                waiting[onward[:2]].append((onward.time, truck))
        return trips
