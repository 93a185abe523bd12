"""Several threads on one large schedule: each anneals a region of it, and the results are put together.

A region owns some plants, the trucks that mostly load there, and the orders that use no others. Every other
load is pinned to its time and its slot, so no two regions can get in each other's way. The borders are drawn
anew each round.
"""

from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, NamedTuple

import numpy as np

from rmc_cp.runtime.arrays import Records
from rmc_cp.schedule import layout
from rmc_cp.schedule.state import NONE, Schedule
from rmc_cp.schedule.transfer import loosen
from rmc_cp.search.kernels import NO_ORDERS, advance, new_worker
from rmc_cp.search.moves import Worker

_FEWEST_LOADS = 400
_FEWEST_PLANTS = 4
_PINNED_FIELDS = ("floor", "ceiling", "lead", "keep")


def most_regions(s: Schedule, loads: int) -> int:
    """A limit on trucks, a wish for a certain truck and the scenarios' rules all reach across borders."""
    fleet = s.fleet[0]
    if fleet["counts_trucks"] or fleet["change_cost"] or fleet["fixed_plant"] or fleet["truck_limit"] < len(s.trucks):
        return 1
    return max(min(loads // _FEWEST_LOADS, len(np.unique(s.sources["plant"][:, 0])) // _FEWEST_PLANTS), 1)


class _Region(NamedTuple):
    s: Schedule
    w: Worker
    nodes: Any
    """Which nodes it may write back."""


def advance_in_regions(
    s: Schedule, w: Worker, count: int, rng: np.random.Generator, steps: int, span: tuple[float, float], exact: bool
) -> int:
    """As `advance`, with `steps` in each region. Unless `exact`, all stop as soon as one is done."""
    plants = _split(s, count, rng)
    planned = s.loads[(s.loads["capacity"] > 0)]
    votes = np.zeros((len(s.trucks), count))
    votes[np.arange(len(s.trucks)), plants[s.trucks["home"]]] = 0.5
    np.add.at(votes, (planned["truck"], plants[planned["plant"]]), 1)
    trucks, orders = votes.argmax(axis=1), plants[s.sources["plant"][:, 0]]
    astride = (trucks[planned["truck"]] != orders[planned["order"]]) | (
        plants[planned["plant"]] != orders[planned["order"]]
    )
    orders[planned["order"][astride]] = NONE
    regions = [_carve(s, w, plants == n, trucks == n, orders == n, int(rng.integers(2**62))) for n in range(count)]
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
        while wait(futures, timeout=0.02).not_done:
            for region in regions if w.stop[0] else ():
                region.w.stop.fill(1)
    done = sum(future.result() for future in futures)
    _merge(s, regions, np.flatnonzero((s.loads["capacity"] > 0) & (orders[s.loads["order"]] == NONE)))
    advance(s, w, NO_ORDERS, NO_ORDERS, 0, *span)  # keeps it, if it is the best so far
    return done


def _split(s: Schedule, count: int, rng: np.random.Generator) -> Any:
    """Each plant's region: bands between two plants drawn at random, with about as much volume in each."""
    here, there = s.empty["minutes"][rng.choice(len(s.plants), 2, replace=False)]
    along = np.argsort(here - there, kind="stable")
    volume = np.bincount(s.sources["plant"][:, 0], s.orders["volume"], len(s.plants))[along]
    regions = np.empty(len(s.plants), np.int64)
    regions[along] = np.minimum((volume.cumsum() - volume / 2) / volume.sum() * count, count - 1)
    return regions


def _carve(whole: Schedule, w: Worker, plants: Any, trucks: Any, orders: Any, seed: int) -> _Region:
    is_own = plants[whole.sources["plant"]] & (
        np.arange(whole.sources.shape[1]) < whole.orders["source_count"][:, None]
    )
    s = layout.fork(whole, seed)._replace(
        orders=whole.orders.copy(),
        sources=np.take_along_axis(whole.sources, np.argsort(~is_own, axis=1, kind="stable"), axis=1),
        nearby_trucks=whole.nearby_trucks[trucks[whole.nearby_trucks]].reshape(len(plants), -1),
    )
    s.orders["source_count"] = is_own.sum(axis=1) * orders
    is_free = (s.loads["order"] != NONE) & orders[s.loads["order"]]
    pinned = np.flatnonzero((s.loads["capacity"] > 0) & ~is_free)
    s.loads[pinned] = _pinned(s.loads[pinned], s.plants)
    worker = new_worker(s, w.possible[orders[w.possible]].tolist(), w.neighbours, w.stage)
    worker.best_totals["unserved"] = -1  # a region's own best is of no use
    on_own_truck = (s.loads["truck"] != NONE) & trucks[s.loads["truck"]]
    return _Region(s, worker, is_free | on_own_truck)


def _pinned(loads: Records, plants: Records) -> Records:
    plant, is_seated = plants[loads["plant"]], loads["cell"] != NONE
    slot = (
        plant["first"] + (loads["cell"] - plant["first_cell"]) // np.maximum(plant["bays"], 1) * plant["load_minutes"]
    )
    for name in ("floor", "ceiling", "latest"):
        loads[name] = loads["earliest"]
    for name in ("lead", "keep"):
        loads[name][is_seated] = (loads["earliest"] - slot)[is_seated]
    loads["ready"][is_seated] = slot[is_seated]
    last = np.minimum(loads["earliest"] - loads["lead"], plant["last"])
    loads["load_by"] = last - (last - plant["first"]) % np.maximum(plant["load_minutes"], 1)
    return loads


def _merge(s: Schedule, regions: list[_Region], pinned: Any) -> None:
    before, totals = s.loads[pinned], s.totals[0].copy()
    s.loads[pinned] = _pinned(s.loads[pinned], s.plants)
    for region in regions:
        s.loads[region.nodes] = region.s.loads[region.nodes]
        for name in ("unserved", "cost", "unloading", "trucks"):
            s.totals[name][0] += region.s.totals[0][name] - totals[name]
    for name in _PINNED_FIELDS:
        s.loads[name][pinned] = before[name]
    seated = np.flatnonzero(s.loads["cell"] != NONE)
    s.cells["load"] = NONE
    s.cells["load"][s.loads["cell"][seated]] = seated
    loosen(s, pinned)
