"""Listing the duties of a graph whose slack is under a limit, each checked and priced by the day's own rules.

The graph relaxes a few rules, and rounds costs down. So every valid duty is among its paths, at no higher a cost.
Duties are *twins* if they differ only in which of a plant's uncontested slots they use. Only the cheapest is listed.
"""

from typing import NamedTuple

import numpy as np

from rmc_cp.models.duties.duty import SINK, SOURCE, Duty, Pour, Step, Trip
from rmc_cp.models.duties.graph import Graph, Slacks, reduced_cost
from rmc_cp.models.duties.pricing.labels import pay_for
from rmc_cp.models.duties.pricing.layout import Layout
from rmc_cp.models.duties.pricing.links import arrival_time, departure_time
from rmc_cp.models.duties.pricing.pricer import Pricer
from rmc_cp.models.duties.pricing.tables import NEVER, NONE, Arc, Kind, Leg, Pay, Stops
from rmc_cp.runtime.arrays import Flags, Floats, Ints, Table
from rmc_cp.runtime.jit import compiled, kernel
from rmc_cp.runtime.reference import by_reference

_INVALID = np.iinfo(np.int64).max
_PATHS_FOR_A_DUTY = 300  # the listing gives up after so many, since a path may be invalid, or a duty's twin


class _Paths(NamedTuple):
    """The duties' arcs, sorted by their tails, and what a depth-first search needs to know of them."""

    arcs: Table[Arc]
    first_arc: Ints
    order_slack: Floats
    """By arc."""
    to_go: Floats
    duals: Floats
    alike: Ints
    """By row, one number for all the uncontested slots of a plant, and its own for any other row."""
    kinds: Table[Kind]
    pay: Table[Pay]
    transfer_minutes: Ints
    transfer_units: Ints


def cheap_duties(
    pricer: Pricer, graph: Graph, duals: Floats, slacks: Slacks, contested: Flags, limit: float, most: int
) -> list[Duty] | None:
    """Return every valid duty whose slack, with that of its orders, is under the limit; None if they are too many.

    `contested` is indexed by slot.
    """
    layout = pricer.layout
    problem = layout.problem
    chosen = np.flatnonzero((graph.arcs["state"] == NONE) & (slacks.own + slacks.other < limit))
    chosen = chosen[np.argsort(graph.arcs["tail"][chosen], kind="stable")]
    arcs = graph.arcs[chosen]
    alike = np.arange(len(duals))
    alike[pricer.pours + np.flatnonzero(~contested)] = len(duals) + layout.stops.slot_plant[~contested]
    paths = _Paths(
        arcs=arcs,
        first_arc=np.searchsorted(arcs["tail"], np.arange(graph.vertices + 1)),
        order_slack=slacks.other[chosen],
        to_go=slacks.to_go,
        duals=duals,
        alike=alike,
        kinds=pricer.fleet.kinds,
        pay=pricer.fleet.pay,
        transfer_minutes=np.array(problem.transfer.minutes, np.int64),
        transfer_units=np.array(problem.empty_cost[: len(problem.plants)], np.int64),
    )
    found = np.full((most + 1, 2 * layout.most_loads + 2), NONE, np.int64)
    count = _search(layout.stops, paths, graph.source, limit, _PATHS_FOR_A_DUTY * most, found)
    if count == NONE:
        return None
    return [_duty(pricer, [row for row in rows if row != NONE], units) for units, *rows in found[:count].tolist()]


def steps_of(layout: Layout, graph: Graph, chosen: Flags) -> list[Step]:
    """Return the schedules' arcs among those that are chosen, as far as they can be reached from a source."""
    order_at = {2 * number: order for number, order in enumerate(layout.reach.possible)}
    steps = []
    arcs = graph.arcs[chosen & (graph.arcs["state"] != NONE)]
    for tail, head, pour, delay in arcs[["tail", "head", "row", "delay"]].tolist():
        if tail in order_at:
            order = order_at[head] = order_at[tail]
            row = layout.problem.orders[order]
            is_first = tail < graph.source
            ends = SOURCE if is_first else tail, SINK if head < graph.source else head
            cost = delay * (row.late_rate if is_first else row.wait_rate)
            steps.append(Step(order, *ends, None if pour == NONE else _pour(layout, pour), cost))
    return steps


def _pour(layout: Layout, row: int) -> Pour:
    variant, minute = layout.stops.pours.item(row)
    order = layout.reach.possible[layout.order_of[row]]
    ends = minute + int(layout.stops.variants[variant].service) - layout.problem.orders[order].wash
    return Pour(order, minute, ends, variant)


def _duty(pricer: Pricer, rows: list[int], units: int) -> Duty:
    """Return the duty that covers these rows: the slot and the pour of each load, and then its kind."""
    layout = pricer.layout
    stops = layout.stops
    trips = []
    for slot_row, pour in zip(rows[:-1:2], rows[1::2], strict=True):
        slot = slot_row - pricer.pours
        trips.append(Trip(int(stops.slot_plant[slot]), int(stops.slot_time[slot]), _pour(layout, pour)))
    return Duty(pricer.fleet.exact_kinds[rows[-1] - pricer.pours - len(stops.slot_time)], tuple(trips), units)


