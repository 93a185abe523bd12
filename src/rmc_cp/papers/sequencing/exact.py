"""Branch and bound over all sequences, depth first, the cheapest next dispatch first."""

from typing import Any

import numpy as np

from rmc_cp.papers.sequencing.simulation import INTERRUPTION, Yard, cost_of, departure, keep_if_best, reset, send
from rmc_cp.runtime.jit import compiled, kernel
from rmc_cp.runtime.reference import by_reference


@kernel
def enumerate_all(yard: Yard) -> bool:
    """Improve on the yard's best. Returns whether every sequence was ruled out before `stop`."""
    y, length = by_reference(yard), len(yard.best)
    returns = np.empty((length + 1, len(y.returns)), np.int64)
    sequence = np.empty(length, np.int32)
    spent, tried, was_free = (np.zeros(length + 1, np.int64), np.full(length + 1, -1), np.zeros(length, np.int64))
    reset(y)
    _copy(y.returns, returns[0])
    turn = 0
    while turn >= 0 and not y.stop[0]:
        if turn == length:
            keep_if_best(y, sequence, spent[turn])
        departs = departure(y, returns[turn], turn)
        tried[turn] = _next_choice(y, departs, tried[turn])
        cost, number = divmod(tried[turn], len(y.sites))
        if tried[turn] >= 0 and spent[turn] + cost < y.best_fitness[0]:
            sequence[turn], was_free[turn] = number, y.sites[number].free
            _copy(returns[turn], returns[turn + 1])
            send(returns[turn + 1], y.sites[number], departs)
            turn += 1
            spent[turn], tried[turn] = spent[turn - 1] + cost, -1
            if spent[turn] + _unavoidable(y, returns[turn], turn) < y.best_fitness[0]:
                continue
        turn -= 1
        if turn >= 0:
            y.sites[sequence[turn]].free = was_free[turn]
            y.sites[sequence[turn]].sent -= 1
    return turn < 0


@compiled
def _next_choice(y: Yard, departs: int, tried: int) -> int:
    """A choice is its cost and its site in one number. Returns the least above `tried`, or -1."""
    least = -1
    for number in range(len(y.sites)):
        site = y.sites[number]
        choice = cost_of(y, site, departs) * len(y.sites) + number
        if site.sent < site.loads and choice > tried and (least < 0 or choice < least):
            least = choice
    return least


@compiled
def _unavoidable(y: Yard, returns: Any, turn: int) -> int:
    """The interruptions of the sites that even the soonest departure would reach too late."""
    soonest = departure(y, returns, turn)
    if turn < len(returns):  # a truck may come back before the last of the others has left
        for back in returns:
            if back > -(2**40):
                soonest = min(soonest, back + y.rules[0].mixing)
    total = 0
    for site in y.sites:
        if site.sent < site.loads and site.free < soonest + site.go_minutes:
            total += INTERRUPTION * (cost_of(y, site, soonest) > 0)
    return total


@compiled
def _copy(source: Any, target: Any) -> None:
    for index in range(len(source)):
        target[index] = source[index]
