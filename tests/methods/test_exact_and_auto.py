from dataclasses import replace

import pytest
from ortools.sat.python.cp_model import CpSolver

from rmc_cp import Plan, generate, read_day, read_plan, solve
from tests.days import SMALL_PLAN, small_day


@pytest.mark.parametrize("formulation", ["arcs", "flow"])
def test_exact_proves_fixed_19(formulation):
    day, parameters = read_day("sample:fixed-19"), {"formulation": formulation, "cold": True}
    result = solve(day, method="exact", parameters=parameters, workers=1, time_limit=600)
    assert (result.status, result.score.metres) == ("optimal", 440_264)


@pytest.mark.parametrize(
    ("name", "metres"), [("flex-19", 440_264), ("fixed-43", 441_698), ("fixed-100", 1_291_514), ("busy-198", 2_742_294)]
)
def test_auto_proves_the_reference_values(name, metres):
    result = solve(read_day(f"sample:{name}"), time_limit=200)
    assert (result.status, result.gap, result.score.unserved, result.score.metres) == ("optimal", 0, 0, metres)


@pytest.mark.parametrize("formulation", ["arcs", "flow"])
def test_cp_sat_is_given_the_warm_start_as_a_whole_solution(monkeypatch, formulation):
    """Each model that it is handed must have a hint for every variable, and those must make up the plan."""
    day = small_day(J1={"max_gap": 0}, J2={"late": 0})
    detour = Plan((*SMALL_PLAN.loads[:2], replace(SMALL_PLAN.loads[2], plant="P1", load_at=540)))
    hinted, real_solve = [], CpSolver.solve

    def solve_the_hint_first(solver, model, callback):
        alone = CpSolver()
        alone.parameters.fix_variables_to_their_hinted_value = True
        real_solve(alone, model)
        hinted.append((len(model.proto.variables) - len(model.proto.solution_hint.vars), alone.objective_value))
        return real_solve(solver, model, callback)

    monkeypatch.setattr(CpSolver, "solve", solve_the_hint_first)
    result = solve(day, method="exact", warm_start=detour, parameters={"formulation": formulation, "cold": True})
    assert hinted[0] == (0, 90_000)
    assert (result.status, result.score.metres) == ("optimal", 80_000)


def test_exact_proves_the_cost_of_a_small_suppliers_day_from_nothing():
    day = generate(preset="supplier", loads=4, plants=2, trucks=3)
    result = solve(day, method="exact", parameters={"formulation": "arcs", "cold": True}, workers=1, time_limit=600)
    assert (result.status, result.bound["cost"]) == ("optimal", result.score.cost)
    assert result.notes == ("The arcs model cannot prove this day, so the tours model took its place.",)


@pytest.mark.parametrize(("name", "gap"), [("o15-01d", 0.07), ("o30-01d", 0.07)])
def test_auto_certifies_a_plan_of_a_real_day_in_a_few_steps(public_data, name, gap):
    """Round trips alone leave far more."""
    day, plan = read_day(public_data / f"real/{name}.json"), read_plan(public_data / f"real/plans/{name}.json")
    assert 0 < solve(day, warm_start=plan, iterations=1, workers=1, time_limit=600).gap < gap


def test_an_order_with_too_many_volumes_gets_a_bound_and_no_model():
    trucks = [{"id": f"T{n}", "capacity": size, "home": "P1"} for n, size in enumerate((6.53, 7.21, 7.65, 6.88, 8.01))]
    day = small_day(trucks=trucks, J1={"volume": 200, "pour_rate": 40, "spacing": 0, "unload_minutes": 5})
    result = solve(day, method="exact", objective="cost", iterations=200, workers=1, time_limit=4)
    assert "too large" in result.notes[0]
    assert result.bound["cost"] > 1000
