import csv
import json
from dataclasses import replace
from datetime import timedelta

import jsonschema
import openpyxl
import pytest

from rmc_cp import Plan, Result, check, read_day, read_plan, write_plan, write_report
from rmc_cp.io.plans import plan_schema
from tests.days import SMALL_PLAN, small_day
from tests.report.city import CITY, CITY_PLAN, MARKUP
from tests.report.priced import BRITTLE, BRITTLE_PLAN, PARTS, PRICED, PRICED_PLAN


def sheets(day, plan, path):
    write_report(day, plan, path)
    book = openpyxl.load_workbook(path)
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)
    tables = {sheet.title: list(sheet.values) for sheet in book}
    return {name: [dict(zip(header, row, strict=True)) for row in rows] for name, (header, *rows) in tables.items()}


def test_a_workbook_has_the_cost_the_drivers_and_the_delays(tmp_path, caplog):
    book = sheets(PRICED, PRICED_PLAN, tmp_path / "plan.xlsx")
    summary = {row["name"]: row["value"] for row in book["Summary"]}
    assert ({part: summary[f"cost: {part}"] for part in PARTS}, summary["cost"]) == (PARTS, 470.5)
    assert [list(row.values()) for row in book["Drivers"]] == [
        ["T1", "P1", 2, timedelta(minutes=465), "08:44-09:20 at P2", timedelta(minutes=610), 145, 25],
        ["T2", "P1", 1, timedelta(minutes=485), None, timedelta(minutes=537), 52, 0],
    ]
    delays = [(row["late_minutes"], row["wait_minutes"], row["delay_cost"]) for row in book["By order"]]
    assert delays == [(4, 3, 33), (5, 0, 15)]
    assert list(book["By truck"][0].values())[-3:] == ["<img src=x>", "007", "=1+1"]
    assert (read_plan(tmp_path / "plan.xlsx"), caplog.text) == (PRICED_PLAN, "")


def test_a_workbook_has_the_lists_to_hand_out_and_is_still_a_plan(tmp_path, caplog):
    book = sheets(CITY, CITY_PLAN, tmp_path / "plan.xlsx")

    def lines(name):
        cells = ([cell for cell in row.values() if cell is not None] for row in book[name])
        return [" ".join(str(cell)[:-3] if isinstance(cell, timedelta) else str(cell) for cell in row) for row in cells]

    assert lines("Call-ins") == [
        f"P1 7:20 {MARKUP} T1 7:35 7:35 P1 J1 10:15",
        "P1 7:55 Bo T2 7:55 7:55 P1 J1 9:00",
        "P2 Cy Spare guaranteed, no load",
        "P1 7:20 B1 7:20 J1 10:15",
    ]
    assert lines("Batching P1") == [
        f"P1 7:35 T1 {MARKUP} J1 =1+1 007 8 1 of 2 8 12.5 8",
        "P1 7:55 T2 Bo J1 =1+1 007 4.5 2 of 2 12.5 12.5 12.5",
    ]
    assert lines("Pump sheet B1") == [
        "B1 32 J1 =1+1 12.5 24 7:20 7:40 7:40 8:00 8:35 8:45 J2 23",
        "B1 32 J2 6 8:45 9:08 9:10 9:30 9:40 9:50 P1 25",
    ]
    assert [row["paid_minutes"] for row in book["Drivers"]] == [175, 120, 60]
    assert list(book["By order"][1].values())[-3:] == ["B1", "J1", 55]
    assert (read_plan(tmp_path / "plan.xlsx"), caplog.text) == (CITY_PLAN, "")


@pytest.mark.parametrize("names", [("a/b", "A:B"), ("x" * 40 + "1", "x" * 40 + "2"), ("[P]'", "𠀀" * 30)])
def test_any_plant_gets_a_sheet_of_its_own(tmp_path, caplog, names):
    named = dict(zip(("P1", "P2"), names, strict=True))
    home = {"home": names[0]}
    day = small_day(P1={"id": names[0]}, P2={"id": names[1]}, T1=home, T2=home)
    plan = Plan(tuple(replace(load, plant=named[load.plant]) for load in SMALL_PLAN.loads))
    book = sheets(day, plan, tmp_path / "plan.xlsx")
    assert tuple(rows[0]["plant"] for name, rows in book.items() if name.startswith("Batching")) == names
    assert (read_plan(tmp_path / "plan.xlsx"), caplog.text) == (plan, "")


def test_a_workbook_for_cost_has_the_risk(tmp_path):
    book = sheets(BRITTLE, BRITTLE_PLAN, tmp_path / "plan.xlsx")
    summary = {row["name"]: row["value"] for row in book["Summary"]}
    assert summary["as_driven: cost_low"] < summary["as_driven: cost"] < summary["as_driven: cost_high"]
    risky, safe = book["By order"]
    assert (risky["cold_joint_chance"], safe["cold_joint_chance"]) == (summary["as_driven: cold_joints"], 0)
    assert "sooner" in risky["remedy"]


def test_a_plan_that_is_not_priced_has_no_overtime_and_a_long_wait_is_no_break(tmp_path):
    book = sheets(small_day(T1={"break_minutes": 5}), SMALL_PLAN, tmp_path / "plan.xlsx")
    assert list(book["Drivers"][0]) == ["truck", "home", "loads", "call_in", "end_of_day", "work_minutes"]
    assert list(book["By truck"][0]) == ["truck", "plant", "load_at", "order", "pour_at", "volume"]


@pytest.mark.parametrize("name", ["o15-01d", "o30-01d", "o80-02d"])
def test_the_minutes_of_real_plans_are_the_published_ones(tmp_path, public_data, name):
    if not (real := public_data / "real").is_dir():
        pytest.skip("RMC_DATA has no real/")
    [known] = (row for row in csv.DictReader((real / "reference.csv").read_text().splitlines()) if row["name"] == name)
    book = sheets(read_day(real / f"{name}.json"), read_plan(real / f"plans/{name}.json"), tmp_path / "plan.xlsx")
    assert sum(max(row["work_minutes"], 240) for row in book["Drivers"]) == int(known["paid"])
    assert sum(row["late_minutes"] for row in book["By order"]) == int(known["late"])
    assert sum(row["wait_minutes"] for row in book["By order"]) == int(known["waited"])


def test_a_plans_json_has_the_cost_its_parts_and_its_bound(tmp_path):
    figures = {"score": check(PRICED, PRICED_PLAN).score, "bound": {"unserved": 0, "cost": 400}, "gap": 0.15}
    origin = {"day": "small", "method": "given", "objective": "cost", "seed": 0, "status": "feasible", "seconds": 0}
    write_plan(Result(plan=PRICED_PLAN, unserved={}, **figures, **origin), path := tmp_path / "plan.json")
    written = json.loads(path.read_text())
    jsonschema.validate(written, plan_schema())
    assert (written["objective"]["cost"], written["objective"]["cost_parts"]) == (470.5, PARTS)
    assert (written["bound"]["cost"], read_plan(path).objective) == (400, "cost")
