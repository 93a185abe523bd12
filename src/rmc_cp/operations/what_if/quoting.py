"""Whether a new order can be taken. See docs/what-if.md."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import islice

from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.problem import Problem
from rmc_cp.core.roads import NO_ROAD, Roads
from rmc_cp.domain.consistency import Location
from rmc_cp.domain.day import Day, Order, digest
from rmc_cp.domain.plan import Plan
from rmc_cp.domain.validation import build_day
from rmc_cp.errors import InputError
from rmc_cp.finishing.fitting import Fitter
from rmc_cp.finishing.reasons import FITS, reasons
from rmc_cp.io.legs import by_way_of_plants, is_on_the_map, legs_by_minutes, share_site
from rmc_cp.operations.editing.booking import SECONDS, STEPS, Booked, Booking
from rmc_cp.operations.replan.alerts import NO_ROOM
from rmc_cp.operations.replan.up_to_date import as_published, up_to_date
from rmc_cp.options import prepare
from rmc_cp.rules.referee import require_valid
from rmc_cp.search.budget import Budget
from rmc_cp.search.chains import Search

_SECONDS_FOR_A_REASON = 1
_TURNS = 4  # into which a search for room is cut, so that it can end once the order is in
_BEST_OF_ALONE = 4  # fits, where the question is only whether the order fits at all
_ALTERNATIVES = 2  # earlier, and as many later
_MOST_STARTS = 8  # in each direction that are tried on the whole day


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
        minutes: For a new site with no position: the minutes that a truck drives to it from the nearest plants, by
            their ids. The way back takes as long, and the km are reckoned at the day's usual speed. Any other plant is
            reached by way of one of these, if the day lists a leg between the two.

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
    booking = Booking(*up_to_date(day, plan, now), order.id)
    if not booking.is_possible:
        return Quote(None, booking.causes.obstacle(order) or NO_ROOM)
    fitter = booking.fitter
    new = booking.index
    yes = booking.as_asked() or booking.completed(_with_other_loads_moved(booking.later, booking.rest, new))
    if yes:
        return Quote(_offer(booking, yes))
    others: list[Offer] = []
    for direction in (-1, 1):
        fits = ((start, found) for start, found in fitter.other_starts(new, direction) if booking.allows(start))
        starts = islice(fits, _MOST_STARTS)
        offers = (_offer(booking, booking.completed(found, start=start, finish_by=None)) for start, found in starts)
        others += islice(filter(None, offers), _ALTERNATIVES)
    cause = booking.causes.of_its_order(order, order.start - order.early, order.start + order.late)
    cause = cause or reasons(fitter.reach, booking.rest, _SECONDS_FOR_A_REASON, day, remedies=False)[order.id].cause
    cause = NO_ROOM if cause.endswith(FITS) else cause  # it fits only if an order that is late gets later
    return Quote(None, cause, tuple(sorted(others, key=lambda other: abs(other.start - order.start))))


def _with_order(day: Day, order: Order, site: str | None, minutes: Mapping[str, int] | None) -> Day:
    data = day.model_dump()
    new = order.model_dump()
    new |= {} if site is None else share_site(data, order.id, site)
    if minutes:
        legs = legs_by_minutes(day, order.id, minutes)
        if site is None and not is_on_the_map(day, order):
            legs += legs_by_minutes(day, order.id, by_way_of_plants(day, minutes))
        data["travel"]["legs"] = (*data["travel"]["legs"], *legs)
    return build_day(data | {"orders": (*data["orders"], new)}, _in_the_new_order)


def _in_the_new_order(path: Location) -> str:
    return f"the new order: {path[-1] if isinstance(path[-1], str) else 'it'}"


def _offer(booking: Booking, booked: Booked | None) -> Offer | None:
    if booked is None:
        return None
    day = booked.past.ordered
    plan = replace(as_published(*booked), day_digest=digest(day), volume_unit=day.volume_unit)
    old = booking.before.score
    new = require_valid(day, plan).score
    cost = None if old.cost is None or new.cost is None else round(new.cost - old.cost, 2)
    return Offer(plan.by("order")[booking.order.id][0].pour_at, new.metres - old.metres, day, plan, cost)


def _with_other_loads_moved(day: Day, plan: Plan, new: int) -> Plan | None:
    """Search for a plan that serves the new order and all others, with every load free to move."""
    incumbent = Incumbent(Problem.of(day, "volume", plan.scenario), repeatable=True)
    if new in incumbent.reach.impossible:
        return None
    incumbent.submit(plan, "start")
    started = time.monotonic()
    search = Search(incumbent, 0)
    for turn in range(_TURNS):
        search.run(Budget(SECONDS, STEPS // _TURNS), workers=1)
        if not incumbent.rank[0]:
            return incumbent.plan
        if time.monotonic() > started + SECONDS or (turn == 0 and not _fits_alone(day, new, plan.scenario)):
            break
    return None


def _fits_alone(day: Day, new: int, scenario: str) -> bool:
    """Whether the order fits into an empty plan. If not, moving the other loads is in vain."""
    alone = day.model_copy(update={"orders": (day.orders[new].model_copy(update={"after": None}),)})
    return Fitter(alone, Plan(scenario=scenario)).fit(0, best_of=_BEST_OF_ALONE) is not None
