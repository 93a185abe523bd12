"""The uses of CP-SAT on a part or a restriction of a day, which give plans and no bounds."""

import random

from rmc_cp import read_day
from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.problem import Problem
from rmc_cp.models import lns
from rmc_cp.models.cpsat.solve import Effort
from rmc_cp.runtime.timer import Timer
from rmc_cp.search.budget import Budget
from rmc_cp.search.chains import Search


def test_a_step_of_lns_shortens_a_greedy_plan_and_gives_no_bound():
    incumbent = Incumbent(Problem.of(read_day("sample:flex-198"), "distance"), Timer(120))
    Search(incumbent, 0).run(Budget(120, 0), 1)
    greedy = incumbent.score
    lns.reoptimise_around_a_load(incumbent, Effort(), random.Random(0))
    assert incumbent.score.unserved == 0
    assert incumbent.score.metres < greedy.metres
    assert incumbent.bounds() == (0, 0)


def test_the_fixed_time_restriction_gives_the_optimum_of_the_fixed_day_and_no_bound():
    incumbent = Incumbent(Problem.of(read_day("sample:flex-19"), "distance"))
    lns.solve_fixed_time_restriction(incumbent, Effort())
    assert incumbent.rank == (0, 440_264)
    assert incumbent.bounds() == (0, 0)
