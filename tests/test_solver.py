from dataclasses import replace

import pytest

from rmc_cp import InputError, Plan, check, generate, grade, read_day, solve
from rmc_cp.core.timetable import timetable
from rmc_cp.finishing.fitting import with_changed_orders
from rmc_cp.methods.table import METHODS
from rmc_cp.units import parse_clock
from tests.days import SMALL_PLAN, small_day
from tests.tiny import optimum, tiny_day

OBJECTIVES = ("distance", "fleet", "volume", "profit")
SCENARIOS = ("free", "free", "fixed-plant", "window-15", "best-case")
QUICK = {"workers": 1, "time_limit": 600}


def steps(method):
    return {"iterations": 300 if method in ("auto", "search", "exact") else 5, "method": method, **QUICK}


@pytest.mark.parametrize("method", [method for method in METHODS if method != "exact"])
def test_every_method_keeps_every_rule_on_days_that_use_every_field(method):
    served = 0
    for seed in range(20):
        day = tiny_day(seed, orders=9, trucks=5)
        result = solve(day, objective=OBJECTIVES[seed % 4], scenario=SCENARIOS[seed % 5], seed=seed, **steps(method))
        assert check(day, result.plan)
        assert result.plan.scenario == SCENARIOS[seed % 5]
        assert result.unserved.keys() == {order.id for order in day.orders} - result.plan.by("order").keys()
        served += bool(result.plan.loads)
    assert served >= 12


@pytest.mark.parametrize("method", METHODS)
def test_one_seed_gives_the_same_loads(method):
    day = read_day("sample:fixed-43") if method == "exact" else generate("short", loads=40, trucks=7, flexible=True)
    first, second = (solve(day, seed=3, **steps(method) | {"workers": 2}) for _ in range(2))
    assert first.plan.loads == second.plan.loads
    assert first.history


@pytest.mark.parametrize("method", METHODS)
def test_no_method_is_worse_than_its_warm_start(method, solved):
    day, good = solved("flex-busy-198")
    result = solve(day, method=method, warm_start=good.plan, time_limit=0.3)
    assert result.score.rank("distance") <= good.score.rank("distance")


def test_a_warm_start_that_no_longer_fits_is_repaired():
    result = solve(small_day(J2={"start": "11:00"}), warm_start=SMALL_PLAN)
    assert result.score.unserved == 0
    assert "kept 2 of 3 loads" in result.notes[0]
    assert "Dropped J2" in result.notes[1]


@pytest.mark.parametrize("seed", range(30))
def test_the_search_finds_the_optimum_of_a_tiny_day(seed):
    day = tiny_day(seed)
    assert solve(day, method="search", iterations=3000, **QUICK).score.rank("distance") == optimum(day, "distance")


@pytest.mark.parametrize("formulation", ["arcs", "flow"])
def test_exact_proves_fixed_19(formulation):
    result = solve(
        read_day("sample:fixed-19"),
        method="exact",
        parameters={"formulation": formulation, "cold": True},
        time_limit=600,
    )
    assert (result.status, result.score.metres) == ("optimal", 440_264)


@pytest.mark.parametrize(
    ("name", "metres"), [("flex-19", 440_264), ("fixed-43", 441_698), ("fixed-100", 1_291_514), ("busy-198", 2_742_294)]
)
def test_auto_proves_the_reference_values(name, metres):
    result = solve(read_day(f"sample:{name}"), time_limit=200)
    assert (result.status, result.gap, result.score.unserved, result.score.metres) == ("optimal", 0, 0, metres)


def test_the_real_order_books_get_valid_plans(public_data):
    for path in public_data.glob("quebec/*.json"):
        day = read_day(path)
        result = solve(day, method="search", iterations=200, **QUICK)
        assert check(day, result.plan)
        assert result.score.served > result.score.unserved


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("changes", [{"orders": []}, {"trucks": []}, {"plants": [], "trucks": []}])
def test_a_day_with_nothing_to_do_gives_an_empty_plan(method, changes):
    result = solve(small_day(**changes), method=method)
    assert (result.plan.loads, result.status) == ((), "optimal")


