"""Orders that are left out on reading, and bringing them in."""

import io

import pytest
from openpyxl.styles import Font

from rmc_cp import InputError
from rmc_cp.io.day_sheets.skipped import with_orders
from rmc_cp.io.uploads import read_upload
from tests.io.plain_day import PLAIN, ids, with_column, workbook

FOUR = PLAIN["orders"] + "J3,1,1,7.5,11:00,15\nJ4,2,2,20,12:00,15\n"


def uploaded(**tables):
    return read_upload([(f"{name}.csv", text.encode()) for name, text in (PLAIN | tables).items()])


def with_statuses(*statuses, text=FOUR):
    return with_column("orders", "Status", *statuses, text=text)


def test_each_cause_is_named():
    book = workbook(orders=with_statuses("", "Hold", "", ""))
    book["Orders"].row_dimensions[4].hidden = True
    book["Orders"]["A5"].font = Font(strike=True)
    book.save(content := io.BytesIO())
    day, skipped = read_upload([("day.xlsx", content.getvalue())])
    assert [(own["id"], own["cause"], own["volume"], own["start"]) for own in skipped] == [
        ("J2", "Status is Hold", 6, "10:00"),
        ("J3", "hidden or filtered out", 7.5, "11:00"),
        ("J4", "struck through", 20, "12:00"),
    ]
    assert with_orders(day, skipped).orders == uploaded(orders=FOUR).day.orders


def test_orders_come_in_with_their_legs_and_on_the_nights_clock():
    tables = {
        "plants": "id,load_minutes,open,close\nP1,5,20:00,04:00\nP2,5,20:00,04:00\n",
        "legs": "from,to,miles,minutes\nP1,J1,5,10\nP1,J2,6,12\nJ3,P2,7,14\nJ2,J3,1,2\n",
        "settings": "name,value\n",
    }
    orders = "id,volume,start,unload_minutes\nJ1,8,22:00,15\nJ2,8,01:00,15\nJ3,8,23:00,15\n"
    day, (second, third) = uploaded(orders=with_statuses("", "Hold", "Hold", text=orders), **tables)
    whole = uploaded(orders=orders, **tables).day
    half = with_orders(day, [second])
    assert (half.orders[1].start, len(half.travel.legs)) == (25 * 60, 2)
    for new in (with_orders(half, [third]), with_orders(day, [second, third])):
        assert (new.orders, set(new.travel.legs)) == (whole.orders, set(whole.travel.legs))


def test_a_row_with_a_mistake_is_listed_and_keeps_no_other_out():
    orders = FOUR.replace("7.5,11:00", "7.5,tba").replace("20,12:00", "lots,12:00")
    day, skipped = uploaded(orders=with_statuses("", "Hold", "Hold", "Void", text=orders))
    assert [(own["volume"], len(own["problems"])) for own in skipped] == [(6, 0), (7.5, 1), (None, 1)]
    assert ids(with_orders(day, skipped[:1]).orders) == ["J1", "J2"]
    with pytest.raises(InputError, match=r"^order J3 cannot be brought in: orders.csv: row 4, column E \(start\)"):
        with_orders(day, skipped[:2])


def test_an_order_of_another_date_does_not_come_in_as_todays():
    orders = with_column("orders", "Date", "2027-03-30", "2027-03-30", "2027-03-29", "2027-01-05", text=FOUR)
    _, skipped = uploaded(orders=with_statuses("", "Hold", "Hold", "Hold", text=orders))
    assert [(own["start"], own["volume"]) for own in skipped] == [("10:00", 6), (None, 7.5), (None, 20)]
    assert "another date" in skipped[2]["problems"][0]


def test_an_order_in_another_unit_does_not_come_in():
    day, [skipped] = uploaded(orders=with_statuses("", "", "", "Hold", text=FOUR.replace(",20,", ",20 yd3,")))
    assert (day.volume_unit, skipped["order"]) == ("m3", None)


def test_an_order_that_was_booked_again_under_its_id_is_not_missing():
    assert uploaded(orders=with_statuses("", "", "Cancelled", "", text=FOUR.replace("J4", "J3"))).skipped == []


def test_an_order_does_not_come_in_without_the_one_that_it_follows():
    orders = with_column("orders", "after", "", "", "", "J3", text=FOUR)
    day, skipped = uploaded(orders=with_statuses("", "", "Hold", "Hold", text=orders))
    assert with_orders(day, skipped).orders[3].after == "J3"
    with pytest.raises(InputError, match="order J4: after names the unknown order 'J3'"):
        with_orders(day, skipped[1:])
