"""The board for the next hour, tickets from a click or a file, and the demo."""

import threading
from functools import lru_cache
from typing import Annotated

from fastapi import APIRouter, Depends, Response
from typing_extensions import TypedDict

from rmc_cp.report.board_records import Board
from rmc_cp.server.answers import Receipt
from rmc_cp.server.documents import opened
from rmc_cp.server.jobs import board as jobs
from rmc_cp.server.live.demo import Demo
from rmc_cp.server.live.stamps import Stamp, stamped
from rmc_cp.server.refusals import Refused
from rmc_cp.server.routes.documenting import documented
from rmc_cp.server.routes.live import taken_in
from rmc_cp.server.routes.reading import Author, Present, Sent, Shared, etag, record
from rmc_cp.server.services import Services
from rmc_cp.server.store import Step

router = APIRouter(tags=["live"])

_DRAWING = threading.Lock()  # so that many screens work a board out only once
_STAMPING = threading.Lock()  # so that of two clicks on one load, the second sees the first


class TicketFiles(TypedDict):
    """A form with files of tickets: CSV files, workbooks or JSON."""

    file: list[bytes]


@router.get("/days/{id}/board")
@documented(Board, headers=["ETag"], refusals=[429])
def get_board(services: Shared, present: Present) -> Response:
    """Return the alerts, what each plant loads next, each pour's progress and risk, and where each truck is."""
    with _DRAWING:
        text = _board(services, _hashable(present.step), _hashable(present.version.step), present.now)
    headers = etag(present)
    if present.now is not None and "." not in present.tag:  # by its plan, the day moves on and its tag does not
        headers["ETag"] = f'"{present.tag}.{present.mark}.{present.now}"'
    return Response(text, headers=headers, media_type="application/json")


def _hashable(step: Step) -> Step:
    return step._replace(warnings=tuple(step.warnings))


@lru_cache(maxsize=8)
def _board(services: Services, step: Step, decided: Step, now: int | None) -> str:
    return services.drawing.call(jobs.board_json, step, decided, now)


@router.post("/days/{id}/stamps")
@documented(Receipt, body=Stamp, headers=["ETag"], refusals=[409])
def add_stamp(services: Shared, id: str, body: Annotated[Stamp, Depends(record(Stamp))]) -> Response:
    """Stamp a load's ticket with the day's time, or take its last stamp back.

    On a day that has run by its plan so far, the other loads that have begun get tickets with their planned times.
    """
    with _STAMPING:
        present = services.days.present(id)
        if present.now is None or present.clock.state not in ("running", "held"):
            raise Refused(409, "a stamp takes its time from the day's clock, which does not run; start it first")
        day, plan = opened(present.step)
        sent = services.days.tickets(id)
        if sent and plan.tickets is None:
            raise Refused(409, "the forecast has failed, so it is not known which load that is")
        return taken_in(services, id, stamped(day, plan, sent, body, present.now), [])


@router.post("/days/{id}/ticket-files")
@documented(Receipt, form=TicketFiles, headers=["ETag"], refusals=[429])
def add_ticket_files(services: Shared, id: str, sent: Sent) -> Response:
    """Store the tickets in the files of a form, as dispatch systems export them."""
    day = services.store.version(id).step.day
    tickets, warnings = services.pool.call(jobs.read_tickets, day, sent.files, services.days.tickets(id))
    return taken_in(services, id, tickets, warnings)


@router.post("/demo", status_code=201)
@documented(Demo, refusals=[429])
def add_demo(services: Shared, author: Author) -> Demo:
    """Store a small synthetic day that plays itself, until it is over or someone sets its clock or sends a ticket."""
    return services.demos.add(services.pool.call(jobs.demo), author)


@router.get("/demo")
@documented(list[Demo])
def list_demos(services: Shared) -> list[Demo]:
    """List the demos that were started since the server was, each with what it is doing."""
    return services.demos.all()
