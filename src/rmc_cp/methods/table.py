"""Every method, by name."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from rmc_cp.core.coverage import Coverage
from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.settings import Settings
from rmc_cp.domain.fields import Parameters
from rmc_cp.methods import auto, exact, search
from rmc_cp.papers.annealing import methods as thesis
from rmc_cp.papers.annealing.as_printed import manual
from rmc_cp.papers.annealing.parameters import AnnealingParameters, ManualParameters, SwarmParameters
from rmc_cp.papers.bees.method import DayBeeParameters, bee
from rmc_cp.papers.genetic import methods as genetic
from rmc_cp.papers.genetic.as_printed import random_solve
from rmc_cp.papers.genetic.decoder import DECODER
from rmc_cp.papers.genetic.parameters import GeneticParameters, RandomParameters
from rmc_cp.papers.runs import on_each_worker

Runner = Callable[[Incumbent, Settings[Any]], None]


class Method(NamedTuple):
    run: Runner
    """Gives the incumbent plans and bounds. The day has at least one order that can be reached."""
    parameters: type[Parameters] = Parameters
    coverage: Callable[[Any], Coverage | None] = lambda _: None
    """By its parameters, for a method that keeps the rules by itself. The schedule keeps them all."""


METHODS = {
    "auto": Method(auto.run),
    "exact": Method(exact.run, exact.ExactParameters),
    "search": Method(search.run),
    "robust-ga": Method(partial(on_each_worker, genetic.robust_ga), GeneticParameters, genetic.coverage),
    "sequential-ga": Method(partial(on_each_worker, genetic.sequential_ga), GeneticParameters, genetic.coverage),
    "bee": Method(partial(on_each_worker, bee), DayBeeParameters),
    "annealing": Method(partial(on_each_worker, thesis.annealing), AnnealingParameters),
    "dpso": Method(partial(on_each_worker, thesis.dpso), SwarmParameters),
    "manual": Method(partial(on_each_worker, manual), ManualParameters),
    "random": Method(partial(on_each_worker, random_solve), RandomParameters, lambda _: DECODER),
}
