"""Spatial decomposition: each thread anneals one region of a large schedule, and the results are put together.

A region owns some plants, the trucks that mostly load there, and the orders that use no others. Every other load is
pinned to its time and its slot, so no two regions can get in each other's way. The borders are drawn anew each round.
"""

from concurrent.futures import ThreadPoolExecutor, wait
from typing import NamedTuple

import numpy as np

from rmc_cp.runtime.arrays import Flags, Ints, Table
from rmc_cp.schedule import layout
from rmc_cp.schedule.rows import NONE, Node
from rmc_cp.schedule.state import Schedule
from rmc_cp.schedule.transfer import loosen
from rmc_cp.search.kernels import NO_ORDERS, advance, new_worker
from rmc_cp.search.moves import Worker

_FEWEST_LOADS = 400  # in a region
_FEWEST_PLANTS = 4  # in a region, or too many loads would lie astride a border
_POLL_SECONDS = 0.02  # between two looks at whether the solve was stopped
_PINNED_FIELDS = ("floor", "ceiling", "lead", "haul", "max_lead")


def most_regions(s: Schedule, loads: int) -> int:
    """Return how many regions the day can have. Ties, surcharges, fixed plants and a truck limit cross borders."""
    policy = s.policy[0]
    limits_trucks = policy.counts_trucks or policy.truck_limit < len(s.trucks)
    if limits_trucks or policy.change_cost or policy.fixed_plant or policy.has_ties:
        return 1
    if policy.limits_driving and len(s.ticks) > 1:  # a pinned load does not know its minutes in traffic
        return 1
    return max(min(loads // _FEWEST_LOADS, len(np.unique(s.sources["plant"][:, 0])) // _FEWEST_PLANTS), 1)


class _Region(NamedTuple):
    """One thread's copy of the schedule, in which only its own orders are free to change."""

    s: Schedule
    w: Worker
    plants: Flags
    nodes: Flags
    """Which nodes it may write back."""


def advance_in_regions(
    s: Schedule, w: Worker, count: int, rng: np.random.Generator, steps: int, span: tuple[float, float], exact: bool
) -> int:
    """Do as `advance` does, with `steps` in each of `count` regions. Unless `exact`, all stop when one is done."""
    plants = _split(s, count, rng)
    planned = s.loads[(s.loads["volume"] > 0)]
    votes = np.zeros((len(s.trucks), count))
    votes[np.arange(len(s.trucks)), plants[s.trucks["home"]]] = 0.5  # its home breaks a tie between a truck's loads
    np.add.at(votes, (planned["truck"], plants[planned["plant"]]), 1)
    trucks, orders = votes.argmax(axis=1), plants[s.sources["plant"][:, 0]]
    astride = (trucks[planned["truck"]] != orders[planned["order"]]) | (
        plants[planned["plant"]] != orders[planned["order"]]
    )
    orders[planned["order"][astride]] = NONE
    bound = s.loads[(s.loads["assigned"] != NONE) & (s.loads["assigned"] < len(trucks))]
    orders[bound["order"][trucks[bound["assigned"]] != orders[bound["order"]]]] = NONE
    regions = [_cut_out(s, w, plants == n, trucks == n, orders == n, int(rng.integers(2**62))) for n in range(count)]
    regions = [region for region in regions if len(region.w.possible) and region.s.nearby_trucks.size]
    if len(regions) < 2:
        return advance(s, w, NO_ORDERS, NO_ORDERS, steps, *span)

    def work(region: _Region) -> int:
        done = advance(region.s, region.w, NO_ORDERS, NO_ORDERS, steps, *span)
        for other in () if exact else regions:
            other.w.stop.fill(1)
        return done

    with ThreadPoolExecutor(len(regions)) as pool:
        futures = [pool.submit(work, region) for region in regions]
        while wait(futures, timeout=_POLL_SECONDS).not_done:
            for region in regions if w.stop[0] else ():
                region.w.stop.fill(1)
    done = sum(future.result() for future in futures)
    _merge(s, regions, np.flatnonzero((s.loads["volume"] > 0) & (orders[s.loads["order"]] == NONE)))
    advance(s, w, NO_ORDERS, NO_ORDERS, 0, *span)  # keeps it, if it is the best so far
    return done


def _split(s: Schedule, count: int, rng: np.random.Generator) -> Ints:
    """Return each plant's region: bands between two plants drawn at random, with about as much volume in each."""
    here, there = s.empty_legs["minutes"][rng.choice(len(s.plants), 2, replace=False)]
    along = np.argsort(here - there, kind="stable")
    volume = np.bincount(s.sources["plant"][:, 0], s.orders["volume"], len(s.plants))[along]
    regions = np.empty(len(s.plants), np.int64)
    regions[along] = np.minimum((volume.cumsum() - volume / 2) / volume.sum() * count, count - 1)
    return regions


def _cut_out(whole: Schedule, w: Worker, plants: Flags, trucks: Flags, orders: Flags, seed: int) -> _Region:
    is_own = plants[whole.sources["plant"]] & (
        np.arange(whole.sources.shape[1]) < whole.orders["source_count"][:, None]
    )
    s = layout.fork(whole, seed)._replace(
        orders=whole.orders.copy(),
        sources=whole.sources[np.arange(len(is_own))[:, None], np.argsort(~is_own, axis=1, kind="stable")],
        nearby_trucks=whole.nearby_trucks[trucks[whole.nearby_trucks]].reshape(len(plants), -1),
    )
    s.orders["source_count"] = np.where(orders, is_own.sum(axis=1), 0)
    is_free = (s.loads["order"] != NONE) & orders[s.loads["order"]]
    pinned = np.flatnonzero((s.loads["volume"] > 0) & ~is_free)
    s.loads[pinned] = _pinned(s, pinned)
    worker = new_worker(s, w.possible[orders[w.possible]].tolist(), w.neighbours, w.stage)
    worker.best_totals["unserved"] = -1  # a region's own best is of no use
    on_own_truck = (s.loads["truck"] != NONE) & trucks[s.loads["truck"]]
    return _Region(s, worker, plants, is_free | on_own_truck)


def _pinned(s: Schedule, nodes: Ints) -> Table[Node]:
    """Return copies of those loads that are held to their pours and their slots."""
    loads = s.loads[nodes]
    plant, holds_cell = s.plants[loads["plant"]], loads["cell"] != NONE
    slot = s.cells["time"][loads["cell"][holds_cell]]
    loads["floor"] = loads["ceiling"] = loads["latest"] = loads["earliest"]
    loads["lead"][holds_cell] = loads["max_lead"][holds_cell] = loads["earliest"][holds_cell] - slot
    loads["haul"][holds_cell] = 0  # so that no traffic changes that lead
    loads["ready"][holds_cell] = slot
    last = np.minimum(loads["earliest"] - loads["lead"], plant["last"])
    loads["load_by"] = s.slots["last_start"][plant["midnight"] + last]
    return loads


def _merge(s: Schedule, regions: list[_Region], pinned: Ints) -> None:
    before, totals = s.loads[pinned], s.totals[:1].copy()
    s.loads[pinned] = _pinned(s, pinned)
    for region in regions:
        s.loads[region.nodes] = region.s.loads[region.nodes]
        for name in ("unserved", "cost", "service_minutes", "paid_idle", "trucks"):
            s.totals[name][0] += region.s.totals[name][0] - totals[name][0]
    for region in regions:  # a pinned load keeps its slot, but the region of its plant may have changed its bay
        own = pinned[region.plants[before["plant"]]]
        s.loads["cell"][own] = region.s.loads["cell"][own]
    for name in _PINNED_FIELDS:
        s.loads[name][pinned] = before[name]
    booked = np.flatnonzero(s.loads["cell"] != NONE)
    s.cells["load"] = NONE
    s.cells["load"][s.loads["cell"][booked]] = booked
    loosen(s, pinned)
