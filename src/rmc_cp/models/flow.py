"""Eqs. 1–9 as a flow of trucks through time, once the pours' times are known. See models/flow.md."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import ClassVar, NamedTuple

from ortools.sat.python.cp_model import IntVar, LinearExpr

from rmc_cp.core.coverage import Coverage
from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.indexed import IndexedLoad, IndexedTruck
from rmc_cp.core.load_table import Terms
from rmc_cp.core.reach import Reach
from rmc_cp.core.tariff import Tariff
from rmc_cp.models.demand import Demand, SubCustomer, sub_customers
from rmc_cp.models.formulation import Haul, Routing, Value, commodities
from rmc_cp.models.limits import MOST_VARIABLES, TooLarge

FLOW = Coverage(
    name="flow",
    levels="unserved left_out trucks metres profit",
    exact="""volume start unload_minutes spacing wash_minutes max_age finish_by priority plants single_plant
        capacity home shift_start shift_end max_drive_minutes truck.unload_minutes
        open close load_minutes bays travel economics scenario carriers
        load_size min_load booked_at truck_types assigned prepare_minutes pauses""",
    relaxed="max_work_minutes break_after break_minutes costs under_way",
    refused="early late max_gap uneven_steps surcharges pour_rate",
)
# A pool forgets which truck is which, and so where and when it must end its day, and how far it has driven.
POOLED_FLOW = Coverage(
    name="flow",
    levels="unserved left_out trucks metres profit",
    exact="""volume start unload_minutes spacing wash_minutes max_age finish_by priority plants single_plant
        capacity shift_start truck.unload_minutes open close load_minutes bays travel economics scenario carriers
        load_size min_load booked_at truck_types assigned prepare_minutes pauses""",
    relaxed="home shift_end max_drive_minutes max_work_minutes break_after break_minutes costs under_way",
    refused="early late max_gap uneven_steps surcharges pour_rate",
)


class Stop(NamedTuple):
    """A node of a commodity's timeline at a plant: a moment at which some load can be loaded."""

    commodity: int
    plant: int
    time: int


class Return(NamedTuple):
    """The drive from a pour to a plant: to load again, or to end the day there."""

    customer: SubCustomer
    commodity: int
    plant: int
    ends_day: bool


def _requested_pours(reach: Reach) -> dict[int, range]:
    """For each order, the times at which its first, second, … load would pour. A fixed-time day has no others."""
    orders, steps = reach.problem.day.orders, reach.problem.table.shortest_step
    return {order: range(orders[order].start, reach.closes[order] + 1, steps[order]) for order in reach.possible}


