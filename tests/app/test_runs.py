"""The one path that every calculation takes."""

import json
from decimal import Decimal

import pytest
from sqlalchemy import delete, update
from sqlalchemy.exc import IntegrityError

from app.examples import example_balance_sheet, example_series
from app.runs.outcome import first_difference
from app.runs.tables import runs
from tests.app.harness import running

SHEET = example_balance_sheet()
COUNTS = {"confidence": 0.95, "exceptions": 9, "observations": 107}
BACKTEST = {"series": example_series(), "methods": [{"type": "normal"}], "window": 250}


@pytest.fixture(scope="module")
def idle(new_database):
    """A service with no worker, so queued runs stay queued."""
    with running(new_database(), max_queued_runs=3) as api:
        yield api


def test_a_quick_run_finishes_in_the_request_and_keeps_its_provenance(insurer):
    reply = insurer.post("/v1/solvency", json={k: v for k, v in SHEET.items() if k != "rulebook"})
    run = reply.json()

    assert reply.status_code == 201
    assert insurer.get(reply.headers["location"]).text == reply.text
    assert (run["owner"], run["key_id"]) == (f"insurer:{insurer.code}", str(insurer.key.id))
    assert run["request"]["rulebook"] == run["rulebook"] == run["inputs"][0]["id"] == "ir-69"


def test_the_input_hash_follows_the_content_alone(insurer):
    def hashed(sheet):
        return insurer.calculate("solvency", sheet)["input_hash"]

    reordered = SHEET | {"assets": dict(reversed(SHEET["assets"].items()))}
    assert hashed(reordered) == hashed(SHEET)
    assert hashed(SHEET | {"fixed_asset_revaluation_surplus": 14001}) != hashed(SHEET)


def test_json_numbers_stay_exact(insurer):
    sheet = json.dumps(SHEET | {"unit": "rial"}).replace(": 4200,", ": 100000000000004200.01,")

    run = insurer.post("/v1/solvency", content="\ufeff" + sheet).json()

    assert Decimal(run["result"]["available_capital"]) == Decimal("100000000000076600.01")


def test_a_queued_run_is_202_until_it_ends(idle):
    client = idle.client("insurer")
    reply = client.post("/v1/backtests", json=BACKTEST, headers={"Prefer": "wait=1"})
    location = reply.headers["location"]

    assert (reply.status_code, reply.json()["status"]) == (202, "queued")
    assert reply.json()["request"]["refit_every"] == 1
    assert client.post(f"{location}/replay").json()["code"] == "run_unfinished"
    cancelled = client.post(f"{location}/cancel").json()
    assert cancelled["status"] == "cancelled"
    assert client.post(f"{location}/cancel").json() == cancelled
    assert client.post(f"{location}/replay").status_code == 202


def test_a_full_queue_refuses_only_its_owner(idle):
    busy, other = idle.client("insurer"), idle.client("insurer")
    replies = [busy.post("/v1/backtests", json=BACKTEST) for _ in range(4)]

    assert [reply.status_code for reply in replies] == [202, 202, 202, 429]
    assert replies[-1].headers["retry-after"]
    assert len(busy.get("/v1/runs").json()["items"]) == 3
    assert other.post("/v1/backtests", json=BACKTEST).status_code == 202
    assert "tavangar_workers 0.0" in idle.client("admin").get("/metrics").text


def test_a_finished_run_never_changes(api, insurer):
    run = insurer.calculate("coverage-tests", COUNTS)

    assert insurer.post(f"/v1/runs/{run['id']}/cancel").status_code == 409
    for change in (update(runs).values(result="{}"), delete(runs)):
        with pytest.raises(IntegrityError), api.service.engine.begin() as connection:
            connection.execute(change.where(runs.c.id == run["id"]))


def test_an_idempotency_key_returns_the_first_run_to_its_owner_alone(api, insurer):
    def post(client, body):
        return client.post("/v1/coverage-tests", json=body, headers={"Idempotency-Key": "k"})

    first = post(insurer, COUNTS).json()

    assert post(insurer, COUNTS).json() == first
    assert post(insurer, COUNTS | {"exceptions": 1}).json()["code"] == "idempotency_key_reused"
    assert post(api.client("insurer"), COUNTS).json()["id"] != first["id"]


def test_runs_page_newest_first_and_filter(insurer):
    ids = [insurer.calculate("coverage-tests", COUNTS)["id"] for _ in range(5)]
    solvency = insurer.calculate("solvency", SHEET)["id"]

    seen, query = [], {"kind": "coverage_test", "limit": 2, "cursor": ""}
    while query["cursor"] is not None:
        page = insurer.get("/v1/runs", params=query).json()
        seen.append([run["id"] for run in page["items"]])
        query["cursor"] = page["next_cursor"]

    assert seen == [ids[:2:-1], ids[2:0:-1], ids[:1]]
    assert insurer.get("/v1/runs").json()["items"][0]["id"] == solvency
    assert insurer.get("/v1/runs?status=failed").json() == {"items": [], "next_cursor": None}


@pytest.mark.parametrize(
    ("new", "difference"),
    [
        ({"a": [1.0 + 1e-12, "7.5"], "added": 1}, None),
        ({"a": [1.001, "7.5"]}, "result.a.0"),
        ({"a": [1.0, "7.5000000001"]}, "result.a.1"),
        ({"a": [1.0]}, "result.a"),
        ({}, "result.a"),
    ],
)
def test_what_a_replay_counts_as_a_difference(new, difference):
    assert first_difference({"a": [1.0, "7.5"]}, new, "result") == difference


def test_a_replay_that_differs_says_where(insurer, monkeypatch):
    run = insurer.calculate("coverage-tests", COUNTS)
    monkeypatch.setattr("app.runs.models.Run.result", run["result"] | {"exceptions": 8})

    again = insurer.post(f"/v1/runs/{run['id']}/replay").json()

    assert again["agrees"] is False
    assert again["warnings"][-1]["field"] == "result.exceptions"
