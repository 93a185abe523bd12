"""A bound from the linear relaxation of the minute-by-minute flow model. See models/bounds.md.

That LP is too large to write down. Its dual is climbed instead, and any prices on the way give a true bound.
"""

import math
import time
from typing import Any

import numpy as np

from rmc_cp.core.incumbent import Board
from rmc_cp.core.problem import Problem
from rmc_cp.core.roads import NO_ROAD
from rmc_cp.models import relaxed_orders as relaxed
from rmc_cp.models.demand import TooLarge
from rmc_cp.models.relaxed_orders import NO_NODE, Relaxation, evaluate, make_falling

_MOST_CELLS = 30_000_000
_RENT_STEP = 0.03  # for a minute of a truck, as a share of the step
_MEMORY = 0.9  # of the slope, which is averaged over the last steps
_FIRST_STEP, _LAST_STEP = 0.3, 0.001  # as shares of what a load is worth on the level


class Lagrangian:
    def __init__(self, board: Board) -> None:
        self.board, self.problem, self.reach = board, board.problem, board.reach
        self.horizon = int(self.reach.closes.max()) + 2
        if 2 * len(self.problem.plants) * len(self.problem.sizes) * self.horizon > _MOST_CELLS:
            raise TooLarge
        self.penalty = sum(self.problem.orders[order].penalty for order in self.reach.possible)
        self.lost = sum(job.penalty for job in self.problem.orders) - self.penalty
        self.relaxation, self.bays = self._lay_out()

    def tighten(self, level: int, seconds: float, most_steps: int = 4000) -> None:
        """Raise the board's bound on a level, given the levels before it."""
        r, name, given = self.relaxation, self.problem.levels[level], self.board.rank[:level]
        name = name if level else "unserved"
        limits = dict(zip(("unserved", "trucks"), given, strict=False))
        unit = max(self.board.rank[level] if level else self.penalty, 1) / self.reach.loads
        # The prices of the earlier levels, scaled like the others: for a load left out, and for a truck.
        load_penalty, spare = self.penalty / self.reach.loads, limits.get("unserved", self.lost) - self.lost
        extra = np.array([3 * unit if spare else 1e4 * unit, 0.0])
        r.worth[:], r.bay_price[:] = 0, 0
        worth, bay_prices, earlier = (_Worth(r, self.problem, self.horizon), _Climber(r.bay_price), _Climber(extra))
        started, best, reported = time.monotonic(), -math.inf, 0.0
        for step in range(most_steps):
            self.board.keep_going()
            used = max(step / most_steps, (time.monotonic() - started) / max(seconds, 1e-9))
            if used >= 1 or self.board.is_proved(level):
                break
            per_unserved = 1.0 if name == "unserved" else extra[0] / load_penalty
            per_truck = 1.0 if name == "trucks" else extra[1]
            total, unserved, trucks = evaluate(r, float(name == "metres"), per_truck, per_unserved)
            charges = r.bay_price @ self.bays + extra[1] * limits.get("trucks", 0) + per_unserved * spare
            rounding = 1e-11 * (abs(total) + charges + self.reach.loads * r.worth.max()) + 1e-6
            best = max(best, total - charges - rounding + (self.lost if name == "unserved" else 0))
            if time.monotonic() > reported + 0.25:
                reported = time.monotonic()
                self.board.prove(given, best, "Lagrangian")
            size = unit * _FIRST_STEP * (_LAST_STEP / _FIRST_STEP) ** used
            slopes = np.array([(unserved - spare) / load_penalty, trucks - limits.get("trucks", math.inf)])
            worth.climb(size)
            bay_prices.climb(r.bays_used - self.bays, size)
            earlier.climb(np.clip(slopes, -3, 3), size)
            np.maximum(r.bay_price, 0, out=r.bay_price)
            np.maximum(extra, 0, out=extra)
        self.board.prove(given, max(best, 0), "Lagrangian")

    def _lay_out(self) -> tuple[Relaxation, Any]:
        problem = self.problem
        lines = _Lines(problem, self.horizon)
        orders, sizes, legs, states, after = (list[Any]() for _ in range(5))
        for index in self.reach.possible:
            self.board.keep_going()
            job, opens, closes = problem.orders[index], self.reach.opens[index], self.reach.closes[index]
            hauls, backs = self._legs(index, lines)
            windows, following = self._states(index)
            orders.append(
                (job.penalty, opens, closes, job.max_gap, len(states), len(windows), len(legs), len(hauls), len(backs))
            )
            unloads = [(job.step(own), job.unloading(own)) for _, own in problem.sizes]
            sizes.append([(step, u + job.wash, job.max_age - u, job.finish_by - u) for step, u in unloads])
            legs += hauls + backs
            states += windows
            after += following
        table = np.array(orders, relaxed.ORDER)
        longest, most_states = int((table["closes"] - table["opens"]).max()) + 1, int(table["states"].max())
        if longest * most_states > _MOST_CELLS // 4 or lines.node_at.size > _MOST_CELLS:
            raise TooLarge
        transfers = np.zeros(problem.transfer.metres.shape, relaxed.LEG)
        transfers["cost"], transfers["minutes"] = problem.transfer
        transfers["plant"] = np.arange(len(problem.plants))
        relaxation = Relaxation(
            orders=table,
            sizes=np.array(sizes, relaxed.SIZE),
            legs=np.array(legs, relaxed.LEG),
            states=np.array(states, relaxed.STATE),
            after=np.array(after, np.int64),
            trucks=lines.trucks(),
            transfers=transfers,
            node_at=lines.node_at,
            node_time=lines.node_time,
            slot_of=lines.slot_of,
            line_ends=lines.ends,
            worth=np.zeros(len(lines.node_time)),
            bay_price=np.zeros(len(lines.bays)),
            shortage=np.zeros(len(lines.node_time)),
            bays_used=np.zeros(len(lines.bays)),
            load_cost=np.zeros((len(problem.sizes), longest)),
            to_go=np.zeros((most_states, longest)),
            ahead=np.zeros((most_states, longest)),
            window=np.zeros(longest, np.int64),
        )
        return relaxation, lines.bays

    def _legs(self, order: int, lines: "_Lines") -> tuple[list[Any], list[Any]]:
        problem, plants = self.problem, len(self.problem.plants)
        hauls = [
            (problem.haul.metres[order, p], p, problem.lead[order, p]) for p in self.reach.usable[order].nonzero()[0]
        ]
        backs = [
            (problem.back.metres[order, line % plants], line, problem.back.minutes[order, line % plants])
            for line in lines.in_use
            if problem.back.minutes[order, line % plants] < NO_ROAD
        ]
        return sorted(hauls), backs

    def _states(self, order: int) -> tuple[list[tuple[int, int]], list[list[int]]]:
        """The volumes that the order can have received, least first: their windows, and what follows each."""
        job, closes = self.problem.orders[order], int(self.reach.closes[order])
        windows, waiting = {0: (int(self.reach.opens[order]), min(job.latest, closes))}, [0]
        while waiting:
            if len(windows) > 2000:
                raise TooLarge
            waiting.remove(volume := min(waiting))
            for capacity, own in self.problem.sizes:
                if (more := volume + capacity) < job.volume:
                    opens, latest = (end + job.step(own) for end in windows[volume])
                    waiting += [more] * (more not in windows)
                    known = windows.get(more, (closes, 0))
                    windows[more] = min(known[0], opens), min(max(known[1], latest + job.max_gap), closes)
        number = {volume: index for index, volume in enumerate(sorted(windows))}
        after = [[number.get(volume + capacity, NO_NODE) for capacity, _ in self.problem.sizes] for volume in number]
        return [windows[volume] for volume in number], after


