"""A day's uncertainty, and the prices of cold joints and over-age loads, as rows of Settings."""

import json

import jsonschema
import openpyxl
import pytest

from rmc_cp import Costs, InputError, Uncertainty, read_day, write_day
from rmc_cp.io.day_sheets.template import write_template
from rmc_cp.io.days import day_json, day_schema
from rmc_cp.io.edits import Edit, edited
from tests.days import small_data, small_day
from tests.io.plain_day import PLAIN, saved, typed, workbook

FORMATS = ["day.json", "day.xlsx", "day"]
MEASURED = {
    "driving": 0.125,
    "pouring": 0,
    "loading": 1.125,
    "site_pace": 0.3,
    "unready_share": 1,
    "unready_minutes": 7.5,
}


def with_rows(tmp_path, rows):
    return typed(tmp_path, settings=f"{PLAIN['settings']}{rows}\n")


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize(
    "fields",
    [
        {"uncertainty": {}},
        {"uncertainty": MEASURED, "volume_unit": "yd3", "show_miles": True},
        {"costs": {"cold_joint": 0, "over_age": 99.5}},
    ],
)
def test_the_fields_survive_every_format(tmp_path, name, fields):
    write_day(day := small_day(**fields), tmp_path / name)
    assert read_day(tmp_path / name) == day
    jsonschema.validate(json.loads(day_json(day)), day_schema())


def test_a_day_that_uses_none_of_them_is_written_without_them(tmp_path):
    write_day(day := small_day(costs={}), tmp_path)
    written = (tmp_path / "settings.csv").read_text("utf-8") + day_json(day)
    assert not [name for name in ("uncertainty", "cold_joint", "over_age", *MEASURED) if name in written]


def test_an_edited_day_keeps_its_uncertainty():
    day = edited(small_day(uncertainty={}), [Edit(table="orders", id="J1", values={"volume": "7"})])
    assert day.uncertainty == Uncertainty()


@pytest.mark.parametrize(
    ("rows", "fields"),
    [
        ("driving,0.3", {"driving": 0.3}),
        ("Driving,30%", {"driving": 0.3}),
        ('uncertainty.pouring,"12,5 %"', {"pouring": 0.125}),
        ("Loading spread,±7%", {"loading": 0.07}),
        ("Site pace (%),30", {"site_pace": 0.3}),
        ("Unready share %,0.5%", {"unready_share": 0.005}),
        ("Unready minutes,0:20", {"unready_minutes": 20}),
        ("unready_minutes,0.5 h", {"unready_minutes": 30}),
    ],
)
def test_ways_of_typing(tmp_path, rows, fields):
    assert with_rows(tmp_path, rows).uncertainty == Uncertainty(**fields)


def test_prices_give_a_day_no_uncertainty(tmp_path):
    day = with_rows(tmp_path, "Cold joint,$400\ncosts.over_age,90")
    assert (day.costs, day.uncertainty) == (Costs(cold_joint=400, over_age=90), None)


def test_a_column_of_units_may_say_per_cent(tmp_path):
    day = typed(tmp_path, settings="name,value,unit\nspeed_kmh,30,km/h\ndriving,30,%\n")
    assert day.uncertainty == Uncertainty(driving=0.3)


@pytest.mark.parametrize("name", ["driving", "Driving (%)"])
@pytest.mark.parametrize("shown", ["0%", "0.00%", "0.0\\ %"])
def test_a_cell_formatted_as_a_percentage(tmp_path, name, shown):
    book = workbook()
    book["Settings"].append([name, 0.3])
    book["Settings"]["B3"].number_format = shown
    assert saved(tmp_path, book).uncertainty == Uncertainty(driving=0.3)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("uncertainty.driving,20", "is 20, but must be at most 5; write 0.2 if you mean 20%"),
        ("driving,20\nsite_pace,", "write 0.2 if you mean 20%"),
        ("unready_share,25", "must be at most 1; write 0.25 if you mean 25%"),
        ("site_pace,-10%", "must be at least 0"),
        ("uncertainty.loading,slow", "must be a number"),
        ("uncertainty.loading (min),0.5", "must be a share with no unit"),
        ("uncertainty.driving (%),0.2", "write 20% or 0.2%"),
        ("cold_joint,-1", "must be at least 0"),
    ],
)
def test_a_row_that_is_plainly_meant_is_refused_with_its_place_and_cause(tmp_path, rows, cause):
    with pytest.raises(InputError, match=r"settings\.csv: row 3, column B") as error:
        with_rows(tmp_path, rows)
    assert cause in str(error.value)


@pytest.mark.parametrize("objective", ["distance", "cost"])
@pytest.mark.parametrize(
    "row",
    [
        "loading,from the east silo",
        "Driving,on the left",
        "Loading,5",
        "driving,20",
        "Loading (min),0.5",
        "pouring,none",
        "loading,0.1\nloading,0.2",
        "site_pace,slow",
        "cold_joint,call the engineer",
        "Cold joint (min),30",
        "Over age,reject",
    ],
)
def test_a_planners_own_row_is_passed_over(tmp_path, caplog, objective, row):
    assert with_rows(tmp_path, f"objective,{objective}\n{row}") == with_rows(tmp_path, f"objective,{objective}")
    assert "So none of it is read as" in caplog.text


def test_a_spread_that_is_passed_over_gets_advice(tmp_path, caplog):
    with_rows(tmp_path, "driving,20")
    assert "write 0.2 if you mean 20%" in caplog.text


def test_a_large_spread_in_json_is_doubted_or_refused(tmp_path, caplog):
    path = tmp_path / "day.json"
    path.write_text(json.dumps(small_data(format="rmc-day/1", uncertainty={"loading": 5})))
    assert read_day(path).uncertainty.loading == 5
    assert "uncertainty: loading: a spread of 5 means 500% of the stated minutes; write 0.05" in caplog.text
    path.write_text(json.dumps(small_data(format="rmc-day/1", uncertainty={"loading": 10, "drivng": 0})))
    with pytest.raises(InputError, match=r"(?s)write 0\.1 if you mean 10%.*'driving'"):
        read_day(path)


def test_the_template_has_uncertainty_only_once_a_row_is_filled_in(tmp_path, caplog):
    write_template(path := tmp_path / "template.xlsx")
    assert (read_day(path).uncertainty, caplog.text) == (None, "")
    book = openpyxl.load_workbook(path)
    values = {name.value: value for name, value in book["Settings"].rows}
    values["pouring"].value = 0.25
    assert saved(tmp_path, book).uncertainty == Uncertainty(pouring=0.25)
