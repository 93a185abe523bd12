"""The board, the demo's day with its plan, and the tickets in the files that a dispatcher has sent."""

import json
from collections.abc import Sequence

from rmc_cp import solver
from rmc_cp.domain.tickets import Ticket
from rmc_cp.errors import collected_warnings
from rmc_cp.io.plans import plan_json
from rmc_cp.io.synthetic.demo import demo_day
from rmc_cp.io.tickets import tickets_in_file
from rmc_cp.report.board import board
from rmc_cp.server.documents import day_of, opened, step_of
from rmc_cp.server.store import Step

_ITERATIONS = 2000  # and not seconds, so that the demo is the same on every machine


def board_json(step: Step, decided: Step, now: int | None) -> str:
    """Return the board of a step, which is the `decided` one or its forecast."""
    found = board(*opened(step), opened(decided)[1], now)
    if step.warnings != decided.warnings:  # then they are the forecast's, which may have failed
        found["warnings"] = list(step.warnings)
    return json.dumps(found)


def demo() -> Step:
    day = demo_day()
    result = solver.solve(day, method="search", iterations=_ITERATIONS, workers=1)
    return step_of("upload", "Opened the synthetic demo", day, None)._replace(plan=plan_json(result))


def read_tickets(
    day: str, files: Sequence[tuple[str, bytes]], stored: Sequence[Ticket]
) -> tuple[list[Ticket], list[str]]:
    """Return the files' tickets, and the warnings about them. Of the tickets with one id, the last counts."""
    tickets: dict[str, Ticket] = {}
    with collected_warnings() as warnings:
        for name, content in files:
            own = tickets_in_file(name, content, day_of(day), [*stored, *tickets.values()])
            tickets |= {ticket.id: ticket for ticket in own}
    return list(tickets.values()), warnings
