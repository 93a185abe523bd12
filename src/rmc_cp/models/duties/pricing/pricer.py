"""One round of pricing: a bound from the dual values, and the arcs that the master problem should have at them."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

import numpy as np

from rmc_cp.models.duties.pricing.layout import Layout
from rmc_cp.models.duties.pricing.networks import Fleet
from rmc_cp.models.duties.pricing.schedules import price_schedules
from rmc_cp.models.duties.pricing.sweeps import Sweep, sweep_backward, sweep_forward
from rmc_cp.models.duties.pricing.tables import NEVER, Arc, Counts, Found
from rmc_cp.runtime.arrays import Flags, Floats, StopFlag, Table, stop_flag, table
from rmc_cp.runtime.timer import Timer

_MOST_ARCS = 5_000_000  # at 24 bytes each
_NOTHING_USED = np.zeros(0, bool)


class Limits(NamedTuple):
    """The slack under which pricing writes an arc out, in ticks."""

    schedules: float
    duties: float
    are_summed: bool = False
    """Whether the slack of a duty's pour on the orders' side counts against the duty too."""


class Pricer:
    """Prices a day's duties and schedules. Raises TooLarge for a day whose tables would take too much memory."""

    def __init__(self, layout: Layout, timer: Timer, *, watches_breaks: bool = False) -> None:
        self.layout = layout
        self.fleet = Fleet(layout, timer)
        self._networks = self.fleet.networks(watches_breaks)
        self._timer = timer
        stops, problem = layout.stops, layout.problem
        self.pours = len(stops.pours)
        bays = np.array([plant.bays if plant.load_minutes else len(problem.trucks) for plant in problem.plants])
        self.supply = np.concatenate([np.zeros(self.pours), bays[stops.slot_plant], [*map(len, self.fleet.trucks)]])
        """By row: 0 for a pour, the bays of a slot, and the trucks of a kind."""
        self.order_slack = np.zeros(self.pours)
        """By pour, how much dearer its order's best schedule with it is than the best of all."""
        self.duty_slack = np.zeros(self.pours)
        """By pour, the least reduced cost of a duty with it, as of the last round in which it was priced."""
        self._by_minute = np.argsort(stops.pours["minute"], kind="stable")
        self._found = Found(table(Arc, _MOST_ARCS), table(Counts))

    @contextmanager
    def stoppable(self) -> Iterator[StopFlag]:
        """Yield a flag that ends a kernel once the solve is over. Its work is then lost, as this raises Stopped."""
        stop = stop_flag()
        with self._timer.stoppable(partial(stop.fill, 1)):
            yield stop
        self._timer.raise_if_stopped()

    def in_ticks(self, duals: Floats) -> Floats:
        """Return the nearest dual values below that pricing can add up exactly."""
        return np.floor(np.minimum(duals, self.layout.most_dual))

    def value(self, duals: Floats) -> float:
        """Return the Lagrangian function without the duties' part, and work out `order_slack`.

        That is a bound, in ticks, if no duty has a negative reduced cost.
        """
        least = price_schedules(self.layout.orders, duals, self.order_slack, 0.0, _NOTHING_USED, self._found)
        return least + duals @ self.supply

    def price(self, duals: Floats, pours: Flags, limits: Limits, used: Flags) -> tuple[Table[Arc], int] | None:
        """Return the arcs within the limits and their number of vertices, or None if they are too many.

        Duties have only the given `pours`. The dual values, which must be `in_ticks`, are lowered in place until none
        of those duties has a negative reduced cost. The vertices of the last arcs that were `used` come again.
        """
        layout, found = self.layout, self._found
        prices = np.where(pours, duals[: self.pours], NEVER) if limits.are_summed else duals
        slack = np.empty(self.pours) if limits.are_summed else self.order_slack
        price_schedules(layout.orders, prices, slack, float(limits.schedules), used, found)
        counted = self.order_slack if limits.are_summed else np.zeros(self.pours)
        with self.stoppable() as stop:
            sweep = Sweep(self._by_minute[pours[self._by_minute]], duals, counted, self.duty_slack, stop)
            sweep_backward(layout.stops, self._networks, sweep)
            sweep_forward(layout.stops, self._networks, sweep, len(layout.orders.rows), float(limits.duties), found)
        arcs, vertices = found.counts.item()
        return None if arcs == len(found.arcs) else (found.arcs[:arcs], vertices)
