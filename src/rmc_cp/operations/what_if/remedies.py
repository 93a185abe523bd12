"""Why a site waits too long on the simulated days, and what would help."""

import math

import numpy as np

from rmc_cp.driving.layout import Layout
from rmc_cp.driving.rows import NONE, Site
from rmc_cp.runtime.arrays import Table
from rmc_cp.units import clock

_STEP = 5  # minutes, to which advice is rounded up
_LEAST_CAUSE = 5  # minutes. A smaller delay is not named as the cause


class Remedies:
    """Counts, for each load, the days on which a cold joint formed while the site waited for it."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._sums = {name: np.zeros(len(layout.loads)) for name in ("days", "too_long", "truck_late", "queued")}

    def count(self, sites: Table[Site]) -> None:
        too_long = sites["longest_wait"] - self._layout.dispatch.orders["max_gap"]
        is_cold = (too_long > 0) & (sites["awaited"] != NONE)
        cold = sites[is_cold]
        figures = {"days": 1, "too_long": too_long[is_cold], "truck_late": cold["truck_late"], "queued": cold["queued"]}
        for name, values in figures.items():
            np.add.at(self._sums[name], cold["awaited"], values)

    def of(self, order: int) -> str | None:
        """Return advice on the load that the order most often waits too long for."""
        d = self._layout.dispatch
        days = self._sums["days"][d.orders[order].first : d.orders[order].end]
        if not days.any():
            return None
        index = d.orders[order].first + int(days.argmax())
        too_long, truck_late, queued = (self._sums[name][index] / days.max() for name in list(self._sums)[1:])
        load = self._layout.loads[index]
        trip = f"{load.truck}'s load of {clock(load.load_at)} at {load.plant}"
        if d.loads[index].has_begun:
            return f"{trip} is on its way. Ask the site to pour more slowly until it is there."
        planned_wait = self._planned_wait(index)
        sooner = _STEP * math.ceil(too_long / _STEP)
        cause = max(truck_late, queued, planned_wait, _LEAST_CAUSE)
        if cause == truck_late:
            before = d.loads[index].before
            where = "" if before == NONE else f" from {self._layout.loads[before].order}"
            return f"{trip} is held up when the truck is late back{where}. Give it to a truck with more time."
        if cause == queued:
            return f"{trip} can be held up at the plant. Load it {sooner} min sooner, or at another plant."
        if cause == planned_wait:
            return (
                f"{trip} keeps the site waiting {planned_wait} min even if nothing strays. Load it {sooner} min sooner."
            )
        return f"{trip} has no time in hand for a slow drive or a quick site. Load it {sooner} min sooner."

    def _planned_wait(self, index: int) -> int:
        """Return how long the site would wait for the load if nothing strayed, and no earlier pour were held back."""
        d = self._layout.dispatch
        order = d.orders[d.loads[index].order]
        due = order.opens if order.due == NONE else order.due
        for load in d.loads[order.first : index + 1]:
            plant = d.plants[load.plant]
            arrives = load.load_at + plant.load_minutes + plant.prepare + d.hauls[load.order, load.plant].minutes
            wait = max(arrives - due, 0)
            due += wait + load.headway
        return int(wait)
