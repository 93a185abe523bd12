"""Solves, which run in the background."""

import json
from typing import Annotated

from fastapi import APIRouter, Depends, Response
from fastapi.responses import JSONResponse

from rmc_cp.io.files import MAX_BYTES
from rmc_cp.server.answers import NewSolve, Solve
from rmc_cp.server.bodies import SolveOptions
from rmc_cp.server.jobs import planning
from rmc_cp.server.routes.documenting import documented
from rmc_cp.server.routes.reading import Author, Base, Shared, record

router = APIRouter(tags=["solves"])


@router.post("/days/{id}/solves", status_code=202)
@documented(NewSolve, body=SolveOptions, headers=["Location"], refusals=[429])
def add_solve(
    services: Shared,
    base: Base,
    options: Annotated[SolveOptions, Depends(record(SolveOptions, MAX_BYTES))],
    author: Author,
) -> Response:
    """Plan the day, or the rest of one that is under way. The result becomes its plan.

    If the day is changed meanwhile, the solve fails with 412, unless it carries on.
    """
    services.pool.call(planning.check_solve, base.step, options)
    solve_id = services.solves.add(base, options, author)
    return JSONResponse(NewSolve(id=solve_id), 202, {"Location": f"/api/solves/{solve_id}"})


@router.get("/solves/{id}")
@documented(Solve)
def get_solve(services: Shared, id: str) -> Response:
    """Return the solve's `state`, and its best `plan` so far."""
    return _answer(services, id)


@router.delete("/solves/{id}")
@documented(Solve, also_answers=[412])
def stop_solve(services: Shared, id: str) -> Response:
    """Stop the solve, and keep its best plan. The answer is how it ended, with 412 if the day was changed meanwhile."""
    services.solves.stop(id)
    return _answer(services, id, 412 if services.solves.get(id)["status"] == 412 else 200)


def _answer(services: Shared, solve_id: str, status: int = 200) -> Response:
    solve = services.solves.get(solve_id)
    plan = solve.pop("plan") or "null"  # JSON already: to parse it for each reader would slow them all
    return Response(f'{json.dumps(solve)[:-1]}, "plan": {plan}}}', status, media_type="application/json")
