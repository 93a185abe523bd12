"""The dispatcher's page in Chromium. RMC_SCREENSHOTS names a folder for pictures of it."""

import os
from pathlib import Path

from playwright.sync_api import expect

from rmc_cp import Day, check
from rmc_cp.io.plans import plan_in
from tests.serving import PATIENCE

expect.set_options(timeout=PATIENCE * 1000 / 4)


class Screen:
    def __init__(self, page, server):
        self.page, self.server = page, server
        self.trouble = []
        self.answers = []
        """Yes or no, for each question that the page is expected to ask."""
        self.questions = []

    def on_dialog(self, dialog):
        (self.questions if self.answers else self.trouble).append(dialog.message)
        if self.answers and self.answers.pop(0):
            dialog.accept()
        else:
            dialog.dismiss()

    def open(self, day=""):
        self.page.goto(f"{self.server.url}/#{day.removeprefix('days/')}")
        self.page.wait_for_selector("#day:not([hidden])" if day else "#samples button")

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def set_now(self, time):
        """Holds the day's clock."""
        with self.page.expect_response("**/clock"):
            self.page.locator("#now").fill(time)
            self.page.keyboard.press("Enter")
        self.is_idle()

    def is_idle(self):
        expect(self.page.locator("#busy")).to_be_empty()

    def figure(self, name):
        return self.page.locator(f"#figures dt:text-is('{name}') + dd b")

    def number(self, name):
        return float(self.figure(name).inner_text().replace(",", "").removesuffix(" %"))

    def row(self, name):
        return self.page.locator("#rows .row").nth(self.page.locator("#names b").all_inner_texts().index(name))

    def drag(self, truck, trip, target):
        box, to = self.row(truck).locator(".frame").nth(trip).bounding_box(), self.row(target).bounding_box()
        self.page.mouse.move(box["x"] + 3, box["y"] + 8)
        self.page.mouse.down()
        self.page.mouse.move(box["x"] + 3, to["y"] + 11, steps=3)
        self.page.mouse.up()

    def scroll_to_the_end(self):
        """A row is drawn when it comes near the screen."""
        for row in self.page.locator("#rows .row").all()[::-20][::-1]:
            row.evaluate("row => row.scrollIntoView()")
            expect(row.locator("svg")).to_be_attached()

    def shows_version(self, number):
        expect(self.page.locator("#versions li")).to_have_count(number)

    def stored(self):
        day = "days/" + self.page.url.partition("#")[2]
        found = Day.model_validate(self.server.call("GET", day)), plan_in(self.server.call("GET", f"{day}/plan"), "")
        assert check(*found)
        return found

    def snap(self, name):
        assert self.page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        assert self.page.evaluate("document.documentElement.scrollHeight <= innerHeight")
        if folder := os.environ.get("RMC_SCREENSHOTS"):
            self.page.screenshot(path=Path(folder, f"{name}.png"))
