"""A dispatcher's day, in Chromium against the real server."""

import re

import openpyxl
import pytest
from playwright.sync_api import expect

from rmc_cp import Day, check, read_plan, write_day
from rmc_cp.units import clock
from tests.days import SMALL_PLAN, small_data, small_day
from tests.report.city import CITY, CITY_PLAN, MARKUP
from tests.report.priced import BRITTLE, BRITTLE_PLAN, PRICED, PRICED_PLAN, RISKY_ORDER
from tests.serving import PATIENCE, until


def test_1_a_workbooks_mistakes_are_corrected_in_place(screen, tmp_path):
    page, path = screen.page, tmp_path / "monday.xlsx"
    write_day(PRICED, path)
    book = openpyxl.load_workbook(path)
    assert (book["Orders"]["D1"].value, book["Trucks"]["C1"].value) == ("volume", "home")
    book["Orders"]["D3"], book["Trucks"]["C2"] = "six", "P7"
    book.save(path)
    screen.open()
    screen.snap("1-open")
    dropped = page.evaluate_handle(
        "bytes => { const d = new DataTransfer(); d.items.add(new File([Uint8Array.from(bytes)], 'monday.xlsx')); "
        "return d }",
        list(path.read_bytes()),
    )
    page.dispatch_event("#drop", "drop", {"dataTransfer": dropped})
    for place, was, typed in (("Orders: row 3, column D", "six", "6"), ("Trucks: row 2, column C", "P7", "P1")):
        page.locator("#problems").get_by_text(place).click()
        expect(page.locator("#sheet .fault")).to_have_text(was)
        screen.snap("1-mistakes")
        page.keyboard.type(typed)
    screen.press("Read again")
    expect(screen.figure("Ordered")).to_have_text("18.5 m³")

    screen.press("Trucks")
    capacity = page.locator("#table tr", has_text="T2").locator("td").first
    capacity.fill("-1")
    screen.press("Save")
    expect(capacity).to_have_class("fault")
    expect(page.locator("#notice")).to_contain_text("Truck T2: capacity")
    capacity.fill("9")
    page.locator("#table tr", has_text="Spare").get_by_text("Remove").click()
    expect(capacity).to_have_class("changed")
    screen.press("Add")
    for text in ("T9", "7", "P2"):
        page.keyboard.type(text)
        page.keyboard.press("Tab")
    screen.snap("1-edit")
    screen.press("Save")
    screen.shows_version(2)
    trucks = screen.server.call("GET", "days/" + page.url.partition("#")[2])["trucks"]
    assert [(own["id"], own["capacity"]) for own in trucks] == [("T1", 8), ("T2", 9), ("T9", 7)]


def test_2_cost_and_gap_improve_live_and_stop_keeps_the_best(screen):
    screen.open()
    screen.press("supplier-150")
    screen.page.locator("#solve [name=seconds]").fill("600")
    screen.press("Plan")
    expect(screen.figure("Left out")).to_have_text("0", timeout=PATIENCE * 1000)  # from here on, the gap is in cost
    first_cost, first_gap = screen.number("Cost"), screen.number("Gap")
    until(lambda: screen.number("Cost") < first_cost and screen.number("Gap") < first_gap)
    live = screen.number("Cost")
    screen.snap("2-planning")
    screen.press("Stop")
    expect(screen.page.locator(".trip").first).to_be_visible()
    day, plan = screen.stored()
    assert round(cost := check(day, plan).score.cost) <= live
    assert abs(screen.number("Cost") - cost) <= 0.5
    screen.snap("2-planned")
    screen.scroll_to_the_end()
    expect(screen.page.locator(".trip")).to_have_count(len(plan.loads))


def test_2_the_risk_is_shown_and_a_robust_plan_lowers_it(screen):
    page = screen.page
    screen.open(day := screen.server.add(BRITTLE, BRITTLE_PLAN))
    expect(page.locator("#risk li")).to_contain_text(f"{RISKY_ORDER} ")
    expect(page.locator("#risk")).to_contain_text("tick Robust")
    before = screen.number("Likely cold joints")
    screen.snap("2-risk")
    page.get_by_label("Robust").check()
    page.locator("#solve [name=seconds]").fill("1")
    screen.press("Plan")
    screen.shows_version(3)
    as_driven = screen.server.call("GET", f"{day}/plan")["as_driven"]
    expect(page.locator("#risk")).to_contain_text(f"{as_driven['cost']:,.2f}")
    expect(page.locator("#risk")).not_to_contain_text("tick Robust")
    assert screen.number("Likely cold joints") < before


