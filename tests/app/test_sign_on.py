"""Single sign-on, against a provider on loopback."""

import json
import socket
from base64 import urlsafe_b64encode

import pytest
from joserfc.jwk import OctKey
from sqlalchemy import update

from app.access import provider as ours
from app.cli.opening import load_settings
from app.console.tables import sessions
from app.database.columns import now
from app.errors import SetupError
from tests.app.console_user import Page, User
from tests.app.harness import running
from tests.app.provider import AUDIENCE, new_key, running_provider
from tests.app.supervised import decide, file, ok, refusal

pytestmark = pytest.mark.filterwarnings("ignore:get_jwt_config")  # the provider's own

ROLES = {"reviewers": "supervisor", "filers": "insurer", "ledger": "insurer:one", "it": "admin"}
REVIEWER = {"name": "Reviewer <1>", "roles": ["reviewers"]}
STRANGER = new_key("first")


def settings(issuer):
    given = {"client_id": "console", "client_secret": "invented", "audience": AUDIENCE}
    return {"oidc": given | {"issuer": issuer, "roles": ROLES}}


@pytest.fixture(scope="module")
def both(new_database):
    with (
        running_provider() as provider,
        running(new_database(), second_person=True, **settings(provider.url)) as api,
    ):
        api.client("insurer", "one")
        yield api, provider


@pytest.fixture
def api(both):
    return both[0]


@pytest.fixture
def provider(both, monkeypatch):
    monkeypatch.setattr(ours, "ASK_SECONDS", 0)
    both[1].down, both[1].id_token = False, None
    return both[1]


def bearing(api, token):
    client = api.client()
    client.headers["Authorization"] = f"Bearer {token}"
    return client


def person(api, provider, **claims):
    return bearing(api, provider.sign(provider.access_claims(**claims)))


def set_out(api, page="/market"):
    """A browser that has pressed the button, and the provider's address that it is sent to."""
    user = User(api)
    [link] = [each for each in user.open(page).links if each.startswith("/sign-in/provider")]
    return user, user.client.get(link, follow_redirects=False).headers["location"]


def test_people_file_and_confirm_with_tokens_and_are_named(api, provider):
    filer = person(api, provider, sub="u-9", name="Filer", roles="filers", insurer="one")
    first, second = person(api, provider), person(api, provider, sub="u-2", name="Reviewer 1")
    assert ok(filer.get("/v1/me")) == {"role": "insurer", "insurer": "one"}
    filed = file(filer)
    ok(decide(first, filed, "approve"), 202)
    assert refusal(decide(first, filed, "approve"))[1] == "second_person_needed"
    own_key = api.client("supervisor", name="Reviewer 1")
    assert refusal(decide(own_key, filed, "approve"))[1] == "second_person_needed"

    decision = ok(decide(second, filed, "approve"))["decision"]

    assert filed["who"] == {"type": "person", "id": "u-9", "name": "Filer"}
    assert (decision["proposed_by"]["id"], decision["who"]["id"]) == ("u-1", "u-2")
    done = ok(api.client("admin").get("/v1/audit?who=Filer"))["items"]
    assert [each["action"] for each in done] == ["filing.filed", "run.created", "run.created"]


def test_a_system_maps_to_its_insurer_and_is_named_by_its_client(api, provider):
    system = person(api, provider, name=None, roles=["ledger"], insurer="other", azp="ledger-7")
    filed = file(system, note="From the ledger.")
    assert (filed["insurer"], filed["who"]["name"]) == ("one", "ledger-7")


@pytest.mark.parametrize(
    "claims",
    [
        {"iss": "http://127.0.0.1/other"},
        {"iss": None},
        {"aud": "another-api"},
        {"aud": "console"},
        {"aud": None},
        {"exp": 1_700_000_000},
        {"exp": None},
        {"exp": "never"},
        {"nbf": 4_000_000_000},
        {"sub": None},
        {"sub": "a\0"},
        {"at_hash": "of an ID token"},
    ],
    ids=str,
)
def test_a_token_with_a_wrong_claim_is_refused(api, provider, claims):
    assert refusal(person(api, provider, **claims).get("/v1/me")) == (401, "invalid_token", None)


def test_a_token_that_the_provider_did_not_sign_as_agreed_is_refused(api, provider):
    claims = provider.access_claims()
    parts = (json.dumps(each).encode() for each in ({"alg": "none"}, claims))
    public = OctKey.import_key(provider.key.as_dict()["n"], {"kid": provider.key.kid})
    tokens = [
        ".".join(urlsafe_b64encode(part).decode().rstrip("=") for part in parts) + ".",
        provider.sign(claims, public, "HS256"),
        provider.sign(claims, algorithm="RS512"),
        provider.sign(claims, STRANGER),
        "a.b.c",
        "W10.W10.",
        "..",
    ]
    assert {refusal(bearing(api, each).get("/v1/me"))[:2] for each in tokens} == {
        (401, "invalid_token")
    }


@pytest.mark.parametrize(
    "claims",
    [
        {"roles": None},
        {"roles": ["staff", "supervisor", {"a": 1}]},
        {"roles": ["reviewers", "it"]},
        {"roles": ["filers"]},
        {"roles": ["filers"], "insurer": "unregistered"},
        {"roles": ["filers"], "insurer": ["one", "two"]},
    ],
    ids=str,
)
def test_an_unmapped_person_gets_nothing(api, provider, claims):
    nobody = person(api, provider, sub=str(claims), **claims)
    assert refusal(nobody.get("/v1/runs")) == (403, "no_role", None)
    [entry] = ok(api.client("admin").get("/v1/audit", params={"who": str(claims)}))["items"]
    assert (entry["action"], entry["actor"]) == ("request.refused", "anonymous")


