"""The tables and the form for a new order, in Chromium against the real server."""

import pytest
from playwright.sync_api import expect

from tests.days import SMALL_PLAN, listed_day, small_day
from tests.serving import until


def cell(screen, name, field):
    """A stored record's cell, or a new row's if the name is None."""
    row = "tr[data-key^='new ']" if name is None else f"tr:has(> th:text-is('{name}'))"
    return screen.page.locator(f"#table tbody {row} > [data-key='{field}']")


def add_row(screen, **texts):
    screen.press("Add")
    for field, text in texts.items():
        cell(screen, None, field.replace("from_", "from ")).fill(text)


def colleague_saves(screen, day, *edits):
    """Each edit is a table, an id, and the new values, or None to remove the record."""
    body = [
        {"table": table, "id": name} | ({"values": values} if values else {"action": "remove"})
        for table, name, values in edits
    ]
    screen.server.accept(screen.server.call("POST", f"{day}/edits", json={"edits": body}))


def stored(screen, day, table, field):
    return {record["id"]: record.get(field) for record in screen.server.call("GET", day)[table]}


def opened(screen, view, day=None, plan=None, now=None):
    route = screen.server.add(day or small_day(), plan)
    if now:
        screen.server.call("PUT", f"{route}/clock", json={"now": now})
    screen.open(route)
    screen.press(view)
    return route


def ask(screen, site, start):
    screen.page.locator("#enquiry [name=site]").select_option(site)
    screen.page.locator("#enquiry [name=volume]").fill("4")
    screen.page.locator("#enquiry [name=start]").fill(start)
    screen.press("Find times")


def test_plan_saves_the_tables_first(screen):
    day = opened(screen, "Orders")
    cell(screen, "J2", "volume").fill("7")
    screen.page.locator("#solve [name=seconds]").fill("1")
    screen.press("Plan")
    screen.shows_version(3)
    assert [load["volume"] for load in screen.server.call("GET", f"{day}/plan")["loads"] if load["order"] == "J2"] == [
        7
    ]


def test_unsaved_edits_show_in_every_view_and_outlast_another_day_and_a_reload(screen):
    page, bar = screen.page, screen.page.locator("#unsaved")
    other = screen.server.add(small_day(name="other"))
    opened(screen, "Trucks")
    cell(screen, "T2", "capacity").fill("9")
    screen.press("order")
    expect(bar).to_contain_text("1 unsaved editTruck T2")
    page.locator("#days").select_option(other.removeprefix("days/"))
    expect(bar).to_contain_text("1 unsaved edit in small")
    screen.press("Trucks")
    expect(cell(screen, "T2", "capacity")).to_have_text("8")
    screen.answers.append(False)
    with page.context.expect_event("dialog") as question:
        page.evaluate("setTimeout(() => location.reload())")
    assert question.value.type == "beforeunload"
    screen.press("Show")
    expect(page.locator("#table .changed")).to_have_text("9")
    screen.press("Throw away")
    expect(bar).to_be_empty()


def test_what_is_typed_during_a_save_stays(screen):
    page, held = screen.page, []
    day = opened(screen, "Trucks")
    cell(screen, "T1", "capacity").fill("9")
    cell(screen, "T2", "capacity").fill("9")
    add_row(screen, id="T3", capacity="6", home="P1")
    page.route("**/edits", lambda route: held.append(route), times=1)
    with page.expect_request("**/edits"):
        screen.press("Save")
    cell(screen, None, "capacity").fill("7")
    cell(screen, "T1", "capacity").fill("8")  # as it was before
    cell(screen, "T2", "home").fill("P2")
    held[0].continue_()
    screen.shows_version(2)
    assert stored(screen, day, "trucks", "capacity") == {"T1": 9, "T2": 9, "T3": 6}
    expect(page.locator("#table .changed")).to_have_text(["8", "P2", "7"])
    expect(cell(screen, "T2", "home")).to_be_focused()
    expect(page.locator("body")).not_to_have_class("busy")
    screen.press("Save")
    screen.shows_version(3)
    assert stored(screen, day, "trucks", "capacity") == {"T1": 8, "T2": 9, "T3": 7}


