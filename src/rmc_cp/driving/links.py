"""The precedences between orders: a pump's way from one site to the next, and an order's `after`."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rmc_cp.core.indexed import NO_LIMIT, numbered
from rmc_cp.core.pumps import Pumps
from rmc_cp.domain.day import Day
from rmc_cp.driving.rows import NONE, Dispatch, LinkRow
from rmc_cp.runtime.arrays import table_of


class Link(NamedTuple):
    """The fields of a `LinkRow`."""

    later: int
    earlier: int
    pause: int = 0
    within: int = NO_LIMIT
    pump: int = NONE
    is_from_home: bool = False
    free: int = 0
    minutes: int = 0
    onward: int = 0
    setup: int = 0
    forecast: int = 0


def pump_link(pumps: Pumps, pump: int, earlier: int, later: int) -> Link:
    """Return a pump's way to an order's site, from an earlier one's or else from home."""
    row = pumps.rows[pump]
    way = pump if earlier == NONE else pumps.stop_of[earlier], pumps.stop_of[later]
    return Link(
        later,
        earlier,
        pause=row.washout,
        pump=pump,
        is_from_home=earlier == NONE,
        free=row.starts,
        minutes=int(pumps.ways.minutes[way]),
        onward=int(pumps.ways.onward[way]),
        setup=row.setup,
    )


def after_links(d: Dispatch, day: Day) -> Iterator[Link]:
    """Yield the link of each order that follows a served one, and has had no pour."""
    number = numbered(day.orders)
    for index, order in enumerate(day.orders):
        if order.after in number and d.orders[number[order.after]].ends != NONE and d.orders[index].due == NONE:
            within = NO_LIMIT if order.after_within is None else order.after_within
            yield Link(index, number[order.after], order.after_minutes, within)


def with_links(d: Dispatch, given: Iterable[Link]) -> Dispatch:
    links = table_of(LinkRow, sorted(link for link in given if _holds(d, link)))
    numbers = np.arange(len(d.orders))
    d.orders["first_link"] = np.searchsorted(links["later"], numbers)
    d.orders["end_link"] = np.searchsorted(links["later"], numbers, "right")
    for link in links[links["earlier"] != NONE]:
        earlier = d.orders[link.earlier]
        earlier.is_followed = True
        earlier.ends_from = max(earlier.ends_from, d.loads[d.orders[link.later].first].pour_at - link.within)
    return d._replace(links=links)


def round_metres(pumps: Pumps, pump: int, sites: Sequence[int]) -> int:
    stops = [pump, *(pumps.stop_of[site] for site in sites), pump]
    return int(pumps.ways.metres[stops[:-1], stops[1:]].sum())


def latest_end(pumps: Pumps, pump: int, site: int) -> int:
    """Return when the pours at a pump's last site must have ended, for it to be home within its shift."""
    row = pumps.rows[pump]
    return pumps.departure(row.ends, pumps.stop_of[site], pump) - row.washout


def _holds(d: Dispatch, link: Link) -> bool:
    """Return whether the later site has a pour to come, which is planned after the earlier one's last.

    Tickets are facts, so a replan may have it otherwise. The site then follows the plan, and no ring of waits can form.
    """
    later = d.orders[link.later]
    if later.first == later.end:
        return False
    if link.earlier == NONE:
        return True
    earlier = d.orders[link.earlier]
    return earlier.first == earlier.end or d.loads[earlier.end - 1].pour_at < d.loads[later.first].pour_at
