"""Giving one load to another truck, and repairing the rest of the plan with few changes. See docs/server.md."""

import time
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from rmc_cp.domain.day import Day, Order, digest
from rmc_cp.domain.events import Event
from rmc_cp.domain.objective import checked_objective
from rmc_cp.domain.plan import Load, Plan, has_begun, time_now, volume_of, with_loads
from rmc_cp.errors import InputError, listed, suggestion
from rmc_cp.finishing.fitting import with_changed_orders
from rmc_cp.operations.replan.alerts import with_alerts
from rmc_cp.operations.replan.derived_day import NO_PUMP_NEEDED
from rmc_cp.operations.replan.fewest_changes import Stabiliser
from rmc_cp.operations.replan.judging import Judged, judged
from rmc_cp.operations.replan.mending.duties import Duty
from rmc_cp.operations.replan.neighbourhood import MOST_LOADS, around
from rmc_cp.operations.replan.news import past_of
from rmc_cp.operations.replan.past import Past
from rmc_cp.operations.replan.remainder import Remainder
from rmc_cp.operations.replan.revert_changes import without_needless_changes
from rmc_cp.operations.replan.up_to_date import as_published, up_to_date
from rmc_cp.options import prepare
from rmc_cp.rules.numbers import Rule
from rmc_cp.rules.referee import Violation, check, require_valid
from rmc_cp.units import clock, from_hundredths

_STEPS = 2000
_SECONDS_FOR_TRYING = 0.8  # after which no further search begins
_SECONDS_FOR_A_SEARCH = 0.4
_TOUR_RULES = (Rule.TOUR, Rule.WORKING_DAY, Rule.EVENTS)
"""The rules that depend on a truck's other loads."""
_FIRST = 1000
"""A priority that gets the moved load its place before any other."""


class Move(NamedTuple):
    """A move that works."""

    day: Day
    """The day, with the load `assigned` to its new truck."""
    plan: Plan
    """The repaired plan. It has passed the referee, and serves what the old one did."""


class Refusal(NamedTuple):
    """A move for which no repair was found. That is no proof that there is none."""

    cause: str
    broken: tuple[Violation, ...] = ()
    """The rules that the move breaks, if no pour moves."""


def move(day: Day, plan: Plan, order: str, number: int, truck: str, now: int | None = None) -> Move | Refusal:
    """Assign an order's load, counted from 1, to a truck.

    Loads begun before `now`, or else before the last replan, stay as they are.
    Raises InputError for an invalid plan, or a load or a truck that is not there.
    """
    require_valid(day, plan)
    load = _load_of(plan, order, number)
    trucks = [own.id for own in day.trucks]
    if truck not in trucks:
        raise InputError(f"the day has no truck {truck!r}{suggestion(truck, trucks)}")
    now = time_now(plan, now)
    if has_begun(plan, load, now):
        return Refusal(f"{load.truck} began to load it at {clock(load.load_at)}")
    before = up_to_date(day, plan, now)[1]
    load = _load_of(before.plan, order, number)
    if load.ticket:
        return Refusal(f"{load.truck}, which is loaded already, will pour as load {number} by then")
    index = [own.id for own in day.orders].index(order)
    day = with_changed_orders(day, [index], assigned={**(day.orders[index].assigned or {}), str(number): truck})
    old = replace(plan, day_digest=digest(day))
    if now is None:
        plain = _with_load(old, load, replace(load, truck=truck))
        if check(day, plain):
            return Move(day, plain)
    return _Mover(past_of(day, old, Event(time=now or 0)), before, load, truck).outcome()


def _with_load(plan: Plan, load: Load, other: Load) -> Plan:
    return replace(plan, loads=tuple(other if own == load else own for own in plan.loads))


def _load_of(plan: Plan, order: str, number: int) -> Load:
    served = plan.by("order")
    if order not in served:
        raise InputError(f"the plan has no load for {order!r}{suggestion(order, served)}")
    if not 1 <= number <= len(served[order]):
        raise InputError(f"{order} has no load {number}: the plan gives it {len(served[order])}")
    return served[order][number - 1]