def test_a_discarded_edit_does_not_go_out_with_the_next_save(screen):
    day = opened(screen, "Orders", plan=SMALL_PLAN)
    cell(screen, "J2", "volume").fill("7")
    screen.press("Save")
    screen.press("Discard")
    expect(screen.page.locator("#confirmed")).to_contain_text("Discarded: your edits of order J2")
    screen.press("Trucks")
    cell(screen, "T2", "capacity").fill("9")
    screen.press("Save")
    screen.shows_version(3)
    assert stored(screen, day, "orders", "volume")["J2"] == 6


def test_the_second_to_edit_a_cell_sees_the_firsts_value_and_chooses(screen):
    page, questions = screen.page, screen.page.locator("#unsaved .conflict")
    day = opened(screen, "Trucks")
    cell(screen, "T1", "capacity").fill("9")
    cell(screen, "T2", "capacity").fill("9")
    screen.press("Orders")
    cell(screen, "J1", "volume").fill("5")
    cell(screen, "J2", "").get_by_text("Remove").click()
    trucks = [("trucks", name, {"capacity": 10}) for name in ("T1", "T2")]
    colleague_saves(screen, day, *trucks, ("orders", "J1", None), ("orders", "J2", {"volume": 3}))
    screen.press("Save")
    expect(page.locator("#notice")).to_contain_text("Someone else has changed")
    expect(questions).to_contain_text(
        ["T1, capacity: “10” was saved meanwhile. You typed “9”", "T2", "J1, volume: it was removed", "volume to “3”"]
    )
    screen.snap("forms-conflicts")
    for choice in ("Keep mine", "Take theirs", "Drop mine", "Keep it"):
        questions.first.get_by_text(choice).click()
    screen.press("Save")
    screen.shows_version(3)
    assert stored(screen, day, "trucks", "capacity") == {"T1": 9, "T2": 10}
    assert stored(screen, day, "orders", "volume") == {"J2": 3}


def test_a_colleagues_save_leaves_the_focus_and_the_caret(screen):
    page = screen.page
    day = opened(screen, "Orders")
    cell(screen, "J2", "volume").click()
    page.keyboard.type("15")
    page.keyboard.press("ArrowLeft")
    colleague_saves(screen, day, ("orders", "J1", {"volume": 3, "early": 5}))
    expect(cell(screen, "J1", "early")).to_have_text("5")
    page.keyboard.type(".")
    expect(cell(screen, "J2", "volume")).to_have_text("1.5")

    page.keyboard.press("ArrowUp")
    colleague_saves(screen, day, ("orders", "J1", {"volume": 4}))
    expect(cell(screen, "J1", "volume")).to_have_text("4")
    page.keyboard.type("6")
    expect(page.locator("#unsaved .conflict")).to_contain_text("“4” was saved meanwhile. You typed “6”")


def test_cells_take_every_spelling_of_a_time_and_remove_is_in_reach(screen):
    day = opened(screen, "Orders")
    screen.page.get_by_label("All columns").check()
    expect(cell(screen, "J1", "").get_by_text("Remove")).to_be_in_viewport(ratio=1)
    cell(screen, "J1", "start").fill("1030")
    cell(screen, "J2", "start").fill("1pm")
    screen.press("Plants")
    cell(screen, "P1", "pauses").fill("1200-12.30, 3pm-1510")
    screen.press("Save")
    screen.shows_version(2)
    assert stored(screen, day, "orders", "start") == {"J1": "10:30", "J2": "13:00"}
    expect(cell(screen, "P1", "pauses")).to_have_text("12:00-12:30, 15:00-15:10")


