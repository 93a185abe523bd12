"""What is made from a step for people: reasons, risk, pages and workbooks."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from rmc_cp.domain.day import Day
from rmc_cp.domain.plan import Plan
from rmc_cp.finishing.reasons import Reason
from rmc_cp.io.day_sheets.template import write_template
from rmc_cp.io.days import write_day
from rmc_cp.io.plans import as_driven_json
from rmc_cp.operations.replan.reasons import reasons_after_events
from rmc_cp.options import prepare
from rmc_cp.report.plans import handout_page, write_report
from rmc_cp.report.risk import quick_risk
from rmc_cp.rules.referee import check
from rmc_cp.server.documents import day_of, opened, unproved, with_claims
from rmc_cp.server.store import Step

_SECONDS_FOR_REASONS = 4


def left_out(step: Step, now: int | None) -> list[dict[str, Any]]:
    return [{"order": name, **vars(reason)} for name, reason in _reasons(*opened(step)).items()]


def risk(step: Step, now: int | None) -> dict[str, Any] | None:
    day, plan = opened(step)
    shown = quick_risk(day, with_claims(unproved(day, plan, "given", {}), step))
    if not shown:
        return None
    return {
        "as_driven": as_driven_json(shown.risk.as_driven),
        "cost_range": shown.risk.cost_range,
        "pours": [{"order": name, "cold_joint": own.cold_joint, "remedy": own.remedy} for name, own in shown.pours],
        "suggests_robust": shown.suggests_robust,
        "text": {"cost": shown.cost_text, "mishaps": shown.mishaps_text, "spreads": shown.spreads_text},
    }


def handout(step: Step, name: str, version: int, now: int | None) -> str:
    return handout_page(*opened(step), name)


def report(step: Step, suffix: str) -> bytes:
    day, plan = opened(step)
    result = unproved(day, plan, "given", {name: str(reason) for name, reason in _reasons(day, plan).items()})
    return _written(partial(write_report, day, with_claims(result, step)), suffix)


def day_workbook(step: Step) -> bytes:
    return _written(partial(write_day, day_of(step.day)), ".xlsx")


def template() -> bytes:
    return _written(write_template, ".xlsx")


def _reasons(day: Day, plan: Plan) -> dict[str, Reason]:
    if not check(day, plan).score.left_out:
        return {}
    prepare("search", 0, 0, 1)
    return reasons_after_events(day, plan, _SECONDS_FOR_REASONS)


def _written(write: Callable[[Path], None], suffix: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"file{suffix}")
        write(path)
        return path.read_bytes()
