import pytest

from rmc_cp import Plan, read_day, solve
from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.problem import Problem
from rmc_cp.search.budget import Budget
from rmc_cp.search.chains import Search
from tests.tiny import optimum, tiny_day

QUICK = {"workers": 1, "time_limit": 600}


@pytest.mark.parametrize("seed", range(30))
def test_the_search_finds_the_optimum_of_a_tiny_day(seed):
    day = tiny_day(seed)
    assert solve(day, method="search", iterations=3000, **QUICK).score.rank("distance") == optimum(day, "distance")


@pytest.mark.parametrize("name", ["9", "10", "11", "40", "68", "77", "108", "112"])
def test_a_real_order_book_is_served_whole_and_on_short_ways(public_data, name):
    """The gaps are up to 17 %, mostly because `search` gets only the cheap bounds."""
    result = solve(read_day(public_data / f"quebec/quebec-{name}.json"), method="search", iterations=1000, **QUICK)
    assert result.score.unserved == 0
    assert result.gap < 0.2


def test_the_search_goes_on_from_a_warm_start(solved):
    """With no steps it only adds what is missing. Started cold, it would serve that too, but drive much farther."""
    day, good = solved("flex-busy-198")
    missing = good.plan.loads[-1].order
    start = Plan(tuple(load for load in good.plan.loads if load.order != missing))
    warm, cold = (solve(day, method="search", iterations=0, warm_start=plan, **QUICK).score for plan in (start, None))
    assert warm.unserved == 0
    assert warm.metres - good.score.metres < (cold.metres - good.score.metres) / 2


def test_the_search_keeps_to_a_limit_on_trucks():
    incumbent = Incumbent(Problem.of(read_day("sample:fixed-19"), "volume"), repeatable=True)
    Search(incumbent, 0, truck_limit=3).run(Budget(600, 300), workers=1)
    assert (incumbent.score.trucks, incumbent.score.left_out > 0) == (3, True)


def test_aiming_at_wasteful_loads_gives_a_large_day_a_shorter_plan_in_as_many_steps(monkeypatch):
    def metres():
        return solve(read_day("sample:flex-2000"), method="search", iterations=40_000, workers=1).score.metres

    aimed = metres()
    monkeypatch.setattr("rmc_cp.search.stages._MOST_CANDIDATES", 1)
    assert aimed < 0.99 * metres()