def test_raising_a_begun_orders_volume_proposes_a_truck(screen):
    opened(screen, "Orders", plan=SMALL_PLAN, now="08:15")
    cell(screen, "J1", "volume").fill("16")
    screen.press("Save")
    expect(screen.page.locator("#proposal")).to_contain_text("Takes 3.5 m³")
    screen.press("Accept")
    screen.shows_version(3)
    assert [load.volume for load in screen.stored()[1].by("order")["J1"]] == [8, 4.5, 3.5]


def test_on_a_day_with_no_positions_what_is_added_is_served_or_refused(screen):
    page = screen.page
    opened(screen, "Orders", listed_day(), SMALL_PLAN)
    add_row(screen, id="J3", volume="4", start="1200")
    screen.press("Save")
    expect(page.locator("#notice")).to_contain_text("give its minutes from the plants, or another order")
    expect(cell(screen, None, "site")).to_have_class("fault")
    expect(cell(screen, None, "site")).to_be_in_viewport()
    cell(screen, None, "site").fill("J1")
    screen.press("Add")
    for field, text in {"id": "J4", "volume": "9", "start": "2pm", "from P2": "12"}.items():
        cell(screen, None, field).first.fill(text)
    screen.press("Trucks")
    add_row(screen, id="T3", capacity="9", home="P3")
    screen.press("Plants")
    add_row(screen, id="P3", load_minutes="5", site="P2")
    screen.press("Save")
    screen.press("Accept")
    screen.shows_version(3)
    assert set(screen.stored()[1].by("order")) == {"J1", "J2", "J3", "J4"}


def test_a_new_site_is_booked_by_its_minutes_and_confirmed_with_its_id(screen):
    page = screen.page
    opened(screen, "New order", listed_day(), SMALL_PLAN)
    expect(page.locator("#enquiry [name=site] :checked")).to_have_text("A new site")
    ask(screen, "", "1130")
    expect(page.locator("#notice")).to_contain_text("Give the minutes to the new site")
    page.locator("#minutes").get_by_label("P2").fill("12")
    screen.press("Find times")
    page.locator("#offers button", has_text="11:30").click()
    screen.press("Book")
    expect(page.locator("#confirmed")).to_contain_text("Booked as N1: 4 m³ at 11:30")
    expect(page.locator("#enquiry [name=volume]")).to_be_empty()
    assert screen.stored()[1].by("order")["N1"][0].plant == "P2"


@pytest.mark.parametrize("start", ["08:45", "10:15"])
def test_no_time_is_offered_that_has_passed(screen, start):
    day = opened(screen, "New order", plan=SMALL_PLAN, now="09:30")
    ask(screen, "J1", start)
    times = screen.page.locator("#offers li b")
    expect(screen.page.locator("#offers")).to_contain_text("Pick a time")
    assert min(times.all_inner_texts()) > "09:30"
    screen.server.call("PUT", f"{day}/clock", json={"now": "10:50"})
    until(lambda: all(time >= "10:50" for time in times.all_inner_texts()))


def test_offers_outlast_a_colleagues_save_and_are_worked_out_again(screen):
    page, offers = screen.page, screen.page.locator("#offers")
    day = opened(screen, "New order", plan=SMALL_PLAN)
    ask(screen, "J1", "13:00")
    expect(offers.locator("li")).to_have_count(5)
    colleague_saves(screen, day, ("plants", "P1", {"close": "12:15"}), ("plants", "P2", {"close": "12:15"}))
    expect(offers).to_contain_text("The day has changed since")
    expect(offers.locator("li")).to_have_count(5)
    screen.snap("forms-stale-offers")
    offers.get_by_text("14:00").click()
    expect(page.locator("#notice")).to_contain_text("no longer fits at 14:00")
    offers.get_by_text("12:30").click()
    expect(page.locator("#accept")).to_be_visible()
    colleague_saves(screen, day, ("trucks", "T2", {"capacity": 9}))
    screen.press("Work it out again")
    screen.press("Book")
    screen.shows_version(5)
    assert screen.stored()[1].by("order")["N1"][0].pour_at == 750
