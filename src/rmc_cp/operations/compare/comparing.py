"""The function `compare`: what did we spend, and what would rmc-cp have spent?"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from rmc_cp.domain.day import Day, Uncertainty
from rmc_cp.domain.plan import Plan
from rmc_cp.domain.result import Result
from rmc_cp.domain.tickets import Ticket
from rmc_cp.errors import InputError, first_problems
from rmc_cp.operations.compare import plans, saving
from rmc_cp.operations.compare.counting import Counted, counted
from rmc_cp.operations.compare.figures import figures_of
from rmc_cp.operations.compare.measured_day import as_delivered, as_measured
from rmc_cp.operations.compare.measuring import Measurement, measure
from rmc_cp.operations.compare.pricing import Priced, priced
from rmc_cp.operations.compare.results import ComparedDay, Comparison, Side, total
from rmc_cp.operations.compare.rush_hours import measure_traffic, with_traffic
from rmc_cp.operations.compare.trips import assumptions, trips_of
from rmc_cp.rules.numbers import Rule
from rmc_cp.rules.referee import Verdict, check
from rmc_cp.runtime.threads import check_limits
from rmc_cp.solver import solve

_SHOWN = 10  # of the reasons why an input is of no use
_CALL_INS = (
    "No ticket says when a driver was called in. Pay is counted from leaving home just in time for the first loading, "
    "or for when that was meant to begin if a queue or the plan shows it, until the truck is back home. Any "
    "start_minutes and end_minutes are added."
)
_PUMPS = "Tickets name no pumps. It is assumed that each order had the pump that the given plan gives it."


class GivenDay(NamedTuple):
    """One day's inputs, once they are known to be of use."""

    day: Day
    counted: Counted
    plan: Plan | None
    verdict: Verdict | None
    """What the referee says of the plan."""


class _Findings(NamedTuple):
    """One day's comparison, with what is to be said of it."""

    compared: ComparedDay
    priced: Priced
    caveats: list[str]
    notes: list[str]


def compare(
    day: Day | Sequence[Day],
    tickets: Iterable[Ticket] | Iterable[Iterable[Ticket]],
    *,
    plan: Plan | Sequence[Plan | None] | None = None,
    time_limit: float = 10,
    seed: int = 0,
    workers: int | None = None,
    iterations: int | None = None,
) -> Comparison:
    """Price a day's tickets, and set them beside our own plan, as driven under the durations that they show.

    Our plan delivers the volumes that the tickets delivered. Its figures come from a simulation.

    Args:
        day: The day as it was booked, or a list of days. Durations are measured over all of them together.
        tickets: The day's tickets, with any gaps. For a list of days, a list of each day's tickets.
        plan: The plan that was made for the day, to be set beside the tickets too. For a list of days, a list.
        time_limit: Seconds of wall time in which to make our plan, for each day.
        seed: The seed of all random choices.
        workers: The number of threads; by default, one for each core.
        iterations: The steps of the search. With it, the result is repeatable if the time limit is not reached.

    Returns:
        A `Comparison`. Its `notes` say what was assumed, and which tickets do not count.

    Raises:
        InputError: If no ticket of a day delivers to one of its orders, if a plan is for another day, if the days'
            units of volume differ, or for an option that is out of range.
    """
    lists: tuple[Any, Any, Any] = ([day], [tickets], [plan]) if isinstance(day, Day) else (day, list(tickets), plan)
    days, exports, given = lists
    given = [None] * len(days) if given is None else given
    if not (isinstance(given, Sequence) and len(days) == len(exports) == len(given) > 0) or isinstance(
        exports[0], Ticket
    ):
        raise InputError("a list of days needs a list with each day's tickets, and any plans in a list too")
    inputs = [given_day(*own) for own in zip(days, exports, given, strict=True)]
    return compare_days(inputs, time_limit, seed, workers, iterations)


def given_day(
    day: Day, tickets: Iterable[Ticket], plan: Plan | None, tickets_file: object = None, plan_file: object = None
) -> GivenDay:
    """Sort out one day's inputs. Raises InputError, which names the file at fault if that is given."""
    own = counted(day, tickets)
    if not any(ticket.status == "ok" for ticket in own.tickets):
        cause = f"{tickets_file or 'tickets'}: no ticket delivers to an order of the day {day.name!r}"
        raise InputError(cause, *own.notes[:_SHOWN])
    if plan is None:
        return GivenDay(day, own, None, None)
    # What a replan has added is left behind: only the loads and pumps are compared.
    plan = Plan(
        tuple(replace(load, ticket=None) for load in plan.loads), volume_unit=plan.volume_unit, pumps=plan.pumps
    )
    try:
        verdict = check(own.day, plan, "cost")
    except InputError as error:
        raise InputError(f"{plan_file or 'plan'}: {error}") from None
    if unknown := [violation.message for violation in verdict.violations if violation.rule == Rule.KNOWN_IDS]:
        raise InputError(f"{plan_file or 'plan'}: is not a plan for the day {day.name!r}", *unknown[:_SHOWN])
    return GivenDay(day, own, plan, verdict)


