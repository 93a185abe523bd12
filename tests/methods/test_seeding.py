import json

import pytest

from rmc_cp import InputError, check, generate, read_day, replan, solve
from tests.days import small_day
from tests.tiny import tiny_day

pytestmark = pytest.mark.usefixtures("without_reasons")

SEEDED = {"warm_start": "method:exact", "time_limit": 120, "workers": 2}


def test_a_day_that_cp_sat_can_solve_is_handed_over_at_its_optimum():
    result = solve(read_day("sample:fixed-43"), method="bee", iterations=1, **SEEDED)
    assert (result.start.method, result.start.score.metres, result.status) == ("exact", 441_698, "optimal")


@pytest.mark.parametrize(("name", "model"), [("flex-busy-198", "flow"), ("supplier", "duties")])
def test_on_a_larger_day_cp_sat_improves_on_the_search_and_does_the_same_each_time(name, model):
    day = generate("supplier", loads=150) if name == "supplier" else read_day(f"sample:{name}")
    options = SEEDED | {"method": "annealing", "iterations": 100 if model == "flow" else 20_000}
    first, second = (solve(day, **options) for _ in range(2))
    assert first.start.plan_by == model
    assert first.first_population.rank(first.objective) <= first.start.score.rank(first.objective)
    assert first.plan.loads == second.plan.loads


@pytest.mark.parametrize("seed", range(10))
def test_any_day_can_be_seeded_under_any_objective_and_scenario(seed):
    day, objective = tiny_day(seed, real=seed % 2 == 0), ("cost", "distance", "fleet", "profit", "volume")[seed % 5]
    scenario = "window-15" if seed % 3 == 2 else "free"
    result = solve(day, method="annealing", objective=objective, scenario=scenario, iterations=20, **SEEDED)
    assert check(day, result.plan)
    assert result.score.rank(objective) <= result.start.score.rank(objective)


def test_any_method_can_seed_a_solve_or_a_replan():
    day = read_day("sample:flex-short-125")
    options = {"warm_start": "method:manual", "iterations": 50, "workers": 1}
    result = solve(day, method="annealing", **options)
    assert result.start.score.rank("distance") == solve(day, method="manual").score.rank("distance")
    assert replan(day, result.plan, now="11:00", trucks_down=["T1"], **options).start.method == "manual"


def test_a_graded_run_keeps_its_plan_and_knows_the_optimum():
    day, options = read_day("sample:fixed-43"), {"method": "robust-ga", "iterations": 2000, "workers": 1}
    plain, graded = (solve(day, grade=seconds, parameters={"variant": "paper"}, **options) for seconds in (0, 60))
    assert (graded.plan, plain.grade) == (plain.plan, None)
    assert (graded.grade.level, graded.grade.reference, graded.grade.is_optimum) == ("metres", 441_698, True)
    assert graded.grade.excess == pytest.approx(graded.score.metres / 441_698 - 1)
    assert graded.gap == pytest.approx(1 - 441_698 / graded.score.metres) != graded.grade.excess


def test_a_plan_that_serves_less_is_graded_by_what_it_serves():
    result = solve(read_day("sample:fixed-19"), method="random", iterations=1, grade=60)
    assert (result.grade.level, result.grade.reference) == ("unserved", 0)
    assert result.grade.excess == pytest.approx(1 - result.score.served / 149.5)


def test_a_bound_that_no_plan_reaches_is_not_called_the_optimum():
    result = solve(generate("supplier", loads=60), method="manual", grade=0.2)
    assert (result.status, result.grade.is_optimum) == ("feasible", False)


def test_the_command_writes_the_start_and_the_grade(rmc, tmp_path):
    options = "--method", "bee", "--warm-start", "method:exact", "--warm-share", 0.9, "--grade", 30
    done = rmc("solve", "sample:fixed-19", *options, "--out", "plan.json")
    plan = json.loads((tmp_path / "plan.json").read_text())
    assert plan["start"].items() >= {"method": "exact", "unserved": 0, "metres": 440_264}.items()
    assert (plan["start"]["plan_by"], plan["start"]["bound_by"]) == (plan["plan_by"], plan["bound_by"])
    assert plan["grade"].items() >= {"is_optimum": True, "excess": 0}.items()
    assert "at the optimum, 440.264 km" in done.stdout
    assert rmc("check", "sample:fixed-19", "plan.json").returncode == 0


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"warm_start": "method:exakt"}, "did you mean 'exact'"),
        ({"warm_start": "plan.json"}, "must be a plan or method:NAME"),
        ({"warm_start": "method:exact", "warm_share": 1}, "above 0 and below 1"),
        ({"warm_share": float("nan")}, "above 0 and below 1"),
        ({"grade": -1}, "the time to grade"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        solve(small_day(), **options)
