"""Which truck classes share a pool. Pooling relaxes the day: a pool's truck may bring what any of its classes can."""

from collections import Counter

import numpy as np

from rmc_cp.core.reach import Reach

_MOST_CLASSES_APART = 10
_POOLS = 4  # where classes are pooled; a fifth gains little, and pricing takes time in proportion


def can_keep_apart(reach: Reach) -> bool:
    """Return whether the day has so few classes that each can be a pool of its own, as a proof needs."""
    return len(reach.problem.table.classes) <= _MOST_CLASSES_APART


def pools_by_size(reach: Reach) -> list[int]:
    """Return each class's pool. Pools part at load sizes, so that few trucks can bring a load that is too large."""
    table = reach.problem.table
    if len(table.classes) <= _POOLS:
        return list(range(len(table.classes)))
    sizes = np.array([[terms.full for terms in table.terms[order]] for order in reach.possible]).max(axis=0)
    trucks = np.array([len(own) for own in table.classes])
    loads = Counter[int]()
    for order in reach.possible:
        loads[min(int(table.largest[order]), reach.problem.orders[order].volume)] += reach.fewest_loads[order]

    def overloads(cuts: list[int]) -> int:
        pools = np.searchsorted(sorted(cuts), sizes, side="right")
        largest = np.array([sizes[pools == pool].max() for pool in pools])
        return sum(count * trucks[(sizes < size) & (size <= largest)].sum() for size, count in loads.items())

    cuts: list[int] = []
    for _ in range(_POOLS - 1):
        cuts.append(min(loads, key=lambda size: overloads([*cuts, size])))
    return np.unique(np.searchsorted(sorted(cuts), sizes, side="right"), return_inverse=True)[1].tolist()
