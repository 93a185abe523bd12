"""A new plan before the referee: what it abandons, what is late in it, and what its past breaks."""

import math
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from rmc_cp.domain.derived_ids import derived_id
from rmc_cp.domain.objective import Score
from rmc_cp.domain.plan import Plan, volume_of
from rmc_cp.domain.scenario import FREE
from rmc_cp.operations.replan.mending.mend import mended
from rmc_cp.operations.replan.past import Past
from rmc_cp.rules.numbers import Rule
from rmc_cp.rules.referee import Violation, check
from rmc_cp.units import clock, hundredths

_PASSES = 3  # of mending, after which an order that still breaks a rule gets no more loads


class Judged(NamedTuple):
    """A plan of the whole day that has no alerts yet."""

    plan: Plan
    score: Score
    late: tuple[Violation, ...]
    """The breaches that an alert can excuse."""
    broken: tuple[Violation, ...]
    """The other breaches by loads to come. With none, the plan is valid once it has its alerts."""
    seconds: float
    """The time that the referee took. A replan reckons from it how long its other steps will take."""

    @property
    def minutes_late(self) -> Counter[tuple[str, str]]:
        """The minutes by which limits are passed, by the kind of alert and the id of the order, truck or pump."""
        minutes = Counter[tuple[str, str]]()
        for violation in self.late:
            if lateness := violation.lateness:
                load = violation.loads[0]
                whose = load.truck if lateness.kind == "hours" else load.order
                minutes[lateness.kind, derived_id(lateness.pump) if lateness.pump else whose] += lateness.minutes
        return minutes

    def is_as_sound_as(self, other: "Judged") -> bool:
        """Return whether this plan breaks no rule, passes no limit by more than the other, and serves its orders."""
        is_later = bool(self.minutes_late - other.minutes_late)
        return not (self.broken or is_later or self.serves_less_than(other))

    def serves_less_than(self, other: "Judged") -> list[str]:
        """Return the ids of the orders that get less here than in the other plan."""
        own = self.plan.by("order")
        return [
            name for name, loads in other.plan.by("order").items() if volume_of(own.get(name, ())) < volume_of(loads)
        ]


def judged(past: Past, plan: Plan) -> Judged:
    """Referee a plan that keeps the past. Its last event then records the orders whose begun loads break a rule."""
    served = plan.by("order")
    short = {name for name in past.pours if volume_of(served[name]) < hundredths(past.orders[name].volume)}
    abandoned = tuple(name for name in past.pours if name in short or past.is_cancelled(name))
    plan = replace(plan, scenario=FREE, abandoned=abandoned, alerts=())
    if past.old.scenario != FREE and check(past.ordered, kept := replace(plan, scenario=past.old.scenario)):
        plan = kept
    started = time.monotonic()
    verdict = check(past.ordered, plan)
    seconds = time.monotonic() - started
    late = tuple(found for found in (*verdict.violations, *verdict.beyond_repair, *verdict.excused) if found.lateness)
    others = [found for found in verdict.violations if not found.lateness]
    in_the_past = [
        found
        for found in others
        if plan.tickets is None and found.loads and all(map(past.facts.has_begun, found.loads))
    ]
    if in_the_past:
        at_fault = {load.order for found in in_the_past for load in found.loads}
        event = plan.events[-1].model_copy(update={"beyond_repair": tuple(sorted(at_fault))})
        plan = replace(plan, events=(*plan.events[:-1], event))
    broken = (*(found for found in others if found not in in_the_past), *before_their_pumps(past, plan))
    return Judged(plan, verdict.score, late, broken, seconds)


def before_their_pumps(past: Past, plan: Plan) -> Iterator[Violation]:
    """Yield the loads to come that pour before their pumps are ready. The referee does not know where those are now."""
    for pump, stint, ready in past.pumps.visits(plan) if plan.pumps else ():
        first = next((load for load in stint.loads if not past.facts.has_begun(load)), None)
        if first and first.pour_at < ready:
            yield Violation(Rule.PUMPS, f"{pump.id} cannot be ready at {stint.order} before {clock(ready)}", (first,))


def drivable(past: Past, buffer: int = 0, seconds: float = math.inf, plan: Plan | None = None) -> Judged:
    """Return that plan, or else the old one, mended until it breaks no rule that an alert cannot excuse.

    A pass plans a driver's hours around the later loads, and some of those may then go to others. The next pass sees
    the tours as they have become.
    """
    found = judged(past, mended(past, past.to_come(plan or past.plan), buffer, seconds))
    given_up = set[str]()
    passes = 1
    while found.broken or (passes == 1 and overworks(past, found)):
        if passes >= _PASSES:
            at_fault = {load.order for violation in found.broken for load in violation.loads}
            if at_fault <= given_up:
                raise AssertionError(f"the mended plan is invalid: {found.broken[0]}")
            given_up |= at_fault
        later = past.followed_by(found.plan)
        found = judged(past, mended(later, past.to_come(found.plan), buffer, seconds, given_up))
        passes += 1
    return found


def overworks(past: Past, found: Judged) -> bool:
    """Return whether a load to come takes a driver past a limit on hours."""
    hours = (own for own in found.late if own.lateness and own.lateness.kind == "hours" and not own.lateness.pump)
    return any(not past.facts.has_begun(own.loads[0]) for own in hours)
