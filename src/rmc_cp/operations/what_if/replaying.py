"""A day as it happened: each order is known only once it is booked. See docs/what-if.md."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from rmc_cp import solver
from rmc_cp.domain.day import Day
from rmc_cp.domain.objective import checked_objective
from rmc_cp.domain.plan import Plan
from rmc_cp.domain.result import Result
from rmc_cp.operations.replan.derived_day import with_their_earlier_orders
from rmc_cp.operations.replan.replanning import Replan, checked_tolerance, replan
from rmc_cp.runtime.threads import check_limits

Outcome = TypeVar("Outcome", bound=Result)


@dataclass(frozen=True)
class Replay:
    """The plans that `replay` made as the orders came in, and the plan made with hindsight.

    Attributes:
        first: The result for the orders that were known at the start.
        replans: One replan for each minute at which orders were booked, oldest first.
        hindsight: The result for the whole day, planned with all orders known.
    """

    first: Result
    replans: tuple[Replan, ...]
    hindsight: Result

    @property
    def outcome(self) -> Result:
        """The day as it was driven: the last replan, or else the first plan."""
        return self.replans[-1] if self.replans else self.first


def replay(
    day: Day,
    *,
    time_limit: float = 1,
    solve_limit: float = 10,
    tolerance: float = 0.05,
    objective: str | None = None,
    seed: int = 0,
    workers: int | None = None,
    iterations: int | None = None,
    on_progress: Callable[[int, int], None] | None = None,
) -> Replay:
    """Plan the orders known at the start, replan as each other is booked, and plan the day with hindsight too.

    Args:
        day: The day to replay. It starts with the earliest shift, and each order is known from its `booked_at`.
        time_limit: The seconds of wall time for each replan.
        solve_limit: The seconds of wall time for the first plan, and again for the one with hindsight.
        tolerance: The share of cost or distance that a replan may give up for fewer changes, as in `replan`.
        objective: What to optimise, as in `solve`. By default, this is the day's own objective.
        seed: The seed of all random choices.
        workers: The number of threads; by default, one for each core.
        iterations: A limit on the steps of each search, as in `solve` and `replan`.
        on_progress: A function that is called after each plan, with the number of plans made and the number in all.

    Returns:
        A `Replay`, whose plans have passed the referee. The solve with hindsight starts from the last replan.

    Raises:
        InputError: For an option that is unknown or out of range.
    """
    options: dict[str, Any] = {"objective": checked_objective(day, objective), "seed": seed, "iterations": iterations}
    options["workers"] = check_limits(time_limit, workers, iterations)
    tolerance = checked_tolerance(tolerance)
    start = min((truck.shift_start for truck in day.trucks), default=0)
    bookings = sorted({order.booked_at for order in day.orders if order.booked_at > start})
    plans_in_all = len(bookings) + 2 if bookings else 1

    def made(result: Outcome, number: int) -> Outcome:
        if result.interrupted:
            raise KeyboardInterrupt
        if on_progress:
            on_progress(number, plans_in_all)
        return result

    first = made(solver.solve(_known_at(day, start), time_limit=solve_limit, **options), 1)
    plan = first.plan
    replans = []
    for number, now in enumerate(bookings, 2):
        new = replan(_known_at(day, now), plan, now=now, tolerance=tolerance, time_limit=time_limit, **options)
        replans.append(made(new, number))
        plan = new.plan
    if not replans:
        return Replay(first, (), first)
    hindsight = solver.solve(day, time_limit=solve_limit, warm_start=Plan(plan.loads, pumps=plan.pumps), **options)
    return Replay(first, tuple(replans), made(hindsight, plans_in_all))


def _known_at(day: Day, now: int) -> Day:
    """Return the day as it is known then. An order that is to follow another is planned once that one is booked too."""
    orders = with_their_earlier_orders(order for order in day.orders if order.booked_at <= now)
    unknown = {order.id for order in day.orders} - {order.id for order in orders}
    legs = tuple(leg for leg in day.travel.legs if not {leg.origin, leg.destination} & unknown)
    return day.model_copy(update={"orders": orders, "travel": day.travel.model_copy(update={"legs": legs})})
