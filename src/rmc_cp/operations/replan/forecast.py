"""The loads that have begun, each with its true or forecast pour. Tickets give them, or else the plan's own loads."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import zip_longest
from statistics import fmean
from typing import NamedTuple

from rmc_cp.core import load_table
from rmc_cp.core.timetable import Timekeeper
from rmc_cp.domain.day import Order
from rmc_cp.domain.facts import Facts
from rmc_cp.domain.plan import Load, volume_of
from rmc_cp.domain.tickets import Ticket
from rmc_cp.units import hundredths

_POUR_NOISE = 0.25  # the share by which one pour may be slow by chance. Only a pace beyond chance is learnt


class Begun(NamedTuple):
    """A load that has begun, before its pour is placed in its site's queue."""

    load: Load
    """Its `pour_at` is the true one, or else the earliest that its truck is there."""
    planned: Load | None
    """The load of the old plan that it stands for."""
    is_settled: bool
    """Whether its `pour_at` is true."""
    is_to_come: bool
    """Whether its pour has yet to start. If it is neither, it has been poured at a time that nobody recorded."""
    is_on_time: bool


def from_ticket(load: Load, ticket: Ticket, planned: Load | None, keeper: Timekeeper) -> Begun:
    expected = load.load_at + keeper.lead(load)
    arrives = keeper.outward(load)[1]
    is_to_come = keeper.facts.is_awaited(ticket, "pour_at")
    if is_to_come:
        reports = [report for report in keeper.facts.delays(load.truck) if report[0] >= load.load_at]
        arrives = max(arrives, delayed(ticket.arrived_at or expected, reports))
    is_on_time = planned is not None and planned.load_at == load.load_at and arrives == expected
    pour_at = arrives if ticket.pour_at is None else ticket.pour_at
    return Begun(replace(load, pour_at=pour_at), planned, ticket.pour_at is not None, is_to_come, is_on_time)


def from_plan(load: Load, delay: int, is_trucks_last: bool, keeper: Timekeeper) -> Begun:
    """Take a planned load as begun. Until its pour has ended, a change to its order can still move that."""
    now = keeper.facts.now
    if not is_trucks_last or load.pour_at + keeper.terms(load).unloading <= now:
        return Begun(load, load, is_settled=True, is_to_come=False, is_on_time=True)
    if load.pour_at < now:
        return Begun(load, load, is_settled=False, is_to_come=False, is_on_time=True)
    arrives = load.pour_at + delay if delay else min(load.load_at + keeper.lead(load), load.pour_at)
    return Begun(replace(load, pour_at=arrives), load, is_settled=False, is_to_come=True, is_on_time=not delay)


def delayed(arrives: int, reports: list[tuple[int, int]]) -> int:
    """Return when a truck arrives, given the time and the minutes of each report that it is late."""
    for time, minutes in reports:
        arrives = max(arrives, time) + minutes
    return arrives


def wants_more(order: Order, loads: list[Load], facts: Facts) -> bool:
    """Return whether an order with these loads has a pour still to start, or volume that is still to be loaded."""
    begun = [load for load in loads if facts.has_begun(load)]
    return volume_of(begun) < hundredths(order.volume) or not all(map(facts.has_poured, begun))


def slowness(order: Order, loads: list[Load], keeper: Timekeeper) -> int:
    """Return the minutes that the site's next pours will take beyond the order's, as learnt from its pours so far."""
    ratios = pace_ratios(order, loads, keeper)
    if not ratios:
        return 0
    pace = fmean(ratios) - _POUR_NOISE / math.sqrt(len(ratios))
    return max(round((pace - 1) * max(keeper.terms(load).unloading for load in loads)), 0)


def pace_ratios(order: Order, loads: list[Load], keeper: Timekeeper) -> list[float]:
    """Return the time that each pour took over the time that it should, as far as the tickets show that."""
    tickets = [(ticket, load) for load in loads if (ticket := keeper.facts.ticket_of(load))]
    poured = sorted((pair for pair in tickets if pair[0].pour_at is not None), key=lambda pair: pair[0].pour_at or 0)
    ratios = []
    for (ticket, load), following in zip_longest(poured, (ticket for ticket, _ in poured[1:])):
        unloading = keeper.terms(load).unloading
        took = _minutes_poured(ticket, following, unloading, order, keeper.facts)
        if took is not None:
            ratios.append(took / unloading)
    return ratios


def _minutes_poured(ticket: Ticket, following: Ticket | None, unloading: int, order: Order, facts: Facts) -> int | None:
    """Return how long a pour took, or has taken if it is overdue. None if its ticket and the next do not show that."""
    starts = ticket.pour_at or 0
    if ticket.poured_at is not None:
        return ticket.poured_at - starts
    if following and following.pour_at is not None and following.arrived_at is not None:
        apart = following.pour_at - starts
        return apart if following.arrived_at < following.pour_at and apart > order.spacing else None
    so_far = facts.time_of(ticket, "poured_at", starts + unloading) - starts
    return so_far if so_far > unloading else None


def lag(load: Load, slower: Mapping[str, int], keeper: Timekeeper) -> int:
    """Return the minutes by which the site's pace will make a begun load end later than the referee counts."""
    ticket = keeper.facts.ticket_of(load)
    if not (ticket and slower.get(load.order)) or ticket.status == "lost":
        return 0
    if any(time is not None for time in (ticket.poured_at, ticket.left_site_at, ticket.back_at)):
        return 0
    ends = load.pour_at + keeper.terms(load).unloading
    return max(ends + slower[load.order] - keeper.facts.time_of(ticket, "poured_at", ends), 0)


def next_due(load: Load, slower: Mapping[str, int], keeper: Timekeeper) -> int:
    """Return when the site will be ready for the load after this begun one."""
    order = keeper.orders[load.order]
    poured = keeper.facts.ends(load, keeper.terms(load).unloading, 0)[0]
    return load_table.next_due(order, load.pour_at, poured + lag(load, slower, keeper))


def queued(order: Order, begun: list[Begun], slower: Mapping[str, int], keeper: Timekeeper) -> Iterator[Load]:
    """Yield an order's begun loads. Those not yet poured take turns as they arrive, so a late one is overtaken."""
    now = keeper.facts.now
    opens = order.start - order.early
    planned_start = min((own.planned.pour_at for own in begun if own.planned), default=order.start)
    due = max(opens, min(order.start, planned_start))
    is_ahead = False
    for number, own in enumerate(sorted(begun, key=_turn)):
        load = own.load
        if not own.is_settled:
            pour_at = max(load.pour_at, due)
            if own.planned and own.is_on_time and not is_ahead:  # the plan may hold it back, to spread a long wait
                pour_at = max(pour_at, own.planned.pour_at)
            ticket = keeper.facts.ticket_of(load)
            if own.is_to_come:
                pour_at = max(pour_at, now, opens)
            elif ticket:
                pour_at = max(keeper.facts.time_of(ticket, "pour_at", pour_at), load.load_at)
            elif number == 0 and opens <= now:  # it may have started at any time since
                pour_at = load.pour_at
            load = replace(load, pour_at=pour_at)
        due = next_due(load, slower, keeper)
        is_ahead = own.planned is None or due < own.planned.pour_at + keeper.terms(load).headway
        yield load


def _turn(own: Begun) -> tuple[bool, int]:
    keeps_its_turn = own.planned and own.is_on_time and not own.is_settled
    return own.is_to_come, max(own.load.pour_at, own.planned.pour_at if own.planned and keeps_its_turn else 0)
