"""When drives end, and when they must begin. Every time that depends on the traffic is worked out here.

The tables hold minutes on free roads. Those are lower bounds, so a search may prune by them before it asks here.
The quick cases are inlined and the warped clock is not, so that a day without traffic pays almost nothing for it.
"""

from rmc_cp.core import traffic
from rmc_cp.runtime import codegen
from rmc_cp.runtime.jit import compiled
from rmc_cp.schedule.rows import Node, Source
from rmc_cp.schedule.state import Schedule

_is_clear = compiled(traffic.is_clear)
_arrival_time = compiled(traffic.arrival_time)
_departure_time = compiled(traffic.departure_time)


@compiled
def has_traffic(s: Schedule) -> bool:
    return len(s.ticks) > 1


@compiled
def _in_traffic_until(s: Schedule, leaves: int, minutes: int) -> int:
    codegen.out_of_line()
    return _arrival_time(s.ticks, leaves, minutes)


@compiled
def _in_traffic_from(s: Schedule, due: int, minutes: int) -> int:
    codegen.out_of_line()
    return _departure_time(s.ticks, due, minutes)


@compiled
def after_drive(s: Schedule, leaves: int, minutes: int) -> int:
    codegen.always_inline()
    if has_traffic(s) and not _is_clear(s.ticks, leaves, leaves + minutes):
        return _in_traffic_until(s, leaves, minutes)
    return leaves + minutes


@compiled
def before_drive(s: Schedule, due: int, minutes: int) -> int:
    codegen.always_inline()
    if has_traffic(s) and not _is_clear(s.ticks, due - minutes, due):
        return _in_traffic_from(s, due, minutes)
    return due - minutes


@compiled
def arrival(s: Schedule, before: Node, plant: int) -> int:
    """Return the earliest that a truck is at the plant after the node `before`."""
    codegen.always_inline()
    return after_drive(s, before.earliest + before.service, s.empty_legs[before.place, plant].minutes)


@compiled
def departure(s: Schedule, place: int, after: Node) -> int:
    """Return the latest that a truck can leave the place for the node `after`."""
    codegen.always_inline()
    return before_drive(s, after.load_by, s.empty_legs[place, after.plant].minutes)


@compiled
def at_site(s: Schedule, trip: Node | Source, load_at: int) -> int:
    """Return when a load that starts loading at that time reaches its site."""
    codegen.always_inline()
    return after_drive(s, load_at + trip.lead - trip.haul, trip.haul)


@compiled
def loading_deadline(s: Schedule, trip: Node | Source, pour: int) -> int:
    """Return the last minute at which a loading can start and be in time for the pour. It need not be a slot."""
    codegen.always_inline()
    return before_drive(s, pour, trip.haul) + trip.haul - trip.lead
