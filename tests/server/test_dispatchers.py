"""Two dispatchers on one day, with clocks that differ, late decisions, and a connection that fails."""

import io
import re
from datetime import UTC, datetime, timedelta

import httpx
import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from rmc_cp import Load, Plan
from rmc_cp.units import parse_clock
from tests.days import SMALL_PLAN, dated, small_day
from tests.report.priced import PRICED, PRICED_PLAN
from tests.serving import Server, until

J2_TO_SPARE = {"order": "J2", "load": 1, "truck": "Spare"}


@pytest.fixture
def colleague(new_screen):
    """Another browser profile, in another zone, whose clock is ten hours slow."""
    screen = new_screen(timezone_id="Asia/Kathmandu")
    screen.page.clock.set_system_time(datetime.now(UTC) - timedelta(hours=10))
    return screen


def book(screen, start):
    screen.press("New order")
    screen.page.locator("#enquiry [name=site]").select_option("J1")
    screen.page.locator("#enquiry [name=volume]").fill("4")
    screen.page.locator("#enquiry [name=start]").fill(start)
    screen.press("Find times")
    screen.page.locator("#offers button", has_text=start).click()
    screen.press("Book")


def excuse_lost_requests(screen):
    screen.trouble[:] = [said for said in screen.trouble if "net::ERR_" not in str(said)]


def test_both_screens_have_the_days_time_and_neither_moves_a_load_on_the_road(screen, colleague):
    plan = Plan((*SMALL_PLAN.loads[:2], Load("J2", "T1", "P2", 1180, 1200, 6)))
    day = screen.server.add(dated(0, 10), plan)
    for own in (screen, colleague):
        own.open(day)
        expect(own.page.locator("#clock-state")).to_contain_text("Running")
        assert 600 <= parse_clock(own.page.input_value("#now")) <= 660
    screen.answers.append(True)
    screen.set_now("07:50")
    expect(colleague.page.locator("#now")).to_have_value("07:50")
    colleague.drag("T1", 0, "T2")
    expect(colleague.page.locator("#notice")).to_contain_text("T1 began to load it at P1 at 07:45")
    assert colleague.stored()[1] == plan


def test_a_proposal_that_is_accepted_late_is_refused_and_worked_out_again(screen, colleague):
    page, day = screen.page, screen.server.add(PRICED, PRICED_PLAN)
    screen.server.hold(day, "08:30")
    for own in (screen, colleague):
        own.open(day)
    screen.press("Replan")
    page.get_by_label("Which").select_option("T1")
    screen.press("Replan from 08:30")
    expect(page.locator("#proposal")).to_contain_text("Takes 6 m³ at P2 09:")
    colleague.set_now("09:26")
    screen.press("Accept")
    expect(page.locator("#notice")).to_contain_text("It is 09:26, and too late for that")
    screen.snap("late-accept")
    assert screen.stored()[1] == PRICED_PLAN
    screen.press("Work it out again")
    expect(page.locator("#proposal h2")).to_have_text("Replan at 09:26: T1 is down")


def test_undo_names_what_it_takes_back_and_asks_if_that_is_someone_elses(screen, colleague):
    day = screen.server.add(PRICED, PRICED_PLAN)
    for own in (screen, colleague):
        own.open(day)
    colleague.press("History")
    colleague.page.locator("#author").fill("Night desk")
    book(screen, "12:00")
    colleague.shows_version(3)
    book(colleague, "14:00")
    expect(screen.page.locator("#undo")).to_contain_text("New order N2")
    screen.page.locator("#timeline").focus()
    screen.answers += [False, True]
    screen.page.keyboard.press("Control+z")
    until(lambda: screen.page.title() and screen.questions)
    assert re.search("someone else.*New order N2: 4 m³ at 14:00, by Night desk", screen.questions[0], re.DOTALL)
    assert len(screen.stored()[0].orders) == 4
    screen.page.keyboard.press("Control+z")
    expect(colleague.page.locator("#notice")).to_contain_text("A change of yours was undone")
    screen.shows_version(5)
    screen.is_idle()
    screen.press("Undo")  # which is of its own booking, and asks nothing
    expect(screen.page.locator("#confirmed")).to_contain_text("Took back: New order N1")


def test_a_colleagues_change_leaves_the_truck_that_is_chosen_under_replan(screen):
    page, day = screen.page, screen.server.add(PRICED, PRICED_PLAN)
    screen.open(day)
    screen.row("T1").locator(".frame").first.click()
    screen.press("Replan")
    page.get_by_label("Which").select_option("T2")
    page.get_by_label("Which").focus()
    screen.server.accept(screen.server.call("POST", f"{day}/moves", json=J2_TO_SPARE))
    screen.shows_version(3)
    expect(page.get_by_label("Which")).to_have_value("T2")
    expect(page.get_by_label("Which")).to_be_focused()


