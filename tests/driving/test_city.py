"""Traffic, pumps, linked orders and drivers' terms on a day as it is driven."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from rmc_cp import Day, Event, Load, Plan, check, generate, replan, simulate, solve
from rmc_cp.domain.plan import with_loads
from rmc_cp.domain.tickets import STAMPS
from rmc_cp.driving.assessment import as_driven, played
from rmc_cp.driving.layout import Layout
from rmc_cp.driving.search import MORNING, Search
from rmc_cp.operations.player.luck import ROUGH
from rmc_cp.operations.player.playing import play_day
from rmc_cp.operations.replan.news import past_of
from rmc_cp.report.risk import view_of
from rmc_cp.runtime.timer import Timer
from tests.days import small_day
from tests.driving.test_simulation import CALM, EVERYTHING, assert_the_same_day, estimated
from tests.operations.replan.pasts import QUICK, tickets_of
from tests.operations.replan.test_look_ahead import nothing_broken  # noqa: F401
from tests.tiny import city_day

pytestmark = pytest.mark.usefixtures("without_reasons")

PUMP = {"id": "B1", "home": "P1", "setup_minutes": 10, "washout_minutes": 10}
# J1 ends at 08:15. The pump is washed out at 08:25, is at J2 at 08:40, and is set up just in time.
LOADS = (Load("J1", "T1", "P1", 465, 480, 8), Load("J2", "T2", "P1", 500, 530, 6))
PUMPED = Plan(LOADS, pumps={"J1": "B1", "J2": "B1"})


def pumped_day(pumps=(PUMP,), **changes):
    orders = {"J1": {"volume": 8, "pump_reach": 0}, "J2": {"start": "08:50", "pump_reach": 0}}
    return small_day(pumps=list(pumps), **orders, **changes)


def linked_day(**changes):
    return small_day(J1={"volume": 8}, J2={"start": "08:50", "after": "J1", "after_minutes": 35} | changes)


@cache
def tiny(seed):
    day = city_day(seed)
    return day, solve(day, method="search", objective="cost", **QUICK).plan


@cache
def tight_city(seed):
    """Most orders need a pump, sites may hardly start late, and links leave little room."""
    data = generate("city", seed=seed, loads=50, plants=3, trucks=25).model_dump()
    for order in data["orders"]:
        order |= {"late": 30, "pump_reach": order["pump_reach"] or (0 if order["volume"] < 25 else None)}
        order |= {"after_within": order["after_minutes"] + 15} if order["after"] else {}
    for plant in data["plants"]:  # with two bays, two trucks can tie for the one that is free, and either may go first
        plant |= {"bays": 1, "load_minutes": 5}
    day = Day.model_validate(data | {"uncertainty": ROUGH})
    return day, solve(day, method="search", **QUICK).plan


def planned(seed):
    return tight_city(seed % 2) if seed < 4 else tiny(seed)


def one_day(day, plan, **factors):
    """The outcome of a day on which only the first row of each of these draws strays."""
    layout = Layout(day, plan.loads, CALM, plan.pumps)
    draws = layout.draw(1, np.random.default_rng(0))
    for name, factor in factors.items():
        getattr(draws, name)[0] = factor
    layout.draw = lambda *_: draws
    return next(played(layout, 1, None)).outcomes[0]


def test_a_slow_drive_is_scaled_first_and_then_goes_through_the_traffic():
    """20 free-flow minutes from 07:50: ten until 08:00, and the other ten take 30."""
    day = small_day(J1={"volume": 8}, travel={"speed_kmh": 60, "traffic": [{"from": 480, "to": 600, "factor": 3}]})
    assert one_day(day, Plan(LOADS[:1]), haul=2).late == 3 * 30


def test_a_slow_pour_holds_up_the_pumps_next_site_which_is_charged_as_late():
    assert (one_day(pumped_day(), PUMPED).late, one_day(pumped_day(), PUMPED).metres) == (0, 20_000 + 2 * 50_000)
    assert one_day(pumped_day(), PUMPED, unloading=2).late == 3 * 15
    jam = {"speed_kmh": 60, "traffic": [{"from": 530, "to": 600, "factor": 2}]}  # the pump's last 5 min take 10
    assert one_day(pumped_day(travel=jam), PUMPED, unloading=2).late == 3 * 20


def test_a_slow_pour_holds_up_the_order_that_follows_it():
    assert one_day(linked_day(), Plan(LOADS), unloading=2).late == 3 * 15
    assert one_day(linked_day(after_minutes=25), Plan(LOADS), unloading=2).late == 3 * 5


def test_drivers_are_paid_on_their_own_terms():
    """T1 is out from 07:45 to 08:30, and T2 stays at home."""
    terms = {"start_minutes": 15, "end_minutes": 10, "min_paid_minutes": 60}
    day = small_day(J1={"volume": 8}, T1=terms, T2={"guaranteed": True, "min_paid_minutes": 100})
    assert one_day(day, Plan(LOADS[:1])).drivers == 0.75 * (70 + 100)


def test_a_plan_whose_links_form_a_ring_is_played_to_its_end():
    """T1 is to pour at J2 before it fetches the load of J1, which J2 follows."""
    plan = Plan((Load("J2", "T1", "P1", 500, 530, 6), Load("J1", "T1", "P1", 570, 585, 8)))
    assert one_day(linked_day(), plan).late == play_day(linked_day(), plan, CALM).parts.late == 3 * 105


@pytest.mark.parametrize("seed", range(36))
def test_with_the_same_draws_the_player_has_the_same_day(seed):
    assert_the_same_day(*planned(seed), seed)


@pytest.mark.parametrize("seed", range(2, 36))
def test_with_no_noise_no_pour_is_later_and_no_drive_or_pay_is_more_than_on_paper(seed):
    day, plan = planned(seed)
    paper = check(day, plan, "cost").score
    risk = simulate(day.model_copy(update={"uncertainty": CALM}), plan, replays=1)
    assert risk.metres == paper.metres
    assert not any(own.delay for own in risk.orders.values())
    assert risk.cost_parts.drivers <= paper.cost_parts.drivers + 0.011


@pytest.mark.parametrize("seed", range(2))
def test_the_estimate_is_near_the_simulation(seed, monkeypatch):
    day, plan = tight_city(seed)
    layout = Layout(day, plan.loads, EVERYTHING, plan.pumps)
    estimate = estimated(layout, monkeypatch)
    assert estimate == pytest.approx(as_driven(layout, 2000, np.random.default_rng(0)).priced(day.costs), rel=0.015)


@pytest.mark.parametrize("seed", range(2, 44))
def test_whatever_moves_are_kept_the_plan_is_valid_and_priced_as_the_referee_does(seed):
    day, plan = planned(seed)
    layout = Layout(day, plan.loads, ROUGH, plan.pumps)
    search = Search(layout, MORNING._replace(least_gain=-1000, allowance=1000, work=1), seed, 1)
    d = layout.dispatch
    for more in range(0, 1000 if seed < 4 else 200, 50):
        search.run(Timer(), more)
        verdict = check(day, with_loads(plan, layout.loads_now()), "cost")
        assert search.keeps_every_limit
        assert verdict.violations == ()
        cost = d.trucks["outlay"].sum() + d.trucks["pay"].sum() + d.orders["delays"].sum() + layout.spent[0].driving
        assert cost == pytest.approx(verdict.score.cost, abs=0.011)


def test_no_move_keeps_a_pump_out_past_its_shift():
    """J2 may start 10 min late, but the pump is home at 09:35 as it is."""
    day = pumped_day([PUMP | {"shift_end": "09:35"}])
    layout = Layout(day, LOADS, ROUGH, PUMPED.pumps)
    search = Search(layout, MORNING._replace(least_gain=-1000, allowance=1000, work=1), 0, 1)
    for more in range(50, 3000, 50):
        search.run(Timer(), more)
        assert check(day, with_loads(PUMPED, layout.loads_now())).violations == ()


def test_a_pour_stays_held_back_for_an_order_that_must_follow_soon():
    """J1 could end at 08:15, but J2 cannot start before 08:50."""
    day = small_day(J1={"volume": 8, "late": 30}, J2={"start": "08:50", "after": "J1", "after_within": 20})
    layout = Layout(day, [replace(LOADS[0], pour_at=500), LOADS[1]], ROUGH)
    assert Search(layout, MORNING, 0, 1).keeps_every_limit
    assert [load.pour_at for load in layout.loads_now()] == [495, 530]


def test_a_robust_plan_keeps_its_pumps_and_is_better_as_driven():
    day, plain = tight_city(0)
    robust = solve(day, robust=True, method="search", warm_start=plain, **QUICK | {"iterations": 1000}).plan
    assert robust.pumps
    before, after = (simulate(day, plan).as_driven.priced(day.costs) for plan in (plain, robust))
    assert after < 0.98 * before


UNLESS_ARRIVED = [stamp for stamp in STAMPS if stamp != "arrived_at"]  # after which no wait is charged, even on paper


@pytest.mark.parametrize("now", range(420, 900, 80))
def test_with_no_spread_a_running_day_is_simulated_as_the_whole_day_is(now):
    day, plan = tight_city(1)
    calm = day.model_copy(update={"uncertainty": CALM})
    driven = play_day(day, plan, CALM)
    later = past_of(day, plan, Event(time=now), tickets_of(day, plan, now, UNLESS_ARRIVED)).plan
    risk = simulate(calm, later, replays=1)
    assert risk.metres == driven.metres
    assert driven.cost - 0.01 <= risk.as_driven.cost <= check(day, plan).score.cost + 0.01


@pytest.mark.usefixtures("nothing_broken")
def test_a_city_day_is_played_with_replans():
    day, plan = tight_city(0)

    def dispatcher(latest, now, tickets):
        return replan(day, latest, now=now, tickets=tickets, **QUICK).plan

    driven = play_day(day, plan, ROUGH, 1, dispatcher=dispatcher, every=180)
    assert driven.delivered == play_day(day, plan, CALM).delivered


@pytest.mark.usefixtures("nothing_broken")
def test_a_pumps_delay_is_counted_once_and_holds_up_its_site():
    day = pumped_day(uncertainty=CALM, objective="cost")
    later = replan(day, PUMPED, now=510, pump_delays={"B1": 15}, **QUICK)
    risk = simulate(day, later.plan, replays=1)
    assert risk.cost_parts.late == 3 * 15
    assert risk.as_driven.cost == later.score.cost


SLOW_POURS = {"driving": 0, "pouring": 0.8, "loading": 0}


def test_a_late_start_names_its_pump_and_offers_only_one_that_keeps_the_rules():
    too_short = PUMP | {"id": "B2", "shift_end": "09:00"}
    risk = simulate(pumped_day([PUMP, too_short]), PUMPED, **SLOW_POURS)
    assert risk.orders["J2"].late_remedy.startswith("Its first pour waits for the pump B1 to come from J1. Warn")
    assert risk.orders["J1"].late_remedy is None
    day = pumped_day([PUMP, too_short, PUMP | {"id": "B3"}])
    shown = view_of(day, PUMPED, simulate(day, PUMPED, **SLOW_POURS))
    assert "Give it the pump B3" in shown.remedy_for("J2")
    assert shown.remedy_for("J2") in "\n".join(shown.lines())
    assert check(day, with_loads(PUMPED, LOADS, {"J2": "B3"}))


def test_a_late_start_names_the_order_that_it_follows():
    assert "waits for J1 to end" in simulate(linked_day(), Plan(LOADS), **SLOW_POURS).orders["J2"].late_remedy
    day = linked_day(after_minutes=0, after_within=35, late=60)
    assert "over 35 min after J1" in simulate(day, Plan(LOADS), pouring=0).orders["J2"].late_remedy


def test_a_cold_joint_names_the_pump_that_holds_up_its_truck_elsewhere():
    data = pumped_day().model_dump()
    third = data["orders"][1] | {"id": "J3", "x": 5, "volume": 16, "start": 570, "pump_reach": None}
    day = Day.model_validate(data | {"orders": [*data["orders"], third]})
    plan = with_loads(PUMPED, [*LOADS, Load("J3", "T1", "P1", 560, 570, 8), Load("J3", "T2", "P1", 570, 580, 8)])
    remedy = simulate(day, plan, **SLOW_POURS).orders["J3"].remedy
    assert "late back from J2, which waits for the pump B1 to come from J1" in remedy
