"""The tuned GAs: a steady-state GA whose children are made by the mutations and the repair of `papers/tuned`."""

import math

from rmc_cp.papers.fitness import Evaluator, evaluate
from rmc_cp.papers.genetic.printed_evolution import Rules
from rmc_cp.papers.tuned.mutations import (
    change_plant,
    change_pump,
    change_time,
    change_truck,
    put_first,
    swap_trucks,
    wants_another_pump,
)
from rmc_cp.papers.tuned.population import Population, promote, recall, sort_by_fitness, store
from rmc_cp.papers.tuned.repair import Decoder, decode, write_gene
from rmc_cp.papers.tuned.targeting import target
from rmc_cp.runtime.arrays import Ints, Table
from rmc_cp.runtime.chance import below, uniform
from rmc_cp.runtime.jit import compiled, kernel
from rmc_cp.runtime.reference import by_reference
from rmc_cp.schedule.edits import trim_order
from rmc_cp.schedule.rows import NONE, Node
from rmc_cp.schedule.savepoints import STEP
from rmc_cp.schedule.state import Schedule, commit, restore, save

_MUTATIONS_TRIED = 10  # on one child, since each costs less than the child's copy
_NEUTRAL_SHARE = 0.3  # of the mutations that leave the fitness as it is, that are kept
_TRUCK_SHARE = 0.5  # of the mutations, that go to the trucks' half of the chromosome if both halves evolve
_SWAP_TRUCKS = 0.7  # the chance of a swap in that half. The rest change one truck
_PUT_FIRST, _CHANGE_TIME = 0.2, 0.35  # the cumulative chances in the other half. The rest change a plant


@kernel
def breed(
    schedule: Schedule,
    run_evaluator: Evaluator,
    decoder: Decoder,
    individuals: Population,
    rules: Table[Rules],
    by_time: Ints,
    generations: int,
) -> None:
    """Make a child for each individual in each generation. One that is no less fit than the weakest takes its place."""
    s, evaluator = by_reference(schedule), by_reference(run_evaluator)
    d, population = by_reference(decoder), by_reference(individuals)
    size = len(population.ranking)
    sort_by_fitness(population, evaluator)
    for _ in range(generations * size):
        if evaluator.stop[0]:
            return
        mother = population.ranking[below(s.random, size)]
        father = population.ranking[below(s.random, size)]
        weakest = population.ranking[-1]
        recall(s, population, mother)
        fitness, limit = math.inf, population.fitness[weakest]
        if uniform(s.random) < rules[0].crossover and father != mother:
            _cross(s, d, population.loads[father, :], by_time[below(s.random, len(by_time)) :], rules[0])
            differs = d.settings[0].waiting > 0
            if not decode(s, d, False):
                continue
            fitness = evaluate(s, evaluator) if differs else math.inf
        if uniform(s.random) < rules[0].mutation and fitness > limit:
            fitness = _mutant(s, evaluator, d, rules[0], limit)
        if fitness <= limit:
            store(s, population, weakest, fitness)
            promote(population, size - 1)


@compiled
def _cross(s: Schedule, d: Decoder, father: Table[Node], orders: Ints, rules: Rules) -> None:
    """Give the orders after the cut the father's genes. Only those in which he differs are decoded."""
    for order in orders:
        first, end = s.orders[order].first, s.orders[order].first + s.orders[order].room
        node = first
        while node < end and _is_alike(s.loads[node], father[node], rules):
            node += 1
        if node == end or (node > first and s.loads[node - 1].rest == 0):
            continue
        trim_order(s, order, node - first)
        for gene in father[node:end]:
            if gene.volume > 0:
                truck = gene.truck if rules.trucks else NONE
                plant = gene.plant if rules.sub_depots else s.loads[gene.index].plant
                write_gene(d, gene.index, truck, plant).not_before = gene.floor
        if father[first].volume > 0:  # a repaired gene may leave the order in need of another load
            write_gene(d, node, NONE, NONE).onward = True


@compiled
def _is_alike(own: Node, other: Node, rules: Rules) -> bool:
    if own.volume == 0 or other.volume == 0:
        return own.volume == other.volume or not rules.sub_depots
    return (own.plant == other.plant or not rules.sub_depots) and (own.truck == other.truck or not rules.trucks)


@compiled
def _mutant(s: Schedule, evaluator: Evaluator, d: Decoder, rules: Rules, limit: float) -> float:
    """Make the first of a few mutations that would survive, and return its fitness. Most neutral ones are refused."""
    commit(s)
    save(s, STEP)
    before = evaluate(s, evaluator)
    for _ in range(_MUTATIONS_TRIED):
        if _mutate(s, d, target(s, d), rules, limit - before) and decode(s, d, True):
            fitness = evaluate(s, evaluator)
            if fitness <= limit and (fitness != before or uniform(s.random) < _NEUTRAL_SHARE):
                return fitness
        restore(s, STEP)
    return math.inf


@compiled
def _mutate(s: Schedule, d: Decoder, load: Node, rules: Rules, allowance: float) -> bool:
    chance = uniform(s.random)
    if load.volume == 0:  # the gene that leaves its order out is flipped
        return rules.sub_depots != 0 and put_first(s, d, load, NONE)
    if rules.sub_depots and wants_another_pump(s, load):
        return change_pump(s, d, load)
    if rules.trucks and (not rules.sub_depots or uniform(s.random) < _TRUCK_SHARE):
        if chance < _SWAP_TRUCKS:
            return swap_trucks(s, d, load, allowance)
        return change_truck(s, d, load, not rules.sub_depots)
    if chance < _PUT_FIRST:
        return put_first(s, d, load, NONE)
    if chance < _CHANGE_TIME and s.policy[0].prices_time:
        return change_time(s, load)
    return change_plant(s, d, load)
