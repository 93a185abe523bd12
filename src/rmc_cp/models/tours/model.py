"""The tour formulation: a day as links from load to load, which follow each driver. See models/tours.md."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import ClassVar

import numpy as np
from ortools.sat.python.cp_model import Domain, IntVar, LinearExpr

from rmc_cp.core.coverage import Coverage
from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.indexed import AT_HOME, IndexedLoad
from rmc_cp.core.roads import NO_ROAD, Drives
from rmc_cp.models.cpsat.demand import Demand, SubCustomer, sub_customers
from rmc_cp.models.cpsat.families import family
from rmc_cp.models.cpsat.formulation import Haul, Routing, Value
from rmc_cp.models.cpsat.pours import PourVariables, fits_its_window, load_by
from rmc_cp.models.cpsat.pump_rounds import PumpRounds
from rmc_cp.models.limits import MOST_VARIABLES, TooLarge
from rmc_cp.models.tours.cuts import pass_on_delays
from rmc_cp.models.tours.drives import leeway, new_leg
from rmc_cp.models.tours.objective import TourCosts
from rmc_cp.models.tours.variables import Visit
from rmc_cp.models.tours.working_day import TourLimits

TOURS = Coverage(
    name="tours",
    levels="unserved left_out trucks metres profit cost",
    exact="""volume start early late unload_minutes spacing max_gap wash_minutes max_age finish_by priority plants
        single_plant capacity home shift_start shift_end max_drive_minutes truck.unload_minutes
        open close load_minutes bays travel economics scenario uneven_steps carriers
        load_size pour_rate min_load booked_at truck_types assigned prepare_minutes pauses
        max_work_minutes break_after break_minutes costs under_way traffic pumps after drivers_terms""",
    refused="surcharges",
)

_PER_LINK = 24  # the constraints and cuts on one link weigh about as much as this many legs

Slots = Mapping[int, Sequence[int]]
"""The times at which a load can be loaded, by plant."""


class TourModel(Routing):
    """The tour formulation of a day, with a `Visit` for each sub-customer. Each commodity is one of the `kinds`."""

    # The proof comes from the LP, so all of it is solved at the root.
    settings: ClassVar[dict[str, int]] = {
        "linearization_level": 2,
        "symmetry_level": 0,
        "add_lp_constraints_lazily": False,
        "root_lp_iterations": 1_000_000,
    }

    def __init__(self, incumbent: Incumbent) -> None:
        super().__init__(incumbent, TOURS)
        problem, reach = self.problem, self.reach
        self._check_loads(reach.loads)
        self.kinds = [problem.trucks[trucks[0]] for trucks in self.commodities]
        self.demand = Demand(self.model, problem, reach.possible, fits_its_window(reach), incumbent.timer)
        self._check_loads(len(self.demand.classes))
        self.pours = PourVariables(self.model, reach, self.demand)
        self.visits = {customer: self._visit(customer) for customer in self.demand.classes}
        for visit in self.visits.values():
            self._add_legs(visit)
        self.each_load_has_one_before_and_one_after()
        self.plants_have_bays()
        self.trucks_load_where_they_may()
        hauls = [Haul(c, 0, p, v.load_at, leg.used) for c, v in self.visits.items() for p, leg in v.hauls.items()]
        self.one_plant_where_asked(hauls)
        self.one_order_at_a_time(hauls)
        self.objective(is_first for visit in self.visits.values() for is_first in visit.is_first.values())
        self.rounds = PumpRounds(self, self.pours)
        self.levels["metres"] += self.rounds.metres
        with self.unhinted():
            self._add_limits_and_costs(list(self.visits.values()))

    def _check_loads(self, loads: int) -> None:
        """Raise TooLarge before a model of so many loads is built. Each pair has a leg by way of each plant."""
        if loads * (loads + len(self.commodities)) * (int(self.reach.in_use.sum()) + _PER_LINK) > MOST_VARIABLES:
            raise TooLarge

    def _add_limits_and_costs(self, visits: list[Visit]) -> None:
        limits = TourLimits(self.model, visits, self.kinds)
        self.check_size()
        waits = pass_on_delays(self.model, visits)
        self.check_size()
        costs = TourCosts(self.model, self.problem, self.demand, self.visits, self.kinds)
        if rates := self.problem.rates:
            self.levels["cost"] = costs.total(rates, self.levels["metres"], limits.began, waits)
        if tariff := self.problem.tariff:
            self.levels["profit"] += costs.fuel(tariff)
        self.check_size()

    def _visit(self, customer: SubCustomer) -> Visit:
        model = self.model
        classes = self.demand.classes[customer]
        happens = self.pours.happens[customer]
        kinds = {k: model.new_bool_var("") for k, truck in enumerate(self.kinds) if truck.truck_class in classes}
        for truck_class, chosen in classes.items():
            model.add(sum(is_it for k, is_it in kinds.items() if self.kinds[k].truck_class == truck_class) == chosen)
        opens, closes = self.reach.pour_window(*customer)
        service_minutes = [minutes for minutes, _ in self.demand.choices(customer, "service")]
        load_at = model.new_int_var(0, closes, "")
        with self.unhinted():
            sets_out, idle, early = (model.new_int_var(0, closes, "") for _ in range(3))
        model.add(sets_out + idle + load_at + early == 0).only_enforce_if(~happens)
        times = sets_out, idle, load_at, early, self.pours.start[customer], self.demand.term(customer, "service")
        return Visit(customer, opens, closes, min(service_minutes), max(service_minutes), happens, kinds, *times)

    def _add_legs(self, visit: Visit) -> None:
        """Add all the legs to and from the load that can be driven in time."""
        self.check_size()
        problem = self.problem
        order, ordinal = visit.customer
        slots = dict(self._concrete_arrives_fresh(visit))
        for home in sorted({self.kinds[k].home for k in visit.kinds}):
            kinds = [k for k in visit.kinds if self.kinds[k].home == home]
            self._add_legs_from_home(visit, home, kinds, slots)
            if problem.back.minutes[order, home] < NO_ROAD:
                for k in kinds:
                    visit.to_home[k] = new_leg(self, problem.back, (order, home), visit.washed, visit.times_washed)
        for before, earlier in self.visits.items():
            if before.order == order and before.ordinal >= ordinal:
                continue
            times = earlier.times_washed
            plants = self._plants_in_time(problem.back, before.order, times[0], slots)
            legs = {
                plant: new_leg(self, problem.back, (before.order, plant), earlier.washed, times) for plant in plants
            }
            if legs:
                visit.from_site |= {(earlier, plant): leg for plant, leg in legs.items()}
                visit.follows[earlier] = self.model.new_bool_var("")
                self.model.add(visit.follows[earlier] == sum(leg.used for leg in legs.values()))

    def _add_legs_from_home(self, visit: Visit, home: int, kinds: list[int], slots: Slots) -> None:
        transfer = self.problem.transfer
        trucks = [self.kinds[k] for k in kinds]
        under_way = [truck.starts for truck in trucks if truck.left_home != AT_HOME]
        legs = []
        for plant in self._plants_in_time(transfer, home, min(truck.starts for truck in trucks), slots):
            just_in_time = self.problem.traffic.departures(np.array(slots[plant]), transfer.minutes[home, plant])
            leg = new_leg(self, transfer, (home, plant), visit.sets_out, [*just_in_time.tolist(), *under_way])
            visit.from_home[home, plant] = leg
            visit.leeway += leeway(self, leg, visit.load_at, slots[plant])
            legs.append(leg)
        if legs:
            visit.is_first |= {k: self.model.new_bool_var("") for k in kinds}
            self.model.add(sum(visit.is_first[k] for k in kinds) == sum(leg.used for leg in legs))

    def _plants_in_time(self, drives: Drives, place: int, leaves: int, slots: Slots) -> list[int]:
        """Return the plants at which a truck that leaves the place then is in time for the last slot."""
        arrivals = self.problem.traffic.arrivals(leaves, drives.minutes[place])
        return [plant for plant, times in slots.items() if arrivals[plant] <= times[-1]]

    def _concrete_arrives_fresh(self, visit: Visit) -> Iterator[tuple[int, Sequence[int]]]:  # Eq. 9
        """Add the hauls, and yield each plant with its slots for the load."""
        problem = self.problem
        order = visit.customer.order
        earliest = max(visit.opens - int(problem.table.greatest_max_lead[order]), problem.orders[order].booked)
        for plant in self.reach.usable[order].nonzero()[0].tolist():
            if slots := problem.plants[plant].between(earliest, load_by(problem, order, plant, visit.closes)):
                turnaround = problem.plants[plant].turnaround
                loaded = [slot + turnaround for slot in slots]
                haul = new_leg(self, problem.haul, (order, plant), visit.load_at + turnaround, loaded)
                visit.hauls[plant] = haul
                visit.leads[plant] = int(problem.lead[order, plant])
                times = Domain.from_values(slots)
                self.model.add_linear_expression_in_domain(visit.load_at, times).only_enforce_if(haul.used)
                yield plant, slots
        lead = sum(visit.leads[plant] * haul.used for plant, haul in visit.hauls.items()) + visit.haul_delay
        self.model.add(sum(haul.used for haul in visit.hauls.values()) == visit.happens)
        self.model.add(visit.load_at + lead + visit.early == visit.pour_at).only_enforce_if(visit.happens)
        self.model.add(lead + visit.early <= self.demand.term(visit.customer, "max_lead"))

    @family
    def each_load_has_one_before_and_one_after(self) -> None:  # Eqs. 2 to 5
        """Join the loads into tours. Time runs forward along each link, so no subtour needs to be cut off."""
        onward: dict[Visit, list[IntVar]] = defaultdict(list)
        for visit in self.visits.values():
            for earlier, follows in visit.follows.items():
                onward[earlier].append(follows)
            coming = [(plant, leg.used) for (_, plant), leg in (*visit.from_home.items(), *visit.from_site.items())]
            for plant, haul in visit.hauls.items():
                self.model.add(LinearExpr.sum([used for to, used in coming if to == plant]) == haul.used)
        for visit in self.visits.values():
            self.model.add(LinearExpr.sum(onward[visit]) + visit.is_last == visit.happens)
        for k, trucks in enumerate(self.commodities):
            leaving = LinearExpr.sum([visit.is_first[k] for visit in self.visits.values() if k in visit.is_first])
            self.model.add(leaving <= len(trucks))
            returning = sum(visit.to_home[k].used for visit in self.visits.values() if k in visit.to_home)
            self.model.add(leaving == returning)

    @family
    def plants_have_bays(self) -> None:  # Eq. 6
        for index, plant in enumerate(self.problem.plants):
            loadings = [
                self.model.new_optional_fixed_size_interval_var(v.load_at, plant.load_minutes, v.hauls[index].used, "")
                for v in self.visits.values()
                if index in v.hauls and plant.load_minutes
            ]
            if len(loadings) > plant.bays:
                self.model.add_cumulative(loadings, [1] * len(loadings), plant.bays)

    @family
    def trucks_load_where_they_may(self) -> None:
        for visit in self.visits.values():
            for (k, is_it), (plant, haul) in product(visit.kinds.items(), visit.hauls.items()):
                if not self.may_load(k, plant):
                    self.model.add_implication(is_it, ~haul.used)

    def values(self, loads: list[IndexedLoad]) -> Iterator[tuple[IntVar, int]]:
        yield from self.shared_values(loads)
        yield from self.pours.values(loads)
        yield from self.rounds.values(loads)
        last: dict[int, Visit] = {}
        for customer, (_, truck, plant, load_at, *_) in sub_customers(loads):
            visit, k = self.visits[customer], self.commodity_of[truck]
            yield from ((visit.kinds[k], 1), (visit.hauls[plant].used, 1), (visit.load_at, load_at))
            if earlier := last.get(truck):
                yield from ((visit.follows[earlier], 1), (visit.from_site[earlier, plant].used, 1))
            else:
                yield from ((visit.is_first[k], 1), (visit.from_home[self.kinds[k].home, plant].used, 1))
            last[truck] = visit
        yield from ((visit.to_home[self.commodity_of[truck]].used, 1) for truck, visit in last.items())

    def loads(self, value: Value) -> list[IndexedLoad]:
        at_home = [trucks[::-1] for trucks in self.commodities]
        truck_of: dict[Visit, int] = {}
        loads = []
        for visit in sorted((v for v in self.visits.values() if value(v.happens)), key=lambda v: value(v.pour_at)):
            earlier = next((earlier for earlier, follows in visit.follows.items() if value(follows)), None)
            kind = next(k for k, is_it in visit.kinds.items() if value(is_it))
            truck = truck_of[visit] = truck_of[earlier] if earlier else at_home[kind].pop()
            plant = next(plant for plant, haul in visit.hauls.items() if value(haul.used))
            loads.append(IndexedLoad(visit.customer.order, truck, plant, value(visit.load_at), value(visit.pour_at)))
        return self.rounds.with_pumps(loads, value)
