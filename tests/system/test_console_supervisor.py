"""A supervisor's jobs in headless Chromium: in English on a desktop, and in Persian on a phone."""

import pytest
from playwright.sync_api import expect

from tests.app.harness import running
from tests.app.supervised import ALM, file, ok
from tests.core.capital.helpers import composite
from tests.system.person import PHONE

pytestmark = [pytest.mark.system, pytest.mark.parametrize("language", ["en", "fa"])]
WINDOWS = {"en": {"width": 1280, "height": 800}, "fa": PHONE}
NAMES = {"en": "Invented Mutual", "fa": "بیمهٔ فرضی"}


def test_two_supervisors_approve_a_correction_with_an_adjustment(visit, new_database, language):
    with running(new_database(), second_person=True) as api:
        insurer, names = api.client("insurer"), {"name": NAMES["en"], "name_fa": NAMES["fa"]}
        ok(api.client("admin").patch(f"/v1/insurers/{insurer.code}", json=names))
        file(insurer, composite({"assets.cash": 3000}))
        address = f"/filings/{file(insurer)['id']}"
        first = visit(api, viewport=WINDOWS[language])
        page = first.page
        first.sign_in(api.client("supervisor", name="A"))
        first.press("nav_queue", "link")
        first.looks()
        first.follow(page.get_by_role("link", name=NAMES[language]))
        expect(page.locator("#changes")).to_contain_text(first.digits("1,200"))

        first.field("filing_label-reason").fill("Qualified.")
        page.get_by_text(first.words("review_adjust"), exact=True).press("Enter")
        first.field("review_item").select_option("liabilities.outstanding_claims_reserve")
        amount = page.get_by_label(first.words("review_amount")).first
        amount.fill(first.digits("400"))
        first.field("review_why").fill("Late claims.")
        first.press("review_add")
        first.follow(amount)  # Enter, with all that an approval needs filled in
        expect(page.locator("#preview")).to_be_focused()
        assert ok(insurer.get(f"/v1{address}"))["status"] == "pending"
        amount.fill(first.digits("4,000"))
        first.press("review_approve_adjusted")
        first.sees(first.words("review_look_first"))
        first.sees(first.digits("138.42%"))
        first.looks()
        first.follow(page.locator("#language"))
        first.follow(page.locator("#language"))
        first.press("review_approve_adjusted")

        second = visit(api, viewport=WINDOWS[language], java_script_enabled=False)
        second.sign_in(api.client("supervisor", name="B"))
        second.press("nav_queue", "link")
        second.sees(second.words("queue_second"))
        second.follow(second.page.get_by_role("link", name=NAMES[language]))
        second.press("confirm")
        decision = ok(insurer.get(f"/v1{address}"))["decision"]
        assert (decision["reason"], decision["adjustments"][0]["amount"]) == ("Qualified.", "4000")

        first.press("nav_market", "link")
        first.sees(first.digits("138.42%"))
        first.looks()
        first.follow(page.get_by_role("link", name=NAMES[language]))
        first.looks()
        first.press("every_version", "link")
        first.looks()
        first.press("sign_out")
        first.sign_in(insurer)
        page.goto(f"{api.url}{address}?filed=1")
        expect(page.locator("#filed")).to_be_focused()
        page.keyboard.press("Tab")
        expect(page.get_by_role("link", name=first.words("review_save_receipt"))).to_be_focused()
        first.looks()


def test_a_rulebook_and_a_factor_are_published_and_withdrawn(visit, new_database, language):
    with running(new_database(), try_out=True) as api:
        client, person = api.client(), visit(api, viewport=WINDOWS[language])
        page, run = person.page, client.calculate("alm-factors", ALM)["id"]
        person.press("nav_rulebooks", "link")
        with page.expect_download() as saving:
            page.locator("a[download]").click()
        content = saving.value.path().read_bytes().replace(b'"ir-69"', b'"invented"', 1)

        for factor in (b"39", b"0.39"):
            edited = content.replace(b"0.283", factor)
            with page.expect_navigation():
                person.field("rules_file").set_input_files(
                    {"name": "rules.toml", "mimeType": "text/plain", "buffer": edited}
                )
            person.sees("market › rows › equities" if factor == b"39" else person.digits("39%"))
            person.looks()
        person.press("rules_revise", "link")
        person.looks()
        page.locator('[name="factors.real_estate.value"]').fill(person.digits("20%"))
        person.press("rules_save")
        person.press("rules_compare", "link")
        person.sees(person.digits("2.6%"))
        person.looks()
        person.press("rules_back", "link")
        person.press("rules_to_publish", "link")
        person.field("rulebook_field-effective_to").fill("")
        start = person.field("rulebook_field-effective_from")
        start.fill(person.digits("1405/01/01"))
        person.follow(start)
        person.follow(start)  # Enter never publishes, even once the dates are checked
        person.looks()
        person.press("rules_publish")
        assert ok(client.get("/v1/rulebooks/invented"))["effective_from_jalali"] == "1405-01-01"
        page.get_by_text(person.words("rules_withdraw"), exact=True).press("Enter")
        person.field("report-reason").fill("Mistyped.")
        person.press("filing_label-withdraw")
        person.sees(person.words("filing_label-withdrawn"))

        person.press("nav_published", "link")
        person.field("published_what").select_option(f"run:{run}")
        person.press("rules_publish")
        page.get_by_text(person.words("published_withdraw"), exact=True).press("Enter")
        person.field("published_which").select_option(run)
        person.field("report-reason").fill("Mistyped.")
        person.press("filing_label-withdraw")
        person.looks()
        assert ok(client.get("/v1/publications?withdrawn=true"))["items"][0]["id"] == run
