"""The routes and the page as one application."""

import mimetypes
import sqlite3
from functools import cache, partial
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse
from fastapi.routing import APIRoute
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Receive, Scope, Send

from rmc_cp.errors import InputError
from rmc_cp.server.openapi import document
from rmc_cp.server.proxies import Prefixed, prefix_in
from rmc_cp.server.refusals import Refused, answer_to
from rmc_cp.server.routes import board, days, health, live, proposals, solves, timelines, uploads, views
from rmc_cp.server.services import Services

_PAGE = Path(__file__).with_name("page")
_API = "/api"
_ROUTES = (uploads, days, solves, proposals, live, board, timelines, views, health)
_EXPECTED_ERRORS = (Refused, InputError, HTTPException, RequestValidationError, ClientDisconnect, sqlite3.Error)


def new_app(services: Services) -> FastAPI:
    app = FastAPI(openapi_url=None)  # which also leaves out its pages of docs, whose scripts come from elsewhere
    app.state.services = services
    for module in _ROUTES:
        app.include_router(module.router, prefix=_API)
    for error in (*_EXPECTED_ERRORS, Exception):
        app.add_exception_handler(error, _answer_error)
    app.add_middleware(Prefixed)
    app.add_middleware(_HeadAsGet)
    mimetypes.add_type("text/javascript", ".js")  # Windows may call it plain text, which a browser will not run
    app.get("/")(lambda: FileResponse(_PAGE / "index.html"))
    app.mount("/page", StaticFiles(directory=_PAGE))
    routes = [route for module in _ROUTES for route in module.router.routes if isinstance(route, APIRoute)]
    app.openapi = cache(partial(document, routes, _API))  # type: ignore[method-assign]
    app.get("/openapi.json")(_get_document)
    return app


def _get_document(request: Request) -> Response:
    # "." is the folder that the document came from, so it holds behind a proxy that names no prefix, too.
    return JSONResponse(request.app.openapi() | {"servers": [{"url": prefix_in(request.headers) or "."}]})


class _HeadAsGet:
    """ASGI middleware that answers HEAD as GET. The HTTP server leaves the content out."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await self._app({**scope, "method": "GET"} if scope["method"] == "HEAD" else scope, receive, send)


async def _answer_error(request: Request, error: Exception) -> Response:
    return answer_to(_as_refusal(request, error))


def _as_refusal(request: Request, error: Exception) -> Refused | InputError:
    match error:
        case Refused() | InputError():
            return error
        case RequestValidationError():
            return InputError(*(f"{fault['loc'][-1]}: {fault['msg'].lower()}" for fault in error.errors()))
        case HTTPException():
            problem = f"{request.method} {request.url.path[:200]}: {error.detail}"
            return Refused(error.status_code, problem, error.headers)
        case ClientDisconnect():
            return Refused(400, "the body was cut short")
        case sqlite3.Error():
            return Refused(503, f"the store cannot be read: {error}")
    return Refused(500, f"a fault in rmc-cp ({type(error).__name__}); the server's terminal has more")
