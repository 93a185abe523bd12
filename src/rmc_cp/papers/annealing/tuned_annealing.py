"""The tuned annealing: the mutations of `papers/tuned`, each accepted by the Metropolis rule."""

import math

from rmc_cp.papers.fitness import Evaluator, weigh
from rmc_cp.papers.tuned.acceptance import keep_or_undo
from rmc_cp.papers.tuned.mutations import (
    change_plant,
    change_pump,
    change_time,
    change_truck,
    near_plant,
    put_first,
    swap_trucks,
    wants_another_pump,
)
from rmc_cp.papers.tuned.population import Population, recall, store
from rmc_cp.papers.tuned.repair import Decoder
from rmc_cp.papers.tuned.targeting import target
from rmc_cp.runtime.chance import uniform
from rmc_cp.runtime.jit import compiled, kernel
from rmc_cp.runtime.reference import by_reference
from rmc_cp.schedule.rows import NONE, Node
from rmc_cp.schedule.savepoints import STEP
from rmc_cp.schedule.state import Schedule, save

# The cumulative chances of the mutations. The rest change a plant.
_PUT_FIRST, _SWAP_TRUCKS, _CHANGE_TRUCK, _CHANGE_TIME = 0.1, 0.45, 0.65, 0.7


@kernel
def anneal(
    schedule: Schedule,
    run_evaluator: Evaluator,
    decoder: Decoder,
    individuals: Population,
    temperature: float,
    transitions: int,
) -> None:
    """Take the only individual through that many transitions at one temperature."""
    s, evaluator = by_reference(schedule), by_reference(run_evaluator)
    d, population = by_reference(decoder), by_reference(individuals)
    recall(s, population, 0)
    energy = weigh(s.totals[0], evaluator.weights[0])
    for _ in range(transitions):
        if evaluator.stop[0]:
            break
        save(s, STEP)
        allowance = -temperature * math.log(1 - uniform(s.random))
        energy = keep_or_undo(s, evaluator, d, _propose(s, d, target(s, d), allowance), energy, allowance)
    store(s, population, 0, energy)


@compiled
def _propose(s: Schedule, d: Decoder, load: Node, allowance: float) -> bool:
    """Mutate: the load's order gets another plant or an earlier turn, or the load gets another truck, time or plant."""
    if wants_another_pump(s, load):
        return change_pump(s, d, load)
    chance = uniform(s.random)
    if load.volume == 0 or chance < _PUT_FIRST:
        return put_first(s, d, load, near_plant(s, load.order) if uniform(s.random) < 0.5 else NONE)
    if chance < _SWAP_TRUCKS:
        return swap_trucks(s, d, load, allowance)
    if chance < _CHANGE_TRUCK:
        return change_truck(s, d, load, False)
    if chance < _CHANGE_TIME and s.policy[0].prices_time:
        return change_time(s, load)
    return change_plant(s, d, load)
