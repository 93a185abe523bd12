"""A bound from the linear relaxation of the minute-by-minute flow model. See models/bounds.md.

That LP is too large to write down. Its dual is climbed instead, and any prices on the way give a true bound.
"""

import math
import time

import numpy as np

from rmc_cp.core.coverage import Coverage
from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.problem import Problem
from rmc_cp.core.roads import NO_ROAD
from rmc_cp.models import relaxed_orders as relaxed
from rmc_cp.models.limits import TooLarge, require_coverage
from rmc_cp.models.relaxed_orders import NO_NODE, Relaxation, evaluate, make_falling
from rmc_cp.runtime.arrays import Floats, Ints, Table, table, table_of

# Trucks of a class flow as one, and each load chooses its plant by itself.
LAGRANGIAN = Coverage(
    name="Lagrangian",
    levels="unserved left_out trucks metres",
    exact="""volume start early late unload_minutes spacing max_gap wash_minutes max_age finish_by priority plants
        capacity truck.unload_minutes open close load_minutes travel uneven_steps carriers""",
    relaxed="single_plant home shift_start shift_end max_drive_minutes bays economics scenario surcharges",
)

_Leg = tuple[int, int, int]
"""The fields of a `LegRow`."""

_MOST_CELLS = 30_000_000
_RENT_STEP = 0.03  # for a minute of a truck, as a share of the step
_MEMORY = 0.9  # of the slope, which is averaged over the last steps
_FIRST_STEP, _LAST_STEP = 0.3, 0.001  # as shares of what a load is worth on the level


