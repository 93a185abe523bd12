import random

import pytest

from rmc_cp import Day, solve
from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.problem import Problem
from rmc_cp.rules.referee import check
from rmc_cp.schedule import layout
from rmc_cp.schedule.transfer import loads_of
from rmc_cp.search import chains
from rmc_cp.search.kernels import NO_ORDERS, advance, new_worker
from rmc_cp.search.stages import for_mixed_sizes


def far_quarter(small_trucks=1):
    """Each of four orders, 10 km from P2, takes three small loads or two large. The large truck is 30 km from P2."""
    site = {"x": 40, "y": 0, "volume": 24, "unload_minutes": 10, "spacing": 60, "plants": ["P2"]}
    return Day(
        name="far quarter",
        travel={"speed_kmh": 60},
        plants=[{"id": "P1", "x": 0, "y": 0, "load_minutes": 5}, {"id": "P2", "x": 30, "y": 0, "load_minutes": 5}],
        trucks=[
            {"id": "large", "capacity": 12, "home": "P1"},
            *({"id": f"small {n}", "capacity": 8, "home": "P2"} for n in range(small_trucks)),
        ],
        orders=[site | {"id": f"J{n}", "start": 300 + 200 * n} for n in range(4)],
    )


@pytest.mark.parametrize(("is_cheap", "km"), [(False, 12 * 20), (True, 8 * 20 + 60)])
def test_a_large_truck_comes_a_long_way_only_while_detours_are_cheap(monkeypatch, is_cheap, km):
    """It saves each order 20 km, and the way there and back is 60."""
    if not is_cheap:
        monkeypatch.setattr(chains, "share_charged", lambda _: 1)
    assert solve(far_quarter(), method="search", iterations=60_000, workers=1).score.metres == 1000 * km


def test_a_large_truck_is_found_behind_many_nearer_ones():
    day = far_quarter(small_trucks=layout.NEAR_TRUCKS + 6)
    assert solve(day, method="search", iterations=60_000, workers=1).score.metres == 1000 * (8 * 20 + 60)


def mixed_day(rng):
    def place(name):
        return {"id": name, "x": rng.uniform(0, 12), "y": rng.uniform(0, 12)}

    rules = [{}, {}, {"min_load": 2}, {"pour_rate": 40}, {"single_plant": True}, {"finish_by": 560}, {"load_size": 9}]
    slack = {"late": 20, "max_gap": 15, "unload_minutes": 10}
    return Day(
        name="mixed",
        travel={"speed_kmh": 50},
        plants=[place(f"P{n}") | {"load_minutes": 4} for n in range(2)],
        trucks=[{"id": f"T{n}", "capacity": rng.choice([3, 8, 12]), "home": f"P{n % 2}"} for n in range(12)],
        orders=[
            place(f"J{n}") | slack | {"volume": rng.randint(5, 45), "start": rng.randint(400, 520)} | rng.choice(rules)
            for n in range(6)
        ],
    )


@pytest.mark.parametrize("seed", range(6))
def test_loads_that_change_size_leave_a_valid_plan_at_the_referees_cost(seed):
    incumbent = Incumbent(Problem.of(day := mixed_day(random.Random(seed)), "distance"))
    search = chains.Search(incumbent, seed)
    s, stage, counts = layout.fork(search.empty, seed), for_mixed_sizes(search.stages.economy), set()
    stage["swap_share"], stage["detach_share"], stage["force_share"], stage["unserved_share"] = 0, 1, 0, 0
    stage["hot"] = stage["cold"] = 1e5
    w = new_worker(s, incumbent.reach.possible, search.neighbours, stage)
    advance(s, w, NO_ORDERS, w.possible, 0, 0.0, 0.0)
    for _ in range(40):
        advance(s, w, NO_ORDERS, NO_ORDERS, 20, 0.0, 0.0)
        verdict = check(day, plan := incumbent.problem.plan(loads_of(s, s.loads)))
        assert verdict.valid
        assert verdict.score.metres == s.totals[0].cost
        assert sum(load.volume for load in plan.loads) * 100 == s.loads["volume"].sum()
        counts.add(len(plan.loads))
    assert len(counts) > 1  # though no step takes an order out
