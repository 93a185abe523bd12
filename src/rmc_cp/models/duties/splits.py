"""The ways to branch: by the minute of one of an order's pours."""

import math
from typing import NamedTuple

import numpy as np

from rmc_cp.models.duties.graph import Graph
from rmc_cp.models.duties.pricing.layout import Window
from rmc_cp.models.duties.pricing.tables import NONE, Arc
from rmc_cp.runtime.arrays import Flags, Floats, Ints, Table
from rmc_cp.units import WEEK

_LEAST_WEIGHT = 1e-3


class Split(NamedTuple):
    """A way to branch: the pour that takes an order past a state starts by a minute, or after it."""

    spread: float
    """The mean minutes by which that pour strays from its mean time."""
    order: int
    state: int
    minute: int

    def halves(self) -> tuple[Window, Window]:
        return Window(self.order, self.state, 0, self.minute), Window(self.order, self.state, self.minute + 1, WEEK)


def outside(window: Window, pours: Table[Arc], order_of: Ints) -> Flags:
    """Return which of these pours of schedules the window rules out."""
    is_it = (order_of[pours["row"]] == window.order) & _passes(pours, window.state)
    return is_it & ((pours["minute"] < window.opens) | (pours["minute"] > window.closes))


def is_scheduled_pour(arcs: Table[Arc]) -> Flags:
    return (arcs["state"] != NONE) & (arcs["row"] != NONE)


def widest_splits(graph: Graph, weights: Floats, order_of: Ints) -> list[Split]:
    """Return each order's split of the pour whose time strays most under these weights on the arcs, widest first."""
    counts = is_scheduled_pour(graph.arcs) & (weights > _LEAST_WEIGHT)
    pours = graph.arcs[counts]
    weights = weights[counts]
    orders = order_of[pours["row"]]
    splits = []
    for order in np.unique(orders).tolist():
        own = pours[orders == order]
        states = np.unique(own["state"])
        shares = weights[orders == order] * _passes(own, states[:, None])
        shares /= shares.sum(axis=1, keepdims=True)
        means = shares @ own["minute"]
        spreads = (shares * abs(own["minute"] - means[:, None])).sum(axis=1)
        widest = spreads.argmax()
        splits.append(Split(round(spreads[widest], 6), order, int(states[widest]), math.floor(means[widest])))
    return sorted((split for split in splits if split.spread > 0), reverse=True)


def _passes(pours: Table[Arc], state: Ints | int) -> Flags:
    return (pours["state"] <= state) & (state < pours["after"])
