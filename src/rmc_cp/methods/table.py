"""Every method, by name."""

from functools import partial

from rmc_cp.methods import auto, bee, exact, genetic, search, thesis
from rmc_cp.methods.runs import on_each_worker
from rmc_cp.methods.settings import Method
from rmc_cp.native.bees import BeeParameters

METHODS = {
    "auto": Method(auto.run),
    "exact": Method(exact.run, exact.ExactParameters),
    "search": Method(search.run),
    "robust-ga": Method(partial(on_each_worker, genetic.robust_ga), genetic.GeneticParameters),
    "sequential-ga": Method(partial(on_each_worker, genetic.sequential_ga), genetic.GeneticParameters),
    "bee": Method(partial(on_each_worker, bee.bee), BeeParameters),
    "annealing": Method(partial(on_each_worker, thesis.annealing), thesis.AnnealingParameters),
    "dpso": Method(partial(on_each_worker, thesis.dpso), thesis.SwarmParameters),
    "manual": Method(partial(on_each_worker, thesis.manual), thesis.ManualParameters),
    "random": Method(partial(on_each_worker, genetic.random_solve), genetic.RandomParameters),
}
