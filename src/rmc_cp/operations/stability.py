"""Planning the rest of a day with few changes for drivers: the search, with a price on each change."""

import time
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from rmc_cp import solver
from rmc_cp.core.incumbent import Incumbent, Refereed, refereed
from rmc_cp.core.indexed import numbered
from rmc_cp.core.problem import Problem
from rmc_cp.core.settings import Settings
from rmc_cp.core.surcharges import Surcharges
from rmc_cp.domain.day import Day
from rmc_cp.domain.fields import Parameters
from rmc_cp.domain.plan import Plan
from rmc_cp.models.bounds import CheapBounds
from rmc_cp.operations.remainder import Remainder
from rmc_cp.runtime.timer import Timer
from rmc_cp.search.chains import Budget, Search
from rmc_cp.units import hundredths

_FRESH_TRUCK = 10**8  # metres: under the fleet objective, more than any detour


class Candidate(NamedTuple):
    unserved: float
    fresh_trucks: int
    """Counted only under the fleet objective."""
    metres: int
    """Still to be driven."""
    changes: int
    found: Refereed


class Stabiliser:
    def __init__(self, remainder: Remainder, objective: str, settings: Settings[Parameters], deadline: float) -> None:
        self.remainder, self.objective, self.settings, self.deadline = (remainder, objective, settings, deadline)
        self.problem = Problem.of(_weighted(remainder, objective), "distance", carriers=remainder.carriers)
        self.interrupted, self.iterations = False, 0
        self._surcharges = _surcharges(remainder, objective)

    def by_the_chosen_method(self, start: Plan) -> Plan:
        """The plan of the settings' own method, which knows nothing of changes. It gets half of the time."""
        timer = Timer((self.deadline - time.monotonic()) / 2)
        incumbent = Incumbent(self.problem, timer, repeatable=self.settings.iterations is not None)
        incumbent.submit(start, "warm start")
        self.interrupted |= solver.run(incumbent, self.settings)
        return incumbent.plan

    def best(self, starts: list[Plan], tolerance: float) -> Plan:
        """Of the plans found that serve the most, the least changed within `tolerance` of the shortest."""
        bounds = CheapBounds(Incumbent(self.problem))
        found = [self._candidate(refereed(self.problem, plan, "start")) for plan in starts]
        if not bounds.reach.possible:
            return starts[0]
        shortest = bounds.metres_by_round_trips(0)
        price = max(shortest / bounds.reach.loads, 1) / 2  # of another plant; another truck costs two round trips

        def chosen() -> Candidate:
            leader = min(found, key=lambda c: c[:3])
            limit = float("inf") if self.objective == "volume" else leader.metres * (1 + tolerance)
            near = (c for c in found if c[:2] == leader[:2] and c.metres <= limit)
            return min(near, key=lambda c: (c.changes, c.metres))

        found.append(steady := self._search(chosen(), price, 0.35))
        is_whole = round(100 * steady.unserved) == bounds.reach.lost and not steady.fresh_trucks
        if is_whole and not steady.changes and steady.metres <= shortest * (1 + tolerance):
            return steady.found.plan
        found.append(self._search(steady, price / 200, 0.35))
        for share in (0.35, 0.5, 1):
            if steady[:2] == chosen()[:2] and steady.changes < chosen().changes:  # it drives too far
                price /= 3
            found.append(steady := self._search(chosen(), price, share))
        return chosen().found.plan

    def _search(self, start: Candidate, price: float, share: float) -> Candidate:
        seconds = 0 if self.interrupted else max(self.deadline - time.monotonic(), 0) * share
        problem = replace(self.problem, surcharges=replace(self._surcharges, per_change=round(price)))
        incumbent = Incumbent(problem, timer := Timer(seconds))
        incumbent.keep_if_best(Refereed.of(problem, start.found.plan, start.found.score), "start")
        CheapBounds(incumbent).prove_the_unreachable()
        if seconds:
            search = Search(incumbent, self.settings.seed + self.iterations)
            budget = Budget(timer.remaining, self.settings.iterations)
            self.interrupted |= timer.supervise(partial(search.run, budget, self.settings.workers))
            self.iterations += incumbent.iterations
        return self._candidate(incumbent.best)

    def _candidate(self, found: Refereed) -> Candidate:
        used, way_home = found.plan.by("truck").keys(), self.remainder.way_home
        return Candidate(
            unserved=found.score.unserved,
            fresh_trucks=len(used - way_home.keys()) * (self.objective == "fleet"),
            metres=found.score.metres + sum(metres for truck, metres in way_home.items() if truck not in used),
            changes=self._surcharges.changes(self.problem.indexed(found.plan)),
            found=found,
        )


def _surcharges(remainder: Remainder, objective: str) -> Surcharges:
    """With no price on changes yet. A truck that has worked and gets no further load still has to drive home."""
    day, way_home, old = remainder.day, remainder.way_home, remainder.old.by("order")
    trucks, plants = numbered(day.trucks), numbered(day.plants)
    return Surcharges(
        earlier={  # a truck or a plant that is gone gets an index that none has
            index: [
                (trucks.get(load.truck, len(trucks)), plants.get(load.plant, len(plants))) for load in old[order.id]
            ]
            for index, order in enumerate(day.orders)
            if order.id in old
        },
        per_change=0,
        per_truck=[-way_home[name] if name in way_home else _FRESH_TRUCK * (objective == "fleet") for name in trucks],
        base=sum(way_home.values()),
    )


def _weighted(remainder: Remainder, objective: str) -> Day:
    """The remainder, with priorities that put any pour that has begun above all other orders together."""
    day, past = remainder.day, remainder.past
    worth = {order.id: hundredths(order.volume) * order.priority for order in day.orders}
    if objective == "profit":  # the number of orders first, then their prices
        whole_day, number = Problem.of(past.day, "profit").prices, numbered(past.day.orders)
        prices = {name: whole_day[number[remainder.real[name]]] for name in worth}
        worth = {name: 10**7 + 10**6 * price // max(sum(prices.values()), 1) for name, price in prices.items()}
    others = sum(value for name, value in worth.items() if remainder.real[name] not in past.pours)
    orders = []
    for order in day.orders:
        total = worth[order.id] + (others + 1) * (remainder.real[order.id] in past.pours)
        orders.append(order.model_copy(update={"priority": -(-total // hundredths(order.volume))}))
    return day.model_copy(update={"orders": tuple(orders)})
