"""The timeline of a day, and of a proposal."""

import json
import threading
from functools import lru_cache

from fastapi import APIRouter, Response

from rmc_cp.report.planned import Planned
from rmc_cp.server.documents import bare, opened
from rmc_cp.server.jobs import drawing
from rmc_cp.server.jobs.drawing import Timeline
from rmc_cp.server.routes.documenting import documented
from rmc_cp.server.routes.reading import Shared, Viewed, etag
from rmc_cp.server.services import Services
from rmc_cp.server.store import Step

router = APIRouter(tags=["views"])

_DRAWING = threading.Lock()  # so that many readers of one forecast work it out only once
_MOST_PLANNED = 16
_planned_at: dict[tuple[str, int], Planned] = {}
"""What was planned at the versions that were last drawn, by the day's id and the version's number."""


@router.get("/days/{id}/timeline")
@documented(Timeline, headers=["ETag"], refusals=[429])
def get_timeline(services: Shared, viewed: Viewed) -> Response:
    """Return the figures, and the bars of each chart. This is for the page, and may gain or lose fields."""
    with _DRAWING:
        text = _timeline(services, bare(viewed.step), viewed.day_id, viewed.number)
    return Response(text, headers=etag(viewed), media_type="application/json")


@router.get("/proposals/{id}/timeline")
@documented(Timeline, refusals=[429])
def get_proposed_timeline(services: Shared, id: str) -> Response:
    """Return the timeline of a proposal."""
    text = services.drawing.call(drawing.timeline_json, services.proposals.get(id).step, None)
    return Response(text, media_type="application/json")


@lru_cache(maxsize=16)
def _timeline(services: Services, step: Step, day_id: str, number: int) -> str:
    follows_tickets = opened(step)[1].tickets is not None
    planned = _planned(services, day_id, number) if follows_tickets else None
    return services.drawing.call(drawing.timeline_json, step, planned)


def _planned(services: Services, day_id: str, number: int) -> Planned:
    """Return what was planned at that version. It builds on the last one that is known, or that had no ticket."""
    planned = Planned((), {})
    plans: list[str] = []
    for earlier in range(number, 0, -1):
        if (day_id, earlier) in _planned_at:
            planned = _planned_at.pop((day_id, earlier))
            break
        plan = services.store.version(day_id, earlier).step.plan
        if plan:
            plans.insert(0, plan)
        if not (plan and json.loads(plan).get("tickets")):
            break
    if plans:
        planned = services.drawing.call(drawing.planned_after, planned, plans)
    _planned_at[day_id, number] = planned
    if len(_planned_at) > _MOST_PLANNED:
        del _planned_at[next(iter(_planned_at))]
    return planned
