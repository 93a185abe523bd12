"""Whether an order is kept out of a plan by the order that it follows, or by the pumps, as the plan stands."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from rmc_cp.core.indexed import NO_PUMP
from rmc_cp.core.reach import Reach
from rmc_cp.domain.plan import Plan
from rmc_cp.units import WEEK, clock


class _Pour(NamedTuple):
    """A served order, from the start of its first pour to the end of its last."""

    starts: int
    ends: int
    pump: int


class TieCauses:
    """The links and the pumps' rounds of one valid plan."""

    def __init__(self, reach: Reach, plan: Plan) -> None:
        self._reach = reach
        self._problem = problem = reach.problem
        self._link_to = {link.later: link for link in problem.links}
        self._pours: dict[int, _Pour] = {}
        for load, terms in problem.with_terms(problem.indexed(plan) if problem.links or plan.pumps else ()):
            starts = self._pours[load.order].starts if load.order in self._pours else load.pour_at
            self._pours[load.order] = _Pour(starts, load.pour_at + terms.unloading, load.pump)
        self._rounds = defaultdict(list)
        for order, pour in self._pours.items():
            if pour.pump != NO_PUMP:
                self._rounds[pour.pump].append(order)

    def is_orphan(self, order: int) -> bool:
        """Whether the order follows one that is left out."""
        return order in self._link_to and self._link_to[order].earlier not in self._pours

    def cause(self, order: int) -> str | None:
        """Return what keeps a possible order from starting in its window, if that is its link or its pump."""
        opens, latest = int(self._reach.opens[order]), int(self._reach.latest[order])
        if link := self._link_to.get(order):
            name = self._problem.day.orders[link.earlier].id
            if self.is_orphan(order):
                return f"it follows {name}, which is left out"
            ends = self._pours[link.earlier].ends
            if ends + link.least > latest:
                return f"it follows {name}, which ends at {clock(ends)}, and must itself start by {clock(latest)}"
            if ends + link.most < opens:
                return f"it must start within {link.most} min of {name}, which ends as early as {clock(ends)}"
            opens, latest = max(opens, ends + link.least), min(latest, ends + link.most)
        if order not in self._problem.pumps.stop_of:
            return None
        starts = (start for pump in self._problem.pumps.suitable[order] for start in self._starts(pump, order, opens))
        soonest = min(starts, default=None)
        if soonest is not None and soonest <= latest:
            return None
        when = "for long enough" if soonest is None else f"before {clock(soonest)}"
        return f"from {clock(opens)} on, {self._no_pump(order)} {when}"

    def _no_pump(self, order: int) -> str:
        own = self._problem.day.orders[order]
        if own.pump is not None:
            return f"the pump {own.pump} is not free"
        size = f" of {own.pump_reach:g} m" if own.pump_reach else ""
        return f"no pump{size} is free"

    def _starts(self, pump: int, order: int, opens: int) -> Iterator[int]:
        """Yield the first start from `opens` on in each gap of the pump's round that is long enough for the order."""
        pumps = self._problem.pumps
        row, stop = pumps.rows[pump], pumps.stop_of[order]
        minutes = self._reach.ends(order)[0] - int(self._reach.opens[order])
        sites = [(pumps.stop_of[served], self._pours[served]) for served in self._rounds[pump]]
        leaving = [(pump, row.starts), *((site, pour.ends + row.washout) for site, pour in sites)]
        arriving = [*((site, pour.starts - row.setup) for site, pour in sites), (pump, row.ends)]
        for (origin, leaves), (goal, due) in zip(leaving, arriving, strict=True):
            start = max(pumps.arrival(leaves, origin, stop) + row.setup, opens)
            if start < WEEK and pumps.arrival(start + minutes + row.washout, stop, goal) <= due:
                yield start
