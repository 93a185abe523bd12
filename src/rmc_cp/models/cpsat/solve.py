"""Lexicographic optimisation with CP-SAT: one solve for each level, with the earlier levels held at their optima.

The incumbent's plan is the hint and the cutoff. Plans and bounds go to the incumbent as CP-SAT finds them.
"""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from ortools.sat.python import cp_model

from rmc_cp.core.incumbent import Incumbent, refereed_if_valid
from rmc_cp.domain.objective import Rank
from rmc_cp.models import solver_log
from rmc_cp.models.cpsat.formulation import Formulation

INFINITY = 2**62
"""A whole number beyond the value of any objective, which CP-SAT's 64 bits still hold."""


class Rejected(AssertionError):
    """CP-SAT finds no solution, though it was given one. Either the model or the solver is at fault."""


@dataclass
class Effort:
    """The threads, the random seed and the time that a solve may use. The time runs from when this is made."""

    workers: int = 1
    seed: int = 0
    seconds: float = math.inf
    work: float = math.inf
    """A limit on each call of CP-SAT in its deterministic seconds, which end it at the same point on any machine."""
    _started: float = field(default_factory=time.monotonic)

    @property
    def remaining(self) -> float:
        return max(self._started + self.seconds - time.monotonic(), 0)

    def share(self, fraction: float) -> "Effort":
        """Return an effort with that fraction of the time that is left."""
        return Effort(self.workers, self.seed, fraction * self.remaining)


def minimise(form: Formulation, effort: Effort) -> None:
    """Minimise each level that the incumbent has not proved, until one stays open or the formulation lacks it."""
    incumbent = form.incumbent
    for level, name in enumerate(form.problem.levels):
        if name not in form.levels:
            return
        if not incumbent.is_proved(level):
            _minimise_level(form, level, effort)
        if not incumbent.is_proved(level):
            return
        form.no_worse(level, incumbent.rank[level])


def _minimise_level(form: Formulation, level: int, effort: Effort) -> None:
    plan, _, rank = form.incumbent.best
    form.no_worse(level, rank[level])
    form.model.minimize(form.levels[form.problem.levels[level]])
    form.hint(form.problem.indexed(plan))
    given: Rank = rank[:level]
    run(form, effort, lambda bound: form.incumbent.prove(given, form.in_rank_units(level, bound), form.coverage))


def run(form: Formulation, effort: Effort, on_bound: Callable[[int], None]) -> float:
    """Solve the model, and return the value of the best solution found, or infinity.

    OR-Tools 9.15 has called feasible models infeasible, so that verdict counts only if it comes again with no presolve.
    Until then a model with no hint, which may be infeasible, gives no bound either.
    """
    has_hint = form.model.proto.has_solution_hint()
    bounds: list[int] = []
    status, value = _solve(form, effort, on_bound if has_hint else bounds.append, presolve=True)
    if status == cp_model.INFEASIBLE:
        bounds.clear()
        status, value = _solve(form, effort, on_bound if has_hint else bounds.append, presolve=False)
    if status == cp_model.INFEASIBLE and has_hint:
        raise Rejected(f"the {form.coverage.name} model rejects a valid plan")
    if status == cp_model.INFEASIBLE:
        bounds.append(INFINITY)
    if bounds:
        on_bound(max(bounds))
    return value


@contextmanager
def surviving_rejection(incumbent: Incumbent) -> Iterator[None]:
    """End the work inside if CP-SAT rejects a valid plan, and tell the user. The plan has passed the referee."""
    try:
        yield
    except Rejected as fault:
        note = f"A proof was given up, since {fault}. The plan is valid; please report this day."
        if note not in incumbent.notes:
            incumbent.notes.append(note)


def parameters(form: type[Formulation]) -> dict[str, float]:
    """Return the parameters with which CP-SAT solves a formulation, but for its threads, its seed and its time.

    None that gives a bound may turn probing off: OR-Tools 9.15 then proves wrong optima with optional intervals.
    """
    return {
        "catch_sigint_signal": False,
        "presolve_inclusion_work_limit": 0,  # with it, OR-Tools 9.15 has proved wrong optima (google/or-tools#5293)
        **form.settings,
    }


def _solve(
    form: Formulation, effort: Effort, on_bound: Callable[[int], None], *, presolve: bool
) -> tuple[object, float]:
    """Call CP-SAT once, and return its status and the value of its best solution, or infinity."""
    model = form.model
    solver = cp_model.CpSolver()
    own: dict[str, float] = {
        "max_time_in_seconds": min(effort.remaining, form.incumbent.timer.remaining),
        "max_deterministic_time": effort.work,
        "num_workers": effort.workers,
        "random_seed": effort.seed % 2**31,
        "cp_model_presolve": presolve,
    }
    for name, value in (own | parameters(type(form))).items():
        setattr(solver.parameters, name, value)
    lines = [f"CP-SAT on the {form.coverage.name} model: {_size(model)}"]
    if solver_log.is_kept():
        solver.parameters.log_search_progress = True
        solver.parameters.log_to_stdout = False
        solver.log_callback = lines.append

    def report(bound: float) -> None:
        if math.isfinite(bound):
            on_bound(math.ceil(bound - 1e-6 - abs(bound) * 1e-15))  # a float may lie just above the true bound

    solver.best_bound_callback = report
    with form.incumbent.timer.stoppable(solver.stop_search):
        status = solver.solve(model, _Solutions(form))
    solver_log.note("\n".join(lines))  # in one piece, as other threads may be writing too
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return status, math.inf
    report(solver.best_objective_bound)
    return status, solver.objective_value


def _size(model: cp_model.CpModel) -> str:
    return f"{len(model.proto.variables):,} variables, {len(model.proto.constraints):,} constraints"


class _Solutions(cp_model.CpSolverSolutionCallback):
    """Gives each solution to the incumbent as a plan. A relaxation's plan is dropped if the referee rejects it."""

    def __init__(self, form: Formulation) -> None:
        super().__init__()
        self._form = form

    def on_solution_callback(self) -> None:
        form = self._form
        solution = form.solution = list(self.response_proto.solution)
        loads = form.loads(lambda variable: solution[variable.index])
        if loads is None:
            return
        if form.is_exact:
            form.incumbent.submit(form.problem.plan(loads), form.coverage.name)
        elif found := refereed_if_valid(form.problem, form.problem.plan(loads)):
            form.incumbent.keep_if_best(found, form.coverage.name)
