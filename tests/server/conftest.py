import re

import pytest

from tests.screens import Screen
from tests.serving import PATIENCE


def _is_fault(said):
    """Whether the console shows an error, other than that the API has refused a request."""
    is_refusal = "/api/" in said.location["url"] and re.search("with a status of 4(04|09|12|22)", said.text)
    return said.type == "error" and not is_refusal


@pytest.fixture
def new_screen(browser, server):
    """Opens another browser profile, with Playwright's options for one.

    Afterwards it insists on no error, no dialog, and no request to anywhere else, but for what a test has taken out of
    the screen's `trouble`.
    """
    screens = []

    def new(server=server, **options):
        context = browser.new_context(viewport={"width": 1366, "height": 768}, **options)
        context.set_default_timeout(PATIENCE * 1000)
        screen = Screen(context.new_page(), server)
        note = screen.trouble.append
        context.on("console", lambda said: _is_fault(said) and note(said.text))
        context.on("weberror", lambda error: note(error.error))
        context.on("dialog", screen.on_dialog)
        context.on("request", lambda request: request.url.startswith(server.url) or note(request.url))
        screens.append(screen)
        return screen

    yield new
    for screen in screens:
        screen.page.context.close()
    assert [screen.trouble for screen in screens if screen.trouble] == []


@pytest.fixture
def screen(new_screen):
    return new_screen()
