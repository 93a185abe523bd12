"""CP-SAT beside a heuristic: when it picks, and what the heuristic does with a pick."""

from types import SimpleNamespace

import pytest

from rmc_cp import check, generate, read_day, solve
from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.problem import Problem
from rmc_cp.methods import recombination
from rmc_cp.methods.table import METHODS
from rmc_cp.models.recombination.duty_pool import DutyPool
from rmc_cp.options import prepare
from rmc_cp.runtime.timer import Timer

pytestmark = pytest.mark.usefixtures("without_reasons")

DAY = generate("supplier", loads=120)


def started_from_a_greedy_plan(day=DAY, objective="cost"):
    incumbent = Incumbent(Problem.of(day, objective), Timer(600))
    incumbent.submit(solve(day, method="search", iterations=0, workers=1).plan, "start")
    return incumbent


def test_after_a_seeded_annealing_cp_sat_picks_a_cheaper_plan_and_the_same_each_time():
    options = {"method": "annealing", "warm_start": "method:exact", "iterations": 20_000, "time_limit": 60}
    first, second = (solve(generate("supplier", loads=150), workers=2, **options) for _ in range(2))
    own = min(moment.score.cost for moment in first.history if moment.source == "annealing")
    assert (first.plan_by, first.score.cost < own) == ("duties", True)
    assert first.plan.loads == second.plan.loads


@pytest.mark.parametrize(
    ("method", "iterations"), [("robust-ga", 200), ("sequential-ga", 200), ("bee", 20), ("annealing", 4000)]
)
def test_a_method_goes_on_from_a_plan_that_is_handed_back(method, iterations):
    good = solve(DAY, method="search", iterations=60_000, workers=1)
    incumbent = started_from_a_greedy_plan()
    costs = []

    def recombiner(run, used, loads, report):
        costs.append(check(DAY, incumbent.problem.plan(loads()), "cost").score.cost)
        incumbent.submit(good.plan, "duties")
        return len(costs) == 1

    incumbent.recombiner = recombiner
    METHODS[method].run(incumbent, prepare(method, 600, 0, 1, iterations))
    assert costs[0] > 1.04 * good.score.cost
    assert costs[1] < 1.02 * good.score.cost


def test_picks_are_spaced_out_and_each_run_hears_of_each_once(monkeypatch):
    incumbent = started_from_a_greedy_plan()
    loads = incumbent.problem.indexed(incumbent.plan)
    clock = incumbent.timer = SimpleNamespace(elapsed=0, remaining=10, raise_if_stopped=lambda: None)
    events = []
    monkeypatch.setattr(DutyPool, "loads_a_second", incumbent.reach.loads)
    monkeypatch.setattr(DutyPool, "pick", lambda *_: events.append(("pick", clock.elapsed)))
    offer = recombination._Recombination(incumbent, DutyPool, prepare("bee", 10, 0, 2)).offer

    def offers_at(run, *seconds):
        for clock.elapsed in seconds:
            clock.remaining = 12 - clock.elapsed
            if offer(run, 0, lambda: loads, lambda: events.append("report")):
                events.append("heard")

    offers_at("one", *range(13))
    assert events == ["report", ("pick", 3), "heard", "report", ("pick", 7), "heard"]
    offers_at("another", 12, 12)
    assert events[6:] == ["heard"]


def test_a_stop_of_the_solve_reaches_the_method_that_has_cp_sat_beside_it():
    incumbent = started_from_a_greedy_plan()
    whole, left = incumbent.timer, []

    def method(incumbent, settings):
        left.append(incumbent.timer.remaining)
        whole.stop()
        left.append(incumbent.timer.remaining)

    recombination.run_beside(method, incumbent, prepare("bee", 600, 0, 1))
    assert left[0] > 0 == left[1]
    assert (incumbent.timer, incumbent.recombiner) == (whole, None)


@pytest.mark.parametrize(("name", "seconds", "wanted"), [("flex-2000", 600, True), ("flex-198", 600, False)])
def test_auto_has_cp_sat_recombine_a_large_day(monkeypatch, name, seconds, wanted):
    seen = []
    monkeypatch.setattr("rmc_cp.methods.auto._head_start_seconds", lambda _: 0)
    monkeypatch.setattr("rmc_cp.methods.auto._search_and_prove", lambda own, *_, **__: seen.append(own.recombiner))
    incumbent = Incumbent(Problem.of(read_day(f"sample:{name}"), "distance"), Timer(seconds))
    METHODS["auto"].run(incumbent, prepare("auto", seconds, 0, 1))
    assert [recombiner is not None for recombiner in seen] == [wanted]
