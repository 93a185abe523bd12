"""Days, their plans and their versions."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import JSONResponse

from rmc_cp.domain.day import Day
from rmc_cp.io.plans import PlanRecord
from rmc_cp.server.answers import DayEntry, Plan, Stored, VersionEntry
from rmc_cp.server.bodies import Label, Undo
from rmc_cp.server.jobs import changing, planning
from rmc_cp.server.routes.documenting import documented
from rmc_cp.server.routes.reading import (
    Author,
    Base,
    IfMatch,
    Present,
    Shared,
    Viewed,
    check_match,
    etag,
    planned,
    record,
    require_match,
    whole_body,
)
from rmc_cp.server.store import Version

router = APIRouter(tags=["days"])


def stored(version: Version, status: int = 200) -> Response:
    """Return the answer to a change that has been stored."""
    step = version.step
    body = Stored(id=version.day_id, version=version.number, what=step.what, warnings=list(step.warnings))
    location = {"Location": f"/api/days/{version.day_id}"} if status == 201 else {}
    return JSONResponse(body, status, {"ETag": f'"{version.number}"'} | location)


@router.get("/days")
@documented(list[DayEntry])
def list_days(services: Shared) -> list[dict[str, Any]]:
    """List the days, the newest first, each with its latest version and solve."""
    return services.store.days()


@router.get("/days/{id}")
@documented(Day, headers=["ETag"])
def get_day(viewed: Viewed) -> Response:
    """Return the day as rmc-day/1."""
    return Response(viewed.step.day, headers=etag(viewed), media_type="application/json")


@router.patch("/days/{id}")
@documented(Stored, body=Label, headers=["ETag"])
def label_day(services: Shared, base: Base, body: Annotated[Label, Depends(record(Label))], author: Author) -> Response:
    """Give the day another name, date or time zone."""
    return stored(services.days.relabel(base, changing.relabel(base.version.step, body), author))


@router.delete("/days/{id}", status_code=204, dependencies=[Depends(require_match)])
@documented(None, refusals=[428])
def delete_day(services: Shared, base: Base) -> None:
    """Delete the day with all its versions and solves. This cannot be undone."""
    services.days.delete(base)
    services.solves.stop_those_of(base.day_id)


@router.get("/days/{id}/plan")
@documented(Plan, headers=["ETag"])
def get_plan(viewed: Viewed) -> Response:
    """Return the plan as rmc-plan/1."""
    return Response(planned(viewed, 404).step.plan, headers=etag(viewed), media_type="application/json")


@router.put("/days/{id}/plan")
@documented(Stored, body=PlanRecord, headers=["ETag"], refusals=[409, 428, 429])
def put_plan(
    services: Shared,
    request: Request,
    base: Present,
    body: Annotated[bytes, Depends(whole_body)],
    author: Author,
    if_match: IfMatch = None,
) -> Response:
    """Store a plan that passes the referee. It needs If-Match, unless it is the day's first."""
    has_plan = base.version.step.plan is not None
    if has_plan:
        require_match(request)
    check_match(if_match, base, with_forecast=True)
    step = services.pool.call(planning.given, base.step, body, has_plan and base.now is not None)
    return stored(services.days.change(base, step, author))


@router.get("/days/{id}/versions")
@documented(list[VersionEntry])
def list_versions(services: Shared, id: str) -> list[dict[str, Any]]:
    """List every change so far, the oldest first."""
    return services.store.history(id)


@router.post("/days/{id}/undo", dependencies=[Depends(require_match)])
@documented(Stored, body=Undo, headers=["ETag"], refusals=[409, 428, 429])
def undo(services: Shared, base: Base, body: Annotated[Undo, Depends(record(Undo))], author: Author) -> Response:
    """Bring an earlier version back, as a new one. Nothing is erased, and no ticket is taken back."""
    return stored(services.days.undo(base, body.to, author))
