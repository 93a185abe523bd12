"""The server's health and version."""

from fastapi import APIRouter

from rmc_cp import __version__
from rmc_cp.server.answers import Health
from rmc_cp.server.routes.documenting import documented
from rmc_cp.server.routes.reading import Shared

router = APIRouter(tags=["server"])


@router.get("/health")
@documented(Health)
def get_health(services: Shared) -> Health:
    """Return the server's release. The status is 503 if it cannot read its store."""
    services.store.check()
    return {"status": "ok", "version": __version__, "run": services.run_id}
