"""Plans as dispatch lists, which people may edit."""

import csv
import json
from dataclasses import replace
from datetime import time, timedelta
from itertools import cycle

import jsonschema
import openpyxl
import pytest

from rmc_cp import Alert, InputError, Load, Plan, Ticket, check, read_plan, read_tickets, write_plan
from rmc_cp.domain.events import CallIn, Event
from rmc_cp.domain.result import AsDriven
from rmc_cp.io.plans import plan_in, plan_json, plan_schema
from rmc_cp.server.documents import unproved
from tests.days import SMALL_PLAN, small_day

FORMATS = ["plan.json", "plan.xlsx", "plan.csv"]


@pytest.mark.parametrize("edited", [["By truck"], ["By plant"], ["By truck", "By plant"]])
def test_a_plan_edited_by_hand_on_either_sheet(tmp_path, edited):
    write_plan(SMALL_PLAN, path := tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    assert book["By truck"]["E2"].value == timedelta(hours=8)
    for number, name in enumerate(edited):
        book[name]["E2"] = time(7, 50 + number)
    book.save(path)
    if len(edited) == 2:
        with pytest.raises(InputError, match="edited differently"):
            read_plan(path)
    else:
        assert "first pour at 07:50" in str(check(small_day(), read_plan(path)).violations[0])


@pytest.mark.parametrize("name", FORMATS)
def test_events_survive_every_format(tmp_path, name):
    plan = Plan(SMALL_PLAN.loads[:1], "window-30", (Event(time=470, trucks_down=("T2",)),), ("J1",))
    write_plan(plan, tmp_path / name)
    assert read_plan(tmp_path / name) == plan


def followed(count):
    """A plan with so many tickets, a third as many events and a tenth as many alerts, and awkward text in each."""
    names = ["007", "=1+1", " a, b ", "Total", 'é "x"', "NULL", *map(str, range(6, count))][:count]
    loads = [Load("J1", f"T{n}", "P1", 1400 + n, 1420 + n, 7.5, name) for n, name in enumerate(names)]
    tickets = [
        Ticket(id=load.ticket, order="J1", truck=load.truck, plant="P1", volume=7.5, load_at=load.load_at, **more)
        for load, more in zip(loads, cycle([{}, {"pour_at": 0, "back_at": 1500, "back_to": "01", "status": "lost"}]))
    ]
    calls = tuple(CallIn(truck=f"Mixer {n} of the north", time=300) for n in range(10))
    news = {"called_in": calls, "trucks_back": ("T1",), "plants_back": ("P1",), "lost": tuple(tickets[:1])}
    events = [Event(time=400 + n, **news) for n in range(count // 3)]
    alerts = [Alert(kind="cold_joint", order="J1", minutes=n, at=500, message="=Send T1") for n in range(count // 10)]
    to_come = Load("J2", "T1", "P2", 550, 570, 6)
    return Plan((*loads, to_come), events=tuple(events), tickets=tuple(tickets), alerts=tuple(alerts))


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("count", [0, 1, 300])
def test_tickets_and_alerts_survive_every_format(tmp_path, caplog, name, count):
    write_plan(plan := followed(count), tmp_path / name)
    again = read_plan(tmp_path / name)
    assert again == plan
    assert [load.ticket for load in again.loads] == [load.ticket for load in plan.loads]
    assert (tmp_path / name).stat().st_size < 10_000 + 600 * count
    assert not caplog.text


@pytest.mark.parametrize("name", FORMATS)
def test_a_plan_with_no_loads_keeps_its_tickets(tmp_path, name):
    write_plan(plan := replace(followed(3), loads=()), tmp_path / name)
    assert read_plan(tmp_path / name) == plan


def test_tickets_and_alerts_in_json():
    assert plan_json(SMALL_PLAN).count("ticket") == plan_json(SMALL_PLAN).count("alerts") == 0
    assert plan_in({"loads": [], "tickets": None}, "").tickets is None
    assert json.loads(plan_json(followed(3)))["alerts"] == []
    data = json.loads(plan_json(followed(10)))
    jsonschema.validate(data, plan_schema())
    assert data["alerts"] == [{"kind": "cold_joint", "order": "J1", "minutes": 0, "at": "08:20", "message": "=Send T1"}]
    assert [load.get("ticket", "absent") for load in data["loads"][:2]] == ["absent", "007"]
    data["tickets"][0]["pourd_at"] = "08:00"
    with pytest.raises(InputError, match=r"ticket '007'.*did you mean 'poured_at'"):
        plan_in(data, "")


def test_the_sheet_tickets_is_what_counts(tmp_path):
    write_plan(followed(3), path := tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    book["Tickets"]["E2"] = 6
    book.save(path)
    assert read_plan(path).tickets[0].volume == read_tickets(path)[0].volume == 6
    del book["Tickets"]
    book.save(path)
    with pytest.raises(InputError, match="the sheet Tickets is missing"):
        read_plan(path)


def test_a_long_record_may_be_sorted_but_not_cut(tmp_path):
    write_plan(plan := followed(300), path := tmp_path / "plan.csv")
    header, *rows = path.read_text(encoding="utf-8").splitlines()
    assert max(len(cell) for row in csv.reader(rows) for cell in row) <= 32_767
    path.write_text("\n".join([header, *reversed(rows)]), encoding="utf-8")
    assert read_plan(path) == plan
    path.write_text("\n".join([header, *rows[:-1]]), encoding="utf-8")
    with pytest.raises(InputError, match="some of the cells called record are missing"):
        read_plan(path)


def test_a_planners_own_column_called_ticket_is_not_read(tmp_path):
    (path := tmp_path / "plan.csv").write_text(
        "order,truck,plant,load_at,pour_at,volume,Ticket\nJ1,T1,P1,7:45,8:00,8,51"
    )
    assert read_plan(path).loads[0].ticket is None
    write_plan(Plan((replace(SMALL_PLAN.loads[0], ticket="51"),)), path)
    assert (read_plan(path).loads[0].ticket, read_plan(path).tickets) == ("51", None)


def test_a_robust_plan_gives_its_means_as_driven(tmp_path):
    plain = unproved(small_day(), SMALL_PLAN, "search")
    robust = replace(plain, as_driven=AsDriven(cost=1234.5678, cold_joints=0.12345, over_age=2 / 3))
    written = json.loads(plan_json(robust))
    assert written["as_driven"] == {"cost": 1234.57, "cold_joints": 0.123, "over_age": 0.667}
    assert "as_driven" not in plan_json(plain)
    jsonschema.validate(written, plan_schema())
    for name in FORMATS:
        write_plan(robust, tmp_path / name)
        assert set(read_plan(tmp_path / name).loads) == set(SMALL_PLAN.loads)
    assert ("as_driven: cost", 1234.57) in openpyxl.load_workbook(tmp_path / "plan.xlsx")["Summary"].values
