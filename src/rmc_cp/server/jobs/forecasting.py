"""What follows from a day's tickets: the forecast, and the replan that the server makes by itself."""

from collections.abc import Sequence
from typing import NamedTuple

from rmc_cp.domain.day import Costs
from rmc_cp.domain.events import Event
from rmc_cp.domain.plan import changes_between, is_rerouted, pump_changes, volume_of
from rmc_cp.domain.tickets import Ticket
from rmc_cp.io.plans import plan_json
from rmc_cp.operations.replan import replanning
from rmc_cp.operations.replan.alerts import earlier_reasons, with_alerts
from rmc_cp.operations.replan.judging import drivable
from rmc_cp.operations.replan.news import past_of
from rmc_cp.report.changes import Side, troubles
from rmc_cp.server.documents import opened, unproved
from rmc_cp.server.jobs.changing import Change, Decided, change_of
from rmc_cp.server.store import Step
from rmc_cp.units import clock

_SECONDS_FOR_A_REPLAN = 2


class Suggestion(NamedTuple):
    """A replan that is worth a dispatcher's look."""

    change: Change
    size: int
    """The number of loads that are added or get another truck or plant, and of orders that get another pump."""
    is_harmless: bool
    """Whether every order gets as much as before, and there is no new alert."""


def warm_up() -> None:
    """Do nothing: a worker imports this module to call it, and then the first ticket need not wait for that."""


def forecast(base: Step, tickets: Sequence[Ticket], now: int) -> Step:
    """Return the step with its loads put off as the tickets demand. One gets another truck or plant only if it must."""
    day, plan = opened(base)
    past = past_of(day, plan, Event(time=now), tickets)
    new = with_alerts(past, drivable(past, seconds=0))
    result = unproved(day, new, "forecast", earlier_reasons(new))
    return base._replace(plan=plan_json(result), warnings=tuple(past.facts.remarks))


def suggest(base: Step, decided: Decided | None, now: int) -> Suggestion | None:
    """Replan the rest of the day. Return None unless that changes more than a few minutes here and there."""
    day, old = opened(base)
    step, tickets = decided or (base, None)
    plan = opened(step)[1]
    new = replanning.replan(day, plan, now=now, tickets=tickets, time_limit=_SECONDS_FOR_A_REPLAN, workers=1).plan
    change = change_of(Side(day, old), "replan", f"Replan at {clock(now)}, from the tickets", day, new)
    size = sum(not (was and load) or is_rerouted(was, load) for was, load in changes_between(old, new))
    size += len(pump_changes(old, new))
    saving = -(change.effects["extra_cost"] or 0)
    if not (size or change.effects["cured"] or saving > (day.costs or Costs()).change):
        return None
    served = new.by("order")
    serves_less = any(volume_of(served.get(name, ())) < volume_of(own) for name, own in old.by("order").items())
    return Suggestion(change, size, is_harmless=not serves_less and troubles(new) <= troubles(old))
