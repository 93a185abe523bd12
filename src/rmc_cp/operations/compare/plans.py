"""A plan's side of a comparison: on paper, and as driven."""

from dataclasses import replace

import numpy as np

from rmc_cp.domain.day import Day, Uncertainty
from rmc_cp.domain.objective import CostParts, Score
from rmc_cp.domain.plan import Plan
from rmc_cp.driving.assessment import PARTS, costs_of, played
from rmc_cp.driving.layout import Layout
from rmc_cp.operations.compare.results import Side

_DAYS = 1000  # that are simulated
_PERCENTILES = (5, 95)


def on_paper(plan: Plan, score: Score) -> Side:
    """Return the figures of a plan, from the referee's `score` for the cost."""
    assert score.cost is not None and score.cost_parts
    return Side(
        cost=score.cost,
        metres=score.metres,
        cold_joints=0,
        over_age=0,
        cost_parts=score.cost_parts,
        cost_range=(score.cost, score.cost),
        volume=score.served,
        loads=len(plan.loads),
        trucks=score.trucks,
    )


def as_driven(measured: Day, plan: Plan, paper: Side, seed: int) -> Side:
    """Simulate a plan under the measured durations.

    The plan was made for other durations, so it need not be valid for these. That is why `simulate` cannot do this.
    """
    layout = Layout(measured, plan.loads, measured.uncertainty or Uncertainty(), plan.pumps)
    outcomes = []
    cold_joints = 0
    over_age = 0
    for batch in played(layout, _DAYS, np.random.default_rng(seed % 2**64)):
        outcomes.append(batch.outcomes)
        cold_joints += int(np.count_nonzero(batch.has_cold_joint))
        over_age += int(batch.sites["over_age"].sum())
    costs = np.concatenate([costs_of(own) for own in outcomes])
    means = {name: sum(float(own[name].sum()) for own in outcomes) / _DAYS for name in (*PARTS, "metres")}
    low, high = np.percentile(costs, _PERCENTILES).tolist()
    return replace(
        paper,
        cost=round(float(costs.mean()), 2),
        metres=round(means["metres"]),
        cold_joints=round(cold_joints / _DAYS, 2),
        over_age=round(over_age / _DAYS, 2),
        cost_parts=CostParts(*(round(means[part], 2) for part in PARTS)),
        cost_range=(round(low, 2), round(high, 2)),
    )
