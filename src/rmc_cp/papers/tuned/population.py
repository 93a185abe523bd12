"""A population of individuals, each kept decoded as a copy of the schedule's nodes."""

from typing import NamedTuple

import numpy as np

from rmc_cp.papers.fitness import Evaluator, adopt, weigh
from rmc_cp.runtime import codegen
from rmc_cp.runtime.arrays import Floats, Ints, Table, table
from rmc_cp.runtime.jit import compiled
from rmc_cp.schedule.rows import Node, Totals
from rmc_cp.schedule.state import Schedule

_MOST_BYTES = 100_000_000


class Population(NamedTuple):
    """The individuals that a run holds: a GA's chromosomes, the bees' sites, or the particles' own bests."""

    loads: Table[Node]
    """Their nodes, indexed [individual, node]."""
    totals: Table[Totals]
    fitness: Floats
    ranking: Ints
    """The individuals, the fittest first."""


def new_population(s: Schedule, size: int) -> Population:
    """Return room for `size` individuals, or for fewer if they would take too much memory."""
    size = min(size, max(_MOST_BYTES // s.loads.nbytes, 2))
    return Population(table(Node, (size, len(s.loads))), table(Totals, size), np.zeros(size), np.arange(size))


@compiled
def recall(s: Schedule, population: Population, individual: int) -> None:
    """Put an individual in the schedule."""
    adopt(s, population.loads[individual, :], population.totals[individual:])


@compiled
def store(s: Schedule, population: Population, individual: int, fitness: float) -> None:
    """Make an individual a copy of the schedule."""
    for node in range(len(s.loads)):
        codegen.copy_row(population.loads[individual, node], s.loads[node])
    population.totals[individual], population.fitness[individual] = s.totals[0], fitness


@compiled
def sort_by_fitness(population: Population, evaluator: Evaluator) -> None:
    """Weigh every individual anew, since the weights change during a run, and sort the ranking."""
    for individual in population.ranking:
        population.fitness[individual] = weigh(population.totals[individual], evaluator.weights[0])
    for place in range(len(population.ranking)):
        promote(population, place)


@compiled
def promote(population: Population, place: int) -> None:
    """Move an individual up the ranking, past all that are no fitter, so that neutral changes can spread."""
    individual = population.ranking[place]
    while place > 0 and population.fitness[population.ranking[place - 1]] >= population.fitness[individual]:
        population.ranking[place], place = population.ranking[place - 1], place - 1
    population.ranking[place] = individual
