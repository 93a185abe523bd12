"""The uses of CP-SAT on a part or a restriction of a day, which give plans and no bounds."""

from types import SimpleNamespace

import pytest

from rmc_cp import read_day
from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.problem import Problem
from rmc_cp.methods.proving import improve_by_lns
from rmc_cp.models import lns
from rmc_cp.models.cpsat.solve import Effort
from rmc_cp.options import prepare
from rmc_cp.runtime.timer import Stopped, Timer
from rmc_cp.search.budget import Budget
from rmc_cp.search.chains import Search


def test_auto_shortens_a_greedy_plan_by_lns_and_then_lets_the_search_go_on():
    incumbent = Incumbent(Problem.of(read_day("sample:flex-198"), "distance"), Timer(120))
    Search(incumbent, 0).run(Budget(120, 0), 1)
    greedy = incumbent.score
    searches = []

    def run(budget, workers, reheat):
        searches.append(reheat)
        incumbent.timer.stop()

    with pytest.raises(Stopped):
        improve_by_lns(incumbent, prepare("auto", 120, 0, 1), SimpleNamespace(run=run))
    assert searches == [False]
    assert incumbent.score.unserved == 0
    assert incumbent.score.metres < greedy.metres
    assert incumbent.bounds() == (0, 0)


def test_the_fixed_time_restriction_gives_the_optimum_of_the_fixed_day_and_no_bound():
    incumbent = Incumbent(Problem.of(read_day("sample:flex-19"), "distance"))
    lns.solve_fixed_time_restriction(incumbent, Effort())
    assert incumbent.rank == (0, 440_264)
    assert incumbent.bounds() == (0, 0)
