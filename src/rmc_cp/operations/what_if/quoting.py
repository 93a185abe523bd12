"""Whether a new order can be taken. See docs/what-if.md."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import islice

from rmc_cp.core.incumbent import Incumbent, refereed
from rmc_cp.core.problem import Problem
from rmc_cp.core.reach import Reach
from rmc_cp.core.roads import NO_ROAD, Roads
from rmc_cp.domain.consistency import Location
from rmc_cp.domain.day import Day, Order, digest
from rmc_cp.domain.events import Event
from rmc_cp.domain.objective import checked_objective
from rmc_cp.domain.plan import Plan, time_now, with_loads
from rmc_cp.domain.validation import build_day
from rmc_cp.errors import InputError
from rmc_cp.finishing.fitting import Fitter, with_changed_orders
from rmc_cp.finishing.reasons import reasons
from rmc_cp.finishing.tidy import tidied
from rmc_cp.io.edits import legs_by_minutes, share_site
from rmc_cp.operations.replan.causes import Causes
from rmc_cp.operations.replan.judging import judged
from rmc_cp.operations.replan.neighbourhood import MOST_LOADS, around
from rmc_cp.operations.replan.news import past_of
from rmc_cp.operations.replan.remainder import Remainder
from rmc_cp.operations.replan.revert_changes import without_needless_changes
from rmc_cp.operations.replan.surcharges import with_change_weight, with_surcharges
from rmc_cp.operations.replan.up_to_date import as_published, up_to_date
from rmc_cp.options import prepare
from rmc_cp.rules.referee import require_valid
from rmc_cp.search.budget import Budget
from rmc_cp.search.chains import Search

# A customer waits for the answer, so each search is short.
_STEPS = 4000
_SECONDS = 0.4
_SECONDS_FOR_A_REASON = 1
_TURNS = 4  # into which a search for room is cut, so that it can end once the order is in
_BEST_OF = 12  # fits of the new order, of which the cheapest is offered
_BEST_OF_ALONE = 4  # fewer, where the question is only whether it fits at all
_ALTERNATIVES = 2  # earlier, and as many later


@dataclass(frozen=True)
class Offer:
    """A way to take a new order and still serve every order that was served before.

    Attributes:
        start: The time of the order's first pour, in minutes after midnight.
        extra_metres: How much farther the trucks and the pumps drive than without the order.
        day: The day with the order added. In an alternative, the order is moved to this `start`.
        plan: A plan of that day, which has passed the referee.
        extra_cost: How much more the day costs than without the order. None unless the objective is cost, or the day
            has `costs`.
    """

    start: int
    extra_metres: int
    day: Day
    plan: Plan
    extra_cost: float | None = None


@dataclass(frozen=True)
class Quote:
    """The answer of `quote`. It counts as true if the order can be taken as asked.

    A no means that no way was found. It is not a proof that there is none.

    Attributes:
        offer: For a yes, the way to take the order; otherwise None.
        reason: For a no, what stands in the way.
        alternatives: For a no, offers at the nearest starts that work, nearest first: up to two earlier and two later.
    """

    offer: Offer | None
    reason: str | None = None
    alternatives: tuple[Offer, ...] = ()

    def __bool__(self) -> bool:
        return self.offer is not None


def quote(
    day: Day,
    plan: Plan,
    order: Order,
    *,
    now: int | None = None,
    site: str | None = None,
    minutes: Mapping[str, int] | None = None,
) -> Quote:
    """Find out whether a new order fits into a plan without dropping another.

    Args:
        day: The day, without the new order.
        plan: A valid plan of that day. To make room, its pours may move within their windows, or change trucks
            and pumps. If its objective, or else the day's, is `cost`, the order is fitted at the least cost found.
        order: The new order, with an id of its own.
        now: The time in minutes after midnight. Loads begun before then stay as they are. By default, this is the
            time of the plan's last replan, if it has had one.
        site: The id of an order at the same site. The new order takes its position and its listed legs.
        minutes: For a new site with no position: the minutes that a truck drives to it from each plant that may serve
            it, by the plant's id. The way back takes as long, and the km are reckoned at the day's usual speed.

    Returns:
        A `Quote`, which is true for a yes.

    Raises:
        InputError: For an invalid plan, an id that is taken, an unknown `site` or plant, or a site with no leg.
    """
    require_valid(day, plan)
    day = _with_order(day, order, site, minutes)
    if (Roads(day).haul.minutes[-1] >= NO_ROAD).all():
        remedy = "give its minutes from the plants, an order at the same site, or its position and the day a speed_kmh"
        raise InputError(f"the new order: no leg leads there; {remedy}")
    prepare("search", 0, 0, 1)
    booking = _Booking(day, plan, now)
    if booking.obstacle:
        return Quote(None, booking.obstacle)
    fitter = Fitter(booking.later, booking.rest, objective=booking.objective)
    new = len(booking.later.orders) - 1
    direct = booking.offer(fitter.fit(new, best_of=_BEST_OF))
    yes = direct or booking.offer(_with_other_loads_moved(booking.later, booking.rest, new))
    if yes:
        return Quote(yes)
    others: list[Offer] = []
    for direction in (-1, 1):
        starts = fitter.other_starts(new, direction)
        offers = (booking.offer(found, start=start, finish_by=None) for start, found in starts if booking.allows(start))
        others += islice(filter(None, offers), _ALTERNATIVES)
    cause = booking.causes.of_its_order(order, order.start - order.early, order.start + order.late)
    cause = cause or reasons(fitter.reach, booking.rest, _SECONDS_FOR_A_REASON, day, remedies=False)[order.id].cause
    return Quote(None, cause, tuple(sorted(others, key=lambda other: abs(other.start - order.start))))


def _with_order(day: Day, order: Order, site: str | None, minutes: Mapping[str, int] | None) -> Day:
    data = day.model_dump()
    new = order.model_dump()
    new |= {} if site is None else share_site(data, order.id, site)
    if minutes:
        data["travel"]["legs"] = (*data["travel"]["legs"], *legs_by_minutes(day, order.id, minutes))
    return build_day(data | {"orders": (*data["orders"], new)}, _in_the_new_order)


def _in_the_new_order(path: Location) -> str:
    return f"the new order: {path[-1] if isinstance(path[-1], str) else 'it'}"


class _Booking:
    """A new order's place in the whole `day`, and in `later`, the smaller day that it is fitted into.

    `later` holds the served orders that can still change, and `rest` is their plan. The new order is the last of both
    days.
    """

    def __init__(self, day: Day, plan: Plan, now: int | None) -> None:
        self.day = day
        self.plan = plan
        self.now = now
        self.name = day.orders[-1].id
        self.objective = "cost" if checked_objective(day, plan.objective) == "cost" else "distance"
        past, self.before = up_to_date(day, plan, now)
        self.causes = Causes(past, self.before.plan)
        self.obstacle = self.causes.obstacle(day.orders[-1])
        """What rules the order out at any time, if anything does."""
        self.remainder = None
        later, self.rest = day, plan
        if plan.events or now is not None:
            near = around(past, self.before.plan, self.name, MOST_LOADS)
            self.remainder = Remainder(past, self.before.plan, near)
            later, self.rest = self.remainder.as_planned()
        served = self.rest.by("order")
        orders = [order for order in later.orders if order.id in served or order.id == self.name]
        self.later = later.model_copy(update={"orders": tuple(sorted(orders, key=lambda o: o.id == self.name))})

    def allows(self, start: int) -> bool:
        """Return whether the new order's `after` admits that start, if `later` has only a window in its place."""
        order = self.day.orders[-1]
        return self.later.orders[-1].after == order.after or not self.causes.of_its_order(order, start, start)

    def offer(self, found: Plan | None, **changes: object) -> Offer | None:
        """Turn a plan of `later`, with those changes to the new order, into an offer for the whole day."""
        if found is None:
            return None
        later, day = (with_changed_orders(d, [len(d.orders) - 1], **changes) for d in (self.later, self.day))
        if changes and later.orders[-1].after != day.orders[-1].after:  # that window was for the start as asked
            later = with_changed_orders(later, [len(later.orders) - 1], early=0, late=0)
        later = _with_pumps_fixed(later, {name: pump for name, pump in found.pumps.items() if name != self.name})
        problem = Problem.of(later, self.objective, found.scenario, self.remainder.carriers if self.remainder else {})
        if self.objective == "cost":
            found = self._cheaper(problem, found)
        found = tidied(Reach(problem), refereed(problem, found, "the quote"), earlier=self.rest).plan
        past = past_of(day, self.plan, Event(time=time_now(self.plan, self.now) or 0))
        whole = self.remainder.whole_day(found) if self.remainder else with_loads(past.plan, found.loads, found.pumps)
        after = judged(past, whole)
        if not after.is_as_sound_as(self.before):
            return None
        after = without_needless_changes(past, self.before.plan, after)
        plan = replace(as_published(past, after), day_digest=digest(day), volume_unit=day.volume_unit)
        old, new = self.before.score, require_valid(day, plan).score
        cost = None if old.cost is None or new.cost is None else round(new.cost - old.cost, 2)
        return Offer(plan.by("order")[self.name][0].pour_at, new.metres - old.metres, day, plan, cost)

    def _cheaper(self, problem: Problem, found: Plan) -> Plan:
        """Lower the cost by a short search.

        The other loads keep their trucks, plants and pumps, so that no saving elsewhere is put down to the new order.
        """
        others = Plan(tuple(load for load in found.loads if load.order != self.name))
        problem = with_surcharges(problem, self.remainder.past if self.remainder else None, others)
        incumbent = Incumbent(with_change_weight(problem, 100 * (self.before.score.cost or 0) + 1), repeatable=True)
        incumbent.submit(found, "the quote")
        Search(incumbent, 0).run(Budget(_SECONDS, _STEPS), workers=1)
        return incumbent.plan