def compare_days(
    days: Sequence[GivenDay],
    time_limit: float,
    seed: int,
    workers: int | None,
    iterations: int | None,
    on_progress: Callable[[int, int], None] | None = None,
) -> Comparison:
    """Compare days whose inputs are sorted out. `on_progress` is told how many of how many are done."""
    check_limits(time_limit, workers, iterations)
    if other := next((own.day for own in days if own.day.volume_unit != days[0].day.volume_unit), None):
        raise InputError(f"the days {days[0].day.name!r} and {other.name!r} have different units of volume")
    stated = days[0].day.uncertainty or Uncertainty()
    measurement = measurement_of([own.counted for own in days], stated)
    planner = partial(
        solve, objective="cost", robust=True, time_limit=time_limit, seed=seed, workers=workers, iterations=iterations
    )
    found = []
    for number, own in enumerate(days):
        found.append(_compared(own, number, measurement, planner, seed))
        if on_progress:
            on_progress(len(found), len(days))
    return _summed_up(days, found, measurement, stated)


def measurement_of(days: Sequence[Counted], stated: Uncertainty) -> Measurement:
    """Measure the traffic first, and then all else in that traffic."""
    traffic = measure_traffic([trips_of(own.day, own.tickets) for own in days])
    found = measure([trips_of(with_traffic(own.day, traffic), own.tickets) for own in days], stated)
    return found._replace(measured=replace(found.measured, traffic=traffic))


def _compared(
    given: GivenDay, number: int, measurement: Measurement, planner: Callable[[Day], Result], seed: int
) -> _Findings:
    day = given.counted.day
    measured = as_measured(day, measurement)
    trips = trips_of(measured, given.counted.tickets)
    tickets = priced(with_traffic(day, measurement.measured.traffic), trips, measurement, given.plan)
    # Our plan is driven at the customers' paces, but is made without what this very day has shown of them.
    result = planner(as_delivered(as_measured(day, measurement, without_day=number), trips))
    ours = plans.as_driven(measured, result.plan, plans.on_paper(result.plan, result.score), seed)
    aside = list(saving.set_aside(given.counted, tickets, result.unserved))
    notes = [*given.counted.notes, *assumptions(day, given.counted.tickets)]
    if tickets.pumps:
        notes.append(_PUMPS)
    on_paper = None
    as_driven = None
    if given.plan is not None and given.verdict is not None:
        on_paper = plans.on_paper(given.plan, given.verdict.score)
        if given.verdict.valid:
            as_driven = plans.as_driven(measured, given.plan, on_paper, seed)
        else:
            notes.append(f"The given plan is not simulated, since it breaks a rule: {given.verdict.violations[0]}.")
    compared = ComparedDay(
        name=day.name,
        driven=tickets.side,
        ours=ours,
        saving=saving.saving_of(tickets.side, ours, sum(own.cost for own in aside)),
        plan_on_paper=on_paper,
        plan_as_driven=as_driven,
        cold_joints=tickets.cold_joints,
        measured_day=as_measured(given.day, measurement),
        our_plan=result.plan,
    )
    caveats = [f"{own.reason}. So {own.cost:,.0f} of the tickets' cost is set aside." for own in aside]
    caveats += saving.uncounted_pumps(measured, tickets, result.plan)
    return _Findings(compared, tickets, caveats, first_problems(notes))


def _summed_up(
    days: Sequence[GivenDay], found: Sequence[_Findings], measurement: Measurement, stated: Uncertainty
) -> Comparison:
    compared = tuple(own.compared for own in found)
    driven = total([own.driven for own in compared])
    ours = total([own.ours for own in compared])
    caveats = list(saving.more_mishaps(driven, ours))
    notes = []
    for own in found:
        heading = f"{own.compared.name}: " if len(found) > 1 else ""
        caveats += [heading + caveat for caveat in own.caveats]
        notes += [heading + note for note in own.notes]
    return Comparison(
        driven=driven,
        uncertainty=measurement.uncertainty,
        ours=ours,
        saving=saving.saving_of(driven, ours, sum(own.saving.set_aside for own in compared)),
        plan_on_paper=_total_of_all([own.plan_on_paper for own in compared]),
        plan_as_driven=_total_of_all([own.plan_as_driven for own in compared]),
        measured=measurement.measured,
        figures=figures_of([own.priced for own in found]),
        caveats=(*caveats, *saving.general_caveats([own.counted for own in days], measurement.measured)),
        notes=(*notes, _CALL_INS, *saving.thin_evidence(measurement.measured, dict(stated))),
        days=compared,
    )


def _total_of_all(sides: Sequence[Side | None]) -> Side | None:
    known = [side for side in sides if side]
    return total(known) if len(known) == len(sides) else None
