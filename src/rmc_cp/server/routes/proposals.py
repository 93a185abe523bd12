"""Changes that are shown before they are made."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, Response

from rmc_cp.server.bodies import Drag, Edits, Enquiry, Events
from rmc_cp.server.jobs import changing
from rmc_cp.server.routes.days import stored
from rmc_cp.server.routes.reading import Base, Site, described, planned, record
from rmc_cp.server.services import Proposal
from rmc_cp.server.store import Version

router = APIRouter(tags=["proposals"])


@router.post("/days/{id}/edits", openapi_extra=described(Edits))
def propose_edits(site: Site, base: Base, body: Annotated[Edits, Depends(record(Edits))]) -> dict[str, Any]:
    """Change, add or remove orders, trucks and plants. Any plan is mended to fit."""
    return _proposed(site, base, site.pool.call(changing.edit, base.step, body))


@router.post("/days/{id}/moves", openapi_extra=described(Drag))
def propose_move(site: Site, base: Base, body: Annotated[Drag, Depends(record(Drag))]) -> dict[str, Any]:
    """Give a load to another truck, and mend the rest with few changes. 422 names the rules that forbid it."""
    return _proposed(site, base, site.pool.call(changing.drag, planned(base).step, body))


@router.post("/days/{id}/quotes", openapi_extra=described(Enquiry))
def quote(site: Site, base: Base, body: Annotated[Enquiry, Depends(record(Enquiry))]) -> dict[str, Any]:
    """Whether a new order fits. Each of the `offers` is a proposal: to accept one books it."""
    answer, offers = site.pool.call(changing.quote, planned(base).step, body)
    return answer | {"offers": [_proposed(site, base, offer) for offer in offers]}


@router.post("/days/{id}/replans", openapi_extra=described(Events))
def propose_replan(site: Site, base: Base, body: Annotated[Events, Depends(record(Events))]) -> dict[str, Any]:
    """Plan the rest of the day after a breakdown, a delay or a cancellation."""
    return _proposed(site, base, site.pool.call(changing.replan, planned(base).step, body))


@router.post("/proposals/{id}/accept")
def accept(site: Site, id: str) -> Response:
    """Store it as the next version. 412 if the day has changed since it was proposed."""
    return stored(site.store.add_version(*site.proposals.get(id)))


@router.delete("/proposals/{id}", status_code=204)
def discard(site: Site, id: str) -> None:
    """Forget it. One that is left alone changes nothing either."""
    site.proposals.discard(id)


def _proposed(site: Site, base: Version, change: changing.Change) -> dict[str, Any]:
    return {"id": site.proposals.add(Proposal(base, change.step)), "base": base.number, **change.effects}
