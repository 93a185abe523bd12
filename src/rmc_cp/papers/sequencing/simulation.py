"""The simulator again, compiled, one dispatch at a time. Sites count from 0 here."""

from typing import Any, NamedTuple

import numpy as np

from rmc_cp.papers.sequencing.problem import Sequencing, Site
from rmc_cp.runtime.arrays import Records, record, table
from rmc_cp.runtime.chance import random_state
from rmc_cp.runtime.jit import compiled

INTERRUPTION = 24 * 60

_SITE = record(wide=" ".join(Site.model_fields) + " free sent")
_RULES = record(wide="first_departure mixing strict")


class Yard(NamedTuple):
    sites: Records
    """With the state: when each is `free` for its next load, and how many were `sent`."""
    returns: Any
    """When each truck is back, as a heap. A truck not yet sent counts as back at once."""
    rules: Records
    best: Any
    best_fitness: Any
    random: Any
    stop: Any


def new_yard(problem: Sequencing, strict: bool, *seeds: int) -> Yard:
    columns = {name: [getattr(site, name) for site in problem.sites] for name in Site.model_fields}
    sites = table(_SITE, len(problem.sites), **columns)
    first = (sites["start"] - sites["go_minutes"]).min()
    return Yard(
        sites=sites,
        returns=np.zeros(problem.trucks, np.int64),
        rules=table(_RULES, first_departure=first, mixing=problem.mixing_minutes, strict=strict),
        best=np.repeat(np.arange(len(sites), dtype=np.int32), sites["loads"]),
        best_fitness=np.full(1, 2**62),
        random=random_state(*seeds),
        stop=np.zeros(1, np.int32),
    )


@compiled
def reset(y: Yard) -> None:
    for site in y.sites:
        site.free, site.sent = site.start, 0
    y.returns[:] = -(2**40)


@compiled
def departure(y: Yard, returns: Any, turn: int) -> int:
    rules = y.rules[0]
    return rules.first_departure + turn * rules.mixing if turn < len(returns) else returns[0] + rules.mixing


@compiled
def cost_of(y: Yard, site: Any, departs: int) -> int:
    wait = site.free - departs - site.go_minutes
    interrupts = -wait > site.buffer_minutes and (site.sent > 0 or y.rules[0].strict != 0)
    return INTERRUPTION if interrupts else max(wait, 0)


@compiled
def send(returns: Any, site: Any, departs: int) -> None:
    site.free = max(site.free, departs + site.go_minutes) + site.cast_minutes
    site.sent += 1
    back, place = site.free + site.back_minutes, 0
    while 2 * place + 1 < len(returns):
        child = 2 * place + 1
        child += child + 1 < len(returns) and returns[child + 1] < returns[child]
        if returns[child] >= back:
            break
        returns[place], place = returns[child], child
    returns[place] = back


@compiled
def fitness_of(y: Yard, sequence: Any, cutoff: float) -> float:
    """Gives up, with some larger value, once the fitness passes `cutoff`."""
    reset(y)
    total = 0
    for turn in range(len(sequence)):
        site, departs = y.sites[sequence[turn]], departure(y, y.returns, turn)
        total += cost_of(y, site, departs)
        if total > cutoff:
            return total
        send(y.returns, site, departs)
    keep_if_best(y, sequence, total)
    return total


@compiled
def keep_if_best(y: Yard, sequence: Any, fitness: int) -> None:
    if fitness < y.best_fitness[0]:
        y.best_fitness[0] = fitness
        for turn in range(len(sequence)):
            y.best[turn] = sequence[turn]
