"""The admin's pages: insurers, keys and the audit trail."""

import logging
import re
import uuid
from pathlib import Path
from typing import get_args

import pytest

import app
from app.api.trail import _READS
from app.console.pages.admin.entries import ACTIONS
from app.supervision.events import EventType
from tests.app.console_user import User
from tests.app.harness import running
from tests.app.supervised import ALM, decide, file, ok, publish, rulebook

MARKUP = "<script>alert(1)</script>"
SECRET = re.compile(r"tvg_[\w-]{43}")


@pytest.fixture
def manager(api, admin):
    return User(api, admin)


def trail(page):
    return page.reply.text.partition('id="trail"')[2].partition("</main>")[0]


def test_each_page_takes_the_roles_that_the_api_does(api, insurer, supervisor, admin):
    paths = ["/admin/insurers", f"/admin/insurers/{insurer.code}"]
    paths += ["/admin/keys", f"/admin/keys/{insurer.key.id}", "/admin/audit"]
    for holder, expected in (
        (admin, [200] * 5),
        (supervisor, [403] * 4 + [200]),
        (insurer, [403] * 5),
    ):
        user = User(api, holder)
        assert [user.open(path).status for path in paths] == expected
    sent = user.open("/rulebooks").form("token").values | {"action": "revoke", "role": "admin"}
    assert [user.client.post(path, data=sent).status_code for path in paths[:4]] == [403] * 4
    assert User(api).open("/admin/keys").status == 401
    manager = User(api, admin)
    assert manager.open("/admin/keys/x").status == manager.open("/admin/insurers/x").status == 404


def test_an_insurer_is_registered_and_renamed(admin, manager):
    code = f"new-{uuid.uuid4().hex[:8]}"
    page = manager.open("/admin/insurers").send("register", {"code": code, "name": MARKUP})
    assert "is registered" in page.text and MARKUP in page.text and MARKUP not in page.reply.text

    page = page.send("save", {"name_fa": "بیمهٔ فرضی", "quota": "۲۰"})

    assert ok(admin.get(f"/v1/insurers/{code}"))["name_fa"] == "بیمهٔ فرضی"
    assert ok(admin.get(f"/v1/insurers/{code}/storage"))["quota_bytes"] == 20 * 2**20
    page.send("save").send("save", {"quota": ""})
    changes = ok(admin.get("/v1/audit", params={"subject": code, "action": "insurer.changed"}))
    assert [list(each["detail"]) for each in changes["items"]] == [
        ["quota_bytes"],
        ["name_fa", "quota_bytes"],
    ]
    assert ok(admin.get(f"/v1/insurers/{code}/storage"))["quota_bytes"] == 5 * 2**30
    assert "بیمهٔ فرضی" in manager.open("/admin/insurers?lang=fa").text
    assert list(page.send("save", {"name_fa": ""}).faults) == ["name_fa"]


def test_a_slip_in_an_insurer_is_refused_at_its_field(manager, insurer):
    form = manager.open("/admin/insurers")
    for typed, field in (
        ({"code": insurer.code, "name": "Twice"}, "code"),
        ({"code": "two words", "name": "Spaced"}, "code"),
        ({"code": "nameless", "name": " "}, "name"),
    ):
        page = form.send("register", typed)
        assert list(page.faults) == [field]
        assert page.form("register").values.items() >= typed.items()
    form = manager.open(f"/admin/insurers/{insurer.code}")
    for quota in ("0", "-1", "1.5", "5 GB", "9" * 400):
        assert list(form.send("save", {"quota": quota}).faults) == ["quota"]


def test_an_inactive_insurer_is_locked_out_until_it_is_active_again(manager, insurer):
    page = manager.open(f"/admin/insurers/{insurer.code}").send("deactivate", {"name": "Closed"})

    assert insurer.get("/v1/me").status_code == 401
    assert "Closed" in page.text and "Its insurer is inactive" in page.text
    offered = manager.open("/admin/keys").form("issue").options["role"]
    assert f"insurer:{insurer.code}" not in offered
    page.send("activate")
    assert insurer.get("/v1/me").status_code == 200


def test_a_key_is_shown_once_and_kept_nowhere(api, admin, manager, insurer, caplog, capfd):
    caplog.set_level(logging.DEBUG)
    link = f"/admin/keys?role=insurer:{insurer.code}"
    assert link in manager.open(f"/admin/insurers/{insurer.code}").links
    form, typed = manager.open(link), {"name": MARKUP, "expires_at": "۱۴۵۰/۰۱/۳۱"}

    issued = form.send("issue", typed)

    [secret] = SECRET.findall(issued.reply.text)
    assert issued.reply.history == [] and issued.reply.headers["cache-control"] == "no-store"
    me = api.client().get("/v1/me", headers={"Authorization": f"Bearer {secret}"})
    assert ok(me) == {"role": "insurer", "insurer": insurer.code}
    again = form.send("issue", typed)
    assert "No second key was made" in again.text
    [key] = [k for k in ok(admin.get("/v1/keys"))["items"] if k["name"] == MARKUP]
    later = [manager.open(path) for path in (f"/admin/keys/{key['id']}", "/admin/keys")]
    assert later[0].form("expiry").values["expires_at"] == "1450/01/31"
    elsewhere = [page.reply.text for page in (again, *later, manager.open("/admin/audit"))]
    elsewhere += [str(issued.reply.headers), caplog.text, *capfd.readouterr()]
    assert not any(secret in each for each in elsewhere)
    assert SECRET.search(form.send("issue", {"name": "Another person"}).text)


