"""Laying the pumps' rounds out in the tables of the Lagrangian bound."""

from collections import defaultdict

import numpy as np

from rmc_cp.core.pump_hours import pump_arrivals, pump_departures
from rmc_cp.core.reach import Reach
from rmc_cp.models.lagrangian import tables as rows
from rmc_cp.models.lagrangian.delays import Delays
from rmc_cp.models.lagrangian.tables import Rounds
from rmc_cp.runtime.arrays import Ints, Table, table, table_of

_WORK_FOR_A_LOAD = 10_000  # pairs of a way and a minute, so that the pumps take no longer in a step than the orders
_LEAST_WORK = 200_000  # so many are allowed on any day


class RoundsLayout:
    """The builder of the pumps' tables. The n-th of its `orders` has the ties 2n and 2n + 1.

    If the rounds would take too long to price, it has no orders.
    """

    def __init__(self, reach: Reach, delays: Delays, cost_weight: int) -> None:
        self._reach = reach
        self._delays = delays
        self._cost = reach.problem.pump_cost * cost_weight
        self.orders = [order for order in reach.pumps if order not in reach.impossible]
        self._windows = np.array([self._window(order) for order in self.orders], np.int64).reshape(-1, 4)
        self._stops = np.array([reach.problem.pumps.stop_of[order] for order in self.orders], np.int64)
        if not self._lay_out():
            self.orders = []
            self._lay_out()

    def _window(self, order: int) -> tuple[int, int, int, int]:
        """Return the first and the last start of the order's first pour, and the same of its last pour's end."""
        return *self._reach.pour_window(order, 0), *self._reach.ends(order)

    def _lay_out(self) -> bool:
        """Fill the lists of rows, and return whether they stay within the limit on the work of one step."""
        self._kinds: list[tuple[int, ...]] = []
        self._sites = [table(rows.Site, 0)]
        self._ways = [table(rows.Way, 0)]
        spare_work = _LEAST_WORK + _WORK_FOR_A_LOAD * self._reach.loads
        for pumps, own in self._alike():
            spare_work -= len(own) ** 2
            if spare_work >= 0:
                spare_work -= self._add_kind(pumps, own)
            if spare_work < 0:
                return False
        return True

    def _alike(self) -> list[tuple[list[int], list[int]]]:
        """Return the pumps of each kind, and the positions in `orders` of those that they can serve."""
        pumps = self._reach.problem.pumps
        serves = defaultdict(list)
        for position, order in enumerate(self.orders):
            for hours in self._reach.pumps[order]:
                serves[hours.pump].append(position)
        kinds = defaultdict(list)
        for pump, own in serves.items():
            from_and_to_home = (part[pump].tobytes() + part[:, pump].tobytes() for part in pumps.ways)
            kinds[(pumps.rows[pump], *own, *from_and_to_home)].append(pump)
        return [(alike, serves[alike[0]]) for alike in kinds.values()]

    def _add_kind(self, pumps: list[int], own: list[int]) -> int:
        """Add the rows of one kind of pump, and return the work that they add to a step."""
        problem = self._reach.problem
        home = pumps[0]
        row = problem.pumps.rows[home]
        stops = self._stops[own]
        opens, last_start, first_end, last_end = self._windows[own].T
        origins, ways = self._ways_between(home, own)
        counts = np.bincount(origins, minlength=len(own))
        sites = table(
            rows.Site,
            len(own),
            ready_tie=2 * np.array(own),
            end_tie=2 * np.array(own) + 1,
            opens=opens,
            last_start=last_start,
            first_end=first_end,
            last_end=last_end,
            cost_out=self._cost[home, stops],
            first_ready=np.maximum(pump_arrivals(problem, row.starts, home, stops) + row.setup, opens),
            cost_home=self._cost[stops, home],
            home_by=pump_departures(problem, row.ends, stops, home) - row.washout,
            first_way=sum(map(len, self._ways)) + np.cumsum(counts) - counts,
            ways=counts,
        )
        run = sum(map(len, self._sites)), len(own)
        self._kinds.append((len(pumps), row.setup, row.washout, *run, opens.min(), last_end.max()))
        self._sites.append(sites)
        self._ways.append(ways)
        on_ways = np.minimum(ways["last_end"], last_end[origins]) + 1 - first_end[origins]
        return int(on_ways.sum() + len(own) * (last_end.max() - opens.min()))

    def _ways_between(self, pump: int, own: list[int]) -> tuple[Ints, Table[rows.Way]]:
        """Return the ways between those sites that can be in time, and the site from which each leads."""
        problem = self._reach.problem
        row = problem.pumps.rows[pump]
        stops = self._stops[own]
        opens, last_start, first_end, _ = self._windows[own].T
        last_end = pump_departures(problem, last_start - row.setup, stops[:, None], stops) - row.washout
        fits = last_end >= first_end[:, None]
        np.fill_diagonal(fits, False)
        origins, goals = fits.nonzero()
        goals = goals[np.lexsort((-last_end[origins, goals], origins))]
        cells = stops[origins], stops[goals]
        minutes = problem.pumps.ways.minutes[cells]
        onward = problem.pumps.ways.onward[cells]
        return origins, table(
            rows.Way,
            len(goals),
            last_end=last_end[origins, goals],
            goal=goals,
            opens=opens[goals],
            cost=self._cost[cells],
            minutes=minutes,
            delays=self._delays.rows(minutes),
            onward=onward,
            onward_delays=self._delays.rows(onward),
        )

    def cheapest_ways(self) -> Ints:
        """Return, for each of the orders, what the cheapest drive there from another of the pumps' stops costs."""
        cost = self._cost[:, self._stops[: len(self.orders)]]
        return cost.min(axis=0, where=cost > 0, initial=cost.max(initial=0))

    def rounds(self, minutes: int) -> Rounds:
        """Return the tables. No window is longer than so many `minutes`."""
        kinds = table_of(rows.PumpKind, self._kinds)
        scratch = (kinds["sites"].max(initial=0), minutes)
        return Rounds(
            kinds=kinds,
            sites=table_of(rows.Site, np.concatenate(self._sites).tolist()),
            ways=table_of(rows.Way, np.concatenate(self._ways).tolist()),
            from_ready=np.zeros(scratch),
            from_end=np.zeros(scratch),
            end=np.zeros(scratch, np.int32),
            next_way=np.zeros(scratch, np.int32),
        )
