"""A plan's figures over many sampled days."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rmc_cp.domain.objective import CostParts
from rmc_cp.domain.result import AsDriven
from rmc_cp.driving.layout import Layout
from rmc_cp.driving.on_paper import review_tour
from rmc_cp.driving.rows import Dispatch, Draws, Outcome, Site
from rmc_cp.driving.simulation import play
from rmc_cp.runtime import codegen
from rmc_cp.runtime.arrays import Flags, Floats, Table, table
from rmc_cp.runtime.jit import announcing_compilation, kernel
from rmc_cp.runtime.reference import by_reference

PARTS = tuple(CostParts.__dataclass_fields__)

_LOADS_IN_A_BATCH = 200_000  # whose durations are drawn at once, which limits the memory


class Played(NamedTuple):
    """Some days as they were driven."""

    outcomes: Table[Outcome]
    sites: Table[Site]
    """Indexed [day, order]."""
    has_cold_joint: Flags
    """Indexed likewise."""


def played(layout: Layout, days: int, rng: np.random.Generator) -> Iterator[Played]:
    """Yield so many days, batch by batch."""
    d = layout.dispatch
    batch = max(_LOADS_IN_A_BATCH // max(len(d.loads), len(d.orders), len(d.trucks), 1), 1)
    for done in range(0, days, batch):
        size = min(batch, days - done)
        outcomes = table(Outcome, size)
        sites = table(Site, (size, len(d.orders)))
        with announcing_compilation():
            _record(d, layout.draw(size, rng), outcomes, sites)
        for name in Outcome.fields:
            outcomes[name] += layout.spent[name]
        yield Played(outcomes, sites, sites["longest_wait"] > d.orders["max_gap"])


def costs_of(outcomes: Table[Outcome]) -> Floats:
    return np.sum([outcomes[part] for part in PARTS], axis=0)


def as_driven(layout: Layout, days: int, rng: np.random.Generator) -> AsDriven:
    cost = cold_joints = over_age = 0.0
    for outcomes, sites, has_cold_joint in played(layout, days, rng):
        cost += costs_of(outcomes).sum()
        cold_joints += np.count_nonzero(has_cold_joint)
        over_age += sites["over_age"].sum()
    return AsDriven(round(float(cost) / days, 2), float(cold_joints) / days, float(over_age) / days)


@kernel
def _record(dispatch: Dispatch, sampled: Draws, outcomes: Table[Outcome], sites: Table[Site]) -> None:
    d, draws = by_reference(dispatch), by_reference(sampled)
    for truck in range(len(d.trucks)):
        review_tour(d, truck)  # for the breaks
    for day in range(len(outcomes)):
        play(d, draws, day)
        codegen.copy_row(outcomes[day], d.outcome[0])
        for order in range(len(d.sites)):
            codegen.copy_row(sites[day, order], d.sites[order])
