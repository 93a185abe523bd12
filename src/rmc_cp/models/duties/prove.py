"""The entry points of the duty formulation: its bound, and its proof. Both raise Unsuitable for a day that it lacks."""

from rmc_cp.core.incumbent import Incumbent
from rmc_cp.models.cpsat.solve import Effort
from rmc_cp.models.duties.branching import branch_and_price
from rmc_cp.models.duties.column_generation import ColumnGeneration
from rmc_cp.models.duties.coverage import duties_can_prove, require_duties
from rmc_cp.models.duties.pricing.pools import pools_by_size


def bound_by_duties(incumbent: Incumbent, seconds: float) -> None:
    """Bound the cost by the LP, with the truck classes pooled."""
    require_duties(incumbent)
    ColumnGeneration(incumbent, pools_by_size(incumbent.reach)).solve_root(seconds)


def prove_by_duties(incumbent: Incumbent, effort: Effort) -> None:
    """Bound the cost by the LP, and go on by branch and price if the duties can prove the day."""
    if not duties_can_prove(incumbent):
        bound_by_duties(incumbent, effort.remaining)
        return
    require_duties(incumbent)
    lp = ColumnGeneration(incumbent, list(range(len(incumbent.problem.table.classes))), watches_breaks=True)
    root = lp.solve_root(effort.remaining)
    if lp.layout.keeps_volumes and not incumbent.is_proved(1) and effort.remaining:
        branch_and_price(lp, root, effort)
