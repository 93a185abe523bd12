import random
from dataclasses import astuple, replace
from itertools import pairwise

import numpy as np
import pytest

from rmc_cp import Load, Plan, check, solve
from rmc_cp.core.roads import Roads
from rmc_cp.domain.day import Uncertainty
from rmc_cp.domain.tickets import STAMPS
from rmc_cp.operations.player.luck import ROUGH, LoadLuck, Luck, SiteLuck
from rmc_cp.operations.player.playing import play_day
from tests.days import SMALL_PLAN, awkward_supplier, small_day

CALM = Uncertainty(driving=0, pouring=0, loading=0)
WILD = ROUGH.model_copy(update={"loading": 0.3, "driving": 0.4})
FIRST, SECOND, THIRD = SMALL_PLAN.loads


@pytest.fixture(scope="module")
def supplier():
    day = awkward_supplier(1)
    return day, solve(day, method="search", objective="cost", iterations=200, workers=1, time_limit=600).plan


def leave_alone(plan, now, tickets):
    """Mark the loads that have begun, and change nothing."""
    tours = plan.by("truck")
    for truck, tour in tours.items():
        for n, ticket in enumerate(ticket for ticket in tickets if ticket.truck == truck):
            tour[n] = replace(tour[n], ticket=ticket.id)
    return Plan(tuple(load for tour in tours.values() for load in tour))


def changing(changes):
    """`{530: {old: new}}` replaces a load at that time. With None for the new one, it is dropped."""

    def dispatcher(plan, now, tickets):
        loads = (changes.get(now, {}).get(load, load) for load in leave_alone(plan, now, tickets).loads)
        return Plan(tuple(load for load in loads if load))

    return dispatcher


def stamps(ticket):
    return tuple(getattr(ticket, name) for name in STAMPS)


def fix_luck(monkeypatch, loads, unready=None):
    """Every factor is 1 but for those of the given loads, by order and number."""
    monkeypatch.setattr(Luck, "_load", lambda _, *load: LoadLuck(1, 1, 1, 1)._replace(**loads.get(load, {})))
    monkeypatch.setattr(Luck, "_site", lambda _, order: SiteLuck(1, (unready or {}).get(order, 0)))


def test_with_no_noise_the_cost_is_the_referees(supplier):
    """The solved plan may hold pours back, so its pours are first moved to when the sites would take them."""
    day, plan = supplier
    tickets = play_day(day, plan, CALM).tickets
    prompt = Plan(tuple(Load(t.order, t.truck, t.plant, t.load_at, t.pour_at, t.volume) for t in tickets))
    assert sorted((load.truck, load.load_at) for load in plan.loads) == sorted((t.truck, t.load_at) for t in tickets)
    score = check(day, replace(prompt, objective="cost")).score
    assert astuple(play_day(day, prompt, CALM).parts) == pytest.approx(astuple(score.cost_parts), abs=0.011)


def test_a_day_worked_by_hand(monkeypatch):
    """J1 is ready 10 min late and pours its first load in 30 min, so T1 is late for J2. T2 hauls for an hour."""
    fix_luck(monkeypatch, {("J1", 0): {"unloading": 2, "way_back": 1.5}, ("J1", 1): {"haul": 6}}, unready={"J1": 10})
    costs = {"per_km": 1, "per_hour": 60, "min_paid_minutes": 120, "overtime_after": 150, "overtime_per_hour": 30}
    day = small_day(costs=costs, J1={"max_age": 70, "priority": 2}, T2={"cost_per_day": 50}, P2={"material_cost": 2})
    driven = play_day(day, SMALL_PLAN, CALM)
    assert [(*stamps(ticket), ticket.back_to) for ticket in driven.tickets] == [
        (465, 470, 480, 490, 520, 525, 555, "P2"),
        (485, 490, 550, 550, 565, 570, 580, "P1"),
        (555, 565, 570, 570, 580, 580, 605, "P1"),
    ]
    # T1 works for 140 min, and T2 is paid for 120. J1 waits from 08:40 to 09:10.
    assert astuple(driven.parts) == (80, 260, 0, 0, 2 * 30 * 1.5, 50, 12)
    assert (driven.cold_joints, driven.over_age, driven.delivered) == ({"J1"}, 1, {"J1": 12.5, "J2": 6})
    assert (driven.metres, driven.over_age_orders, driven.delays) == (80_000, {"J1"}, {"J1": 50, "J2": 0})


def test_only_the_suppliers_share_of_a_late_start_is_charged(monkeypatch):
    fix_luck(monkeypatch, {("J1", 0): {"haul": 3}}, unready={"J1": 15})
    assert play_day(small_day(J1={"volume": 8}), Plan((FIRST,)), CALM).parts.late == 5 * 3


