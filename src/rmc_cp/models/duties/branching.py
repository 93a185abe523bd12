"""Branch and price on the times of the pours, with CP-SAT to finish each branch that has few duties left.

The tree works on one graph, which holds every duty and schedule whose slack at the root is within its *reach*. A plan
that is not in it costs at least the root's bound plus that reach. See models/duties.md.
"""

import math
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
from rmc_cp.models.duties.splits import Split, is_scheduled_pour, widest_splits
from rmc_cp.models.duties.tuning import TUNING
from rmc_cp.runtime.arrays import Flags, Floats


class Branch(NamedTuple):
    """A node of the tree that is still open."""

    bound: float
    number: int
    """The order of creation, which breaks ties in the heap."""
    arcs: np.ndarray
    """`Node.arcs_left`, as bits."""
    duals: np.ndarray
    splits: list[Split]


class Tree:
    """Best-first branch and price, for a day on which the formulation is exact."""

    def __init__(self, lp: ColumnGeneration, root: Dual, effort: Effort) -> None:
        self._lp = lp
        self._root = root
        self._effort = effort
        self._numbers = count()
        self._open: list[Branch] = []
        self._ceiling = math.inf
        """The least cost of a plan that the tree cannot look at."""

    @property
    def _cutoff(self) -> float:
        return min(self._lp.cutoff, self._ceiling)

    def search(self) -> None:
        """Branch until the incumbent is proved, the bound is at the ceiling, or the time or the memory is used up."""
        if not self._build_graph():
            return
        self._add(self._solved(np.ones(len(self._graph.arcs), bool), self._root.values, self._root.bound))
        while True:
            bound = min(self._open[0].bound, self._cutoff) if self._open else self._cutoff
            self._lp.prove(bound)
            solver_log.note(f"duties: {len(self._open)} open branches, bound {self._lp.in_money(bound):,.2f}")
            if bound >= self._cutoff or not self._effort.remaining or not self._has_memory():
                return
            for half in self._halves(heappop(self._open)):
                self._add(half)

    def _has_memory(self) -> bool:
        return len(self._open) * (self._open[0].arcs.nbytes + self._open[0].duals.nbytes) < TUNING.most_bytes

    def _build_graph(self) -> bool:
        """Find the graph with the longest reach that is of use and not too large. Returns whether there is one."""
        lp, pricer, root = self._lp, self._lp.pricer, self._root
        nothing = np.zeros(0, bool)
        pricer.value(root.values)
        pricer.price(root.values, np.ones(pricer.pours, bool), Limits(0, 0), nothing)
        slack = pricer.order_slack + pricer.duty_slack
        gap = max(lp.cutoff - root.bound, 0) + 1
        reach = min(gap, TUNING.first_reach * lp.load_cost)
        may_grow = True
        while reach >= 1 and self._effort.remaining:
            found = pricer.price(root.values, slack < reach, Limits(reach, reach, are_summed=True), nothing)
            if not found:
                reach *= TUNING.shrinking
                may_grow = False
                continue
            longer = min(gap, reach * (TUNING.tree_arcs / len(found[0])) ** (1 / TUNING.growth))
            if may_grow and (longer > reach / TUNING.shrinking or reach < gap == longer):
                reach = longer
                continue
            self._ceiling = root.bound + reach
            self._graph = Graph.of(pricer, *found)
            self._pours = np.flatnonzero(is_scheduled_pour(self._graph.arcs))
            solver_log.note(f"duties: {len(found[0]):,} arcs hold every plan under {lp.in_money(self._ceiling):,.2f}")
            return True
        return False

    def _solved(self, arcs: Flags, duals: Floats, bound: float) -> Node:
        node = Node(self._lp, self._graph, arcs, duals, bound, self._ceiling)
        node.generate_columns()
        return node

    def _halves(self, parent: Branch) -> list[Node]:
        """Split the branch, by strong branching: the split wins whose halves have the highest product of gains."""
        arcs = np.unpackbits(parent.arcs, count=len(self._graph.arcs)).view(bool)
        pours = self._graph.arcs[self._pours]
        least_gain = TUNING.least_gain * self._lp.load_cost
        best: list[Node] = []
        best_score = 0.0
        for split in parent.splits:
            halves = []
            for barred in split.barred(pours, self._lp.layout.order_of):
                own = arcs.copy()
                own[self._pours[barred]] = False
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
        splits = [
            split for split in widest_splits(node.graph, node.flows, order_of) if split.spread >= TUNING.least_spread
        ]
        if not splits:  # the LP has settled the times, and so may be near a plan
            node.finish(self._effort, TUNING.duties_at_settled_times, or_in_part=True)
            splits = widest_splits(node.graph, node.is_left.astype(float), order_of)[:1]
        elif node.is_left.sum() <= TUNING.few_arcs:
            node.finish(self._effort, TUNING.few_duties, or_in_part=False)
        if not (splits or node.is_closed):
            node.finish(self._effort, TUNING.most_duties, or_in_part=True)
        if node.is_closed:
            return
        if splits:
            arcs, duals = np.packbits(node.arcs_left()), node.duals.astype(np.float32)
            heappush(self._open, Branch(node.bound, next(self._numbers), arcs, duals, splits[: TUNING.candidates]))
        else:
            self._ceiling = min(self._ceiling, node.bound)
