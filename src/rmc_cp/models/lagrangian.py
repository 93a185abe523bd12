"""A bound from the linear relaxation of the minute-by-minute flow model. See models/bounds.md.

That LP is too large to write down. Its dual is climbed instead, and any prices on the way give a true bound.
"""

import math
import time

from rmc_cp.core.coverage import Coverage
from rmc_cp.core.incumbent import Incumbent
from rmc_cp.domain.objective import Rank
from rmc_cp.models.dual import Dual
from rmc_cp.models.limits import require_coverage

# Trucks of a pool flow as one, and each load chooses its plant by itself.
LAGRANGIAN = Coverage(
    name="Lagrangian",
    levels="unserved left_out trucks metres cost",
    exact="""start early late priority plants open close load_minutes travel booked_at prepare_minutes pauses""",
    relaxed="""volume unload_minutes spacing max_gap wash_minutes max_age finish_by single_plant capacity home
        shift_start shift_end max_drive_minutes truck.unload_minutes bays economics scenario uneven_steps carriers
        surcharges load_size pour_rate min_load truck_types assigned max_work_minutes break_after break_minutes costs
        under_way""",
)

_FIRST_STEP, _LAST_STEP = 0.3, 0.001  # as shares of what a load is worth on the level
_QUICK_SHARE = 0.75  # of the climb, in which most steps look only at the largest loads


class Lagrangian:
    """For a day that has at least one possible order."""

    def __init__(self, incumbent: Incumbent) -> None:
        require_coverage(incumbent, LAGRANGIAN)
        self.incumbent = incumbent

    def tighten(self, level: int, seconds: float, most_steps: int = 4000, given: Rank | None = None) -> None:
        """Raise the incumbent's bound on a level, given the levels before it: by default, as the incumbent has them."""
        incumbent, started = self.incumbent, time.monotonic()
        given = incumbent.rank[:level] if given is None else given
        dual = Dual(incumbent, given)
        whole = dual.layout.orders()
        quick = dual.layout.orders(largest_only=True) if dual.layout.is_pooled else whole
        best, reported = -math.inf, 0.0
        for step in range(most_steps):
            incumbent.timer.raise_if_stopped()
            used = max(step / most_steps, (time.monotonic() - started) / max(seconds, 1e-9))
            if used >= 1 or (incumbent.rank[:level] == given and incumbent.is_proved(level)):
                break
            orders = whole if used > _QUICK_SHARE or step % 50 == 0 else quick
            bound = dual.bound(orders)
            best = max(best, bound) if orders is whole else best
            if time.monotonic() > reported + 0.25:
                reported = time.monotonic()
                self._prove(given, dual, best)
            dual.step_up(_FIRST_STEP * (_LAST_STEP / _FIRST_STEP) ** used)
        self._prove(given, dual, best)

    def _prove(self, given: Rank, dual: Dual, bound: float) -> None:
        rates, bound = dual.layout.rates, max(bound, 0)
        self.incumbent.prove(given, rates.cents(bound) if rates else bound, LAGRANGIAN)