def test_a_site_takes_the_only_truck_that_is_there_and_holds_no_pour_back(monkeypatch):
    fix_luck(monkeypatch, {("J1", 0): {"haul": 4}})
    plan = Plan((FIRST, replace(SECOND, pour_at=505)))
    assert [ticket.pour_at for ticket in play_day(small_day(), plan, CALM).tickets] == [520, 500]


@pytest.mark.parametrize(("late", "late_starts"), [(4, {"J1"}), (5, set())])
def test_a_start_is_late_only_by_the_suppliers_share(monkeypatch, late, late_starts):
    fix_luck(monkeypatch, {("J1", 0): {"haul": 3}}, unready={"J1": 15})
    assert play_day(small_day(J1={"volume": 8, "late": late}), Plan((FIRST,)), CALM).late_starts == late_starts


@pytest.mark.parametrize(("first_come", "pours"), [(False, [520, 540]), (True, [540, 520])])
def test_of_two_trucks_at_a_site_the_plans_first_goes_first(monkeypatch, first_come, pours):
    """T2 is there at 08:20 and T1 at 08:30, and the site is ready at 08:40."""
    fix_luck(monkeypatch, {("J1", 0): {"haul": 4}}, unready={"J1": 40})
    driven = play_day(small_day(), Plan((FIRST, SECOND)), CALM, first_come=first_come)
    assert [ticket.pour_at for ticket in driven.tickets] == pours


def test_a_replan_can_change_the_turns_of_trucks_that_wait(monkeypatch):
    fix_luck(monkeypatch, {}, unready={"J1": 40})
    dispatcher = changing({500: {FIRST: replace(FIRST, pour_at=540, ticket="J1/1")}})
    assert [t.pour_at for t in play_day(small_day(), SMALL_PLAN, CALM, dispatcher=dispatcher).tickets[:2]] == [540, 520]


@pytest.mark.parametrize(
    ("plant", "load_at"), [({"bays": 1}, 495), ({"bays": 2}, 485), ({"bays": 1, "pauses": [[498, 510]]}, 510)]
)
def test_a_loading_waits_for_a_bay_and_for_the_end_of_a_pause(monkeypatch, plant, load_at):
    """T1 holds its bay until 08:15."""
    fix_luck(monkeypatch, {("J1", 0): {"loading": 6}})
    assert play_day(small_day(P1=plant), SMALL_PLAN, CALM).tickets[1].load_at == load_at


def test_drivers_can_be_made_to_skip_their_breaks(monkeypatch):
    fix_luck(monkeypatch, {("J1", 0): {"unloading": 2}})
    assert play_day(small_day(T1={"break_after": 100}), SMALL_PLAN, CALM, breaks=False).tickets[-1].load_at == 550


@pytest.mark.parametrize(("break_after", "load_at"), [(None, 550), (200, 550), (100, 565)])
@pytest.mark.parametrize("dispatcher", [None, leave_alone])
def test_a_late_driver_takes_a_break_only_if_it_is_needed(monkeypatch, dispatcher, break_after, load_at):
    """T1 reaches P2 at 08:55 and not at 08:40. Replans during its wait do not start the break anew."""
    fix_luck(monkeypatch, {("J1", 0): {"unloading": 2}})
    day = small_day(T1={"break_after": break_after})
    assert play_day(day, SMALL_PLAN, CALM, dispatcher=dispatcher).tickets[-1].load_at == load_at


@pytest.mark.parametrize("seed", range(2))
def test_replans_that_change_nothing_leave_the_day_as_it_is(supplier, seed):
    followed = play_day(*supplier, WILD, seed)
    assert play_day(*supplier, WILD, seed, dispatcher=leave_alone, every=23) == followed
    assert followed != play_day(*supplier, WILD, seed + 1)


def test_the_past_holds_and_trucks_keep_to_the_roads_however_the_plan_changes(supplier):
    day, plan = supplier
    rng, roads, told = random.Random(0), Roads(day), []

    def meddle(plan, now, tickets):
        told.append((now, tickets))
        loads = list(leave_alone(plan, now, tickets).loads)
        for n, load in enumerate(loads):
            if not load.ticket and rng.random() < 0.2:
                loads[n] = replace(load, plant=rng.choice(day.plants).id, load_at=load.load_at - rng.randrange(10))
        return Plan(tuple(loads))

    driven = play_day(day, plan, WILD.model_copy(update={"driving": 0}), dispatcher=meddle, every=19)
    assert len(driven.tickets) == len(plan.loads) >= driven.changed > driven.changed_late > 0
    for now, tickets in told:
        begun = [ticket for ticket in driven.tickets if ticket.load_at < now]
        for ticket, final in zip(tickets, begun, strict=True):
            hidden = {name: None for name in STAMPS if getattr(final, name) >= now}
            if final.left_site_at >= now:
                hidden["back_to"] = None
            assert ticket == final.model_copy(update=hidden)
    for truck in day.trucks:
        for before, after in pairwise(ticket for ticket in driven.tickets if ticket.truck == truck.id):
            assert before.back_at == before.left_site_at + roads.drive(before.order, before.back_to).minutes
            assert after.load_at >= before.back_at + roads.drive(before.back_to, after.plant).minutes