class _Lines:
    """For each size: a line for each plant's slots, then one for the ends of the shifts at each plant."""

    def __init__(self, problem: Problem, horizon: int) -> None:
        self.problem, plants = problem, len(problem.plants)
        # A shift that ends after the horizon is taken never to end, which only relaxes it.
        self.shift_end = [min(truck.ends, horizon) for truck in problem.trucks]
        times: list[Any] = []
        for size in range(len(problem.sizes)):
            times += [np.arange(p.first, min(p.last, horizon - 1) + 1, max(p.load_minutes, 1)) for p in problem.plants]
            ends: list[set[int]] = [set() for _ in problem.plants]
            for trucks in problem.classes:
                if problem.size_of(trucks[0]) == size:
                    ends[problem.trucks[trucks[0]].home].add(self.shift_end[trucks[0]])
            times += [np.array(sorted(home), np.int64) for home in ends]
        self.node_time = np.concatenate(times)
        self.ends = np.cumsum([len(line) for line in times])
        self.in_use = sorted({line % (2 * plants) for line, nodes in enumerate(times) if len(nodes)})
        node_at = np.empty((len(times), horizon + 1), np.int32)
        for row, line, end in zip(node_at, times, self.ends, strict=True):
            position = np.searchsorted(line, np.arange(horizon + 1))
            row[:] = np.where(position < len(line), end - len(line) + position, NO_NODE)
        self.node_at = node_at.reshape(len(problem.sizes), 2 * plants, horizon + 1)
        slots = self.ends[plants - 1]
        first_of_size = np.repeat(
            (self.ends - [len(line) for line in times])[:: 2 * plants],
            np.diff(self.ends[2 * plants - 1 :: 2 * plants], prepend=0),
        )
        self.slot_of = np.minimum(np.arange(len(self.node_time)) - first_of_size, slots - 1)
        bays = [p.bays if p.load_minutes else len(problem.trucks) for p in problem.plants]
        self.bays = np.repeat(bays, [len(line) for line in times[:plants]]).astype(float)

    def trucks(self) -> Any:
        rows = []
        for trucks in self.problem.classes:
            truck, size = self.problem.trucks[trucks[0]], self.problem.size_of(trucks[0])
            end_node = self.node_at[size, len(self.problem.plants) + truck.home, self.shift_end[trucks[0]]]
            rows.append((size, truck.home, truck.starts, end_node, len(trucks)))
        return np.array(rows, relaxed.TRUCK)


