"""A plan's pumps in dispatch lists."""

from dataclasses import replace

import openpyxl
import pytest

from rmc_cp import InputError, read_plan, write_plan
from tests.days import SMALL_PLAN

PLAN = replace(SMALL_PLAN, pumps={"J1": "007"})
LIST = "truck,plant,load_at,order,pour_at,volume,{}\nT1,P1,07:45,J1,08:00,8,{}\nT2,P1,08:05,J1,08:20,4.5,{}\n"


def listed(tmp_path, *cells):
    (path := tmp_path / "plan.csv").write_text(LIST.format(*cells))
    return read_plan(path)


@pytest.mark.parametrize("name", ["plan.json", "plan.xlsx", "plan.csv"])
@pytest.mark.parametrize("plan", [PLAN, replace(PLAN, scenario="fixed-plant"), replace(PLAN, pumps={"J9": "B1"})])
def test_pumps_survive_every_format(tmp_path, name, plan):
    write_plan(plan, tmp_path / name)
    assert read_plan(tmp_path / name) == plan


@pytest.mark.parametrize("sheet", ["By truck", "By plant"])
@pytest.mark.parametrize(("typed", "pumps"), [("B2", {"J1": "B2"}), (None, {})])
def test_a_pump_that_is_edited_in_either_list_counts(tmp_path, sheet, typed, pumps):
    write_plan(PLAN, path := tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    for cell in (cell for row in book[sheet] for cell in row if cell.value == "007"):
        cell.value = typed
    book.save(path)
    assert read_plan(path).pumps == pumps


def test_the_rows_of_an_order_must_agree(tmp_path):
    assert listed(tmp_path, "pump", "", "B1").pumps == {"J1": "B1"}
    with pytest.raises(InputError, match=r"row 3, column G \(pump\) is B2, but an earlier row gives J1 the pump B1"):
        listed(tmp_path, "pump", "B1", "B2")


@pytest.mark.parametrize("cells", [("pump", "yes", "no"), ("Pump", "Example Pumping", "theirs")])
def test_a_planners_own_column_is_passed_over(tmp_path, caplog, cells):
    assert not listed(tmp_path, *cells).pumps
    assert "ignored" in caplog.text
