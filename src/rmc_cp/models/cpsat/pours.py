"""The times of the pours, for the formulations in which they can move."""

from collections.abc import Iterator

from ortools.sat.python.cp_model import CpModel, IntVar

from rmc_cp.core.indexed import IndexedLoad, Link
from rmc_cp.core.load_table import Terms
from rmc_cp.core.problem import Problem
from rmc_cp.core.reach import Reach
from rmc_cp.models.cpsat.demand import Demand, Fits, SubCustomer, sub_customers
from rmc_cp.models.cpsat.families import family
from rmc_cp.units import WEEK


def fits_its_window(reach: Reach) -> Fits:
    def fits(order: int, ordinal: int, terms: Terms, is_last: bool) -> bool:
        opens, closes = reach.pour_window(order, ordinal)
        return opens <= min(closes, terms.pour_by)

    return fits


def load_by(problem: Problem, order: int, plant: int, pour: int) -> int:
    """Return the last minute at which a loading at the plant can start, for a pour at that time."""
    return problem.traffic.departure(pour, int(problem.haul.minutes[order, plant])) - problem.plants[plant].turnaround


class PourVariables:
    """The start of each pour, held to the order's window, its headway, `max_gap`, `finish_by` and `after`.

    A pour that does not happen is fixed at the start of its window, so that CP-SAT need not search its time.
    """

    def __init__(self, model: CpModel, reach: Reach, demand: Demand) -> None:
        self.model = model
        self._reach = reach
        self._demand = demand
        self.start = {c: model.new_int_var(*reach.pour_window(*c), "") for c in demand.classes}
        self.happens = {customer: self._any_class(customer) for customer in demand.classes}
        for customer in demand.classes:
            model.add(self.start[customer] == reach.pour_window(*customer)[0]).only_enforce_if(~self.happens[customer])
            self._ends_in_time(customer)
            if SubCustomer(customer.order, customer.ordinal + 1) in self.start:
                self._next_pour_is_due(customer)
        self._ends: dict[int, IntVar] = {}
        for link in reach.problem.links:
            if link.later in demand.served:
                self._linked_orders_follow(link)

    def first(self, order: int) -> IntVar:
        """Return the start of the order's first pour."""
        return self.start[SubCustomer(order, 0)]

    def end(self, order: int) -> IntVar:
        """Return the end of the order's last pour. Its variable is made when it is first asked for."""
        if order not in self._ends:
            earliest, latest = self.end_window(order)
            end = self._ends[order] = self.model.new_int_var(earliest, latest, "")
            self.model.add(end == earliest).only_enforce_if(~self._demand.served[order])
            for customer in self._may_be_last(order):
                following = SubCustomer(order, customer.ordinal + 1)
                no_more = [~self.happens[following]] if following in self.happens else []
                poured = self.start[customer] + self._demand.term(customer, "unloading")
                self.model.add(end == poured).only_enforce_if(self.happens[customer], *no_more)
        return self._ends[order]

    def end_window(self, order: int) -> tuple[int, int]:
        """Return the earliest and the latest end of the order's last pour."""
        ends = [
            time + unloading
            for customer in self._may_be_last(order)
            for time in self._reach.pour_window(*customer)
            for unloading, _ in self._demand.choices(customer, "unloading")
        ]
        return min(ends), max(ends)

    def _may_be_last(self, order: int) -> list[SubCustomer]:
        volume = self._reach.problem.orders[order].volume
        ordinals = {step.ordinal for step in self._demand.paths[order] if step.after == volume}
        return [SubCustomer(order, ordinal) for ordinal in sorted(ordinals)]

    def _any_class(self, customer: SubCustomer) -> IntVar:
        """Return a variable for whether the load happens, on a truck of any class."""
        choices = list(self._demand.classes[customer].values())
        if customer.ordinal < self._reach.fewest_loads[customer.order]:
            return self._demand.served[customer.order]
        happens = self.model.new_bool_var("")
        self.model.add(happens == sum(choices))
        return happens

    @family
    def _ends_in_time(self, customer: SubCustomer) -> None:
        for latest, chosen in self._demand.choices(customer, "pour_by"):
            if latest < self._reach.pour_window(*customer)[1]:
                self.model.add(self.start[customer] <= latest).only_enforce_if(chosen)

    @family
    def _next_pour_is_due(self, customer: SubCustomer) -> None:
        following = SubCustomer(customer.order, customer.ordinal + 1)
        happens = self.happens[following]
        apart = self.start[following] - self.start[customer]
        max_gap = self._reach.problem.orders[customer.order].max_gap
        headways = self._demand.choices(customer, "headway")
        shortest = min(headway for headway, _ in headways)
        longest = max(headway for headway, _ in headways)
        self.model.add_linear_constraint(apart, shortest, longest + max_gap).only_enforce_if(happens)
        if shortest < longest:
            overdue = apart - self._demand.term(customer, "headway")
            self.model.add_linear_constraint(overdue, 0, max_gap).only_enforce_if(happens)
            for headway, chosen in headways:  # implied, but it prunes sooner
                self.model.add_linear_constraint(apart, headway, headway + max_gap).only_enforce_if(happens, chosen)

    @family
    def _linked_orders_follow(self, link: Link) -> None:
        served = self._demand.served
        if link.earlier not in served:
            self.model.add(served[link.later] == 0)
            return
        self.model.add_implication(served[link.later], served[link.earlier])
        pause = self.first(link.later) - self.end(link.earlier)
        self.model.add(pause >= link.least).only_enforce_if(served[link.later])
        if link.most < WEEK:
            self.model.add(pause <= link.most).only_enforce_if(served[link.later])

    def values(self, loads: list[IndexedLoad]) -> Iterator[tuple[IntVar, int]]:
        for customer, load in sub_customers(loads):
            yield self.start[customer], load.pour_at
            yield self.happens[customer], 1
        ends = {load.order: load.pour_at + terms.unloading for load, terms in self._reach.problem.with_terms(loads)}
        yield from ((end, ends[order]) for order, end in self._ends.items() if order in ends)
