"""Replanning a day that is under way. See docs/replanning.md."""

import math
import time
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any

from rmc_cp import solver
from rmc_cp.core.incumbent import Board
from rmc_cp.core.problem import Problem
from rmc_cp.core.reach import Reach
from rmc_cp.core.settings import Settings
from rmc_cp.domain.day import Day, digest
from rmc_cp.domain.events import Event
from rmc_cp.domain.objective import checked_objective
from rmc_cp.domain.plan import Load, Plan
from rmc_cp.domain.result import Result
from rmc_cp.domain.scenario import FREE
from rmc_cp.domain.travel import with_buffer
from rmc_cp.domain.validation import build
from rmc_cp.errors import InputError
from rmc_cp.finishing.fitting import Fitter, with_changed_orders
from rmc_cp.finishing.tidy import tidied
from rmc_cp.operations.left_out import reasons_after_events, why_abandoned
from rmc_cp.operations.past import past_of
from rmc_cp.operations.remainder import Remainder
from rmc_cp.operations.stability import Stabiliser
from rmc_cp.rules.referee import check
from rmc_cp.units import cubic_metres, hundredths


@dataclass(frozen=True, kw_only=True)
class Replan(Result):
    """A replan claims no bound, since it trades distance for fewer changes."""

    abandoned: Mapping[str, str]
    """Why each pour that has begun cannot be finished, by order id."""
    changes: tuple[tuple[Load | None, Load | None], ...]
    """Each load that differs, as it was and as it is. None stands for one that is new, or gone."""
    kept: float
    """The share of the old plan's later loads that are still on their trucks."""


def replan(
    day: Day,
    plan: Plan,
    *,
    now: int | str,
    trucks_down: Iterable[str] = (),
    plants_down: Iterable[str] = (),
    delays: Mapping[str, int] | None = None,
    tolerance: float = 0.05,
    method: str = "auto",
    objective: str | None = None,
    time_limit: float = 30,
    seed: int = 0,
    workers: int | None = None,
    iterations: int | None = None,
    buffer: int = 0,
    warm_start: Plan | None = None,
    parameters: Mapping[str, Any] | None = None,
) -> Replan:
    """Plan `day`, as it now stands, from `now` on. Loads of `plan` whose loading began before then are kept.

    `delays` are minutes by truck. To spare drivers changes, the rest of the day may be longer than the shortest
    found by the share `tolerance`. The other options are those of `solve`. Raises InputError for a bad one.
    """
    if not (math.isfinite(tolerance) and tolerance >= 0):
        raise InputError(f"the tolerance is {tolerance}, but must be 0 or more")
    objective, buffer = checked_objective(day, objective or plan.objective), solver.checked_buffer(buffer)
    report: dict[str, Any] = {"time": now, "trucks_down": list(trucks_down), "plants_down": list(plants_down)}
    report["delays"] = [{"truck": truck, "minutes": minutes} for truck, minutes in (delays or {}).items()]
    event = build(Event, report, lambda path: "now" if path == ("time",) else f"{path[0]}: {path[-1]}")
    settings = solver.prepare(method, time_limit, seed, workers, iterations, parameters)

    started, notes = time.monotonic(), []
    remainder = Remainder(past_of(day, plan, event), plan)
    if buffer:
        remainder.day = with_buffer(remainder.day, buffer)
    stabiliser = Stabiliser(remainder, objective, settings, started + 0.93 * time_limit)
    has_news = bool(event.trucks_down or event.plants_down or event.delays or buffer or warm_start)
    new = None if has_news else _unchanged(day, plan, remainder, None)
    if new is None:
        found = remainder.whole_day(_plan_the_rest(stabiliser, settings, tolerance, warm_start))
        new = (None if has_news else _unchanged(day, plan, remainder, found)) or found
    if new.scenario != plan.scenario:
        notes.append(f"The rest of the day is planned under the scenario {FREE}, not {plan.scenario}.")
    verdict = check(day, new, objective)
    if not verdict:
        raise AssertionError(f"the replan is invalid: {verdict.violations[0]}")
    notes += [f"Beyond repair: {violation}." for violation in verdict.beyond_repair]
    left_out = reasons_after_events(day, new, min(started + time_limit - time.monotonic(), 1.5))
    changes = tuple(_changes(plan, new))
    later = sum(load.load_at >= event.time for load in plan.loads)
    moved = sum(bool(old and (not load or load.truck != old.truck)) for old, load in changes)
    return Replan(
        day=day.name,
        method=method,
        objective=objective,
        seed=seed,
        status="feasible",
        seconds=time.monotonic() - started,
        plan=replace(new, objective=objective, day_digest=digest(day)),
        score=verdict.score,
        bound={},
        gap=None,
        unserved={order: str(reason) for order, reason in left_out.items()},
        iterations=stabiliser.iterations,
        interrupted=stabiliser.interrupted,
        notes=tuple(notes),
        abandoned={name: why_abandoned(remainder, new, name) for name in new.abandoned},
        changes=changes,
        kept=1 - moved / later if later else 1.0,
    )


def _unchanged(day: Day, plan: Plan, remainder: Remainder, rival: Plan | None) -> Plan | None:
    """The old plan, if the day is the one that it was made for. With no digest, only a `rival` can show otherwise."""
    verdict = check(day, plan)
    if plan.day_digest:
        is_same = plan.day_digest == digest(day)
    else:
        is_same = rival is not None and check(day, rival).score.unserved >= verdict.score.unserved
    return replace(plan, events=remainder.past.events) if verdict and is_same else None


def _plan_the_rest(stabiliser: Stabiliser, settings: Settings, tolerance: float, warm_start: Plan | None) -> Plan:
    remainder = stabiliser.remainder
    starts = [remainder.usable(remainder.old)]
    if warm_start:
        starts.append(remainder.usable(remainder.rest_of(warm_start)))
    if settings.method not in ("auto", "search"):
        board = Board(
            stabiliser.problem, (stabiliser.deadline - time.monotonic()) / 2, repeatable=settings.iterations is not None
        )
        board.offer(starts[-1], "warm start")
        stabiliser.interrupted = solver.run(board, settings)
        starts.append(remainder.usable(board.plan))
    rest, day = stabiliser.best(starts, tolerance), remainder.day
    for index, order in enumerate(day.orders):  # a pour that cannot be finished goes on for as long as it can
        if order.id in remainder.past.pours and order.id not in rest.by("order"):
            fitter = Fitter(day, rest)
            if longer := fitter.fit(index) or fitter.largest_part(index):
                volume = sum(hundredths(load.volume) for load in longer.by("order")[order.id])
                rest, day = longer, with_changed_orders(day, [index], volume=cubic_metres(volume))
    return tidied(Reach(Problem.of(day, "distance")), rest, earlier=remainder.old)


def _changes(old: Plan, new: Plan) -> Iterator[tuple[Load | None, Load | None]]:
    before, after = old.by("order"), new.by("order")
    for name in before | after:
        same = set(before.get(name, ())) & set(after.get(name, ()))
        yield from zip_longest(*([load for load in side.get(name, ()) if load not in same] for side in (before, after)))
