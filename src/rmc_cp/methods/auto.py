"""`auto`: the search on every thread, but for as long as one is better spent on bounds and proofs."""

import random
from contextlib import suppress

from rmc_cp.core.incumbent import Board
from rmc_cp.core.settings import Settings
from rmc_cp.models import parts, proofs
from rmc_cp.models.bounds import CheapBounds
from rmc_cp.models.cpsat import Effort
from rmc_cp.models.demand import TooLarge
from rmc_cp.models.lagrangian import Lagrangian
from rmc_cp.search.chains import Budget, Search

_FEW_LOADS = 16  # up to which the arc model can prove a flexible day's metres
_FEW_CHOICES = 600  # loads times trucks, up to which the interval model can prove its volume
_LOADS_IN_A_SECOND = 150  # that the flow model bounds, at four plants; its time grows with their square
_MANY_LOADS = 400  # from which the search gains by having parts solved exactly


def run(board: Board, settings: Settings) -> None:
    search, bounds = Search(board, settings.seed), CheapBounds(board)
    if settings.iterations is not None:  # CP-SAT would make the plan depend on the clock
        search.run(Budget(board.remaining, settings.iterations), settings.workers)
        bounds.prove()
        tighten_by_prices(board, board.remaining, most_steps=200)
        return
    search.run(Budget(min(0.05 * board.remaining, 0.2 + board.reach.loads / 1000)), settings.workers)
    in_parts = board.reach.loads >= _MANY_LOADS and parts.apply_to(board.problem) and board.remaining > 10
    budget = Budget(board.remaining * (0.85 if in_parts else 1))

    def prove_then_search() -> None:
        bounds.prove()
        prove(board, Effort(1, settings.seed, budget.seconds * (1 if settings.workers > 1 else 0.6)))
        search.chain(budget)()

    board.side_by_side(prove_then_search, *(search.chain(budget) for _ in range(settings.workers - 1)))
    rng = random.Random(settings.seed)
    search.stages.distance["hot"] = search.stages.distance["cold"]
    while in_parts and board.plan.loads:  # CP-SAT keeps the times of a part; then the search moves them again
        rank = board.rank
        parts.resolve_part(board, Effort(1, settings.seed, 3), rng)
        if board.rank < rank and board.open_level() == len(rank) - 1:
            search.run(Budget(min(board.remaining, 0.5)), settings.workers)


def prove(board: Board, effort: Effort) -> None:
    """Use the models that have a chance on this day, and bound what they leave open."""
    problem, loads = board.problem, board.reach.loads
    with suppress(TooLarge):
        if problem.fixed_time and loads * min(len(problem.plants) / 4, 1) <= _LOADS_IN_A_SECOND * effort.remaining**0.5:
            proofs.prove_by_flow(board, effort)
            return
        if loads * len(problem.trucks) <= _FEW_CHOICES:
            # The second try starts from what the search has found during the first.
            proofs.prove_by_intervals(board, effort.share(0.1))
            tighten_by_prices(board, min(0.1 * effort.remaining, 0.5))
            # A proof that does not come in the first seconds takes long, so only a long time limit waits for it.
            most = effort.remaining * (1 if problem.objective == "volume" else 0.5)
            proofs.prove_by_intervals(board, Effort(1, effort.seed, min(max(3, effort.remaining**2 / 40), most)))
    tighten_by_prices(board, (0.1 if board.open_level() == 0 else 0.5) * effort.remaining)
    with suppress(TooLarge):
        if loads <= _FEW_LOADS and board.open_level() is not None:
            proofs.prove_by_arcs(board, effort)


def tighten_by_prices(board: Board, seconds: float, most_steps: int = 3000) -> None:
    """The Lagrangian bound on the first open level, and on the next if that proves it."""
    effort = Effort(seconds=seconds)
    with suppress(TooLarge):
        for level in range(len(board.problem.levels)):
            if board.open_level() == level and board.problem.levels[level] != "profit" and effort.remaining:
                Lagrangian(board).tighten(level, effort.remaining, most_steps)
