"""Adding one order to a day's plan, with no other order dropped or made late. Quotes and edits share it."""

from collections.abc import Mapping, Set
from functools import cached_property
from typing import NamedTuple

from rmc_cp.core.incumbent import Incumbent, refereed
from rmc_cp.core.problem import Problem
from rmc_cp.core.reach import Reach
from rmc_cp.domain.day import Day
from rmc_cp.domain.events import Event
from rmc_cp.domain.objective import checked_objective
from rmc_cp.domain.plan import Plan, with_loads
from rmc_cp.finishing.fitting import Fitter, with_changed_orders
from rmc_cp.finishing.tidy import tidied
from rmc_cp.operations.replan.causes import Causes
from rmc_cp.operations.replan.judging import Judged, judged
from rmc_cp.operations.replan.neighbourhood import MOST_LOADS, around
from rmc_cp.operations.replan.news import past_of
from rmc_cp.operations.replan.past import Past
from rmc_cp.operations.replan.remainder import Remainder
from rmc_cp.operations.replan.revert_changes import without_needless_changes
from rmc_cp.operations.replan.surcharges import with_change_weight, with_surcharges
from rmc_cp.search.budget import Budget
from rmc_cp.search.chains import Search

# Someone waits for the answer, so each search is short.
STEPS = 4000
SECONDS = 0.4
_BEST_OF = 12  # fits of the order, of which the cheapest is taken


class Booked(NamedTuple):
    """A plan with the order in it, and the past of the day that it is for."""

    past: Past
    found: Judged


class Booking:
    """An order's place in the whole day, and in `later`, the smaller day that it is fitted into.

    `later` holds the served orders that can still change, and last of all this one. `rest` is their plan.
    """

    def __init__(self, past: Past, before: Judged, name: str) -> None:
        """The order is one of the past's day, and `before` is a plan that can be driven, and has no load for it."""
        self.past = past = past.followed_by(before.plan)
        self.before = before
        self.order = past.orders[name]
        self.objective = "cost" if checked_objective(past.ordered, past.old.objective) == "cost" else "distance"
        self.causes = Causes(past, before.plan)
        self.remainder = None
        later = past.ordered
        self.rest = Plan(before.plan.loads, before.plan.scenario, pumps=before.plan.pumps)
        if past.is_under_way:
            self.remainder = Remainder(past, before.plan, around(past, before.plan, name, MOST_LOADS))
            later, self.rest = self.remainder.as_planned()
        served = self.rest.by("order")
        own = [order for order in later.orders if order.id == name]
        others = [order for order in later.orders if order.id in served]
        self.later = later.model_copy(update={"orders": (*others, *own)})
        self.index = len(others)
        """The order's index in `later`."""
        self.is_possible = bool(own) and not self.causes.obstacle(self.order)
        """Whether some start could suit it. If not, `later` may lack it."""

    @cached_property
    def fitter(self) -> Fitter:
        return Fitter(self.later, self.rest, objective=self.objective)

    @cached_property
    def _fit(self) -> Plan | None:
        """The order inserted as it is, with every other load on its truck. The same question gets the same fit."""
        return self.fitter.fit(self.index, best_of=_BEST_OF) if self.is_possible else None

    def fits(self) -> bool:
        """Return whether `as_asked` succeeds, without the work of tidying its plan."""
        return bool(self._fit and self._in_the_whole_day(self.past, self._fit))

    def as_asked(self) -> Booked | None:
        """Add the order as it is."""
        if self._fit is None:
            return None
        return self.completed(self._fit) or self._in_the_whole_day(self.past, self._fit)

    def allows(self, start: int) -> bool:
        """Return whether the order's `after` admits that start, if `later` has only a window in its place."""
        order = self.order
        return self.later.orders[-1].after == order.after or not self.causes.of_its_order(order, start, start)

    def completed(self, found: Plan | None, **changes: object) -> Booked | None:
        """Turn a plan of `later`, with those changes to the order, into a tidy one of the whole day."""
        if found is None:
            return None
        later = with_changed_orders(self.later, [self.index], **changes)
        if changes and later.orders[-1].after != self.order.after:  # that window was for the start as asked
            later = with_changed_orders(later, [self.index], early=0, late=0)
        later = _with_pumps_fixed(later, {name: pump for name, pump in found.pumps.items() if name != self.order.id})
        problem = Problem.of(later, self.objective, found.scenario, self.remainder.carriers if self.remainder else {})
        if self.objective == "cost":
            found = self._cheaper(problem, found)
        found = tidied(Reach(problem), refereed(problem, found, "the booking"), earlier=self.rest).plan
        past = with_other_terms(self.past, {self.order.id}, changes) if changes else self.past
        booked = self._in_the_whole_day(past, found)
        return booked and Booked(past, without_needless_changes(past, self.before.plan, booked.found))

    def _in_the_whole_day(self, past: Past, found: Plan) -> Booked | None:
        whole = self.remainder.whole_day(found) if self.remainder else with_loads(past.plan, found.loads, found.pumps)
        after = judged(past, whole)
        if after.minutes_late - self.before.minutes_late:
            # `later` widens the limits of an order that is late already, so a fit may retime it for no reason.
            own = whole.by("order").get(self.order.id, ())
            after = judged(past, with_loads(whole, (*self.before.plan.loads, *own)))
        return Booked(past, after) if after.is_as_sound_as(self.before) else None

    def _cheaper(self, problem: Problem, found: Plan) -> Plan:
        """Lower the cost by a short search.

        The other loads keep their trucks, plants and pumps, so that no saving elsewhere is put down to this order.
        """
        others = Plan(tuple(load for load in found.loads if load.order != self.order.id))
        problem = with_surcharges(problem, self.remainder.past if self.remainder else None, others)
        incumbent = Incumbent(with_change_weight(problem, 100 * (self.before.score.cost or 0) + 1), repeatable=True)
        incumbent.submit(found, "the booking")
        Search(incumbent, 0).run(Budget(SECONDS, STEPS), workers=1)
        return incumbent.plan


def with_other_terms(past: Past, names: Set[str], changes: Mapping[str, object]) -> Past:
    """Return the past at the same time, of the day with those fields changed in the orders with these ids."""
    indices = (index for index, order in enumerate(past.ordered.orders) if order.id in names)
    return past_of(with_changed_orders(past.ordered, indices, **changes), past.old, Event(time=past.now))


def _with_pumps_fixed(day: Day, pumps: Mapping[str, str]) -> Day:
    """Return the day with each of those orders asking for the pump that it has."""
    orders = (own.model_copy(update={"pump": pumps[own.id]}) if own.id in pumps else own for own in day.orders)
    return day.model_copy(update={"orders": tuple(orders)})
