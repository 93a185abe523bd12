"""The timeline and Attention in Chromium: what happened beside what was planned, Find, zoom and drags."""

import json
import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from rmc_cp import Load
from rmc_cp.io.tables.times import moment
from tests.days import SMALL_PLAN, small_data, small_day
from tests.report.priced import PRICED, PRICED_PLAN

FIRST = {"id": "1", "order": "J1", "truck": "T1", "plant": "P1", "volume": 8.0, "load_at": "07:48"}
SECOND = {"id": "2", "order": "J1", "truck": "T2", "plant": "P1", "volume": 4.5, "load_at": "08:05"}
POURED = [FIRST | {"pour_at": "08:07", "poured_at": "08:22"}, SECOND | {"pour_at": "08:27", "poured_at": "08:42"}]
LAST = {"id": "3", "order": "J2", "truck": "T1", "plant": "P2", "volume": 6.0, "load_at": "09:02"}
TRUCKS = [*small_data()["trucks"], *({"id": f"S{number}", "capacity": 8, "home": "P2"} for number in range(1, 50))]
"""More rows than a screen has."""
FIRST_ONLY = replace(PRICED_PLAN, loads=PRICED_PLAN.loads[:2])
"""It leaves out J2."""


def open_chart(screen, day):
    screen.open(day)
    screen.press("truck")


def shows_time(screen, time):
    expect(screen.page.locator("#now-label")).to_have_text(time)


def frame(screen, row, trip):
    return screen.row(row).locator(".frame").nth(trip)


def hold_over(screen, truck, trip, y):
    """Presses on a load and carries it to that height, without letting go."""
    box = frame(screen, truck, trip).bounding_box()
    screen.page.mouse.move(box["x"] + 3, box["y"] + 8)
    screen.page.mouse.down()
    screen.page.mouse.move(box["x"] + 3, y, steps=3)


def middle_of(screen, row):
    return screen.row(row).bounding_box()["y"] + 11


def requests_to(screen, route):
    """A list that gains each request whose address has that text."""
    seen = []
    screen.page.on("request", lambda request: route in request.url and seen.append(request.url))
    return seen


def test_one_reader_takes_every_typed_time(screen):
    cells = ["10:30", "1pm", "1:30 P.M.", "12am", "25:30", "7h", "7h30", "7:30:15", "7:30 Uhr", "1:30 +1"]
    expected = {text: moment(text).minutes for text in cells} | {"1030": 630, "930": 570, " 10.30 ": 630}
    expected |= dict.fromkeys(["", "9", "10:75", "13pm", "10:3", "soon"])
    screen.open()
    read = "async texts => texts.map((await import('./page/words.js')).minutesIn)"
    assert dict(zip(expected, screen.page.evaluate(read, list(expected)), strict=True)) == expected


def test_a_begun_load_keeps_its_planned_times_through_replans(server):
    day = server.add(PRICED, PRICED_PLAN)

    def times(query=""):
        loads = server.call("GET", f"{day}/timeline{query}")["loads"]
        return [(load["load_at"], load["planned"] and load["planned"]["load_at"]) for load in loads]

    assert times() == [(465, None), (485, None), (560, None)]
    server.send(day, "08:08", FIRST)
    assert times()[:2] == [(468, 465), (490, 485)]  # the second is overdue, and takes the next slot
    for _ in range(2):
        server.accept(server.call("POST", f"{day}/replans", json={}))
    replanned = server.call("GET", f"{day}/timeline?version=4")["loads"][1]["load_at"]
    server.send(day, "08:20", SECOND | {"load_at": "08:19"})
    assert times()[:2] == [(468, 465), (499, replanned)]
    assert times("?version=3")[0] == (468, 465)


def test_ticketed_and_forecast_times_stand_beside_the_planned_ones(screen):
    page, day = screen.page, screen.server.add(PRICED, PRICED_PLAN)
    screen.open(day)
    expect(page.locator(".trip")).to_have_count(3)
    expect(page.locator("#now-line:visible, #past:visible, .planned, .ticketed")).to_have_count(0)
    screen.server.send(day, "08:10", FIRST | {"pour_at": "08:07"})
    expect(page.locator("#legend")).to_contain_text("ticketedforecastplanned")
    first = screen.row("T1").locator(".trip").first
    first.locator(".frame").click()
    words = "loaded at P1 07:48, planned 07:45 · poured from 08:07, planned 08:04"
    expect(page.locator("#about-load")).to_contain_text(words)
    screen.snap("timeline-ticketed")
    loading, pouring = (first.locator(f".{kind}.ticketed").bounding_box() for kind in ("loading", "pouring"))
    minute = (pouring["x"] - loading["x"]) / 19
    assert first.locator(".planned").bounding_box()["x"] == pytest.approx(loading["x"] - 3 * minute, abs=1.5)
    now = page.locator("#now-line").bounding_box()["x"]
    assert first.locator(".pouring:not(.ticketed)").bounding_box()["x"] == pytest.approx(now, abs=1)
    expect(screen.row("T2").locator(".ticketed")).to_have_count(0)
    frame(screen, "T2", 0).click()
    expect(page.locator("#about-load")).to_contain_text("loads at P1 08:10, planned 08:05 · should pour")
    screen.server.send(day, "08:12", SECOND | {"status": "lost"})
    expect(screen.row("T2").locator(".lost-load")).to_be_visible()


