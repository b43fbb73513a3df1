import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.app.harness import running
from tests.system.person import FLAGS, PATIENCE_MS, Person


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium")
    assert chromium, "chromium is not on PATH"
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=FLAGS)


@pytest.fixture
def visit(browser, language):
    """Opens a service's first page. A script's error, a blocked or a foreign request fails."""
    contexts, troubles = [], []

    def note(message):
        if message.type == "error" and not re.search(r"status of 4(01|22)", message.text):
            troubles.append(message.text)

    def start(api, **options):
        contexts.append(context := browser.new_context(locale=language, **options))
        context.set_default_timeout(PATIENCE_MS)
        context.on("console", note)
        context.on("weberror", troubles.append)
        context.on("request", lambda r: r.url.startswith(api.url) or troubles.append(r.url))
        person = Person(context, language)
        person.page.goto(api.url)
        return person

    yield start
    for context in contexts:
        context.close()
    assert troubles == []


@pytest.fixture(scope="module")
def api(new_database):
    with running(new_database(), worker=True) as service:
        yield service
