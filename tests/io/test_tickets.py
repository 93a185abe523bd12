"""Tickets as dispatch systems export them."""

import json
from datetime import datetime, time

import openpyxl
import pytest

from rmc_cp import InputError, Ticket, read_plan, read_tickets
from rmc_cp.io.tickets import tickets_in
from tests.days import small_day

SHORT = "id,order,truck,plant,volume,load_at,pour_at"
FIELDS = "id,order,truck,plant,volume,load_at,left_plant_at,arrived_at,pour_at,poured_at,left_site_at,back_at"
CAMEL = "TicketCode,OrderCode,TruckCode,PlantCode,LoadQty,LoadTime,ToJobTime,OnJobTime,UnloadTime,EndUnload,ToPlantTime"
SNAKE = "tkt_code,order_code,truck_code,ship_plant_code,delv_qty,load_time,to_job_time,on_job_time,begin_unld_time"
HEADERS = [FIELDS, f"{CAMEL},AtPlantTime", f"{SNAKE},end_unld_time,to_plant_time,at_plant_time"]
ROW = "1001,J1,T1,P1,8,07:43,07:50,08:00,08:03,08:18,08:23,08:34"
WHOLE = Ticket(**dict(zip(FIELDS.split(","), ROW.split(","), strict=True)) | {"volume": 8})
LOAD = {"id": "1", "order": "J1", "truck": "T1", "plant": "P1", "volume": 8, "load_at": "07:43"}


def night():
    hours = {"open": "20:00", "close": "29:00"}
    return small_day(P1=hours, P2=hours, J1={"start": "23:30"}, J2={"start": "26:00"})


@pytest.fixture
def read(tmp_path):
    def read(*lines, day=None):
        (tmp_path / "tickets.csv").write_text("\n".join(lines), encoding="utf-8")
        return read_tickets(tmp_path / "tickets.csv", day)

    return read


def times_of(tickets):
    return {ticket.id: (ticket.load_at, ticket.pour_at) for ticket in tickets}


@pytest.mark.parametrize("header", [*HEADERS, HEADERS[1].upper(), HEADERS[2].title()])
def test_each_known_header(read, caplog, header):
    extras = "Truck miles,Job,Qty,Slump,Order date"
    assert read("Tickets of Tuesday", "", f"{extras},{header}", f"31,School,99,4,2027-01-05,{ROW}") == [WHOLE]
    assert tickets_in([dict(zip(header.split(","), ROW.split(","), strict=True)) | {"Slump": 4}], "") == [WHOLE]
    assert not caplog.text


def test_a_plan_does_not_know_these_headers(tmp_path):
    (tmp_path / "plan.csv").write_text(f"{HEADERS[1]}\n{ROW}")
    with pytest.raises(InputError):
        read_plan(tmp_path / "plan.csv")


@pytest.mark.parametrize(
    "written",
    [
        "19:43:59",
        "7:43:30 PM",
        "2027-03-30T19:43:59.999",
        "2027-03-30T19:43:12-05:00",
        "3/30/2027 7:43:59 PM",
        "30.03.2027 19:43",
        "30-Mar-27 19:43:01",
        "March 30 2027  7:43PM",
        "46476.8218",
        "1899-12-30 19:43:00",
        "1900-01-01 19:43:00.000",
    ],
)
def test_a_time_with_its_date_and_seconds(read, caplog, written):
    assert times_of(read(SHORT, f"1,J1,T1,P1,8,{written},")) == {"1": (1183, None)}
    assert not caplog.text


@pytest.mark.parametrize(
    "blank",
    ["", "NULL", "NaN", "NaT", "-", "#N/A", r"\N", "00:00", "1899-12-30", "1900-01-01 00:00:00", "12/30/1899 12:00 AM"],
)
def test_a_time_that_has_not_come(read, caplog, blank):
    assert times_of(read(SHORT, f"1,J1,T1,P1,8,07:43,{blank}")) == {"1": (463, None)}
    assert not caplog.text
    assert len(read(SHORT, "1,J1,T1,P1,8,07:43,", f"2,J1,T1,P1,8,{blank},08:00", day=small_day())) == 1
    assert "row 3, column F (load_at) is missing" in caplog.text


