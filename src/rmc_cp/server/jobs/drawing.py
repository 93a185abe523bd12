"""The timeline of a step, which screens ask for after every ticket."""

import json
from collections.abc import Sequence
from typing import NotRequired

from typing_extensions import TypedDict

from rmc_cp.domain.result import AsDriven
from rmc_cp.io.plans import plan_in
from rmc_cp.report.planned import Planned
from rmc_cp.report.timeline import PlanTimeline, timeline
from rmc_cp.server.documents import claims_of, opened
from rmc_cp.server.store import Step


class TimelineClaims(TypedDict):
    """What a plan says of the solve that made it."""

    method: str
    seed: int
    status: str
    seconds: float
    bound: dict[str, float]
    gap: float | None
    plan_by: NotRequired[str]
    bound_by: NotRequired[str]
    as_driven: NotRequired[AsDriven]


class Timeline(PlanTimeline):
    """A day's figures, and the bars of each chart. Times are minutes after midnight."""

    claims: TimelineClaims | None
    """Null if the day has no plan."""


def warm_up() -> None:
    """Do nothing: a worker imports this module to call it, and then the first screen need not wait for that."""


def timeline_json(step: Step, planned: Planned | None) -> str:
    """Return the step's `Timeline` as JSON."""
    claims = claims_of(step) if step.plan else None
    return json.dumps({**timeline(*opened(step), planned), "claims": claims}, separators=(",", ":"), default=vars)


def planned_after(planned: Planned, plans: Sequence[str]) -> Planned:
    """Return what is planned after each of these stored plans has taken over in turn."""
    for text in plans:
        planned = planned.followed_by(plan_in(json.loads(text), "the plan"))
    return planned
