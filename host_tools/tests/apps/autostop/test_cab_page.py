import pytest
from playwright.sync_api import expect

from branik.apps.autostop.page.view import serving
from branik.base.applications import load_installation
from branik.web.live.server import PageServer


@pytest.mark.slow
def test_a_stop_magnet_forces_the_brake_and_the_release_button_frees_it(page):
    with PageServer() as server, serving(server, load_installation("locomotive"), None, None):
        page.goto(server.url)
        brake = page.locator("[data-says=brake]")
        expect(brake).to_have_text("off")
        expect(page.locator("[data-says=B]")).to_have_text("healthy")
        page.select_option("[name=hz]", "2000")
        page.click("button:text('Pass')")
        expect(brake).to_contain_text("forced")
        expect(page.locator("[data-says=pipe]")).to_have_text("0.0 bar")
        page.select_option("[name=button]", "release")
        for _ in range(30):  # the brake is held for a least time
            page.click("button:text('Press')")
            page.wait_for_timeout(1000)
            if brake.text_content() == "off":
                break
        expect(brake).to_have_text("off")
        assert page.request.get(f"{server.url}panel.css").ok
