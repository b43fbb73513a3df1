"""An admin's jobs in headless Chromium: in English on a phone, and in Persian on a desktop."""

import pytest
from playwright.sync_api import expect

from tests.app.harness import running
from tests.app.supervised import file
from tests.system.person import PHONE

pytestmark = [pytest.mark.system, pytest.mark.parametrize("language", ["en", "fa"])]
NAMES = {"en": "Invented Mutual", "fa": "بیمهٔ فرضی"}


def test_an_admin_lets_an_insurer_in_follows_it_and_shuts_it_out(visit, new_database, language):
    with running(new_database()) as api:
        admin = visit(api, **({"viewport": PHONE} if language == "en" else {}))
        page = admin.page
        admin.sign_in(api.client("admin"))
        admin.press("nav_insurers", "link")
        for each, name in NAMES.items():
            admin.field(f"admin_name_{each}").fill(name)
        admin.press("admin_register")
        expect(page.get_by_role("alert")).to_be_focused()
        admin.field("filing_label-insurer").fill("invented")
        admin.press("admin_register")

        admin.press("admin_new_key", "link")
        admin.field("admin_key_name").fill("Ledger")
        admin.field("admin_last_day").fill(admin.digits("1450/12/29"))
        admin.looks()
        admin.press("admin_issue")
        secret = page.locator("#secret").inner_text()
        admin.looks()
        insurer = api.client()
        insurer.headers["Authorization"] = f"Bearer {secret}"
        file(insurer)
        page.reload()
        admin.sees(admin.words("admin_shown_before"))

        admin.press("admin_this_key", "link")
        admin.follow(admin.field("admin_last_day"))  # Enter saves, and does not revoke
        admin.looks()
        revoke = page.get_by_role("button", name=admin.words("admin_revoke_go"))
        expect(revoke).to_be_hidden()
        page.get_by_text(admin.words("admin_revoke"), exact=True).press("Enter")
        admin.follow(revoke)
        assert insurer.get("/v1/me").status_code == 401

        admin.press("nav_audit", "link")
        admin.looks()
        admin.field("audit_actor").select_option("insurer:invented")
        admin.field("audit_action").select_option("filing.filed")
        admin.press("show")
        expect(page.locator("#trail tbody tr")).to_have_count(1)
        expect(page.locator("#trail")).to_contain_text(NAMES[language])

        admin.press("nav_insurers", "link")
        admin.looks()
        admin.follow(page.get_by_role("link", name=NAMES[language]))
        page.get_by_text(admin.words("admin_deactivate"), exact=True).press("Enter")
        admin.press("admin_deactivate_go")
        admin.sees(admin.words("admin_activate"))
        admin.looks()
