"""Build Eqs. 1–9 for a small synthetic day, look at the graph, and prove the optimum."""

from collections import Counter

import rmc_cp as rmc
from rmc_cp.core.incumbent import Board
from rmc_cp.core.problem import Problem
from rmc_cp.models.arcs import ArcModel
from rmc_cp.models.cpsat import Effort, minimise

day = rmc.generate(loads=8, plants=2, trucks=4)
board = Board(Problem.of(day, "distance"), time_limit=60)
model = ArcModel(board)
print(dict(Counter(type(node).__name__ for node in model.graph)), model.graph.number_of_edges(), "arcs")

board.side_by_side(lambda: minimise(model, Effort(workers=2)))
print("proved" if board.open_level() is None else "not proved", board.score)
for load in board.plan.loads:
    print(load)