class _Mover:
    """One move, and the tries at repairing the plan around it."""

    def __init__(self, past: Past, before: Judged, load: Load, truck: str) -> None:
        """The `past` is of the day with the load assigned, and `before` is the plan that has the load as it is."""
        self.past = past
        self.day = past.ordered
        self.before = before
        self.old = before.plan
        self.load = load
        self.truck = truck
        self.served = self.old.by("order")
        self.objective = checked_objective(self.day, self.old.objective)
        self.moved = replace(load, truck=truck)
        self.number = self.served[load.order].index(load) + 1
        self.lost: list[str] = []
        """The orders that the latest try served less of."""

    def outcome(self) -> Move | Refusal:
        """Change nothing else; then let trucks and plants change; then let ever more pours move."""
        plain = judged(self.past, _with_load(self.old, self.load, self.moved))
        if plain.is_as_sound_as(self.before) and not any(_out_of_reach(self.past, plain.plan)):
            return Move(self.day, as_published(self.past, plain))
        deadline = time.monotonic() + _SECONDS_FOR_TRYING
        near = around(self.past, self.old, self.load.order, MOST_LOADS).with_truck(self.past, self.old, self.truck)
        for free in self._orders_whose_pours_may_move():
            if time.monotonic() > deadline:
                break
            remainder = Remainder(self.past, self.old, near._replace(orders=free & near.orders))
            rest = self._repaired(remainder)
            if rest is None:
                continue
            found = judged(self.past, remainder.whole_day(rest))
            self.lost = found.serves_less_than(self.before)
            if found.is_as_sound_as(self.before) and len(found.plan.by("order")[self.load.order]) >= self.number:
                found = without_needless_changes(self.past, self.old, found, lambda *_: True)
                return Move(self.day, as_published(self.past, found))
        cause = "no way was found to mend the plan"
        if self.lost:
            cause += f" without leaving out {listed(self.lost)}"
        return Refusal(cause, self._broken())

    def _orders_whose_pours_may_move(self) -> Iterator[set[str]]:
        yield set()
        own = {self.load.order}
        yield own
        if others := set(self.lost) - own:  # such as one whose load needs a truck of just the same size
            yield own | others
        yield set(self.served)

    def _repaired(self, remainder: Remainder) -> Plan | None:
        """Take the truck's loads off it, place the moved load, and then put them back or give them to others."""
        part = next((name for name, own in remainder.pinned.items() if own == self.load), None)
        if part and self.truck not in remainder.carriers[part]:
            return None
        remainder.day = _as_served(remainder.day, remainder.old, part)
        start = remainder.usable(remainder.old)
        if part:
            plain = _with_truck(remainder.old, part, self.truck)
            if check(remainder.day, plain):
                return plain
        stabiliser = Stabiliser(remainder, self.objective, prepare("search", 0, 0, 1, _STEPS))
        if stabiliser.reach.impossible:
            return None
        kept = (own for own in start.loads if own.truck != self.truck or own.order not in remainder.pinned)
        start = remainder.usable(with_loads(start, kept))
        return stabiliser.searched(start, stabiliser.high_weight(), time.monotonic() + _SECONDS_FOR_A_SEARCH)

    def _broken(self) -> tuple[Violation, ...]:
        """Return what the move breaks even if others take the truck's later loads; or else, beside those loads."""
        old = with_alerts(self.past, self.before)
        plain = _with_load(old, self.load, self.moved)
        beside = check(self.day, plain).violations
        begun = [own for own in old.by("truck").get(self.truck, ()) if self.past.facts.has_begun(own)]
        no_pumps = with_changed_orders(self.day, range(len(self.day.orders)), **NO_PUMP_NEEDED)
        alone = check(no_pumps, replace(old, loads=(*begun, self.moved), pumps={})).violations
        broken = [found for found in beside if found.rule not in _TOUR_RULES]
        broken += [found for found in alone if found.rule in _TOUR_RULES and self.moved in found.loads]
        broken = broken or list(_out_of_reach(self.past, Plan((self.moved,))))
        return tuple(broken or beside or _out_of_reach(self.past, plain))


def _out_of_reach(past: Past, plan: Plan) -> Iterator[Violation]:
    """Yield each truck's next loading, if it cannot be there by then.

    The referee does not see that: it would have a truck set out for that plant before anyone told the driver to.
    """
    for name, (load, *_) in past.to_come(plan).by("truck").items():
        arrives = Duty(past, past.trucks[name], []).arrival(load.plant)
        if arrives is not None and arrives > load.load_at:
            why = f"told at {clock(past.now)}, it can be there at {clock(arrives)}"
            yield Violation(Rule.TOUR, f"{name} cannot reach {load.plant} by {clock(load.load_at)}: {why}", (load,))


def _with_truck(plan: Plan, order: str, truck: str) -> Plan:
    return with_loads(plan, (replace(load, truck=truck) if load.order == order else load for load in plan.loads))


def _as_served(day: Day, plan: Plan, first: str | None) -> Day:
    """Cut the day to what the plan serves, so that a move's cost includes no concrete that was left out before."""
    served = plan.by("order")

    def as_served(order: Order) -> Order:
        priority = _FIRST if order.id == first else order.priority
        return order.model_copy(update={"volume": from_hundredths(volume_of(served[order.id])), "priority": priority})

    return day.model_copy(update={"orders": tuple(as_served(order) for order in day.orders if order.id in served)})
