"""Opening a day from files: the orders that are left out, and correcting mistakes here or on disk."""

import json
import os

import pytest
from playwright.sync_api import expect

from tests.io.plain_day import PLAIN, folder, with_column

ORDERS = PLAIN["orders"] + "J3,1,1,7.5,12:00,15\nJ4,2,2,4,14:00,15\nJ5,2,3,3,tba,15\n"
ON_HOLD = with_column("orders", "Status", "", "", "Hold", "Hold", "Cancelled", text=ORDERS)
TWO_MISTAKES = PLAIN["orders"].replace(",8,", ",eight,").replace(",6,", ",six,")


def form(**tables):
    return [("file", (f"{name}.csv", text)) for name, text in (PLAIN | tables).items()]


def choose(screen, day):
    screen.open()
    screen.page.set_input_files("#files", sorted(day.iterdir()))


def rewrite(path, text):
    """A browser knows a change by the file's time, which it may round."""
    path.write_text(text)
    os.utime(path, (path.stat().st_mtime + 10,) * 2)


def type_for(screen, problem, text):
    screen.page.locator("#problems").get_by_text(problem).click()
    screen.page.keyboard.type(text)


def opened_day(screen):
    expect(screen.figure("Ordered")).to_be_visible()
    return screen.server.call("GET", "days/" + screen.page.url.partition("#")[2])


def test_skipped_orders_are_those_of_the_latest_file_that_the_day_lacks(server):
    day = "days/" + server.call("POST", "days", 201, files=form(orders=ON_HOLD))["id"]
    skipped = server.call("GET", f"{day}/skipped")
    assert ([order["id"] for order in skipped["orders"]], skipped["volume"]) == (["J3", "J4", "J5"], 14.5)
    server.accept(server.call("POST", f"{day}/skipped", json={"orders": ["J3"]}))
    assert server.call("GET", f"{day}/skipped")["volume"] == 7
    for name, words in (("J3", "not among those left out"), ("J5", "orders.csv: row 6, column E")):
        assert words in server.call("POST", f"{day}/skipped", 422, json={"orders": [name]})["problems"][0]
    server.call("PUT", day, base=2, files=form(orders=with_column("orders", "Active", "no", "yes")))
    assert [order["id"] for order in server.call("GET", f"{day}/skipped")["orders"]] == ["J1"]


def test_the_page_says_which_orders_of_the_file_are_missing_and_brings_them_in(screen, server):
    day = "days/" + server.call("POST", "days", 201, files=form(orders=ON_HOLD))["id"]
    server.ended(server.solve(day, time_limit=0.2))
    screen.open(day)
    attention = screen.page.locator("#attention")
    expect(attention).to_contain_text("3 orders of your file (14.5 m³) are not in this day")
    expect(attention).to_contain_text("Status is Hold (2)")
    expect(attention).not_to_contain_text("Every order is served")
    expect(screen.figure("Not in this day")).to_have_text("3")
    screen.snap("skipped")
    screen.press("Bring in the 2 that can be")
    screen.press("Accept")
    expect(attention).to_contain_text("1 order of your file (3 m³) is not in this day")
    assert {load.order for load in screen.stored()[1].loads} == {"J1", "J2", "J3", "J4"}


def test_a_chosen_file_that_has_changed_is_asked_for_again_and_wins_over_what_was_typed(screen, tmp_path):
    day = folder(tmp_path, orders=TWO_MISTAKES)
    choose(screen, day)
    type_for(screen, "row 2, column D", "8")
    type_for(screen, "row 3, column D", "6")
    rewrite(day / "orders.csv", TWO_MISTAKES.replace("six", "5"))
    screen.press("Read again")
    expect(screen.page.locator("#notice")).to_contain_text("orders.csv has changed")
    screen.snap("changed-on-disk")
    with screen.page.expect_file_chooser() as chooser:
        screen.press("Choose it again")
    chooser.value.set_files(day / "orders.csv")
    assert [order["volume"] for order in opened_day(screen)["orders"]] == [8, 5]
    expect(screen.page.locator("#notice")).to_contain_text("orders, D3: “6”")


def test_a_dropped_file_is_read_from_disk_again_and_no_correction_moves_to_another_order(screen, tmp_path):
    orders = PLAIN["orders"].replace(",8,", ",,")
    day = folder(tmp_path, orders=orders)
    screen.open()
    browser = screen.page.context.new_cdp_session(screen.page)
    data = {"items": [], "files": list(map(str, day.iterdir())), "dragOperationsMask": 1}
    for kind in ("dragEnter", "dragOver", "drop"):
        browser.send("Input.dispatchDragEvent", {"type": kind, "x": 600, "y": 200, "data": data})
    type_for(screen, "row 2, column D", "8")
    rewrite(day / "orders.csv", orders.replace("J1,3,4,,", "J0,1,1,,07:00,15\nJ1,3,4,8,"))
    screen.press("Read again")
    expect(screen.page.locator("#notice")).to_contain_text("orders, D2: “8”")
    expect(screen.page.locator("#sheet tr", has_text="J0").locator(".fault")).to_be_empty()


def test_a_browser_that_keeps_a_copy_of_the_file_offers_to_choose_it_again(screen):
    screen.open()
    copies = [{"name": name, "mimeType": "", "buffer": text.encode()} for _, (name, text) in form(orders=TWO_MISTAKES)]
    screen.page.set_input_files("#files", copies)
    screen.press("Read again")
    expect(screen.page.get_by_role("button", name="Choose it again")).to_be_visible()


def test_a_missing_column_and_a_missing_speed_are_typed_in(screen, tmp_path):
    choose(screen, folder(tmp_path, settings=None, trucks="id,home\nT1,P1\n"))
    type_for(screen, "the column capacity is missing", "capacity\n9")
    screen.press("Read again")
    type_for(screen, "speed_kmh is missing", "42")
    screen.snap("missing-speed")
    screen.press("Read again")
    day = opened_day(screen)
    assert (day["travel"]["speed_kmh"], day["trucks"][0]["capacity"]) == (42, 9)


@pytest.mark.parametrize(
    ("settings", "row", "column"),
    [("name,value\nspeed_kmh,\n", 2, 2), ("value,name\n1.2,detour\n", 3, 1), ("detour,1.2\n", 2, 2)],
)
def test_a_missing_setting_has_a_cell_in_any_layout(server, settings, row, column):
    [cell] = server.call("POST", "days", 422, files=form(settings=settings))["cells"]
    assert cell == {"problem": 0, "sheet": "settings", "row": row, "column": column}
    corrections = json.dumps([{"sheet": "settings", "row": row, "column": column, "value": "42"}])
    added = server.call("POST", "days", 201, files=form(settings=settings), data={"corrections": corrections})
    assert server.call("GET", f"days/{added['id']}")["travel"]["speed_kmh"] == 42


def test_opendocument_is_not_offered_and_its_refusal_says_what_to_do(server):
    assert "OpenDocument" not in server.api.get(server.url).text
    assert server.call("POST", "days", 422, files={"file": ("day.ods", b"PK")})["problems"] == [
        "day.ods: save it as .xlsx"
    ]
