"""`/docs` in headless Chromium, with nothing fetched from elsewhere."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.app.harness import running
from tests.promises.baselines import document
from tests.promises.breaking import operations
from tests.system.test_console import FLAGS, PATIENCE_MS

pytestmark = pytest.mark.system


def test_the_page_lists_every_route_and_runs_an_example(new_database):
    asked, errors = [], []
    with running(new_database(), try_out=True) as api, sync_playwright() as playwright:

        def only_our_own(route):
            asked.append(route.request.url)
            return route.continue_() if asked[-1].startswith(f"{api.url}/") else route.abort()

        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        page = browser.new_page()
        page.set_default_timeout(PATIENCE_MS)
        expect.set_options(timeout=PATIENCE_MS)
        page.route("**/*", only_our_own)
        page.on("pageerror", errors.append)

        page.goto(f"{api.url}/docs")
        expect(page.locator(".opblock")).to_have_count(len(operations(document())))
        solvency = page.locator("#operations-Calculations-create_solvency_run")
        solvency.locator(".opblock-summary-control").click()
        solvency.get_by_role("button", name="Try it out").click()
        solvency.get_by_role("button", name="Execute").click()
        expect(solvency.locator(".live-responses-table")).to_contain_text('"smr": 1.4605')
        expect(page.locator(".errors-wrapper")).to_have_count(0)

    assert [url for url in asked if not url.startswith(f"{api.url}/")] == []
    assert errors == []
