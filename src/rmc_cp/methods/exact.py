"""`exact`: CP-SAT on the formulation that suits the day."""

import random
from contextlib import suppress
from typing import Literal

from rmc_cp.core.incumbent import Board
from rmc_cp.core.settings import Settings
from rmc_cp.domain.fields import Parameters
from rmc_cp.methods import auto
from rmc_cp.models import parts, proofs
from rmc_cp.models.bounds import CheapBounds
from rmc_cp.models.cpsat import Effort
from rmc_cp.models.demand import TooLarge
from rmc_cp.search.chains import Budget, Search


class ExactParameters(Parameters):
    formulation: Literal["arcs", "flow"] | None = None
    """By default, `flow` for a fixed-time day and `arcs` for any other."""
    cold: bool = False
    """Whether to start with no plan from the search."""


def run(board: Board, settings: Settings) -> None:
    chosen, repeatable = settings.parameters.formulation, settings.iterations is not None
    effort = Effort(1 if repeatable else settings.workers, settings.seed, board.remaining)
    if not settings.parameters.cold:
        steps = settings.iterations if repeatable else 8000
        Search(board, settings.seed).run(Budget(board.remaining, steps), settings.workers)
        CheapBounds(board).prove()
    if board.open_level() is None:
        return
    try:
        _prove(board, effort, chosen)
    except TooLarge:
        board.notes.append("The day is too large for the exact model. CP-SAT solved parts of it; auto does better.")
        _make_do(board, effort)


def _prove(board: Board, effort: Effort, formulation: str | None) -> None:
    if board.problem.fixed_time and formulation != "arcs":
        proofs.prove_by_flow(board, effort)
    elif formulation == "flow":
        board.notes.append("The flow form needs fixed times. It solved the day with no slack, which proves nothing.")
        parts.solve_twin(board, effort)
    else:
        if formulation is None:
            with suppress(TooLarge):
                share = 1 if board.problem.objective == "volume" else 0.5
                proofs.prove_by_intervals(board, effort.share(share))
        if board.open_level() is not None:
            proofs.prove_by_arcs(board, effort)


def _make_do(board: Board, effort: Effort) -> None:
    auto.tighten_by_prices(board, 0.4 * board.remaining)
    rng = random.Random(effort.seed)
    while board.plan.loads and parts.apply_to(board.problem) and board.open_level() is not None:
        parts.resolve_part(board, Effort(1, effort.seed, 5), rng)
