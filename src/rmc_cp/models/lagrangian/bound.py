"""The Lagrangian bound: subgradient ascent on the dual, and branch and bound on which orders are served.

The dual's value at any multipliers is a true bound, so the ascent may stop at any step. See models/bounds.md.
"""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

import numpy as np

from rmc_cp.core.coverage import Coverage
from rmc_cp.core.incumbent import Incumbent
from rmc_cp.domain.objective import Rank
from rmc_cp.models.lagrangian.subgradient import LagrangianDual
from rmc_cp.models.lagrangian.tables import LEFT_OUT, OPEN, SERVED
from rmc_cp.models.limits import Unsuitable, require_coverage
from rmc_cp.runtime.arrays import Floats

# Trucks of a pool flow as one, and each load chooses its plant by itself.
LAGRANGIAN = Coverage(
    name="Lagrangian",
    levels="unserved left_out trucks metres cost",
    exact="""start early late priority plants open close load_minutes travel booked_at prepare_minutes pauses""",
    relaxed="""volume unload_minutes spacing max_gap wash_minutes max_age finish_by single_plant capacity home
        shift_start shift_end max_drive_minutes truck.unload_minutes bays economics scenario uneven_steps carriers
        surcharges load_size pour_rate min_load truck_types assigned max_work_minutes break_after break_minutes costs
        under_way traffic pumps after drivers_terms""",
)

# Step sizes, as multiples of what an average load adds to the level.
_FIRST_SIZE = 4
_FIRST_SIZE_IN_A_BRANCH = 0.8  # smaller, because a branch starts from good multipliers
_LAST_SIZE = 0.002
_STEPS_TO_SETTLE = 200  # an ascent of n steps starts with a size of at most n over this, or it would not settle

# The length of an ascent, in steps.
_STEPS_FOR_A_LOAD = 100
_MOST_STEPS = 5000  # more gain next to nothing
_ROOT_STEPS = 1500  # fewer, to leave time for the branches
_BRANCH_STEPS = 400
_STEPS_FOR_A_BRANCHING = 10  # the tree is limited too: it gets one branching for every so many of `most_steps`

# Where truck classes are pooled, an ascent begins with quick steps, which use only the largest loads and give no bound.
_QUICK_SHARE = 0.75  # of the ascent
_STEPS_BETWEEN_BOUNDS = 50  # a full step comes so often in that share, in case the run is stopped early

_SECONDS_BETWEEN_REPORTS = 0.25
_SHARE_FOR_AN_EARLIER_LEVEL = 0.4  # of the time that is left; the last level takes all the rest
_NEARLY_INTEGRAL = 0.01  # an order that is served to a fraction y is not branched on if y(1 − y) is less
_RECENCY = 3  # in the average of an order's choices, a step's weight grows with about the square of its number


def lagrangian_bound(
    incumbent: Incumbent,
    seconds: float,
    most_steps: int | None = None,
    first_level: int = 0,
    last_level: int | None = None,
) -> None:
    """Bound each unproved level in that range, among the plans that match the incumbent's on the earlier levels."""
    if not incumbent.reach.possible:
        return
    deadline = time.monotonic() + seconds
    most_steps = most_steps or min(_STEPS_FOR_A_LOAD * incumbent.reach.loads, _MOST_STEPS)
    names = incumbent.problem.levels
    levels = [level for level in range(first_level, len(names)) if names[level] in LAGRANGIAN.levels.split()]
    levels = [level for level in levels if last_level is None or level <= last_level]
    with suppress(Unsuitable):
        for level in levels:
            remaining = deadline - time.monotonic()
            if remaining > 0 and not incumbent.is_proved(level):
                share = 1 if level == levels[-1] else _SHARE_FOR_AN_EARLIER_LEVEL
                Lagrangian(incumbent).tighten(level, share * remaining, most_steps)


class _Branch(NamedTuple):
    """A node of the branch-and-bound tree: the plans that serve some orders and leave out some others."""

    bound: float
    """A lower bound on those plans. It comes first, so that a heap of branches has the lowest on top."""
    number: int
    """The order of creation, which breaks ties in the heap."""
    fractionality: Floats
    """For each open order, y(1 − y) times its penalty. y is the share of recent steps in which it was served."""
    state: list[np.ndarray]
    """The decisions and the multipliers, as `LagrangianDual.saved` returns them."""


