"""Which of a replan's plans is the best, with its changes priced, and where it is still worth searching."""

from collections import Counter
from functools import cached_property
from typing import NamedTuple

from rmc_cp.domain.day import Costs
from rmc_cp.domain.objective import Score
from rmc_cp.domain.plan import changes_between, is_rerouted, pump_changes, volume_of
from rmc_cp.operations.replan.judging import Judged
from rmc_cp.operations.replan.lateness import doubtful_minutes, price_of_lateness
from rmc_cp.operations.replan.past import Past
from rmc_cp.rules.referee import check

TOLERANCE = 0.05
"""The tolerance at which a change has just the day's price `change`."""

_RELUCTANCE = 12  # the factor on the price of a change, where trucks are only late
_RETIMING = 0.05  # of the price of a change, for a load that only gets other times
_LEAST_PRICE = 1e-3  # so that of two plans of one value, the less changed wins at any tolerance
_REROUTING = 30  # the minutes of delay that mark an order as disturbed as much as another truck does


class Aims(NamedTuple):
    """What a replan is asked for."""

    objective: str
    tolerance: float
    buffer: int
    floor: int | None
    """The old plan's cents or metres, if the replan only wins back what the news have cost. No gain below counts."""
    is_new_day: bool
    """Whether the day may have changed, so that what was left out or late before is worth another try."""
    is_only_late: bool = False
    """Whether the day is the same, and nothing has broken down or been lost. A few minutes are worth few calls."""


def aims_of(past: Past, mended: Judged, objective: str, tolerance: float, buffer: int, asks_for_more: bool) -> Aims:
    """Return a replan's aims. `asks_for_more` says that its options differ from those of the old plan.

    A replan only wins back what the news have cost, unless they bring a chance to save: an order wants less, or
    something that was down is back. Once the tickets show a rough day, the old plan is not the one to get back to.
    """
    old, event = past.old, past.plan.events[-1]
    has_new_means = asks_for_more or bool(event.trucks_back or event.plants_back or event.pumps_back)
    has_news = mended.plan.loads != old.loads or past.plan.tickets != old.tickets
    aims = Aims(objective, tolerance, buffer, None, is_new_day=has_new_means or not past.is_same_day)
    if has_new_means or (has_news and (past.is_rough or not tolerance)):
        return aims
    verdict = check(past.ordered, old)
    floor = _value(verdict.score, objective)
    if past.is_same_day or (old.day_digest is None and verdict.valid):
        has_lost = event.trucks_down or event.plants_down or event.pumps_down or event.lost
        return aims._replace(floor=floor, is_only_late=not has_lost and bool(has_news))
    if not tolerance or volume_of(mended.plan.loads) < volume_of(old.loads):
        return aims
    parts = verdict.score.cost_parts
    late = round(100 * parts.late) if parts and objective == "cost" else 0  # an order's start may have been moved
    return aims._replace(floor=floor - late)


def _value(score: Score, objective: str) -> int:
    """Return the cents or metres by which plans that serve as much are compared."""
    if objective == "volume":
        return 0
    return score.rank("cost")[1] if objective == "cost" else score.metres


class _Candidate(NamedTuple):
    """A plan, with the figures by which plans are compared."""

    needs: tuple[float, ...]
    """What comes before any cost: begun pours, promises, volume, limits that are passed, and any count of trucks."""
    value: int
    """Its cents or metres."""
    penalty: float
    """The price of its changes and of its lateness, in the same unit."""
    found: Judged


class Chooser:
    """Keeps the best plan of a replan."""

    def __init__(self, past: Past, start: Judged, aims: Aims) -> None:
        self.past = past
        self.aims = aims
        costs = past.day.costs or Costs()
        self._unit = 100 if aims.objective == "cost" else 1000 / (costs.per_km or Costs().per_km)
        self.price = costs.change * self._unit * aims.tolerance / TOLERANCE
        """The price of giving a load another truck or plant, or an order another pump, in cents or metres."""
        self._retiming = 0 if past.is_rough else _RETIMING * self.price  # on a rough day, most times change anyway
        if aims.is_only_late:
            self.price *= _RELUCTANCE
        self._floor = aims.floor or 0
        self._told = past.to_come(past.plan)
        self._best = self._candidate(start)

    @property
    def best(self) -> Judged:
        return self._best.found

    def consider(self, found: Judged) -> None:
        """Keep the plan if it is valid, and is the better with its changes priced."""
        if found.broken:
            return
        both = self._best, self._candidate(found)
        if both[0].needs != both[1].needs:
            self._best = min(both, key=lambda own: own.needs)
            return
        steadier = min(both, key=lambda own: max(own.value, self._floor) + own.penalty)
        cheaper = min(both, key=lambda own: own.value + own.penalty)
        given_up = steadier.value - cheaper.value
        is_too_dear = given_up > 0 and given_up > self.aims.tolerance * (cheaper.value - self._spent)
        self._best = cheaper if is_too_dear else steadier

    def troubles(self) -> list[str]:
        """Return the orders to search around, the worst off first. There are none if no change could pay."""
        past = self.past
        to_come = past.to_come(self.best.plan)
        worth = {name: past.orders[name].volume * past.orders[name].priority for name in sorted(self.missing())}
        missing = sorted(worth, key=worth.__getitem__, reverse=True)
        idle = sorted({truck.id for truck in past.working_trucks} - to_come.by("truck").keys())
        stranded = [last.order.id for name in idle if not past.may_stop(name) and (last := past.histories[name].last)]
        delays = Counter[str]()
        if self._best.value + self._best.penalty - self._floor > self.price:
            for was, now in changes_between(self._told, to_come):
                if was and now and not is_rerouted(was, now):
                    delays[now.order] += abs(now.pour_at - was.pour_at)
                elif own := now or was:
                    delays[own.order] += _REROUTING
        disturbed = [name for name, _ in delays.most_common()]
        if self.aims.floor is None or past.has_changed:  # anything may pay, so the next loads are worth a look
            disturbed += [load.order for load in to_come.loads[:1]]
        troubles = (*missing, *sorted(self.avoidably_late()), *stranded, *disturbed)
        return [name for name in dict.fromkeys(troubles) if name not in past.removed]

    def missing(self) -> set[str]:
        """Return the orders that lack loads, and are worth a try."""
        past, plan = self.past, self.best.plan
        served = plan.by("order").keys() - {name for name in plan.abandoned if not past.is_cancelled(name)}
        missing = {order.id for order in past.ordered.orders} - served
        return missing if self.aims.is_new_day else (missing & past.promised) - set(past.old.abandoned)

    def avoidably_late(self) -> set[str]:
        """Return the orders that have newly fallen late, although a load could still be there in time."""
        past = self.past
        late = set[str]()
        hopeless = {alert.order for alert in past.old.alerts if self._is_sure(alert.kind, alert.minutes or 0)}
        if self.aims.is_new_day:
            hopeless.clear()
        for violation in self.best.late:
            load, lateness = violation.loads[0], violation.lateness
            if lateness and self._is_sure(lateness.kind, lateness.minutes) and not past.facts.has_begun(load):
                (late if past.now + past.keeper.lead(load) <= lateness.at else hopeless).add(load.order)
        return late - hopeless

    def _is_sure(self, kind: str, minutes: int) -> bool:
        """Return whether a pour is late beyond the doubt of a forecast."""
        return kind in ("cold_joint", "late_start") and minutes > doubtful_minutes(self.past.is_rough)

    @cached_property
    def _spent(self) -> int:
        """The value of the day if every truck went home now."""
        return _value(check(self.past.ordered, self.past.begun).score, self.aims.objective)

    def _candidate(self, found: Judged) -> _Candidate:
        past, score, objective = self.past, found.score, self.aims.objective
        to_come = past.to_come(found.plan)
        served = to_come.by("order")
        unfinished = sum(max(pour.rest - volume_of(served.get(name, ())), 0) for name, pour in past.pours.items())
        dropped = past.safe_orders - past.pours.keys() - served.keys()
        broken_promises = sum(past.orders[name].volume * past.orders[name].priority for name in dropped)
        late = found.minutes_late
        passed = sum(minutes > doubtful_minutes(past.is_rough) for minutes in late.values())
        trucks = score.trucks if objective == "fleet" else 0
        changes = changes_between(self._told, to_come)
        penalty = sum(max(self.price if is_rerouted(*pair) else self._retiming, _LEAST_PRICE) for pair in changes)
        penalty += max(self.price, _LEAST_PRICE) * len(pump_changes(past.old, found.plan))
        penalty += self._unit * sum(float(price_of_lateness(minutes, past)) for minutes in late.values())
        needs = unfinished, round(broken_promises, 2), score.rank(objective)[0], score.unserved, passed, trucks
        return _Candidate(needs, _value(score, objective), penalty, found)
