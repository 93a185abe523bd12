"""Pumps, traffic, links and drivers' terms in sheets, and the older sheets that only seem to have them."""

import openpyxl
import pytest

from rmc_cp import InputError, read_day, write_day
from rmc_cp.io.day_sheets.template import write_template
from rmc_cp.io.edits import Edit, edited
from rmc_cp.io.uploads import read_upload
from tests.io.plain_day import PLAIN, folder, saved, typed, with_column, workbook

PUMPS = "id,home,reach\nB1,P1,24\nB2,P2,32\n"
TRAFFIC = "from,to,factor\n07:00,09:00,1.4\n"


def periods(day):
    return [(period.start, period.end, period.factor) for period in day.travel.traffic]


def test_as_people_type_them(tmp_path):
    orders = with_column("orders", "Pump reach (ft),Pump,After,After within", "100,b2,-,", ",no,j1,2:30")
    day = typed(
        tmp_path,
        orders=orders,
        trucks=with_column("trucks", "Driver,Guaranteed,Start minutes", "007,yes,15", ",,"),
        pumps="Pump,Base,Boom (ft),Setup,Start,Status\nB1,p1,80,20,5:00,down\nB2,p2,105,0:45,6:00,\n",
        traffic="Start,End,Factor (%)\n7:00 AM,9:00 AM,140\n15:30,18:00,125%\n",
    )
    [pump] = day.pumps
    assert (pump.id, pump.home, pump.reach, pump.setup_minutes, pump.shift_start) == ("B2", "P2", 32.004, 45, 360)
    links = [(order.pump_reach, order.pump, order.after, order.after_within) for order in day.orders]
    assert links == [(30.48, "B2", None, None), (None, None, "J1", 150)]
    assert (day.trucks[0].driver, day.trucks[0].guaranteed, day.trucks[0].start_minutes) == ("007", True, 15)
    assert periods(day) == [(420, 540, 1.4), (930, 1080, 1.25)]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"orders": with_column("orders", "After", "J2", "J1")}, r"row 2, column G \(After\) .* J1 after J2 after J1"),
        ({"orders": with_column("orders", "after", "", "J11")}, "row 3.* unknown order 'J11'; did you mean 'J1'"),
        ({"orders": with_column("orders", "after,Status", ",cancelled", "J1,")}, "names J1, which is left out"),
        ({"orders": with_column("orders", "pump", "B9", ""), "pumps": PUMPS}, "unknown pump 'B9'"),
        ({"orders": with_column("orders", "Pump reach", 40, ""), "pumps": PUMPS}, "the longest, B2, reaches 32 m"),
        ({"orders": with_column("orders", "pump_reach", 0, "")}, "the day lists no pumps"),
        ({"pumps": PUMPS + "B3,P9,20\n"}, r"pumps.csv: row 4, column B \(home\) names the unknown plant"),
        ({"traffic": TRAFFIC + "08:30,10:00,1.2\n"}, r"traffic.csv: row 3, column A \(from\) is 08:30, within"),
        ({"traffic": TRAFFIC.replace("1.4", "40%")}, "column C .* take 40% longer, write 1.4"),
        ({"traffic": TRAFFIC.replace("1.4", "+140%")}, "ambiguous"),
        ({"traffic": TRAFFIC.replace("09:00", "9")}, "column B .* a time such as 7:30"),
    ],
)
def test_a_mistake_is_named_by_its_cell(tmp_path, tables, message):
    with pytest.raises(InputError, match=message):
        typed(tmp_path, **tables)


@pytest.mark.parametrize("objective", ["distance", "cost"])
@pytest.mark.parametrize(
    "tables",
    [
        {"orders": with_column("orders", "pump", "yes", "no")},
        {"orders": with_column("orders", "pump", "yes", ""), "pumps": "Firm,Phone\nExample Pumping,555\n"},
        {"orders": with_column("orders", "after", "10:00", "lunch")},
        {"orders": with_column("orders", "Pump reach", 32, "")},
        {"trucks": with_column("trucks", "guaranteed", 8, 6)},
        {"trucks": with_column("trucks", "Driver,Driver", "a,b", "c,d")},
        {"pumps": "ID,Home,Reach\nB1,Yard,32\n"},
        {"pumps": PUMPS.title(), "pumps (old)": PUMPS.title()},
        {"traffic": "from,to,factor\nP1,J1,1.2\n"},
        {"traffic": "Road works on the bridge\n"},
    ],
)
def test_a_planners_own_sheet_or_column_is_passed_over(tmp_path, caplog, tables, objective):
    settings = PLAIN["settings"] + f"objective,{objective}\n"
    plain = typed(tmp_path, settings=settings)
    assert typed(tmp_path, settings=settings, **tables) == plain
    assert "So none of it is read as" in caplog.text


