import pytest

from rmc_cp import InputError, check, generate, read_day, solve
from rmc_cp.methods.table import METHODS
from tests.days import small_day
from tests.tiny import tiny_day

OBJECTIVES = ("distance", "fleet", "volume", "profit")
SCENARIOS = ("free", "free", "fixed-plant", "window-15", "best-case")
QUICK = {"workers": 1, "time_limit": 600}


VARIANTS = [*METHODS, *(f"{method} paper" for method in ("robust-ga", "sequential-ga", "bee", "annealing", "dpso"))]
UNMENDED = ["robust-ga paper", "sequential-ga paper", "random"]


def steps(name):
    method, _, variant = name.partition(" ")
    iterations = 300 if name in ("auto", "search", "exact", "annealing") else 30 if name.endswith("-ga") else 5
    return {"iterations": iterations, "method": method, "parameters": variant and {"variant": variant}, **QUICK}


@pytest.mark.parametrize("method", [method for method in VARIANTS if method != "exact"])
def test_every_method_keeps_every_rule_on_days_that_use_every_field(method):
    served = 0
    for seed in range(20):
        day = tiny_day(seed, orders=9, trucks=5)
        if method == "auto" and SCENARIOS[seed % 5] == "best-case":  # or its bound prices every minute of a week
            plants = tuple(plant.model_copy(update={"close": plant.close or 300}) for plant in day.plants)
            day = day.model_copy(update={"plants": plants})
        result = solve(day, objective=OBJECTIVES[seed % 4], scenario=SCENARIOS[seed % 5], seed=seed, **steps(method))
        assert check(day, result.plan)
        assert result.plan.scenario == SCENARIOS[seed % 5]
        assert result.unserved.keys() == {order.id for order in day.orders} - result.plan.by("order").keys()
        served += bool(result.plan.loads)
    assert served >= 12


@pytest.mark.parametrize("method", [method for method in VARIANTS if method not in ("exact", *UNMENDED)])
@pytest.mark.usefixtures("without_reasons")
def test_the_rules_of_real_order_books_hold_under_every_objective(method):
    served = 0
    for seed in range(15):
        day, objective = tiny_day(seed, orders=9, trucks=5, real=True), (*OBJECTIVES, "cost", "cost")[seed % 6]
        result = solve(day, objective=objective, scenario=SCENARIOS[seed % 4], seed=seed, **steps(method))
        assert check(day, result.plan)
        served += bool(result.plan.loads)
    assert served >= 10


@pytest.mark.parametrize("method", UNMENDED)
def test_the_gas_as_printed_keep_a_rule_or_refuse_it_by_name(method):
    with pytest.raises(InputError, match="as printed cannot take break_after, pour_rate, the objective cost;"):
        solve(small_day(T1={"break_after": 300}, J1={"pour_rate": 30}), objective="cost", **steps(method))
    plant = {"prepare_minutes": 7, "pauses": [["07:30", "07:50"]]}
    day = small_day(P1=plant, T2={"type": "conveyor"}, J1={"load_size": 7}, J2={"truck_types": ["conveyor"]})
    result = solve(day, **steps(method) | {"iterations": 50})
    assert (check(day, result.plan).violations, result.score.unserved) == ((), 0)


@pytest.mark.parametrize("method", VARIANTS)
@pytest.mark.usefixtures("without_reasons")
def test_one_seed_gives_the_same_loads(method):
    day = read_day("sample:fixed-43") if method == "exact" else generate("short", loads=40, trucks=7, flexible=True)
    first, second = (solve(day, seed=3, **steps(method) | {"workers": 2}) for _ in range(2))
    assert first.plan.loads == second.plan.loads
    assert first.history


@pytest.mark.parametrize("method", METHODS)
def test_a_solve_is_never_worse_than_its_warm_start(method, solved):
    day, good = solved("flex-busy-198")
    result = solve(day, method=method, warm_start=good.plan, time_limit=0.3)
    assert result.score.rank("distance") <= good.score.rank("distance")


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("changes", [{"orders": []}, {"trucks": []}, {"plants": [], "trucks": []}])
def test_a_day_with_nothing_to_do_gives_an_empty_plan(method, changes):
    result = solve(small_day(**changes), method=method)
    assert (result.plan.loads, result.status) == ((), "optimal")
