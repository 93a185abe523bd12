"""`search`: the compiled search alone."""

from rmc_cp.core.incumbent import Board
from rmc_cp.core.settings import Settings
from rmc_cp.search.chains import Budget, Search


def run(board: Board, settings: Settings) -> None:
    Search(board, settings.seed).run(Budget(board.remaining, settings.iterations), settings.workers)
