"""A planner's own column that has a field's name is ignored if it does not fit the field."""

from datetime import datetime

import pytest

from rmc_cp import InputError, read_day, write_day
from tests.days import small_day
from tests.io.day_sheets.added_columns import with_columns


@pytest.mark.parametrize(
    ("sheet", "columns"),
    [
        ("Orders", [("assigned", "Day shift", "yes")]),
        ("Orders", [("Load size", 7.5, "full")]),
        ("Orders", [("Booked at", datetime(2026, 12, 1, 9), None)]),
        ("Orders", [("customer", "#N/A", None)]),
        ("Orders", [("note", "a", "b"), ("note", "c", "d")]),
        ("Orders", [("Pour rate (yd3/h)", 40, 40)]),
        ("Trucks", [("type", "8x4\nrear", None), ("Cost per day", "on request", None)]),
        ("Plants", [("pauses", "lunch", 2)]),
    ],
)
def test_a_planners_own_column_with_a_fields_name_is_passed_over(tmp_path, caplog, sheet, columns):
    assert with_columns(tmp_path, sheet, *columns) == small_day()
    assert "So none of it is read as" in caplog.text
    with pytest.raises(InputError):
        with_columns(tmp_path, sheet, *columns, day=small_day(objective="cost"))


def test_only_the_column_that_does_not_fit_is_passed_over(tmp_path):
    day = with_columns(tmp_path, "Orders", ("Assigned", "Day shift", None), ("Load size", 7, None))
    assert day == small_day(J1={"load_size": 7})


@pytest.mark.parametrize("column", [("load_size", "full", None), ("Assigned", "1=T1", "T2")])
def test_a_column_that_is_plainly_the_field_is_never_passed_over(tmp_path, column):
    with pytest.raises(InputError, match="sheet Orders: row"):
        with_columns(tmp_path, "Orders", column)


@pytest.mark.parametrize("name", ["day.json", "day.xlsx", "day"])
def test_the_fields_for_replans_survive_every_format(tmp_path, name):
    write_day(day := small_day(T2={"notice_minutes": 45}, costs={"change": 2.5}), tmp_path / name)
    assert read_day(tmp_path / name) == day


def test_a_planners_own_row_called_change_is_passed_over_on_a_day_with_costs(tmp_path):
    write_day(day := small_day(objective="cost", costs={}), tmp_path)
    settings = (tmp_path / "settings.csv").read_bytes()
    assert b"change" not in settings
    (tmp_path / "settings.csv").write_bytes(settings + b"Change,second draft")
    assert read_day(tmp_path) == day
