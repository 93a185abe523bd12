"""The objective of the tour formulation: the cost in the units of `Rates`, or for profit the fuel in cents."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ortools.sat.python.cp_model import CpModel, Domain, IntVar, LinearExpr

from rmc_cp.core.indexed import IndexedTruck
from rmc_cp.core.problem import Problem
from rmc_cp.core.rates import Rates
from rmc_cp.core.tariff import Tariff
from rmc_cp.models.bounds.least_costs import minutes_at_home, minutes_worked
from rmc_cp.models.cpsat.demand import Demand, SubCustomer
from rmc_cp.models.tours.cuts import Waits, pass_on_the_minimum
from rmc_cp.models.tours.variables import Leg, Visit, minutes_of


@dataclass
class TourCosts:
    """Builds the expressions for the cost and the fuel.

    Delays, overtime and top-ups are bounded only from below. The minimisation presses them down to their true values.
    """

    model: CpModel
    problem: Problem
    demand: Demand
    visits: dict[SubCustomer, Visit]
    kinds: list[IndexedTruck]

    def total(self, rates: Rates, metres: LinearExpr, began: dict[Visit, IntVar], waits: Waits) -> LinearExpr:
        """Return the cost. Every plan is charged all guarantees, and a truck that is used takes its own off again."""
        guarantees = sum(truck.guarantee for truck in self.problem.trucks)
        fees = [truck.hire - truck.guarantee for truck in self.kinds]
        parts = [rates.per_metre * metres + guarantees, self._pay(rates, began, waits)]
        for visit in self.visits.values():
            parts += [self._delay(visit), *self._material(rates, visit)]
            parts += [fees[k] * is_first for k, is_first in visit.is_first.items()]
        return LinearExpr.sum(parts)

    def _pay(self, rates: Rates, began: dict[Visit, IntVar], waits: Waits) -> LinearExpr:
        """Return the drivers' pay.

        The minutes are summed load by load, which keeps the LP tight. Only the overtime and the top-up to the minimum
        paid day belong to a whole tour, and they are charged to its last load.
        """
        paid = []
        overtime = []
        minimums: list[LinearExpr] = []
        most = max((truck.min_paid for truck in self.kinds), default=0)
        top_ups = {visit: self.model.new_int_var(0, most, "") for visit in self.visits.values()}
        pass_on_the_minimum(self.model, waits, self.kinds, top_ups)
        for visit, top_up in top_ups.items():
            homeward = [(self.kinds[k], leg) for k, leg in visit.to_home.items()]
            way_home = max((leg.minutes + leg.most_delay + truck.end_minutes for truck, leg in homeward), default=0)
            longest = visit.closes + visit.longest_service + way_home
            overtime.append(self.model.new_int_var(0, max(longest - rates.overtime_after, 0), ""))
            for truck, leg in homeward:
                worked = visit.home_by(leg) + truck.end_minutes - began[visit]
                self.model.add(worked + top_up >= truck.min_paid).only_enforce_if(leg.used)
                self.model.add(worked - overtime[-1] <= rates.overtime_after).only_enforce_if(leg.used)
            self.model.add(top_up <= sum(truck.min_paid * leg.used for truck, leg in homeward))
            paid.append(self._minutes(visit) + top_up)
            minimums += [self.kinds[k].min_paid * is_first for k, is_first in visit.is_first.items()]
        self.model.add(LinearExpr.sum(paid) >= LinearExpr.sum(minimums))  # implied
        return rates.per_minute * LinearExpr.sum(paid) + rates.per_overtime_minute * LinearExpr.sum(overtime)

    def _minutes(self, visit: Visit) -> LinearExpr:
        """Return the minutes that the load adds to its truck's working day."""
        firsts = [(self.kinds[k], is_first) for k, is_first in visit.is_first.items()]
        off_tour = sum((minutes_worked(truck) + minutes_at_home(truck)) * is_first for truck, is_first in firsts)
        driving = minutes_of([*visit.approaches, *visit.hauls.values(), *visit.to_home.values()])
        return driving + off_tour + visit.idle + self._turnaround(visit) + visit.early + visit.service

    def _turnaround(self, visit: Visit) -> LinearExpr:
        return LinearExpr.sum([self.problem.plants[p].turnaround * haul.used for p, haul in visit.hauls.items()])

    def _delay(self, visit: Visit) -> LinearExpr:
        """Return the cost of a late first pour, or of the site's wait for a later one."""
        order, ordinal = visit.customer
        row = self.problem.orders[order]
        due: LinearExpr | int = row.start
        if ordinal:
            before = SubCustomer(order, ordinal - 1)
            due = self.visits[before].pour_at + self.demand.term(before, "headway")
        minutes = self.model.new_int_var(0, row.max_gap if ordinal else max(row.latest - row.start, 0), "")
        self.model.add(visit.pour_at <= minutes + due).only_enforce_if(visit.happens)
        return (row.wait_rate if ordinal else row.late_rate) * minutes

    def _material(self, rates: Rates, visit: Visit) -> Iterator[LinearExpr]:
        if any(rates.material):
            largest = int(self.problem.table.largest[visit.customer.order])
            volumes = {plant: self.model.new_int_var(0, largest, "") for plant in visit.hauls}
            self.model.add(LinearExpr.sum(list(volumes.values())) == self.demand.term(visit.customer, "volume"))
            for plant, volume in volumes.items():
                self.model.add(volume <= largest * visit.hauls[plant].used)
                yield rates.material[plant] * volume

    def fuel(self, tariff: Tariff) -> LinearExpr:  # Hettiarachchi's Eqs. 4.2 and 4.3
        parts = []
        for visit in self.visits.values():
            just_in_time = visit.load_at - minutes_of(visit.from_home.values()) - visit.leeway
            parts += [
                self._drive(tariff, visit, visit.from_home.values(), just_in_time),
                self._drive(tariff, visit, visit.from_site.values(), visit.sets_out),
                self._drive(tariff, visit, visit.hauls.values(), visit.load_at + self._turnaround(visit), loaded=True),
                self._drive(tariff, visit, visit.to_home.values(), visit.washed),
            ]
            row = self.problem.orders[visit.customer.order]
            longest = min(row.max_age, visit.closes + visit.longest_service) + row.wash
            cents = [tariff.idling(minutes) for minutes in range(longest + 1)]
            parts.append(self.model.new_int_var(0, cents[-1], ""))
            idle = self.model.new_int_var(0, longest, "")
            self.model.add_element(idle, cents, parts[-1])
            self.model.add(idle == visit.early + row.wash * visit.happens)
        return LinearExpr.sum(parts)

    def _drive(
        self, tariff: Tariff, visit: Visit, legs: Iterable[Leg], starts: LinearExpr, loaded: bool = False
    ) -> IntVar:
        """Return a variable for the cost of the fuel on whichever of these legs is driven."""
        last_start = visit.closes + visit.longest_service
        peak = Domain.from_values([time for time in range(last_start + 1) if tariff.is_peak(time)])
        costs = {p: [tariff.leg(leg.metres, loaded=loaded, peak=p) for leg in legs] for p in (False, True)}
        in_peak = self.model.new_bool_var("")
        cents = self.model.new_int_var(0, max([0, *costs[False], *costs[True]]), "")
        used = [leg.used for leg in legs]
        for is_peak, holds, times in ((True, in_peak, peak), (False, ~in_peak, peak.complement())):
            self.model.add_linear_expression_in_domain(starts, times).only_enforce_if(holds)
            self.model.add(cents == LinearExpr.weighted_sum(used, costs[is_peak])).only_enforce_if(holds)
        self.model.add(cents >= LinearExpr.weighted_sum(used, list(map(min, *costs.values()))))  # implied
        return cents
