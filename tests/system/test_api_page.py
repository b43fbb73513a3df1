"""`/docs` in headless Chromium, with nothing fetched from elsewhere."""

import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.app.harness import running
from tests.promises.baselines import document
from tests.promises.breaking import operations
from tests.system.person import FLAGS, PATIENCE_MS

pytestmark = pytest.mark.system


def test_the_page_lists_every_route_and_runs_an_example(new_database):
    asked, errors = [], []
    with running(new_database(), try_out=True) as api, sync_playwright() as playwright:
        offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        chromium = shutil.which("chromium")
        browser = playwright.chromium.launch(executable_path=chromium, args=[*FLAGS, offline])
        page = browser.new_page()
        page.set_default_timeout(PATIENCE_MS)
        expect.set_options(timeout=PATIENCE_MS)
        page.on("request", lambda request: asked.append(request.url))
        page.on("pageerror", lambda error: errors.append(error.stack))

        page.goto(f"{api.url}/docs")
        expect(page.locator(".opblock")).to_have_count(len(operations(document())))
        solvency = page.locator("#operations-Calculations-create_solvency_run")
        solvency.locator(".opblock-summary-control").click()
        solvency.get_by_role("button", name="Try it out").click()
        expect(solvency.locator("textarea")).to_have_value(re.compile("reporting_date"))
        solvency.get_by_role("button", name="Execute").click()
        expect(solvency.locator(".live-responses-table")).to_contain_text('"smr": 1.4605')
        expect(page.locator(".errors-wrapper")).to_have_count(0)
        browser.close()

    assert [url for url in asked if not url.startswith((f"{api.url}/", "data:"))] == []
    assert errors == []
