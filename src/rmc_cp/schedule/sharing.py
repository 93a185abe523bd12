"""Copies of a schedule that stay alike, although several threads change them: optimistic concurrency control.

Each thread tries a change on its own copy, and publishes those that it keeps. If another has published meanwhile, the
larger change stands and the other is undone, or the slow moves would never get through. Most changes are rejected
anyway, so few are lost.
"""

from typing import NamedTuple

import numpy as np

from rmc_cp.runtime import codegen
from rmc_cp.runtime.arrays import Ints, Table
from rmc_cp.runtime.jit import compiled
from rmc_cp.runtime.locks import Lock, acquire, new_lock, release
from rmc_cp.schedule.rows import NONE, Node, Totals
from rmc_cp.schedule.state import Schedule


class Shared(NamedTuple):
    """The published state, as one thread holds it. With no `loads`, the thread is alone."""

    loads: Table[Node]
    totals: Table[Totals]
    changed_in: Ints
    """For each node, the last version that changed it."""
    version: Ints
    """The version of the published state. It grows by the length of each change's trail."""
    lock: Lock
    seen: Ints
    """The version of this thread's copy. All else is the same for each thread."""


def share(s: Schedule, threads: int) -> list[Shared]:
    loads = (s.loads if threads > 1 else s.loads[:0]).copy()
    common = (loads, s.totals[:1].copy(), np.zeros(len(loads), np.int64), np.zeros(1, np.int64), new_lock())
    return [Shared(*common, seen=np.zeros(1, np.int64)) for _ in range(threads)]


@compiled
def catch_up(s: Schedule, shared: Shared) -> bool:
    """Take over what the others have published, if anything. The trail must be empty."""
    seen = shared.seen[0]
    if seen == shared.version[0]:
        return False
    acquire(shared.lock)
    for node in range(len(shared.loads)):
        if shared.changed_in[node] > seen:
            old, new = s.loads[node].cell, shared.loads[node].cell
            if old != NONE and s.cells[old].load == node:
                s.cells[old].load = NONE
            if new != NONE:
                s.cells[new].load = node
            codegen.copy_row(s.loads[node], shared.loads[node])
    s.totals[0], shared.seen[0] = shared.totals[0], shared.version[0]
    release(shared.lock)
    return True


@compiled
def publish(s: Schedule, shared: Shared) -> bool:
    """Publish the changes on the trail, unless larger ones have come meanwhile. If this returns False, undo them."""
    if len(shared.loads) == 0:
        return True
    acquire(shared.lock)
    seen, size = shared.seen[0], s.totals[0].top
    missed = shared.version[0] - seen
    if size > missed:
        shared.seen[0] = shared.version[0] = shared.version[0] + size
        for position in range(size):
            _put(s, shared, s.trail[position].index)
        for node in range(len(shared.loads) if missed else 0):
            if shared.changed_in[node] > seen:
                _put(s, shared, node)
        shared.totals[0] = s.totals[0]
        shared.totals[0].top = shared.totals[0].reviewed = 0
    release(shared.lock)
    return size > missed


@compiled
def _put(s: Schedule, shared: Shared, node: int) -> None:
    codegen.copy_row(shared.loads[node], s.loads[node])
    shared.changed_in[node] = shared.version[0]