def test_3_the_timeline_by_truck_order_and_plant(screen):
    page = screen.page
    screen.open(screen.server.add(PRICED, PRICED_PLAN))
    screen.set_now("8:04")
    first_pour = page.locator("#rows .pouring").first
    assert first_pour.bounding_box()["x"] == pytest.approx(page.locator("#now-line").bounding_box()["x"], abs=1)
    assert (page.locator(".mark.late-start").count(), page.locator(".mark.site-waits").count()) == (2, 1)
    expect(page.locator("#corner")).to_contain_text("2 needed2 on shift")
    width = first_pour.bounding_box()["width"]
    screen.press("Zoom in")
    assert first_pour.bounding_box()["width"] == pytest.approx(1.5 * width, abs=1)
    screen.press("Fit")
    for chart, names in {"order": ["J1", "J2"], "plant": ["P1", "P2"], "truck": ["T1", "T2", "Spare"]}.items():
        screen.press(chart)
        assert (page.locator("#names b").all_inner_texts(), page.locator(".trip").count()) == (names, 3)
    page.locator("#filter").fill("j2")
    assert page.locator("#names b").all_inner_texts() == ["T1"]


def test_3_rows_far_down_are_drawn_when_they_are_reached(screen, solved):
    page, (day, result) = screen.page, solved("flex-500")
    screen.open(screen.server.add(day, result.plan))
    assert page.locator(".trip").count() < len(result.plan.loads)
    page.locator("#timeline").focus()
    for key in ("ArrowDown", *["PageDown"] * 20):
        page.keyboard.press(key)
    last = page.locator("#names .row:not(.spare) b").last.inner_text()
    expect(screen.row(last).locator(".selected")).to_be_in_viewport()
    screen.press("Zoom in")
    assert screen.row(last).locator(".trip").count() == len(result.plan.by("truck")[last])
    assert screen.row(last).locator(".selected").count() == 1


def test_3_an_order_that_is_left_out_has_its_reason_and_its_remedy(screen, solved):
    day, result = solved("short-125")
    screen.open(screen.server.add(day, result.plan))
    expect(screen.page.locator("#attention .grave")).to_have_count(len(result.unserved))
    expect(screen.page.locator("#attention")).to_contain_text("Fits if it starts at")
    first = next(order for order in day.orders if order.id in result.unserved)
    expect(screen.page.locator("#attention .grave", has_text=first.id)).to_contain_text(f"m³ at {clock(first.start)}")
    for chart in ("plant", "order"):
        screen.press(chart)
        screen.snap(f"3-by-{chart}")
    screen.scroll_to_the_end()
    assert screen.page.locator("#rows .left-out").count() == len(result.unserved)
    screen.page.get_by_role("button", name="Try").first.click()
    screen.press("Accept")
    screen.shows_version(3)
    assert check(*screen.stored()).score.served > result.score.served


def test_4_a_drag_shows_its_cost_or_its_rule_before_it_is_accepted(screen):
    page, tiny = screen.page, PRICED.trucks[1].model_copy(update={"id": "Early", "shift_end": 480})
    screen.open(screen.server.add(PRICED.model_copy(update={"trucks": (*PRICED.trucks, tiny)}), PRICED_PLAN))
    screen.drag("T1", 1, "Early")
    expect(page.locator("#notice")).to_contain_text(re.compile("Early cannot take load 1 of J2.*08:00"))
    screen.snap("4-forbidden")
    screen.drag("T1", 1, "Spare")
    expect(page.locator("#extra")).to_have_text("Cost −68")
    screen.snap("4-proposed")
    assert screen.stored()[1] == PRICED_PLAN
    screen.press("Accept")
    screen.shows_version(3)
    assert screen.stored()[0].orders[1].assigned == {"1": "Spare"}
    assert screen.row("Spare").locator(".assigned").count() == 1


