"""Planning the rest of a day with few changes for drivers: the search, with a price on each change."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from rmc_cp.core.incumbent import Board
from rmc_cp.core.problem import Problem, numbered
from rmc_cp.core.settings import Settings
from rmc_cp.core.tariff import Tariff
from rmc_cp.domain.day import Day
from rmc_cp.domain.objective import Score
from rmc_cp.domain.plan import Plan
from rmc_cp.domain.travel import Roads
from rmc_cp.models.bounds import CheapBounds
from rmc_cp.operations.remainder import Remainder
from rmc_cp.runtime.threads import supervise
from rmc_cp.schedule.edits import TRUCK_CHANGE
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
    plan: Plan


class Stabiliser:
    def __init__(self, remainder: Remainder, objective: str, settings: Settings, deadline: float) -> None:
        self.remainder, self.objective, self.settings, self.deadline = (remainder, objective, settings, deadline)
        self.problem = Problem.of(_weighted(remainder, objective), "distance")
        self.interrupted, self.iterations = False, 0
        self._wanted = remainder.old.by("order")

    def best(self, starts: list[Plan], tolerance: float) -> Plan:
        """Of the plans found that serve the most, the least changed within `tolerance` of the shortest."""
        board = Board(self.problem)
        found = [self._candidate(plan, board.judge(plan, "start")) for plan in starts]
        if not board.reach.possible:
            return starts[0]
        bounds = CheapBounds(board)
        shortest = bounds.metres_by_round_trips(0)
        price = max(shortest / board.reach.loads, 1) / 2  # of another plant; another truck costs two round trips

        def chosen() -> Candidate:
            leader = min(found, key=lambda c: c[:3])
            limit = float("inf") if self.objective == "volume" else leader.metres * (1 + tolerance)
            near = (c for c in found if c[:2] == leader[:2] and c.metres <= limit)
            return min(near, key=lambda c: (c.changes, c.metres))

        found.append(steady := self._search(chosen().plan, price, 0.35))
        is_whole = round(100 * steady.unserved) == bounds.lost and not steady.fresh_trucks
        if is_whole and not steady.changes and steady.metres <= shortest * (1 + tolerance):
            return steady.plan
        found.append(self._search(steady.plan, price / 200, 0.35))
        for share in (0.35, 0.5, 1):
            if steady[:2] == chosen()[:2] and steady.changes < chosen().changes:  # it drives too far
                price /= 3
            found.append(steady := self._search(chosen().plan, price, share))
        return chosen().plan

    def _search(self, start: Plan, price: float, share: float) -> Candidate:
        seconds = 0 if self.interrupted else max(self.deadline - time.monotonic(), 0) * share
        board = _Surcharged(self.problem, seconds, partial(self._surcharge, round(price)))
        board.offer(start, "start")
        CheapBounds(board).prove_the_unreachable()
        if seconds:
            search = Search(board, self.settings.seed + self.iterations)
            self._set_prices(search, round(price))
            run = partial(search.run, Budget(board.remaining, self.settings.iterations), self.settings.workers)
            self.interrupted |= supervise([run], board.deadline, board.stop)[1]
            self.iterations += board.iterations
        return self._candidate(board.plan, Board.judge(board, board.plan, "search"))

    def _candidate(self, plan: Plan, score: Score) -> Candidate:
        return Candidate(
            score.unserved, self._fresh(plan), score.metres + self._ways_home(plan), self._changes(plan), plan
        )

    def _surcharge(self, price: int, plan: Plan) -> int:
        return self._ways_home(plan) + _FRESH_TRUCK * self._fresh(plan) + price * self._changes(plan)

    def _ways_home(self, plan: Plan) -> int:
        used = {load.truck for load in plan.loads}
        return sum(metres for truck, metres in self.remainder.way_home.items() if truck not in used)

    def _fresh(self, plan: Plan) -> int:
        return len({load.truck for load in plan.loads} - self.remainder.way_home.keys()) * (self.objective == "fleet")

    def _changes(self, plan: Plan) -> int:
        pairs = (zip(loads, self._wanted.get(name, ()), strict=False) for name, loads in plan.by("order").items())
        return sum(
            TRUCK_CHANGE * (new.truck != old.truck) + (new.plant != old.plant) for own in pairs for new, old in own
        )

    def _set_prices(self, search: Search, price: int) -> None:
        """Tell the compiled schedule what `_surcharge` adds."""
        s, day, way_home = search.empty, self.problem.day, self.remainder.way_home
        trucks, plants = numbered(day.trucks), numbered(day.plants)
        s.fleet["change_cost"] = price
        s.totals["cost"] += sum(way_home.values())
        for truck in day.trucks:
            home = plants[truck.home]
            s.empty["cost"][home] -= way_home.get(truck.id, -_FRESH_TRUCK * (self.objective == "fleet"))
            s.empty["cost"][home, home] = 0
        real = {truck.id: truck for truck in self.remainder.past.day.trucks}
        for order, job in zip(day.orders, s.orders, strict=True):
            for node, load in enumerate(self._wanted.get(order.id, [])[: job["room"]], job["first"]):
                s.loads["wanted"][node] = trucks.get(load.truck, len(trucks))
                s.loads["wanted_plant"][node] = plants.get(load.plant, len(plants))
            if gap := self.remainder.gaps.get(order.id):
                size = (hundredths(gap.volume), real[gap.truck].unload_minutes or 0) if gap.truck in real else None
                job["only_size"] = self.problem.sizes.index(size) if size in self.problem.sizes else len(trucks)


class _Surcharged(Board):
    def __init__(self, problem: Problem, seconds: float, surcharge: Callable[[Plan], int]) -> None:
        self._surcharge = surcharge
        super().__init__(problem, seconds)

    def judge(self, plan: Plan, source: str) -> Score:
        score = super().judge(plan, source)
        return replace(score, metres=score.metres + self._surcharge(plan))


def _weighted(remainder: Remainder, objective: str) -> Day:
    """The remainder, with priorities that put any pour that has begun above all other orders together."""
    day, past = remainder.day, remainder.past
    worth = {order.id: hundredths(order.volume) * order.priority for order in day.orders}
    if objective == "profit":  # the number of orders first, then their prices
        tariff, real = Tariff(past.day, Roads(past.day)), {order.id: order for order in past.day.orders}
        prices = {name: tariff.price(real[remainder.real[name]]) for name in worth}
        worth = {name: 10**7 + 10**6 * price // max(sum(prices.values()), 1) for name, price in prices.items()}
    others = sum(value for name, value in worth.items() if remainder.real[name] not in past.pours)
    orders = []
    for order in day.orders:
        total = worth[order.id] + (others + 1) * (remainder.real[order.id] in past.pours)
        orders.append(order.model_copy(update={"priority": -(-total // hundredths(order.volume))}))
    return day.model_copy(update={"orders": tuple(orders)})
