"""`search`: the compiled search alone, graded by the cheap bounds."""

from functools import cache

from rmc_cp.board import Board
from rmc_cp.fields import Record
from rmc_cp.generate import generate
from rmc_cp.heuristics.search import Budget, Search
from rmc_cp.methods import Settings
from rmc_cp.models.bounds import CheapBounds
from rmc_cp.problem import Problem


class Parameters(Record):
    pass


def tiny_board() -> Board:
    return Board(Problem.of(generate(loads=2, plants=1, trucks=2), "distance"))


@cache
def warm_up() -> None:
    Search(tiny_board(), 0).chain(Budget(0, steps=1))()


def run(board: Board, settings: Settings) -> None:
    search, bounds = Search(board, settings.seed), CheapBounds(board)
    bounds.prove(bounds.lost, thorough=False)
    search.run(Budget(board.remaining, settings.iterations), settings.workers)
