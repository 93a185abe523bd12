import pytest

from rmc_cp import check, solve
from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.problem import Problem
from rmc_cp.search.chains import Search
from rmc_cp.search.shortcuts import shortcuts_for
from tests.tiny import instant_day, optimum


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.usefixtures("without_reasons")
def test_the_search_finds_the_optimum_by_the_shortest_ways(seed):
    day = instant_day(seed, plants=2)
    result = solve(day, method="search", iterations=2000, workers=1)
    assert result.score.rank("volume") == optimum(day, "volume")
    incumbent = Incumbent(Problem.of(day, "volume"))
    assert shortcuts_for(incumbent)
    search = Search(incumbent, 0)
    assert check(day, search.plan_of(search.loads_of(result.plan))).score.served == result.score.served


@pytest.mark.parametrize(
    ("records", "change"),
    [
        ("plants", {"load_minutes": 2}),
        ("plants", {"open": 5}),
        ("plants", {"close": 20}),
        ("orders", {"single_plant": True}),
        ("orders", {"booked_at": 3}),
        ("trucks", {"break_after": 90}),
    ],
)
def test_there_are_none_where_the_plant_matters(records, change):
    day = instant_day(0, plants=2)
    first, *others = getattr(day, records)
    changed = day.model_copy(update={records: (first.model_copy(update=change), *others)})
    assert shortcuts_for(Incumbent(Problem.of(changed, "volume"))) is None
    assert shortcuts_for(Incumbent(Problem.of(day, "distance"))) is None