@kernel
def _search(stops: Stops, paths: _Paths, source: int, limit: float, most_paths: int, found: Ints) -> int:
    """Write each duty's cost and its rows into a row of `found`. Returns their number, or NONE if they are too many."""
    s, p = by_reference(stops), by_reference(paths)
    room = len(p.arcs) + 2
    position = np.empty(room, np.int64)  # by depth: the arc that is being tried, and the end of its tail's arcs
    end = np.empty(room, np.int64)
    spent = np.empty(room)
    lengths = np.empty(room, np.int64)
    rows = np.empty(room, np.int64)
    slacks = np.empty(room)
    position[0], end[0], spent[0], lengths[0] = p.first_arc[source], p.first_arc[source + 1], 0.0, 0
    table = np.empty(4 * len(found), np.int64)
    table[:] = NONE
    depth = count = 0
    while depth >= 0:
        if position[depth] == end[depth]:
            depth -= 1
            continue
        index = position[depth]
        position[depth] += 1
        arc = p.arcs[index]
        length = lengths[depth]
        if depth == 1 and arc.row == NONE:
            continue  # a truck leaves home just in time
        cost = spent[depth] + reduced_cost(arc, p.duals)
        if arc.row != NONE:
            rows[length] = arc.row
            slacks[length] = _further_slack(s, rows[: length + 1], slacks, p.order_slack[index])
            cost += slacks[length]
            length += 1
        if cost + p.to_go[arc.head] >= limit:
            continue
        if arc.head != source + 1:
            depth += 1
            position[depth], end[depth] = p.first_arc[arc.head], p.first_arc[arc.head + 1]
            spent[depth], lengths[depth] = cost, length
            continue
        most_paths -= 1
        if most_paths < 0:
            return NONE
        units = _price(s, p, rows[:length])
        cost = NEVER if units == _INVALID else units / p.pay[0].tick
        for step in range(length):
            cost += slacks[step] - p.duals[rows[step]]
        if cost < limit:
            count = _keep_the_cheapest_twin(p, rows[:length], units, found, count, table)
        if count == len(found):
            return NONE
    return count


@compiled
def _keep_the_cheapest_twin(p: _Paths, rows: Ints, units: int, found: Ints, count: int, table: Ints) -> int:
    """Write the duty, unless it has a twin that is no dearer, and return the new count. `table` is a hash table."""
    place = 0
    for row in rows:
        place = (place * 1_000_003 + p.alike[row]) % len(table)
    while table[place] != NONE and not _is_twin(p, rows, found[table[place], 1:]):
        place = (place + 1) % len(table)
    if table[place] == NONE:
        table[place] = count
        found[count, 0] = _INVALID
        count += 1
    duty = found[table[place]]
    if units < duty[0]:
        duty[0] = units
        for step in range(len(rows)):
            duty[1 + step] = rows[step]
    return count


@compiled
def _is_twin(p: _Paths, rows: Ints, others: Ints) -> bool:
    """Both end with their kind, so neither can be the beginning of the other."""
    step = 0
    while step < len(rows) and p.alike[rows[step]] == p.alike[others[step]]:
        step += 1
    return step == len(rows)


@compiled
def _further_slack(s: Stops, rows: Ints, slacks: Floats, slack: float) -> float:
    """Return what the last row adds to the orders' slack. Two pours of one order count only as much as the dearer."""
    if rows[-1] >= len(s.pours):
        return 0.0
    order = s.variants[s.pours[rows[-1]].variant].order
    for step in range(1, len(rows) - 1, 2):
        if s.variants[s.pours[rows[step]].variant].order == order:
            slack -= slacks[step]
    return max(slack, 0.0)


@compiled
def _leg_with(legs: Table[Leg], plant: int) -> int:
    index = 0
    while legs[index].plant != plant:
        index += 1
    return index


@compiled
def _price(s: Stops, p: _Paths, rows: Ints) -> int:
    """Return the cost in units of the duty with these slots, pours and kind, or _INVALID if it breaks rule 6 or 8."""
    kind = p.kinds[rows[-1] - len(s.pours) - len(s.slot_time)]
    first = rows[0] - len(s.pours)
    minutes = p.transfer_minutes[kind.home, s.slot_plant[first]]
    leaves = departure_time(s.clock, s.slot_time[first], minutes)
    arrives = arrival_time(s.clock, leaves, minutes)
    driven = arrives - leaves
    units = kind.fee + p.transfer_units[kind.home, s.slot_plant[first]]
    call_in = rested = leaves - kind.start_minutes
    for step in range(0, len(rows) - 1, 2):
        slot = rows[step] - len(s.pours)
        if step and s.slot_time[slot] - arrives >= kind.break_minutes:
            if arrives - rested > kind.break_after:
                return _INVALID
            rested = s.slot_time[slot]
        pour = s.pours[rows[step + 1]]
        variant = s.variants[pour.variant]
        hauls = s.legs[variant.first_leg :]
        haul = hauls[_leg_with(hauls, s.slot_plant[slot])]
        backs = hauls[variant.hauls :]
        back = backs[
            _leg_with(backs, kind.home if step + 3 == len(rows) else s.slot_plant[rows[step + 2] - len(s.pours)])
        ]
        loaded = s.slot_time[slot] + haul.turnaround
        washed = pour.minute + variant.service
        arrives = arrival_time(s.clock, washed, back.minutes)
        driven += arrival_time(s.clock, loaded, haul.minutes) - loaded + arrives - washed
        units += haul.units + back.units
    ends = arrives + kind.end_minutes
    is_in_its_shift = kind.starts <= leaves and arrives <= kind.ends
    if (
        not is_in_its_shift
        or driven > kind.max_drive
        or ends - call_in > kind.max_work
        or ends - rested > kind.break_after
    ):
        return _INVALID
    return units + pay_for(p.pay[0], ends - call_in, kind.min_paid)
