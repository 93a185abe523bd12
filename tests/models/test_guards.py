"""What keeps a fault of CP-SAT from becoming a false proof, or from costing a plan."""

import json
import tomllib
from importlib.metadata import version
from pathlib import Path

import pytest
from ortools.sat.python import cp_model

from rmc_cp import generate, read_day, solve
from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.problem import Problem
from rmc_cp.models.arcs.model import ArcModel
from rmc_cp.models.cpsat import solve as cpsat
from rmc_cp.models.cpsat.solve import INFINITY, Effort, parameters, run
from rmc_cp.models.duties.model import DutyModel
from rmc_cp.models.flow.model import FlowModel
from rmc_cp.models.intervals import IntervalModel
from rmc_cp.models.tours.model import TourModel
from tests.days import small_day


def a_bay_with_one_free_slot():
    """Shrunk from a tour model. far = 0, start = 796 and early = 0 is a solution."""
    model = cp_model.CpModel()
    start, early = model.new_int_var(0, 850, ""), model.new_int_var(0, 850, "")
    far = model.new_bool_var("")
    model.add(start + early + 54 - 3 * far == 850)
    model.add(early + 54 - 3 * far <= 64)
    bay = [model.new_optional_fixed_size_interval_var(start, 10, far, "")]
    bay += [model.new_fixed_size_interval_var(time, 10, "") for time in (780, 790, 800)]
    model.add_cumulative(bay, [1] * 4, 1)
    return model


def status_under(settings):
    solver = cp_model.CpSolver()
    for name, value in settings.items():
        setattr(solver.parameters, name, value)
    return solver.solve(a_bay_with_one_free_slot())


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("workers", [1, 2, 8])
@pytest.mark.parametrize("form", [ArcModel, DutyModel, FlowModel, IntervalModel, TourModel])
def test_no_formulation_has_the_settings_under_which_cp_sat_calls_a_feasible_model_infeasible(form, workers, presolve):
    assert status_under({"num_workers": workers, "cp_model_presolve": presolve} | parameters(form)) == cp_model.OPTIMAL


def test_that_model_does_show_the_fault():
    """If a later OR-Tools mends it, this test can go."""
    assert status_under({"num_workers": 1, "cp_model_probing_level": 0}) == cp_model.INFEASIBLE


def test_only_the_minor_version_of_or_tools_that_the_tests_run_on_is_allowed():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    major, minor = map(int, version("ortools").split(".")[:2])
    (wanted,) = (line for line in project["dependencies"] if line.startswith("ortools"))
    assert wanted.startswith(f"ortools>={major}.{minor}.")
    assert wanted.endswith(f",<{major}.{minor + 1}")


def with_a_faulty_solver(monkeypatch, is_faulty):
    honest = cpsat._solve

    def faulty(form, effort, on_bound, *, presolve):
        if not is_faulty(presolve):
            return honest(form, effort, on_bound, presolve=presolve)
        if not form.model.proto.has_solution_hint():
            on_bound(10**12)
        return cp_model.INFEASIBLE, float("inf")

    monkeypatch.setattr(cpsat, "_solve", faulty)


def bounds_of_a_model_with_no_hint(most_metres):
    form = TourModel(Incumbent(Problem.of(small_day(), "distance"), repeatable=True))
    form.no_worse(0, 0)
    form.no_worse(1, most_metres)
    form.model.minimize(form.levels["metres"])
    bounds = []
    run(form, Effort(), bounds.append)
    return bounds


def test_infeasible_is_a_proof_only_if_it_comes_again_without_presolve(monkeypatch):
    optimum = solve(small_day()).score.metres
    with_a_faulty_solver(monkeypatch, lambda presolve: presolve)
    assert bounds_of_a_model_with_no_hint(optimum) == [optimum]
    assert bounds_of_a_model_with_no_hint(optimum - 1) == [INFINITY]


@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.usefixtures("without_reasons")
def test_a_solve_keeps_its_plan_if_cp_sat_rejects_it(monkeypatch, method):
    with_a_faulty_solver(monkeypatch, lambda _: True)
    monkeypatch.setattr(Incumbent, "prove", lambda *_: None)
    result = solve(small_day(), method=method, time_limit=1.5)
    assert (result.status, result.score.unserved) == ("feasible", 0)
    assert "rejects a valid plan" in result.notes[0]


def test_a_result_says_who_found_its_plan_and_who_proved_it():
    easy = solve(read_day("sample:fixed-19"), method="exact", iterations=2000, workers=1)
    assert (easy.status, easy.plan_by) == ("optimal", "search")
    assert easy.bound_by in ("round trips", "min-cost flow")
    cold = solve(read_day("sample:fixed-19"), objective="fleet", method="exact", parameters={"cold": True})
    assert (cold.plan_by, cold.bound_by) == ("flow", "flow")
    buffered = solve(small_day(), method="manual", buffer=1)
    assert buffered.plan_by == "manual"
    assert solve(small_day(), method="manual", warm_start=solve(small_day()).plan).plan_by == "warm start"
    graded = solve(generate("supplier", loads=10, seed=1), method="manual", grade=60)
    assert (graded.plan_by, graded.bound_by, graded.grade.is_optimum) == ("manual", "duties", True)


def test_the_command_says_so_too_and_writes_the_solvers_log(rmc, tmp_path):
    assert rmc("generate", "--preset", "supplier", "--loads", 12, "--seed", 4, "--out", "day.json").returncode == 0
    done = rmc(
        "solve", "day.json", "--formulation", "duties", "--iterations", 0, "--solver-log", "log", "--out", "p.json"
    )
    plan = json.loads((tmp_path / "p.json").read_text())
    assert (plan["status"], plan["plan_by"], plan["bound_by"]) == ("optimal", "duties", "duties")
    assert "plan from duties, bound from duties" in done.stdout
    log = (tmp_path / "log").read_text()
    assert "CP-SAT on the duties model: " in log
    assert "Starting CP-SAT solver" in log
    assert "CP-SAT" not in done.stderr

    rmc("solve", "day.json", "--method", "manual", "--solver-log", "log")
    assert "CP-SAT did not run" in (tmp_path / "log").read_text()
    for options, words in (
        (("--solver-log", "day.json"), "day.json"),
        (("--solver-log", "log", "--seeds", 2), "cannot go with --seeds"),
        (("--formulation", "duties", "--export-model", "model.txt"), "never built whole"),
    ):
        refused = rmc("solve", "day.json", *options)
        assert (refused.returncode, words in refused.stderr) == (2, True)
