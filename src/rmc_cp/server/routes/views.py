"""What is shown, printed and downloaded."""

import re
import threading
from functools import lru_cache
from typing import Literal
from urllib.parse import quote

from fastapi import APIRouter, Response
from fastapi.responses import HTMLResponse, JSONResponse
from typing_extensions import TypedDict

from rmc_cp.server.documents import bare
from rmc_cp.server.jobs import showing, tables
from rmc_cp.server.routes.documenting import HTML, WORKBOOK, documented
from rmc_cp.server.routes.reading import Shared, Viewed, etag, planned
from rmc_cp.server.store import Step
from rmc_cp.server.workers import Pool

router = APIRouter(tags=["views"])

# A report has its style and its one script inline. In the sandbox it cannot reach the API.
_REPORT = {
    "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; "
    "img-src data:; frame-ancestors 'none'; sandbox allow-scripts allow-modals"
}
# It makes many readers of one version work it out only once.
_EXPLAINING = threading.Lock()  # for reasons and risk alike, so that they leave a worker free for changes


class RiskAnswer(TypedDict):
    """A plan's risk, which is null unless the plan is for cost."""

    risk: showing.PlanRisk | None


@router.get("/days/{id}/tables")
@documented(tables.DayTables, headers=["ETag"], refusals=[429])
def get_tables(services: Shared, viewed: Viewed) -> Response:
    """Return the orders, trucks, plants and pumps, with each cell as the text that an edit takes."""
    return JSONResponse(services.pool.call(tables.tables, viewed.step), headers=etag(viewed))


@router.get("/days/{id}/left-out")
@documented(list[showing.LeftOutOrder], headers=["ETag"], refusals=[429])
def get_left_out(services: Shared, viewed: Viewed) -> Response:
    """List each order left out, with the `cause`, any `remedy`, and the `values` of the edit that applies it."""
    with _EXPLAINING:
        return JSONResponse(_left_out(services.pool, bare(planned(viewed, 404).step), viewed.now), headers=etag(viewed))


@router.get("/days/{id}/risk")
@documented(RiskAnswer, headers=["ETag"], refusals=[429])
def get_risk(services: Shared, viewed: Viewed) -> Response:
    """Return the plan's `risk`: its means as driven, and its riskiest pours. It is null unless the plan is for cost."""
    with _EXPLAINING:
        risk = _risk(services.pool, bare(planned(viewed, 404).step), viewed.now)
    return JSONResponse(RiskAnswer(risk=risk), headers=etag(viewed))


@router.get("/days/{id}/sheets.html")
@documented(HTML, refusals=[429])
def get_sheets(services: Shared, viewed: Viewed) -> Response:
    """Return the drivers' sheets, to print."""
    return HTMLResponse(
        services.pool.call(showing.handout, planned(viewed, 404).step, "drivers", viewed.number, viewed.now),
        headers=_REPORT,
    )


@router.get("/days/{id}/lists/{name}.html")
@documented(HTML, refusals=[429])
def get_list(services: Shared, viewed: Viewed, name: Literal["call-ins", "batching", "pump-sheets"]) -> Response:
    """Return the call-in list, the plants' batching lists or the pumps' sheets, to print."""
    return HTMLResponse(
        services.pool.call(showing.handout, planned(viewed, 404).step, name, viewed.number, viewed.now), headers=_REPORT
    )


@router.get("/days/{id}/report.html")
@documented(HTML, refusals=[429])
def get_report(services: Shared, viewed: Viewed) -> Response:
    """Return the whole report, with its charts and map."""
    return HTMLResponse(_report(services, viewed, ".html"), headers=_REPORT)


@router.get("/days/{id}/plan.xlsx")
@documented(WORKBOOK, headers=["Content-Disposition"], refusals=[429])
def get_plan_workbook(services: Shared, viewed: Viewed) -> Response:
    """Return the plan's workbook."""
    return _workbook(_report(services, viewed, ".xlsx"), f"{viewed.step.name} plan")


@router.get("/days/{id}/day.xlsx")
@documented(WORKBOOK, headers=["Content-Disposition"], refusals=[429])
def get_day_workbook(services: Shared, viewed: Viewed) -> Response:
    """Return the day as it now stands, as a workbook."""
    return _workbook(services.pool.call(showing.day_workbook, viewed.step), viewed.step.name)


@router.get("/template.xlsx")
@documented(WORKBOOK, headers=["Content-Disposition"], refusals=[429])
def get_template(services: Shared) -> Response:
    """Return an example day to fill in, with a note on each column."""
    return _workbook(services.pool.call(showing.template), "template")


def _report(services: Shared, viewed: Viewed, suffix: str) -> bytes:
    return services.pool.call(showing.report, planned(viewed, 404).step, suffix, viewed.number, viewed.now)


@lru_cache(maxsize=16)
def _left_out(pool: Pool, step: Step, now: int | None) -> list[showing.LeftOutOrder]:
    return pool.call(showing.left_out, step, now)


@lru_cache(maxsize=16)
def _risk(pool: Pool, step: Step, now: int | None) -> showing.PlanRisk | None:
    return pool.call(showing.risk, step, now)


def _workbook(content: bytes, name: str) -> Response:
    file = quote(re.sub(r"[^\w .-]", "_", name)[-100:].strip(" .") or "day")
    return Response(content, 200, {"Content-Disposition": f"attachment; filename*=UTF-8''{file}.xlsx"}, WORKBOOK)
