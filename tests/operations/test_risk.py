import math
from statistics import NormalDist

import pytest

from rmc_cp import InputError, Plan, simulate, solve
from tests.days import SMALL_PLAN, small_day

NO_NOISE = {"driving": 0, "pouring": 0, "loading": 0}


@pytest.mark.parametrize("name", ["flex-busy-198", "mixed-60", "short-125"])
def test_with_no_noise_a_plan_replays_exactly(solved, name):
    day, result = solved(name)
    risk = simulate(day, result.plan, replays=2, **NO_NOISE)
    assert risk.orders.keys() == result.plan.by("order").keys()
    assert {tuple(vars(own).values()) for own in risk.orders.values()} == {(0, 0, 0, 0)}


def test_the_chance_of_a_late_start_is_the_lognormal_tail():
    """One 10-minute haul with no slack is late if it rounds to 11 minutes or more."""
    day = small_day(J1={"volume": 8})
    sigma = math.sqrt(math.log(1 + 0.3**2))
    expected = 1 - NormalDist(-(sigma**2) / 2, sigma).cdf(math.log(10.5 / 10))
    risk = simulate(day, Plan(SMALL_PLAN.loads[:1]), replays=40_000, **NO_NOISE | {"driving": 0.3})
    assert risk.orders["J1"].late_start == pytest.approx(expected, abs=0.01)


def test_replays_are_seeded_and_a_buffer_lowers_the_risk(solved):
    day, result = solved("flex-198")
    plain = simulate(day, result.plan, replays=200)
    assert plain == simulate(day, result.plan, replays=200) != simulate(day, result.plan, replays=200, seed=1)
    buffered = solve(day, method="search", buffer=10, iterations=500, workers=1)
    assert simulate(day, buffered.plan, replays=200).cold_joints < plain.cold_joints


def test_an_invalid_plan_is_not_replayed():
    with pytest.raises(InputError, match="the plan is not valid"):
        simulate(small_day(), Plan(SMALL_PLAN.loads[:1]))
