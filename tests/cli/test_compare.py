"""`rmc compare`, as an owner runs it."""

import json

import pytest

import rmc_cp
from tests.days import small_day

QUICK = ("--iterations", 20, "--workers", 1)
EXPORT = """Ticket,Order,Truck,Plant,Qty,LoadTime,OnJobTime,UnloadTime,EndUnload
1,J1,T1,P1,8,07:45,08:00,08:00,08:15
2,J1,T2,P1,4.5,08:05,08:20,08:20,08:35
2,J1,T2,P1,4.5,08:15,08:30,08:30,08:45
3,J2,T1,P2,six,09:10,09:25,09:30,09:40
"""


@pytest.fixture
def folders(tmp_path):
    """Two days, of which one is a folder of CSV files, and their tickets."""
    day = small_day(volume_unit="yd3", show_miles=True, J1={"customer": "<b>Smith</b> & Co"})
    for folder in ("days", "tickets"):
        (tmp_path / folder).mkdir()
    rmc_cp.write_day(day, tmp_path / "days/mon.json")
    rmc_cp.write_day(day, tmp_path / "days/Tue")
    for name in ("mon.csv", "tue.csv", ".hidden"):
        (tmp_path / "tickets" / name).write_text(EXPORT)


def test_the_sample_in_one_command(rmc, tmp_path):
    sample = "sample:ticketed-120"
    done = rmc("compare", sample, sample, "--out", "-", "--out-day", "day.xlsx", *QUICK)
    found = json.loads(done.stdout)
    assert found["driven"].keys() >= {"cost", "metres", "cold_joints", "over_age"}
    assert found["driven"]["volume"] == sum(order.volume for order in rmc_cp.read_day(sample).orders)
    assert rmc_cp.read_day(tmp_path / "day.xlsx").uncertainty.driving == found["uncertainty"]["driving"]
    assert "simulation" in done.stderr


@pytest.mark.usefixtures("folders")
def test_folders_pair_by_name(rmc, tmp_path):
    done = rmc("compare", "days", "tickets", "--out", "out.json", "--out-day", "new", "--report", "page.html", *QUICK)
    found = json.loads((tmp_path / "out.json").read_text())
    assert [(own["name"], own["cold_joints"]) for own in found["days"]] == [("mon", {"J1": 10}), ("tue", {"J1": 10})]
    assert found["driven"]["metres"] == 80_000
    assert sorted(path.name for path in (tmp_path / "new").iterdir()) == ["mon.json", "tue.json"]
    page = (tmp_path / "page.html").read_text()
    for said in ("25 yd³", "only the last counts: 2", "row 5, column E (Qty)", "Some rows of tickets are left out"):
        assert said in done.stdout + done.stderr
        assert said in page or said == "25 yd³"
    assert "Distance, mi" in page
    assert "&lt;b&gt;Smith" in page
    assert "<b>Smith" not in page


@pytest.mark.usefixtures("folders")
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("days/mon.json tickets", "days/mon.json: must be a folder"),
        ("days/Tue tickets", "tickets/mon.csv: days/Tue has no day of that name"),
        ("days tickets --out-day days", "days: is an input"),
        ("days tickets --out-day day.json", "must name a folder"),
        ("days/mon.json tickets/mon.csv --out-day day.csv", "day.csv: a day is written as"),
        ("days/mon.json tickets/mon.csv --out tickets/mon.csv", "would be overwritten"),
        ("days/mon.json sample:fixed-19", "Try sample:ticketed-120"),
        ("days/mon.json nothing.csv", "nothing.csv: cannot be read"),
    ],
)
def test_bad_input_is_named(rmc, arguments, cause):
    done = rmc("compare", *arguments.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr
