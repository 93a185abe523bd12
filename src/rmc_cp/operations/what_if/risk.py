"""Monte Carlo simulation of a plan under random durations. See docs/robust.md."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import astuple, dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from rmc_cp.core.roads import Roads
from rmc_cp.domain.day import Day, Uncertainty
from rmc_cp.domain.events import with_stand_ins
from rmc_cp.domain.fields import Parameters
from rmc_cp.domain.objective import CostParts
from rmc_cp.domain.plan import Plan
from rmc_cp.domain.result import AsDriven
from rmc_cp.domain.scenario import under_scenario
from rmc_cp.domain.tickets import Ticket
from rmc_cp.domain.validation import build
from rmc_cp.driving.assessment import PARTS, Played, played
from rmc_cp.driving.layout import Layout
from rmc_cp.errors import InputError
from rmc_cp.operations.player.outcome import Driven
from rmc_cp.operations.player.playing import play_day
from rmc_cp.operations.replan.outlook import Outlook
from rmc_cp.operations.replan.past import Past
from rmc_cp.operations.replan.replanning import replan
from rmc_cp.operations.what_if.late_starts import LateStarts
from rmc_cp.operations.what_if.remedies import Remedies
from rmc_cp.rules.referee import require_valid
from rmc_cp.runtime.arrays import Floats
from rmc_cp.runtime.threads import check_limits

_REPLANNED_DAYS = 5  # by default, since each takes a replan every few minutes
_RANGE = (5, 95)  # percentiles


class _UnlessStated(float):
    """A default spread, which gives way to the day's own."""


class _UnlessReplanned(int):
    """The default number of days, which is less with replans."""


_DRIVING, _POURING, _LOADING = map(_UnlessStated, (0.2, 0.15, 0.1))
_REPLAYS = _UnlessReplanned(1000)


class _Options(Parameters):
    """The ranges of the options of `simulate`."""

    replays: Annotated[int, Field(ge=1, le=10**7)]
    replan_every: Annotated[int, Field(ge=1, le=1440)] | None


@dataclass(frozen=True)
class OrderRisk:
    """What happened to one order over the simulated days.

    Attributes:
        cold_joint: The share of days on which the site waits more than `max_gap` for a load.
        over_age: The share of days on which a pour ends more than `max_age` after its loading began.
        late_start: The share of days on which the first pour starts after `start + late` or `after_within`, with the
            site ready.
        delay: The minutes by which the order's most delayed pour is behind the plan, as a mean over the days.
        remedy: The load that the site most often waits too long for, why, and what would help. None if there is none,
            or if the days were played with replans.
        late_remedy: The pump or the linked order that causes over a third of its late starts, and what would help.
            None if there is no such cause, or if the days were played with replans.
    """

    cold_joint: float
    over_age: float
    late_start: float
    delay: float
    remedy: str | None = None
    late_remedy: str | None = None


@dataclass(frozen=True)
class Risk:
    """What random durations do to a plan, as `simulate` found it.

    Attributes:
        replays: The number of days that were simulated.
        spreads: The standard deviations that were used, for `driving`, `pouring` and `loading`.
        orders: By the id of each order that is served: its chances of a `cold_joint`, of `over_age` concrete and of a
            `late_start`, the mean minutes of its worst `delay`, a `remedy` for its cold joints, and a
            `late_remedy` where a pump or a linked order makes it start late.
        uncertainty: All the spreads that were used.
        as_driven: The mean cost as driven, and the mean numbers of cold joints and of over-age loads.
        cost_parts: What that cost is made of.
        cost_spread: The standard deviation of one day's cost.
        cost_range: The 5th and the 95th percentile of one day's cost.
        metres: The mean distance that all trucks and pumps drive.
        changed: With replans, the share of the loads that were given another truck or plant. Otherwise None.
        changed_late: With replans, the share that were so changed in their last half hour. Otherwise None.
    """

    replays: int
    spreads: Mapping[str, float]
    orders: Mapping[str, OrderRisk]
    uncertainty: Uncertainty = Uncertainty()  # noqa: RUF009 - it is frozen
    as_driven: AsDriven = AsDriven(0, 0, 0)  # noqa: RUF009
    cost_parts: CostParts = CostParts(0, 0, 0, 0, 0, 0, 0)  # noqa: RUF009
    cost_spread: float = 0
    cost_range: tuple[float, float] = (0, 0)
    metres: int = 0
    changed: float | None = None
    changed_late: float | None = None

    @property
    def cold_joints(self) -> float:
        """The mean number of orders with a cold joint in a day."""
        return sum(order.cold_joint for order in self.orders.values())

    @property
    def over_age(self) -> float:
        """The mean number of orders with over-age concrete in a day."""
        return sum(order.over_age for order in self.orders.values())


def simulate(
    day: Day,
    plan: Plan,
    *,
    replays: int = _REPLAYS,
    seed: int = 0,
    driving: float = _DRIVING,
    pouring: float = _POURING,
    loading: float = _LOADING,
    replan_every: int | None = None,
    time_limit: float = 0.5,
    iterations: int | None = None,
    on_progress: Callable[[int, int], None] | None = None,
) -> Risk:
    """Play a plan as drivers and sites would, on many days whose durations stray as the day's `uncertainty` says.

    Args:
        day: The day that the plan is for. Without `uncertainty` or `costs`, their defaults are used.
        plan: A valid plan. If its day is under way, what has happened stays as it is, and only the rest is drawn.
        replays: The number of days to simulate. With `replan_every`, the default is 5.
        seed: The seed of the random durations.
        driving: The standard deviation of each drive, as a share of its mean, from 0 to 5. If it is not given, the
            day's own comes before this default.
        pouring: The standard deviation of each pour, likewise.
        loading: The standard deviation of each loading, likewise.
        replan_every: The minutes between replans from the tickets of the simulated day. By default, the drivers
            follow this plan all day. The plan's day must not be under way.
        time_limit: The seconds of wall time for each such replan.
        iterations: A limit on the steps of each such replan's searches, as in `replan`.
        on_progress: A function that is called after each day with replans, with the number played and that in all.

    Returns:
        A `Risk`, with the cost as driven and each order's chances.

    Raises:
        InputError: If the plan is not valid, or for an option that is out of range.
    """
    given = {"driving": driving, "pouring": pouring, "loading": loading}
    given = {name: spread for name, spread in given.items() if not isinstance(spread, _UnlessStated)}
    spreads = build(Uncertainty, dict(day.uncertainty or Uncertainty()) | given, lambda path: str(path[0]))
    if isinstance(replays, _UnlessReplanned):
        replays = int(replays) if replan_every is None else _REPLANNED_DAYS
    build(_Options, {"replays": replays, "replan_every": replan_every}, lambda path: str(path[0]))
    check_limits(time_limit, None, iterations)
    require_valid(day, plan)
    if replan_every is None:
        return _followed(_layout(day, plan, spreads), plan, replays, seed)
    if plan.events:
        raise InputError("a day is played with replans from its start, but this plan has been replanned already")
    known = day.model_copy(update={"uncertainty": spreads}) if day.uncertainty else day

    def dispatcher(latest: Plan, now: int, tickets: list[Ticket]) -> Plan:
        new = replan(known, latest, now=now, tickets=tickets, time_limit=time_limit, seed=seed, iterations=iterations)
        if new.interrupted:
            raise KeyboardInterrupt
        return new.plan

    days = []
    for number in range(replays):
        days.append(play_day(day, plan, spreads, seed * replays + number, dispatcher=dispatcher, every=replan_every))
        if on_progress:
            on_progress(len(days), replays)
    return _replanned(days, plan.by("order"), spreads)


def _layout(day: Day, plan: Plan, spreads: Uncertainty) -> Layout:
    day = under_scenario(day, plan.scenario)
    if not plan.events:
        return Layout(day, plan.loads, spreads, plan.pumps)
    return Outlook(Past(day, plan, plan, Roads(with_stand_ins(day, plan.events)), {}), plan, spreads)


def _followed(layout: Layout, plan: Plan, replays: int, seed: int) -> Risk:
    remedies = Remedies(layout)
    late_starts = LateStarts(layout)
    totals = np.zeros((len(layout.day.orders), 5))
    outcomes = []
    for batch in played(layout, replays, np.random.default_rng(seed % 2**64)):
        remedies.count(batch.sites)
        late_starts.count(batch.sites)
        totals += _mishaps(batch)
        outcomes.append(np.column_stack([batch.outcomes[name] for name in (*PARTS, "metres")]))
    means = (totals / replays).tolist()
    orders = {}
    for name in plan.by("order"):
        number = layout.order_number[name]
        cold_joint, over_age, late_start, delay, _ = means[number]
        orders[name] = OrderRisk(cold_joint, over_age, late_start, delay, remedies.of(number), late_starts.of(number))
    return _risk(layout.spreads, orders, np.vstack(outcomes), sum(own[-1] for own in means))


def _mishaps(batch: Played) -> Floats:
    """Return each order's sums of the figures of `OrderRisk`, and then of its over-age loads."""
    sites = batch.sites
    figures = batch.has_cold_joint, sites["over_age"] > 0, sites["starts_late"], sites["delay"], sites["over_age"]
    return np.column_stack([figure.sum(axis=0) for figure in figures])


def _replanned(days: list[Driven], served: Iterable[str], spreads: Uncertainty) -> Risk:
    orders = {}
    for name in served:
        figures = [
            (name in day.cold_joints, name in day.over_age_orders, name in day.late_starts, day.delays.get(name, 0))
            for day in days
        ]
        orders[name] = OrderRisk(*np.mean(figures, axis=0).tolist())
    loads = max(sum(len(day.tickets) for day in days), 1)
    return _risk(
        spreads,
        orders,
        np.array([(*astuple(day.parts), day.metres) for day in days]),
        sum(day.over_age for day in days) / len(days),
        changed=sum(day.changed for day in days) / loads,
        changed_late=sum(day.changed_late for day in days) / loads,
    )


def _risk(spreads: Uncertainty, orders: dict[str, OrderRisk], days: Floats, over_age: float, **more: Any) -> Risk:
    """Sum up `days`, which has a row for each: the parts of its cost, and then its metres."""
    costs = days[:, :-1].sum(axis=1)
    *parts, metres = days.mean(axis=0)
    running = np.round(np.cumsum([0, *parts]), 2)  # so that the rounded parts add up
    low, high = np.round(np.percentile(costs, _RANGE), 2).tolist()
    return Risk(
        replays=len(days),
        spreads=spreads.model_dump(include={"driving", "pouring", "loading"}),
        orders=orders,
        uncertainty=spreads,
        as_driven=AsDriven(float(running[-1]), sum(own.cold_joint for own in orders.values()), over_age),
        cost_parts=CostParts(*np.round(np.diff(running), 2).tolist()),
        cost_spread=round(float(costs.std(ddof=min(len(days) - 1, 1))), 2),
        cost_range=(low, high),
        metres=round(metres),
        **more,
    )
