"""`search`: the compiled search alone."""

from rmc_cp.board import Board
from rmc_cp.heuristics.search import Budget, Search
from rmc_cp.methods.settings import Settings


def run(board: Board, settings: Settings) -> None:
    Search(board, settings.seed).run(Budget(board.remaining, settings.iterations), settings.workers)