def test_a_begun_load_cannot_be_moved_and_says_why(screen):
    page, day = screen.page, screen.server.add(PRICED, PRICED_PLAN)
    moves = requests_to(screen, "/moves")
    screen.server.call("PUT", f"{day}/clock", json={"now": "07:50"})
    open_chart(screen, day)
    screen.drag("T1", 0, "Spare")
    expect(page.locator("#notice")).to_contain_text("cannot be moved: T1 began to load it at P1 at 07:45")
    expect(page.locator("#give")).to_be_hidden()
    screen.server.send(day, "09:00", *POURED)
    shows_time(screen, "09:00")
    hold_over(screen, "T1", 1, middle_of(screen, "Spare"))
    screen.server.send(day, "09:02", LAST)  # while it is being dragged, and in the very minute of its loading
    expect(page.locator("#notice")).to_contain_text("cannot be moved: ticket 3 says that T1 loaded it at P2 at 09:02")
    page.mouse.up()
    expect(page.locator("#about-load")).to_contain_text("It has begun")
    assert moves == []


def test_a_forecast_leaves_the_view_and_a_drag_alone(screen):
    page, day = screen.page, screen.server.add(small_day(trucks=TRUCKS, J1={"late": 30}), SMALL_PLAN)
    screen.server.send(day, "07:50", FIRST)
    open_chart(screen, day)
    frame(screen, "T1", 1).click()
    screen.press("Zoom in")
    page.locator("#give select").select_option("S7")
    page.locator("#give select").focus()
    page.locator("#timeline").evaluate("frame => frame.scrollTo(40, 300)")
    view = "frame => [frame.scrollLeft, frame.scrollTop, frame.scrollWidth]"
    before = page.locator("#timeline").evaluate(view)
    screen.server.send(day, "07:51", FIRST)
    shows_time(screen, "07:51")
    assert page.locator("#timeline").evaluate(view) == before
    expect(page.locator("#give select")).to_be_focused()
    expect(page.locator("#give select")).to_have_value("S7")
    screen.press("Fit")
    expect(page.locator(".trip.selected")).to_be_in_viewport()
    hold_over(screen, "T1", 1, middle_of(screen, "S3"))
    screen.server.send(day, "07:52", FIRST)
    shows_time(screen, "07:52")
    expect(page.locator("#names .target b")).to_have_text("S3")
    page.mouse.up()
    expect(page.locator("#proposal h2")).to_contain_text("S3")


def test_the_selection_follows_a_load_that_is_overtaken(screen):
    page, day = screen.page, screen.server.add(PRICED, PRICED_PLAN)
    screen.server.send(day, "08:06", FIRST, SECOND)
    open_chart(screen, day)
    frame(screen, "T1", 0).click()
    screen.server.send(day, "08:25", FIRST | {"pour_at": "08:25"}, SECOND | {"pour_at": "08:20"})
    expect(page.locator("#about-load")).to_contain_text("J1, load 2 of 2: 8 m³ on T1")


def test_a_drop_on_no_trucks_row_proposes_nothing(screen):
    page = screen.page
    moves = requests_to(screen, "/moves")
    screen.open(screen.server.add(PRICED, PRICED_PLAN))
    for y in (page.locator("#scale").bounding_box()["y"] + 30, middle_of(screen, "Spare") + 100):
        hold_over(screen, "T2", 0, y)
        expect(page.locator("#about-load")).to_contain_text("no truck's row")
        page.mouse.up()
    screen.drag("T1", 1, "Spare")
    expect(page.locator("#proposal h2")).to_contain_text("Spare")
    assert len(moves) == 1


def test_find_marks_loads_prefers_a_whole_word_and_stays_with_its_day(screen):
    page, server = screen.page, screen.server
    book = small_day(trucks=TRUCKS, J1={"customer": "C10"}, J2={"customer": "C1 Ltd"})
    other = server.add(PRICED, PRICED_PLAN)
    screen.open(server.add(book, SMALL_PLAN))
    for text, rows, loads in (("C1", ["T1"], 1), ("c", ["T1", "T2"], 3), ("S1", ["S1"], 0), ("(", [], 0)):
        page.locator("#filter").fill(text)
        expect(page.locator("#names b")).to_have_text(rows)
        expect(page.locator(".trip.found")).to_have_count(loads)
    expect(page.locator("#timeline")).to_contain_text("Nothing matches “(”.")
    page.locator("#days").select_option(other.removeprefix("days/"))
    expect(page.locator("#names b")).to_have_text(["T1", "T2", "Spare"])
    expect(page.locator("#filter")).to_have_value("")