def _with_pumps_fixed(day: Day, pumps: Mapping[str, str]) -> Day:
    """Return the day with each of those orders asking for the pump that it has."""
    orders = (own.model_copy(update={"pump": pumps[own.id]}) if own.id in pumps else own for own in day.orders)
    return day.model_copy(update={"orders": tuple(orders)})


def _with_other_loads_moved(day: Day, plan: Plan, new: int) -> Plan | None:
    """Search for a plan that serves the new order and all others, with every load free to move."""
    incumbent = Incumbent(Problem.of(day, "volume", plan.scenario), repeatable=True)
    if new in incumbent.reach.impossible:
        return None
    incumbent.submit(plan, "start")
    started = time.monotonic()
    search = Search(incumbent, 0)
    for turn in range(_TURNS):
        search.run(Budget(_SECONDS, _STEPS // _TURNS), workers=1)
        if not incumbent.rank[0]:
            return incumbent.plan
        if time.monotonic() > started + _SECONDS or (turn == 0 and not _fits_alone(day, new, plan.scenario)):
            break
    return None


def _fits_alone(day: Day, new: int, scenario: str) -> bool:
    """Whether the order fits into an empty plan. If not, moving the other loads is in vain."""
    alone = day.model_copy(update={"orders": (day.orders[new].model_copy(update={"after": None}),)})
    return Fitter(alone, Plan(scenario=scenario)).fit(0, best_of=_BEST_OF_ALONE) is not None