def test_zones(read, caplog):
    assert times_of(read(SHORT, "1,J1,T1,P1,8,2027-03-30T07:43+02:00,2027-03-30T06:03Z")) == {"1": (463, 483)}
    assert not caplog.text
    assert times_of(read(SHORT, "1,J1,T1,P1,8,2027-03-30T07:43Z,")) == {"1": (463, None)}
    assert "are in UTC" in caplog.text


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Export")
    sheet.append(SHORT.split(","))
    sheet.append([1001.0, "J1", "T1", "P1", 7.5, datetime(2027, 3, 30, 7, 43, 59), time(8, 3)])
    sheet.append([1002, "J1", "T2", "P1", 5, datetime(2027, 3, 30, 8, 5), datetime(1900, 1, 1)])
    book.save(path := tmp_path / "export.xlsx")
    assert times_of(read_tickets(path)) == {"1001": (463, 483), "1002": (485, None)}
    book.create_sheet("Tickets").append(SHORT.split(","))
    book.save(path)
    assert read_tickets(path) == []


def test_the_later_row_counts(read, caplog):
    rows = ["1001,J1,T1,P1,8,07:43,", "1002,J1,T2,P1,4,08:05,", SHORT, " 1001.0 ,J1,T1,P1,8,07:43,08:03"]
    assert times_of(read(SHORT, *rows)) == {"1001": (463, 483), "1002": (485, None)}
    assert not caplog.text
    read(SHORT, rows[0], "1001,J2,T2,P2,6,09:10,")
    assert "row 3 replaces another plant's ticket 1001" in caplog.text


def test_ids_are_spelt_as_the_day_does_and_unknown_ones_stay(read):
    day = small_day(P2={"id": "NA"}, T1={"id": "007"})
    tickets = read(SHORT, ",j1  ,7.0,NA,7.645,07:43,", "2,J9,T9,P9,8.000,07:50,", day=day)
    found = [(ticket.id, ticket.order, ticket.truck, ticket.plant, ticket.volume) for ticket in tickets]
    assert found == [("007 07:43", "J1", "007", "NA", pytest.approx(7.645, abs=0.006)), ("2", "J9", "T9", "P9", 8)]


@pytest.mark.parametrize(
    ("column", "words", "status"),
    [
        ("Status", ["VOID", "Voided", "cancelled"], "void"),
        ("Status", ["lost", "Rejected", "dumped"], "lost"),
        ("Status", ["", "OK", "To Job", "pouring", "Completed"], "ok"),
        ("Voided", ["Y", "1", "-1", "x"], "void"),
        ("Voided", ["N", "0", ""], "ok"),
    ],
)
def test_statuses(read, caplog, column, words, status):
    rows = [f"{number},J1,T1,P1,8,07:43,,{word}" for number, word in enumerate(words)]
    assert [ticket.status for ticket in read(f"{SHORT},{column}", *rows)] == [status] * len(words)
    assert not caplog.text


def test_a_status_that_is_not_understood(caplog):
    assert tickets_in([LOAD | {"status": "Q7"}], "")[0].status == "ok"
    assert "not understood: 'Q7'" in caplog.text


def test_a_void_row_needs_only_its_id(read):
    [ticket] = read(f"{SHORT},status", "1,J1,T1,P1,8,07:43,,", "1,,,,0,,08:00,void")
    assert ticket == Ticket(**LOAD, status="void")
    [ticket] = tickets_in([{"id": 1, "status": "void"}], "")
    assert (ticket.id, ticket.status) == ("1", "void")


@pytest.mark.parametrize(
    ("row", "words", "kept"),
    [
        ("2,J1,T2,P1,8,08:05,soon", "row 3, column G (pour_at) is 'soon', but must be a time", {"2": (485, None)}),
        ("2,J1,T2,P1,8,805,08:20", "row 3, column F (load_at) is '805', which is ambiguous", {}),
        ("2,J1,,P1,8,08:05,", "row 3, column C (truck) is missing. The row is left out", {}),
        ("2,J1,T2,P1,0,08:05,", "row 3, column E (volume) is 0.0, but must be above 0", {}),
        ("2,J1,T2,P1,8 yd3,08:05,", "in yd³, but the day is in m³", {}),
        ("2,J1,T2,P1,7,5,08:05,08:20", "row 3 has more values than the header", {}),
        ("1,J1,T1,P1,full,07:50,", "row 3, column E (volume) is 'full', but must be a number", {}),
    ],
)
def test_a_bad_row_is_named_and_stops_no_other(read, caplog, row, words, kept):
    tickets = read(SHORT, "1,J1,T1,P1,8,07:43,", row, "3,J2,T1,P2,6,09:10,", day=small_day())
    assert times_of(tickets) == {"1": (463, None), "3": (550, None)} | kept
    assert words in caplog.text


