"""A figure that depends on the time, such as the minutes of a drive in traffic, as a linear expression."""

from collections import defaultdict
from collections.abc import Mapping

from ortools.sat.python.cp_model import CpModel, Domain, IntVar, LinearExpr, LinearExprT


def step_function(model: CpModel, used: IntVar, time: LinearExprT, values: Mapping[int, int]) -> LinearExpr:
    """Return an expression that is `values[time]` if `used` is set, and otherwise 0.

    `values` must hold every time that other constraints then allow. Each distinct value gets one Boolean variable,
    unless there is only one.
    """
    times_of = defaultdict(list)
    for minute, value in values.items():
        times_of[value].append(minute)
    if len(times_of) == 1:
        return next(iter(times_of)) * used
    steps = [model.new_bool_var("") for _ in times_of]
    model.add(LinearExpr.sum(steps) == used)
    for step, times in zip(steps, times_of.values(), strict=True):
        model.add_linear_expression_in_domain(time, Domain.from_values(times)).only_enforce_if(step)
    return LinearExpr.weighted_sum(steps, list(times_of))
