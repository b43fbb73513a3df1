"""Signing in to the console, and what guards its pages."""

import re
from datetime import timedelta
from pathlib import Path

import pytest
from sqlalchemy import select, update

from app import console
from app.console import sign_on
from app.console.routes import ROUTES
from app.console.tables import sessions
from app.database.columns import now
from app.examples import example_balance_sheet
from app.hashing import sha256
from core.common.messages import CATALOGUE
from tests.app.console_user import Page, User
from tests.app.harness import running

COOKIE = "tavangar_session"
PAGES = [route for route in ROUTES if hasattr(route, "methods")]


def address(route):
    return route.path.replace("{id}", "x")


def signed_in(user):
    return user.open("/runs").status == 200


def test_no_page_is_shown_before_signing_in(api):
    user = User(api)
    for route in (r for r in PAGES if "GET" in r.methods and r not in sign_on.ROUTES):
        page = user.open(address(route))
        assert page.status == (200 if route.path in ("/", "/sign-in") else 401)
        assert [set(form.values) for form in page.forms] == [{"token", "next", "key"}]


def test_signing_in_leads_to_the_page_asked_for_and_stores_only_a_hash(api, insurer, admin):
    user = User(api)
    asked = user.open("/runs?kind=solvency")
    before = user.client.cookies[COOKIE]

    page = asked.send("key", {"key": f" {insurer.key.key} "})

    assert (page.status, page.reply.url.raw_path) == (200, b"/runs?kind=solvency")
    cookie = page.reply.history[0].headers["set-cookie"]
    assert "HttpOnly" in cookie and "SameSite=lax" in cookie and "Secure" not in cookie
    secret = user.client.cookies[COOKIE]
    assert secret != before and insurer.key.key not in cookie + page.reply.text
    with api.service.engine.connect() as connection:
        stored = connection.scalars(select(sessions.c.hash).filter_by(key_id=insurer.key.id))
        assert list(stored) == [sha256(secret)]
    page.send("/sign-out")
    trail = admin.get("/v1/audit", params={"actor": f"insurer:{insurer.code}"}).json()["items"]
    assert [entry["action"] for entry in trail] == ["session.ended", "session.started"]


def test_a_wrong_key_is_refused_at_its_field_and_never_shown(api):
    page = User(api).open("/").send("key", {"key": "tvg_mistyped"})
    assert (page.status, list(page.faults)) == (401, ["key"])
    assert "tvg_mistyped" not in page.reply.text


def test_behind_https_the_cookie_is_secure_and_bound_to_its_host(api):
    cookie = api.client().get("/", headers={"X-Forwarded-Proto": "https"}).headers["set-cookie"]
    assert cookie.startswith(f"__Host-{COOKIE}=") and "Secure" in cookie


def test_a_session_works_in_another_process_and_never_for_the_api(api, insurer):
    user = User(api, insurer)
    assert user.client.get("/v1/runs").json()["code"] == "missing_key"
    assert user.client.get("/metrics").status_code == 401
    bearer = {"Authorization": f"Bearer {user.client.cookies[COOKIE]}"}
    assert user.client.get("/v1/runs", headers=bearer).json()["code"] == "invalid_key"
    with running(api.service.settings.database_url.get_secret_value()) as second:
        assert user.open(f"{second.url}/runs").status == 200


@pytest.mark.parametrize("how", ["sign out", "lapse", "revoke", "expire key", "deactivate"])
def test_a_session_ends_for_good(api, insurer, admin, how):
    user, key = User(api, insurer), f"/v1/keys/{insurer.key.id}"
    copy = User(api)
    copy.client.cookies.update(user.client.cookies)
    assert signed_in(copy)

    if how == "sign out":
        user.open("/").send("/sign-out")
    elif how == "lapse":
        lapse(api, insurer)
    elif how == "revoke":
        admin.post(f"{key}/revoke")
    elif how == "expire key":
        admin.patch(key, json={"expires_at": "2020-01-01"})
    else:
        admin.patch(f"/v1/insurers/{insurer.code}", json={"active": False})

    assert not signed_in(copy)
    admin.patch(key, json={"expires_at": None})
    admin.patch(f"/v1/insurers/{insurer.code}", json={"active": True})
    assert not signed_in(copy)


def lapse(api, holder):
    ending = update(sessions).filter_by(key_id=holder.key.id)
    with api.service.engine.begin() as connection:
        connection.execute(ending.values(expires_at=now() - timedelta(seconds=1)))


def test_a_form_that_outlives_its_session_is_sent_after_signing_in_again(api, insurer):
    form = User(api, insurer).open("/balance-sheet?from=composite")
    lapse(api, insurer)

    asked = form.send("compute", {"assets.cash": "4321"})
    assert asked.status == 401 and insurer.get("/v1/runs").json()["items"] == []
    run = asked.send("key", {"key": "mistyped"}).send("key", {"key": insurer.key.key})

    assert insurer.get(f"/v1{run.path}").json()["request"]["assets"]["cash"] == "4321"


