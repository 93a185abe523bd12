"""A day that is under way: its clock, its tickets, and the proposal that the server makes from them."""

from collections.abc import Sequence
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Response
from fastapi.responses import JSONResponse

from rmc_cp.domain.tickets import Ticket
from rmc_cp.errors import collected_warnings
from rmc_cp.io.files import MAX_BYTES
from rmc_cp.io.tickets import tickets_in
from rmc_cp.server.answers import Clock, Proposal, Receipt, Status, TicketList
from rmc_cp.server.bodies import Hold, Settings, Tickets
from rmc_cp.server.documents import day_of, opened
from rmc_cp.server.live.days import Snapshot
from rmc_cp.server.refusals import Refused
from rmc_cp.server.routes.documenting import documented
from rmc_cp.server.routes.reading import Present, Shared, etag, record
from rmc_cp.units import clock

router = APIRouter(tags=["live"])


@router.get("/days/{id}/status")
@documented(Status)
def get_status(services: Shared, id: str, present: Present) -> dict[str, Any]:
    """Return what a screen polls for. When the `tag` changes, so has the day or its forecast."""
    head = services.store.head(id)
    tickets = opened(present.step)[1].tickets if present.now is not None else None
    proposal = services.standing.proposal(present)
    return {
        "version": present.number,
        "tag": present.tag,
        "clock": _clock(present),
        "tickets": None if tickets is None else len(tickets),
        "warnings": [] if present.step is present.version.step else present.step.warnings,
        "proposal": proposal["id"] if proposal else None,
        "solve": head.solve,
        "accept_up_to": head.accept_up_to,
        "run": services.run_id,
    }


@router.get("/days/{id}/clock")
@documented(Clock)
def get_clock(present: Present) -> dict[str, Any]:
    """Return the day's time `now`, which is null unless the day is under way."""
    return _clock(present)


@router.put("/days/{id}/clock")
@documented(Clock, body=Hold, refusals=[409])
def set_clock(services: Shared, id: str, body: Annotated[Hold, Depends(record(Hold))]) -> dict[str, Any]:
    """Hold the clock at a time, or with null let it follow the day's `date`."""
    services.days.hold(id, body.now)
    return _clock(services.days.present(id))


@router.get("/days/{id}/tickets")
@documented(TicketList)
def list_tickets(services: Shared, id: str) -> dict[str, Any]:
    """List the day's tickets, each as it was last sent."""
    return {"tickets": [ticket.model_dump(mode="json", exclude_none=True) for ticket in services.days.tickets(id)]}


@router.post("/days/{id}/tickets")
@documented(Receipt, body=Tickets, headers=["ETag"])
def add_tickets(services: Shared, id: str, body: Annotated[Tickets, Depends(record(Tickets, MAX_BYTES))]) -> Response:
    """Store tickets, and answer with the `alerts` of the forecast. A ticket that is sent again replaces the earlier."""
    day = day_of(services.store.version(id).step.day)
    with collected_warnings() as warnings:
        tickets = tickets_in(list(body.tickets), "tickets", day, services.days.tickets(id))
    return taken_in(services, id, tickets, warnings)


def taken_in(services: Shared, day_id: str, tickets: Sequence[Ticket], warnings: Sequence[str]) -> Response:
    """Store the tickets, and return the answer to the request that brought them."""
    present = services.days.add_tickets(day_id, tickets)
    proposal = services.standing.proposal(present)
    own = ("The forecast ", *(f"Ticket {ticket.id} " for ticket in tickets))
    body: Receipt = {
        "stored": len(tickets),
        "now": None if present.now is None else clock(present.now),
        "alerts": [alert.model_dump(mode="json") for alert in opened(present.step)[1].alerts],
        "warnings": [*warnings, *(remark for remark in present.step.warnings if remark.startswith(own))],
        "proposal": proposal["id"] if proposal else None,
    }
    return JSONResponse(body, headers=etag(present))


@router.get("/days/{id}/proposal")
@documented(Proposal)
def get_standing_proposal(services: Shared, present: Present) -> dict[str, Any]:
    """Return the replan that the server has made from the tickets. The status is 404 while it has none to offer."""
    proposal = services.standing.proposal(present)
    if not proposal:
        raise Refused(404, "the server has no replan to offer")
    return proposal


@router.put("/days/{id}/settings")
@documented(Settings, body=Settings)
def put_settings(services: Shared, id: str, body: Annotated[Settings, Depends(record(Settings))]) -> Settings:
    """Say which of its own replans the server accepts without asking."""
    services.store.set(id, "accept_up_to", body.accept_up_to)
    services.standing.look_again(id)
    return body


def _clock(present: Snapshot) -> dict[str, Any]:
    day = day_of(present.step.day)
    now = None if present.now is None else clock(present.now)
    return {"now": now, "state": present.clock.state, "date": present.step.date, "time_zone": day.time_zone}
