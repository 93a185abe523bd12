"""Large neighbourhood search from the mended plan: first to undo lateness and serve more, then to win back its cost."""

import time
from collections import Counter
from collections.abc import Set
from functools import cached_property
from typing import NamedTuple

from rmc_cp.core.settings import Settings
from rmc_cp.domain.day import Costs
from rmc_cp.domain.derived_ids import real_id
from rmc_cp.domain.fields import Parameters
from rmc_cp.domain.objective import Score
from rmc_cp.domain.plan import Plan, changes_between, is_rerouted, volume_of
from rmc_cp.domain.result import Start
from rmc_cp.operations.replan.fewest_changes import Stabiliser
from rmc_cp.operations.replan.judging import Judged, judged
from rmc_cp.operations.replan.mending.mend import mended
from rmc_cp.operations.replan.neighbourhood import MOST_LOADS, Neighbourhood, around
from rmc_cp.operations.replan.past import Past
from rmc_cp.operations.replan.remainder import Remainder
from rmc_cp.operations.replan.revert_changes import without_needless_changes
from rmc_cp.rules.numbers import Rule
from rmc_cp.rules.referee import check

TOLERANCE = 0.05
"""The tolerance at which a change has just the price `change`."""

_LOADS_A_SECOND = 200  # the size of a neighbourhood that is worth setting up for each second of search
_FEWEST_LOADS = 40
_RETIMING = 0.05  # of the price of a change, for a load that only gets other times
_LATE_MINUTE = 0.2  # of that price, for each minute by which a limit is passed
_REHEAT_SECONDS = 0.5  # a shorter search could not cool down again to the plan that it starts from
_MOST_ROUNDS = 20
_CHECKS_FOR_REVERTING = 6  # the time kept for taking back needless changes of time, in runs of the referee


class Aims(NamedTuple):
    """What a replan is asked for."""

    objective: str
    tolerance: float
    buffer: int
    old_score: Score | None
    """The old plan's figures, if the day is the same. A replan then only wins back what the news have cost."""
    tries_all: bool
    """Whether the orders that the old plan left out are tried again."""


class Candidate(NamedTuple):
    """A plan, with the figures by which plans are compared."""

    needs: tuple[float, ...]
    """What comes before any cost: the begun pours, the volume, the limits that are passed, and any count of trucks."""
    value: int
    """Its cents or metres."""
    penalty: float
    """The price of its changes and of its lateness, in the same unit."""
    found: Judged


