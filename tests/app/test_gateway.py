"""What the gateway does for portals and operators: CORS, gzip, preferences, rates and the trail."""

import sys

import pytest

from app.api.proxies import trusted_proxies
from app.examples import example_balance_sheet, example_series
from tests.app.console_user import User
from tests.app.harness import running
from tests.app.supervised import file, ok, refusal

PORTAL = "https://portal.invalid"


@pytest.fixture(scope="module")
def guarded(new_database):
    settings = {"cors_origins": f"{PORTAL}/"}
    with running(new_database(), **settings) as api:
        yield api


def test_only_a_configured_origin_may_call_from_a_browser(guarded, api):
    def allowed(reply):
        return reply.headers.get("access-control-allow-origin")

    def preflight(service, origin, path="/v1/solvency"):
        asked = {
            "Access-Control-Request-Headers": "authorization,content-type,idempotency-key,prefer"
        }
        asked |= {"Origin": origin, "Access-Control-Request-Method": "POST"}
        return service.client().options(path, headers=asked)

    assert (preflight(guarded, PORTAL).status_code, allowed(preflight(guarded, PORTAL))) == (
        200,
        PORTAL,
    )
    for refused in ((guarded, f"{PORTAL}.other.invalid"), (guarded, PORTAL, "/"), (api, PORTAL)):
        assert allowed(preflight(*refused)) is None
    unkeyed = guarded.client().get("/v1/me", headers={"Origin": PORTAL})
    assert (unkeyed.status_code, allowed(unkeyed)) == (401, PORTAL)
    assert "Location" in unkeyed.headers["access-control-expose-headers"]
    assert "access-control-allow-credentials" not in unkeyed.headers


def test_replies_are_compressed_for_programs_that_ask(api, insurer):
    run = insurer.post("/v1/solvency", json=example_balance_sheet())
    plain = insurer.get(run.headers["location"], headers={"Accept-Encoding": "identity"})
    assert (run.headers["content-encoding"], plain.headers.get("content-encoding")) == (
        "gzip",
        None,
    )
    assert run.num_bytes_downloaded < plain.num_bytes_downloaded / 3 and run.json() == plain.json()
    assert "content-encoding" not in User(api, insurer).open("/").reply.headers


def test_each_prefer_line_counts(insurer):
    body = {"series": example_series(300), "methods": [{"type": "ewma"}], "window": 250}
    lines = [("Prefer", "return=minimal"), ("Prefer", "wait=600")]

    reply = insurer.post("/v1/backtests", json=body, headers=lines)

    assert (reply.status_code, reply.headers["preference-applied"]) == (201, "return=minimal")
    whole = ok(insurer.get(reply.headers["location"]))
    assert whole.pop("request") and whole["result"] and reply.json() == whole


@pytest.mark.parametrize("path", ["/health/live", "/health/ready"])
def test_health_answers_head(api, path):
    assert (api.client().head(path).status_code, api.client().head(path).content) == (200, b"")


@pytest.mark.parametrize(
    "path",
    ["runs?kind=", "runs?cursor=", "audit?who=", "audit?actor=", "insurers?cursor=", "rulebooks/"],
)
def test_nul_in_an_address_is_the_callers_fault(supervisor, path):
    assert supervisor.get(f"/v1/{path}a%00").status_code in (404, 422)


def test_callers_with_no_valid_key_are_limited_and_hold_up_nobody(new_database):
    with running(new_database(), anonymous_requests_per_second=0.01) as api:
        stranger, known = api.client(), api.client("admin")
        wrong = [stranger.get("/v1/me", headers={"Authorization": f"Bearer {n}"}) for n in range(9)]
        assert [reply.status_code for reply in wrong] == [401] + [429] * 8
        assert {stranger.get(path).status_code for path in ("/v1/me", "/openapi.json", "/")} == {
            429
        }
        ok(known.get("/v1/me"))
        ok(api.client("insurer").get("/v1/me"))
        ok(stranger.get("/health/ready"))


def trail(api, client):
    api.app.state.trail.flush()
    found = ok(api.client("admin").get("/v1/audit", params={"who": str(client.key.id)}))["items"]
    return found[::-1]


def test_reads_and_exports_are_audited_and_repeats_are_counted(guarded):
    filed, reader = file(guarded.client("insurer")), guarded.client("supervisor")
    for _ in range(3):
        ok(reader.get(f"/v1/filings/{filed['id'].upper()}"))
    for path in (f"runs/{filed['check_run']}", f"filings/{filed['id']}/report", "me"):
        assert reader.get(f"/v1/{path}").status_code == 200
    assert User(guarded, reader).open("/market/export?format=csv").status == 200

    entries = [(e["action"], e["subject"], e["detail"]) for e in trail(guarded, reader)]

    assert [each for each in entries if each[0] != "session.started"] == [
        ("filing.read", filed["id"], None),
        ("run.read", filed["check_run"], None),
        ("filing.exported", filed["id"], None),
        ("filing.listed", "all", None),  # the queue, on signing in
        ("market.exported", "all", {"format": "csv"}),
        ("filing.read", filed["id"], {"times": "2"}),
    ]


def test_an_insurer_cannot_fill_the_trail_by_varying_its_requests(guarded, monkeypatch):
    monkeypatch.setattr("app.api.trail._MOST_KINDS", 3)
    insurer = guarded.client("insurer")
    for number in range(10):
        ok(insurer.get("/v1/filings", params={"insurer": f"i{number}"}))
    assert [each["detail"].get("times") for each in trail(guarded, insurer)] == [*[None] * 4, "6"]


def test_refusals_are_audited_and_a_solvency_run_is_one_entry(guarded):
    insurer, theirs = guarded.client("insurer"), file(guarded.client("insurer"))["id"]
    insurer.calculate("solvency", example_balance_sheet())
    insurer.post("/v1/solvency", json={})
    insurer.get("/v1/market")
    insurer.get(f"/v1/filings/{theirs}")
    insurer.post("/v1/filings", json={})
    ok(guarded.client("admin").post(f"/v1/keys/{insurer.key.id}/revoke"))
    assert refusal(insurer.get("/v1/runs"))[0] == 401

    made, *refused = trail(guarded, insurer)

    assert made["action"] == "run.created"
    assert [(each["detail"]["path"], each["detail"]["code"]) for each in refused] == [
        ("/v1/market", "forbidden"),
        (f"/v1/filings/{theirs}", "not_found"),
        ("/v1/filings", "missing_field"),
        ("/v1/runs", "invalid_key"),
    ]
    query = {"who": str(insurer.key.id)}
    assert ok(guarded.client("supervisor").get("/v1/audit", params=query))["items"] == []


def test_the_gateway_of_a_container_can_be_trusted_by_name(tmp_path):
    packed = int.from_bytes(bytes([172, 19, 0, 1]), sys.byteorder)
    table = f"Iface Destination Gateway\neth0 00000000 {packed:08X} 3\neth0 000013AC 00000000 1\n"
    (routes := tmp_path / "route").write_text(table)
    assert trusted_proxies("127.0.0.1, gateway", routes) == ["127.0.0.1", "172.19.0.1"]
    assert trusted_proxies("127.0.0.1", routes) == ["127.0.0.1"]