def test_rotated_keys_are_followed_and_a_withdrawn_one_stops(api, provider, monkeypatch):
    old = person(api, provider)
    ok(old.get("/v1/me"))
    provider.key = new_key("second")
    ok(person(api, provider).get("/v1/me"))
    assert old.get("/v1/me").status_code == 401

    monkeypatch.setattr(ours, "ASK_SECONDS", 600)
    before = provider.fetches
    assert {old.get("/v1/me").status_code for _ in range(5)} == {401}
    assert provider.fetches == before

    current, provider.key = person(api, provider), new_key("third")
    monkeypatch.setattr(ours, "ASK_SECONDS", 0)
    monkeypatch.setattr(ours, "FRESH_SECONDS", 0)
    assert current.get("/v1/me").status_code == 401


def test_while_the_provider_is_down_known_keys_and_api_keys_work(api, provider, monkeypatch):
    known = person(api, provider)
    ok(known.get("/v1/me"))
    user, address = set_out(api)
    back = provider.approve(address, **REVIEWER)
    monkeypatch.setattr(ours, "FRESH_SECONDS", 0)
    provider.down = True

    ok(known.get("/v1/me"))
    assert user.open(back).status == user.open("/sign-in/provider").status == 503
    provider.key = new_key("unseen")
    assert refusal(person(api, provider).get("/v1/me"))[:2] == (503, "provider_unavailable")
    assert User(api, api.client("supervisor")).open("/market").status == 200
    provider.down = False
    ok(person(api, provider).get("/v1/me"))


def test_the_service_starts_and_takes_keys_with_no_provider(new_database, provider):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with running(
            new_database(), **settings(f"http://127.0.0.1:{closed.getsockname()[1]}")
        ) as api:
            assert refusal(person(api, provider).get("/v1/me"))[1] == "provider_unavailable"
            ok(api.client("admin").get("/v1/me"))


def test_the_console_signs_a_person_in_and_out(api, provider):
    user, address = set_out(api, "/filings?status=pending")
    back = provider.approve(address, **REVIEWER)

    page = user.open(back)

    assert (page.status, page.reply.url.query) == (200, b"status=pending")
    assert "Reviewer <1>" in page.text and "Reviewer <1>" not in page.reply.text
    assert user.open(back).status == 401
    user.open("/").send("/sign-out")
    assert user.open("/filings").status == 401


def test_a_session_ends_with_its_time_or_its_insurer(api, provider):
    code = api.client("insurer").code

    def expire():
        with api.service.engine.begin() as connection:
            connection.execute(update(sessions).values(expires_at=now()))

    def deactivate():
        ok(api.client("admin").patch(f"/v1/insurers/{code}", json={"active": False}))

    for ending in (expire, deactivate):
        user, address = set_out(api, "/runs")
        assert user.open(provider.approve(address, roles=["filers"], insurer=code)).status == 200
        ending()
        assert user.open("/runs").status == 401


@pytest.mark.parametrize(
    "change",
    [{"nonce": "other"}, {"nonce": None}, {"aud": "other"}, {"iss": "other"}, {"exp": 1}, {}],
    ids=str,
)
def test_the_console_refuses_a_wrong_id_token(api, provider, change):
    provider.id_token = lambda claims: provider.sign(claims | change)
    user, address = set_out(api)
    status = user.open(provider.approve(address, **REVIEWER)).status
    assert status == user.open("/market").status == (401 if change else 200)


def test_the_console_refuses_an_answer_meant_for_another_browser(api, provider):
    (user, own), (_, other) = set_out(api), set_out(api)
    own_state = provider.approve(own, **REVIEWER).partition("state=")[2]
    theirs = provider.approve(other, **REVIEWER)
    assert "not started in this browser" in user.open(theirs).text
    assert User(api).open(theirs).status == 401
    # With the right state, their code still fails for lack of their verifier.
    page = user.open(f"{theirs.partition('state=')[0]}state={own_state}")
    assert (page.status, "invalid_grant" in page.text) == (401, True)
    denied = user.open(f"/sign-in/callback?error=access_denied&state={own_state}")
    assert "access_denied" in denied.text


def test_the_console_gives_an_unmapped_person_no_session(api, provider):
    user, address = set_out(api)
    page = Page(user, user.client.get(provider.approve(address, "u-5", name="Visitor")))
    assert (page.status, "Visitor has no role" in page.text) == (403, True)
    assert user.open("/runs").status == 401


def test_it_is_off_unless_configured(new_database, provider):
    with running(new_database()) as api:
        assert refusal(person(api, provider).get("/v1/me"))[:2] == (401, "invalid_key")
        assert User(api).open("/sign-in/provider").status == 404
        assert "provider" not in User(api).open("/").reply.text


@pytest.mark.parametrize(
    ("name", "value"),
    [("ISSUER", "http://sso.invalid"), ("ALGORITHMS", "RS256,HS256"), ("ROLES", '{"a": "root"}')],
)
def test_an_unsafe_setting_stops_the_start(monkeypatch, name, value):
    good = {"ISSUER": "https://sso.invalid", "CLIENT_ID": "12345", "CLIENT_SECRET": "678"}
    good |= {"ROLES": '{"Staff": "admin"}', "ALGORITHMS": "RS256, ES384"}
    for each in good:
        monkeypatch.setenv(f"TAVANGAR_OIDC__{each}", good[each])
    oidc = load_settings().oidc
    assert (oidc.client_id, oidc.roles) == ("12345", {"Staff": "admin"})
    monkeypatch.setenv(f"TAVANGAR_OIDC__{name}", value)
    with pytest.raises(SetupError, match=f"TAVANGAR_OIDC__{name}"):
        load_settings()