def test_json(tmp_path, caplog):
    records = [LOAD | {"id": 1, "load_at": 1430, "pour_at": 10, "back_at": None}, "junk", LOAD | {"volume": [8]}]
    (tmp_path / "tickets.json").write_text(json.dumps({"tickets": records}))
    assert times_of(read_tickets(tmp_path / "tickets.json")) == {"1": (1430, 10)}
    assert "ticket 2 must be an object" in caplog.text
    assert "ticket 3, volume is [8], but must be a number" in caplog.text
    assert tickets_in([], "") == tickets_in({"tickets": []}, "") == []
    with pytest.raises(InputError, match="the body: must be a list of tickets"):
        tickets_in({"loads": []}, "the body")


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (["a,b", "1,2"], "has no header row"),
        (["order,truck,plant,load_at"], "the column volume is missing"),
        ([SHORT, "1,J1,T1,P1,8,early,"], "none of its tickets can be read\n.*row 2, column F"),
        ([SHORT.replace("volume", "LoadQty (CY)")], "is in yd³, but the day is in m³"),
        ([f"{SHORT},UOM", "1,J1,T1,P1,8,07:43,,CY"], "in yd³, but the day is in m³"),
    ],
)
def test_a_file_that_cannot_be_used(read, lines, words):
    with pytest.raises(InputError, match=words):
        read(*lines, day=small_day())


@pytest.mark.parametrize("day", [None, night()], ids=["alone", "with its day"])
@pytest.mark.parametrize(
    ("evening", "morning"),
    [("", ""), ("2027-03-31T", "2027-04-01T"), ("03/04/27 ", "04/04/27 "), ("4/3/27 ", "4/4/27 ")],
)
def test_a_night_goes_on_past_24(read, day, evening, morning):
    rows = [f"1,J1,T1,P1,8,{evening}23:40,{morning}00:00", f"2,J2,T2,P1,6,{morning}01:30,{morning}02:01"]
    assert times_of(read(SHORT, *rows, day=day)) == {"1": (1420, 1440), "2": (1530, 1561)}


@pytest.mark.parametrize("on", ["", "2027-04-01 "])
def test_only_the_tickets_from_after_midnight(read, on):
    rows = [f"1,J2,T2,P1,6,{on}01:30,{on}02:01", f"2,Gone,T1,P1,6,{on}00:10,"]
    assert times_of(read(SHORT, *rows, day=night())) == {"1": (1530, 1561), "2": (1450, None)}
    assert times_of(read(SHORT, *rows, day=small_day())) == {"1": (90, 121), "2": (10, None)}


def test_a_pour_that_runs_round_the_clock(read):
    day = small_day(P1={"close": None}, J1={"volume": 720})  # 90 loads, from 08:00 to 38:00
    rows = ["1,J1,T1,P1,8,2027-03-30 07:43,", "2,J1,T1,P1,8,2027-03-31 09:00,", "3,J1,T2,P1,8,2027-03-31 09:20,"]
    assert [ticket.load_at for ticket in read(SHORT, *rows, day=day)] == [463, 1980, 2000]


@pytest.mark.parametrize("header", [f"{SHORT}", SHORT.replace("load_at", "Ticket date,load_at")])
def test_tickets_of_other_dates_are_named_and_left_out(read, caplog, header):
    between = "," if "date" in header else " "
    rows = [
        f"1,J1,T1,P1,8,2027-03-30{between}07:43,2027-04-02 08:00",
        f"2,J1,T2,P1,4,2027-03-30{between}08:05,",
        *(f"{number},Old,T1,P1,8,2027-03-29{between}07:00," for number in (1, 8, 9)),
        f"7,J1,T1,P1,8,2027-03-31{between}07:00,",
    ]
    assert times_of(read(header, *rows, day=small_day())) == {"1": (463, None), "2": (485, None)}
    assert "of another date than the rest: 1 (2027-03-29" in caplog.text
    assert "7 (2027-03-31" in caplog.text
    assert "(pour_at) is '2027-04-02 08:00', which is on another date" in caplog.text
