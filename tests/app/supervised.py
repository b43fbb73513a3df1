"""What the tests of supervision share. Every insurer here is invented."""

import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, time

from core.series.dates import parse_date
from tests.core.capital.helpers import IR69, composite, edited

ALM = {"base_factor": 0.313, "asset_duration": 2.04, "liability_duration": 1.38, "leverage": 0.473}
EQUITIES = "risks.1.rows.0.factor"
REASON = {"reason": "Agrees with the audited statements."}


def filing(sheet=None, **fields):
    """A filing's body: by default the composite insurer's annual one for 1403."""
    body = {"period": "annual", "balance_sheet": sheet or composite(), "declared": {"level": 1}}
    return body | fields


def ok(reply, status=200):
    assert reply.status_code == status, reply.text
    return reply.json()


def refusal(reply):
    return reply.status_code, reply.json()["code"], reply.json()["field"]


def file(client, sheet=None, **fields):
    return ok(client.post("/v1/filings", json=filing(sheet, **fields)), 201)


def decide(client, filed, verb):
    return client.post(f"/v1/filings/{filed['id']}/{verb}", json=REASON)


def codes(notices):
    return [notice["code"] for notice in notices]


def rulebook(id, changes=None):
    """Regulation 69 under another id."""
    return edited(IR69.model_dump(mode="json") | {"id": id}, changes)


def publish(supervisor, document, **dates):
    ok(supervisor.post("/v1/rulebooks", json=document), 201)
    dates = {"effective_from": document["effective_from"]} | dates
    return ok(supervisor.post(f"/v1/rulebooks/{document['id']}/publish", json=dates))


def every(client, path, **params):
    """All the items of a list, two to a page."""
    items, cursor = [], {}
    while True:
        page = ok(client.get(path, params=params | cursor | {"limit": 2}))
        items += page["items"]
        if not page["next_cursor"]:
            return items
        cursor = {"cursor": page["next_cursor"]}


def set_clock(monkeypatch, day, hour=8, minute=0):
    """Make it this day, at this time in UTC, for filings and the portal."""
    moment = datetime.combine(parse_date(day), time(hour, minute), UTC)
    for module in ("filings", "review", "portal"):
        monkeypatch.setattr(f"app.supervision.{module}.now", lambda: moment)


def together(*calls):
    """Start the calls at one moment, each in a thread."""
    barrier = threading.Barrier(len(calls))

    def released(call):
        barrier.wait()
        return call()

    with ThreadPoolExecutor(len(calls)) as pool:
        return list(pool.map(released, calls))