def test_a_shift_that_is_given_again_in_minutes_is_no_work_at_home(tmp_path):
    day = typed(tmp_path, trucks=with_column("trucks", "shift_start,start_minutes", "06:00,360", "07:00,420"))
    assert [(truck.shift_start, truck.start_minutes) for truck in day.trucks] == [(360, 0), (420, 0)]


def test_a_column_that_fits_its_sheet_stays_when_another_is_passed_over(tmp_path):
    orders = with_column("orders", "Pump,After", "B1,lunch", ",")
    day = saved(tmp_path, workbook(orders=orders, pumps=PUMPS.title()))
    assert (day.orders[0].pump, day.orders[0].after) == ("B1", None)


def test_a_nights_pumps_and_traffic_run_past_midnight(tmp_path, caplog):
    day = typed(
        tmp_path,
        plants=with_column("plants", "open,close", "20:00,06:00", "20:00,06:00"),
        pumps="id,home,shift_start,shift_end\nB1,P1,21:00,05:00\nB2,P1,01:00,05:00\n",
        traffic="from,to,factor\n19:00,20:00,1.2\n23:00,01:00,1.5\n05:00,06:00,2\n",
    )
    assert [(pump.shift_start, pump.shift_end) for pump in day.pumps] == [(1260, 1740), (1500, 1740)]
    assert periods(day) == [(1140, 1200, 1.2), (1380, 1500, 1.5), (1740, 1800, 2)]
    assert "traffic from 05:00 as 29:00" in caplog.text


def test_a_matrix_keeps_the_legs_between_sites_only_for_pumps(tmp_path):
    legs = "minutes,P1,P2,J1,J2\nP1,0,9,5,9\nP2,9,0,9,5\nJ1,5,9,0,7\nJ2,9,5,7,0\n"
    for reaches, expected in (((0, 0), [7, 7]), ((0, ""), [])):
        day = typed(tmp_path, legs=legs, pumps=PUMPS, orders=with_column("orders", "pump_reach", *reaches))
        assert [leg.minutes for leg in day.travel.legs if {leg.origin, leg.destination} == {"J1", "J2"}] == expected


def test_writing_a_folder_clears_an_earlier_days_tables_but_not_a_planners_own(tmp_path):
    plain = typed(tmp_path)
    path = folder(tmp_path, pumps=PUMPS, traffic="Road works on the bridge\n")
    write_day(plain, path)
    assert read_day(path) == plain
    assert (path / "traffic.csv").read_text() == "Road works on the bridge\n"


def test_the_templates_sheets_can_be_filled_in_and_uploaded(tmp_path):
    write_template(path := tmp_path / "day.xlsx")
    book = openpyxl.load_workbook(path)
    assert all(cell.comment for name in ("Pumps", "Traffic") for cell in book[name][1])
    book["Pumps"].append(["B1", "North", 32])
    book["Traffic"].append(["07:00", "09:00", 1.4])
    book.save(path)
    day = read_upload([("day.xlsx", path.read_bytes())]).day
    assert (day.pumps[0].reach, periods(day)) == (32, [(420, 540, 1.4)])


def test_pumps_can_be_edited(tmp_path):
    add = Edit(table="pumps", id="B1", action="add", values={"home": "P1", "reach": "100 ft"})
    day = edited(typed(tmp_path, traffic=TRAFFIC), [add, Edit(table="orders", id="J1", values={"pump": "B1"})])
    assert (day.pumps[0].reach, day.orders[0].pump, periods(day)) == (30.48, "B1", [(420, 540, 1.4)])
    with pytest.raises(InputError, match="order J1: pump names the unknown pump 'B1'"):
        edited(day, [Edit(table="pumps", id="B1", action="remove")])
