"""Replans of a day that has `uncertainty`, and the sampled days of one that is under way."""

import math
from dataclasses import replace

import numpy as np
import pytest

from rmc_cp import Event, Load, Plan, Ticket, Uncertainty, check, replan, simulate, solve
from rmc_cp.domain.plan import is_rerouted
from rmc_cp.operations.player.luck import ROUGH
from rmc_cp.operations.player.playing import play_day
from rmc_cp.operations.replan import look_ahead
from rmc_cp.operations.replan.news import past_of
from rmc_cp.operations.replan.outlook import Outlook
from tests.days import SMALL_PLAN, awkward_supplier, small_day
from tests.operations.replan.pasts import QUICK, tickets_of, under_way

CALM = Uncertainty(driving=0, pouring=0, loading=0)
TICKET = {"order": "J1", "truck": "T1", "plant": "P1", "volume": 8, "load_at": 465}


def rough(day):
    return day.model_copy(update={"uncertainty": ROUGH, "objective": "cost"})


@pytest.fixture
def nothing_broken(monkeypatch):
    """The search's plan is dropped in silence if the referee faults it. Here that is a failure."""
    judged = look_ahead.judged

    def strictly(past, plan):
        found = judged(past, plan)
        assert searches == [] or found.broken == ()
        searches.clear()
        return found

    searches = []
    search = look_ahead.Search
    monkeypatch.setattr(look_ahead, "Search", lambda *given: (searches.append(1), search(*given))[1])
    monkeypatch.setattr(look_ahead, "judged", strictly)


def drawn(day, now, *tickets):
    past = past_of(day, SMALL_PLAN, Event(time=now), [Ticket(**TICKET | own) for own in tickets])
    return Outlook(past, past.plan, day.uncertainty).draw(20_000, np.random.default_rng(0))


def test_an_overdue_truck_is_drawn_from_the_tail_of_its_drive():
    """It left at 07:50 for a drive of 10 min, and is not there at 08:03."""
    arrives = drawn(small_day(uncertainty={"driving": 0.3}), 483, {"left_plant_at": 470}).arrives[0]
    sigma = math.sqrt(math.log(1.09))
    drives = np.rint(10 * np.random.default_rng(1).lognormal(-(sigma**2) / 2, sigma, 400_000))
    assert arrives.mean() == pytest.approx(470 + drives[drives >= 13].mean(), abs=0.1)


def test_a_slow_pour_tells_of_its_sites_pace():
    """The pour took twice its time. The pace and the pour have equal spreads, so each is about half the cause."""
    day = small_day(uncertainty={"pouring": 0.25, "site_pace": 0.25})
    unloading = drawn(day, 511, {"arrived_at": 480, "pour_at": 480, "poured_at": 510}).unloading
    assert unloading[0].mean() == pytest.approx(math.sqrt(2), rel=0.03)
    assert unloading[1].mean() == pytest.approx(1, rel=0.02)  # J2's


def test_a_site_that_leaves_a_truck_standing_is_not_ready_yet():
    due = drawn(small_day(uncertainty={"unready_share": 0.01}), 490, {"arrived_at": 480}).due[0]
    assert (due.min(), due.max()) == (490, 480 + 45)
    assert due.mean() == pytest.approx(490 + 15 * (1 - math.exp(-35 / 15)), abs=0.3)


@pytest.mark.parametrize("seed", range(12))
def test_with_no_spread_a_running_day_is_simulated_as_the_whole_day_is(seed):
    day, plan, now = under_way(seed + 100 * (seed % 3 == 0), "cost")
    calm = day.model_copy(update={"uncertainty": CALM})
    driven = play_day(day, plan, CALM)
    later = past_of(day, plan, Event(time=now), tickets_of(day, plan, now)).plan
    if check(day, later) and driven.cost == pytest.approx(check(day, plan).score.cost, abs=0.01):
        assert simulate(calm, later, replays=1).as_driven.cost == pytest.approx(driven.cost, abs=0.01)


