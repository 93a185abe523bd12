"""The board, the server's own proposal and the demo, in Chromium."""

from playwright.sync_api import expect

from tests.report.priced import PRICED, PRICED_PLAN
from tests.server.tickets import COLUMNS, HELD_UP
from tests.serving import PATIENCE


def test_clicks_and_a_dropped_file_show_on_a_second_screen(screen, new_screen):
    page, other = screen.page, new_screen()
    day = screen.server.add(PRICED, PRICED_PLAN)
    screen.server.hold(day, "07:44")
    for own in (screen, other):
        own.open(day)
        own.press("Next hour")
    screen.answers.append(True)
    screen.press("T1 for J1: loaded")
    expect(other.page.locator("#board-trucks li", has_text="T1")).to_contain_text("loading at P1")
    assert "Follow tickets from now on?" in screen.questions[0]
    screen.set_now("08:20")
    expect(other.page.locator("#board-plants .overdue")).to_contain_text("15 min overdue")
    expect(other.page.locator("#board-alerts")).to_contain_text("No ticket")
    other.snap("board-overdue")
    dropped = page.evaluate_handle(
        "text => { const d = new DataTransfer(); d.items.add(new File([text], 'export.csv')); return d }",
        COLUMNS + "2,J1,T2,P1,4.5,08:05\n",
    )
    page.dispatch_event("#board", "drop", {"dataTransfer": dropped})
    expect(page.locator("#confirmed")).to_have_text("Stored 1 ticket from export.csv.")
    expect(other.page.locator("#board-plants .overdue")).to_have_count(0)

    screen.press("truck")
    screen.row("T2").locator(".frame").click()
    screen.press("T2 for J1: lost")
    expect(other.page.locator("#board-trucks")).to_contain_text("lost the 08:05 load for J1")


def test_an_alert_leads_to_the_servers_proposal(screen):
    page, day = screen.page, screen.server.add(PRICED, PRICED_PLAN)
    screen.server.send(day, "09:16", *HELD_UP)
    screen.open(day)
    page.get_by_role("button", name="See the proposal").first.click()
    expect(page.locator("#proposal")).to_contain_text("Clears the alert for J2 (late)")
    screen.press("Decide later")
    screen.snap("board-standing")
    screen.press("Accept")
    screen.shows_version(3)
    expect(page.locator("#board-alerts .late_start")).to_have_count(0)
    expect(page.locator("#standing")).to_be_empty()
    page.locator("[data-panel=event]").click()
    page.locator("#accept-up-to").select_option("2")
    screen.server.until(f"{day}/status", lambda status: status["accept_up_to"] == 2)


def test_the_demo_plays_until_someone_sets_its_clock(screen):
    page = screen.page
    screen.open()
    screen.press("Play the demo")
    expect(page.locator("#board footer")).to_contain_text("from 1 ticket", timeout=PATIENCE * 1000)
    expect(page.locator("#demo")).to_contain_text("Synthetic demo")
    screen.server.hold("days/" + page.url.partition("#")[2], "06:45")
    expect(page.locator("#demo")).to_contain_text("The demo has stopped")
