"""The times of an order's pours, where they may move."""

from collections.abc import Iterator

from ortools.sat.python.cp_model import CpModel, IntVar

from rmc_cp.core.problem import Trip
from rmc_cp.core.reach import Reach
from rmc_cp.models.demand import Demand, Fits, SubCustomer, sub_customers


def fits_its_window(reach: Reach) -> Fits:
    def fits(order: int, rank: int, size: int, is_last: bool) -> bool:
        job, (opens, closes) = reach.problem.orders[order], reach.pour_window(order, rank)
        return opens <= min(closes, job.finish_by - job.unloading(reach.problem.sizes[size][1]))

    return fits


class Pours:
    """Rules 2 and 3, and `finish_by`. A pour that does not happen rests at the start of its window."""

    def __init__(self, model: CpModel, reach: Reach, demand: Demand) -> None:
        self._model, self._reach, self._demand = model, reach, demand
        self.start = {c: model.new_int_var(*reach.pour_window(*c), "") for c in demand.sizes}
        self.happens = {customer: self._any_size(customer) for customer in demand.sizes}
        for customer, sizes in demand.sizes.items():
            model.add(self.start[customer] == reach.pour_window(*customer)[0]).only_enforce_if(~self.happens[customer])
            for size, chosen in sizes.items():
                self._ends_in_time(customer, size, chosen)
            if SubCustomer(customer.order, customer.rank + 1) in self.start:
                self._next_pour_is_due(customer)

    def _any_size(self, customer: SubCustomer) -> IntVar:
        choices = list(self._demand.sizes[customer].values())
        if customer.rank < self._reach.fewest_loads[customer.order]:
            return self._demand.served[customer.order]
        happens = self._model.new_bool_var("")
        self._model.add(happens == sum(choices))
        return happens

    def _ends_in_time(self, customer: SubCustomer, size: int, chosen: IntVar) -> None:
        job = self._reach.problem.orders[customer.order]
        latest = job.finish_by - job.unloading(self._reach.problem.sizes[size][1])
        if latest < self._reach.pour_window(*customer)[1]:
            self._model.add(self.start[customer] <= latest).only_enforce_if(chosen)

    def _next_pour_is_due(self, customer: SubCustomer) -> None:
        problem, following = self._reach.problem, SubCustomer(customer.order, customer.rank + 1)
        job, apart = problem.orders[customer.order], self.start[following] - self.start[customer]
        steps = {size: job.step(problem.sizes[size][1]) for size in self._demand.sizes[customer]}
        shortest, longest = min(steps.values()), max(steps.values())
        happens = self.happens[following]
        self._model.add_linear_constraint(apart, shortest, longest + job.max_gap).only_enforce_if(happens)
        for size, step in steps.items() if shortest < longest else ():
            chosen = self._demand.sizes[customer][size]
            self._model.add_linear_constraint(apart, step, step + job.max_gap).only_enforce_if(happens, chosen)

    def values(self, trips: list[Trip]) -> Iterator[tuple[IntVar, int]]:
        for customer, trip in sub_customers(trips):
            yield self.start[customer], trip.pour_at
            yield self.happens[customer], 1
