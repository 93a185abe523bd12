"""`--warm-start method:exact`: starting plans for another method, on a day of any size. See models/seeds.md.

CP-SAT solves the whole day where a proof has a chance. On any other day it recombines the plans of a short search.
"""

from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.settings import Settings
from rmc_cp.domain.fields import Parameters
from rmc_cp.methods import exact, proving, recombination, search


def run(incumbent: Incumbent, settings: Settings[Parameters]) -> None:
    problem = incumbent.problem
    if len(problem.levels) == 1 or problem.fixed_plant or proving.may_prove(incumbent, incumbent.timer.remaining):
        own = exact.ExactParameters()
        exact.run(incumbent, Settings("exact", settings.seed, settings.workers, settings.iterations, own))
    else:
        recombination.run_beside(search.run, incumbent, settings)