class Improver:
    """Searches around the orders that the mending has left worst off, one neighbourhood after another."""

    def __init__(self, past: Past, start: Judged, aims: Aims, settings: Settings[Parameters]) -> None:
        self.past = past
        self.aims = aims
        self.settings = settings
        self.interrupted = False
        self.iterations = 0
        self.start: Start | None = None
        costs = past.day.costs or Costs()
        units = 100 if aims.objective == "cost" else 1000 / (costs.per_km or Costs().per_km)
        self.price = costs.change * units * aims.tolerance / TOLERANCE
        """Of a change, in cents or metres."""
        self._late_minute = _LATE_MINUTE * Costs().change * units
        self._floor = self._value(aims.old_score) if aims.old_score and aims.tolerance else 0
        self._told = past.to_come(past.plan)
        self.best = self._candidate(start)

    def improve(self, deadline: float, judging: float, warm_start: Plan | None) -> Judged:
        """Return the best plan by the deadline. `judging` is the seconds that the referee takes for one."""
        seconds = deadline - time.monotonic()
        is_timed = self.settings.iterations is None
        size = max(round(seconds * _LOADS_A_SECOND), _FEWEST_LOADS) if is_timed else MOST_LOADS
        searched = set[str]()
        start = self.best.found
        reverting = min(_CHECKS_FOR_REVERTING * judging, seconds / 10)
        for number in range(_MOST_ROUNDS):
            troubles = [name for name in self._troubles() if name not in searched]
            left = deadline - reverting - time.monotonic()
            if not troubles or self.interrupted or left < 2 * judging:
                break
            free = around(self.past, self.best.found.plan, troubles[0], min(size, MOST_LOADS), self._missing())
            rounds = 1 + sum(name not in free.orders for name in troubles) // max(len(free.orders), 1)
            ends = time.monotonic() + left / min(rounds, 3) - judging
            self._round(free, ends, judging, is_first=number == 0, warm_start=warm_start)
            searched |= free.orders
        if self.best.found is not start and deadline - time.monotonic() > judging:
            reverted = without_needless_changes(self.past, start.plan, self.best.found)
            self.best = self._better(self.best, self._candidate(reverted))
        return self.best.found

    def _round(
        self, free: Neighbourhood, deadline: float, judging: float, is_first: bool, warm_start: Plan | None
    ) -> None:
        """Search with the late orders on time, then with those that the search could keep so, and then as they are."""
        on_time = self._avoidably_late() & free.orders
        for share in (0.5, 0.5) if on_time else ():
            stabiliser = self._stabiliser(free, on_time)
            rest = self._search(stabiliser, stabiliser.remainder.old, self.price, _part(deadline, share))
            dropped = {load.order for load in stabiliser.remainder.old.loads} - {load.order for load in rest.loads}
            on_time -= {real_id(name) for name in dropped}
            if not dropped or not on_time or deadline - time.monotonic() < 4 * judging:
                break
        if deadline - time.monotonic() < 2 * judging or not (is_first or self._troubles()):
            return
        stabiliser = self._stabiliser(free, frozenset())
        remainder = stabiliser.remainder
        starts = [remainder.rest_of(warm_start)] if warm_start else []
        if is_first and (self.settings.method not in ("auto", "search") or self.settings.seeder):
            starts.append(stabiliser.by_the_chosen_method(remainder.usable([remainder.old, *starts][-1]), deadline))
            self.start = stabiliser.start
        for start in starts:
            self._search(stabiliser, start, self.price, _part(deadline, 0.3))
        weight = stabiliser.high_weight() if self.aims.objective == "volume" else self.price
        for share in (0.6, 1) if self._floor and deadline - time.monotonic() > 10 * judging else (1,):
            before = self.best
            self._search(stabiliser, remainder.rest_of(before.found.plan), weight, _part(deadline, share))
            if self.best is before:  # perhaps it changed more than the news were worth
                weight *= 4

    def _stabiliser(self, free: Neighbourhood, on_time: Set[str]) -> Stabiliser:
        remainder = Remainder(self.past, self.best.found.plan, free, self.aims.buffer, on_time)
        return Stabiliser(remainder, self.aims.objective, self.settings)

    def _search(self, stabiliser: Stabiliser, start: Plan, weight: float, deadline: float) -> Plan:
        """Search from the usable part of the start, keep the result if it is the best, and return it."""
        remainder = stabiliser.remainder
        steps = stabiliser.iterations
        reheat = self.settings.iterations is not None or deadline - time.monotonic() > _REHEAT_SECONDS
        rest = stabiliser.searched(remainder.usable(start), weight, deadline, reheat)
        self.iterations += stabiliser.iterations - steps
        self.interrupted |= stabiliser.interrupted
        plan = remainder.whole_day(rest)
        if plan.loads != self.best.found.plan.loads:
            found = judged(self.past, plan, self.aims.objective)
            if found.broken and all(own.rule == Rule.LOADING_SLOTS for own in found.broken):
                plan = mended(remainder.past, self.past.to_come(plan), self.aims.buffer, deadline)
                found = judged(self.past, plan, self.aims.objective)
            if not found.broken:
                self.best = self._better(self.best, self._candidate(found))
        return rest

    def _better(self, one: Candidate, other: Candidate) -> Candidate:
        """Return the better with its changes priced, unless that gives up more than the tolerance."""
        if one.needs != other.needs:
            return min(one, other, key=lambda own: own.needs)
        steadier = min(one, other, key=lambda own: max(own.value, self._floor) + own.penalty)
        cheaper = min(one, other, key=lambda own: own.value + own.penalty)
        if steadier.value - cheaper.value > self.aims.tolerance * (cheaper.value - self._spent) > 0:
            return cheaper
        return steadier

    @cached_property
    def _spent(self) -> int:
        """The value of the day if every truck went home now."""
        return self._value(check(self.past.ordered, self.past.begun, self.aims.objective).score)

    def _value(self, score: Score) -> int:
        if self.aims.objective == "volume":
            return 0
        return score.rank("cost")[1] if self.aims.objective == "cost" else score.metres

    def _candidate(self, found: Judged) -> Candidate:
        past, score, objective = self.past, found.score, self.aims.objective
        to_come = past.to_come(found.plan)
        served = to_come.by("order")
        unfinished = sum(max(pour.rest - volume_of(served.get(name, ())), 0) for name, pour in past.pours.items())
        late = found.minutes_late
        trucks = score.trucks if objective == "fleet" else 0
        changes = sum(1 if is_rerouted(*pair) else _RETIMING for pair in changes_between(self._told, to_come))
        penalty = max(self.price, 1e-6) * changes + self._late_minute * late.total()
        needs = unfinished, score.rank(objective)[0], score.unserved, len(late), trucks
        return Candidate(needs, self._value(score), penalty, found)

    def _missing(self) -> set[str]:
        """Return the orders that lack loads, and are worth a try."""
        plan = self.best.found.plan
        served = plan.by("order").keys() - {name for name in plan.abandoned if not self.past.is_cancelled(name)}
        missing = {order.id for order in self.past.ordered.orders} - served
        return missing if self.aims.tries_all else missing & self.past.promised - set(self.past.old.abandoned)

    def _avoidably_late(self) -> set[str]:
        """Return the orders with a load to come that is late, although one could still be there in time."""
        past = self.past
        late: dict[str, bool] = {}
        for violation in self.best.found.late:
            load = violation.loads[0]
            if violation.lateness and violation.lateness.kind != "hours" and not past.facts.has_begun(load):
                is_avoidable = past.now + past.keeper.lead(load) <= violation.lateness.at
                late[load.order] = late.get(load.order, True) and is_avoidable
        return {name for name, is_avoidable in late.items() if is_avoidable}

    def _troubles(self) -> list[str]:
        """Return the orders to search around, the worst off first. There are none if no change could pay."""
        past, best = self.past, self.best
        missing = sorted(
            self._missing(), key=lambda name: (-past.orders[name].volume * past.orders[name].priority, name)
        )
        stranded = {truck.id for truck in past.working_trucks if not past.may_stop(truck.id)}
        stranded -= past.to_come(best.found.plan).by("truck").keys()
        near_them = [last.order.id for name in sorted(stranded) if (last := past.histories[name].last)]
        delays = Counter[str]()
        if best.value + best.penalty - self._floor > self.price:
            for was, now in changes_between(self._told, past.to_come(best.found.plan)):
                if own := now or was:
                    is_retimed = was and now and not is_rerouted(was, now)
                    delays[own.order] += abs(now.pour_at - was.pour_at) if was and now and is_retimed else _REROUTED
        disturbed = [name for name, _ in delays.most_common()]
        if not self._floor:  # anything may have changed, so the next loads are worth a look
            disturbed += [load.order for load in past.to_come(best.found.plan).loads[:1]]
        troubles = (*missing, *sorted(self._avoidably_late()), *near_them, *disturbed)
        return [name for name in dict.fromkeys(troubles) if name not in past.removed]


_REROUTED = 30  # minutes of delay that are as bad as another truck


def _part(deadline: float, share: float) -> float:
    """Return the time by which that share of the time until the deadline has passed."""
    now = time.monotonic()
    return now + share * (deadline - now)
