import random
from dataclasses import replace

import pytest

from rmc_cp import Event, InputError, Load, Plan, check, read_day, solve
from rmc_cp.domain.plan import changes_between, volume_of
from rmc_cp.operations.editing.move_load import Move, Refusal, move
from rmc_cp.operations.replan.judging import judged
from rmc_cp.operations.replan.news import past_of
from rmc_cp.operations.replan.revert_changes import without_needless_changes
from tests.days import SMALL_PLAN, small_data, small_day
from tests.operations.replan.pasts import under_way


def test_a_load_that_just_fits_changes_nothing_else():
    day, plan = move(small_day(), SMALL_PLAN, "J2", 1, "T2")
    assert day.orders[1].assigned == {"1": "T2"}
    assert list(changes_between(SMALL_PLAN, plan)) == [(SMALL_PLAN.loads[2], replace(SMALL_PLAN.loads[2], truck="T2"))]


def test_the_trucks_own_load_goes_to_another_and_no_pour_moves():
    plan = move(small_day(), SMALL_PLAN, "J1", 1, "T2").plan
    assert [(load.truck, load.pour_at) for load in plan.by("order")["J1"]] == [("T2", 480), ("T1", 500)]


def test_a_smaller_truck_takes_less_and_the_order_is_still_served():
    day, plan = move(small_day(T2={"capacity": 6}), SMALL_PLAN, "J1", 1, "T2")
    assert [(load.truck, load.volume) for load in plan.by("order")["J1"]] == [("T2", 6), ("T1", 6.5)]
    assert check(day, plan).score.unserved == 0


def test_a_small_truck_that_no_other_can_replace_does_not_unsettle_the_whole_day(public_data, monkeypatch):
    """T84 is the only one of 4.5 m³, so the order that loses it needs other loads. With every pour free, 19 change."""
    for limit in ("_SECONDS_FOR_TRYING", "_SECONDS_FOR_A_SEARCH"):
        monkeypatch.setattr(f"rmc_cp.operations.editing.move_load.{limit}", 600)
    day = read_day(public_data / "real/o40-01d.json")
    plan = solve(day, method="search", iterations=5000, workers=1, time_limit=600).plan
    assert len(list(changes_between(plan, move(day, plan, "J33", 6, "T84").plan))) < 10


def test_a_refusal_names_the_rule():
    refusal = move(small_day(T1={"type": "conveyor"}, J2={"truck_types": ["conveyor"]}), SMALL_PLAN, "J2", 1, "T2")
    [broken] = refusal.broken
    assert "conveyor" in broken.message


def test_on_a_running_day_a_refusal_names_the_plant_that_the_truck_cannot_reach():
    """By the referee alone, T3 could have set out from P2 in time, had it been told."""
    trucks = [*small_data()["trucks"], {"id": "T3", "capacity": 8, "home": "P2"}]
    refusal = move(small_day(trucks=trucks), SMALL_PLAN, "J1", 2, "T3", now=480)
    assert [broken.message for broken in refusal.broken] == [
        "T3 cannot reach P1 by 08:05: told at 08:00, it can be there at 08:30"
    ]


def test_a_load_that_has_begun_stays():
    assert move(small_day(), SMALL_PLAN, "J1", 1, "T2", now=466) == Refusal("T1 began to load it at 07:45")


@pytest.mark.parametrize(
    ("load", "cause"), [(("J9", 1, "T1"), "no load for"), (("J1", 3, "T1"), "no load 3"), (("J1", 1, "T9"), "no truck")]
)
def test_what_is_not_there_is_bad_input(load, cause):
    with pytest.raises(InputError, match=cause):
        move(small_day(), SMALL_PLAN, *load)


@pytest.mark.parametrize("objective", ["distance", "cost"])
def test_any_move_is_valid_keeps_the_past_and_serves_the_same(objective):
    moves = 0
    for seed in range(25):
        (day, plan, now), rng = under_way(seed, objective), random.Random(seed)
        now, served = rng.choice([None, now]), plan.by("order")
        for load in rng.sample(plan.loads, min(2, len(plan.loads))):
            number, truck = served[load.order].index(load) + 1, rng.choice(day.trucks).id
            if isinstance(found := move(day, plan, load.order, number, truck, now), Move):
                after, moves = found.plan.by("order"), moves + (truck != load.truck)
                assert check(*found) and after[load.order][number - 1].truck == truck
                assert {name: volume_of(own) for name, own in after.items()} == {
                    name: volume_of(own) for name, own in served.items()
                }
                begun = [{own for own in it.loads if own.load_at < (now or 0)} for it in (plan, found.plan)]
                assert begun[0] == begun[1]
    assert moves >= 5


def reverted(day, old, new):
    past = past_of(day, old, Event(time=0))
    return without_needless_changes(past, old, judged(past, new)).plan


def test_only_the_retimings_that_are_needed_stay():
    """N takes the slot of J1's second load, which must then be sooner. Nothing asks J2 to wait."""
    trucks = [{"id": name, "capacity": 8, "home": "P1"} for name in ("T1", "T2", "T3")]
    added = {"id": "N", "x": 5, "y": 0, "volume": 8, "start": "08:15", "unload_minutes": 10}
    day = small_day(trucks=trucks, orders=[*small_day().model_dump()["orders"], added])
    first, second, last = SMALL_PLAN.loads
    needed = (first, replace(second, load_at=480), Load("N", "T3", "P1", 485, 495, 8))
    new = Plan((*needed, replace(last, pour_at=575)))
    assert check(day, new)
    assert reverted(day, SMALL_PLAN, new) == Plan((*needed, last))


def test_a_load_whose_slot_is_taken_stays_and_the_others_go_back():
    trucks = [{"id": name, "capacity": 8, "home": "P1"} for name in ("T1", "T2", "T3")]
    day, (first, second, _) = small_day(J2={"start": "08:30"}, trucks=trucks), SMALL_PLAN.loads
    old = Plan((first, second, Load("J2", "T3", "P2", 490, 510, 6)))
    needed = (replace(first, load_at=460), Load("J2", "T3", "P1", first.load_at, 510, 6))
    new = Plan((*needed, replace(second, load_at=480)))
    assert check(day, old) and check(day, new)
    assert reverted(day, old, new) == Plan((*needed, second))
