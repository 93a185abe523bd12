"""What routes take from a request: the services, a body within its limit, and the version that it is about."""

from collections.abc import Awaitable, Callable
from typing import Annotated, TypeVar
from urllib.parse import unquote

from fastapi import Depends, Header, Query, Request
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException
from starlette.types import Message

from rmc_cp.domain.fields import Record
from rmc_cp.domain.validation import build, json_places
from rmc_cp.errors import InputError
from rmc_cp.io.files import MAX_BYTES, decoded, parsed_json
from rmc_cp.server.bodies import Corrections, Timed
from rmc_cp.server.jobs.uploading import Upload
from rmc_cp.server.live.days import Snapshot
from rmc_cp.server.refusals import Refused, stale
from rmc_cp.server.services import Services

Body = TypeVar("Body", bound=Record)
TimedBody = TypeVar("TimedBody", bound=Timed)
IfMatch = Annotated[str | None, Header()]

_SMALL = 1_000_000  # bytes, for a body that holds no day or plan
_MOST_FILES = 12


async def _services(request: Request) -> Services:
    return request.app.state.services


Shared = Annotated[Services, Depends(_services)]
"""The services that all routes share."""


def _present(services: Shared, id: str) -> Snapshot:
    return services.days.present(id)


def _viewed(services: Shared, id: str, version: Annotated[int | None, Query(ge=1, le=2**62)] = None) -> Snapshot:
    if version is None:
        return services.days.present(id)
    stored = services.store.version(id, version)
    return Snapshot(stored, stored.step)


def _base(services: Shared, id: str, if_match: IfMatch = None) -> Snapshot:
    present = services.days.present(id)
    check_match(if_match, present)
    return present


def _author(rmc_author: Annotated[str | None, Header(max_length=600)] = None) -> str | None:
    return unquote(rmc_author or "").strip()[:100] or None


Present = Annotated[Snapshot, Depends(_present)]
"""The day as it stands now."""
Viewed = Annotated[Snapshot, Depends(_viewed)]
"""The day to read: as it stands now, unless the query names a `version`."""
Base = Annotated[Snapshot, Depends(_base)]
"""The day to change, as it stands now. Any If-Match must name its version."""
Author = Annotated[str | None, Depends(_author)]
"""Who makes the change, as the header Rmc-Author says, percent-encoded. It is for the history, and proves nothing."""


def check_match(if_match: str | None, present: Snapshot, *, with_forecast: bool = False) -> None:
    """Refuse the request unless it names the latest version. Tickets may have come since, unless `with_forecast`."""
    if if_match is None:
        return
    # A proxy that compresses an answer weakens its tag, or adds "-gzip" to it.
    tags = {tag.strip().removeprefix("W/").strip('"').partition("-")[0] for tag in if_match.split(",")}
    versions = {tag.partition(".")[0] for tag in tags}
    is_match = present.tag in tags if with_forecast else str(present.number) in versions
    if not (is_match or "*" in tags):
        raise stale()


def timed(body: TimedBody, base: Snapshot) -> TimedBody:
    """Return the body with the day's own time. Only on a day with no clock may a request name a later one."""
    if base.now is None:
        return body
    now = base.now if base.clock.now is not None else max(base.now, body.now or 0)
    return body.model_copy(update={"now": now})


def require_match(request: Request) -> None:
    if "if-match" not in request.headers:
        raise Refused(428, "send the ETag that you last saw as If-Match, so that no one's change is overwritten")


def etag(snapshot: Snapshot) -> dict[str, str]:
    return {"ETag": f'"{snapshot.tag}"'}


def planned(snapshot: Snapshot, status: int = 409) -> Snapshot:
    if snapshot.step.plan is None:
        raise Refused(status, "the day has no plan yet", etag(snapshot))
    return snapshot


def _limited(request: Request, most: int) -> Request:
    """Return the same request, which refuses to read more than `most` bytes."""
    too_large = Refused(413, f"the body is larger than the limit of {most // 10**6} MB")
    size = 0
    if int(request.headers.get("content-length", 0)) > most:
        raise too_large

    async def receive() -> Message:
        nonlocal size
        message = await request.receive()
        size += len(message.get("body", b""))
        if size > most:
            raise too_large
        return message

    return Request(request.scope, receive)


async def whole_body(request: Request) -> bytes:
    return await _limited(request, MAX_BYTES).body()


def record(model: type[Body], most: int = _SMALL) -> Callable[[Request], Awaitable[Body]]:
    """Return a dependency that reads JSON, whatever the Content-Type. An empty body counts as one with no fields."""

    async def read(request: Request) -> Body:
        return await run_in_threadpool(_built, model, await _limited(request, most).body() or b"{}")

    return read


def _built(model: type[Body], body: bytes) -> Body:
    data = parsed_json(decoded(body, "the body"), "the body")
    if not isinstance(data, dict):
        raise InputError("the body must be an object with named fields")
    return build(model, data, json_places("the body", data))


async def upload(request: Request) -> Upload:
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        return Upload([("day.json", await whole_body(request))])
    try:
        async with _limited(request, MAX_BYTES).form(max_files=_MOST_FILES, max_fields=_MOST_FILES) as form:
            sent = [file for file in form.getlist("file") if isinstance(file, UploadFile)]
            files = [(file.filename or "", await file.read()) for file in sent]
            typed = form.get("corrections", "[]")
    except (HTTPException, ValueError) as error:
        raise InputError(f"the form cannot be read: {getattr(error, 'detail', error)}") from None
    if not files or not isinstance(typed, str):
        raise InputError("the form needs a file in the field file, and may have text in the field corrections")
    data = {"corrections": parsed_json(typed, "corrections")}
    return Upload(files, build(Corrections, data, json_places("the form", data)).corrections)


Sent = Annotated[Upload, Depends(upload)]
"""The files of a form, or else the body as one file of JSON."""
