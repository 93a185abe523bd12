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
from rmc_cp.papers.bees.hive import BeeParameters
from rmc_cp.papers.bees.method import bee
from rmc_cp.papers.genetic import methods as genetic
from rmc_cp.papers.genetic.decoder import DECODER
from rmc_cp.papers.runs import on_each_worker


class Method(NamedTuple):
    run: Callable[[Incumbent, Settings[Any]], None]
    """Gives the incumbent plans and bounds. The day has at least one order that can be reached."""
    parameters: type[Parameters] = Parameters
    coverage: Coverage | None = None
    """For a method that keeps the rules by itself. The schedule keeps them all."""


METHODS = {
    "auto": Method(auto.run),
    "exact": Method(exact.run, exact.ExactParameters),
    "search": Method(search.run),
    "robust-ga": Method(partial(on_each_worker, genetic.robust_ga), genetic.GeneticParameters, DECODER),
    "sequential-ga": Method(partial(on_each_worker, genetic.sequential_ga), genetic.GeneticParameters, DECODER),
    "bee": Method(partial(on_each_worker, bee), BeeParameters),
    "annealing": Method(partial(on_each_worker, thesis.annealing), thesis.AnnealingParameters),
    "dpso": Method(partial(on_each_worker, thesis.dpso), thesis.SwarmParameters),
    "manual": Method(partial(on_each_worker, thesis.manual), thesis.ManualParameters),
    "random": Method(partial(on_each_worker, genetic.random_solve), genetic.RandomParameters, DECODER),
}
