from dataclasses import replace

import pytest

from rmc_cp import Plan, grade
from tests.days import SMALL_PLAN, small_day


def test_anyones_plan_is_graded_against_the_optimum():
    """Loading J2 at P1 makes T1 drive 20 + 50 km in place of 60."""
    assert grade(small_day(), SMALL_PLAN).status == "optimal"
    detour = Plan((*SMALL_PLAN.loads[:2], replace(SMALL_PLAN.loads[2], plant="P1", load_at=540)))
    result = grade(small_day(), detour)
    assert (result.status, result.score.metres, result.bound["metres"]) == ("feasible", 90_000, 80_000)
    assert result.gap == pytest.approx(1 / 9)
    assert grade(small_day(), Plan(SMALL_PLAN.loads[:2])).gap == pytest.approx(6 / 18.5)


def test_a_plan_is_graded_by_cost():
    """T2 is called in for 45 minutes and paid for 240, but without it J1 would go cold."""
    result = grade(small_day(), SMALL_PLAN, objective="cost")
    assert (result.status, result.bound["cost"]) == ("optimal", 456)
    wasteful = Plan((*SMALL_PLAN.loads[:2], replace(SMALL_PLAN.loads[2], pour_at=575)))
    assert grade(small_day(), wasteful, objective="cost").gap == pytest.approx(15 / 471)
