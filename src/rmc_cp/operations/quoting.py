"""Whether a new order can be taken. See docs/what-if.md."""

import time
from dataclasses import dataclass, replace
from itertools import islice

from rmc_cp import solver
from rmc_cp.board import Board
from rmc_cp.day import Day, Order, digest
from rmc_cp.errors import InputError
from rmc_cp.fitting import Fitter, with_changed_orders
from rmc_cp.heuristics.search import Budget, Search
from rmc_cp.operations.replanning import remainder_after_events
from rmc_cp.plan import Plan
from rmc_cp.problem import Problem
from rmc_cp.reach import Reach
from rmc_cp.reasons import reasons
from rmc_cp.referee import check, require_valid
from rmc_cp.tidy import tidied
from rmc_cp.travel import Roads
from rmc_cp.validation import build_day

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
    metres = require_valid(day, plan).score.metres
    data = day.model_dump()
    day = build_day(
        data | {"orders": (*data["orders"], order.model_dump())},
        lambda path: f"the new order: {path[-1] if isinstance(path[-1], str) else 'it'}",
    )
    if not any(Roads(day).drive(plant.id, order.id) for plant in day.plants):
        raise InputError("the new order: no leg leads there; give its position, and the day a speed_kmh")
    solver.prepare("search", 0, 0, 1)
    remainder = remainder_after_events(day, plan, now) if plan.events or now is not None else None
    later, rest = remainder.as_planned() if remainder else (day, plan)
    served = rest.by("order")
    later = later.model_copy(update={"orders": tuple(o for o in later.orders if o.id in served or o.id == order.id)})
    new = [o.id for o in later.orders].index(order.id)

    def offer(found: Plan | None, **changes: object) -> Offer | None:
        if found is None:
            return None
        changed = with_changed_orders(later, [new], **changes)
        found = tidied(Reach(Problem.of(changed, "distance", found.scenario)), found, earlier=rest)
        whole_day = with_changed_orders(day, [len(day.orders) - 1], **changes)
        whole = replace(
            remainder.whole_day(found) if remainder else found, objective=plan.objective, day_digest=digest(whole_day)
        )
        verdict = check(whole_day, whole)
        if (
            not verdict
            or plan.by("order").keys() - whole.by("order").keys()
            or set(whole.abandoned) - set(plan.abandoned)
        ):
            return None
        return Offer(whole.by("order")[order.id][0].pour_at, verdict.score.metres - metres, whole_day, whole)

    fitter = Fitter(later, rest)
    if yes := offer(fitter.fit(new, best_of=12)) or offer(_with_other_loads_moved(later, rest, new)):
        return Quote(yes)
    others: list[Offer] = []
    for direction in (-1, 1):
        offers = (offer(found, start=start, finish_by=None) for start, found in fitter.other_starts(new, direction))
        others += islice(filter(None, offers), 2)
    cause = reasons(fitter.reach, rest, 1)[order.id].cause
    return Quote(None, cause, tuple(sorted(others, key=lambda other: abs(other.start - order.start))))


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