def test_plan_goes_on_from_a_move_that_is_accepted_meanwhile(screen, solved):
    page, server = screen.page, screen.server
    book, result = solved("supplier-150")
    screen.open(day := server.add(book, result.plan))
    load = result.plan.loads[-1]
    spare = next(truck.id for truck in book.trucks if truck.id not in result.plan.by("truck"))
    number = result.plan.by("order")[load.order].index(load) + 1
    move = server.call("POST", f"{day}/moves", json={"order": load.order, "load": number, "truck": spare})
    page.locator("#solve [name=seconds]").fill("600")
    screen.press("Plan")
    expect(page.locator("#figures.live")).to_be_visible()
    server.accept(move)
    solve = "solves/" + server.call("GET", f"{day}/status")["solve"]
    server.until(solve, lambda found: found["base"] == 3 and found["plan"])
    screen.press("Stop")
    screen.shows_version(4)
    assert screen.stored()[1].by("order")[load.order][number - 1].truck == spare
    expect(screen.figure("Cost")).to_have_text(f"{server.call('GET', solve)['plan']['objective']['cost'] + 1e-6:,.0f}")
    expect(page.locator("#notice")).to_be_empty()


def test_a_cut_connection_is_shown_and_a_change_is_stored_once(screen):
    page, day = screen.page, screen.server.add(PRICED, PRICED_PLAN)
    screen.open(day)
    screen.drag("T1", 1, "Spare")
    expect(page.locator("#accept")).to_be_visible()
    page.context.set_offline(True)
    expect(page.locator("#offline")).to_be_visible()
    screen.press("Accept")
    expect(page.locator("#notice")).to_contain_text("does not answer")
    screen.snap("offline")
    page.context.set_offline(False)
    expect(page.locator("#offline")).to_be_hidden()
    expect(page.locator("#notice")).to_be_empty()

    def lose_the_answer(route):
        route.fetch()
        route.abort()

    page.route("**/accept", lose_the_answer)
    screen.press("Accept")
    expect(page.locator("#confirmed")).to_contain_text("Stored: Move load 1 of J2 to Spare")
    assert len(screen.server.call("GET", f"{day}/versions")) == 3
    excuse_lost_requests(screen)


def test_a_server_that_hangs_is_reported(screen):
    page = screen.page
    page.clock.install()
    screen.open(screen.server.add(PRICED, PRICED_PLAN))
    unanswered = []
    page.route("**/status", lambda route: unanswered.append(route))
    until(lambda: page.clock.fast_forward(6000) or (unanswered and page.locator("#offline").is_visible()))
    page.unroute_all(behavior="ignoreErrors")


def test_a_first_start_shows_the_samples_and_a_restart_ends_the_proposal(new_screen, tmp_path):
    with Server(tmp_path) as server:
        screen = new_screen(server)
        screen.open()
        screen.open(server.add(PRICED, PRICED_PLAN))
        screen.drag("T1", 1, "Spare")
        expect(screen.page.locator("#accept")).to_be_visible()
    expect(screen.page.locator("#offline")).to_be_visible()
    with Server(tmp_path, port=httpx.URL(server.url).port):
        expect(screen.page.locator("#notice")).to_contain_text("The server was restarted")
        expect(screen.page.locator("#proposal")).to_be_hidden()
        screen.page.close()
    excuse_lost_requests(screen)


def test_a_day_is_renamed_and_given_todays_date_by_the_servers_clock(colleague):
    page, server = colleague.page, colleague.server
    page.clock.set_system_time(datetime.now(UTC) - timedelta(days=3))
    server.add(small_day(name="Twin"))
    colleague.open(day := server.add(small_day(name="Twin")))
    expect(page.locator("#days :checked")).to_contain_text("Twin · added")
    colleague.press("Name and date")
    page.get_by_label("The day's name").fill("North yard")
    colleague.snap("label")
    colleague.press("It is today: start the clock")
    expect(page.locator("#clock-state")).to_contain_text("Running, Asia/Kat")
    expect(page.locator("#days :checked")).to_have_text(f"North yard · {server.call('GET', day)['date']}")


def test_the_drivers_sheets_are_of_the_latest_version_and_each_page_says_whose_and_of_when(screen):
    pouring = {"volume": 192, "start": "07:00", "unload_minutes": 5, "spacing": 40, "note": "By the gate. " * 20}
    loads = (Load("J1", "T1", "P1", 405 + 40 * trip, 420 + 40 * trip, 8) for trip in range(24))
    day = screen.server.add(small_day(date="2020-03-30", J1=pouring, P1={"close": "23:00"}), Plan(tuple(loads)))
    screen.open(day)
    with screen.page.context.expect_page() as opened:
        screen.page.get_by_text("Drivers' sheets").click()
    expect(opened.value.locator(".sheet header")).to_contain_text("Monday 2020-03-30, version 2, printed 20")
    screen.server.call("PATCH", day, json={"name": "Renamed"})
    screen.server.hold(day, "06:30")
    opened.value.reload()
    pages = [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(opened.value.pdf())).pages]
    assert len(pages) > 2  # the working days, and a sheet that runs over
    assert all("T1" in text and "Renamed, Monday 2020-03-30, version 3, as of 06:30" in text for text in pages)
