"""The tuned bees: hill climbing on each selected site, by the mutations of `papers/tuned`.

A bee's sequence is its schedule's loads, in the order in which they are poured.
"""

from rmc_cp.papers.fitness import Evaluator
from rmc_cp.papers.tuned.acceptance import keep_or_undo
from rmc_cp.papers.tuned.mutations import change_pump, put_first, shuffle_genes, swap_trucks, wants_another_pump
from rmc_cp.papers.tuned.population import Population, recall, sort_by_fitness, store
from rmc_cp.papers.tuned.repair import Decoder, rewrite_load
from rmc_cp.papers.tuned.targeting import rival, target
from rmc_cp.runtime.arrays import Ints
from rmc_cp.runtime.chance import below, uniform
from rmc_cp.runtime.jit import compiled, kernel
from rmc_cp.runtime.reference import by_reference
from rmc_cp.schedule.rows import NONE, Node
from rmc_cp.schedule.savepoints import STEP
from rmc_cp.schedule.state import Schedule, is_load, save

_ENTRIES_FOR_A_SWAP = 3  # the longest stretch that is dispatched anew
_PUT_FIRST, _SWAP_TRUCKS = 0.15, 0.5  # the cumulative chances of these mutations. The rest reorder a stretch
_RIVAL_SHARE = 0.6  # the chance that a stretch goes on with a rival, and not along a tour


@kernel
def recruit(
    schedule: Schedule, run_evaluator: Evaluator, decoder: Decoder, individuals: Population, flights: Ints, swaps: int
) -> None:
    """Rank the sites, and make that many `flights` around the first, the second and so on (the paper's steps 3–7)."""
    s, evaluator = by_reference(schedule), by_reference(run_evaluator)
    d, population = by_reference(decoder), by_reference(individuals)
    sort_by_fitness(population, evaluator)
    for place, count in enumerate(flights):
        site = population.ranking[place]
        recall(s, population, site)
        fitness = population.fitness[site]
        for _ in range(count):
            if evaluator.stop[0]:
                break
            save(s, STEP)
            fitness = keep_or_undo(s, evaluator, d, _fly(s, d, target(s, d), swaps), fitness, 0.0)
        store(s, population, site, fitness)
    sort_by_fitness(population, evaluator)


@compiled
def _fly(s: Schedule, d: Decoder, load: Node, swaps: int) -> bool:
    """Swap entries near the load's: those of whole orders, two trucks' later ones, or single ones."""
    if wants_another_pump(s, load):
        return change_pump(s, d, load)
    chance = uniform(s.random)
    if load.volume == 0 or chance < _PUT_FIRST:
        return put_first(s, d, load, NONE)
    if chance < _SWAP_TRUCKS:
        return swap_trucks(s, d, load, 0.0)
    _take_stretch(s, d, load, 1 + below(s.random, _ENTRIES_FOR_A_SWAP * swaps))
    shuffle_genes(s, d, 0, 1 + below(s.random, swaps))
    return True


@compiled
def _take_stretch(s: Schedule, d: Decoder, load: Node, entries: int) -> None:
    """Write genes for the load, and for others near it in the sequence that compete for its trucks and bays."""
    node, time = load.index, load.earliest
    for _ in range(entries):
        if node != NONE:
            rewrite_load(s, d, node, NONE, NONE)
            node = s.loads[node].after if uniform(s.random) < 0.5 else s.loads[node].before
        if node == NONE or not is_load(s, node) or uniform(s.random) < _RIVAL_SHARE:
            node = rival(s, d, load.order, time)
