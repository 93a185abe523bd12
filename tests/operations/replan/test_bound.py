import os
import random
from dataclasses import replace

import pytest

from rmc_cp import Event, Load, Plan, check, replan, write_plan, write_report
from rmc_cp.cli.summary import replan_summary
from rmc_cp.core.incumbent import refereed
from rmc_cp.domain.objective import LEVELS
from rmc_cp.operations.replan.bound import Bounder
from rmc_cp.operations.replan.news import past_of
from tests.days import SMALL_PLAN, small_day
from tests.operations.replan.pasts import QUICK, other_plans, under_way
from tests.tiny import optimum, tiny_day

SEEDS = range(int(os.environ.get("RMC_TINY_DAYS", "21")))


def replanned(seed, objective):
    rng = random.Random(seed)
    day, plan, now = under_way(seed, objective)
    trucks = [truck.id for truck in day.trucks]
    news = rng.choice([{}, {}, {"trucks_down": [rng.choice(trucks)]}, {"delays": {rng.choice(trucks): 6}}])
    return day, plan, replan(day, Plan(plan.loads), now=now, objective=objective, **news, **QUICK)


@pytest.mark.parametrize("seed", SEEDS)
def test_no_plan_that_keeps_the_past_beats_the_bound(seed):
    objective = ["cost", "cost", "distance", "cost", "fleet", "profit", "volume"][seed % 7]
    day, _, new = replanned(seed, objective)
    signs = [(level, -1 if level == "profit" else 1) for level in LEVELS[objective]]
    past = past_of(day, new.plan, Event(time=new.plan.events[-1].time)).followed_by(new.plan)
    quick = Bounder(past, new.plan, new.score, objective).bound_and_gap(None, 0)[0]
    assert new.status == "feasible"
    assert 0 <= new.gap <= 2
    for other in other_plans(day, new.plan, new.plan.events[-1].time, random.Random(seed), tries=150):
        score = check(day, other, objective).score
        assert score.served <= new.bound.get("served", score.served)
        for level, sign in signs:
            assert sign * getattr(score, level) >= max(sign * new.bound[level], sign * quick[level])
            if sign * getattr(score, level) > sign * getattr(new.score, level):
                break


@pytest.mark.parametrize("seed", SEEDS)
def test_the_loosened_day_admits_each_such_plan_at_no_more_than_its_value(seed):
    """The models' own bounds are seldom tight, and would hide a plan that is missed."""
    objective = "cost" if seed % 4 else "distance"
    day, old, new = replanned(seed, objective)
    past = past_of(day, old, new.plan.events[-1].model_copy(update={"called_in": ()})).followed_by(new.plan)
    bounder = Bounder(past, new.plan, new.score, objective)
    relaxed, problem = bounder.relaxed, bounder.problem
    hopeless = {relaxed.day.orders[order].id for order in bounder.hopeless()}
    for other in other_plans(day, new.plan, past.now, random.Random(seed), tries=150):
        rest = Plan(tuple(load for load in other.loads if load.load_at >= past.now))
        assert not hopeless & rest.by("order").keys()
        if relaxed.holds and not set(other.abandoned) & rest.by("order").keys():
            unserved, value = check(day, other, objective).score.rank(objective)
            rank = refereed(problem, rest, "the test").rank
            assert rank[0] == unserved
            assert (0 if relaxed.interleaved else value - 8) <= bounder.spent() + rank[1] <= value


@pytest.mark.parametrize("seed", range(8))
def test_with_no_past_the_bound_is_one_on_the_whole_day(seed):
    day = tiny_day(seed, real=True)
    new, (unserved, cost) = replan(day, Plan(), now=0, objective="cost", **QUICK), optimum(day, "cost")
    assert new.bound["unserved"] <= unserved / 100
    assert new.bound["cost"] <= cost / 100 or new.score.unserved > unserved / 100


def test_the_bound_allows_for_a_truck_that_set_out_for_another_plant():
    """T1 is washed at 08:20, and could be at P2 by 08:40. Sent there at 09:00 it is too late, and J2 is left out."""
    day = small_day(J2={"start": "09:20", "late": 0, "plants": ["P2"]}, T2={"shift_end": "09:00"})
    new = replan(day, Plan(SMALL_PLAN.loads[:2]), now="09:00", **QUICK)
    assert (new.score.unserved, new.bound["unserved"], new.gap) == (6, 0, pytest.approx(6 / 18.5))
    assert check(day, Plan((*new.plan.loads, Load("J2", "T1", "P2", 540, 560, 6)), events=new.plan.events))


def test_the_bound_allows_for_a_new_load_ahead_of_one_that_has_begun():
    """After T1's pour at 08:50 no other could end by 09:05, but T2 can pour before it."""
    day = small_day(J1={"volume": 16, "start": "08:50", "early": 30, "finish_by": "09:05"})
    new = replan(day, Plan((Load("J1", "T1", "P1", 465, 530, 8),)), now="07:50", **QUICK)
    loads = (Load("J1", "T1", "P1", 465, 530, 8), Load("J1", "T2", "P1", 495, 510, 8), *new.plan.by("order")["J2"])
    other = check(day, replace(new.plan, loads=loads, alerts=()))
    assert (other.valid, other.score.unserved, new.bound["unserved"]) == (True, 0, 0)
    assert new.bound["metres"] <= other.score.metres


def test_a_day_that_is_over_has_a_gap_of_0_but_is_not_called_optimal(tmp_path):
    new = replan(small_day(), SMALL_PLAN, now="12:00", objective="cost", **QUICK)
    assert (new.status, new.gap, new.bound) == ("feasible", 0, {"unserved": 0, "cost": new.score.cost})
    assert "gap 0.00% (given what has happened, no plan that serves as much" in replan_summary(small_day(), new)
    write_plan(new, tmp_path / "plan.xlsx")
    write_report(small_day(), new, tmp_path / "report.html")
    assert "is optimal" not in (tmp_path / "report.html").read_text()