class Lagrangian:
    def __init__(self, incumbent: Incumbent) -> None:
        require_coverage(incumbent, LAGRANGIAN)
        self.incumbent, self.problem, self.reach = incumbent, incumbent.problem, incumbent.reach
        self.horizon = int(self.reach.closes.max()) + 2
        if 2 * len(self.problem.plants) * len(self.problem.table.classes) * self.horizon > _MOST_CELLS:
            raise TooLarge
        self.penalty = sum(self.problem.orders[order].penalty for order in self.reach.possible)
        self.relaxation, self.bays = self._lay_out()

    def tighten(self, level: int, seconds: float, most_steps: int = 4000) -> None:
        """Raise the incumbent's bound on a level, given the levels before it."""
        r, name, given = self.relaxation, self.problem.levels[level], self.incumbent.rank[:level]
        name = name if level else "unserved"
        limits = dict(zip(("unserved", "trucks"), given, strict=False))
        unit = max(self.incumbent.rank[level] if level else self.penalty, 1) / self.reach.loads
        # The prices of the earlier levels, scaled like the others: for a load left out, and for a truck.
        load_penalty, spare = self.penalty / self.reach.loads, limits.get("unserved", self.reach.lost) - self.reach.lost
        extra = np.array([3 * unit if spare else 1e4 * unit, 0.0])
        r.worth[:], r.bay_price[:] = 0, 0
        worth, bay_prices, earlier = (
            _TruckPrices(r, self.problem, self.horizon),
            _Subgradient(r.bay_price),
            _Subgradient(extra),
        )
        started, best, reported = time.monotonic(), -math.inf, 0.0
        for step in range(most_steps):
            self.incumbent.timer.raise_if_stopped()
            used = max(step / most_steps, (time.monotonic() - started) / max(seconds, 1e-9))
            if used >= 1 or self.incumbent.is_proved(level):
                break
            per_unserved = 1.0 if name == "unserved" else extra[0] / load_penalty
            per_truck = 1.0 if name == "trucks" else extra[1]
            total, unserved, trucks = evaluate(r, float(name == "metres"), per_truck, per_unserved)
            charges = r.bay_price @ self.bays + extra[1] * limits.get("trucks", 0) + per_unserved * spare
            rounding = 1e-11 * (abs(total) + charges + self.reach.loads * r.worth.max()) + 1e-6
            best = max(best, total - charges - rounding + (self.reach.lost if name == "unserved" else 0))
            if time.monotonic() > reported + 0.25:
                reported = time.monotonic()
                self.incumbent.prove(given, best, LAGRANGIAN)
            size = unit * _FIRST_STEP * (_LAST_STEP / _FIRST_STEP) ** used
            slopes = np.array([(unserved - spare) / load_penalty, trucks - limits.get("trucks", math.inf)])
            worth.step_up(size)
            bay_prices.step_up(r.bays_used - self.bays, size)
            earlier.step_up(np.clip(slopes, -3, 3), size)
            np.maximum(r.bay_price, 0, out=r.bay_price)
            np.maximum(extra, 0, out=extra)
        self.incumbent.prove(given, max(best, 0), LAGRANGIAN)

    def _lay_out(self) -> tuple[Relaxation, Floats]:
        problem = self.problem
        lines = _Lines(problem, self.horizon)
        rows: list[tuple[int, ...]] = []
        legs: list[_Leg] = []
        states: list[tuple[int, int]] = []
        after: list[list[int]] = []
        for index in self.reach.possible:
            self.incumbent.timer.raise_if_stopped()
            row, opens, closes = problem.orders[index], self.reach.opens[index], self.reach.closes[index]
            hauls, backs = self._legs(index, lines)
            windows, following = self._states(index)
            rows.append(
                (row.penalty, opens, closes, row.max_gap, len(states), len(windows), len(legs), len(hauls), len(backs))
            )
            legs += hauls + backs
            states += windows
            after += following
        orders = table_of(relaxed.OrderRow, rows)
        terms = [
            [(own.step, own.stay, own.keep, own.pour_by if own.allowed else -1) for own in problem.table.terms[index]]
            for index in self.reach.possible
        ]
        longest, most_states = int((orders["closes"] - orders["opens"]).max()) + 1, int(orders["states"].max())
        if longest * most_states > _MOST_CELLS // 4 or lines.node_at.size > _MOST_CELLS:
            raise TooLarge
        metres, minutes = problem.transfer
        relaxation = Relaxation(
            orders=orders,
            terms=table_of(relaxed.TermsRow, terms),
            legs=table_of(relaxed.LegRow, legs),
            states=table_of(relaxed.State, states),
            after=np.array(after, np.int64),
            trucks=lines.trucks(),
            transfers=table(relaxed.LegRow, metres.shape, cost=metres, minutes=minutes, plant=np.arange(len(metres))),
            node_at=lines.node_at,
            node_time=lines.node_time,
            slot_of=lines.slot_of,
            line_ends=lines.ends,
            worth=np.zeros(len(lines.node_time)),
            bay_price=np.zeros(len(lines.bays)),
            shortage=np.zeros(len(lines.node_time)),
            bays_used=np.zeros(len(lines.bays)),
            load_cost=np.zeros((len(problem.table.classes), longest)),
            to_go=np.zeros((most_states, longest)),
            ahead=np.zeros((most_states, longest)),
            window=np.zeros(longest, np.int64),
        )
        return relaxation, lines.bays

    def _legs(self, order: int, lines: "_Lines") -> tuple[list[_Leg], list[_Leg]]:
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
        row, closes = self.problem.orders[order], int(self.reach.closes[order])
        windows, waiting = {0: (int(self.reach.opens[order]), min(row.latest, closes))}, [0]
        allowed = self.problem.table.allowed(order).values()
        while waiting:
            if len(windows) > 2000:
                raise TooLarge
            waiting.remove(volume := min(waiting))
            for terms in allowed:
                if (more := volume + terms.full) < row.volume:
                    opens, latest = (end + terms.step for end in windows[volume])
                    waiting += [more] * (more not in windows)
                    known = windows.get(more, (closes, 0))
                    windows[more] = min(known[0], opens), min(max(known[1], latest + row.max_gap), closes)
        number = {volume: index for index, volume in enumerate(sorted(windows))}
        after = [[number.get(v + terms.full, NO_NODE) for terms in self.problem.table.terms[order]] for v in number]
        return [windows[volume] for volume in number], after


