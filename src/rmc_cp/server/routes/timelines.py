"""The timeline of a day, and of a proposal."""

import json
import threading
from functools import lru_cache

from fastapi import APIRouter, Response

from rmc_cp.report.timeline import timeline
from rmc_cp.server.documents import bare, claims_of, opened
from rmc_cp.server.routes.reading import Shared, Viewed, etag
from rmc_cp.server.store import Step

router = APIRouter(tags=["views"])

_DRAWING = threading.Lock()  # so that many readers of one version work it out only once


@router.get("/days/{id}/timeline")
def get_timeline(viewed: Viewed) -> Response:
    """Return the figures, and the bars of each chart. This is for the page, and may gain or lose fields."""
    with _DRAWING:
        return Response(_timeline(bare(viewed.step)), headers=etag(viewed), media_type="application/json")


@router.get("/proposals/{id}/timeline")
def get_proposed_timeline(services: Shared, id: str) -> Response:
    """Return the timeline of a proposal."""
    return Response(_timeline(bare(services.proposals.get(id).step)), media_type="application/json")


@lru_cache(maxsize=16)
def _timeline(step: Step) -> str:
    return json.dumps(timeline(*opened(step)) | {"claims": claims_of(step) if step.plan else None})
