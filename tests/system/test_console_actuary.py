"""The console's three journeys in headless Chromium, in English and Persian."""

import re

import pytest
from playwright.sync_api import expect

from app.examples import example_path
from tests.app.harness import running
from tests.system.person import DROP, PHONE

pytestmark = [pytest.mark.system, pytest.mark.parametrize("language", ["en", "fa"])]


def test_a_newcomer_on_a_phone_gets_a_result_and_its_report(visit, new_database, language):
    with running(new_database(), try_out=True) as api:
        newcomer = visit(api, viewport=PHONE)

        newcomer.press("compute")

        newcomer.sees(newcomer.digits("146.05%"))
        page = newcomer.page
        direction = page.evaluate("getComputedStyle(document.body).direction")
        assert direction == {"en": "ltr", "fa": "rtl"}[language]
        with page.expect_download() as saving:
            page.get_by_role("link", name="PDF").click()
        assert saving.value.path().read_bytes().startswith(b"%PDF")
        newcomer.press("open_in_form", "link")
        page.locator('[name="assets.cash"]').fill("17")
        newcomer.follow(page.locator("#language"))
        expect(page.locator("html")).not_to_have_attribute("lang", language)
        expect(page.locator('[name="assets.cash"]')).to_have_value("17")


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
        page.locator("[aria-invalid]").fill("a")
        actuary.press("read_file")
        actuary.sees(actuary.digits("700"))
        expect(page.locator("main svg")).to_have_count(2)

        actuary.field("method").select_option("normal")
        page.get_by_text(actuary.words("alm"), exact=True).press("Enter")
        terms = {"asset_duration": "2.04", "duration_all": "1.38", "leverage_all": "47.3%"}
        for key, value in terms.items():
            actuary.field(key).fill(actuary.digits(value))
        actuary.press("calibrate")
        actuary.press("cancel")
        actuary.sees(actuary.words("run_cancelled"))
        actuary.press("replay")
        expect(page.get_by_role("progressbar")).to_be_visible()
        with running(database, worker=True):
            actuary.press("apply_go")

        with page.expect_navigation():
            actuary.field("sheet_file").set_input_files(example_path("composite.json"))
        cash = page.locator('[name="assets.cash"]')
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


def test_an_insurer_files_and_a_supervisor_rejects(visit, new_database):
    with running(new_database()) as api:
        insurer, supervisor = visit(api), visit(api, viewport=PHONE)
        insurer.sign_in(api.client("insurer", "invented-motor"))
        insurer.press("job_file", "link")
        insurer.press("example_strained")
        insurer.field("capital_label-smr").fill(insurer.digits("90%"))
        insurer.press("check_to_file")
        insurer.sees(insurer.words("filing_label-fail"))
        insurer.press("file_go")
        insurer.sees(insurer.words("awaiting_review"))

        supervisor.sign_in(api.client("supervisor"))
        supervisor.press("nav_market", "link")
        supervisor.sees(supervisor.digits("64.32%"))
        counts = [supervisor.digits(count) for count in "00100"]
        expect(supervisor.page.locator(".tiles strong")).to_have_text(counts)
        supervisor.follow(supervisor.page.get_by_role("link", name="invented-motor"))
        supervisor.press("filing_label-pending", "link")
        expect(supervisor.page.locator("#findings")).to_contain_text(supervisor.digits("0.9"))
        supervisor.field("filing_label-reason").fill("<b>نسبت اعلامی نادرست است</b>")
        supervisor.press("reject")

        insurer.page.reload()
        expect(insurer.page.locator("#status")).to_have_text(insurer.words("filing_label-rejected"))
        insurer.sees("<b>نسبت اعلامی نادرست است</b>")
        insurer.press("sign_out")
        expect(insurer.field("key")).to_be_visible()
