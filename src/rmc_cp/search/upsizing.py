"""Trials that bring large trucks to an order which has small ones.

That pays only if the trucks also serve their new neighbours, and others stand in for them where they were. No single
step gains until all of that has happened, so a trial forces the change and anneals around it before it is judged.
"""

import numpy as np

from rmc_cp.runtime.arrays import Flags, Floats, Ints, Table
from rmc_cp.schedule.rows import Node
from rmc_cp.schedule.state import Schedule
from rmc_cp.search.kernels import NO_ORDERS, advance
from rmc_cp.search.moves import Worker

_MOST_TRUCKS = 3  # that are called away in one trial
_AROUND = 60  # minutes before and after the order's pours, in which their loads make way
_NEIGHBOURS = 6
_HELD_STEPS, _FREE_STEPS = 400, 2500  # with the order held to large trucks, and then with it free
_HOPELESS, _TOLERATED = 3, 0.2  # round trips that a trial may be worse by: half way, and on average in the end


def savings(s: Schedule) -> Floats:
    """By order: what the loads cost that the largest trucks would spare it."""
    loads = np.bincount(_planned(s)["order"], minlength=len(s.orders))
    fewest = -(-s.orders["volume"] // s.orders["largest"])
    return np.maximum(loads - fewest, 0) * (s.orders["round_trip"] + 1.0)


def try_upsizing(s: Schedule, w: Worker, rng: np.random.Generator) -> int:
    """One trial, on a schedule with some `savings`. It is undone if it does not pay. Returns the steps taken."""
    chances, round_trip = savings(s), s.orders["round_trip"][w.possible].mean()
    order = rng.choice(len(chances), 1, p=chances / chances.sum()).astype(np.int32)
    loads, cells, totals, held = s.loads.copy(), s.cells.copy(), s.totals.copy(), s._replace(terms=s.terms.copy())
    held.terms["allowed"][order] *= s.terms["full"][order] == s.orders["largest"][order]
    rivals = _rivals(s, order, held.terms["allowed"][order, s.trucks["truck_class"]] > 0, rng)
    near = np.append(w.neighbours[order, :_NEIGHBOURS], w.neighbours[rivals, : _NEIGHBOURS // 2])
    focused, steps = w._replace(seeds=np.unique(near)), 1

    def is_within(excess: float) -> bool:
        now, then = ((t.unserved, s.policy[0].counts_trucks * t.trucks, t.cost) for t in (s.totals[0], totals[0]))
        return now <= (*then[:2], then[2] + excess)

    advance(held, focused, np.append(order, rivals), order, 0, 0.0, 0.0)
    if order in _planned(s)["order"]:
        steps += advance(held, focused, NO_ORDERS, rng.permutation(rivals), _HELD_STEPS, 0.0, 0.5)
        if is_within(_HOPELESS * round_trip):
            steps += advance(s, focused, NO_ORDERS, NO_ORDERS, _FREE_STEPS, 0.0, 0.7)
    if not is_within(rng.exponential(_TOLERATED * round_trip)):
        s.loads[:], s.cells[:], s.totals[:] = loads, cells, totals
    return steps


def _rivals(s: Schedule, order: Ints, is_large: Flags, rng: np.random.Generator) -> Ints:
    """The orders that a few large trucks serve while this one pours."""
    loads, trucks = _planned(s), rng.permutation(np.flatnonzero(is_large))[: rng.integers(_MOST_TRUCKS) + 1]
    own = loads["earliest"][loads["order"] == order]
    meanwhile = (loads["earliest"] > own.min() - _AROUND) & (loads["earliest"] < own.max() + _AROUND)
    return np.setdiff1d(loads["order"][np.isin(loads["truck"], trucks) & meanwhile], order).astype(np.int32)


def _planned(s: Schedule) -> Table[Node]:
    return s.loads[s.loads["volume"] > 0]
