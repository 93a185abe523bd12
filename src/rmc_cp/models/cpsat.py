"""Solving a formulation one level at a time, with plans and bounds going to the board as they come."""

import math
import time
from typing import Any

from ortools.sat.python import cp_model

from rmc_cp.models.formulation import Formulation


def minimise(
    form: Formulation, *, workers: int = 1, seed: int = 0, seconds: float = math.inf, **settings: Any
) -> None:
    """Work on each level that the board has not proved. The board's plan is the hint and the cutoff.

    The model's bounds are taken as true for the board's day, so it must allow every valid plan of it.
    """
    board, ends = form.board, time.monotonic() + seconds
    for level, name in enumerate(form.problem.levels[: len(form.levels)]):
        rank, plan = board.best()
        if board.bounds()[level] < rank[level]:
            form.model.add_linear_constraint(form.levels[name], 0, rank[level])
            form.model.minimize(form.levels[name])
            form.hint(form.problem.trips(plan))
            limit = min(board.remaining, ends - time.monotonic())
            parameters = {"num_workers": workers, "random_seed": seed % 2**31, **form.settings, **settings}
            _solve(form, rank[:level], parameters | {"max_time_in_seconds": max(limit, 0)})
        if board.bounds()[level] < board.rank[level]:
            return
        form.model.add(form.levels[name] == board.rank[level])


def _solve(form: Formulation, given: tuple[int, ...], parameters: dict[str, Any]) -> None:
    solver = cp_model.CpSolver()
    solver.parameters.catch_sigint_signal = False
    for name, value in parameters.items():
        setattr(solver.parameters, name, value)

    def prove(bound: float) -> None:
        if math.isfinite(bound):
            form.board.prove(given, bound - 1e-6 - abs(bound) * 1e-12, form.name)

    solver.best_bound_callback = prove
    with form.board.stoppable(solver.stop_search):
        status = solver.solve(form.model, _Offers(form))
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        prove(solver.best_objective_bound)
    elif status == cp_model.INFEASIBLE:
        raise AssertionError(f"the {form.name} model rejects a valid plan")


class _Offers(cp_model.CpSolverSolutionCallback):
    def __init__(self, form: Formulation) -> None:
        super().__init__()
        self._form = form

    def on_solution_callback(self) -> None:
        solution = list(self.response_proto.solution)
        trips = self._form.trips(lambda variable: solution[variable.index])
        if trips is not None:
            self._form.board.offer(self._form.problem.plan(trips), self._form.name)
