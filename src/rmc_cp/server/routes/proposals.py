"""Changes that are shown before they are made."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, Response

from rmc_cp.server.bodies import Drag, Edits, Enquiry, Events
from rmc_cp.server.jobs import changing
from rmc_cp.server.routes.days import stored
from rmc_cp.server.routes.reading import Base, Shared, described, planned, record
from rmc_cp.server.services import Proposal
from rmc_cp.server.store import Version

router = APIRouter(tags=["proposals"])


@router.post("/days/{id}/edits", openapi_extra=described(Edits))
def propose_edits(services: Shared, base: Base, body: Annotated[Edits, Depends(record(Edits))]) -> dict[str, Any]:
    """Change, add or remove orders, trucks, plants and pumps. Any plan is repaired to fit."""
    return _proposed(services, base, services.pool.call(changing.edit, base.step, body))


@router.post("/days/{id}/moves", openapi_extra=described(Drag))
def propose_move(services: Shared, base: Base, body: Annotated[Drag, Depends(record(Drag))]) -> dict[str, Any]:
    """Give a load to another truck, and repair the rest with few changes. 422 names the rules that forbid it."""
    return _proposed(services, base, services.pool.call(changing.drag, planned(base).step, body))


@router.post("/days/{id}/quotes", openapi_extra=described(Enquiry))
def quote(services: Shared, base: Base, body: Annotated[Enquiry, Depends(record(Enquiry))]) -> dict[str, Any]:
    """Say whether a new order fits. Each of the `offers` is a proposal: to accept one books the order."""
    answer, offers = services.pool.call(changing.quote, planned(base).step, body)
    return answer | {"offers": [_proposed(services, base, offer) for offer in offers]}


@router.post("/days/{id}/replans", openapi_extra=described(Events))
def propose_replan(services: Shared, base: Base, body: Annotated[Events, Depends(record(Events))]) -> dict[str, Any]:
    """Plan the rest of the day after a breakdown, a delay or a cancellation."""
    return _proposed(services, base, services.pool.call(changing.replan, planned(base).step, body))


@router.post("/proposals/{id}/accept")
def accept(services: Shared, id: str) -> Response:
    """Store the proposal as the next version. The status is 412 if the day has changed since it was proposed."""
    return stored(services.store.add_version(*services.proposals.get(id)))


@router.delete("/proposals/{id}", status_code=204)
def discard(services: Shared, id: str) -> None:
    """Forget the proposal. One that is left alone changes nothing either."""
    services.proposals.discard(id)


def _proposed(services: Shared, base: Version, change: changing.Change) -> dict[str, Any]:
    return {"id": services.proposals.add(Proposal(base, change.step)), "base": base.number, **change.effects}