class _Lines:
    """For each truck class: a line for each plant's slots, then one for the ends of the shifts at each plant."""

    def __init__(self, problem: Problem, horizon: int) -> None:
        self.problem, plants = problem, len(problem.plants)
        # A shift that ends after the horizon is taken never to end, which only relaxes it.
        self.shift_end = [min(truck.ends, horizon) for truck in problem.trucks]
        times: list[Ints] = []
        for truck_class in range(len(problem.table.classes)):
            times += [plant.array_until(horizon - 1) for plant in problem.plants]
            ends: list[set[int]] = [set() for _ in problem.plants]
            for trucks in problem.kinds:
                if problem.trucks[trucks[0]].truck_class == truck_class:
                    ends[problem.trucks[trucks[0]].home].add(self.shift_end[trucks[0]])
            times += [np.array(sorted(home), np.int64) for home in ends]
        self.node_time = np.concatenate(times)
        self.ends = np.cumsum([len(line) for line in times])
        self.in_use = sorted({line % (2 * plants) for line, nodes in enumerate(times) if len(nodes)})
        node_at = np.empty((len(times), horizon + 1), np.int32)
        for row, line, end in zip(node_at, times, self.ends, strict=True):
            position = np.searchsorted(line, np.arange(horizon + 1))
            row[:] = np.where(position < len(line), end - len(line) + position, NO_NODE)
        self.node_at = node_at.reshape(len(problem.table.classes), 2 * plants, horizon + 1)
        slots = self.ends[plants - 1]
        first_of_class = np.repeat(
            (self.ends - [len(line) for line in times])[:: 2 * plants],
            np.diff(self.ends[2 * plants - 1 :: 2 * plants], prepend=0),
        )
        self.slot_of = np.minimum(np.arange(len(self.node_time)) - first_of_class, slots - 1)
        bays = [p.bays if p.load_minutes else len(problem.trucks) for p in problem.plants]
        self.bays = np.repeat(bays, [len(line) for line in times[:plants]]).astype(float)

    def trucks(self) -> Table[relaxed.Kind]:
        rows = []
        for trucks in self.problem.kinds:
            truck = self.problem.trucks[trucks[0]]
            end_node = self.node_at[truck.truck_class, len(self.problem.plants) + truck.home, self.shift_end[trucks[0]]]
            rows.append((truck.truck_class, truck.home, truck.starts, end_node, len(trucks)))
        return table_of(relaxed.Kind, rows)


class _TruckPrices:
    """The price of a truck at each node, as a local part plus a rent for each minute of the day still to come.

    The local parts alone would take thousands of steps to build the slope that a shortage of trucks calls for.
    """

    def __init__(self, r: Relaxation, problem: Problem, horizon: int) -> None:
        self.r, self.local = r, _Subgradient(np.zeros_like(r.worth))
        self.rents = _Subgradient(np.zeros((len(problem.table.classes), horizon + 1)))
        truck_class = np.searchsorted(r.line_ends, np.arange(len(r.worth)), side="right") // (2 * len(problem.plants))
        self.minute = truck_class * (horizon + 1) + r.node_time
        self.fleets = np.bincount(r.trucks["truck_class"], r.trucks["count"])[:, None]

    def step_up(self, size: float) -> None:
        r, rents = self.r, self.rents.prices
        lacking = np.bincount(self.minute, r.shortage, rents.size).reshape(rents.shape).cumsum(axis=1)
        self.rents.step_up(np.clip(lacking / self.fleets, -1, 1), _RENT_STEP * size)
        np.maximum(rents, 0, out=rents)
        self.local.step_up(r.shortage, size)
        make_falling(self.local.prices, r.line_ends)
        r.worth[:] = self.local.prices + rents[:, ::-1].cumsum(axis=1)[:, ::-1].ravel()[self.minute]


class _Subgradient:
    """Moves prices along the recent average of their slope."""

    def __init__(self, prices: Floats) -> None:
        self.prices, self.direction = prices, np.zeros_like(prices)

    def step_up(self, slope: Floats, size: float) -> None:
        self.direction += (1 - _MEMORY) * (slope - self.direction)
        self.prices += size * self.direction