def test_a_delay_after_the_last_load_costs_nothing():
    day = small_day(uncertainty=CALM, objective="cost")
    later = replan(day, SMALL_PLAN, now=700, delays={"T1": 50}, **QUICK)
    assert simulate(day, later.plan, replays=1).as_driven.cost == later.score.cost


def test_a_load_that_is_just_in_time_is_brought_forward():
    """On paper nothing is wrong. But the site can wait only 5 min, and the drive takes 40."""
    paper = small_day(J1={"x": 0, "y": 40, "volume": 16}, objective="cost")
    paper = paper.model_copy(update={"orders": paper.orders[:1]})
    plan = Plan((Load("J1", "T1", "P1", 435, 480, 8), Load("J1", "T2", "P1", 455, 500, 8)))
    assert replan(paper, plan, now=436, **QUICK).plan.loads == plan.loads
    day = rough(paper)
    ahead = replan(day, plan, now=436, **QUICK).plan
    assert ahead.loads[1].load_at < 455
    assert simulate(day, ahead).cold_joints < simulate(day, plan).cold_joints / 2


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.usefixtures("nothing_broken")
def test_the_search_keeps_the_rules_of_a_running_day(seed, monkeypatch):
    monkeypatch.setattr(look_ahead, "REPLAN", look_ahead.REPLAN._replace(least_gain=-1000, allowance=1000, work=1))
    day, plan, now = under_way(seed, "cost")
    news = [{}, {"tickets": tickets_of(day, plan, now)}, {"delays": {day.trucks[0].id: 9}}][seed % 3]
    news |= {"trucks_down": [day.trucks[1].id]} if seed % 4 == 0 else {}
    on_paper = replan(day, plan, now=now, **news, **QUICK)
    ahead = replan(rough(day), plan, now=now, **news, **QUICK)
    assert ahead.score.unserved <= on_paper.score.unserved


@pytest.mark.usefixtures("nothing_broken", "without_reasons")
def test_a_day_with_replans_is_delivered_whole_with_fewer_cold_joints():
    day = rough(awkward_supplier(0))
    plan = solve(day, method="search", **QUICK | {"iterations": 2000}).plan
    plans = []

    def dispatcher(latest, now, tickets):
        plans.append(replan(day, latest, now=now, tickets=tickets, **QUICK | {"iterations": 1000}).plan)
        return plans[-1]

    followed = play_day(day, plan, ROUGH, 1)
    replanned = play_day(day, plan, ROUGH, 1, dispatcher=dispatcher, every=30)
    assert replanned.delivered == followed.delivered
    assert len(replanned.cold_joints) <= len(followed.cold_joints) / 2
    assert simulate(day, plans[-1]).as_driven.cost == pytest.approx(replanned.cost, rel=0.02)


@pytest.mark.usefixtures("without_reasons")
def test_a_high_tolerance_keeps_every_load_on_its_truck():
    day = rough(awkward_supplier(1))
    plan = solve(day, method="search", **QUICK).plan
    rerouted = [
        sum(is_rerouted(*pair) for pair in replan(day, plan, now=300, tolerance=tolerance, **QUICK).changes)
        for tolerance in (0.05, 1000)
    ]
    assert rerouted[0] > rerouted[1] == 0


def test_with_no_time_to_search_a_driver_still_gets_a_break():
    """T1 is 25 min late. Without a break before J2, it would work from 07:45 to 10:15."""
    day = rough(small_day(T1={"break_after": 130}, T2={"shift_end": "09:00"}, J2={"late": 60}))
    plan = replace(SMALL_PLAN, day_digest=solve(day, **QUICK, method="search").plan.day_digest)
    assert check(day, plan)
    later = replan(day, plan, now=521, delays={"T1": 25}, **QUICK | {"iterations": 0})
    assert [alert.kind for alert in later.alerts] == []


def test_a_replan_that_cannot_look_ahead_says_so(monkeypatch):
    monkeypatch.setattr(look_ahead, "_MOST_LOADS_AHEAD", 2)
    assert "did not look ahead" in replan(rough(small_day()), SMALL_PLAN, now=400, **QUICK).notes[0]
    assert replan(rough(small_day()), SMALL_PLAN, now=470, **QUICK).notes == ()