@pytest.mark.parametrize("route", [r for r in PAGES if "POST" in r.methods], ids=address)
def test_every_form_needs_its_own_browsers_token(api, insurer, route):
    user, stranger = User(api, insurer), User(api)
    own, foreign = (each.open("/").form("token").values["token"] for each in (user, stranger))
    sent = {"action": "composite", "key": insurer.key.key}

    replies = [
        user.client.post(address(route), data=sent),
        user.client.post(address(route), data=sent | {"token": foreign}),
        user.client.post(address(route), data=sent | {"token": "۱"}),
        stranger.client.post(address(route), data=sent | {"token": own}),
        api.client().post(address(route), data=sent | {"token": foreign}),
        user.client.post(
            address(route), data=sent | {"token": own}, headers={"Sec-Fetch-Site": "same-site"}
        ),
    ]

    assert [reply.status_code for reply in replies] == [403] * 6
    assert not any("set-cookie" in reply.headers for reply in replies)
    assert signed_in(user) and insurer.get("/v1/runs").json()["items"] == []


def test_signing_in_leads_nowhere_else(api, insurer):
    for elsewhere in ("//a.invalid", "https://a.invalid", "/\\a.invalid", "/\t/a.invalid", "a"):
        user = User(api)
        form = user.open("/").form("key").values | {"key": insurer.key.key, "next": elsewhere}
        reply = user.client.post("/sign-in", data=form, follow_redirects=False)
        assert reply.headers["location"] == "/"


def test_the_rate_limit_covers_sign_ins_and_is_shared_with_the_key(api, insurer):
    url = api.service.settings.database_url.get_secret_value()
    user, stranger = User(api, insurer), User(api)
    attempt = stranger.open("/").form("key").values | {"key": "guess"}
    with running(url, requests_per_second=0.001) as slow:  # allows one request
        tries = [stranger.client.post(f"{slow.url}/sign-in", data=attempt) for _ in range(2)]
        assert [reply.status_code for reply in tries] == [401, 429]
        assert [user.open(f"{slow.url}/runs").status for _ in range(2)] == [200, 429]
        assert insurer.get(f"{slow.url}/v1/runs").status_code == 429


def test_each_role_reaches_only_what_its_key_does(api, insurer, supervisor, admin):
    owner = api.client("insurer")
    run = owner.calculate("solvency", example_balance_sheet())["id"]
    filed = {"period": "annual", "balance_sheet": example_balance_sheet()}
    filing = owner.post("/v1/filings", json=filed).json()["id"]
    private = [f"/runs/{run}{end}" for end in ("", "/progress", "/download?format=json")]
    private.append(f"/balance-sheet?from={run}")
    supervised = [f"/filings/{filing}", f"/insurers/{owner.code}", f"/insurers/{owner.code}/export"]

    def statuses(holder):
        user = User(api, holder)
        return [user.open(path).status for path in (*private, *supervised, "/market/export")]

    assert statuses(owner) == [200] * 7 + [403]
    assert statuses(insurer) == [404] * 7 + [403]
    assert statuses(supervisor) == [404] * 4 + [200] * 4
    assert statuses(admin) == [404] * 4 + [403] * 4
    user = User(api, owner)
    own = user.open("/").form("token").values | {"action": "approved", "reason": "Mine."}
    assert user.client.post(f"/filings/{filing}", data=own).status_code == 403


def test_errors_are_pages_in_the_console_and_problems_elsewhere(api, insurer):
    user, browser = User(api, insurer), {"Accept": "text/html", "Accept-Language": "fa-IR,en"}
    for reply in (user.client.get("/nowhere", headers=browser), user.client.get("/runs/x?lang=fa")):
        assert reply.status_code == 404 and "پیدا نشد" in Page(user, reply).text
        assert "default-src 'none'" in reply.headers["content-security-policy"]
    assert insurer.get("/v1/nowhere", headers=browser).json()["code"] == "not_found"
    assert api.client().get("/nowhere").json()["code"] == "not_found"
    assert not {route.path for route in ROUTES} & set(insurer.get("/openapi.json").json()["paths"])


def test_odd_values_in_any_field_are_refused_without_a_fault_of_ours(api, insurer, supervisor):
    user = User(api, insurer)
    pages = [user.open("/").send("index"), user.open("/series"), user.open("/filings")]
    pages += [user.open("/balance-sheet?from=strained"), User(api, supervisor).open("/market")]
    pages += [pages[3].send("check"), user.open("/runs")]
    for odd in ("\x00", "9" * 400, "1e999%", "-۱", "a:b", "0.0"):
        for page in pages:
            form = max(page.forms[1:], key=lambda form: len(form.values))
            button = "compute" if "assets.cash" in form.values else list(form.values)[-1]
            replaced = {name: odd for name in form.values if name != "token"}
            assert page.send(button, replaced).status in (200, 404, 422), (page.path, odd)
        sheet = pages[3].form("compute").values | {"action": "check"}
        for extra in (f"assets.cash.{odd}", f"declared.{odd}.{odd}", "lines.fire", "held"):
            reply = user.client.post("/balance-sheet", data=sheet | {extra: odd})
            assert reply.status_code in (200, 422), (extra, odd)


def test_every_word_that_a_template_names_exists():
    folder = Path(console.__file__).parent
    sources = [path.read_text() for path in (*folder.rglob("*.py"), *folder.rglob("*.html"))]
    named = set(re.findall(r"""\bsay\(["'](\w+)["'][,)]""", "".join(sources)))
    assert len(named) > 100
    assert {key for key in named if f"console-{key}" not in CATALOGUE} == set()
