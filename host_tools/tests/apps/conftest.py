import os
import time
from collections import deque
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect

from branik.apps.crossing.bench.live import LivePair
from branik.apps.crossing.page.view import View, virtual_view
from branik.apps.crossing.site import load_site
from branik.web.live.server import PageServer
from tools import crossing_screenshot

PATIENCE_MS = 60_000  # a busy machine slows the virtual pair down


class Scripted:
    """Stands in for a watcher: a healthy system at rest, whose reports a test may change."""

    problem = ""

    def __init__(self, site):
        self.entries = deque()
        self.said = {
            "versions": [{"firmware": "cafe"}],
            "status": [{"item": "road", "value": "open"}, {"item": "healthy", "value": True}],
            "sections": [{"section": name, "state": "clear", "axles": 0} for name in site.sections()],
            "approaches": [{"approach": name, "protected": False} for name in site.approaches()],
            "barriers": [
                {"barrier": name, "up": True, "down": False, "intact": True} for name in site.booms()
            ],
            "lamps": [{"lamp": name, "current_ma": 0, "lit_ma": 20} for name in site.lamps()],
            "faults": [],
        }

    def reports(self):
        return self.said


@pytest.fixture
def scripted():
    """A watching page with no pair behind it, and its two systems."""

    def scripted(site="test-track"):
        site = load_site(site) if isinstance(site, str) else site
        a, b = Scripted(site), Scripted(site)
        return View(site, "a script", {"A": a, "B": b}, None), a, b

    return scripted


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def serve(stack):
    def serve(view):
        server = stack.enter_context(PageServer())
        stack.enter_context(server.serving(view))
        return server

    return serve


@pytest.fixture
def pair(stack):
    return stack.enter_context(LivePair(load_site("bench-model"), ptys=False))


@pytest.fixture
def virtual(pair, stack, serve):
    return serve(stack.enter_context(virtual_view(pair)))


@pytest.fixture
def eventually():
    def eventually(condition):
        give_up_s = time.monotonic() + PATIENCE_MS / 1000
        while not (outcome := condition()):
            assert time.monotonic() < give_up_s, "it never came about"
            time.sleep(0.05)
        return outcome

    return eventually


@pytest.fixture(scope="module")
def browser():
    if not (path := crossing_screenshot.find_chromium()):
        (pytest.fail if os.environ.get("BRANIK_REQUIRE_CHROMIUM") else pytest.skip)(
            crossing_screenshot.NO_CHROMIUM
        )
    expect.set_options(timeout=PATIENCE_MS)
    with crossing_screenshot.chromium(path) as browser:
        yield browser


@pytest.fixture
def page(browser):
    errors = []
    with browser.new_context(viewport={"width": 1280, "height": 900}) as context:
        context.set_default_timeout(PATIENCE_MS)
        page = context.new_page()
        page.on("pageerror", lambda error: errors.append(error))
        yield page
    assert not errors
