"""Branch and price within one graph, with CP-SAT to finish each node that has few duties left.

The graph holds every duty and schedule of a branch whose slack is within a *radius*. A plan with any other costs at
least the branch's bound plus that radius. Pricing in the graph is many times quicker than in the day's networks, and
the graph shrinks from node to node.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

import numpy as np

from rmc_cp.models import solver_log
from rmc_cp.models.cpsat.solve import Effort
from rmc_cp.models.duties.column_generation import ColumnGeneration, Dual
from rmc_cp.models.duties.graph import Graph
from rmc_cp.models.duties.node import Node
from rmc_cp.models.duties.pricing.pricer import Limits
from rmc_cp.models.duties.splits import Split, is_scheduled_pour, outside, widest_splits
from rmc_cp.models.duties.tuning import TUNING
from rmc_cp.runtime.arrays import Flags, Floats

_LONGEST_RADIUS = 2**22  # in ticks; pricing adds up greater slacks only roughly


class OpenNode(NamedTuple):
    """A node that is still to be split."""

    bound: float
    number: int
    """The order of creation, which breaks ties in the heap."""
    arcs: np.ndarray
    """`Node.arcs_left`, as bits."""
    duals: np.ndarray
    splits: list[Split]


def _graph_and_radius(lp: ColumnGeneration, dual: Dual) -> tuple[Graph, float] | None:
    """Return the graph with the longest radius that is of use and not too large. A short one is tried first."""
    pricer = lp.pricer
    pricer.value(dual.values)
    slack = pricer.order_slack + dual.duty_slack
    gap = min(max(lp.cutoff - dual.bound, 0) + 1, _LONGEST_RADIUS)
    radius = min(gap, TUNING.first_radius * lp.load_cost)
    may_grow = True
    while radius >= 1:
        found = pricer.price(dual.values, slack < radius, Limits(radius, radius, are_summed=True), np.zeros(0, bool))
        if not found:
            radius *= TUNING.shrinking
            may_grow = False
            continue
        longer = min(gap, radius * (TUNING.subtree_arcs / len(found[0])) ** (1 / TUNING.growth))
        if not may_grow or radius == gap or longer < min(gap, TUNING.least_growth * radius):
            return Graph.of(pricer, *found), radius
        radius = longer
    return None


def subtree_bounds(lp: ColumnGeneration, dual: Dual, effort: Effort) -> Iterator[float]:
    """Yield a rising bound on the branch that the layout is narrowed to, from its dual values."""
    if found := _graph_and_radius(lp, dual):
        graph, radius = found
        solver_log.note(
            f"duties: {len(graph.arcs):,} arcs hold the plans under {lp.in_money(dual.bound + radius):,.2f}"
        )
        yield from _Subtree(lp, graph, dual.bound + radius, effort).bounds(dual)


class _Subtree:
    """Best-first branch and price among the plans of a graph."""

    def __init__(self, lp: ColumnGeneration, graph: Graph, ceiling: float, effort: Effort) -> None:
        self._lp = lp
        self._graph = graph
        self._pours = np.flatnonzero(is_scheduled_pour(graph.arcs))
        self._effort = effort
        self._numbers = count()
        self._settled = count(1)
        self._open: list[OpenNode] = []
        self._ceiling = ceiling
        """The least cost of a plan that is not in the graph, or is in a node that could not be split or finished."""

    def bounds(self, root: Dual) -> Iterator[float]:
        """Yield a rising bound on the graph's plans, until it is at the cutoff or time or memory is used up."""
        self._add(self._solved(np.ones(len(self._graph.arcs), bool), root.values, root.bound))
        while True:
            cutoff = min(self._lp.cutoff, self._ceiling)
            bound = min(self._open[0].bound, cutoff) if self._open else cutoff
            yield bound
            if bound >= cutoff or not self._effort.remaining or not self._has_memory():
                return
            for half in self._halves(heappop(self._open)):
                self._add(half)

    def _has_memory(self) -> bool:
        return len(self._open) * (self._open[0].arcs.nbytes + self._open[0].duals.nbytes) < TUNING.most_bytes

    def _solved(self, arcs: Flags, duals: Floats, bound: float) -> Node:
        node = Node(self._lp, self._graph, arcs, duals, bound, self._ceiling)
        node.generate_columns()
        return node

    def _halves(self, parent: OpenNode) -> list[Node]:
        """Split the node, by strong branching: the split wins whose halves have the highest product of gains."""
        arcs = np.unpackbits(parent.arcs, count=len(self._graph.arcs)).view(bool)
        pours = self._graph.arcs[self._pours]
        least_gain = TUNING.least_gain * self._lp.load_cost
        best: list[Node] = []
        best_score = 0.0
        for split in parent.splits:
            if best and not self._effort.remaining:
                break
            halves = []
            for window in split.halves():
                own = arcs.copy()
                own[self._pours[outside(window, pours, self._lp.layout.order_of)]] = False
                halves.append(self._solved(own, parent.duals, parent.bound))
            if any(half.is_closed for half in halves):
                return halves
            score = math.prod(half.bound - parent.bound + least_gain for half in halves)
            if score > best_score:
                best, best_score = halves, score
        return best

    def _add(self, node: Node) -> None:
        """Close the node by its bound or by CP-SAT, or else keep it for branching."""
        if node.is_closed:
            return
        order_of = self._lp.layout.order_of
        a_try = replace(self._effort, work=TUNING.work_for_a_try)
        splits = widest_splits(node.graph, node.flows, order_of)
        if not splits or splits[0].spread < TUNING.settled_spread:  # the LP may be near a plan
            is_due = next(self._settled).bit_count() == 1  # ever more seldom, as a plateau has many such nodes
            node.finish(a_try, TUNING.few_duties, or_in_part=is_due)
        elif node.is_left.sum() <= TUNING.few_arcs:
            node.finish(a_try, TUNING.few_duties, or_in_part=False)
        splits = [split for split in splits if split.spread >= TUNING.least_spread]
        splits = splits or widest_splits(node.graph, node.is_left.astype(float), order_of)[:1]
        if not (splits or node.is_closed):
            node.finish(self._effort, TUNING.most_duties, or_in_part=True)
        if node.is_closed:
            return
        if splits:
            candidates = TUNING.candidates if node.is_left.sum() <= TUNING.strong_branching_arcs else 1
            arcs, duals = np.packbits(node.arcs_left()), node.duals.astype(np.float32)
            heappush(self._open, OpenNode(node.bound, next(self._numbers), arcs, duals, splits[:candidates]))
        else:
            self._ceiling = min(self._ceiling, node.bound)