def test_4_the_keyboard_does_the_same(screen):
    screen.open(screen.server.add(PRICED, PRICED_PLAN))
    screen.page.locator("#timeline").focus()
    for key in ("ArrowDown", "ArrowRight", "Enter", "ArrowDown", "ArrowDown", "Enter"):
        screen.page.keyboard.press(key)
    expect(screen.page.locator("#accept")).to_be_focused()
    screen.page.keyboard.press("Enter")
    screen.shows_version(3)
    assert screen.stored()[0].orders[1].assigned == {"1": "Spare"}
    screen.page.keyboard.press("Control+z")
    screen.shows_version(4)
    assert screen.stored() == (PRICED, PRICED_PLAN)


def test_5_a_customer_is_offered_times_and_books_one(screen, solved):
    page, (day, result) = screen.page, solved("supplier-150")
    screen.open(screen.server.add(day, result.plan))
    screen.press("New order")
    page.get_by_label("Site").select_option(day.orders[0].id)
    for label, text in {"Volume": "14", "First pour": "11:00", "Customer": "Example Builders"}.items():
        page.get_by_label(label, exact=True).fill(text)
    screen.press("Find times")
    expect(page.locator("#offers li")).to_have_count(5)
    screen.snap("5-offers")
    offer = page.locator("#offers button", has_text="11:30")
    adds = float(re.search(r"cost \+([\d,.]+)", offer.inner_text())[1].replace(",", ""))
    offer.click()
    screen.press("Book")
    screen.shows_version(3)
    booked, plan = screen.stored()
    assert (booked.orders[-1].customer, plan.by("order")["N1"][0].pour_at) == ("Example Builders", 690)
    assert check(booked, plan).score.cost - result.score.cost == pytest.approx(adds, abs=0.5)


def test_6_a_breakdown_is_replanned_from_now(screen, solved):
    page, (day, result) = screen.page, solved("supplier-150")
    tours = result.plan.by("truck")
    truck = max(tours, key=lambda name: sum(load.load_at >= 600 for load in tours[name]))
    screen.open(screen.server.add(day, result.plan))
    screen.set_now("10:00")
    screen.press("Replan")
    page.get_by_label("Which").select_option(truck)
    for answer in ("Discard", "Accept"):
        assert screen.stored()[1] == result.plan
        screen.press("Replan from 10:00")
        expect(page.locator("#proposal li", has=page.get_by_text(truck, exact=True))).to_contain_text("Gives up")
        screen.snap("6-replan")
        screen.press(answer)
    screen.shows_version(3)
    loads = screen.stored()[1].loads
    assert {own for own in loads if own.load_at < 600} == {own for own in result.plan.loads if own.load_at < 600}
    assert all(own.load_at < 600 for own in loads if own.truck == truck)
    screen.scroll_to_the_end()
    expect(screen.row(truck)).to_contain_text("down from 10:00")


@pytest.mark.parametrize(
    ("kind", "which", "what"),
    [
        ("delays", "T1", "T1 runs 30 min late"),
        ("plants_down", "P2", "P2 is down"),
        ("cancelled", "J2", "J2 is cancelled"),
    ],
)
def test_6_so_are_the_other_events(screen, kind, which, what):
    screen.open(screen.server.add(PRICED, PRICED_PLAN))
    screen.set_now("08:30")
    screen.press("Replan")
    screen.page.get_by_label("What has happened").select_option(kind)
    screen.page.get_by_label("Which").select_option(which)
    screen.press("Replan from 08:30")
    expect(screen.page.locator("#proposal h2")).to_have_text(f"Replan at 08:30: {what}")


def test_6_an_alert_comes_before_the_cost_and_a_truck_can_come_back(screen):
    page = screen.page
    screen.open(screen.server.add(small_day(objective="cost"), SMALL_PLAN))
    screen.set_now("07:50")
    screen.press("Replan")
    for kind, shown in (("trucks_down", 2), ("trucks_back", 0)):
        page.get_by_label("What has happened").select_option(kind)
        page.get_by_label("Which").select_option("T2")
        screen.press("Replan from 07:50")
        expect(page.locator("#proposal h2")).to_contain_text("T2 is")
        expect(page.locator("#proposal .alert")).to_have_count(shown)
        screen.snap(f"6-{kind}")
        screen.press("Accept")
        screen.shows_version(3 if shown else 4)
        expect(page.locator("#attention > ul > li", has_text="cold joint")).to_have_count(1 if shown else 0)


