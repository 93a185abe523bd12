"""Branch and price on the times of the pours. See models/duties.md.

Each branch is first searched as a subtree, which closes it if its gap is narrow. If it is still open after that, it is
split, and each half's LP is solved on the day's networks.
"""

import math
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from rmc_cp.models import solver_log
from rmc_cp.models.cpsat.solve import Effort
from rmc_cp.models.duties.column_generation import ColumnGeneration, Dual
from rmc_cp.models.duties.pricing.layout import Window
from rmc_cp.models.duties.subtree import subtree_bounds
from rmc_cp.models.duties.tuning import TUNING


class Branch(NamedTuple):
    """The plans whose pours keep to some windows."""

    bound: float
    number: int
    """The order of creation, which breaks ties in the heap."""
    windows: tuple[Window, ...]
    dual: Dual
    is_searched: bool = False


def branch_and_price(lp: ColumnGeneration, root: Dual, effort: Effort) -> None:
    """Work on the branch with the lowest bound, until the incumbent is proved or the time or the memory is used up."""
    numbers = count(1)
    branches = [Branch(root.bound, 0, (), root)]
    most_branches = TUNING.most_bytes // (2 * root.values.nbytes)
    while branches[0].bound < lp.cutoff and effort.remaining and len(branches) < most_branches:
        branch = heappop(branches)
        if not branch.is_searched:
            others = branches[0].bound if branches else math.inf
            lp.layout.narrow(branch.windows)
            for bound in subtree_bounds(lp, branch.dual, effort):
                branch = branch._replace(bound=max(branch.bound, bound))
                lp.prove(min(branch.bound, others))
            heappush(branches, branch._replace(is_searched=True))
        elif branch.dual.splits and branch.dual.splits[0].spread >= TUNING.least_spread:
            for window in branch.dual.splits[0].halves():
                windows = (*branch.windows, window)
                dual = lp.solve_branch(branch.dual, windows, effort.remaining)
                heappush(branches, Branch(max(dual.bound, branch.bound), next(numbers), windows, dual))
        else:
            return
        lp.prove(branches[0].bound)
        solver_log.note(
            f"duties: {len(branches)} branches, bound {lp.in_money(min(branches[0].bound, lp.cutoff)):,.2f}"
        )
