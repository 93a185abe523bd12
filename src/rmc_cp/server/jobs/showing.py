"""What is made from a step for people: reasons, risk, pages and workbooks."""

import tempfile
from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import cast

from typing_extensions import TypedDict

from rmc_cp.domain.calendar import zone_of
from rmc_cp.domain.plan import has_begun
from rmc_cp.domain.result import AsDriven
from rmc_cp.finishing.reasons import Reason
from rmc_cp.io.day_sheets.template import write_template
from rmc_cp.io.days import write_day
from rmc_cp.io.plans import as_driven_json
from rmc_cp.operations.editing.left_out import reasons_now
from rmc_cp.operations.replan.up_to_date import as_published, up_to_date
from rmc_cp.report.plans import handout_page, write_report_with
from rmc_cp.report.risk import RiskView, quick_risk, shows_risk
from rmc_cp.rules.referee import check
from rmc_cp.server.documents import day_of, opened, unproved, with_claims
from rmc_cp.server.store import Step
from rmc_cp.units import clock

_SECONDS_FOR_REASONS = 6


class LeftOutOrder(TypedDict):
    """An order that the plan does not serve whole."""

    order: str
    cause: str
    remedy: str | None
    """A change to the order that gets it served, with no other order dropped."""
    values: dict[str, float]
    """The `values` of the edit that applies the remedy. Times are minutes after midnight."""


class RiskyPour(TypedDict):
    """An order that is likely to get a cold joint."""

    order: str
    cold_joint: float
    """The chance of it, from 0 to 1."""
    remedy: str | None


class HeldUpPour(TypedDict):
    """An order that its pump, or the order that it follows, is likely to make start late."""

    order: str
    late_start: float
    """The chance of it, from 0 to 1."""
    remedy: str | None


class RiskText(TypedDict):
    """A plan's risk in sentences."""

    cost: str
    mishaps: str
    spreads: str


class PlanRisk(TypedDict):
    """What random delays do to a plan. On a day under way, only what is still to come is drawn."""

    as_driven: AsDriven
    cost_range: list[float]
    """The 5th and the 95th percentile of the day's cost."""
    pours: list[RiskyPour]
    held_up: list[HeldUpPour]
    suggests_robust: bool
    text: RiskText


def left_out(step: Step, now: int | None) -> list[LeftOutOrder]:
    return [
        {"order": name, "cause": reason.cause, "remedy": reason.remedy, "values": dict(reason.values)}
        for name, reason in _reasons(step, now).items()
    ]


def risk(step: Step, now: int | None) -> PlanRisk | None:
    shown = _risk(step, now)
    if not shown:
        return None
    return {
        "as_driven": cast(AsDriven, as_driven_json(shown.risk.as_driven)),
        "cost_range": list(shown.risk.cost_range),
        "pours": [{"order": name, "cold_joint": own.cold_joint, "remedy": own.remedy} for name, own in shown.pours],
        "held_up": [
            {"order": name, "late_start": own.late_start, "remedy": own.late_remedy} for name, own in shown.held_up
        ],
        "suggests_robust": shown.suggests_robust,
        "text": {"cost": shown.cost_text, "mishaps": shown.mishaps_text, "spreads": shown.spreads_text},
    }


def handout(step: Step, name: str, version: int, now: int | None) -> str:
    return handout_page(*opened(step), name, _edition(step, version, now))


def report(step: Step, suffix: str, version: int, now: int | None) -> bytes:
    day, plan = opened(step)
    reasons = _reasons(step, now)
    result = with_claims(unproved(day, plan, "given", {name: str(why) for name, why in reasons.items()}), step)
    edition = _edition(step, version, now)
    write = partial(write_report_with, day, result, _risk(step, now), left_out=reasons, edition=edition)
    return _written(write, suffix)


def day_workbook(step: Step) -> bytes:
    return _written(partial(write_day, day_of(step.day)), ".xlsx")


def template() -> bytes:
    return _written(write_template, ".xlsx")


def _reasons(step: Step, now: int | None) -> dict[str, Reason]:
    day, plan = opened(step)
    return reasons_now(day, plan, now, _SECONDS_FOR_REASONS) if check(day, plan).score.left_out else {}


def _risk(step: Step, now: int | None) -> RiskView | None:
    day, plan = opened(step)
    if now is not None and (plan.events or any(has_begun(plan, load, now) for load in plan.loads)):
        return quick_risk(day, as_published(*up_to_date(day, plan, now))) if shows_risk(day, plan) else None
    return quick_risk(day, with_claims(unproved(day, plan, "given", {}), step))


def _edition(step: Step, version: int, now: int | None) -> str:
    """Return the words that tell two printouts apart. A day that is not under way has only the world's time."""
    if now is not None:
        return f"version {version}, as of {clock(now)}"
    zone = day_of(step.day).time_zone
    printed = datetime.now(UTC).astimezone(zone_of(zone) if zone else None)
    return f"version {version}, printed {printed:%Y-%m-%d %H:%M}"


def _written(write: Callable[[Path], None], suffix: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"file{suffix}")
        write(path)
        return path.read_bytes()
