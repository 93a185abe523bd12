"""The steps of a shortest-path sweep, for all the lanes of a vertex at once. `n` is the `Networks`."""

import math

from rmc_cp.models.duties.pricing.tables import FRESH, FROM_HOME, NEVER, NONE, TO_HOME, Lane, Networks, Pay, Vertex
from rmc_cp.runtime.jit import compiled
from rmc_cp.runtime.lanes import WIDTH, full, least, minimum, read, where, write


@compiled
def label(n: Networks, side: int, vertex: Vertex, lane: int) -> float:
    if not vertex.first <= lane // WIDTH < vertex.end:
        return NEVER
    return n.labels[side, WIDTH * vertex.offset + lane]


@compiled
def lower_label(n: Networks, side: int, vertex: Vertex, lane: int, cost: float) -> None:
    if vertex.first <= lane // WIDTH < vertex.end:
        position = WIDTH * vertex.offset + lane
        n.labels[side, position] = min(n.labels[side, position], cost)


@compiled
def clear(n: Networks, side: int, vertex: Vertex) -> None:
    labels = n.labels
    for block in range(vertex.offset + vertex.first, vertex.offset + vertex.end):
        write(labels, side, block, NEVER)


@compiled
def lower(n: Networks, side: int, target: Vertex, source: Vertex, cost: float) -> None:
    """Lower each label of the target to that of the source, plus the cost."""
    labels = n.labels
    to, of = target.offset, source.offset
    for block in range(max(target.first, source.first), min(target.end, source.end)):
        offered = read(labels, side, of + block) + cost
        write(labels, side, to + block, minimum(offered, read(labels, side, to + block)))


@compiled
def lower_in_time(n: Networks, side: int, target: Vertex, source: Vertex, minute: int) -> None:
    """Do as `lower` does at no cost, but only in the lanes whose deadline has not passed at that minute."""
    labels = n.labels
    for block in range(max(target.first, source.first), min(target.end, source.end)):
        offered = where(read(n.deadlines, 0, block) < minute, NEVER, read(labels, side, source.offset + block))
        write(labels, side, target.offset + block, minimum(offered, read(labels, side, target.offset + block)))


@compiled
def least_through(n: Networks, vertex: Vertex) -> float:
    """Return the least sum of a lane's two labels."""
    labels = n.labels
    best = full(NEVER)
    for block in range(vertex.offset + vertex.first, vertex.offset + vertex.end):
        best = minimum(best, read(labels, FROM_HOME, block) + read(labels, TO_HOME, block))
    return least(best)


@compiled
def pay_for(pay: Pay, minutes: int, min_paid: int) -> int:
    return pay.per_minute * max(minutes, min_paid) + pay.per_overtime_minute * max(minutes - pay.overtime_after, 0)


@compiled
def end_cost(n: Networks, index: int, lane: Lane, stage: int, minute: int) -> float:
    """Return the least that it costs to end a duty of the lane at home at that minute, for the kind with that index.

    A duty that needs no break counts as one without, so that its minimum pay comes from its own, narrow lane.
    """
    kind = n.kinds[index]
    spread = lane.latest - lane.earliest
    shortest = minute - lane.latest + kind.start_minutes + kind.end_minutes
    if lane.latest < kind.starts or minute > kind.ends or shortest > kind.max_work:
        return NEVER
    if stage != FRESH and shortest + spread <= kind.break_after:
        return NEVER
    if (shortest if stage == FRESH else minute + kind.end_minutes - lane.rested) > kind.break_after:
        return NEVER
    return math.floor((kind.fee + pay_for(n.pay[0], shortest, kind.min_paid - spread)) / n.pay[0].tick)


@compiled
def after_break(n: Networks, resting: Lane, minute: int) -> int:
    """Return the lane in which the duties of a resting lane go on if the break ends at that minute, or NONE."""
    since = minute - resting.earliest
    return n.onward[resting.first_onward + since] if 0 <= since < resting.onwards else NONE
