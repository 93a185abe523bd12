"""The routes and the page as one application, with its OpenAPI document."""

import mimetypes
from functools import cache, partial
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.openapi.utils import get_openapi
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles
from pydantic.json_schema import models_json_schema
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from rmc_cp import __version__
from rmc_cp.domain.day import Day
from rmc_cp.errors import InputError
from rmc_cp.io.plans import PlanRecord
from rmc_cp.server import bodies
from rmc_cp.server.refusals import Refused, answer_to
from rmc_cp.server.routes import board, days, live, proposals, solves, timelines, views
from rmc_cp.server.services import Services

_PAGE = Path(__file__).with_name("page")
_BODIES = (
    Day,
    PlanRecord,
    bodies.SolveOptions,
    bodies.Edits,
    bodies.Drag,
    bodies.Enquiry,
    bodies.Events,
    bodies.Undo,
    bodies.Label,
    bodies.Hold,
    bodies.Tickets,
    bodies.Settings,
)
_REFUSAL = {"model": bodies.Problems, "description": "What is wrong"}


def new_app(services: Services) -> FastAPI:
    app = FastAPI(docs_url=None, redoc_url=None)  # those two pages would load scripts from elsewhere
    app.state.services = services
    for routes in (days, solves, proposals, live, board, timelines, views):
        app.include_router(routes.router, prefix="/api", responses={"4XX": _REFUSAL})
    for error in (Refused, InputError, HTTPException, RequestValidationError, ClientDisconnect):
        app.add_exception_handler(error, _refusal)
    mimetypes.add_type("text/javascript", ".js")  # Windows may call it plain text, which a browser will not run
    app.get("/", include_in_schema=False)(lambda: FileResponse(_PAGE / "index.html"))
    app.mount("/page", StaticFiles(directory=_PAGE))
    app.openapi = cache(partial(_description, app))  # type: ignore[method-assign]
    return app


async def _refusal(request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        error = InputError(*(f"{fault['loc'][-1]}: {fault['msg'].lower()}" for fault in error.errors()))
    elif isinstance(error, HTTPException):
        error = Refused(error.status_code, f"{request.method} {request.url.path[:200]}: {error.detail}", error.headers)
    return answer_to(error if isinstance(error, Refused | InputError) else Refused(400, "the body was cut short"))


def _description(app: FastAPI) -> dict[str, Any]:
    about = "Plans a day of ready-mixed concrete deliveries."
    description = get_openapi(title="rmc-cp", version=__version__, description=about, routes=app.routes)
    _, schemas = models_json_schema(
        [(model, "validation") for model in _BODIES], ref_template="#/components/schemas/{model}"
    )
    description["components"]["schemas"] |= schemas["$defs"]
    return description
