import math
from dataclasses import astuple, replace
from statistics import NormalDist

import pytest

from rmc_cp import InputError, Load, Plan, Ticket, Uncertainty, check, simulate
from rmc_cp.domain.events import Event
from tests.days import SMALL_PLAN, small_day
from tests.operations.replan.pasts import under_way

NO_NOISE = {"driving": 0, "pouring": 0, "loading": 0}


@pytest.mark.parametrize("name", ["flex-busy-198", "mixed-60", "short-125"])
def test_with_no_noise_a_plan_costs_what_it_does_on_paper(solved, name):
    day, result = solved(name)
    risk = simulate(day, result.plan, replays=2, **NO_NOISE)
    assert risk.orders.keys() == result.plan.by("order").keys()
    assert risk.as_driven.cost == pytest.approx(check(day, result.plan, "cost").score.cost, rel=0.005)
    assert (risk.cost_spread, risk.metres) == (0, result.score.metres)


def test_the_days_own_spreads_hold_unless_others_are_given():
    day = small_day(uncertainty={"driving": 0.5, "site_pace": 0.1})
    assert simulate(day, SMALL_PLAN).uncertainty == day.uncertainty
    assert simulate(day, SMALL_PLAN, driving=0.2).uncertainty == Uncertainty(site_pace=0.1)
    assert simulate(small_day(), SMALL_PLAN).spreads == {"driving": 0.2, "pouring": 0.15, "loading": 0.1}


def test_a_site_that_is_ready_late_is_not_charged_for_but_the_wait_of_its_truck_is():
    """The site is late by the lesser of an exponential time and three times its mean."""
    day = small_day(J1={"volume": 8}, costs={"min_paid_minutes": 0}, uncertainty=NO_NOISE | {"unready_share": 0.5})
    risk = simulate(day, Plan(SMALL_PLAN.loads[:1]), replays=40_000)
    assert (risk.cost_parts.late, risk.orders["J1"].late_start) == (0, 0)
    assert risk.cost_parts.drivers == pytest.approx(0.75 * (45 + 0.5 * 15 * (1 - math.exp(-3))), abs=0.1)
    assert sum(astuple(risk.cost_parts)) == pytest.approx(risk.as_driven.cost)


def test_the_remedy_names_the_load_and_the_cause():
    day = small_day(J1={"max_gap": 0}, uncertainty=NO_NOISE | {"driving": 0.3})
    assert simulate(day, SMALL_PLAN).orders["J1"].remedy.startswith("T2's load of 08:05 at P1 has no time in hand")
    day = small_day(J1={"spacing": 45, "max_gap": 0}, uncertainty=NO_NOISE | {"pouring": 0.6})
    plan = Plan((SMALL_PLAN.loads[0], Load("J1", "T1", "P1", 510, 525, 4.5)))
    assert "the truck is late back from J1" in simulate(day, plan).orders["J1"].remedy


def test_days_with_replans_are_seeded_and_counted():
    day = small_day(uncertainty={"driving": 0.5}, objective="cost")
    options = {"replan_every": 40, "iterations": 50, "time_limit": 60}
    risk = simulate(day, SMALL_PLAN, **options)
    assert risk == simulate(day, SMALL_PLAN, **options) != simulate(day, SMALL_PLAN, seed=1, **options)
    assert risk.replays == 5
    assert 0 <= risk.changed_late <= risk.changed <= 1
    with pytest.raises(InputError, match="replanned already"):
        simulate(day, replace(SMALL_PLAN, events=(Event(time=470),)), **options)


def test_the_chance_of_a_late_start_is_the_lognormal_tail():
    """One 10-minute haul with no slack is late if it rounds to 11 minutes or more."""
    day = small_day(J1={"volume": 8})
    sigma = math.sqrt(math.log(1 + 0.3**2))
    expected = 1 - NormalDist(-(sigma**2) / 2, sigma).cdf(math.log(10.5 / 10))
    risk = simulate(day, Plan(SMALL_PLAN.loads[:1]), replays=40_000, **NO_NOISE | {"driving": 0.3})
    assert risk.orders["J1"].late_start == pytest.approx(expected, abs=0.01)


def test_runs_are_seeded(solved):
    day, result = solved("flex-198")
    plain = simulate(day, result.plan, replays=200)
    assert plain == simulate(day, result.plan, replays=200) != simulate(day, result.plan, replays=200, seed=1)


def test_an_invalid_plan_is_not_played_out():
    with pytest.raises(InputError, match="the plan is not valid"):
        simulate(small_day(), Plan(SMALL_PLAN.loads[:1]))


@pytest.mark.parametrize("seed", range(12))
def test_with_no_noise_the_rules_of_real_days_hold_nothing_up(seed):
    day, plan, _ = under_way(seed, "cost")
    risk = simulate(day, plan, replays=1, **NO_NOISE)
    assert not any(own.over_age or own.late_start or own.delay for own in risk.orders.values())


def test_preparing_uses_up_slack():
    """The load is 10 min early without it, and just in time with it."""
    plan = Plan((Load("J1", "T1", "P1", 455, 480, 8),))
    days = (small_day(J1={"volume": 8}, P1={"prepare_minutes": minutes}) for minutes in (0, 10))
    early, just_in_time = (simulate(day, plan).orders["J1"].late_start for day in days)
    assert early < 0.01 < 0.3 < just_in_time


@pytest.mark.parametrize(
    ("load_at", "rule"), [(520, {"P2": {"pauses": [[530, 590]]}}), (550, {"T1": {"break_after": 100}})]
)
def test_a_late_truck_waits_for_the_end_of_a_pause_and_still_has_its_break(load_at, rule):
    """T1 reaches P2 at 08:40. It loads at once, before a pause, or else after a break of 30 min."""
    plan = Plan((*SMALL_PLAN.loads[:2], Load("J2", "T1", "P2", load_at, load_at + 15, 6)))
    days = (small_day(J2={"start": load_at + 15}, **changes) for changes in ({}, rule))
    without, kept = (simulate(day, plan, **NO_NOISE | {"pouring": 0.3}).orders["J2"].delay for day in days)
    assert kept > without + 1


def test_a_load_with_a_ticket_is_not_drawn_again():
    """It was loaded off the slots and drove faster than the plan allows, so only its ticket has it on time."""
    ticket = Ticket(id="7", order="J1", truck="T1", plant="P1", volume=8, load_at=468, arrived_at=480, pour_at=480)
    plan = Plan((Load("J1", "T1", "P1", 468, 480, 8, "7"),), events=(Event(time=485),), tickets=(ticket,))
    assert not any(astuple(simulate(small_day(J1={"volume": 8}), plan, replays=50).orders["J1"]))
