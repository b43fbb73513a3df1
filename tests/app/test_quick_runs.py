"""Solvency runs that are stored together are as durable, and as separate, as any others."""

import asyncio
import json
from dataclasses import replace
from functools import partial

import psycopg
import pytest
from sqlalchemy import exc

from app.access.caller import Caller
from app.database.connection import conninfo
from app.examples import example_balance_sheet
from app.rulebooks.store import published
from app.runs import quick
from app.runs.registry import KINDS
from tests.app.supervised import ALM, ok, together
from tests.core.capital.helpers import composite

SHEET = example_balance_sheet()


def test_each_of_many_at_once_is_stored_and_audited_for_its_own_caller(api, admin):
    clients = [api.client("insurer") for _ in range(12)]
    replies = together(*(lambda c=c: c.post("/v1/solvency", json=SHEET) for c in clients))
    for client, reply in zip(clients, replies, strict=True):
        assert client.get(reply.headers["location"]).text == reply.text
        [entry] = ok(admin.get("/v1/audit", params={"subject": reply.json()["id"]}))["items"]
        assert (entry["actor"], entry["key_id"]) == (f"insurer:{client.code}", str(client.key.id))


@pytest.fixture
def submit(api, monkeypatch):
    monkeypatch.setattr("app.database.cache._LIFETIME_SECONDS", 600)
    service = replace(api.service, cache=type(api.service.cache)())
    published(service)
    runs = quick.QuickRuns(service)
    return lambda caller, sheet=SHEET: runs.submit(
        caller, KINDS["solvency"], json.dumps(sheet).encode()
    )


def test_one_run_that_cannot_be_stored_fails_alone(insurer, submit):
    good = Caller("insurer", insurer.code)

    async def three():
        return await asyncio.gather(
            submit(good), submit(Caller("a\0")), submit(good), return_exceptions=True
        )

    first, failed, last = asyncio.run(three())

    assert isinstance(failed, exc.DataError)
    stored = [run["id"] for run in ok(insurer.get("/v1/runs"))["items"]]
    assert stored == [str(last.summary.id), str(first.summary.id)]


def test_retries_that_race_by_either_way_make_one_run(insurer):
    short = json.dumps(SHEET).encode()
    for key in ("a", "b", "c"):
        post = partial(insurer.post, "/v1/solvency", headers={"Idempotency-Key": key})
        replies = together(
            *(partial(post, content=body) for body in (short, short + b" " * 20_000) * 4)
        )
        assert len({ok(reply, 201)["id"] for reply in replies}) == 1
        assert post(json=SHEET | {"months": 6}).json()["code"] == "idempotency_key_reused"
    assert len(ok(insurer.get("/v1/runs"))["items"]) == 3


def test_no_reply_is_given_before_the_commit(api, insurer, submit):
    async def held():
        with psycopg.connect(conninfo(api.service.engine)) as blocker:
            blocker.execute("LOCK TABLE audit_trail")
            asked = asyncio.ensure_future(submit(Caller("insurer", insurer.code)))
            assert not (await asyncio.wait([asked], timeout=0.3))[0]
        return await asked

    ok(insurer.get(f"/v1/runs/{asyncio.run(held()).summary.id}"))


def test_a_request_that_reads_the_database_is_left_to_a_thread(insurer, submit):
    factor = insurer.calculate("alm-factors", ALM)
    sheet = composite({"factor_overrides.equities.run_id": factor["id"]})
    assert asyncio.run(submit(Caller("insurer", insurer.code), sheet)) is None
