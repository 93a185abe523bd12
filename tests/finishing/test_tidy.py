from rmc_cp import check, solve
from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.problem import Problem
from rmc_cp.core.timetable import timetable
from rmc_cp.finishing.tidy import tidied
from rmc_cp.search.budget import Budget
from rmc_cp.search.chains import Search
from tests.days import awkward_supplier, small_day


def test_pours_keep_to_their_requested_times_and_concrete_is_loaded_late():
    day = small_day(J1={"early": 60, "late": 60}, J2={"early": 45})
    for timed in timetable(day, (plan := solve(day).plan)):
        assert timed.load.pour_at - timed.at_site < timed.plant.load_minutes
    assert sorted(load.pour_at for load in plan.loads) == [480, 500, 570]


def test_tidying_never_raises_the_cost():
    changed = 0
    for seed in range(8):
        incumbent = Incumbent(Problem.of(awkward_supplier(seed), "cost"), repeatable=True)
        Search(incumbent, seed).run(Budget(600, 1000), workers=1)
        after = tidied(incumbent.reach, incumbent.best)
        assert check(incumbent.problem.day, after.plan, objective="cost").score.rank("cost") <= incumbent.rank
        changed += after.plan != incumbent.plan
    assert changed >= 4
