import pytest

from rmc_cp import read_day, solve

AS_PRINTED = {"workers": 1, "parameters": {"variant": "paper"}}

pytestmark = [
    pytest.mark.parametrize("method", ["robust-ga", "sequential-ga"]),
    pytest.mark.usefixtures("without_reasons"),
]


def test_the_chromosome_of_a_valid_plan_has_no_infeasible_gene(method, solved):
    day, good = solved("busy-198")
    cold, warm = (solve(day, method=method, iterations=0, warm_start=plan, **AS_PRINTED) for plan in (None, good.plan))
    assert min(cold.infeasible_loads) > 0
    assert warm.infeasible_loads == (0, 0)


def test_a_small_day_is_served_whole_from_random_genes(method):
    result = solve(read_day("sample:fixed-43"), method=method, iterations=3000, **AS_PRINTED)
    assert (result.infeasible_loads, result.score.unserved) == ((0, 0), 0)