def test_7_undo_print_and_download(screen, tmp_path):
    page = screen.page
    screen.open(screen.server.add(PRICED, PRICED_PLAN))
    screen.drag("T1", 1, "Spare")
    screen.press("Accept")
    screen.shows_version(3)
    screen.press("Undo")
    screen.shows_version(4)
    assert screen.stored() == (PRICED, PRICED_PLAN)
    screen.press("History")
    screen.press("Download")
    screen.snap("7-history")
    with page.expect_download() as download:
        page.get_by_text("The plan's workbook").click()
    download.value.save_as(path := tmp_path / download.value.suggested_filename)
    assert (path.name, read_plan(path)) == ("small plan.xlsx", PRICED_PLAN)
    with page.context.expect_page() as opened:
        page.get_by_text("Drivers' sheets").click()
    screen.page = opened.value
    expect(screen.page.locator(".sheet h3")).to_contain_text(["T1", "T2"])
    screen.snap("7-sheets")
    assert len(re.findall(rb"/Type /Page\b", screen.page.pdf())) == 3  # the working days, then one for each


def test_a_citys_pumps_are_shown_booked_edited_and_replanned(screen):
    page = screen.page
    screen.open(screen.server.add(CITY, CITY_PLAN))
    screen.set_now("07:00")
    rush_hour = page.locator("#traffic rect").bounding_box()
    assert rush_hour["x"] == pytest.approx(page.locator("#now-line").bounding_box()["x"], abs=1)
    assert (screen.row("T1").locator(".work-at-home").count(), screen.number("Pumps")) == (2, 1)
    expect(page.locator("#names")).to_contain_text(MARKUP)
    screen.press("pump")
    screen.row("B1").locator(".frame").last.click()
    expect(page.locator("#about-load")).to_contain_text("pump B1, after J1")

    screen.press("New order")
    page.get_by_text("More about it").click()
    for name, choice in {"site": "J2", "pump": "B1", "after": "J2"}.items():
        page.locator(f"#enquiry [name={name}]").select_option(choice)
    typed = {"volume": "5", "start": "11:00", "pump_reach": "28", "after_minutes": "10", "after_within": "200"}
    for name, text in typed.items():
        page.locator(f"#enquiry [name={name}]").fill(text)
    screen.press("Find times")
    page.locator("#offers button", has_text="11:00").click()
    expect(page.locator("#proposal")).to_contain_text("Takes N1, 11:00")
    screen.snap("8-booking")
    screen.press("Book")
    screen.shows_version(3)

    screen.press("Orders")
    page.locator("#table tr", has_text="N1").locator("td").nth(2).fill("6")
    screen.press("Save")
    screen.press("Accept")
    screen.shows_version(4)
    booked = screen.stored()[0].orders[-1]
    assert (booked.volume, booked.pump_reach, booked.pump) == (6, 28, "B1")
    assert (booked.after, booked.after_minutes, booked.after_within) == ("J2", 10, 200)

    screen.set_now("08:40")
    screen.press("Replan")
    page.get_by_label("What has happened").select_option("pumps_down")
    page.get_by_label("Which").select_option("B1")
    screen.press("Replan from 08:40")
    expect(page.locator("#proposal")).to_contain_text("pump B2, not B1")
    screen.snap("8-pump-down")
    screen.press("Accept")
    expect(screen.row("B1")).to_contain_text("down from 08:40")
    screen.press("Lists")
    with page.context.expect_page() as opened:
        page.get_by_text("A sheet for each pump").click()
    expect(opened.value.locator("h3")).to_have_text(["Pump B1, 32 m", "Pump B2"])


def test_users_text_stays_text(screen):
    page, markup = screen.page, "<img src=x onerror=alert(1)>"
    data = small_data(name=markup, J1={"customer": markup}, J2={"id": "__proto__"}, T2={"id": markup})
    day = screen.server.add(Day.model_validate(data))
    screen.server.ended(screen.server.solve(day))
    screen.open(day)
    for view in ("order", "plant", "Orders", "Trucks", "New order", "Replan", "History", "truck"):
        screen.press(view)
    screen.drag("T1", 0, markup)
    expect(page.locator("#proposal h2")).to_contain_text(markup)
    assert (page.locator("img").count(), page.title()) == (1, f"{markup} · rmc")
