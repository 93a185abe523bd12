"""A replan's lower bound, which no valid plan with the same past and alerts beats. See docs/replanning.md."""

import time
from collections.abc import Set
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial

from rmc_cp.core.incumbent import Incumbent, Refereed, refereed_if_valid
from rmc_cp.core.load_table import terms_of
from rmc_cp.core.problem import Problem
from rmc_cp.core.rates import Rates
from rmc_cp.core.reach import Reach
from rmc_cp.core.surcharges import Surcharges
from rmc_cp.core.tariff import Tariff
from rmc_cp.domain.objective import LEVELS, Rank, Score, as_figure
from rmc_cp.domain.plan import Plan, volume_of
from rmc_cp.finishing.fitting import with_changed_orders
from rmc_cp.models.bounds.combinatorial import CombinatorialBounds
from rmc_cp.models.lagrangian.bound import lagrangian_bound
from rmc_cp.operations.replan.past import Past
from rmc_cp.operations.replan.pump_metres import least_pump_metres
from rmc_cp.operations.replan.relaxed_remainder import RelaxedRemainder
from rmc_cp.rules.referee import check
from rmc_cp.runtime.timer import Stopped, Timer
from rmc_cp.units import from_hundredths, hundredths


class Bounder:
    """Works out a replan's bound and gap for the whole day, from what is spent and a relaxation of the rest."""

    def __init__(self, past: Past, plan: Plan, score: Score, objective: str) -> None:
        self.past = past
        self.plan = plan
        self.objective = objective
        self.rank = score.rank(objective)
        self.interrupted = False
        self.bound_by: str | None = None
        self._down = past.histories.keys() - {truck.id for truck in past.working_trucks}

    @cached_property
    def relaxed(self) -> RelaxedRemainder:
        return RelaxedRemainder(self.past, self.plan)

    @cached_property
    def problem(self) -> Problem:
        """The problem of the relaxed remainder. Its last level is all that is not `spent`."""
        problem = Problem.of(self.relaxed.day, "cost" if self.objective == "cost" else "distance")
        histories, trucks = self.past.histories, problem.day.trucks
        idle = [histories[own.id].if_it_stops(own, problem.rates) if own.id in histories else 0 for own in trucks]
        return replace(problem, surcharges=Surcharges({}, 0, [-own for own in idle], sum(idle)))

    def bound_and_gap(self, deadline: float | None, most_steps: int) -> tuple[dict[str, float], float]:
        """Return the bound and the gap, as in a `Result`. The Lagrangian bound takes up to `most_steps`.

        With no `deadline`, there is no time for a relaxation, and the bound is a weak one.
        """
        bounds = self._quick_bounds() if deadline is None else self._bounds(deadline, most_steps)
        levels = LEVELS[self.objective]
        if any(bound > own for bound, own in zip(bounds, self.rank, strict=True)):
            raise AssertionError(f"the bounds {bounds} pass a valid replan's {self.rank}")
        shown = {name: as_figure(name, bound) for name, bound in zip(levels, bounds, strict=True)}
        orders = self.past.ordered.orders
        if self.objective == "volume":
            begun = self.past.begun.by("order")
            most = sum(max(hundredths(order.volume), volume_of(begun.get(order.id, ()))) for order in orders)
            most += sum(volume_of(begun.get(name, ())) for name in self.past.removed)
            shown["served"] = from_hundredths(most + -bounds[0] // max((order.priority for order in orders), default=1))
        total = len(orders) if self.objective == "profit" else sum(hundredths(o.volume) * o.priority for o in orders)
        pairs = [(total - self.rank[0], total - bounds[0]), *zip(self.rank[1:], bounds[1:], strict=True)]
        return shown, next((abs(own - bound) / max(abs(own), abs(bound)) for own, bound in pairs if own != bound), 0.0)

    def _quick_bounds(self) -> Rank:
        """Count what is driven already, and for a plan that serves all, a shortest round trip for each load to come."""
        past = self.past
        if self.objective == "profit":
            return 0, -sum(Tariff(past.day).prices(past.roads.haul))
        metres, minutes = (0, 0) if self.rank[0] or not past.day.plants else self._round_trips()
        metres += self._metres_spent
        cents = 0
        if self.objective == "cost":
            rates = Rates(past.day, int(past.roads.haul.metres.max(initial=0)))
            minutes += sum(self._minutes_so_far().values())
            pay = max(self._pay_so_far(rates), 100 * rates.per_minute * minutes // rates.scale)
            cents = 100 * rates.per_metre * metres // rates.scale + pay
        by_level = {"unserved": 0, "trucks": self._trucks_so_far(), "metres": metres, "cost": cents}
        return tuple(by_level[level] for level in LEVELS[self.objective])

    def _round_trips(self) -> tuple[int, int]:
        """Return the least metres and minutes of the loads that are still due, each from and to its nearest plant."""
        past = self.past
        largest = max(past.day.trucks, key=lambda truck: truck.capacity, default=None)
        loads = []
        for order in past.day.orders:
            rest = past.pours[order.id].rest if order.id in past.pours else hundredths(order.volume)
            loads.append(max(-(-rest // terms_of(order, largest).full), 0))
        haul, back = past.roads.haul, past.roads.back
        metres = haul.metres.min(axis=1) + back.metres.min(axis=1)
        washing = [order.wash_minutes for order in past.day.orders]
        minutes = haul.minutes.min(axis=1) + back.minutes.min(axis=1) + washing
        return int(metres @ loads), int(minutes @ loads)

    @cached_property
    def _metres_spent(self) -> int:
        """The metres that the trucks have driven, and the least that the pumps drive in the whole day."""
        trucks = sum(own.driven.metres for own in self.past.histories.values())
        return trucks + least_pump_metres(self.past, serves_all=not self.rank[0])

    def _minutes_so_far(self) -> dict[str, int]:
        """Return the length of the working day so far of each driver who may go on, by the truck's id."""
        histories = self.past.histories.items()
        return {name: min(own.free, own.back_home) - own.left_home for name, own in histories if name not in self._down}

    def _trucks_so_far(self, among: Set[str] | None = None) -> int:
        return sum(bool(own.last) for name, own in self.past.histories.items() if among is None or name in among)

    def _bounds(self, deadline: float, most_steps: int) -> Rank:
        relaxed, problem = self.relaxed, self.problem
        hopeless = self.hopeless() if self.rank[0] else []
        if self.objective == "profit":
            return len(hopeless), -self._most_earned(hopeless)
        unserved = sum(problem.orders[order].penalty for order in hopeless)
        trucks, to_come = self._trucks_so_far(), self._pay_so_far(problem.rates)
        # A plan that leaves out no more than every plan must has finished each pour that can go on at all.
        if relaxed.holds and (unserved == self.rank[0] or not relaxed.open_pours) and (rest := self._rest(deadline)):
            if not rest.reach.possible and not self._may_change_pumps:  # there is no other plan
                return self.rank
            CombinatorialBounds(rest).prove(thorough=False)
            if self.objective == "fleet":
                trucks = max(trucks, self._fewest_trucks(rest) + self._trucks_so_far(self._down))
            self.interrupted = rest.timer.supervise(partial(self._tighten, rest, most_steps))
            unserved, to_come = max(unserved, rest.bounds()[0]), max(to_come, rest.bounds()[1])
        by_level = {"unserved": unserved, "trucks": trucks, problem.levels[1]: self.spent() + to_come}
        return tuple(by_level[level] for level in LEVELS[self.objective])

    @property
    def _may_change_pumps(self) -> bool:
        """Whether a load that has begun has yet to pour, on a day on which another pump might pour it."""
        return bool(self.past.day.pumps) and not all(map(self.past.facts.has_poured, self.past.begun.loads))

    def hopeless(self) -> list[int]:
        """Return the orders that no plan can bring more concrete. A begun pour may get a part, so 0.01 is tried."""
        day = self.relaxed.day
        begun = [index for index, order in enumerate(day.orders) if order.id in self.relaxed.open_pours]
        problem = Problem.of(with_changed_orders(day, begun, volume=0.01), "distance") if begun else self.problem
        return list(Reach(problem).impossible)

    def _most_earned(self, hopeless: list[int]) -> int:
        """Return the most cents that a plan earns if fuel is free. An order earns its price with its first load."""
        day, lost = self.past.day, {self.relaxed.day.orders[order].id for order in hopeless} - self.past.pours.keys()
        prices = zip(day.orders, Problem.of(day, "profit").prices, strict=True)
        return sum(price for order, price in prices if order.id not in lost)

    def _rest(self, deadline: float) -> Incumbent | None:
        """Return the relaxation's incumbent, which holds the replan.

        Return None if the plan is another tool's, and is excused more than its past explains.
        """
        if not (own := refereed_if_valid(self.problem, self.relaxed.plan)):
            return None
        rest = Incumbent(self.problem, Timer(deadline - time.monotonic()))
        rest.keep_if_best(own, "the replan")
        return rest

    def _tighten(self, rest: Incumbent, most_steps: int) -> None:
        with suppress(Stopped):
            if self.objective != "volume" or not rest.is_proved(0):
                CombinatorialBounds(rest).prove()
                if most_steps:
                    lagrangian_bound(rest, 0.9 * rest.timer.remaining, most_steps)
        self.bound_by = rest.bound_by

    def _fewest_trucks(self, rest: Incumbent) -> int:
        problem = replace(self.problem, objective="fleet", surcharges=None)
        counted = Incumbent(problem, Timer(rest.timer.remaining / 2))
        counted.keep_if_best(Refereed.of(problem, rest.plan, rest.score), "the replan")
        with suppress(Stopped):
            CombinatorialBounds(counted).prove()
        return counted.bounds()[1]

    def _pay_so_far(self, rates: Rates | None) -> int:
        """Return the cents owed so far to the drivers who may go on; 0 unless the objective is cost."""
        if not rates:
            return 0
        past = self.past
        pay = sum(rates.pay(own, rates.minimum(past.trucks[name])) for name, own in self._minutes_so_far().items())
        pay += sum(rates.guarantee(truck) for truck in past.working_trucks if truck.id not in past.histories)
        return 100 * pay // rates.scale

    def spent(self) -> int:
        """Return the metres or cents that no plan of the relaxed remainder counts, rounded down."""
        past, rates = self.past, self.problem.rates
        metres = self._metres_spent
        stopped = sum(past.histories[name].if_it_stops(past.trucks[name], rates) for name in self._down)
        if not rates:
            return metres + stopped
        at_home = (truck for truck in past.day.trucks if truck.id not in past.histories)
        stopped += 100 * sum(rates.guarantee(truck) for truck in at_home if past.facts.is_down(truck.id)) // rates.scale
        free = [index for index, order in enumerate(past.ordered.orders) if order.id in self.relaxed.interleaved]
        parts = check(with_changed_orders(past.ordered, free, priority=0), past.begun, "cost").score.cost_parts
        assert parts
        others = round(100 * (parts.late + parts.waiting + parts.hire + parts.material))
        return 100 * rates.per_metre * metres // rates.scale + stopped + max(others - 1, 0)  # the parts are rounded
