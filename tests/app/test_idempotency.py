"""Every route that creates something honours an Idempotency-Key in the same way."""

from functools import partial

import pytest

from app.examples import example_path, example_series
from app.runs.registry import KINDS
from tests.app.supervised import ALM, every, filing, ok, refusal, together

PRICES = example_path("index_daily.csv").read_bytes()
BACKTEST = KINDS["backtest"].example()

# The role, the route, where its objects are listed, a request and a different one.
CASES = {
    "run": ("insurer", "alm-factors", "runs", {"json": ALM}, {"json": ALM | {"leverage": 0.4}}),
    "queued run": (
        *("insurer", "backtests", "runs"),
        *({"json": BACKTEST}, {"json": BACKTEST | {"window": 300}}),
    ),
    "filing": ("insurer", "filings", "filings", {"json": filing()}, {"json": filing(note="Late.")}),
    "series": (
        *("insurer", "series", "series"),
        *({"json": example_series(40)}, {"json": example_series(41)}),
    ),
    "upload": (
        *("insurer", "series", "series"),
        *({"files": {"file": PRICES}}, {"files": {"file": PRICES[:-2]}}),
    ),
    "upload's options": (
        *("insurer", "series", "series"),
        *({"files": {"file": PRICES}}, {"files": {"file": PRICES}, "data": {"kind": "levels"}}),
    ),
    "key": ("admin", "keys", "keys", {"json": {"role": "admin"}}, {"json": {"role": "supervisor"}}),
}


@pytest.mark.parametrize("case", CASES)
def test_eight_retries_at_once_make_one_object(api, case):
    role, route, listed, request, other = CASES[case]
    client = api.client(role)
    post = partial(client.post, f"/v1/{route}", headers={"Idempotency-Key": str(client.key.id)})

    def listed_ids():
        return {each["id"] for each in ok(client.get(f"/v1/{listed}?limit=1000"))["items"]}

    before = listed_ids()
    replies = [*together(*[partial(post, **request)] * 8), post(**request)]

    assert {reply.status_code for reply in replies} <= {201, 202}
    assert {reply.json()["id"] for reply in replies} == listed_ids() - before
    assert len({reply.json()["id"] for reply in replies}) == 1
    assert refusal(post(**other)) == (422, "idempotency_key_reused", "Idempotency-Key")
    too_long = post(**request, headers={"Idempotency-Key": "k" * 256})
    assert refusal(too_long)[:2] == (422, "invalid_idempotency_key")


def test_only_the_first_reply_holds_a_keys_secret(api, admin):
    post = partial(admin.post, "/v1/keys", json={"role": "supervisor"})
    first, again = (ok(post(headers={"Idempotency-Key": str(admin.key.id)}), 201) for _ in "12")

    assert again == first | {"key": ""}
    me = api.client().get("/v1/me", headers={"Authorization": f"Bearer {first['key']}"})
    assert ok(me)["role"] == "supervisor"
    assert len(every(admin, "/v1/audit", subject=first["id"])) == 1


def test_one_key_serves_a_series_a_run_and_a_filing(insurer):
    bodies = {"series": example_series(40), "alm-factors": ALM, "filings": filing()}
    for route, body in bodies.items():
        ok(insurer.post(f"/v1/{route}", json=body, headers={"Idempotency-Key": "month-end"}), 201)


def test_a_refused_request_does_not_use_up_its_key(insurer):
    post = partial(insurer.post, "/v1/filings", headers={"Idempotency-Key": "k"})
    stale = filing(supersedes="01890000-0000-7000-8000-000000000000")

    assert refusal(post(json=stale))[:2] == (409, "not_current_filing")
    ok(post(json=filing()), 201)


def test_a_key_that_came_with_a_repeated_filing_is_remembered(insurer):
    first = ok(insurer.post("/v1/filings", json=filing()), 201)
    repeat = partial(insurer.post, "/v1/filings", json=filing(), headers={"Idempotency-Key": "k"})
    assert ok(repeat(), 201)["id"] == first["id"]

    ok(insurer.post("/v1/filings", json=filing(note="Corrected.")), 201)
    assert ok(repeat(), 201)["id"] == first["id"]


@pytest.mark.parametrize(("route", "form"), [("solvency", {}), ("filings", {"period": "annual"})])
def test_an_upload_is_recognised_however_the_file_would_now_be_read(
    insurer, monkeypatch, route, form
):
    def post(sheet, **more):
        content = f"unit,rial\nreporting_date,1403-12-30\n{sheet}".encode()
        headers = {"Idempotency-Key": "k"}
        return insurer.post(
            f"/v1/{route}", files={"file": content}, data=form | more, headers=headers
        )

    first = ok(post("cash,900\nequities,800"), 201)
    assert ok(post("equities,800\ncash,900.0"), 201)["id"] == first["id"]
    assert refusal(post("cash,900\nequities,801"))[1] == "idempotency_key_reused"
    assert (
        refusal(post("cash,900\nequities,800", rulebook="ir-69", equities_backing="{}"))[1]
        == "idempotency_key_reused"
    )

    monkeypatch.setattr("app.balance_sheets.statements.MAX_FILLED_CELLS", 1)
    assert ok(post("cash,900\nequities,800"), 201)["id"] == first["id"]
    assert refusal(post("equities,800\ncash,900"))[1] == "file_limit_exceeded"
