"""The board, held against the times that tests/report/priced.py works out by hand."""

import pytest

from rmc_cp import Ticket, replan
from rmc_cp.report.board import board
from rmc_cp.units import parse_clock
from tests.report.priced import POURED, PRICED, PRICED_PLAN


def by_the_plan(now):
    return board(PRICED, PRICED_PLAN, PRICED_PLAN, parse_clock(now))


@pytest.mark.parametrize(
    ("now", "state", "place", "step_at"),
    [
        ("07:00", "at_home", "P1", "07:45"),
        ("07:47", "loading", "P1", "07:54"),
        ("08:00", "on_the_road", "J1", "08:04"),
        ("08:10", "pouring", "J1", "08:19"),
        ("08:21", "washing", "J1", "08:24"),
        ("08:30", "to_plant", "P2", "09:20"),
        ("09:00", "at_plant", "P2", "09:20"),
        ("10:00", "to_home", "P1", "10:10"),
        ("10:30", "at_home", "P1", None),
    ],
)
def test_where_a_truck_is(now, state, place, step_at):
    truck = next(own for own in by_the_plan(now)["trucks"] if own["id"] == "T1")
    assert (truck["state"], truck["place"], truck["step_at"]) == (state, place, step_at)


def test_a_pours_progress_and_what_each_plant_loads_next():
    shown = by_the_plan("08:22")
    pours = {own["order"]: (own["poured"], own["on_the_way"], own["to_come"]) for own in shown["pours"]}
    assert pours == {"J1": (8, 4.5, 0), "J2": (0, 0, 6)}
    assert shown["pours"][0]["margin"] == {"limit": "cold_joint", "minutes": 2, "truck": "T2"}  # it waits 3 of 5
    loadings = {own["id"]: [shown["loads"][at]["load_at"] for at in own["loads"]] for own in shown["plants"]}
    assert loadings == {"P1": [], "P2": ["09:20"]}


def test_an_overdue_load_is_marked_and_each_alert_has_a_remedy():
    forecast = replan(PRICED, PRICED_PLAN, now="08:20", tickets=[Ticket(**POURED[0])], time_limit=0).plan
    shown = board(PRICED, forecast, PRICED_PLAN, parse_clock("08:20"))
    assert [load["overdue"] for load in shown["loads"] if load["overdue"]] == [15]
    assert {alert["kind"]: alert["action"] for alert in shown["alerts"]} == {
        "cold_joint": "replan",
        "no_ticket": "stamp",
    }
    assert all(alert["remedy"] for alert in shown["alerts"])
