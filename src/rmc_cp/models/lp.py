"""The linear relaxation of a CP-SAT model whose constraints are all linear."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from ortools.linear_solver.python import model_builder_helper as linear
from ortools.sat.python.cp_model import CpModel

from rmc_cp.core.incumbent import Incumbent
from rmc_cp.runtime.arrays import Floats

_SETTINGS = "use_dual_simplex:true perturb_costs_in_dual_simplex:true use_preprocessing:false"
_UNBOUNDED = 2**62

_Constraint = tuple[list[int], list[int], tuple[int, int]]
"""Its variables, their coefficients, and the range of the sum."""


class Prices(NamedTuple):
    """Any solution costs at least `bound`, plus `reduced` for each unit that a variable is off its cheap end."""

    bound: float
    reduced: Floats
    lower: Floats
    upper: Floats


def prices(model: CpModel, incumbent: Incumbent, seconds: float) -> Prices | None:
    """None if the relaxation is not solved in time.

    The bound is worked out here from the duals, and holds whatever they are, so it does not rest on the
    tolerances of the LP solver.
    """
    proto = model.proto
    lower, upper = np.array([_ends(variable.domain) for variable in proto.variables], float).reshape(-1, 2).T
    cost = np.bincount(np.array(list(proto.objective.vars), int), list(proto.objective.coeffs), len(lower)).astype(
        float
    )
    rows = [(list(row.linear.vars), list(row.linear.coeffs), _ends(row.linear.domain)) for row in proto.constraints]
    rows = [row for row in rows if row[0]]
    incumbent.timer.raise_if_stopped()
    duals = _duals(incumbent, seconds, lower, upper, cost, rows)
    if duals is None:
        return None
    ranges = np.array([ends for _, _, ends in rows], float)
    binding = np.where(duals > 0, ranges[:, 0], ranges[:, 1])
    duals[abs(binding) >= _UNBOUNDED] = 0
    columns = np.concatenate([row[0] for row in rows])
    terms = np.concatenate([row[1] for row in rows]) * np.repeat(duals, [len(row[0]) for row in rows])
    reduced = cost - np.bincount(columns, terms, len(cost))
    bound = proto.objective.offset + duals @ binding + reduced @ np.where(reduced > 0, lower, upper)
    magnitude = (
        abs(proto.objective.offset) + abs(duals) @ abs(binding) + abs(terms) @ upper[columns] + abs(cost) @ upper
    )
    return Prices(bound - 1e-14 * magnitude - 1e-6, reduced, lower, upper)


def _ends(domain: Sequence[int]) -> tuple[int, int]:
    return domain[0], domain[len(domain) - 1]


def _duals(
    incumbent: Incumbent, seconds: float, lower: Floats, upper: Floats, cost: Floats, rows: list[_Constraint]
) -> Floats | None:
    lp, is_integer = linear.ModelBuilderHelper(), np.zeros(len(lower), bool)
    lp.add_var_array_with_bounds(lower.copy(), upper.copy(), is_integer, "")  # type: ignore[arg-type]  # it ignores strides
    scale = max(float(np.median(abs(cost[cost != 0]))), 1.0) if cost.any() else 1.0
    lp.set_objective_coefficients(list(range(len(cost))), (cost / scale).tolist())
    for variables, coefficients, (least, most) in rows:
        incumbent.timer.raise_if_stopped()
        row = lp.add_linear_constraint()
        lp.set_constraint_lower_bound(row, least if least > -_UNBOUNDED else -np.inf)
        lp.set_constraint_upper_bound(row, most if most < _UNBOUNDED else np.inf)
        for variable, coefficient in zip(variables, coefficients, strict=True):
            lp.add_term_to_constraint(row, variable, coefficient)
    solver = linear.ModelSolverHelper("glop")
    solver.set_solver_specific_parameters(_SETTINGS)
    solver.set_time_limit_in_seconds(max(min(seconds, incumbent.timer.remaining, 1e9), 1e-3))
    with incumbent.timer.stoppable(solver.interrupt_solve):
        solver.solve(lp)
    return np.multiply(solver.dual_values(), scale) if rows and solver.status() == linear.SolveStatus.OPTIMAL else None
