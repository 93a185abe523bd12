"""The check of each request's Host, Origin and token, which comes before every route."""

import base64
import ipaddress
import re
import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from rmc_cp.server.refusals import Refused, answer_to

_HOST = re.compile(r"(?:\[(?P<six>[0-9a-f:.]+)\]|(?P<name>[^:]+))(?::[0-9]*)?")
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


class Gate:
    """ASGI middleware that refuses the requests that may not come in, and adds security headers to every answer."""

    def __init__(self, app: ASGIApp, token: str | None) -> None:
        self._app = app
        self._token = token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        refusal = self._refusal(scope["method"], Headers(scope=scope))
        await (answer_to(refusal) if refusal else self._app)(scope, receive, send_guarded)

    def _refusal(self, method: str, headers: Headers) -> Refused | None:
        """Return why the request is refused, if it is.

        Any site's page can make a browser call this machine (cross-site request forgery), and can point its own name
        here (DNS rebinding). The Origin shows the first, and the Host the second.
        """
        host = headers.get("host", "").lower()
        if not self._token and not _names_loopback(host):
            return Refused(403, "the Host is not this machine's loopback address; any other needs a token")
        if "origin" in headers and not _is_own_origin(method, host, headers):
            return Refused(403, "the Origin is another site; a proxy must pass on the Host that the browser sent")
        if self._token and not secrets.compare_digest(_secret_in(headers), self._token.encode()):
            problem = "the token is missing or wrong: give it as a Bearer token, or as the password with any name"
            return Refused(401, problem, {"WWW-Authenticate": 'Basic realm="rmc", charset="UTF-8"'})
        return None


def _names_loopback(host: str) -> bool:
    found = _HOST.fullmatch(host)
    return found is not None and is_loopback(found["six"] or found["name"])


def _is_own_origin(method: str, host: str, headers: Headers) -> bool:
    """Return whether the request comes from the server's own page.

    Some proxies drop the port from the Host. The Origin may then be the own page, or another site on the same machine.
    """
    origin = headers["origin"].lower()
    if origin in (f"http://{host}", f"https://{host}"):
        return True
    if not re.fullmatch(rf"https?://{re.escape(host)}:[0-9]+", origin):
        return False
    if origin.startswith("https:") or _names_loopback(host):  # there a browser says which, and no page can forge that
        return headers.get("sec-fetch-site", "same-origin") == "same-origin"
    return not _could_be_forged(method, headers)


def _could_be_forged(method: str, headers: Headers) -> bool:
    """Return whether another site could send this change. For any other, a browser asks leave, which it never gets."""
    is_json = headers.get("content-type", "").startswith("application/json")
    has_bearer = headers.get("authorization", "").lower().startswith("bearer ")
    return method == "POST" and not (is_json or has_bearer or "x-requested-with" in headers)


def _secret_in(headers: Headers) -> bytes:
    """Return the request's token. A program sends it as a bearer token, and a browser as a password."""
    scheme, _, value = headers.get("authorization", "").partition(" ")
    if scheme.lower() != "basic":
        return value.strip().encode("latin-1") if scheme.lower() == "bearer" else b""
    try:
        return base64.b64decode(value).partition(b":")[2]
    except ValueError:
        return b""
