"""Adding one order to a plan without dropping any: the question behind a quote, and behind each reason."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from rmc_cp.core.problem import Problem
from rmc_cp.core.reach import Reach
from rmc_cp.domain.day import Day
from rmc_cp.domain.plan import Plan
from rmc_cp.rules.referee import check
from rmc_cp.schedule import layout
from rmc_cp.schedule.transfer import loads_of, replace_plan
from rmc_cp.search.kernels import NO_ORDERS, advance, new_worker
from rmc_cp.search.stages import stages
from rmc_cp.units import WEEK, from_hundredths

Found = TypeVar("Found")

_TRIES = 12  # insertions of an order, each with other random choices, before it counts as not fitting
_NOISE = 10  # in the choice of a truck and a plant, so that the tries differ
_FARTHEST_START = 12 * 60  # the most minutes from the requested start to one that is offered
_START_STEP = 5  # the minutes between the starts that are offered


def with_changed_orders(day: Day, orders: Iterable[int], **changes: object) -> Day:
    """Return the day with these fields changed in the orders at these indices. Nothing is validated."""
    chosen = set(orders)
    changed = (order.model_copy(update=changes) if n in chosen else order for n, order in enumerate(day.orders))
    return day.model_copy(update={"orders": tuple(changed)})


def most_that_fit(most: int, fit: Callable[[int], Found | None]) -> Found | None:
    """Bisect for the largest number of loads, from 1 to `most`, for which `fit` finds something, and return that.

    Bisection assumes that fewer loads fit wherever more do. With a heuristic `fit`, a larger number may be missed.
    """
    best = None
    fits, fails = 0, most + 1
    while fails - fits > 1:
        loads = (fits + fails) // 2
        found = fit(loads)
        if found is None:
            fails = loads
        else:
            fits = loads
            best = found
    return best


class Fitter:
    """Tries to insert orders, one at a time, into the same valid plan. Other pours may move within their windows.

    Every plan that it returns has passed the referee, on the day with the change that was asked for.
    """

    def __init__(self, day: Day, plan: Plan, truck_cost: int = 0, objective: str = "distance") -> None:
        """The fitter looks for the least cost if that is the `objective`, and otherwise for the fewest metres."""
        self.day = day
        self.plan = plan
        self.problem = Problem.of(day, "cost" if objective == "cost" else "distance", plan.scenario)
        self.reach = Reach(self.problem)
        self._holds_plan = False
        if self.reach.possible:
            empty = layout.empty_schedule(self.reach, truck_cost=truck_cost)
            self._s = layout.fork(empty, 0)
            self._holds_plan = replace_plan(self._s, empty, self.problem.indexed(plan))
            self._state = {name: getattr(self._s, name).copy() for name in ("loads", "cells", "totals", "orders")}
            stage = stages(empty, self.reach.possible).economy
            stage["noise"] = _NOISE
            stage["delay"] = not self.problem.rates
            self._w = new_worker(self._s, self.reach.possible, np.zeros((1, 1), np.int32), stage)

    def fit(self, order: int, *, volume: int | None = None, best_of: int = 1) -> Plan | None:
        """Return a plan with the order as it is, or cut to a `volume` in hundredths. None if no way is found."""
        day = self.day
        problem = self.problem
        if volume is not None:
            day = with_changed_orders(day, [order], volume=from_hundredths(volume))
            rows = [row._replace(volume=volume) if n == order else row for n, row in enumerate(problem.orders)]
            problem = replace(problem, orders=rows)
        found = [self._insert(problem, order, volume=problem.orders[order].volume) for _ in range(best_of)]
        _, plan = min(filter(None, found), key=lambda entry: entry[0], default=(0, None))
        return plan if plan and check(day, plan) else None

    def largest_part(self, order: int) -> Plan | None:
        """Return a plan with the order cut to as many full loads as fit, or None if not even one does."""
        full = int(self.problem.table.largest[order])
        whole_order = -(-self.problem.orders[order].volume // full)
        return most_that_fit(whole_order - 1, lambda loads: self.fit(order, volume=loads * full))

    def other_starts(self, order: int, direction: int = 0) -> Iterator[tuple[int, Plan]]:
        """Yield the starts outside the order's window that fit, nearest first, each with its plan.

        A `direction` of -1 gives only earlier starts, and 1 only later ones. The order's `finish_by` is lifted, so if
        it has one, starts within its window are tried too.
        """
        loose = self._loose
        wanted = self.day.orders[order].start
        row = self.problem.orders[order]
        if order in loose.reach.impossible:
            return
        opens, closes = int(loose.reach.opens[order]), int(loose.reach.closes[order])
        starts = range(opens + -opens % _START_STEP, min(closes, wanted + _FARTHEST_START) + 1, _START_STEP)
        for start in sorted(starts, key=lambda start: (abs(start - wanted), -start)):
            is_new = not row.earliest <= start <= row.latest or row.finish_by < WEEK
            if not is_new or direction * (start - wanted) < 0:
                continue
            if found := loose._insert(loose.problem, order, earliest=start, latest=start):
                plan = replace(found[1], scenario=self.plan.scenario)
                if check(with_changed_orders(self.day, [order], start=start, finish_by=None), plan):
                    yield start, plan

    @cached_property
    def _loose(self) -> "Fitter":
        """A fitter for the same plan, in which the orders that are left out have wide windows and no deadline."""
        served = {load.order for load in self.plan.loads}
        waiting = (n for n, order in enumerate(self.day.orders) if order.id not in served)
        slack = {"early": _FARTHEST_START, "late": _FARTHEST_START, "finish_by": None}
        # The scenario's windows are in the problem's day already, and must not be put back.
        plan = replace(self.plan, scenario="fixed-plant") if self.problem.fixed_plant else self.plan
        return Fitter(with_changed_orders(self.problem.day, waiting, **slack), plan, objective=self.problem.objective)

    def _insert(self, problem: Problem, order: int, **changes: int) -> tuple[int, Plan] | None:
        """Insert the order with `changes` to its row, return the value and the plan, and restore the schedule."""
        if order in self.reach.impossible or not self._holds_plan:
            return None
        s = self._s
        found = None
        for name, value in changes.items():
            s.orders[name][order] = value
        advance(s, self._w, NO_ORDERS, np.full(_TRIES, order, np.int32), 0, 0.0, 0.0)
        if s.loads[s.orders[order].first].volume:
            found = int(s.totals[0].cost), problem.plan(loads_of(s, s.loads))
        # An order that this one follows may have been added, even if this one was not.
        is_changed = s.totals[0].unserved != self._state["totals"][0].unserved
        for name in self._state if found or is_changed else ["orders"]:
            getattr(s, name)[:] = self._state[name]
        return found