class Lagrangian:
    """The Lagrangian bound of a day on which at least one order can be served. It proves its bounds to the incumbent.

    Raises Unsuitable for a day with a rule that it cannot relax, and its methods do for a day that is too large.
    """

    def __init__(self, incumbent: Incumbent) -> None:
        require_coverage(incumbent, LAGRANGIAN)
        self.incumbent = incumbent
        self._branch_numbers = count()

    def tighten(self, level: int, seconds: float, most_steps: int = 4000, given: Rank | None = None) -> None:
        """Raise the bound on a level, among the plans whose earlier levels are at most `given`.

        By default those are the incumbent's values. The tests against brute force give every other value too.
        """
        deadline = time.monotonic() + seconds
        self._set_up(self.incumbent.rank[:level] if given is None else given)
        unserved = self._given[0] if self._given else self.incumbent.rank[0]
        if unserved > self.incumbent.reach.lost:  # then there is a choice of orders to branch on
            root = self._ascend(min(most_steps, _ROOT_STEPS), seconds / 2, _FIRST_SIZE, self._prove)
            self._branch(root, deadline, most_steps)
        else:
            self._ascend(most_steps, deadline - time.monotonic(), _FIRST_SIZE, self._prove)

    def dual_after_ascent(self, given: Rank, seconds: float, most_steps: int = _ROOT_STEPS) -> LagrangianDual:
        """Return the dual of the level after those that are `given`, with its multipliers after a short ascent."""
        self._set_up(given)
        self._ascend(min(most_steps, _ROOT_STEPS), seconds, _FIRST_SIZE, self._prove)
        return self._dual

    def _set_up(self, given: Rank) -> None:
        self._given = given
        self._dual = LagrangianDual(self.incumbent, given)
        layout = self._dual.layout
        self._all_loads = layout.orders()
        self._quick_loads = layout.orders(largest_only=True) if layout.is_pooled else self._all_loads

    def _ascend(self, steps: int, seconds: float, first_size: float, report: Callable[[float], None]) -> _Branch:
        """Run subgradient ascent from the present multipliers, and return the branch as it stands at the end.

        The ascent ends when its steps or its seconds are used up. It calls `report` with the best bound now and then.
        """
        dual = self._dual
        started = time.monotonic()
        last_report = 0.0
        best = -math.inf
        served = np.full(len(dual.choices), 0.5)  # each order's choice, averaged over the recent steps
        for step in range(steps):
            self.incumbent.timer.raise_if_stopped()
            progress = max(step / steps, (time.monotonic() - started) / max(seconds, 1e-9))
            if progress >= 1 or self._is_proved():
                break
            needs_bound = progress > _QUICK_SHARE or step % _STEPS_BETWEEN_BOUNDS == 0
            orders = self._all_loads if needs_bound else self._quick_loads
            value = dual.evaluate(orders)
            if orders is self._all_loads:
                best = max(best, value)
            served += (dual.choices["is_served"] - served) * _RECENCY / (step + _RECENCY)
            if time.monotonic() > last_report + _SECONDS_BETWEEN_REPORTS:
                last_report = time.monotonic()
                report(best)
            steps_in_time = (step + 1) * seconds / max(time.monotonic() - started, 1e-9)
            dual.step(*_step_sizes(first_size, progress, min(steps, steps_in_time)))
        report(best)
        fractionality = np.where(dual.choices["decided"] == OPEN, served * (1 - served) * dual.penalties, 0)
        return _Branch(best, next(self._branch_numbers), fractionality, dual.saved())

    def _branch(self, root: _Branch, deadline: float, most_steps: int) -> None:
        """Run best-first branch and bound on which orders are served. The lowest bound of any leaf holds for all.

        Without it, the relaxation leaves out fractions of the dearest orders, which no plan can do.
        """
        leaves = [root]
        for _ in range(most_steps // _STEPS_FOR_A_BRANCHING):
            if time.monotonic() >= deadline or self._is_proved():
                return
            parent = heappop(leaves)
            if self._is_integral(parent):
                # Only a longer ascent can raise this bound. On a later level that is slow, so only one is run.
                is_later_level = bool(self._given)
                steps = most_steps if is_later_level else min(most_steps, _ROOT_STEPS)
                self._dual.restore(parent.state)
                child = self._ascend_from(parent, steps, deadline)
                heappush(leaves, child)
                is_over = is_later_level or (leaves[0] is child and self._is_integral(child))
            else:
                for decision in (SERVED, LEFT_OUT):
                    self._dual.restore(parent.state)
                    self._dual.decide(int(parent.fractionality.argmax()), decision)
                    heappush(leaves, self._ascend_from(parent, min(most_steps, _BRANCH_STEPS), deadline))
                is_over = False
            self._prove(leaves[0].bound)
            if is_over:
                return

    def _is_integral(self, branch: _Branch) -> bool:
        """Return whether even the order that would be branched on is nearly always served, or nearly never."""
        order = branch.fractionality.argmax()
        return bool(branch.fractionality[order] < _NEARLY_INTEGRAL * self._dual.penalties[order])

    def _ascend_from(self, parent: _Branch, steps: int, deadline: float) -> _Branch:
        """Return a child of the parent. Its plans are among the parent's, so the parent's bound holds for it too."""
        child = self._ascend(steps, deadline - time.monotonic(), _FIRST_SIZE_IN_A_BRANCH, lambda _: None)
        return child._replace(bound=max(child.bound, parent.bound))

    def _is_proved(self) -> bool:
        level = len(self._given)
        return self.incumbent.rank[:level] == self._given and self.incumbent.is_proved(level)

    def _prove(self, bound: float) -> None:
        bound = max(bound, 0)
        rates = self._dual.layout.rates
        self.incumbent.prove(self._given, rates.cents(bound) if rates else bound, LAGRANGIAN)


def _step_sizes(first_size: float, progress: float, expected_steps: float) -> tuple[float, float]:
    """Return the step size for most multipliers, and the one for the rents on trucks' minutes.

    Both diminish on a fixed schedule, with the cube of the share of the ascent that is left.
    """
    decay = (1 - progress) ** 3
    settling_size = min(first_size, expected_steps / _STEPS_TO_SETTLE)
    return _LAST_SIZE + settling_size * decay, _LAST_SIZE + first_size * decay
