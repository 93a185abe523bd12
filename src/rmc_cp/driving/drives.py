"""When a drive through the traffic ends or must begin, and when a link lets a site start."""

from rmc_cp.core import traffic
from rmc_cp.driving.rows import NONE, Dispatch, LinkRow
from rmc_cp.runtime import codegen
from rmc_cp.runtime.jit import compiled
from rmc_cp.runtime.lanes import Lanes, maximum, minimum

_arrival_time = compiled(traffic.arrival_time)
_departure_time = compiled(traffic.departure_time)

_LONGEST = 20_000  # minutes of one duration, so that no sum of them overflows


@compiled
def scaled(stated: int, factor: float) -> int:
    """Return the minutes of a duration that strays by that factor. Those of a drive are on free roads."""
    return min(int(stated * factor + 0.5), _LONGEST)


@compiled
def drive_ends(d: Dispatch, leaves: int, minutes: int) -> int:
    codegen.always_inline()
    return _ends_in_traffic(d, leaves, minutes) if len(d.rush_hours) else leaves + minutes


@compiled
def drive_begins(d: Dispatch, due: int, minutes: int) -> int:
    """Return the last minute at which the drive can begin, and end by `due`."""
    codegen.always_inline()
    return _begins_in_traffic(d, due, minutes) if len(d.rush_hours) else due - minutes


@compiled
def _ends_in_traffic(d: Dispatch, leaves: int, minutes: int) -> int:
    codegen.out_of_line()
    return _arrival_time(d.ticks, leaves, minutes)


@compiled
def _begins_in_traffic(d: Dispatch, due: int, minutes: int) -> int:
    codegen.out_of_line()
    return _departure_time(d.ticks, due, minutes)


@compiled
def drives_end(d: Dispatch, leaves: Lanes, minutes: Lanes) -> Lanes:
    """As `drive_ends`, for many days at once and without rounding. Each rush hour in turn adds its delay."""
    arrives = leaves + minutes
    for index in range(len(d.rush_hours)):
        rush = d.rush_hours[index]
        enters = maximum(leaves, rush.begins)
        covered = minimum(arrives - enters, (rush.ends - enters) * rush.pace)
        arrives += rush.delay * maximum(covered, 0)
    return arrives


@compiled
def first_departure(d: Dispatch, link: LinkRow) -> int:
    """Return when a pump sets out on its first way. It leaves home just in time for the planned first pour."""
    if not link.is_from_home:
        return link.free
    due = d.loads[d.orders[link.later].first].pour_at - link.setup
    return max(drive_begins(d, drive_begins(d, due, link.onward), link.minutes), link.free)


@compiled
def lets_start(d: Dispatch, link: LinkRow, leaves: int, factor: float) -> int:
    """Return when the later site can start, if the link's way begins at `leaves`."""
    halfway = drive_ends(d, max(leaves, link.free), scaled(link.minutes, factor))
    return drive_ends(d, halfway, scaled(link.onward, factor)) + link.setup


@compiled
def linked_window(d: Dispatch, index: int) -> tuple[int, int]:
    """Return the earliest first pour that the order's links allow on paper, and the latest."""
    codegen.out_of_line()
    order = d.orders[index]
    earliest = 0
    latest = order.latest
    for position in range(order.first_link, order.end_link):
        link = d.links[position]
        leaves = link.free
        if link.earlier != NONE:
            leaves = d.orders[link.earlier].ends + link.pause
            latest = min(latest, d.orders[link.earlier].ends + link.within)
        earliest = max(earliest, lets_start(d, link, leaves, 1.0), link.forecast)
    return earliest, latest
