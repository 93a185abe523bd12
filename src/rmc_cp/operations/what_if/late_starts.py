"""Which pump or linked order makes a site start late on the simulated days, and what would help."""

import math
from functools import cached_property

import numpy as np

from rmc_cp.core.pumps import Pumps
from rmc_cp.driving.layout import Layout
from rmc_cp.driving.rows import NONE, LinkRow, Site
from rmc_cp.runtime.arrays import Ints, Table

_STEP = 5  # minutes, to which advice is rounded up
_LEAST_SHARE = 1 / 3  # of an order's late starts, for its links to be named as the cause


def rounded_up(minutes: float) -> int:
    return _STEP * math.ceil(minutes / _STEP)


def awaited(layout: Layout, link: LinkRow) -> str:
    """Return what the link's later site waits for, in words."""
    earlier = None if link.earlier == NONE else layout.day.orders[link.earlier].id
    if link.pump == NONE:
        return f"{earlier} to end"
    pump = f"the pump {layout.day.pumps[link.pump].id}"
    return pump if earlier is None else f"{pump} to come from {earlier}"


def minutes_held(layout: Layout, sites: Table[Site]) -> Ints:
    """Return the minutes by which a link has kept each site behind the plan, indexed as `sites` is."""
    d = layout.dispatch
    planned = np.append(d.loads["pour_at"], 0)[d.orders["first"]]
    return np.where(sites["held_by"] == NONE, 0, np.maximum(sites["held_until"] - planned, 0))


class LateStarts:
    """Counts, for each link, the days on which its site started late because of it."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        d = layout.dispatch
        self._late_days = np.zeros(len(d.orders))
        self._days_past_within = np.zeros(len(d.orders))
        self._days = np.zeros(len(d.links))
        self._minutes = np.zeros(len(d.links))

    def count(self, sites: Table[Site]) -> None:
        if not len(self._days):
            return
        is_late = sites["starts_late"] > 0
        is_held = is_late & (sites["held_by"] != NONE)
        is_past_within = is_late & ~is_held & (sites["latest"] < self._layout.dispatch.orders["latest"])
        self._late_days += is_late.sum(axis=0)
        self._days_past_within += is_past_within.sum(axis=0)
        np.add.at(self._days, sites["held_by"][is_held], 1)
        np.add.at(self._minutes, sites["held_by"][is_held], minutes_held(self._layout, sites)[is_held])

    def of(self, index: int) -> str | None:
        """Return the cause of the order's late starts and advice, if many are due to a pump or a linked order."""
        row = self._layout.dispatch.orders[index]
        days = self._days[row.first_link : row.end_link]
        past_within = self._days_past_within[index]
        if row.due != NONE or days.sum() + past_within <= _LEAST_SHARE * self._late_days[index]:
            return None
        if past_within > days.max():
            order = self._layout.day.orders[index]
            too_late = f"Its first load can come over {order.after_within} min after {order.after} has ended."
            return f"{too_late} Warn both sites."
        position = row.first_link + int(days.argmax())
        link = self._layout.dispatch.links[position]
        minutes = rounded_up(max(self._minutes[position] / days.max(), 1))
        advice = self._advice_on_pumps(link, minutes) or f"Warn the site that it may start {minutes} min behind plan."
        return f"Its first pour waits for {awaited(self._layout, link)}. {advice}"

    def _advice_on_pumps(self, link: LinkRow, minutes: int) -> str | None:
        """Return a way to have a pump there so many minutes sooner. Once the day runs, only a replan can tell."""
        if link.pump == NONE or self._layout.dispatch.policy[0].now:
            return None
        if link.is_from_home:
            if self._minutes_in_hand(link.pump, [link.later])[0] < minutes:
                return None
            return f"Have the pump there {minutes} min sooner."
        others = [site for site in self._rounds[link.pump] if site != link.later]
        if min(self._minutes_in_hand(link.pump, others)) < 0:
            return None
        for pump in self._pumps.suitable[link.later]:
            if pump != link.pump and self._has_time(pump, link.later, minutes):
                return f"Give it the pump {self._layout.day.pumps[pump].id}, which has more time."
        return None

    def _has_time(self, pump: int, site: int, minutes: int) -> bool:
        """Return whether the pump can take that site too, with so many minutes in hand there and at its next."""
        sites = sorted([*self._rounds.get(pump, ()), site], key=self._first_pour)
        *at_sites, at_home = self._minutes_in_hand(pump, sites)
        turn = sites.index(site)
        return at_home >= 0 and min(at_sites[turn : turn + 2]) >= minutes

    def _minutes_in_hand(self, pump: int, sites: list[int]) -> list[int]:
        """Return how early on paper the pump can be set up at each of these sites, and then be home."""
        pumps = self._pumps
        row = pumps.rows[pump]
        place = pump
        free = row.starts
        in_hand = []
        for site in sites:
            in_hand.append(self._first_pour(site) - row.setup - pumps.arrival(free, place, pumps.stop_of[site]))
            place = pumps.stop_of[site]
            free = int(self._layout.dispatch.orders[site].ends) + row.washout
        return [*in_hand, row.ends - pumps.arrival(free, place, pump)]

    def _first_pour(self, site: int) -> int:
        return self._layout.loads[self._layout.dispatch.orders[site].first].pour_at

    @cached_property
    def _pumps(self) -> Pumps:
        return Pumps(self._layout.day, self._layout.roads)

    @cached_property
    def _rounds(self) -> dict[int, list[int]]:
        return self._layout.pump_rounds()
