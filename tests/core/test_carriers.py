"""An order may be tied to some trucks, as a replan does. The referee knows nothing of that, so brute force must."""

import random

import pytest

from rmc_cp import solver
from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.problem import Problem
from rmc_cp.methods.table import METHODS
from rmc_cp.options import prepare
from tests.tiny import optimum, tiny_day


def run(day, carriers, method, iterations):
    incumbent = Incumbent(Problem.of(day, "distance", carriers=dict(carriers)), repeatable=iterations is not None)
    solver.run(incumbent, prepare(method, 60, 0, 1, iterations))
    assert all(load.truck in dict(carriers).get(load.order, {load.truck}) for load in incumbent.plan.loads)
    return incumbent


def tied(seed):
    rng, day = random.Random(seed), tiny_day(seed, fixed=seed % 2, trucks=3)
    trucks = [truck.id for truck in day.trucks]
    return day, tuple((order.id, frozenset(rng.sample(trucks, rng.choice([0, 1, 2, 2])))) for order in day.orders[:2])


def test_exact_proves_the_best_plan_that_keeps_to_them():
    binding = 0
    for day, carriers in map(tied, range(16)):
        incumbent = run(day, carriers, "exact", None)
        assert not incumbent.reach.possible or incumbent.rank == incumbent.bounds()
        assert incumbent.rank == optimum(day, "distance", carriers)
        binding += incumbent.rank > run(day, (), "search", 200).rank
    assert binding >= 6


@pytest.mark.parametrize("method", [method for method in METHODS if method != "exact"])
def test_no_method_gives_an_order_another_truck(method):
    loads = [load for case in map(tied, range(12)) for load in run(*case, method, 3).plan.loads]
    assert {"J0", "J1"} & {load.order for load in loads}
