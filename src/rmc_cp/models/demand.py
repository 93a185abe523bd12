"""What every formulation shares: which orders are served, and by what size of truck each load comes."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from rmc_cp.core.problem import Problem, Trip

MOST_VARIABLES = 400_000
"""Beyond this a model takes gigabytes, and CP-SAT proves nothing in a planner's time."""


class TooLarge(Exception):
    """The model would have more than `MOST_VARIABLES`."""


class SubCustomer(NamedTuple):
    """One load of an order; `rank` counts from 0."""

    order: int
    rank: int


class Delivery(NamedTuple):
    """One way for a sub-customer to be supplied: after `before` has been delivered, by a truck of `size`."""

    rank: int
    before: int
    size: int
    after: int


Fits = Callable[[int, int, int, bool], bool]
"""Whether an order's load of some rank may come by some size of truck, as its last load or not."""


class Demand:
    """Eq. 7, for orders that are served whole, in full trucks but for the last.

    Each order is a path through the states (loads so far, volume so far). The linear relaxation of a path
    is exact, which a sum of capacities is not.
    """

    def __init__(self, model: CpModel, problem: Problem, orders: Iterable[int], fits: Fits) -> None:
        self._model, self._problem = model, problem
        self.served: dict[int, IntVar] = {}
        self.sizes: dict[SubCustomer, dict[int, IntVar]] = {}
        """For each sub-customer and size of truck, whether such a truck supplies it."""
        self._paths: dict[int, dict[Delivery, IntVar]] = {}
        for order in orders:
            if deliveries := self._deliveries(order, fits):
                self._whole_or_not_at_all(order, deliveries)
        total = sum(job.penalty for job in problem.orders)
        penalties = [problem.orders[order].penalty for order in self.served]
        self.unserved = total - LinearExpr.weighted_sum(list(self.served.values()), penalties)

    def _deliveries(self, order: int, fits: Fits) -> list[Delivery]:
        """The steps that lie on some path from nothing to the whole order."""
        volume = self._problem.orders[order].volume
        steps: list[Delivery] = []
        rank, states = 0, {0}
        while states:
            layer = [
                Delivery(rank, before, size, min(before + capacity, volume))
                for before in sorted(states)
                for size, (capacity, _) in enumerate(self._problem.sizes)
                if fits(order, rank, size, before + capacity >= volume)
            ]
            steps += layer
            if len(steps) + len(self._model.proto.variables) > MOST_VARIABLES:
                raise TooLarge
            rank, states = rank + 1, {step.after for step in layer} - {volume}
        useful, alive = [], set()
        for step in reversed(steps):
            if step.after == volume or (step.rank + 1, step.after) in alive:
                useful.append(step)
                alive.add((step.rank, step.before))
        return useful[::-1]

    def _whole_or_not_at_all(self, order: int, deliveries: list[Delivery]) -> None:
        served = self.served[order] = self._model.new_bool_var("")
        one_way = len(deliveries) == deliveries[-1].rank + 1
        path = self._paths[order] = {d: served if one_way else self._model.new_bool_var("") for d in deliveries}
        into, out_of, by_size = defaultdict(list), defaultdict(list), defaultdict(list)
        into[0, 0].append(served)
        for step, taken in path.items():
            out_of[step.rank, step.before].append(taken)
            into[step.rank + 1, step.after].append(taken)
            by_size[step.rank, step.size].append(taken)
        for state, leaving in out_of.items():
            if not one_way:
                self._model.add(sum(leaving) == sum(into[state]))
        for (rank, size), steps in by_size.items():
            chosen = steps[0] if len(steps) == 1 else self._model.new_bool_var("")
            if len(steps) > 1:
                self._model.add(chosen == sum(steps))
            self.sizes.setdefault(SubCustomer(order, rank), {})[size] = chosen

    def values(self, trips: list[Trip]) -> Iterator[tuple[IntVar, int]]:
        """The variables that a plan sets to 1."""
        delivered: dict[int, int] = defaultdict(int)
        for customer, trip in sub_customers(trips):
            size, before = self._problem.size_of(trip.truck), delivered[trip.order]
            after = min(before + self._problem.sizes[size][0], self._problem.orders[trip.order].volume)
            delivered[trip.order] = after
            yield self.served[trip.order], 1
            yield self._paths[trip.order][Delivery(customer.rank, before, size, after)], 1
            yield self.sizes[customer][size], 1


def sub_customers(trips: list[Trip]) -> Iterator[tuple[SubCustomer, Trip]]:
    """Each trip with the sub-customer that it supplies. The trips are in the order of their pours."""
    counts: dict[int, int] = defaultdict(int)
    for trip in trips:
        yield SubCustomer(trip.order, counts[trip.order]), trip
        counts[trip.order] += 1
