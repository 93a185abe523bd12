"""A day's date and time zone as rows of Settings."""

from datetime import date, datetime

import openpyxl
import pytest

from rmc_cp import Day, InputError, read_day, write_day
from rmc_cp.io.day_sheets.template import write_template
from rmc_cp.io.day_sheets.write import day_rows
from rmc_cp.io.edits import Edit, edited
from tests.io.plain_day import PLAIN, saved, starting, starts_of, typed, with_column, workbook

MARCH_30 = date(2027, 3, 30)
NIGHT = with_column("plants", "open,close", "20:00,04:00", "20:00,04:00")


def settings(**rows):
    return PLAIN["settings"] + "".join(f'{name},"{value}"\n' for name, value in rows.items())


@pytest.mark.parametrize("name", ["copy.json", "copy.xlsx", "copy"])
@pytest.mark.parametrize("zone", [None, "Europe/Paris", "-05:00", "+10"])
def test_a_date_and_a_zone_are_written_and_read_back(tmp_path, name, zone):
    day = Day.model_validate(typed(tmp_path).model_dump() | {"date": "2027-03-04", "time_zone": zone})
    write_day(day, tmp_path / name)
    assert read_day(tmp_path / name) == day


@pytest.mark.parametrize(
    "cell",
    [MARCH_30, datetime(2027, 3, 30), 46476, "2027-03-30 00:00:00", "30.03.2027", "3/30/27", "30 Mar 2027"],
)
def test_ways_to_type_a_date(tmp_path, cell):
    book = workbook()
    book["Settings"].append(["Date", cell])
    assert saved(tmp_path, book).date == MARCH_30


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("03/04/2027", "ambiguous: write 2027-03-04 or 2027-04-03"),
        ("2027-02-30", "no such date"),
        ("2027-03-29T23:00:00Z", "must be a date alone"),
        ("2027-03-30 noon", "must be a date alone"),
        ("30/03", "must be a date alone"),
        ("1900-01-01", "must be in the years"),
    ],
)
def test_an_unclear_date_is_refused_with_its_cell(tmp_path, text, words):
    with pytest.raises(InputError, match=rf"settings.csv: row 3, column B \(date\) is .*{words}"):
        typed(tmp_path, settings=settings(date=text))


def test_a_zone_must_be_known_only_if_the_day_has_a_date(tmp_path):
    assert typed(tmp_path, settings=settings(time_zone="Eastern")) == typed(tmp_path)
    with pytest.raises(InputError, match=r"row 4, column B \(time_zone\) is 'Eastern', but must be a zone"):
        typed(tmp_path, settings=settings(date=MARCH_30, time_zone="Eastern"))


def test_a_planners_own_row_called_date_is_ignored(tmp_path, caplog):
    assert typed(tmp_path, settings=settings(Date="Monday")) == typed(tmp_path)
    assert "is 'Monday'" in caplog.text


def test_dated_orders_give_the_day_no_date_and_it_gets_no_rows(tmp_path):
    day = typed(tmp_path, orders=starting("2027-03-30 08:00", "10:00"), settings=settings(time_zone="Europe/Paris"))
    assert (day.date, day.time_zone) == (None, None)
    assert {"date", "time_zone"}.isdisjoint(name for name, _ in day_rows(day)["Settings"])


@pytest.mark.parametrize(
    ("plants", "starts", "on", "meant"),
    [
        (PLAIN["plants"], ("03/04/2027 08:00", "10:00"), "2027-03-04", ("08:00", "10:00")),
        (PLAIN["plants"], ("06:00Z", "08:00Z"), "2027-07-01", ("08:00", "10:00")),
        (PLAIN["plants"], ("2027-03-30 23:00", "2027-03-31 01:00"), MARCH_30, ("23:00", "25:00")),
        (NIGHT, ("2027-03-31 01:00", "2027-03-31 02:00"), MARCH_30, ("25:00", "26:00")),
    ],
)
def test_times_that_agree_with_the_date(tmp_path, plants, starts, on, meant):
    day = typed(tmp_path, plants=plants, orders=starting(*starts), settings=settings(date=on, time_zone="Europe/Paris"))
    assert starts_of(day) == meant


@pytest.mark.parametrize(
    "tables",
    [
        {"orders": starting("2027-03-31 08:00", "10:00")},
        {"orders": with_column("orders", "Date", "2027-03-29", "2027-03-30")},
        {"orders": starting("2027-03-30 01:00", "2027-03-30 02:00"), "plants": NIGHT},
    ],
)
def test_times_that_contradict_the_date_are_refused(tmp_path, tables):
    with pytest.raises(InputError, match=r"row 3, column B \(date\) is 2027-03-30, but .*row 2, column E \(start\)"):
        typed(tmp_path, settings=settings(date=MARCH_30), **tables)


def test_the_template_has_empty_rows_for_them(tmp_path):
    write_template(path := tmp_path / "day.xlsx")
    rows = {name.value: value.value for name, value in openpyxl.load_workbook(path)["Settings"] if name.comment}
    assert (rows["date"], rows["time_zone"], read_day(path).date) == (None, None, None)


def test_an_edit_keeps_them(tmp_path):
    day = typed(tmp_path, settings=settings(date=MARCH_30, time_zone="UTC"))
    new = edited(day, [Edit(table="orders", id="J1", action="remove")])
    assert (new.date, new.time_zone) == (MARCH_30, "UTC")
