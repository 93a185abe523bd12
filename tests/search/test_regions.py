"""Regions are for large days. Here they are forced on small ones, where nearly every load is near a border."""

import random

import numpy as np
import pytest

from rmc_cp import Day, check, generate
from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.problem import Problem
from rmc_cp.schedule import layout
from rmc_cp.schedule.transfer import loads_of
from rmc_cp.search.chains import Search
from rmc_cp.search.kernels import NO_ORDERS, advance, new_worker
from rmc_cp.search.regions import advance_in_regions


def awkward_day(seed):
    rng, data = (
        random.Random(seed),
        generate("mixed", seed=seed, loads=150, plants=6, trucks=36, flexible=seed % 3 > 0).model_dump(),
    )
    for plant in data["plants"]:
        plant |= {"load_minutes": rng.choice([0, 5, 10]), "bays": rng.choice([1, 1, 2])}
    for truck in data["trucks"]:
        truck |= {"shift_end": rng.randint(700, 1200), "max_drive_minutes": rng.choice([None, 200])}
    for order in data["orders"]:
        order["single_plant"] = rng.random() < 0.2
    return Day.model_validate(data)


@pytest.mark.parametrize("seed", range(9))
def test_merged_regions_make_a_valid_plan_whose_totals_are_right(seed):
    incumbent = Incumbent(Problem.of(day := awkward_day(seed), "distance"))
    search, rng = Search(incumbent, seed), np.random.default_rng(seed)
    s = layout.fork(search.empty, seed)
    w = new_worker(s, incumbent.reach.possible, search.neighbours, search.stages.volume)
    advance(s, w, NO_ORDERS, w.possible, 0, 0.0, 0.0)
    ranks = set()
    for turn in range(12):
        w.stage[:] = search.stages[turn % 2]
        advance_in_regions(s, w, 2 + seed % 2, rng, 300, (0.5, 0.5), exact=True)
        verdict = check(day, incumbent.problem.plan(loads_of(s, s.loads)))
        assert verdict.violations == ()
        assert verdict.score.rank("fleet") == s.totals[:1][["unserved", "trucks", "cost"]].item()
        ranks.add(verdict.score.rank("distance"))
    assert len(ranks) > 6
