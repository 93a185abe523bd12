"""Changes that are shown before they are made."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, Response

from rmc_cp.server.answers import Proposal, Quote, Stored
from rmc_cp.server.bodies import Drag, Edits, Enquiry, Events, Timed
from rmc_cp.server.jobs import changing
from rmc_cp.server.live.days import Snapshot
from rmc_cp.server.routes.days import stored
from rmc_cp.server.routes.documenting import documented
from rmc_cp.server.routes.reading import Author, Base, IfMatch, Shared, check_match, planned, record, timed
from rmc_cp.units import clock

router = APIRouter(tags=["proposals"])


@router.post("/days/{id}/edits")
@documented(Proposal, body=Edits, refusals=[429])
def propose_edits(services: Shared, base: Base, body: Annotated[Edits, Depends(record(Edits))]) -> dict[str, Any]:
    """Change, add or remove orders, trucks, plants and pumps. Any plan is repaired to fit."""
    return proposed(services, base, body, services.pool.call(changing.edit, base.step, timed(body, base)))


@router.post("/days/{id}/moves")
@documented(Proposal, body=Drag, refusals=[409, 429])
def propose_move(services: Shared, base: Base, body: Annotated[Drag, Depends(record(Drag))]) -> dict[str, Any]:
    """Give a load to another truck, and repair the rest with few changes. 422 names the rules that forbid it."""
    return proposed(services, base, body, services.pool.call(changing.drag, planned(base).step, timed(body, base)))


@router.post("/days/{id}/quotes")
@documented(Quote, body=Enquiry, refusals=[409, 429])
def quote(services: Shared, base: Base, body: Annotated[Enquiry, Depends(record(Enquiry))]) -> dict[str, Any]:
    """Say whether a new order fits. Each of the `offers` is a proposal: to accept one books the order."""
    answer, offers = services.pool.call(changing.quote, planned(base).step, timed(body, base))
    return answer | {"offers": [proposed(services, base, body, offer) for offer in offers]}


@router.post("/days/{id}/replans")
@documented(Proposal, body=Events, refusals=[409, 429])
def propose_replan(services: Shared, base: Base, body: Annotated[Events, Depends(record(Events))]) -> dict[str, Any]:
    """Plan the rest of the day after a breakdown, a delay or a cancellation."""
    change = services.pool.call(changing.replan, planned(base).step, timed(body, base), base.decided)
    return proposed(services, base, body, change)


@router.post("/proposals/{id}/accept")
@documented(Stored, headers=["ETag"], refusals=[409])
def accept(services: Shared, id: str, author: Author, if_match: IfMatch = None) -> Response:
    """Store the proposal as the next version.

    The status is 412 if the day has been changed since it was proposed, and 409 if the clock has overtaken it.
    """
    proposal = services.proposals.get(id)
    check_match(if_match, proposal.base)
    return stored(services.days.change(proposal.base, proposal.step, author))


@router.delete("/proposals/{id}", status_code=204)
@documented(None)
def discard(services: Shared, id: str) -> None:
    """Forget the proposal. One that is left alone changes nothing either."""
    services.proposals.discard(id)


def proposed(services: Shared, base: Snapshot, body: Timed, change: changing.Change) -> dict[str, Any]:
    """Keep the change, and return it as a `Proposal`."""
    proposal = services.proposals.add(base, change)
    now = timed(body, base).now
    if body.now is not None and now is not None and now != body.now:
        proposal["warnings"] = [f"It is {clock(now)} on this day, and not {clock(body.now)}", *proposal["warnings"]]
    return proposal
