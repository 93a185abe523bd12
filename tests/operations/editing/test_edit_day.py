"""The repair of a plan after an edit, and the remedies for the orders that are left out."""

from dataclasses import replace

import pytest

from rmc_cp import Plan, check, read_day, solve
from rmc_cp.domain.plan import changes_between, volume_of
from rmc_cp.errors import collected_warnings
from rmc_cp.io.edits import Edit, edited
from rmc_cp.operations.editing.edit_day import mended
from rmc_cp.operations.editing.left_out import reasons_now
from tests.days import SMALL_PLAN, small_day


def after_an_edit(day, plan, now, name, **values):
    new_day = edited(day, [Edit(table="orders", id=name, values=values)])
    with collected_warnings() as warnings:
        new = mended(new_day, plan, now, day, {name})
    assert check(new_day, new)
    return new, warnings


@pytest.mark.parametrize("now", [None, 9 * 60])
def test_a_remedy_serves_its_order_drops_nobody_and_changes_little(now):
    """The plan is as poor as after an early stop, so a search would find much else to change."""
    day = read_day("sample:short-125")
    plan = solve(day, method="search", iterations=1, workers=1, time_limit=600).plan
    remedies = [(name, why.values) for name, why in reasons_now(day, plan, now, 600).items() if why.values]
    assert len(remedies) > 5
    for name, values in remedies[:4]:
        new, warnings = after_an_edit(day, plan, now, name, **values)
        assert (new.by("order").keys(), warnings) == (plan.by("order").keys() | {name}, [])
        assert sum(was is not None for was, _ in changes_between(plan, new)) < 8


def test_no_remedy_lies_in_the_past():
    day = small_day(J2={"start": "08:00", "late": 0})
    plan = Plan(SMALL_PLAN.loads[:2])
    assert reasons_now(day, plan, None, 600)["J2"].values["start"] < 9 * 60
    values = reasons_now(day, plan, 9 * 60, 600)["J2"].values
    new, _ = after_an_edit(day, plan, 9 * 60, "J2", **values)
    assert new.by("order")["J2"][0].load_at > 9 * 60


@pytest.mark.parametrize("now", [8 * 60 + 15, 9 * 60])
def test_more_concrete_for_a_begun_order_gets_a_load_and_delays_no_other(now):
    new, warnings = after_an_edit(small_day(), SMALL_PLAN, now, "J1", volume=16)
    assert (volume_of(new.by("order")["J1"]), warnings) == (1600, [])
    assert [replace(load, ticket=None) for load in new.by("order")["J1"][:2]] == list(SMALL_PLAN.loads[:2])
    assert {alert.order for alert in new.alerts} <= {"J1"}


def test_more_concrete_that_no_plant_can_load_is_not_taken_in_silence():
    day = small_day(P1={"close": "08:30"}, P2={"close": "09:30"})
    new, warnings = after_an_edit(day, SMALL_PLAN, 10 * 60, "J1", volume=16)
    assert volume_of(new.by("order")["J1"]) == 1250
    assert [warning.partition(":")[0] for warning in warnings] == ["J1 stops short"]