@pytest.mark.parametrize(
    ("typed", "field"),
    [
        ({"role": ""}, "role"),
        ({"role": "insurer:nobody"}, "role"),
        ({"role": "insurer"}, "role"),
        ({"name": ""}, "name"),
        ({"expires_at": "soon"}, "expires_at"),
        ({"expires_at": "1400/01/01"}, "expires_at"),
    ],
)
def test_a_slip_in_a_key_is_refused_at_its_field(manager, typed, field):
    values = {"role": "supervisor", "name": "Invented reviewer"} | typed
    page = manager.open("/admin/keys").send("issue", values)
    assert list(page.faults) == [field] and not SECRET.search(page.text)
    assert page.form("issue").values.items() >= values.items()


def test_a_keys_expiry_is_set_and_lifted_and_it_is_revoked(admin, manager, supervisor):
    def expiry():
        listed = ok(admin.get("/v1/keys"))["items"]
        return next(key["expires_at"] for key in listed if key["id"] == str(supervisor.key.id))

    page = manager.open(f"/admin/keys/{supervisor.key.id}")
    assert "locked out" not in page.text
    assert "locked out" in manager.open(f"/admin/keys/{admin.key.id}").text
    page = page.send("expiry", {"expires_at": "2040-03-19"}).send("expiry")
    assert expiry() == "2040-03-19T20:30:00Z"
    page = page.send("expiry", {"expires_at": ""})
    assert expiry() is None

    revoked = page.send("revoke")

    assert "was revoked" in revoked.text and supervisor.get("/v1/me").status_code == 401


def test_the_trail_is_filtered_and_paged(api, admin, manager):
    insurer = api.client("insurer", name="Invented ledger")
    ok(admin.patch(f"/v1/insurers/{insurer.code}", json={"name": f"Name of {insurer.code}"}))
    file(insurer)
    form = manager.open("/admin/audit")

    def rows(**filters):
        return trail(form.send("actor", filters)).count('<th scope="row">')

    assert rows(actor=f"insurer:{insurer.code}") == rows(who="Invented ledger") == 3
    assert rows(who="Invented ledger", action="filing.filed", since="۱۴۰۳/۰۱/۰۱") == 1
    assert rows(who="Invented ledger", until="1403/01/01") == 0
    assert rows(subject=f"Name of {insurer.code}") == rows(subject=insurer.code) == 2
    assert rows(who=f"کلید {str(admin.key.id)[-8:]}") == rows(who=str(admin.key.id)) == 2
    assert list(form.send("actor", {"since": "soon"}).faults) == ["since"]
    swapped = form.send("actor", {"since": "1404/01/02", "until": "1404/01/01"})
    assert list(swapped.faults) == ["until"]
    first = manager.open(f"/admin/audit?actor=insurer:{insurer.code}&limit=2")
    older = manager.open(next(link for link in first.links if "cursor=" in link))
    assert trail(older).count('<th scope="row">') == 1


def test_the_trail_is_in_words_and_links_only_what_its_reader_may_open(new_database):
    with running(new_database(), worker=True) as api:
        admin, supervisor = api.client("admin"), api.client("supervisor", name="ناظر فرضی")
        insurer = api.client("insurer", "101")
        change = {"name_fa": "بیمهٔ فرضی", "quota_bytes": 2**30, "active": True}
        ok(admin.patch("/v1/insurers/101", json=change))
        ok(admin.patch(f"/v1/keys/{insurer.key.id}", json={"expires_at": "1450-01-01"}))
        filed, private = file(insurer), insurer.calculate("alm-factors", ALM)
        ok(decide(supervisor, filed, "approve"))
        publish(
            supervisor, rulebook("1490", {"effective_from": "1490-01-01", "effective_to": None})
        )
        for path in ("market?period=annual&reporting_date=1403-12-30", "insurers/101/history"):
            ok(supervisor.get(f"/v1/{path}"))
        users = [User(api, holder) for holder in (admin, supervisor)]
        assert users[1].open("/filings?of=odd&period=&reporting_date=").status == 200

        pages = [user.open("/admin/audit?lang=fa") for user in users]

        for user, page in zip(users, pages, strict=True):
            words = re.sub(r"<[^>]*>|\b[0-9a-f]{8}\b|UTC", " ", trail(page).partition(">")[2])
            assert re.findall("[A-Za-z]+", words) == [] and "بیمهٔ فرضی" in words
            links = set(re.findall(r'href="([^"]+)"', trail(page)))
            assert {user.open(link).status for link in links} == {200}
        assert {"/admin/insurers/101", f"/admin/keys/{insurer.key.id}"} <= set(pages[0].links)
        opened = {f"/filings/{filed['id']}", f"/runs/{filed['solvency_run']}", "/rulebooks/1490"}
        assert opened <= set(pages[1].links) and private["id"] not in pages[1].reply.text
        assert insurer.get("/v1/keys").status_code == 403
        assert "Why: Not allowed" in users[0].open("/admin/audit?lang=en").text


def test_every_recorded_action_has_words():
    source = "".join(path.read_text() for path in Path(app.__file__).parent.rglob("*.py"))
    recorded = set(re.findall(r'(?:record|_change|entry)\([^()"]*"(\w+\.\w+)"', source))
    assert len(recorded) >= 15
    assert {*recorded, *get_args(EventType), *_READS.values()} - ACTIONS.keys() == set()
