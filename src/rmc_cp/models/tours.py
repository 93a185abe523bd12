"""A day as tours from load to load, which can follow a driver's working day and its pay. See models/tours.md."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import ClassVar

from ortools.sat.python.cp_model import Domain, IntVar, LinearExpr, LinearExprT

from rmc_cp.core.coverage import Coverage
from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.indexed import AT_HOME, NO_LIMIT, IndexedLoad, IndexedTruck
from rmc_cp.core.roads import NO_ROAD, Drives
from rmc_cp.models.demand import Demand, SubCustomer, sub_customers
from rmc_cp.models.formulation import Haul, Routing, Value
from rmc_cp.models.limits import MOST_VARIABLES, TooLarge
from rmc_cp.models.pours import PourVariables, fits_its_window
from rmc_cp.models.tour_costs import TourCosts
from rmc_cp.models.visits import Leg, Visit, hand_on, minutes_of

TOURS = Coverage(
    name="tours",
    levels="unserved left_out trucks metres profit cost",
    exact="""volume start early late unload_minutes spacing max_gap wash_minutes max_age finish_by priority plants
        single_plant capacity home shift_start shift_end max_drive_minutes truck.unload_minutes
        open close load_minutes bays travel economics scenario uneven_steps carriers
        load_size pour_rate min_load booked_at truck_types assigned prepare_minutes pauses
        max_work_minutes break_after break_minutes costs under_way""",
    refused="surcharges",
)


class TourModel(Routing):
    settings: ClassVar[dict[str, int]] = {"linearization_level": 2}

    def __init__(self, incumbent: Incumbent) -> None:
        super().__init__(incumbent, TOURS)
        problem, reach = self.problem, self.reach
        if reach.loads * (reach.loads + len(self.commodities)) * int(reach.in_use.sum()) > MOST_VARIABLES:
            raise TooLarge
        self.kinds = [problem.trucks[trucks[0]] for trucks in self.commodities]
        self.demand = Demand(self.model, problem, reach.possible, fits_its_window(reach))
        self.pours = PourVariables(self.model, reach, self.demand)
        self.last_pour = int(reach.closes.max())
        self.visits = {customer: self._visit(customer) for customer in self.demand.classes}
        for visit in self.visits.values():
            self._add_legs(visit)
        self.each_load_has_one_before_and_one_after()
        self.plants_have_bays()
        hauls = [Haul(c, 0, p, v.load_at, leg.used) for c, v in self.visits.items() for p, leg in v.hauls.items()]
        self.one_plant_where_asked(hauls)
        self.one_order_at_a_time(hauls)
        self.objective(is_first for visit in self.visits.values() for is_first in visit.is_first.values())
        with self.unhinted():
            self.a_tour_keeps_its_kind()
            self.trucks_arrive_in_time()
            self.driving_limits()
            self.working_days_are_limited()
            self.drivers_take_breaks()
            costs = TourCosts(self.model, problem, self.demand, self.visits, self.kinds)
            if problem.rates:
                self.levels["cost"] = costs.total(problem.rates, self.levels["metres"], self._began)
            if problem.tariff:
                self.levels["profit"] += costs.fuel(problem.tariff)

    def _visit(self, customer: SubCustomer) -> Visit:
        model, classes, happens = self.model, self.demand.classes[customer], self.pours.happens[customer]
        kinds = {k: model.new_bool_var("") for k, truck in enumerate(self.kinds) if truck.truck_class in classes}
        for truck_class, chosen in classes.items():
            model.add(sum(is_it for k, is_it in kinds.items() if self.kinds[k].truck_class == truck_class) == chosen)
        closes = self.reach.pour_window(*customer)[1]
        load_at = model.new_int_var(0, closes, "")
        with self.unhinted():
            sets_out, idle, early = (model.new_int_var(0, closes, "") for _ in range(3))
        model.add(sets_out + idle + load_at + early == 0).only_enforce_if(~happens)
        stay = self.demand.term(customer, "stay")
        return Visit(customer, happens, kinds, sets_out, idle, load_at, early, self.pours.start[customer], stay)

    def _add_legs(self, visit: Visit) -> None:
        """All that can be driven in time, to and from the load."""
        self.check_size()
        problem, order = self.problem, visit.customer.order
        last_loading = dict(self._concrete_arrives_fresh(visit))
        for k in visit.kinds:
            truck = self.kinds[k]
            if problem.back.minutes[order, truck.home] < NO_ROAD:
                visit.to_home[k] = self._leg(problem.back, order, truck.home)
            plants = [
                p for p, last in last_loading.items() if truck.starts + problem.transfer.minutes[truck.home, p] <= last
            ]
            legs = {(k, p): self._leg(problem.transfer, truck.home, p) for p in plants if self.may_load(k, p)}
            visit.from_home |= legs
            visit.is_first |= {k: self._any(legs.values())} if legs else {}
            for plant in (plant for plant in visit.hauls if not self.may_load(k, plant)):
                self.model.add_implication(visit.kinds[k], ~visit.hauls[plant].used)
        for before, earlier in self.visits.items():
            if before.order != order or before.rank < visit.customer.rank:
                leaves = self.reach.pour_window(*before)[0] + problem.table.shortest_stay[before.order]
                plants = [
                    p for p, last in last_loading.items() if leaves + problem.back.minutes[before.order, p] <= last
                ]
                onward = {(earlier, p): self._leg(problem.back, before.order, p) for p in plants}
                visit.from_site |= onward
                visit.follows |= {earlier: self._any(onward.values())} if onward else {}

    def _concrete_arrives_fresh(self, visit: Visit) -> Iterator[tuple[int, int]]:  # Eq. 9
        """Add the hauls. Yields each plant with its last slot for the load."""
        problem, order, (opens, closes) = self.problem, visit.customer.order, self.reach.pour_window(*visit.customer)
        earliest = max(opens - int(problem.table.longest_keep[order]), problem.orders[order].booked)
        for plant in self.reach.usable[order].nonzero()[0].tolist():
            if slots := problem.plants[plant].between(earliest, closes - int(problem.lead[order, plant])):
                haul = visit.hauls[plant] = self._leg(problem.haul, order, plant)
                self.model.add_linear_expression_in_domain(visit.load_at, Domain.from_values(slots)).only_enforce_if(
                    haul.used
                )
                yield plant, slots[-1]
        lead = sum(int(problem.lead[order, plant]) * haul.used for plant, haul in visit.hauls.items())
        self.model.add(sum(haul.used for haul in visit.hauls.values()) == visit.happens)
        self.model.add(visit.load_at + lead + visit.early == visit.pour_at).only_enforce_if(visit.happens)
        self.model.add(lead + visit.early <= self.demand.term(visit.customer, "keep"))

    def _leg(self, drives: Drives, row: int, column: int) -> Leg:
        metres, minutes = int(drives.metres[row, column]), int(drives.minutes[row, column])
        return Leg(self.new_leg(metres), metres, minutes)

    def _any(self, legs: Iterable[Leg]) -> IntVar:
        is_any = self.model.new_bool_var("")
        self.model.add(sum(leg.used for leg in legs) == is_any)
        return is_any

    def each_load_has_one_before_and_one_after(self) -> None:  # Eqs. 2 to 5
        """Time runs forward along each link, so there are no cycles."""
        onward: dict[Visit, list[IntVar]] = defaultdict(list)
        for visit in self.visits.values():
            for earlier, follows in visit.follows.items():
                onward[earlier].append(follows)
            coming = [(plant, leg.used) for (_, plant), leg in (*visit.from_home.items(), *visit.from_site.items())]
            for plant, haul in visit.hauls.items():
                self.model.add(LinearExpr.sum([used for to, used in coming if to == plant]) == haul.used)
        for visit in self.visits.values():
            self.model.add(
                LinearExpr.sum(onward[visit] + [leg.used for leg in visit.to_home.values()]) == visit.happens
            )
        for k, trucks in enumerate(self.commodities):
            leaving = LinearExpr.sum([visit.is_first[k] for visit in self.visits.values() if k in visit.is_first])
            self.model.add(leaving <= len(trucks))
            self.model.add(
                leaving == sum(visit.to_home[k].used for visit in self.visits.values() if k in visit.to_home)
            )

    def plants_have_bays(self) -> None:  # Eq. 6
        for index, plant in enumerate(self.problem.plants):
            loadings = [
                self.model.new_optional_fixed_size_interval_var(v.load_at, plant.load_minutes, v.hauls[index].used, "")
                for v in self.visits.values()
                if index in v.hauls and plant.load_minutes
            ]
            if len(loadings) > plant.bays:
                self.model.add_cumulative(loadings, [1] * len(loadings), plant.bays)

    def a_tour_keeps_its_kind(self) -> None:
        number = self._figures(len(self.kinds))
        hand_on(self.model, number, number.__getitem__, lambda _, kind: kind)
        for visit in self.visits.values():
            self.model.add(number[visit] == sum(k * is_it for k, is_it in visit.kinds.items()))
            for k, leg in visit.to_home.items():
                self.model.add_implication(leg.used, visit.kinds[k])

    def trucks_arrive_in_time(self) -> None:  # Eq. 8
        def leaves_home(visit: Visit, kind: int) -> LinearExprT:
            truck = self.kinds[kind]  # just in time, it has no idle minutes
            return visit.sets_out + visit.idle if truck.left_home == AT_HOME else truck.starts

        hand_on(self.model, {visit: visit.sets_out for visit in self.visits.values()}, lambda v: v.washed, leaves_home)
        for visit in self.visits.values():
            self.check_size()
            self.model.add(visit.sets_out + minutes_of(visit.approaches) + visit.idle == visit.load_at)
            self.model.add(visit.sets_out >= sum(self.kinds[k].starts * is_it for k, is_it in visit.is_first.items()))
        self._at_home(lambda visit, leg: visit.washed + leg.minutes, lambda truck: truck.ends)

    def driving_limits(self) -> None:
        if any(truck.max_drive < NO_LIMIT for truck in self.kinds):
            before, after = self._figures(self.last_pour), self._figures(self.last_pour)
            hand_on(self.model, before, after.__getitem__, lambda *_: 0)
            for visit in self.visits.values():
                self.model.add(after[visit] == before[visit] + minutes_of([*visit.approaches, *visit.hauls.values()]))
            self._at_home(lambda visit, leg: after[visit] + leg.minutes, lambda truck: truck.max_drive)

    def working_days_are_limited(self) -> None:
        self._at_home(lambda visit, leg: visit.washed + leg.minutes - self._began[visit], lambda truck: truck.max_work)

    def drivers_take_breaks(self) -> None:
        """A wait that is long enough need not be counted as a break, since that never helps."""
        if all(truck.break_after == NO_LIMIT for truck in self.kinds):
            return
        model, before, rested = self.model, self._figures(self.last_pour), self._figures(self.last_pour)
        hand_on(model, before, rested.__getitem__, lambda visit, k: _unless_at_home(self.kinds[k].rested, visit))
        for visit in self.visits.values():
            is_break, kinds = model.new_bool_var(""), [(self.kinds[k], is_it) for k, is_it in visit.kinds.items()]
            model.add(rested[visit] == before[visit]).only_enforce_if(~is_break)
            model.add(rested[visit] == visit.load_at).only_enforce_if(is_break)
            model.add(visit.idle >= sum(t.break_minutes * is_it for t, is_it in kinds)).only_enforce_if(is_break)
            longest = sum(min(truck.break_after, self.last_pour) * is_it for truck, is_it in kinds)
            model.add(visit.load_at - visit.idle - before[visit] <= longest)
            for k, is_first in visit.is_first.items():
                if self.kinds[k].left_home == AT_HOME:
                    model.add_implication(is_first, ~is_break)
        self._at_home(lambda visit, leg: visit.washed + leg.minutes - rested[visit], lambda truck: truck.break_after)

    @cached_property
    def _began(self) -> dict[Visit, IntVar]:
        """When the working day of each load's truck did."""
        began = self._figures(self.last_pour)
        hand_on(self.model, began, began.__getitem__, lambda visit, k: _unless_at_home(self.kinds[k].left_home, visit))
        return began

    def _figures(self, most: int) -> dict[Visit, IntVar]:
        figures = {visit: self.model.new_int_var(0, most, "") for visit in self.visits.values()}
        for visit, figure in figures.items():
            self.model.add(figure == 0).only_enforce_if(~visit.happens)
        return figures

    def _at_home(self, figure: Callable[[Visit, Leg], LinearExpr], limit: Callable[[IndexedTruck], int]) -> None:
        """Limit a figure of each truck as it gets home."""
        for visit in self.visits.values():
            for k, leg in visit.to_home.items():
                if limit(self.kinds[k]) < NO_LIMIT:
                    self.model.add(figure(visit, leg) <= limit(self.kinds[k])).only_enforce_if(leg.used)

    def values(self, loads: list[IndexedLoad]) -> Iterator[tuple[IntVar, int]]:
        yield from self.shared_values(loads)
        yield from self.pours.values(loads)
        last: dict[int, Visit] = {}
        for customer, (_, truck, plant, load_at, _) in sub_customers(loads):
            visit, k = self.visits[customer], self.commodity_of[truck]
            yield from ((visit.kinds[k], 1), (visit.hauls[plant].used, 1), (visit.load_at, load_at))
            if earlier := last.get(truck):
                yield from ((visit.follows[earlier], 1), (visit.from_site[earlier, plant].used, 1))
            else:
                yield from ((visit.is_first[k], 1), (visit.from_home[k, plant].used, 1))
            last[truck] = visit
        yield from ((visit.to_home[self.commodity_of[truck]].used, 1) for truck, visit in last.items())

    def loads(self, value: Value) -> list[IndexedLoad]:
        at_home, truck_of, loads = [trucks[::-1] for trucks in self.commodities], dict[Visit, int](), []
        for visit in sorted((v for v in self.visits.values() if value(v.happens)), key=lambda v: value(v.pour_at)):
            earlier = next((earlier for earlier, follows in visit.follows.items() if value(follows)), None)
            kind = next(k for k, is_it in visit.kinds.items() if value(is_it))
            truck = truck_of[visit] = truck_of[earlier] if earlier else at_home[kind].pop()
            plant = next(plant for plant, haul in visit.hauls.items() if value(haul.used))
            loads.append(IndexedLoad(visit.customer.order, truck, plant, value(visit.load_at), value(visit.pour_at)))
        return loads


def _unless_at_home(time: int, first: Visit) -> LinearExprT:
    return first.sets_out if time == AT_HOME else time
