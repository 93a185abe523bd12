"""A valid plan carried forward to a later time, for a quote or a move to start from."""

from collections.abc import Mapping
from dataclasses import replace

from rmc_cp.domain.day import Day
from rmc_cp.domain.events import Event
from rmc_cp.domain.plan import Plan, time_now
from rmc_cp.operations.replan.alerts import with_alerts
from rmc_cp.operations.replan.judging import Judged, drivable
from rmc_cp.operations.replan.news import past_of
from rmc_cp.operations.replan.past import Past


def up_to_date(day: Day, plan: Plan, now: int | None) -> tuple[Past, Judged]:
    """Return the past at `now`, or else at the last replan, and the plan as it can be driven from then on.

    That is the plan itself, unless it follows tickets, and some that were due by then have not come.
    """
    past = past_of(day, plan, Event(time=time_now(plan, now) or 0))
    found = drivable(past)
    return past.followed_by(found.plan), found


def as_published(past: Past, found: Judged, reasons: Mapping[str, str] | None = None) -> Plan:
    """Return a changed plan with its alerts. Before the day has begun, it records no event."""
    if past.is_under_way:
        return with_alerts(past, found, reasons)
    return replace(found.plan, events=())
