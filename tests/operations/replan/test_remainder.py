import os
import random
from dataclasses import replace

import pytest

from rmc_cp import Event, check, read_day, read_plan
from rmc_cp.core.incumbent import refereed
from rmc_cp.core.problem import Problem
from rmc_cp.domain.derived_ids import real_id
from rmc_cp.operations.replan.judging import drivable, judged
from rmc_cp.operations.replan.news import past_of
from rmc_cp.operations.replan.remainder import Remainder
from rmc_cp.operations.replan.surcharges import with_surcharges
from tests.operations.replan.pasts import other_plans, under_way

SEEDS = range(int(os.environ.get("RMC_TINY_DAYS", "30")))


def uncounted(day, remainder, rest):
    """The cents of the whole day that the remainder and its surcharges leave out."""
    problem = with_surcharges(Problem.of(remainder.day, "cost"), remainder.past, remainder.old)
    whole = judged(remainder.past, replace(remainder.whole_day(rest), objective="cost"))
    assert (whole.broken, whole.late, whole.plan.events[-1].beyond_repair) == ((), (), ())
    return whole.score.rank("cost")[1] - refereed(problem, rest, "the test").rank[1]


@pytest.mark.parametrize("seed", SEEDS)
def test_any_plan_of_the_remainder_is_valid_and_costs_the_whole_day_less_a_constant(seed):
    day, plan, now = under_way(seed, "cost")
    past = past_of(day, plan, Event(time=now))
    plan = drivable(past).plan
    remainder = Remainder(past, plan)
    assert remainder.whole_day(remainder.usable(remainder.old)).loads == plan.loads
    constant = uncounted(day, remainder, remainder.old)
    needed = {truck for truck, history in remainder.past.histories.items() if not history.may_stop}
    overtaken = {load.order for load in remainder.pinned.values()}
    pinned = {order.id for order in remainder.day.orders if real_id(order.id) in overtaken}
    for rest in other_plans(remainder.day, remainder.old, now, random.Random(seed), tries=100):
        if needed <= rest.by("truck").keys() and pinned <= rest.by("order").keys() and remainder.usable(rest) == rest:
            assert uncounted(day, remainder, rest) == pytest.approx(constant, abs=len(day.trucks) + 1)  # rounding


@pytest.mark.parametrize("now", ["07:00", "10:00", "13:30"])
def test_a_real_plan_holds_in_its_remainder_where_only_trucks_that_are_out_have_homes(public_data, now):
    day, plan = read_day(public_data / "real/o80-02d.json"), read_plan(public_data / "real/plans/o80-02d.json")
    remainder = Remainder(past_of(day, plan, Event(time=now)), plan)
    assert check(remainder.day, remainder.old)
    assert remainder.whole_day(remainder.old).loads == plan.loads
    assert len(remainder.day.plants) <= len(day.plants) + len(plan.by("truck"))
