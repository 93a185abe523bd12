"""Laying out the *ties* of the Lagrangian bound: the constraints that one event comes no later than another.

A pump is set up before its order's first pour, and stays until the last has ended. An order with `after` starts once
the other has ended, and not too long after that.
"""

import numpy as np

from rmc_cp.core.indexed import Link
from rmc_cp.core.reach import Reach
from rmc_cp.models.lagrangian import tables as rows
from rmc_cp.models.lagrangian.delays import Delays
from rmc_cp.models.lagrangian.rounds import RoundsLayout
from rmc_cp.models.lagrangian.tables import Ties
from rmc_cp.models.limits import TooLarge
from rmc_cp.runtime.arrays import table_of

_MOST_ENTRIES = 8_000_000  # of ties × minutes
_START, _END = range(2)
_FIRST, _SECOND = 1, -1


class TiesLayout:
    """The tables of the ties and of the pumps' rounds. The pumps' ties come first, two for each order."""

    def __init__(self, reach: Reach, delays: Delays, cost_weight: int) -> None:
        self._reach = reach
        self._events: dict[int, list[tuple[int, int, int, int]]] = {order: [] for order in reach.possible}
        self._lengths: list[int] = []
        self.needs_its_first: list[int] = []
        """The ties in which the second event happens only if the first does. In the others, the reverse holds."""

        pumps = RoundsLayout(reach, delays, cost_weight)
        for order in pumps.orders:
            first_end, last_end = reach.ends(order)
            opens, last_start = reach.pour_window(order, 0)
            self._add(last_start - opens, (order, _START, _SECOND, opens))
            self._add(last_end - first_end, (order, _END, _FIRST, first_end))
        self.prices_the_pumps = bool(pumps.orders)
        self.first_rewards = pumps.cheapest_ways()
        """For each order whose pump is priced, an estimate of what it must pay the pump."""
        for link in reach.problem.links:
            if link.later not in reach.impossible:
                self._add_link(link)

        shape = len(self._lengths), max(self._lengths, default=0) + 2  # the last minute is past every event
        if shape[0] * shape[1] > _MOST_ENTRIES:
            raise TooLarge
        self.rounds = pumps.rounds(shape[1])
        self.tables = Ties(
            of_orders=table_of(rows.Event, [event for own in self._events.values() for event in own]),
            first_event=np.cumsum([0, *map(len, self._events.values())]),
            prices=np.zeros(shape),
            events=np.zeros(shape),
        )

    def _add(self, minutes: int, *events: tuple[int, int, int, int]) -> None:
        """Add a tie that spans so many minutes. Each event is an order, and the last three fields of an `Event`."""
        for order, is_end, sign, zero in events:
            self._events[order].append((len(self._lengths), is_end, sign, zero))
        self._lengths.append(minutes)

    def _add_link(self, link: Link) -> None:
        reach = self._reach
        first_end, last_end = reach.ends(link.earlier)
        last_start = reach.pour_window(link.later, 0)[1]
        self.needs_its_first.append(len(self._lengths))
        minutes = max(last_end, last_start - link.least) - first_end
        first_start = first_end + link.least
        self._add(minutes, (link.earlier, _END, _FIRST, first_end), (link.later, _START, _SECOND, first_start))

        # Where only an order's loads are counted, its last pour is taken to be the quickest, and may really end later.
        slowest = last_end - int(reach.closes[link.earlier])
        zero = first_end + link.most + slowest - int(reach.problem.table.shortest_unloading[link.earlier])
        if last_start > zero:
            self._add(last_start - zero, (link.later, _START, _FIRST, zero), (link.earlier, _END, _SECOND, first_end))
