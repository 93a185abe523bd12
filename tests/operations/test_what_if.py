import math
from statistics import NormalDist

import pytest

from rmc_cp import InputError, Order, Plan, check, fleet, quote, read_day, replan, simulate, solve
from tests.days import SMALL_PLAN, small_day
from tests.tiny import optimum, tiny_day

NO_NOISE = {"driving": 0, "pouring": 0, "loading": 0}


def order(**fields):
    return Order.model_validate(
        {"id": "N", "x": 5, "y": 0, "volume": 8, "start": "12:00", "unload_minutes": 10} | fields
    )


def test_a_yes_comes_with_its_plan():
    """T1 or T2 goes on from P1 to the site and back: 10 km."""
    offer = quote(small_day(), SMALL_PLAN, order()).offer
    assert (offer.extra_metres, offer.start) == (10_000, 720)
    assert check(offer.day, offer.plan).score.unserved == 0
    assert set(SMALL_PLAN.loads) < set(offer.plan.loads)


def test_a_no_comes_with_the_nearest_starts_that_work():
    """Before J1's second load, T2 can pour at 07:55 and load again at 08:10. After its first, T1 can pour at 08:40."""
    answer = quote(small_day(), SMALL_PLAN, order(start="08:05"))
    assert not answer
    assert "too few trucks" in answer.reason
    assert [offer.start for offer in answer.alternatives] == [475, 470, 520, 525]
    assert all(check(offer.day, offer.plan).score.unserved == 0 for offer in answer.alternatives)


def test_a_quote_leaves_the_past_and_broken_trucks_alone():
    plan = replan(small_day(), SMALL_PLAN, now="09:00", trucks_down=["T2"], iterations=10).plan
    assert not quote(small_day(), plan, order(start="07:00"))
    assert quote(small_day(), plan, order()).offer.plan.by("order")["N"][0].truck == "T1"


def test_a_quote_refuses_a_taken_id():
    with pytest.raises(InputError, match="the new order: id is a duplicate"):
        quote(small_day(), SMALL_PLAN, order(id="J1"))


@pytest.mark.parametrize("seed", range(25))
def test_the_fewest_trucks_agree_with_brute_force(seed):
    day = tiny_day(seed, fixed=True, orders=3, trucks=3)
    found = fleet(day, time_limit=60)
    verdict = check(found.day, found.plan)
    assert found.proved
    assert verdict.score.trucks == found.trucks
    if found.day is day:
        assert verdict.score.rank("fleet")[:2] == optimum(day, "fleet")[:2]
    else:
        assert verdict.score.rank("fleet")[0] < optimum(day, "fleet")[0]
    assert list(found.curve.values()) == sorted(found.curve.values())


def test_fleet_says_what_limits_a_day():
    short = fleet(small_day(J2={"start": "08:20", "late": 0}), time_limit=10)
    assert (short.trucks, short.proved, len(short.day.trucks), short.curve) == (3, True, 4, {1: 6, 2: 12.5, 3: 18.5})
    tight = {"x": 10, "volume": 8, "start": "08:00", "late": 0, "unload_minutes": 15, "max_age": 30, "plants": ["P1"]}
    [reason] = fleet(small_day(J1=tight, J2=tight), time_limit=10).unserved.values()
    assert "loading slots" in reason


def test_fleet_proves_its_minimum_on_a_fixed_day():
    found = fleet(read_day("sample:fixed-19"), time_limit=60)
    assert (found.proved, found.unserved) == (True, {})
    fewer = found.day.model_copy(
        update={"trucks": tuple(t for t in found.day.trucks if t.id in found.plan.by("truck"))[1:]}
    )
    assert solve(fewer, objective="volume").bound["unserved"] > 0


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
