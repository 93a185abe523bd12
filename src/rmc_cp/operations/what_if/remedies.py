"""Why a site waits too long on the simulated days, and what would help."""

import math

import numpy as np

from rmc_cp.driving.layout import Layout
from rmc_cp.driving.rows import NONE, LoadRow, Site
from rmc_cp.operations.what_if.late_starts import awaited, minutes_held, rounded_up
from rmc_cp.runtime.arrays import Table
from rmc_cp.units import clock

_LEAST_CAUSE = 5  # minutes. A smaller delay is not named as the cause
_LEAST_SHARE = 0.5  # of a truck's lateness, for a link of the site that it comes from to be named as the cause


class Remedies:
    """Counts, for each load, the days on which a cold joint formed while the site waited for it."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._sums = {name: np.zeros(len(layout.loads)) for name in ("days", "too_long", "truck_late", "queued")}
        d = layout.dispatch
        before = np.where(d.loads["before"] == NONE, d.trucks["on_board"][d.loads["truck"]], d.loads["before"])
        self._comes_from = np.where((before == NONE) | (d.loads["has_begun"] > 0), NONE, d.loads["order"][before])
        """The order of the load that each load's truck has to pour before it, or NONE."""
        self._held = np.zeros((len(layout.loads), 2))
        """The minutes for which each of that order's links held it up on those days. No order has more than two."""

    def count(self, sites: Table[Site]) -> None:
        orders = self._layout.dispatch.orders
        too_long = sites["longest_wait"] - orders["max_gap"]
        is_cold = (too_long > 0) & (sites["awaited"] != NONE)
        cold = sites[is_cold]
        figures = {"days": 1, "too_long": too_long[is_cold], "truck_late": cold["truck_late"], "queued": cold["queued"]}
        for name, values in figures.items():
            np.add.at(self._sums[name], cold["awaited"], values)
        if len(self._layout.dispatch.links):
            earlier = self._comes_from[cold["awaited"]]
            cells = np.nonzero(is_cold)[0], earlier
            is_held = (earlier != NONE) & (sites["held_by"][cells] != NONE)
            links = sites["held_by"][cells] - orders["first_link"][earlier]
            minutes = minutes_held(self._layout, sites)[cells]
            np.add.at(self._held, (cold["awaited"][is_held], links[is_held]), minutes[is_held])

    def of(self, order: int) -> str | None:
        """Return advice on the load that the order most often waits too long for."""
        d = self._layout.dispatch
        row = d.orders[order]
        days = self._sums["days"][row.first : row.end]
        if not days.any():
            return None
        index = row.first + int(days.argmax())
        too_long, truck_late, queued = (self._sums[name][index] / days.max() for name in list(self._sums)[1:])
        load = self._layout.loads[index]
        trip = f"{load.truck}'s load of {clock(load.load_at)} at {load.plant}"
        if index == row.first and row.end_link > row.first_link and self._is_without_its_pump(order):
            return f"The site waits for {awaited(self._layout, d.links[row.first_link])}. Warn it of the gap."
        if d.loads[index].has_begun:
            return f"{trip} is on its way. Ask the site to pour more slowly until it is there."
        planned_wait = self._planned_wait(index)
        sooner = self._load_sooner(d.loads[index], too_long)
        cause = max(truck_late, queued, planned_wait, _LEAST_CAUSE)
        if cause == truck_late:
            where = self._late_back_from(index)
            return f"{trip} is held up when the truck is late back{where}. Give it to a truck with more time."
        if cause == queued:
            return f"{trip} can be held up at the plant. {sooner}, or at another plant."
        if cause == planned_wait:
            return f"{trip} keeps the site waiting {planned_wait} min even if nothing strays. {sooner}."
        return f"{trip} has no time in hand for a slow drive or a quick site. {sooner}."

    def _is_without_its_pump(self, order: int) -> bool:
        """Return whether a site that has begun cannot go on when its next pour is due, since its pump is not ready."""
        d = self._layout.dispatch
        row = d.orders[order]
        link = d.links[row.first_link]
        ready = d.loads[row.first].pour_at if link.earlier != NONE else max(link.free, link.forecast)
        return bool(row.due != NONE and ready > max(row.due, d.policy[0].now))

    def _late_back_from(self, index: int) -> str:
        """Return the site that the load's truck comes from, and any link that holds it up there, in words."""
        d = self._layout.dispatch
        earlier = self._comes_from[index]
        held = self._held[index]
        if held.sum() > _LEAST_SHARE * self._sums["truck_late"][index]:
            link = d.links[d.orders[earlier].first_link + int(held.argmax())]
            return f" from {self._layout.day.orders[earlier].id}, which waits for {awaited(self._layout, link)}"
        return "" if d.loads[index].before == NONE else f" from {self._layout.day.orders[earlier].id}"

    def _load_sooner(self, load: LoadRow, too_long: float) -> str:
        """Return the advice that gets the load to its site so many minutes sooner, which can take more in traffic."""
        traffic = self._layout.roads.traffic
        leaves, haul = self._haul(load)
        sooner = rounded_up(leaves - traffic.departure(traffic.arrival(leaves, haul) - math.ceil(too_long), haul))
        is_hindered = bool(traffic) or self._layout.dispatch.trucks[load.truck].start_minutes
        if is_hindered and self._at_plant(load) > load.load_at - sooner:
            return f"Load it {sooner} min sooner on a truck that is free by then"
        return f"Load it {sooner} min sooner"

    def _haul(self, load: LoadRow) -> tuple[int, int]:
        """Return when the load leaves its plant on paper, and the free-flow minutes to its site."""
        d = self._layout.dispatch
        plant = d.plants[load.plant]
        return int(load.load_at + plant.load_minutes + plant.prepare), int(d.hauls[load.order, load.plant].minutes)

    def _at_plant(self, load: LoadRow) -> int:
        """Return the earliest that the load's truck can be at its plant on paper."""
        d = self._layout.dispatch
        if load.before == NONE:
            return int(d.arrivals[load.truck, load.plant])
        before = d.loads[load.before]
        washed = before.pour_at + before.unloading + d.orders[before.order].wash
        way_back = d.empty_legs[len(d.plants) + before.order, load.plant]
        return self._layout.roads.traffic.arrival(int(washed), int(way_back.minutes))

    def _planned_wait(self, index: int) -> int:
        """Return how long the site would wait for the load if nothing strayed, and no earlier pour were held back."""
        d = self._layout.dispatch
        order = d.orders[d.loads[index].order]
        due = order.opens if order.due == NONE else order.due
        if order.end_link > order.first_link:  # its links are taken to hold it until its planned start
            due = max(due, d.loads[order.first].pour_at)
        for load in d.loads[order.first : index + 1]:
            wait = max(self._layout.roads.traffic.arrival(*self._haul(load)) - due, 0)
            due += wait + load.headway
        return int(wait)
