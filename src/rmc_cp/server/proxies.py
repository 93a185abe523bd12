"""Paths as a client sees them, when a proxy serves the application under a prefix."""

import re

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_PREFIX = re.compile(r"(/[\w.~%-]+)*", re.ASCII)  # a path, and never "//", which would name another host
_ORIGIN = re.compile(r"^https?://[^/]*")


def prefix_in(headers: Headers) -> str:
    """Return the prefix that a proxy took off the request's path, or "" if it names none."""
    prefix = headers.get("x-forwarded-prefix", "").rstrip("/")
    return prefix if _PREFIX.fullmatch(prefix) else ""


class Prefixed:
    """ASGI middleware that makes each Location a path from the root, with the proxy's prefix."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_prefixed(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if "location" in headers:
                    headers["location"] = prefix_in(Headers(scope=scope)) + _ORIGIN.sub("", headers["location"])
            await send(message)

        await self._app(scope, receive, send_prefixed)
