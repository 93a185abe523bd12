"""The last step of a robust solve: the search on sampled days, and the plan's figures on days that it has not seen."""

from typing import NamedTuple

import numpy as np

from rmc_cp.core.settings import Settings
from rmc_cp.domain.day import Day, Uncertainty
from rmc_cp.domain.fields import Parameters
from rmc_cp.domain.plan import Plan
from rmc_cp.domain.result import AsDriven
from rmc_cp.driving.assessment import as_driven
from rmc_cp.driving.layout import Layout
from rmc_cp.driving.search import Search, Tuning
from rmc_cp.runtime.timer import Timer

_LOADS_ASSESSED = 500_000  # over all the days of one assessment. The more loads a day has, the less its cost strays
_MOST_DAYS, _FEWEST_DAYS = 2000, 25
_CHOOSING, _REPORTING = range(2)


class Hardened(NamedTuple):
    """The outcome of a robust search."""

    plan: Plan
    as_driven: AsDriven
    interrupted: bool


def hardened(day: Day, plan: Plan, settings: Settings[Parameters], buffer: int, seconds: float) -> Hardened:
    """Lower the mean cost as driven of a valid plan, with its mishaps priced. It serves the same orders after that."""
    timer = Timer(seconds)
    spreads = day.uncertainty or Uncertainty()
    days = min(max(_LOADS_ASSESSED // max(len(plan.loads), 1), _FEWEST_DAYS), _MOST_DAYS)

    def assessed(own: Plan, purpose: int) -> AsDriven:
        rng = np.random.default_rng([settings.seed % 2**64, purpose])
        return as_driven(Layout(day, own.loads, spreads), days, rng)

    to_beat = assessed(plan, _CHOOSING).priced(day.costs)
    timer.deadline -= 3 * timer.elapsed  # for two more assessments, and the referee
    layout = Layout(day, plan.loads, spreads)
    layout.dispatch.policy[0].buffer = buffer
    search = Search(layout, Tuning(), settings.seed, settings.workers)
    interrupted = timer.supervise(lambda: search.run(timer, settings.iterations))
    found = Plan(tuple(layout.loads_of(layout.dispatch)))
    best = found if assessed(found, _CHOOSING).priced(day.costs) < to_beat else plan
    return Hardened(best, assessed(best, _REPORTING), interrupted)
