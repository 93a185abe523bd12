"""Each order's window under traffic, pumps and `after`, and the reason if it has none. A km takes a minute."""

import os

import pytest

from rmc_cp.core.problem import Problem
from rmc_cp.core.reach import Reach
from tests.days import small_day
from tests.tiny import city_day, plans

PUMP = {"id": "B1", "home": "P1", "reach": 32, "setup_minutes": 20, "washout_minutes": 10}


def reach_of(**changes):
    """J1 has two pours, of which the last ends from 08:35 to 08:40. J2 has one, which starts from 09:30 to 09:40."""
    return Reach(Problem.of(small_day(**changes), "cost"))


def rush(begins, ends, factor):
    return {"speed_kmh": 60, "traffic": [{"from": begins, "to": ends, "factor": factor}]}


@pytest.mark.parametrize(
    ("changes", "window"),
    [
        ({"J2": {"after": "J1", "after_minutes": 58}}, (573, 580)),
        ({"J2": {"after": "J1", "after_within": 52}}, (570, 572)),
        ({"J2": {"pump_reach": 0}, "pumps": [PUMP | {"shift_start": 530}]}, (575, 580)),
        ({"J2": {"pump_reach": 0}, "pumps": [PUMP | {"shift_end": 618}]}, (570, 573)),
        ({"J2": {"plants": ["P1"], "booked_at": 535}, "travel": rush(540, 560, 2)}, (575, 580)),
        ({"J2": {"plants": ["P1"], "max_age": 40}, "travel": rush(500, 550, 3)}, (575, 580)),
        ({"T1": {"shift_end": 635}, "T2": {"shift_end": 635}, "travel": rush(580, 700, 2)}, (570, 575)),
    ],
    ids=["after", "within", "pump starts", "pump ends", "slow haul", "stale haul", "slow way home"],
)
def test_the_window_of_a_pour(changes, window):
    assert reach_of(**changes).pour_window(1, 0) == window


def test_a_later_order_does_not_narrow_the_earlier_one():
    late = {"late": 200}
    assert reach_of(J1=late, J2={"after": "J1"}).pour_window(0, 0) == reach_of(J1=late).pour_window(0, 0)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"J1": {"max_age": 20}, "J2": {"after": "J1"}}, "it is to follow J1, which cannot be served"),
        (
            {"J2": {"after": "J1", "after_minutes": 66}},
            "its first pour is due by 09:40, but it must wait 66 min after J1, which cannot end before 08:35",
        ),
        (
            {"J2": {"after": "J1", "after_within": 49}},
            "it cannot start before 09:30, but must start within 49 min of J1, which ends by 08:40",
        ),
        (
            {"J2": {"pump_reach": 32}, "pumps": [PUMP | {"shift_start": 536}, PUMP | {"id": "B2", "reach": 20}]},
            "it needs a pump of 32 m, and none can be set up before 09:41; its first pour is due by 09:40",
        ),
        (
            {"J2": {"pump": "B1"}, "pumps": [PUMP | {"shift_end": 614}]},
            "its last pour cannot start before 09:30, and no pump could then get home within its shift",
        ),
        (
            {"J2": {"plants": ["P1"], "max_age": 50}, "travel": rush(400, 700, 1.5)},
            "no plant can reach it in time: its concrete keeps for 50 min, "
            "and in the traffic every haul takes too long",
        ),
    ],
)
def test_the_reason_for_an_order_out_of_reach(changes, reason):
    assert reach_of(**changes).impossible[1] == reason


def test_a_derived_day_may_lack_the_pump_and_loses_the_orders_that_follow():
    day = small_day(J1={"after": "J2", "start": 700}, J2={"pump": "B1"}, pumps=[PUMP])
    assert Reach(Problem.of(day.model_copy(update={"pumps": ()}), "cost")).impossible == {
        0: "it is to follow J2, which cannot be served",
        1: "it needs the pump B1, which is not at hand",
    }


def test_a_pump_may_be_quicker_by_way_of_another_site():
    legs = [{"from": "P1", "to": "J2", "km": 25, "minutes": 900}]
    reach = reach_of(J1={"pump": "B1"}, J2={"pump": "B1"}, pumps=[PUMP], travel={"speed_kmh": 60, "legs": legs})
    assert reach.pour_window(1, 0) == (570, 580)


@pytest.mark.parametrize("seed", range(int(os.environ.get("RMC_TINY_DAYS", 10))))
def test_every_valid_plan_lies_within_reach(seed):
    problem = Problem.of(city_day(seed), "distance")
    reach = Reach(problem)
    for plan in plans(problem.day).values():
        loads = problem.indexed(plan)
        for position, load in enumerate(loads):
            opens, closes = reach.pour_window(load.order, sum(own.order == load.order for own in loads[:position]))
            assert opens <= load.pour_at <= closes
            assert reach.usable[load.order, load.plant]
            assert load.order not in reach.pumps or load.pump in [hours.pump for hours in reach.pumps[load.order]]
