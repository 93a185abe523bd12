"""Arcs of duties and schedules in the order of time, and their slacks at given dual values."""

from typing import NamedTuple

import numpy as np

from rmc_cp.models.duties.pricing.pricer import Pricer
from rmc_cp.models.duties.pricing.tables import NEVER, NONE, Arc
from rmc_cp.runtime import codegen
from rmc_cp.runtime.arrays import Flags, Floats, Ints, Table
from rmc_cp.runtime.jit import compiled, kernel


class Slacks(NamedTuple):
    """The shortest paths of a graph at some dual values."""

    schedules: float
    """The sum of the orders' least costs."""
    least_duty: float
    """The least reduced cost of a duty."""
    to_go: Floats
    """By vertex, the least reduced cost on to its sink."""
    own: Floats
    """By arc, the least reduced cost of a duty with it, or how much dearer its best schedule is than the best."""
    other: Floats
    """By arc, the least of those among the arcs of the same pour on the other side, and 0 if it has no pour."""


class Graph(NamedTuple):
    """An acyclic graph whose paths are duties and schedules. No arc comes before one that leads to it.

    The arcs of one row stand together, those of the schedules first.
    """

    arcs: Table[Arc]
    vertices: int
    orders: int
    pours: int

    @classmethod
    def of(cls, pricer: Pricer, arcs: Table[Arc], vertices: int) -> "Graph":
        """Sort the arcs that pricing has found. In each minute, waits come before loadings, and those before pours."""
        stops = pricer.layout.stops
        minutes = pricer.layout.horizon
        kinds = np.full(len(pricer.fleet.kinds), 3 * minutes)
        times = np.concatenate([3 * stops.pours["minute"] + 2, 3 * stops.slot_time + 1, kinds, 3 * np.arange(minutes)])
        rank = np.empty(len(times), np.int64)
        rank[np.argsort(times, kind="stable")] = np.arange(len(times))
        return cls(_sorted(arcs, rank, len(pricer.supply)), vertices, len(pricer.layout.orders.rows), pricer.pours)

    @property
    def source(self) -> int:
        """The duties' source. Their sink is the next vertex."""
        return 2 * self.orders

    def only(self, kept: Flags) -> "Graph":
        """Return the graph with just these arcs. Sources and sinks keep their numbers."""
        arcs, vertices = _kept(self.arcs, kept, self.vertices, self.source + 2)
        return self._replace(arcs=arcs, vertices=vertices)

    def slacks(self, duals: Floats) -> Slacks:
        to_go, own, other = _shortest_paths(self.arcs, self.vertices, self.source, self.pours, duals)
        return Slacks(to_go[: self.source : 2].sum(), to_go[self.source], to_go, own, other)


@compiled
def reduced_cost(arc: Arc, duals: Floats) -> float:
    if arc.row == NONE:
        return arc.cost
    return arc.cost - duals[arc.row] if arc.state == NONE else arc.cost + duals[arc.row]


@kernel
def _sorted(arcs: Table[Arc], rank: Ints, rows: int) -> Table[Arc]:
    """Run a stable counting sort by the rank of each arc's row, or of its minute if it has none."""
    starts = np.zeros(len(rank) + 1, np.int64)
    for arc in arcs:
        starts[rank[rows + arc.minute if arc.row == NONE else arc.row] + 1] += 1
    for key in range(len(rank)):
        starts[key + 1] += starts[key]
    ordered = np.empty_like(arcs)
    for arc in arcs:
        key = rank[rows + arc.minute if arc.row == NONE else arc.row]
        codegen.copy_row(ordered[starts[key]], arc)
        starts[key] += 1
    return ordered


@kernel
def _kept(arcs: Table[Arc], kept: Flags, vertices: int, fixed: int) -> tuple[Table[Arc], int]:
    """Copy those arcs, and number their vertices anew from `fixed` on."""
    number = np.empty(vertices, np.int32)
    for vertex in range(vertices):
        number[vertex] = vertex if vertex < fixed else NONE
    count = 0
    for is_kept in kept:
        count += is_kept
    copies = np.empty_like(arcs[:count])
    count = 0
    for index in range(len(arcs)):
        if kept[index]:
            arc = copies[count]
            count += 1
            codegen.copy_row(arc, arcs[index])
            for vertex in (arc.tail, arc.head):
                if number[vertex] == NONE:
                    number[vertex] = fixed
                    fixed += 1
            arc.tail = number[arc.tail]
            arc.head = number[arc.head]
    return copies, fixed


@kernel
def _shortest_paths(
    arcs: Table[Arc], vertices: int, source: int, pours: int, duals: Floats
) -> tuple[Floats, Floats, Floats]:
    to_go = np.empty(vertices)
    so_far = np.empty(vertices)
    for vertex in range(vertices):
        to_go[vertex] = 0 if vertex <= source + 1 and vertex % 2 else NEVER
    for index in range(len(arcs) - 1, -1, -1):
        arc = arcs[index]
        to_go[arc.tail] = min(to_go[arc.tail], reduced_cost(arc, duals) + to_go[arc.head])
    for vertex in range(vertices):
        is_order = vertex < source and to_go[vertex] < NEVER / 2
        so_far[vertex] = 0 if vertex == source else -to_go[vertex] if is_order and vertex % 2 == 0 else NEVER
    own = np.empty(len(arcs))
    other = np.empty(len(arcs))
    first = 0
    while first < len(arcs):
        row = arcs[first].row
        end = first
        of_duties = of_schedules = NEVER if 0 <= row < pours else 0.0
        while end < len(arcs) and arcs[end].row == row:
            arc = arcs[end]
            cost = so_far[arc.tail] + reduced_cost(arc, duals)
            so_far[arc.head] = min(so_far[arc.head], cost)
            own[end] = cost + to_go[arc.head]
            if arc.state == NONE:
                of_duties = min(of_duties, max(own[end], 0))
            else:
                of_schedules = min(of_schedules, max(own[end], 0))
            end += 1
        for index in range(first, end):
            other[index] = of_schedules if arcs[index].state == NONE else of_duties
        first = end
    return to_go, own, other
