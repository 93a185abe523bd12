"""Every method, by name."""

from functools import partial

from rmc_cp.methods import auto, exact, recombination, search, seeding
from rmc_cp.methods.method import Method
from rmc_cp.papers.annealing import methods as thesis
from rmc_cp.papers.annealing.parameters import AnnealingParameters, ManualParameters, SwarmParameters
from rmc_cp.papers.annealing.printed import manual
from rmc_cp.papers.bees.method import DayBeeParameters, bee
from rmc_cp.papers.genetic import methods as genetic
from rmc_cp.papers.genetic.parameters import GeneticParameters, RandomParameters
from rmc_cp.papers.genetic.printed import random_solve
from rmc_cp.papers.genetic.printed_tables import DECODER
from rmc_cp.papers.runs import on_each_worker

METHODS = {
    "auto": auto.METHOD,
    "exact": Method(exact.run, exact.ExactParameters, run_as_seeder=seeding.run, run_beside=recombination.run_beside),
    "search": search.METHOD,
    "robust-ga": Method(partial(on_each_worker, genetic.robust_ga), GeneticParameters, genetic.coverage),
    "sequential-ga": Method(partial(on_each_worker, genetic.sequential_ga), GeneticParameters, genetic.coverage),
    "bee": Method(partial(on_each_worker, bee), DayBeeParameters),
    "annealing": Method(partial(on_each_worker, thesis.annealing), AnnealingParameters),
    "dpso": Method(partial(on_each_worker, thesis.dpso), SwarmParameters),
    "manual": Method(partial(on_each_worker, manual), ManualParameters),
    "random": Method(partial(on_each_worker, random_solve), RandomParameters, lambda _: DECODER),
}
