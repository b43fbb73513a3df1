"""An actuary's jobs in headless Chromium, in English and Persian."""

import re

import pytest
from playwright.sync_api import expect

from app.examples import example_balance_sheet, example_path
from app.runs.registry import KINDS
from tests.app.harness import running
from tests.system.person import DROP, PHONE

pytestmark = [pytest.mark.system, pytest.mark.parametrize("language", ["en", "fa"])]


def named(actuary, name):
    return actuary.page.locator(f'[name="{name}"]')


def test_an_actuary_calibrates_a_factor_and_applies_it(visit, new_database):
    rows = example_path("index_daily.csv").read_text().splitlines()[-700:]
    prices = "\n".join(["date,a,b", *(f"{row},{n + 5}.5" for n, row in enumerate(rows))])
    # The worker starts late, so that the first run is still there to be cancelled.
    with running(database := new_database(), try_out=True) as api:
        actuary = visit(api)
        page = actuary.page
        actuary.press("nav_series", "link")
        with page.expect_navigation():
            page.locator(".drop").evaluate(DROP, ["prices.csv", prices])
        actuary.looks()
        actuary.follow(page.locator("[name=pick]").first)
        actuary.sees(actuary.digits("700"))
        actuary.looks()

        named(actuary, "method.type").select_option("normal")
        page.locator("summary", has_text=actuary.words("field-alm")).press("Enter")
        terms = {"asset_duration": "2.04", "liability_duration": "1.38", "leverage": "47.3%"}
        for name, value in terms.items():
            named(actuary, f"alm.{name}").fill(actuary.digits(value))
        actuary.press("start")
        actuary.looks()
        actuary.press("cancel")
        actuary.sees(actuary.words("run_cancelled"))
        actuary.press("replay")
        expect(page.get_by_role("progressbar")).to_be_visible()
        with running(database, worker=True):
            expect(page.locator("#apply")).to_be_visible()
        actuary.looks()
        actuary.press("apply_go")

        with page.expect_navigation():
            actuary.field("sheet_file").set_input_files(example_path("composite.json"))
        cash = named(actuary, "assets.cash")
        cash.fill("much")
        actuary.follow(cash)
        expect(page.get_by_role("alert")).to_be_focused()
        expect(cash).to_have_accessible_description(re.compile("much"))
        cash.fill(actuary.digits("4,200"))
        actuary.follow(cash)

        client = api.client()
        result = client.get(page.url.replace("/runs", "/v1/runs")).json()["result"]
        calibration = client.get(f"/v1/runs/{result['overrides'][0]['run_id']}").json()
        assert result["overrides"][0]["factor"] == calibration["result"]["alm"]["factor"]
        actuary.sees(actuary.digits(f"{float(result['required_capital']):,.2f}"))


def test_an_actuary_names_changes_finds_and_compares_runs_on_a_phone(visit, api):
    client = api.client("insurer")
    actuary = visit(api, viewport=PHONE)
    actuary.sign_in(client)
    page = actuary.page
    actuary.press("open_series")
    actuary.follow(page.get_by_role("link", name=KINDS["var"].title[actuary.language], exact=True))
    named(actuary, "method.type").select_option("normal")
    actuary.field("run_name").fill("Draft one")
    actuary.follow(actuary.field("run_name"))
    actuary.press("change_and_run", "link")
    named(actuary, "confidence").fill(actuary.digits("95%"))
    actuary.field("run_name").fill("Draft two")
    actuary.press("start")

    actuary.press("nav_runs", "link")
    actuary.field("search_runs").fill("draft")
    actuary.press("show")
    actuary.looks()
    for box in page.get_by_role("checkbox").all():
        box.press("Space")
    actuary.press("compare_ticked")

    expect(page.locator("#asked tbody td")).to_contain_text(
        [actuary.digits(c) for c in ("99%", "95%")]
    )
    actuary.looks()

    page.goto(f"{api.url}/runs/{client.calculate('solvency', example_balance_sheet())['id']}")
    actuary.follow(page.get_by_role("link", name=KINDS["what_if"].title[actuary.language]))
    named(actuary, "scenarios.0.equity_fall").fill(actuary.digits("30%"))
    actuary.press("start")
    after = client.get(page.url.replace("/runs", "/v1/runs")).json()["result"]["scenarios"][0]
    for ratio in (1.4605, after["smr"]):
        actuary.sees(actuary.digits(f"{int(ratio * 1e4) / 100:.2f}%"))
    actuary.looks()


def test_every_kinds_form_is_accessible_and_fits_a_phone(visit, api):
    actuary = visit(api, viewport=PHONE)
    actuary.sign_in(api.client("supervisor"))
    actuary.page.goto(f"{api.url}/calculate")
    actuary.looks()
    links = actuary.page.locator('main a[href^="/calculate/"]').evaluate_all(
        "all => all.map(a => a.href)"
    )
    assert len(links) == len(KINDS) - 2
    for link in links:
        actuary.page.goto(link)
        actuary.looks()
