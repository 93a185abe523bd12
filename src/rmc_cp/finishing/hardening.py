"""The last step of a robust solve: the search on sampled days, and the plan's figures on days that it has not seen."""

import numpy as np

from rmc_cp.core.settings import Settings
from rmc_cp.domain.day import Day, Uncertainty
from rmc_cp.domain.fields import Parameters
from rmc_cp.domain.plan import Plan, with_loads
from rmc_cp.domain.result import AsDriven
from rmc_cp.driving.assessment import as_driven
from rmc_cp.driving.layout import Layout
from rmc_cp.driving.search import MORNING, Search
from rmc_cp.runtime.threads import supervise
from rmc_cp.runtime.timer import Timer

_LOADS_ASSESSED = 500_000  # over all the days of one assessment. The more loads a day has, the less its cost strays
_FEWEST_DAYS, _MOST_DAYS = 25, 2000
_CHOOSING, _REPORTING = range(2)
_ASSESSMENTS_TO_FINISH = 3  # two are still to come after the search, and the referee


def hardened(
    day: Day, plan: Plan, settings: Settings[Parameters], buffer: int, seconds: float
) -> tuple[Plan, AsDriven, bool]:
    """Return a plan for the same orders that is no worse as driven, its figures, and whether Ctrl-C came."""
    timer = Timer(seconds)
    spreads = day.uncertainty or Uncertainty()
    days = min(max(_LOADS_ASSESSED // max(len(plan.loads), 1), _FEWEST_DAYS), _MOST_DAYS)

    def assessed(own: Plan, purpose: int) -> AsDriven:
        stream = np.random.SeedSequence(settings.seed % 2**64, spawn_key=[purpose])
        return as_driven(Layout(day, own.loads, spreads, own.pumps), days, np.random.default_rng(stream))

    def harden() -> tuple[Plan, AsDriven]:
        to_beat = assessed(plan, _CHOOSING).priced(day.costs)
        timer.deadline -= _ASSESSMENTS_TO_FINISH * timer.elapsed
        best = plan
        if timer.remaining:
            layout = Layout(day, plan.loads, spreads, plan.pumps)
            layout.dispatch.policy[0].buffer = buffer
            search = Search(layout, MORNING, settings.seed, settings.workers)
            search.run(timer, settings.iterations)
            found = with_loads(plan, layout.loads_now())
            if search.keeps_every_limit and assessed(found, _CHOOSING).priced(day.costs) < to_beat:
                best = found
        return best, assessed(best, _REPORTING)

    (outcome,), interrupted = supervise([harden], timer.deadline, timer.stop)
    return *outcome, interrupted