def test_an_order_out_of_reach_is_left_out_with_that_reason():
    result = solve(small_day(J2={"x": 200}))
    assert result.status == "optimal"
    assert "no plant can reach it in time" in result.unserved["J2"]


def test_a_shortage_of_trucks_and_the_start_that_would_fit():
    """Both trucks are at J1 at 08:20. The one that is washed first, at 08:20, pours at J2 from P2 at 08:55."""
    result = solve(small_day(J2={"start": "08:20", "late": 0}))
    assert result.unserved == {"J2": "too few trucks are free (it fits with 1 more truck); fits if it starts at 08:55"}


def test_a_shortage_of_bays():
    tight = {"x": 10, "volume": 8, "start": "08:00", "late": 0, "unload_minutes": 15, "max_age": 30, "plants": ["P1"]}
    [reason] = solve(small_day(J1=tight, J2=tight)).unserved.values()
    assert reason.startswith("too few loading slots are free (it fits with one more bay at P1)")


def test_each_suggested_start_does_serve_its_order(solved):
    day, result = solved("short-125")
    suggested = {name: parse_clock(reason[-5:]) for name, reason in result.unserved.items() if "starts at" in reason}
    assert suggested
    for name, start in list(suggested.items())[:3]:
        changed = with_changed_orders(day, [[order.id for order in day.orders].index(name)], start=start)
        assert (
            solve(changed, method="search", warm_start=result.plan, iterations=400, **QUICK).score.served
            > result.score.served
        )


def test_pours_keep_to_their_requested_times_and_concrete_is_loaded_late():
    day = small_day(J1={"early": 60, "late": 60}, J2={"early": 45})
    for run in timetable(day, (plan := solve(day).plan)):
        assert run.load.pour_at - run.at_site < run.plant.load_minutes
    assert sorted(load.pour_at for load in plan.loads) == [480, 500, 570]


def test_a_buffer_is_kept_and_proves_nothing_about_the_day(solved):
    day, plain = solved("flex-198")
    result = solve(day, method="search", buffer=10, iterations=500, **QUICK)
    assert all(run.load.pour_at - run.at_site >= 10 for run in timetable(day, result.plan))
    assert result.bound["unserved"] == 0
    tight = solve(small_day(J1={"max_age": 35}), buffer=10)
    assert (tight.status, tight.bound["unserved"], plain.score.unserved) == ("feasible", 0, 0)


def test_anyones_plan_is_graded_against_the_optimum():
    """Loading J2 at P1 makes T1 drive 20 + 50 km in place of 60."""
    assert grade(small_day(), SMALL_PLAN).status == "optimal"
    detour = Plan((*SMALL_PLAN.loads[:2], replace(SMALL_PLAN.loads[2], plant="P1", load_at=540)))
    result = grade(small_day(), detour)
    assert (result.status, result.score.metres, result.bound["metres"]) == ("feasible", 90_000, 80_000)
    assert result.gap == pytest.approx(1 / 9)
    assert grade(small_day(), Plan(SMALL_PLAN.loads[:2])).gap == pytest.approx(6 / 18.5)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "serch"}, "did you mean 'search'"),
        ({"objective": "cost"}, "unknown objective"),
        ({"scenario": "window"}, "unknown scenario"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"workers": 0}, "workers"),
        ({"buffer": -1}, "buffer"),
        ({"method": "bee", "parameters": {"scout": 3}}, "did you mean 'scouts'"),
        ({"method": "annealing", "parameters": {"cooling_rate": "2"}}, "must be below 1"),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(InputError, match=words):
        solve(small_day(), **options)


def test_generated_days_are_seeded_and_have_their_size():
    day = generate("thesis-sun", seed=4)
    assert day == generate("thesis-sun", seed=4) != generate("thesis-sun", seed=5)
    assert (len(day.orders), len(day.plants), len(day.trucks), sum(-(-o.volume // 8) for o in day.orders)) == (
        28,
        5,
        47,
        125,
    )
    assert "synthetic" in day.name
