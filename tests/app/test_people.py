"""Who acted is named, and a second person confirms where the operator asks for one."""

from datetime import timedelta

import pytest

from app.database.columns import now
from core.series.dates import TEHRAN
from tests.app.console_user import User
from tests.app.harness import running
from tests.app.supervised import REASON, decide, file, ok, refusal, rulebook, together

RESERVE = {"path": "liabilities.outstanding_claims_reserve", "amount": 4000, "reason": "Late."}


def holder(client):
    return {"type": "key", "id": str(client.key.id), "name": client.key.name}


def approve(client, filed, *adjustments):
    body = REASON | {"adjustments": adjustments}
    return client.post(f"/v1/filings/{filed['id']}/approve", json=body)


def test_a_filing_its_decision_and_its_withdrawal_name_their_keys(api):
    system = api.client("insurer", name="Ledger <export>")
    reviewer, unnamed = api.client("supervisor", name="Reviewer 1"), api.client("supervisor")
    filed = file(system)
    ok(decide(reviewer, filed, "approve"))
    ok(decide(unnamed, filed, "withdraw"))

    [seen] = ok(system.get("/v1/filings"))["items"]

    assert (seen["who"], seen["decision"]["who"]) == (holder(system), holder(reviewer))
    assert seen["withdrawal"]["who"]["name"] == f"key {str(unnamed.key.id)[-8:]}"
    trail = ok(reviewer.get("/v1/audit", params={"subject": filed["id"]}))["items"]
    assert [each["who"] for each in trail[-2:]] == [holder(reviewer), holder(system)]
    receipt = system.get(f"/v1/filings/{filed['id']}/report").text
    assert "Ledger &lt;export&gt;" in receipt and "Reviewer 1" in receipt
    assert "Reviewer 1" in User(api, system).open(f"/filings/{filed['id']}").text


def test_the_trail_is_filtered_by_who_and_by_date(api, admin):
    system = api.client("insurer", name=f"Ledger {now()}")
    file(system)

    def count(**query):
        return len(ok(admin.get("/v1/audit", params={"who": system.key.name} | query))["items"])

    [last] = ok(admin.get("/v1/audit", params={"who": system.key.name, "limit": 1}))["items"]
    day = now().fromisoformat(last["at"]).astimezone(TEHRAN).date()
    assert count() == count(who=str(system.key.id)) == 3
    assert count(since=str(day), until=str(day), action="filing.filed") == 1
    assert count(since=str(day + timedelta(1))) == count(until=str(day - timedelta(2))) == 0
    assert (count(since=last["at"]), count(until=last["at"])) == (1, 2)
    assert count(since="1403/01/01") == 3
    assert refusal(admin.get("/v1/audit?since=soon")) == (422, "invalid_date", "since")


@pytest.fixture(scope="module")
def strict(new_database):
    with running(new_database(), second_person=True) as api:
        yield api


@pytest.fixture
def pair(strict):
    return [strict.client("supervisor", name=f"Reviewer {number}") for number in (1, 2)]


def test_an_approval_counts_only_once_a_second_person_has_confirmed_it(strict, pair):
    (first, second), insurer = pair, strict.client("insurer")
    filed = file(insurer)

    waiting = ok(approve(first, filed, RESERVE), 202)

    assert (waiting["status"], waiting["decision"]) == ("pending", None)
    assert waiting["unconfirmed"]["who"] == holder(first)
    assert ok(insurer.get(f"/v1/filings/{filed['id']}"))["unconfirmed"] is None
    assert [each["type"] for each in ok(insurer.get("/v1/events"))["items"]][-1] == "filing.filed"
    for same in (first, strict.client("supervisor", name="reviewer  1")):
        assert refusal(approve(same, filed, RESERVE)) == (409, "second_person_needed", None)
    done = ok(approve(second, filed, RESERVE | {"amount": "4000.0", "reason": "Agreed."}))
    assert (done["status"], done["unconfirmed"]) == ("approved", None)
    assert done["decision"]["figures"]["available_capital"].startswith("72600")
    assert [done["decision"][part] for part in ("proposed_by", "who")] == [*map(holder, pair)]


def test_other_adjustments_are_a_new_proposal_and_a_rejection_needs_nobody(strict, pair):
    (first, second), filed = pair, file(strict.client("insurer"))
    ok(approve(first, filed, RESERVE), 202)
    assert ok(approve(second, filed), 202)["unconfirmed"]["who"] == holder(second)
    ok(approve(first, filed, RESERVE), 202)
    assert ok(decide(first, filed, "reject"))["status"] == "rejected"


def test_a_proposal_lapses_with_its_key(strict, pair):
    (first, second), filed = pair, file(strict.client("insurer"))
    ok(approve(first, filed), 202)
    ok(strict.client("admin").post(f"/v1/keys/{first.key.id}/revoke"))
    ok(approve(second, filed), 202)


def test_two_who_approve_at_once_are_the_two(strict, pair):
    filed = file(strict.client("insurer"))
    replies = together(*(lambda each=each: approve(each, filed) for each in pair))
    assert sorted(reply.status_code for reply in replies) == [200, 202]


def test_a_publication_is_confirmed_for_one_revision_and_its_dates(strict, pair):
    first, second = pair
    address, dates = "/v1/rulebooks/two", {"effective_from": "1480-01-01", "effective_to": None}
    ok(first.post("/v1/rulebooks", json=rulebook("two")), 201)
    assert ok(first.post(f"{address}/publish", json=dates), 202)["status"] == "draft"
    assert strict.client("insurer").get(address).status_code == 404
    assert refusal(first.post(f"{address}/publish", json=dates))[1] == "second_person_needed"

    ok(second.post("/v1/rulebooks", json=rulebook("two", {"version": "edited"})), 201)
    assert ok(first.get(address))["unconfirmed"] is None
    ok(second.post(f"{address}/publish", json=dates), 202)
    ok(
        first.post(
            f"{address}/publish", json={"effective_from": "1481-01-01", "effective_to": None}
        ),
        202,
    )

    terms = ok(second.get(address))["unconfirmed"]["terms"]
    published = ok(second.post(f"{address}/publish", json=terms))
    assert (published["status"], published["effective_from_jalali"]) == ("published", "1481-01-01")


def test_the_console_confirms_only_what_it_showed(strict, pair):
    (first, second), filed = pair, file(strict.client("insurer"))
    address, user = f"/filings/{filed['id']}", User(strict, second)
    User(strict, first).open(address).send("approved", REASON)
    stale = user.open(address)
    ok(approve(first, filed, RESERVE), 202)

    refused = stale.send("confirmed")

    assert refused.status == 409 and "4,000" in refused.text
    assert "138.42%" in refused.text  # 72,600 over 52,447
    assert refused.send("confirmed").status == 200
    decision = ok(second.get(f"/v1{address}"))["decision"]
    assert (decision["adjustments"][0]["amount"], decision["who"]) == ("4000", holder(second))