class FlowModel(Routing):
    """The plans of a fixed-time day that leave alone the bays in `taken`, by (plant, time).

    `pooled` makes one commodity of each class of truck. That is a relaxation, and several times smaller:
    as many trucks end at each home as left it, but not always the same ones.
    """

    # The linear relaxation is nearly exact, so what matters is to solve all of it at the root, at once.
    settings: ClassVar[dict[str, int]] = {
        "num_workers": 1,
        "linearization_level": 2,
        "max_presolve_iterations": 1,
        "cp_model_probing_level": 0,
        "symmetry_level": 0,
        "hint_conflict_limit": 0,
        "add_lp_constraints_lazily": False,
        "root_lp_iterations": 1_000_000,
    }

    def __init__(
        self, incumbent: Incumbent, taken: Mapping[tuple[int, int], int] | None = None, pooled: bool = False
    ) -> None:
        pools_differ = sorted(commodities(incumbent.problem, pooled)) != sorted(
            commodities(incumbent.problem, pooled=False)
        )
        super().__init__(incumbent, POOLED_FLOW if pools_differ else FLOW, pooled)
        self.pours = _requested_pours(self.reach)
        self.demand = Demand(self.model, self.problem, self.pours, self._fits, incumbent.timer)  # Eq. 7
        sources = self.reach.usable.sum(axis=1)[[customer.order for customer in self.demand.classes]].sum()
        if 4 * sources * len(self.commodities) > MOST_VARIABLES:
            raise TooLarge
        self.hauls: dict[tuple[Stop, SubCustomer], IntVar] = {}
        self.returns: dict[Return, IntVar] = {}
        self.departures: dict[tuple[IndexedTruck, Stop], IntVar] = {}
        self.waits: dict[Stop, IntVar] = {}
        self._times: dict[tuple[int, int], list[int]] = {}
        self._arriving: dict[Stop, list[IntVar]] = defaultdict(list)
        self._leaving: dict[Stop, list[IntVar]] = defaultdict(list)
        self._fleets = [Counter(self.problem.trucks[truck] for truck in trucks) for trucks in self.commodities]
        for commodity in range(len(self.commodities)):
            self._add_commodity(commodity)

        hauls = [Haul(customer, *stop, used) for (stop, customer), used in self.hauls.items()]
        self.one_truck_per_sub_customer(hauls)
        self.one_truck_per_sub_depot(taken or {})
        self.one_plant_where_asked(hauls)
        self.one_order_at_a_time(hauls)
        self.driving_limits()
        if self.problem.tariff:
            self.drives_burn_fuel(self.problem.tariff)
        self.objective(self.departures.values())

    def _fits(self, order: int, rank: int, terms: Terms, is_last: bool) -> bool:
        times = self.pours[order]
        return rank + (not is_last) < len(times) and times[rank] <= terms.pour_by

    def _terms(self, k: int, order: int) -> Terms:
        return self.problem.terms(order, self.commodities[k][0])

    def _add_commodity(self, k: int) -> None:
        truck_class, fleet = self.problem.trucks[self.commodities[k][0]].truck_class, self._fleets[k]
        plants = range(len(self.problem.plants))
        there = [int(min(t.starts + self.reach.from_home[t.home, plant] for t in fleet)) for plant in plants]
        ends = {truck.home: truck.ends for truck in sorted(fleet, key=lambda truck: truck.ends)}
        loadings = {
            customer: list(self._loadings(k, customer, there))
            for customer, classes in self.demand.classes.items()
            if truck_class in classes
            and any(self._leaves(k, customer) + self.reach.from_site[customer.order, h] <= ends[h] for h in ends)
        }
        for stop in sorted({stop for stops in loadings.values() for stop in stops}):
            self._times.setdefault((k, stop.plant), []).append(stop.time)
        homecomings: dict[int, list[IntVar]] = defaultdict(list)
        for customer, stops in loadings.items():
            self.check_size()
            for back, used in self._trucks_pass_through_the_site(k, customer, stops, ends).items():
                homecomings[back.plant] += [used] * back.ends_day
        self._trucks_leave_home_once_and_return(k, homecomings)
        self._trucks_wait_at_plants(k)

    def _loadings(self, k: int, customer: SubCustomer, there: list[int]) -> Iterator[Stop]:  # Eqs. 8 and 9
        order, pour = customer.order, self.pours[customer.order][customer.rank]
        earliest = max(pour - self._terms(k, order).keep, self.problem.orders[order].booked)
        for index in self.reach.usable[order].nonzero()[0].tolist():
            if self.may_load(k, index):
                latest = pour - int(self.problem.lead[order, index])
                times = self.problem.plants[index].between(max(earliest, there[index]), latest)
                yield from (Stop(k, index, time) for time in (times[-1:] if self._loads_last(index) else times))

    def _loads_last(self, plant: int) -> bool:
        """With no slots to share and no price on the time of day, loading at the last minute is never worse."""
        return not (self.problem.plants[plant].load_minutes or self.problem.tariff or self.problem.fixed_plant)

    def _trucks_pass_through_the_site(  # Eq. 4
        self, k: int, customer: SubCustomer, stops: list[Stop], ends: dict[int, int]
    ) -> dict[Return, IntVar]:
        metres, minutes = (matrix[customer.order].tolist() for matrix in self.problem.haul)
        for stop in stops:
            self.hauls[stop, customer] = self.new_drive(k, metres[stop.plant], minutes[stop.plant])
            self._leaving[stop].append(self.hauls[stop, customer])
        metres, minutes = (matrix[customer.order].tolist() for matrix in self.problem.back)
        onward = {}
        for plant in range(len(self.problem.plants)) if stops else ():
            if next_stop := self._return_stop(back := Return(customer, k, plant, False)):
                onward[back] = self.new_drive(k, metres[plant], minutes[plant])
                self._arriving[next_stop].append(onward[back])
            if self._leaves(k, customer) + minutes[plant] <= ends.get(plant, -1):
                onward[Return(customer, k, plant, True)] = self.new_drive(k, metres[plant], minutes[plant])
        arrived = LinearExpr.sum([self.hauls[stop, customer] for stop in stops])
        self.model.add(arrived == LinearExpr.sum(list(onward.values())))
        self.returns |= onward
        return onward

    def _trucks_leave_home_once_and_return(self, k: int, homecomings: dict[int, list[IntVar]]) -> None:  # Eqs. 2 and 3
        legs, from_home = self.problem.transfer, defaultdict[int, list[IntVar]](list)
        for truck, count in self._fleets[k].items():
            departures = []
            for stop in self._first_loadings(k, truck):
                leg = truck.home, stop.plant
                self.departures[truck, stop] = self.new_drive(k, legs.metres[leg], legs.minutes[leg], count)
                departures.append(self.departures[truck, stop])
                self._arriving[stop].append(departures[-1])
            self.model.add(LinearExpr.sum(departures) <= count)
            from_home[truck.home] += departures
        for home in list(from_home)[1:]:  # the first follows from the others
            self.model.add(LinearExpr.sum(homecomings[home]) == LinearExpr.sum(from_home[home]))

    def _trucks_wait_at_plants(self, k: int) -> None:  # Eq. 4
        for plant in range(len(self.problem.plants)):
            waiting: list[IntVar] = []
            for time in (times := self._times.get((k, plant), [])):
                stop, present = Stop(k, plant, time), waiting
                waiting = [] if time == times[-1] else [self.model.new_int_var(0, len(self.commodities[k]), "")]
                self.waits.update((stop, trucks) for trucks in waiting)
                arrived, left = present + self._arriving[stop], self._leaving[stop] + waiting
                self.model.add(LinearExpr.sum(arrived) == LinearExpr.sum(left))

    def one_truck_per_sub_depot(self, taken: Mapping[tuple[int, int], int]) -> None:  # Eq. 6, once for each bay
        slots, customers = defaultdict(list), defaultdict(set)
        for (stop, customer), used in self.hauls.items():
            slots[stop.plant, stop.time].append(used)
            customers[stop.plant, stop.time].add(customer)
        for slot, hauls in slots.items():
            plant = self.problem.plants[slot[0]]
            if plant.load_minutes and len(customers[slot]) > (free := plant.bays - taken.get(slot, 0)):
                self.model.add(LinearExpr.sum(hauls) <= free)

    def drives_burn_fuel(self, tariff: Tariff) -> None:  # Hettiarachchi's Eqs. 4.2 and 4.3
        problem = self.problem

        def leg(metres: int, starts: int, loaded: bool = False) -> int:
            return tariff.leg(int(metres), loaded=loaded, peak=tariff.is_peak(int(starts)))

        for (stop, (order, rank)), used in self.hauls.items():
            idle = (
                self.pours[order][rank] + problem.orders[order].wash - stop.time - int(problem.lead[order, stop.plant])
            )
            loaded = stop.time + problem.plants[stop.plant].turnaround
            self.costs.append((leg(problem.haul.metres[order, stop.plant], loaded, True) + tariff.idling(idle)) * used)
        for (customer, k, plant, _), used in self.returns.items():
            self.costs.append(leg(problem.back.metres[customer.order, plant], self._leaves(k, customer)) * used)
        fresh = defaultdict(list)
        for (truck, stop), trucks in self.departures.items():
            metres, minutes = (matrix[truck.home, stop.plant] for matrix in problem.transfer)
            self.costs.append(leg(metres, stop.time - minutes) * trucks)
            fresh[stop].append(trucks)
        for stop, departures in fresh.items():  # so that they are just in time
            self.model.add(sum(departures) <= sum(self._leaving[stop]))

    def _leaves(self, k: int, customer: SubCustomer) -> int:
        return self.pours[customer.order][customer.rank] + self._terms(k, customer.order).stay

    def _first_stop(self, k: int, plant: int, arrival: int) -> Stop | None:
        times = self._times.get((k, plant), [])
        position = bisect_left(times, arrival)
        return Stop(k, plant, times[position]) if position < len(times) else None

    def _return_stop(self, back: Return) -> Stop | None:
        minutes = int(self.problem.back.minutes[back.customer.order, back.plant])
        return self._first_stop(back.commodity, back.plant, self._leaves(back.commodity, back.customer) + minutes)

    def _first_loadings(self, k: int, truck: IndexedTruck) -> Iterator[Stop]:
        """Where a truck from home joins a timeline: at once, or for profit just in time for any loading."""
        for plant, minutes in enumerate(self.problem.transfer.minutes[truck.home].tolist()):
            times = self._times.get((k, plant), [])
            reached = times[bisect_left(times, truck.starts + minutes) :]
            yield from (Stop(k, plant, time) for time in (reached if self.problem.tariff else reached[:1]))

    def values(self, loads: list[IndexedLoad]) -> Iterator[tuple[IntVar, int]]:
        yield from self.shared_values(loads)
        departures: Counter[tuple[IndexedTruck, Stop]] = Counter()
        change: Counter[Stop | None] = Counter()
        previous: dict[int, SubCustomer] = {}
        for customer, load in sub_customers(loads):
            k, plant = self.commodity_of[load.truck], self.problem.plants[load.plant]
            latest = plant.last_until(load.pour_at - int(self.problem.lead[load.order, load.plant]))
            stop = Stop(k, load.plant, latest if self._loads_last(load.plant) else load.load_at)
            yield self.hauls[stop, customer], 1
            if load.truck in previous:
                yield self.returns[back := Return(previous[load.truck], k, load.plant, False)], 1
                arrival = self._return_stop(back)
            else:
                truck = self.problem.trucks[load.truck]
                arrival = max(s for s in self._first_loadings(k, truck) if s.plant == stop.plant and s <= stop)
                departures[truck, arrival] += 1
            change[arrival] += 1
            change[stop] -= 1
            previous[load.truck] = customer
        for index, customer in previous.items():
            yield (self.returns[Return(customer, self.commodity_of[index], self.problem.trucks[index].home, True)], 1)
        yield from ((self.departures[departure], trucks) for departure, trucks in departures.items())
        present: Counter[tuple[int, int]] = Counter()
        for stop, waiting in self.waits.items():
            present[stop[:2]] += change[stop]
            yield waiting, present[stop[:2]]

    def loads(self, value: Value) -> list[IndexedLoad]:
        """Split the flow into tours: each load takes the truck that has waited longest."""
        at_home = defaultdict(list)
        for index, k in reversed(self.commodity_of.items()):
            at_home[k, self.problem.trucks[index]].append(index)
        waiting: dict[tuple[int, int], list[tuple[int, int]]] = defaultdict(list)
        just_in_time: dict[Stop, list[tuple[int, int]]] = defaultdict(list)
        for (truck, stop), count in self.departures.items():
            idle = at_home[stop.commodity, truck]
            (just_in_time[stop] if self.problem.tariff else waiting[stop[:2]]).extend(
                (stop.time, idle.pop()) for _ in range(value(count))
            )
        onward = {
            b.customer: self._return_stop(b) for b, used in self.returns.items() if value(used) and not b.ends_day
        }
        loads = []
        for stop, customer in sorted((h for h, used in self.hauls.items() if value(used)), key=lambda h: h[0].time):
            waiting[stop[:2]].sort(reverse=True)
            _, index = (just_in_time[stop] or waiting[stop[:2]]).pop()
            loads.append(
                IndexedLoad(customer.order, index, stop.plant, stop.time, self.pours[customer.order][customer.rank])
            )
            if next_stop := onward.get(customer):
                waiting[next_stop[:2]].append((next_stop.time, index))
        return loads
