"""Retakes docs/crossing.png: `make picture`. It needs the development tools and Chromium."""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

from branik.apps.crossing.bench.live import LivePair
from branik.apps.crossing.page.view import virtual_view
from branik.apps.crossing.site import load_site
from branik.web.live.server import PageServer

NO_CHROMIUM = "there is no Chromium: install it, or give its path in BRANIK_CHROMIUM"
_OFFLINE = (
    "--disable-gpu",
    "--disable-lcd-text",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)


def find_chromium() -> str | None:
    setting = os.environ.get("BRANIK_CHROMIUM")
    names = [setting] if setting else ["chromium", "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium(path: str) -> Iterator[Browser]:
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=path, args=_OFFLINE) as browser,
    ):
        yield browser


def take(page: Page, output: str) -> None:
    """On a busy computer the page may go stale while the picture is taken. Then it is taken again."""
    watch = "new MutationObserver(() => (window.wasStale ||= document.body.matches('.stale')))"
    page.evaluate(f"{watch}.observe(document.body, {{attributeFilter: ['class']}})")
    for _ in range(20):
        page.wait_for_function("() => !(window.wasStale = document.body.matches('.stale'))")
        picture = page.screenshot(full_page=True)
        if not page.evaluate("window.wasStale"):
            Path(output).write_bytes(picture)
            return
    sys.exit("the page did not stay live: try again when the computer is less busy")


def main(output: str) -> None:
    """A train closes in on the road, with one CAN bus cut."""
    path = find_chromium() or sys.exit(NO_CHROMIUM)
    with (
        LivePair(load_site("double-track"), ptys=False) as pair,
        virtual_view(pair) as view,
        PageServer() as server,
        server.serving(view),
        chromium(path) as browser,
    ):
        page = browser.new_page(viewport={"width": 1366, "height": 600})
        page.set_default_timeout(180_000)
        page.goto(server.url)
        page.wait_for_selector("body:not(.stale)")
        page.select_option("[name=axles]", "passenger")
        page.click("text=Send")
        page.wait_for_selector('[data-shows="road"][data-state="lowering"]')
        page.select_option("[name=kind]", "can_cut")
        page.click("text=Inject")
        page.wait_for_selector('#events >> text="road closed"')
        page.wait_for_selector('#alarms [data-kind="disturbance"]')
        page.wait_for_selector('#events tr:first-child >> text="A B"')
        page.wait_for_selector('[data-shows="road"][data-state="closed"]')
        page.set_viewport_size({"width": 1366, "height": page.evaluate("document.body.scrollHeight")})
        take(page, output)


if __name__ == "__main__":
    main(sys.argv[1])