def test_zoom_keeps_the_selected_load_in_view(screen):
    late = small_day(J2={"start": "19:30"})
    plan = replace(SMALL_PLAN, loads=(*SMALL_PLAN.loads[:2], Load("J2", "T1", "P2", 1150, 1170, 6)))
    screen.open(screen.server.add(late, plan))
    frame(screen, "T1", 1).click()
    for _ in range(4):
        screen.press("Zoom in")
    expect(screen.page.locator(".selected .frame")).to_be_in_viewport(ratio=0.9)


def test_attention_takes_a_click_while_alerts_come_in_above_it(screen):
    page, day = screen.page, screen.server.add(PRICED, PRICED_PLAN)
    screen.server.send(day, "07:50", FIRST)
    screen.open(day)
    expect(page.locator("#risk")).to_be_visible()
    page.locator("#attention .entry.group", has_text="J2").hover()
    page.mouse.down()
    screen.server.send(day, "08:30", POURED[0])
    expect(page.locator("#now")).to_have_value("08:30")
    page.mouse.up()
    expect(page.locator("#about-load")).to_contain_text("J2, load 1")
    expect(page.locator("#attention h3").first).to_have_text("Alerts")


def test_attention_takes_a_click_while_plan_runs(screen):
    page = screen.page
    screen.open(screen.server.add(PRICED, PRICED_PLAN))
    expect(page.locator("#risk")).to_be_visible()
    entry = page.locator("#attention .entry.group", has_text="J2")
    entry.hover()
    page.mouse.down()
    news = "async () => (await import('./page/state.js')).update({ solve: { state: 'queued', time_limit: 1 } })"
    page.evaluate(news)
    page.mouse.up()
    expect(page.locator("#about-load")).to_contain_text("J2, load 1")


def test_reasons_and_risk_follow_the_clock_but_not_each_ticket(screen):
    page, day = screen.page, screen.server.add(PRICED, FIRST_ONLY)
    asked = requests_to(screen, f"{day}/left-out"), requests_to(screen, f"{day}/risk")
    screen.server.send(day, "07:50", FIRST)
    open_chart(screen, day)
    reason = page.locator("#attention .grave div").first
    morning = reason.inner_text()
    expect(page.locator("#risk")).to_be_visible()
    screen.server.send(day, "07:54", FIRST | {"left_plant_at": "07:54"})
    shows_time(screen, "07:54")
    assert [len(own) for own in asked] == [1, 1]
    with page.expect_response("**/risk"):
        screen.server.send(day, "11:00", *POURED)
    expect(reason).not_to_have_text(morning)
    assert all(time > "11:00" for time in re.findall(r"starts at (\d\d:\d\d)", page.inner_text("#attention")))


def test_long_names_leave_room_for_what_is_said_of_them(screen):
    page, name = screen.page, "Basement_slab_" * 12
    day = small_day(objective="cost", J2={"id": name, "late": 30, "customer": "Example Builders " * 10})
    plan = replace(SMALL_PLAN, loads=(*SMALL_PLAN.loads[:2], Load(name, "T1", "P2", 560, 580, 6)))
    screen.open(screen.server.add(day, plan))
    screen.press("order")
    screen.snap("timeline-long-names")
    assert page.locator("#attention .entry.group").bounding_box()["height"] < 40
    assert page.locator("#attention").evaluate("panel => panel.scrollWidth <= panel.clientWidth")
    assert page.locator("#names .row", has_text=name).locator("span").bounding_box()["width"] > 50


def test_orders_that_are_held_up_or_not_in_the_day_are_named(screen):
    page = screen.page

    def with_more(name, change):
        def answer(route):
            route.fulfill(body=json.dumps(change(route.fetch().json())), content_type="application/json")

        page.route(f"**/api/days/*/{name}", answer)

    held_up = [{"order": "J2", "late_start": 0.4, "remedy": "Ask for another pump."}]
    skipped = [{"id": "J9", "volume": 5, "cause": "cancelled", "problems": []}]
    with_more("risk", lambda found: {"risk": found["risk"] | {"held_up": held_up}})
    with_more("skipped", lambda found: found | {"orders": skipped})
    screen.open(screen.server.add(PRICED, PRICED_PLAN))
    expect(page.locator("#risk")).to_contain_text("J2 40 % chance of a late startAsk for another pump.")
    expect(page.locator("#attention")).to_contain_text("1 order of your file (5 m³) is not in this day")
    expect(page.locator("#attention")).not_to_contain_text("Every order is served")