@pytest.mark.parametrize(
    ("now", "back_to", "load_at", "km"),
    [(500, "P1", 520, 90), (510, "P2", 550, 130), (540, "P2", 570, 130)],
    ids=["at the site", "on its way", "at the plant"],
)
def test_a_redirected_truck_first_reaches_the_plant_that_it_was_heading_for(now, back_to, load_at, km):
    """T1 leaves J1 at 08:20, and would reach P2 at 08:40. From there it is 30 min to P1."""
    day = small_day(costs={"per_km": 1})
    dispatcher = changing({now: {THIRD: replace(THIRD, plant="P1", load_at=max(now, 520))}})
    driven = play_day(day, SMALL_PLAN, CALM, dispatcher=dispatcher)
    assert (driven.tickets[0].back_to, driven.tickets[-1].load_at) == (back_to, load_at)
    assert driven.parts.driving == km


@pytest.mark.parametrize(("now", "km", "paid_days", "changed_late"), [(510, 60, 1, 0), (530, 120, 2, 1)])
def test_a_driver_who_has_left_home_is_paid_even_with_no_load(now, km, paid_days, changed_late):
    """T2 sets out for P2 at 08:40, and its load goes to T1."""
    day = small_day(costs={"per_km": 1}, J1={"volume": 8}, T2={"cost_per_day": 50})
    old = replace(THIRD, truck="T2")
    driven = play_day(day, Plan((FIRST, old)), CALM, dispatcher=changing({now: {old: THIRD}}))
    # T1 is heading home by then, and drives 10 + 30 km to P2 in place of 20.
    assert (driven.parts.driving, driven.parts.drivers, driven.parts.hire) == (km + 20, 180 * paid_days, 0)
    assert (driven.changed, driven.changed_late) == (1, changed_late)


def test_a_load_that_changes_twice_counts_once_and_one_that_is_retimed_not_at_all():
    other = replace(THIRD, truck="T2")
    changes = {470: {SECOND: replace(SECOND, load_at=490)}, 520: {THIRD: other}, 530: {other: THIRD}}
    driven = play_day(small_day(), SMALL_PLAN, CALM, dispatcher=changing(changes))
    assert (driven.changed, driven.changed_late) == (1, 1)


def test_a_loading_at_the_time_of_a_replan_can_still_be_dropped():
    driven = play_day(small_day(), SMALL_PLAN, CALM, dispatcher=changing({550: {THIRD: None}}))
    assert driven.delivered == {"J1": 12.5}


def test_a_plan_that_does_not_mark_its_begun_loads_is_refused():
    with pytest.raises(ValueError, match="1 loads have begun, but 0"):
        play_day(small_day(), SMALL_PLAN, CALM, dispatcher=lambda plan, *_: plan)


@pytest.mark.parametrize("first", [(), (FIRST,), (FIRST, SECOND)])
def test_a_replan_can_add_loads_when_none_is_to_come(first):
    def add_the_rest(plan, now, tickets):
        added = [load for load in SMALL_PLAN.loads if load not in plan.loads and load.load_at < now + 10]
        return Plan((*leave_alone(plan, now, tickets).loads, *added))

    driven = play_day(small_day(), Plan(first), CALM, dispatcher=add_the_rest)
    assert driven.delivered == {"J1": 12.5, "J2": 6}


def test_an_empty_plan_costs_nothing():
    assert play_day(small_day(), Plan(), ROUGH, dispatcher=leave_alone).cost == 0


def test_the_draws_have_the_spreads_that_were_asked_for():
    lucks = [Luck(small_day(), WILD, seed) for seed in range(1500)]
    loads = np.array([luck.load("J1", 0) for luck in lucks])
    unready = np.array([luck.site("J1").unready for luck in lucks])
    assert loads.mean(axis=0) == pytest.approx(1, abs=0.03)
    assert loads.std(axis=0) == pytest.approx([0.3, 0.4, (1.0625**2 - 1) ** 0.5, 0.4], rel=0.1)
    assert unready.max() == 45
    assert unready.mean() == pytest.approx(0.3 * 15 * (1 - np.exp(-3)), rel=0.15)
