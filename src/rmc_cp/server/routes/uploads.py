"""Days from files and samples, and the orders that were left out on reading them."""

import json
from typing import Annotated, Any, cast

from fastapi import APIRouter, Depends, Query, Response
from pydantic import Field
from typing_extensions import TypedDict

from rmc_cp.domain.day import Day
from rmc_cp.domain.fields import Text
from rmc_cp.domain.validation import build
from rmc_cp.errors import InputError, listed
from rmc_cp.io.day_sheets.skipped import SkippedOrder, SkippedRow
from rmc_cp.io.days import samples
from rmc_cp.io.uploads import sheets_in
from rmc_cp.server.answers import Proposal, Sheet, Stored
from rmc_cp.server.bodies import DayForm, Timed
from rmc_cp.server.documents import day_of
from rmc_cp.server.jobs import uploading
from rmc_cp.server.live.days import Snapshot
from rmc_cp.server.refusals import unknown
from rmc_cp.server.routes.days import stored
from rmc_cp.server.routes.documenting import documented
from rmc_cp.server.routes.proposals import proposed
from rmc_cp.server.routes.reading import Author, Base, Present, Sent, Shared, record, require_match, timed

router = APIRouter(tags=["days"])


class Skipped(TypedDict):
    """The orders of the day's file that were left out on reading, and are not in the day now."""

    orders: list[SkippedOrder]
    volume: float
    """Their total, as far as their volumes can be read."""


class BringIn(Timed):
    """Orders that were left out on reading, to be added to the day."""

    orders: Annotated[tuple[Text, ...], Field(min_length=1, max_length=5000)]
    """Their ids."""


@router.post("/days", status_code=201)
@documented(Stored, body=Day, form=DayForm, headers=["ETag", "Location"], refusals=[429])
def add_day(services: Shared, sent: Sent, author: Author) -> Response:
    """Store a JSON day, or the workbook or other files of a form."""
    step, skipped = services.pool.call(uploading.upload, sent)
    version = services.store.add_day(step, author)
    services.store.set(version.day_id, "skipped", json.dumps(skipped))
    return stored(version, 201)


@router.get("/samples")
@documented(list[str])
def list_samples() -> list[str]:
    """List the names of the synthetic days that come with the package."""
    return list(samples())


@router.post("/samples/{name}", status_code=201)
@documented(Stored, headers=["ETag", "Location"], refusals=[429])
def add_sample(services: Shared, name: str, author: Author) -> Response:
    """Store a sample as a new day."""
    if name not in samples():
        raise unknown("sample", name)
    return stored(services.store.add_day(services.pool.call(uploading.sample, name), author), 201)


@router.put("/days/{id}", dependencies=[Depends(require_match)])
@documented(Stored, body=Day, form=DayForm, headers=["ETag"], refusals=[409, 428, 429])
def replace_day(
    services: Shared, base: Base, sent: Sent, author: Author, now: Annotated[str | None, Query()] = None
) -> Response:
    """Store the day as it now stands. Its plan is repaired to fit, with the loads begun before `now` kept."""
    minutes = timed(build(Timed, {"now": now}, lambda _: "now"), base).now
    step, skipped = services.pool.call(uploading.upload, sent, base.step, minutes)
    version = services.days.change(base, step, author)
    services.store.set(version.day_id, "skipped", json.dumps(skipped))
    return stored(version)


@router.post("/sheets")
@documented(list[Sheet], form=DayForm, refusals=[429])
def read_sheets(services: Shared, sent: Sent) -> list[dict[str, Any]]:
    """Return the text of the sheets in a day's files, with no corrections. Nothing is stored."""
    return services.pool.call(sheets_in, sent.files)


@router.get("/days/{id}/skipped")
@documented(Skipped)
def get_skipped(services: Shared, present: Present) -> dict[str, Any]:
    """List the orders that the day's file has and the day lacks, such as those that are hidden or on hold."""
    rows = _skipped(services, present).values()
    orders = [{field: value for field, value in row.items() if field in SkippedOrder.__annotations__} for row in rows]
    return {"orders": orders, "volume": round(sum(row["volume"] or 0 for row in rows), 2)}


@router.post("/days/{id}/skipped")
@documented(Proposal, body=BringIn, refusals=[409, 429])
def propose_bringing_in(
    services: Shared, base: Base, body: Annotated[BringIn, Depends(record(BringIn))]
) -> dict[str, Any]:
    """Add such orders to the day, with the legs that the file gave them. Any plan is repaired to fit."""
    skipped = _skipped(services, base)
    if others := [name for name in body.orders if name not in skipped]:
        raise InputError(f"the body: orders: not among those left out of the day's file: {listed(others)}")
    rows = [skipped[name] for name in dict.fromkeys(body.orders)]
    change = services.pool.call(uploading.bring_in, base.step, rows, timed(body, base).now)
    return proposed(services, base, body, change)


def _skipped(services: Shared, present: Snapshot) -> dict[str, SkippedRow]:
    rows = cast(list[SkippedRow], services.store.skipped(present.day_id))
    in_the_day = {order.id for order in day_of(present.step.day).orders}
    return {row["id"]: row for row in rows if row["id"] not in in_the_day}