class _Worth:
    """The price of a truck at each node, as a local part plus a rent for each minute of the day still to come.

    The local parts alone would take thousands of steps to build the slope that a shortage of trucks calls for.
    """

    def __init__(self, r: Relaxation, problem: Problem, horizon: int) -> None:
        self.r, self.local = r, _Climber(np.zeros_like(r.worth))
        self.rents = _Climber(np.zeros((len(problem.sizes), horizon + 1)))
        size = np.searchsorted(r.line_ends, np.arange(len(r.worth)), side="right") // (2 * len(problem.plants))
        self.minute = size * (horizon + 1) + r.node_time
        self.fleets = np.bincount(r.trucks["size"], r.trucks["count"])[:, None]

    def climb(self, size: float) -> None:
        r, rents = self.r, self.rents.prices
        lacking = np.bincount(self.minute, r.shortage, rents.size).reshape(rents.shape).cumsum(axis=1)
        self.rents.climb(np.clip(lacking / self.fleets, -1, 1), _RENT_STEP * size)
        np.maximum(rents, 0, out=rents)
        self.local.climb(r.shortage, size)
        make_falling(self.local.prices, r.line_ends)
        r.worth[:] = self.local.prices + rents[:, ::-1].cumsum(axis=1)[:, ::-1].ravel()[self.minute]


class _Climber:
    """Moves prices along the recent average of their slope."""

    def __init__(self, prices: Any) -> None:
        self.prices, self.direction = prices, np.zeros_like(prices)

    def climb(self, slope: Any, size: float) -> None:
        self.direction += (1 - _MEMORY) * (slope - self.direction)
        self.prices += size * self.direction
