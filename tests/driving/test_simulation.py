"""The compiled simulation against the plain-Python player, and the search's estimate against the simulation."""

from dataclasses import astuple, replace
from functools import cache

import numpy as np
import pytest

from rmc_cp import Load, Uncertainty, solve
from rmc_cp.driving import search
from rmc_cp.driving.assessment import PARTS, as_driven, played
from rmc_cp.driving.layout import Layout
from rmc_cp.operations.player.luck import ROUGH, Luck
from rmc_cp.operations.player.playing import play_day
from tests.days import awkward_supplier, small_day
from tests.operations.replan.pasts import QUICK, under_way

EVERYTHING = ROUGH.model_copy(update={"loading": 0.2})
CALM = Uncertainty(driving=0, pouring=0, loading=0)


@cache
def awkward(seed):
    day = awkward_supplier(seed)
    return day, solve(day, method="search", objective="cost", **QUICK).plan


class WithThePlayersLuck(Layout):
    def __init__(self, day, plan, seed):
        super().__init__(day, plan.loads, EVERYTHING, plan.pumps)
        self.luck = Luck(day, EVERYTHING, seed)

    def draw(self, days, rng):
        draws = super().draw(days, rng)
        for index, load in enumerate(self.loads):
            of_its_order = sorted((one for one in self.loads if one.order == load.order), key=lambda one: one.load_at)
            for name, factor in self.luck.load(load.order, of_its_order.index(load))._asdict().items():
                getattr(draws, name)[index] = factor
            draws.outset[index] = self.luck.drive(load.truck, 0)
        for index, order in enumerate(self.day.orders):
            draws.due[index] = order.start + self.luck.site(order.id).unready
        for index, link in enumerate(self.dispatch.links):
            draws.pump_way[index] = self.luck.pump(self.day.orders[link.later].id)
        return draws


@pytest.mark.parametrize("seed", range(24))
def test_with_the_same_draws_the_player_has_the_same_day(seed):
    day, plan = awkward(seed % 2) if seed < 8 else under_way(seed, "cost")[:2]
    assert_the_same_day(day, plan, seed)


@pytest.mark.parametrize("seed", range(4))
def test_both_give_a_bay_to_the_same_one_of_two_trucks_that_tie_for_it(seed):
    """With their loadings rounded down to the half hour, many loads are planned for the same minute."""
    day, plan = awkward(seed % 2)
    loads = tuple(replace(load, load_at=load.load_at // 30 * 30) for load in plan.loads)
    assert_the_same_day(day, replace(plan, loads=loads), seed)


def assert_the_same_day(day, plan, seed):
    layout = WithThePlayersLuck(day, plan, seed)
    (outcome,), (sites,), _ = next(played(layout, 1, np.random.default_rng(0)))
    driven = play_day(day, plan, EVERYTHING, seed)
    assert [outcome[part] for part in PARTS] == pytest.approx(astuple(driven.parts))
    assert sites["over_age"].sum() == driven.over_age
    for order, site in zip(day.orders, sites, strict=True):
        assert (site.longest_wait > order.max_gap) == (order.id in driven.cold_joints)
        assert bool(site.starts_late) == (order.id in driven.late_starts) or layout.luck.site(order.id).unready
        assert site.delay == driven.delays.get(order.id, 0)


def test_with_their_own_draws_both_have_the_same_means():
    day, plan = awkward(0)
    days = [play_day(day, plan, EVERYTHING, seed) for seed in range(100)]
    means = as_driven(Layout(day, plan.loads, EVERYTHING), 2000, np.random.default_rng(0))
    for mean, seen in (
        (means.cost, [one.cost for one in days]),
        (means.cold_joints, [len(d.cold_joints) for d in days]),
    ):
        assert mean == pytest.approx(np.mean(seen), abs=3.5 * np.std(seen) / 10)


def estimated(layout, monkeypatch):
    """The search's mean estimate of the plan as it stands, with the costs that it counts on paper."""
    rounds = []
    improve = search.improve
    monkeypatch.setattr(search, "improve", lambda own: (rounds.append(own), improve(own._replace(seeds=own.seeds[:0]))))
    many_days = search.MORNING._replace(first_blocks=61)
    search.Search(layout, many_days, 0, 1).round(layout.dispatch, np.random.default_rng(0), 0)
    return rounds[0].costs[0].mean() + layout.dispatch.trucks["outlay"].sum() + layout.spent[0].driving


@pytest.mark.parametrize("seed", range(2))
def test_the_estimate_is_near_the_simulation(seed, monkeypatch):
    day, plan = awkward(seed)
    layout = Layout(day, plan.loads, EVERYTHING)
    estimate = estimated(layout, monkeypatch)
    assert estimate == pytest.approx(as_driven(layout, 2000, np.random.default_rng(0)).priced(day.costs), rel=0.02)


def test_the_estimate_lets_a_late_truck_be_overtaken(monkeypatch):
    """T1 is planned first, but is there 20 min after T2. The site pours T2's load meanwhile, and never waits."""
    day = small_day(J1={"volume": 16, "max_gap": 30})
    loads = [Load("J1", "T1", "P1", 485, 500, 8), Load("J1", "T2", "P1", 465, 520, 8)]
    layout = Layout(day, loads, CALM)
    assert estimated(layout, monkeypatch) == pytest.approx(2 * 180 + 40 * 1.2)
