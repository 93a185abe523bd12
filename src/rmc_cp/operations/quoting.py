"""Whether a new order can be taken. See docs/what-if.md."""

import time
from dataclasses import dataclass, replace
from itertools import islice

from rmc_cp import solver
from rmc_cp.core.incumbent import Board
from rmc_cp.core.problem import Problem
from rmc_cp.core.reach import Reach
from rmc_cp.domain.consistency import Path
from rmc_cp.domain.day import Day, Order, digest
from rmc_cp.domain.plan import Plan
from rmc_cp.domain.travel import Roads
from rmc_cp.domain.validation import build_day
from rmc_cp.errors import InputError
from rmc_cp.finishing.fitting import Fitter, with_changed_orders
from rmc_cp.finishing.reasons import reasons
from rmc_cp.finishing.tidy import tidied
from rmc_cp.operations.remainder import remainder_after_events
from rmc_cp.rules.referee import check, require_valid
from rmc_cp.search.chains import Budget, Search

_STEPS = 4000
_SECONDS = 0.4


@dataclass(frozen=True)
class Offer:
    """A day with the new order, and a plan of it that serves that order and all that were served before."""

    start: int
    """The order's first pour."""
    extra_metres: int
    day: Day
    plan: Plan


@dataclass(frozen=True)
class Quote:
    """True if the order can be taken as asked. A no means that no way was found."""

    offer: Offer | None
    reason: str | None = None
    alternatives: tuple[Offer, ...] = ()
    """The nearest starts that work, up to two earlier and two later; nearest first."""

    def __bool__(self) -> bool:
        return self.offer is not None


def quote(day: Day, plan: Plan, order: Order, *, now: int | None = None) -> Quote:
    """Try to add `order` to a valid plan without dropping another. Loads begun before `now` stay as they are.

    Raises InputError if the plan is not valid, or the order does not suit the day.
    """
    require_valid(day, plan)
    data = day.model_dump()
    day = build_day(data | {"orders": (*data["orders"], order.model_dump())}, _in_the_new_order)
    if not any(Roads(day).drive(plant.id, order.id) for plant in day.plants):
        raise InputError("the new order: no leg leads there; give its position, and the day a speed_kmh")
    solver.prepare("search", 0, 0, 1)
    desk = _Desk(day, plan, now)
    fitter, new = Fitter(desk.later, desk.rest), len(desk.later.orders) - 1
    direct = desk.offer(fitter.fit(new, best_of=12))
    if yes := direct or desk.offer(_with_other_loads_moved(desk.later, desk.rest, new)):
        return Quote(yes)
    others: list[Offer] = []
    for direction in (-1, 1):
        starts = fitter.other_starts(new, direction)
        others += islice(filter(None, (desk.offer(found, start=start, finish_by=None) for start, found in starts)), 2)
    cause = reasons(fitter.reach, desk.rest, 1)[order.id].cause
    return Quote(None, cause, tuple(sorted(others, key=lambda other: abs(other.start - order.start))))


def _in_the_new_order(path: Path) -> str:
    return f"the new order: {path[-1] if isinstance(path[-1], str) else 'it'}"


class _Desk:
    """Between the whole day and `later`: the served orders that can still change. The new one is the last of both."""

    def __init__(self, day: Day, plan: Plan, now: int | None) -> None:
        self.day, self.plan, self.name = day, plan, day.orders[-1].id
        self.remainder = remainder_after_events(day, plan, now) if plan.events or now is not None else None
        later, self.rest = self.remainder.as_planned() if self.remainder else (day, plan)
        served = self.rest.by("order")
        orders = [order for order in later.orders if order.id in served or order.id == self.name]
        self.later = later.model_copy(update={"orders": tuple(sorted(orders, key=lambda o: o.id == self.name))})

    def offer(self, found: Plan | None, **changes: object) -> Offer | None:
        """From a plan of `later`, with those changes to the new order."""
        if found is None:
            return None
        later, day = (with_changed_orders(d, [len(d.orders) - 1], **changes) for d in (self.later, self.day))
        found = tidied(Reach(Problem.of(later, "distance", found.scenario)), found, earlier=self.rest)
        plan = self.remainder.whole_day(found) if self.remainder else found
        after, before = check(day, plan), check(day, self.plan)
        was = self.plan
        drops_some = was.by("order").keys() - plan.by("order").keys() or set(plan.abandoned) - set(was.abandoned)
        if not after or drops_some:
            return None
        plan = replace(plan, objective=self.plan.objective, day_digest=digest(day))
        return Offer(plan.by("order")[self.name][0].pour_at, after.score.metres - before.score.metres, day, plan)


def _with_other_loads_moved(day: Day, plan: Plan, new: int) -> Plan | None:
    board = Board(Problem.of(day, "volume", plan.scenario), repeatable=True)
    if new in board.reach.impossible:
        return None
    board.offer(plan, "start")
    started, search = time.monotonic(), Search(board, 0)
    for _ in range(4):
        if board.rank[0] and time.monotonic() < started + _SECONDS:
            search.run(Budget(_SECONDS, _STEPS // 4), workers=1)
    return None if board.rank[0] else board.plan
