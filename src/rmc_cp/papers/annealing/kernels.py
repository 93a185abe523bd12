"""The job schedulers of Hettiarachchi (2019): annealing, the particle swarm, and the manual dispatcher.

A solution is the sequence in which jobs are picked, and each job's plant as a rank among those that the rule
checker leaves it. The checker's Eqs. 3.1–3.3 are `Reach.usable`; the schedule enforces Eqs. 3.4 and 3.5.
"""

import math
from typing import Any, NamedTuple

from rmc_cp.papers.dispatch import Dispatcher, dispatch_jobs
from rmc_cp.runtime.chance import below, uniform
from rmc_cp.runtime.jit import compiled, kernel
from rmc_cp.runtime.reference import by_reference
from rmc_cp.schedule.state import Schedule


class Swarm(NamedTuple):
    positions: Any
    velocities: Any
    own_best: Any
    own_best_fitness: Any


@kernel
def anneal(
    schedule: Schedule, dispatcher: Dispatcher, sequence: Any, sources: Any, fall_back: bool, temperatures: Any
) -> None:
    """Dispatch the solution, then make one transition at each temperature: a job's plant, or its turn."""
    s, d = by_reference(schedule), by_reference(dispatcher)
    energy = dispatch_jobs(s, d, sequence, sources, fall_back)
    for temperature in temperatures:
        if d.stop[0]:
            return
        here, other = below(s.random, len(sequence)), below(s.random, len(sequence))
        job, source = sequence[here], sources[sequence[here]]
        if uniform(s.random) < 0.5:
            sources[job], other = below(s.random, s.orders[job].source_count), here
        sequence[here], sequence[other] = sequence[other], sequence[here]
        trial = dispatch_jobs(s, d, sequence, sources, fall_back)
        if trial - energy <= -temperature * math.log(1 - uniform(s.random)):
            energy = trial
        else:
            sequence[here], sequence[other], sources[job] = sequence[other], sequence[here], source


@kernel
def fly(
    schedule: Schedule,
    dispatcher: Dispatcher,
    swarm: Swarm,
    sequence: Any,
    fall_back: bool,
    pulls: tuple[float, float, float],
) -> None:
    """One iteration of the swarm. `pulls` are ω, c₁ and c₂."""
    s, d = by_reference(schedule), by_reference(dispatcher)
    for particle, position in enumerate(swarm.positions):
        fitness = math.inf if d.stop[0] else dispatch_jobs(s, d, sequence, position, fall_back)
        if fitness < swarm.own_best_fitness[particle]:
            swarm.own_best_fitness[particle] = fitness
            for job in sequence:
                swarm.own_best[particle, job] = position[job]
    leader = swarm.own_best[swarm.own_best_fitness.argmin()]
    for particle in range(len(swarm.positions)):
        for job in sequence:
            _move(s, swarm, particle, job, leader[job], pulls)


@compiled
def _move(s: Schedule, swarm: Swarm, particle: int, job: int, leader: int, pulls: tuple[float, float, float]) -> None:
    position, highest = swarm.positions[particle, job], s.orders[job].source_count - 1
    velocity = pulls[0] * swarm.velocities[particle, job]
    velocity += pulls[1] * uniform(s.random) * (swarm.own_best[particle, job] - position)
    velocity += pulls[2] * uniform(s.random) * (leader - position)
    swarm.velocities[particle, job] = min(max(round(velocity), -highest), highest)
    swarm.positions[particle, job] = min(max(position + swarm.velocities[particle, job], 0), highest)
