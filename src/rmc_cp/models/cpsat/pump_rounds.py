"""Rule 9: the choice of pumps and the sequence of their sites, as a routing problem whose nodes are orders."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise, permutations
from typing import NamedTuple

import numpy as np
from ortools.sat.python.cp_model import IntVar, LinearExpr

from rmc_cp.core.indexed import NO_LIMIT, NO_PUMP, IndexedLoad
from rmc_cp.core.pump_hours import pump_arrivals
from rmc_cp.core.roads import NO_ROAD
from rmc_cp.models.cpsat.families import family
from rmc_cp.models.cpsat.formulation import Formulation, Value
from rmc_cp.models.cpsat.pours import PourVariables
from rmc_cp.models.cpsat.step_function import step_function


class Move(NamedTuple):
    """A pump's way from one order's site to another's. None stands for its home."""

    pump: int
    origin: int | None
    goal: int | None


class PumpRounds:
    """The round of each pump, from home to home. On a day without pumps it adds nothing to the model."""

    def __init__(self, form: Formulation, pours: PourVariables) -> None:
        self.model = form.model
        self._form = form
        self._pours = pours
        self._pumps = form.problem.pumps
        self.serves: dict[tuple[int, int], IntVar] = {}
        """For each pump and order, whether that pump serves the order."""
        self.moves: dict[Move, IntVar] = {}
        self._each_site_has_a_pump()
        for pump in range(len(self._pumps.rows)):
            orders = [order for own, order in self.serves if own == pump]
            self._pumps_keep_their_shifts(pump, orders)
            self._pumps_are_set_up_in_time(pump, orders)
        self._pumps_drive_rounds()
        metres = [int(self._pumps.ways.metres[self._stops(move)]) for move in self.moves]
        self.metres = LinearExpr.weighted_sum(list(self.moves.values()), metres)

    @family
    def _each_site_has_a_pump(self) -> None:
        for order, served in self._form.demand.served.items():
            if order in self._pumps.stop_of:
                choices = {(hours.pump, order): self.model.new_bool_var("") for hours in self._form.reach.pumps[order]}
                self.model.add(LinearExpr.sum(list(choices.values())) == served)
                self.serves |= choices

    @family
    def _pumps_keep_their_shifts(self, pump: int, orders: list[int]) -> None:
        """Add the ways from home and back. One end of each is at a known time, so its traffic is known too."""
        row = self._pumps.rows[pump]
        for order in orders:
            out = Move(pump, None, order)
            if self._has_a_way(out):
                ready = self._pumps.arrival(row.starts, *self._stops(out)) + row.setup
                self.model.add(self._pours.first(order) >= ready).only_enforce_if(self._new_move(out))
            home = Move(pump, order, None)
            if self._has_a_way(home):
                used = self._new_move(home)
                if row.ends < NO_LIMIT:
                    done_by = self._pumps.departure(row.ends, *self._stops(home)) - row.washout
                    self.model.add(self._pours.end(order) <= done_by).only_enforce_if(used)

    @family
    def _pumps_are_set_up_in_time(self, pump: int, orders: list[int]) -> None:
        """Add the ways from site to site that can be driven in time."""
        row = self._pumps.rows[pump]
        for origin, goal in permutations(orders, 2):
            self._form.check_size()
            move = Move(pump, origin, goal)
            first_end, last_end = self._pours.end_window(origin)
            ends = np.arange(first_end, last_end + 1)
            ready = pump_arrivals(self._form.problem, ends + row.washout, *self._stops(move)) + row.setup
            if ready[0] > self._form.reach.pour_window(goal, 0)[1]:
                continue
            used = self._new_move(move)
            end = self._pours.end(origin)
            minutes = dict(zip(ends.tolist(), (ready - ends).tolist(), strict=True))
            with self._form.unhinted():
                between = step_function(self.model, used, end, minutes)
            self.model.add(end + between <= self._pours.first(goal)).only_enforce_if(used)

    @family
    def _pumps_drive_rounds(self) -> None:
        """Join the moves into one round for each pump. Time runs forward along each, so there is no subtour."""
        leaving, arriving = defaultdict(list), defaultdict(list)
        for (pump, origin, goal), used in self.moves.items():
            leaving[pump, origin].append(used)
            arriving[pump, goal].append(used)
        for (pump, order), serves in self.serves.items():
            self.model.add(LinearExpr.sum(arriving[pump, order]) == serves)
            self.model.add(LinearExpr.sum(leaving[pump, order]) == serves)
        for pump in range(len(self._pumps.rows)):
            if leaving[pump, None]:
                self.model.add_at_most_one(leaving[pump, None])

    def _new_move(self, move: Move) -> IntVar:
        self.moves[move] = self.model.new_bool_var("")
        return self.moves[move]

    def _stops(self, move: Move) -> tuple[int, int]:
        origin, goal = (move.pump if end is None else self._pumps.stop_of[end] for end in (move.origin, move.goal))
        return origin, goal

    def _has_a_way(self, move: Move) -> bool:
        return bool(self._pumps.ways.minutes[self._stops(move)] < NO_ROAD)

    def values(self, loads: list[IndexedLoad]) -> Iterator[tuple[IntVar, int]]:
        """Yield the variables that a plan sets to 1. The loads must be in the order of their pours."""
        sites = defaultdict(list)
        for pump, order in dict.fromkeys((load.pump, load.order) for load in loads if load.pump != NO_PUMP):
            sites[pump].append(order)
            yield self.serves[pump, order], 1
        for pump, orders in sites.items():
            yield from ((self.moves[Move(pump, *ends)], 1) for ends in pairwise([None, *orders, None]))

    def with_pumps(self, loads: list[IndexedLoad], value: Value) -> list[IndexedLoad]:
        """Return the loads with the pumps that a solution gives their orders."""
        chosen = {order: pump for (pump, order), serves in self.serves.items() if value(serves)}
        return [load._replace(pump=chosen.get(load.order, NO_PUMP)) for load in loads]
