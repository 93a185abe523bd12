"""What can reach what, in any valid plan at all.

Bounds and exact models prune by these facts, so each errs on the side of "possible". In particular, legs
need not obey the triangle inequality: delivering a load can be a truck's fastest way somewhere.
"""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rmc_cp.core.problem import Problem
from rmc_cp.core.roads import NO_ROAD
from rmc_cp.units import WEEK, clock

_MOST_WORK = 2 * 10**8  # array cells that the search for shortcuts may touch


class Reach:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        sizes = problem.sizes or [(1, 0)]
        unloads = {unload for _, unload in sizes}
        self.quickest = np.array([min(map(job.unloading, unloads)) for job in problem.orders], np.int64)
        """The shortest unloading time of each order."""
        self.fewest_loads = [-(-job.volume // sizes[-1][0]) for job in problem.orders]
        max_age = np.array([job.max_age for job in problem.orders], np.int64)
        self._fresh = problem.allowed & (problem.lead <= (max_age - self.quickest)[:, None])
        self._supplying = np.flatnonzero(self._fresh.any(axis=0))
        self._stay = self.quickest + np.array([job.wash for job in problem.orders], np.int64)

        self.opens = np.zeros(len(problem.orders), np.int64)
        """No pour of the order starts earlier."""
        self.closes = np.zeros(len(problem.orders), np.int64)
        """No pour of the order starts later."""
        self.usable = np.zeros_like(self._fresh)
        """Whether the plant can supply any load of the order, indexed [order, plant]."""
        self.impossible: dict[int, str] = {}
        """Why no valid plan serves the order, by index."""
        for order in range(len(problem.orders)):
            if reason := self._narrow(order):
                self.impossible[order] = reason
        self.possible = [order for order in range(len(problem.orders)) if order not in self.impossible]

    @cached_property
    def loads(self) -> int:
        """The size of the day: the fewest loads that serve every possible order."""
        return sum(self.fewest_loads[order] for order in self.possible)

    @cached_property
    def _onward(self) -> NDArray[np.int64]:
        """The least minutes from reaching one plant to reaching another, over any number of deliveries."""
        problem, plants = self.problem, len(self.problem.plants)
        if (int(self._fresh.sum()) + plants * len(self._supplying)) * plants > _MOST_WORK:
            return np.zeros((plants, plants), np.int64)
        onward = np.zeros((plants, plants), np.int64)
        onward[~self._fresh.any(axis=0)] = NO_ROAD
        for plant in self._supplying:
            orders = self._fresh[:, plant]
            leaves = problem.lead[orders, plant] + self._stay[orders]
            onward[plant] = (leaves[:, None] + problem.back.minutes[orders]).min(axis=0, initial=NO_ROAD)
        np.fill_diagonal(onward, 0)
        for via in self._supplying:
            np.minimum(onward, onward[:, via, None] + onward[via], out=onward)
        return onward

    def _with_shortcuts(self, direct: NDArray[np.int64]) -> NDArray[np.int64]:
        if direct.size * len(self._supplying) > _MOST_WORK:
            return np.broadcast_to(direct.min(axis=1, keepdims=True), direct.shape)
        least = direct.copy()
        for via in self._supplying:
            np.minimum(least, direct[:, via, None] + self._onward[via], out=least)
        return least

    @cached_property
    def from_home(self) -> NDArray[np.int64]:
        """The least minutes from leaving a home to being at a plant, indexed [home, plant]."""
        return self._with_shortcuts(self.problem.transfer.minutes)

    @cached_property
    def from_site(self) -> NDArray[np.int64]:
        """The least minutes from leaving a site to being at a plant, indexed [order, plant]."""
        return self._with_shortcuts(self.problem.back.minutes)

    @cached_property
    def _shifts(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """By home: the first start and the last end of a shift."""
        starts, ends = np.full((2, len(self.problem.plants)), [[NO_ROAD], [-NO_ROAD]])
        for truck in self.problem.trucks:
            starts[truck.home] = min(starts[truck.home], truck.starts)
            ends[truck.home] = max(ends[truck.home], truck.ends)
        return starts, ends

    @cached_property
    def first_loading(self) -> NDArray[np.int64]:
        """The first loading at each plant that a truck can be there for."""
        arrivals = (self._shifts[0][:, None] + self.from_home).min(axis=0, initial=NO_ROAD).tolist()
        return np.array([p.slot_from(t) for p, t in zip(self.problem.plants, arrivals, strict=True)], np.int64)

    @cached_property
    def _last_loading(self) -> NDArray[np.int64]:
        return np.array([plant.last for plant in self.problem.plants], np.int64)

    def _narrow(self, order: int) -> str | None:
        """Fill in the order's window and plants, or say why it has none."""
        problem, job, quickest = self.problem, self.problem.orders[order], int(self.quickest[order])
        if not problem.trucks:
            return "the day has no trucks"
        if not problem.allowed[order].any():
            return "no plant can make its mix"
        if not self._fresh[order].any():
            return self._too_far(order)
        working = self._fresh[order] & (self.first_loading <= self._last_loading)
        if not working.any():
            return "no plant can reach it in time: no truck gets to a plant near enough before that closes"
        arrives = self.first_loading + problem.lead[order]
        opens = max(job.earliest, int(arrives[working].min()))
        if opens > job.latest:
            due = f"its first pour is due by {clock(job.latest)}"
            return f"no plant can reach it in time: {due}, and no load arrives before {clock(opens)}"
        last_pour = opens + (self.fewest_loads[order] - 1) * max(job.spacing, quickest)
        spoils = self._last_loading + job.max_age - quickest
        must_leave = int((self._shifts[1] - self.from_site[order])[self.from_site[order] < NO_ROAD].max(initial=-1))
        limits = {
            "the day's 7 days are over": WEEK - quickest,
            f"it could not end by {clock(job.finish_by)}": job.finish_by - quickest,
            "no plant can reach it in time with fresh concrete: they close too early": int(spoils[working].max()),
            "no truck could then get home within its shift": must_leave - int(self._stay[order]),
        }
        cause = min(limits, key=limits.__getitem__)
        if last_pour > limits[cause]:
            return f"its last pour cannot start before {clock(last_pour)}, and {cause}"
        most_loads = -(-job.volume // problem.sizes[0][0])
        slowest = max(job.step(unload) for _, unload in problem.sizes)
        closes = min(limits[cause], job.latest + (most_loads - 1) * (slowest + job.max_gap))
        self.opens[order], self.closes[order] = opens, closes
        self.usable[order] = working & (arrives <= closes) & (spoils >= opens)
        return None if self.usable[order].any() else "no plant can reach it in time: none is open when it is due"

    def pour_window(self, order: int, rank: int) -> tuple[int, int]:
        """The earliest and the latest start of the order's pour number `rank`, counted from 0."""
        job = self.problem.orders[order]
        steps = [job.step(unload) for _, unload in self.problem.sizes]
        still_to_come = max(self.fewest_loads[order] - 1 - rank, 0)
        by_start = job.latest + rank * (max(steps) + job.max_gap)
        by_end = int(self.closes[order]) - still_to_come * min(steps)
        return int(self.opens[order]) + rank * min(steps), min(by_start, by_end)

    def _too_far(self, order: int) -> str:
        lead = np.where(self.problem.allowed[order], self.problem.lead[order], NO_ROAD)
        if lead.min() >= NO_ROAD:
            return "no plant can reach it: no leg leads there"
        return (
            f"no plant can reach it in time: from {self.problem.day.plants[int(lead.argmin())].id}, loading, "
            f"driving and pouring take {lead.min() + self.quickest[order]} min, "
            f"and its concrete keeps for {self.problem.orders[order].max_age} min"
        )
