"""Days that the player drove are read back from their tickets alone."""

from functools import cache
from statistics import fmean

import pytest

import rmc_cp as rmc
from rmc_cp.core.load_table import terms_as_loaded
from rmc_cp.operations.compare.counting import counted
from rmc_cp.operations.compare.measured_day import as_measured
from rmc_cp.operations.compare.measuring import measure
from rmc_cp.operations.compare.pricing import priced
from rmc_cp.operations.compare.trips import trips_of
from rmc_cp.operations.player.luck import ROUGH
from rmc_cp.operations.player.playing import play_day

DAY = rmc.read_day("sample:ticketed-120")
CALM = rmc.Uncertainty(driving=0, pouring=0, loading=0)
QUICK = {"iterations": 20, "workers": 1, "time_limit": 600}


@cache
def plan():
    return rmc.solve(DAY, method="search", iterations=300, workers=1, time_limit=600).plan


@cache
def played(seed, truth=ROUGH, day=DAY):
    return play_day(day, plan(), truth, seed)


def trips(tickets, *without):
    return trips_of(DAY, counted(DAY, [own.model_copy(update=dict.fromkeys(without)) for own in tickets]).tickets)


def measured(days, *without):
    return measure([trips(own.tickets, *without) for own in days], rmc.Uncertainty())


@pytest.mark.parametrize("without", [(), ("left_plant_at", "back_to"), ("poured_at", "back_at")])
@pytest.mark.parametrize("seed", range(2))
def test_the_cost_and_the_mishaps_are_the_players(seed, without):
    driven = played(seed)
    found = priced(DAY, trips(driven.tickets, *without), measured([driven], *without))
    assert found.side.cost == pytest.approx(driven.cost, rel=0.02)
    assert (found.cold_joints.keys(), found.side.over_age) == (driven.cold_joints, driven.over_age)
    assert found.side.metres == driven.metres


@pytest.mark.parametrize("without", [(), ("left_plant_at", "left_site_at", "back_to")])
def test_many_days_give_the_true_spreads(without):
    truth = rmc.Uncertainty(
        driving=0.3, pouring=0.2, loading=0.25, site_pace=0.35, unready_share=0.5, unready_minutes=25
    )
    found = measured([played(seed, truth) for seed in range(10)], *without)
    expected = dict(truth) | ({"loading": 0.1} if without else {})
    assert dict(found.uncertainty) == pytest.approx(expected, rel=0.2 if without else 0.15)
    assert found.measured.drive_factor == pytest.approx(1, abs=0.02)


def test_a_day_that_went_as_stated_shows_no_spread():
    found = measured([played(0, CALM)])
    assert found.uncertainty == CALM
    assert as_measured(DAY, found) == DAY.model_copy(update={"uncertainty": CALM})


def test_a_few_forgotten_stamps_do_not_move_the_spreads():
    tickets = list(played(0).tickets)
    for index in (10, 50, 90):
        own = tickets[index]
        late = {stamp: getattr(own, stamp) + 120 for stamp in ("poured_at", "left_site_at")}
        tickets[index] = own.model_copy(update=late | {"back_at": own.back_at + 300})
    found = measure([trips(tickets)], rmc.Uncertainty())
    assert found.measured.outliers == 6
    assert dict(found.uncertainty) == pytest.approx(dict(measured([played(0)]).uncertainty), rel=0.1)


def test_the_measured_day_has_the_true_durations_and_counts_no_pace_twice():
    """Every other customer pours half as fast. Drives, plants and washing are slower than stated too."""
    slow = sorted({order.customer for order in DAY.orders})[::2]
    data = DAY.model_dump()
    data["travel"]["speed_kmh"] /= 1.25
    for plant in data["plants"]:
        plant["prepare_minutes"] += 3
    for order in data["orders"]:
        order["wash_minutes"] += 4
        if order["customer"] in slow:
            order |= {"unload_minutes": 2 * order["unload_minutes"], "pour_rate": order["pour_rate"] / 2}
    true_day = rmc.Day.model_validate(data)
    found = measured([played(seed, rmc.Uncertainty(), true_day) for seed in range(4)])
    day = rmc.Day.model_validate(as_measured(DAY, found).model_dump())
    assert day.travel.speed_kmh == pytest.approx(true_day.travel.speed_kmh, rel=0.04)
    assert (day.plants, day.orders[0].wash_minutes) == (true_day.plants, true_day.orders[0].wash_minutes)
    for own, true in zip(day.orders, true_day.orders, strict=True):
        assert terms_as_loaded(own, None, 6).unloading == pytest.approx(
            terms_as_loaded(true, None, 6).unloading, rel=0.25
        )
    assert found.uncertainty.site_pace > 0.3
    assert day.uncertainty.site_pace < 0.12


def test_our_plan_is_made_without_the_paces_of_its_own_day():
    found = measured([played(0)])
    assert found.pours.paces().customers
    assert found.pours.paces(without_day=0)[1:] == ({}, found.uncertainty.site_pace)


@pytest.mark.usefixtures("without_reasons")
def test_the_given_plan_as_driven_costs_what_its_own_tickets_do():
    days = [played(seed) for seed in range(10)]
    found = rmc.compare(DAY, days[0].tickets, plan=plan(), **QUICK)
    low, high = found.plan_as_driven.cost_range
    assert found.plan_on_paper.cost < low < fmean(own.cost for own in days) < high
    assert found.saving.low < found.saving.amount < found.saving.high
