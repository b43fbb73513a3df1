"""Drafting and publishing rulebooks, and impact studies."""

import json
import uuid
from functools import partial

import pytest
from sqlalchemy import event, text
from sqlalchemy.exc import IntegrityError

from app.access.caller import OPERATOR
from app.errors import ConflictError
from app.rulebooks.store import find_edition
from app.runs.stored_inputs import StoredInputs
from app.service import Service
from app.supervision.rulebooks import DraftChange, drafts
from tests.app.harness import WAIT, running
from tests.app.supervised import (
    ALM,
    EQUITIES,
    codes,
    decide,
    every,
    file,
    ok,
    publish,
    refusal,
    rulebook,
    together,
)
from tests.core.capital.helpers import INVENTED_PATH, bare, composite, invented_sheet


@pytest.fixture(scope="module")
def api(new_database):
    """A service of its own. Each test that publishes takes reporting dates that no other uses."""
    with running(new_database(), worker=True) as own:
        yield own


def year(number):
    return {"effective_from": f"{number}-01-01", "effective_to": f"{number}-12-29"}


def sheet(number, cash=400):
    """Its required capital is 1,000 times the equity factor."""
    day = f"{number}-06-31"
    return bare({"reporting_date": day, "assets.cash": cash, "exposures.equities": 1000})


def required(client, balance_sheet):
    return client.calculate("solvency", balance_sheet)["result"]["required_capital"]


def listed(client):
    return {each["id"]: each["status"] for each in every(client, "/v1/rulebooks")}


def replay(client, run):
    return ok(client.post(f"/v1/runs/{run['id']}/replay", headers=WAIT), 201)


def test_the_built_in_rulebook_is_listed_read_and_never_replaced(insurer, supervisor):
    built_in = ok(insurer.get("/v1/rulebooks/ir-69"))

    assert (built_in["built_in"], listed(insurer)["ir-69"]) == (True, "published")
    assert built_in["hash"] == insurer.calculate("solvency", composite())["inputs"][0]["hash"]
    again = supervisor.post("/v1/rulebooks", json=built_in["rulebook"])
    assert refusal(again)[:2] == (409, "rulebook_published")


def test_validation_names_faults_and_slips_and_saves_nothing(supervisor):
    validate = partial(supervisor.post, "/v1/rulebooks/validate")
    matrix = [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]
    impossible = {"correlations": {"codes": ["market", "credit", "liquidity"], "matrix": matrix}}

    percent = validate(json=rulebook("v", {EQUITIES: 39}))
    assert refusal(percent) == (422, "factor_out_of_range", EQUITIES)
    correlated = validate(json=rulebook("v", impossible))
    assert refusal(correlated) == (422, "invalid_correlations", "correlations.matrix")
    misspelt = validate(json=rulebook("v", year(1450) | {"insurer_factors.typo.equities": 0.3}))
    assert codes(ok(misspelt)["warnings"]) == ["unregistered_insurer"]
    assert "v" not in listed(supervisor)


def test_a_draft_is_revised_unseen_and_used_by_no_calculation(insurer, supervisor):
    def save(factor):
        document = rulebook("unseen", year(1410) | {EQUITIES: factor})
        return ok(supervisor.post("/v1/rulebooks", json=document), 201)

    first = save(0.4)

    assert [save(0.4)["revision"], save(0.5)["revision"]] == [1, 2]
    assert ok(supervisor.get("/v1/rulebooks/unseen?revision=1")) == first
    (change,) = [
        each
        for each in ok(supervisor.get("/v1/rulebooks/unseen/compare?base=ir-69"))["changes"]
        if not each["path"].startswith("effective")
    ]
    assert (change["before"], change["after"]) == (0.283, 0.5)
    assert (listed(supervisor)["unseen"], listed(insurer).get("unseen")) == ("draft", None)
    for path in ("unseen", "unseen?revision=1", "ir-69/compare?base=unseen"):
        assert insurer.get(f"/v1/rulebooks/{path}").status_code == 404
    assert required(insurer, sheet(1410)) == "283"
    named = insurer.post("/v1/solvency", json=sheet(1410) | {"rulebook": "unseen"})
    assert refusal(named) == (422, "unknown_rulebook", "rulebook")


def test_a_discarded_draft_leaves_the_list_and_frees_its_id(supervisor):
    save = partial(supervisor.post, "/v1/rulebooks", json=rulebook("junk"))
    save()

    assert ok(supervisor.post("/v1/rulebooks/junk/discard"))["status"] == "discarded"
    assert "junk" not in listed(supervisor)
    assert supervisor.post("/v1/rulebooks/junk/publish", json=year(1450)).status_code == 404
    assert ok(save(), 201)["revision"] == 3
    trail = [entry["action"] for entry in every(supervisor, "/v1/audit", subject="junk")]
    assert trail == ["rulebook.drafted", "rulebook.discarded", "rulebook.drafted"]


def test_a_published_rulebook_governs_its_dates_and_old_runs_replay(insurer, supervisor):
    old, filed = insurer.calculate("solvency", sheet(1411)), file(insurer, sheet(1411))

    published = publish(supervisor, rulebook("r1411", {EQUITIES: 0.5}), **year(1411))

    assert (required(insurer, sheet(1411)), required(insurer, sheet(1403))) == ("500", "283")
    assert codes(published["warnings"]) == ["covers_filed_periods"]
    again = replay(insurer, old)
    assert (again["agrees"], again["rulebook"]) == (True, "ir-69")
    marked = ok(insurer.get(f"/v1/filings/{filed['id']}"))
    assert codes([marked["warnings"].pop(0)]) == ["rulebook_outdated"]
    assert marked == filed | {"rulebook_outdated": True}
    assert every(insurer, "/v1/events")[-1]["subject"] == "r1411"


def test_a_published_rulebook_never_changes(api, supervisor):
    published = publish(supervisor, rulebook("fixed", year(1412)))

    for path, body in [
        ("", rulebook("fixed")),
        ("/fixed/publish", year(1450)),
        ("/fixed/discard", {}),
    ]:
        reply = supervisor.post(f"/v1/rulebooks{path}", json=body)
        assert refusal(reply)[:2] == (409, "rulebook_published")
    for statement in (
        "UPDATE rulebooks SET document = '{}'",
        "DELETE FROM rulebooks",
        "INSERT INTO rulebooks SELECT id, revision + 1, status, saved_at, saved_by, warnings, '{}'"
        " FROM rulebooks WHERE status = 'published'",
    ):
        with pytest.raises(IntegrityError), api.service.engine.begin() as connection:
            connection.execute(text(statement))
    assert ok(supervisor.get("/v1/rulebooks/fixed")) == published


def test_publishing_checks_the_dates_and_the_revision_that_was_read(supervisor):
    for factor in (0.3, 0.4):
        supervisor.post("/v1/rulebooks", json=rulebook("racing", {EQUITIES: factor}))
    send = partial(supervisor.post, "/v1/rulebooks/racing/publish")

    after_its_end = send(json={"effective_from": "1413-01-01"})
    assert refusal(after_its_end) == (422, "invalid_effective_dates", "effective_to")
    assert refusal(send(json=year(1413) | {"revision": 1})) == (409, "draft_changed", "revision")
    replies = together(*[partial(send, json=year(1413) | {"revision": 2})] * 4)
    assert sorted(reply.status_code for reply in replies) == [200, 409, 409, 409]


@pytest.mark.parametrize("rival", ["saved", "discarded"])
def test_revising_a_draft_does_not_undo_what_was_done_to_it_meanwhile(
    api, supervisor, monkeypatch, rival
):
    name, derive = f"meanwhile-{rival}", drafts.derive_rulebook
    ok(supervisor.post("/v1/rulebooks", json=rulebook(name)), 201)

    def overtaken(*given):
        if rival == "saved":
            ok(supervisor.post("/v1/rulebooks", json=rulebook(name, {EQUITIES: 0.4})), 201)
        else:
            ok(supervisor.post(f"/v1/rulebooks/{name}/discard"))
        return derive(*given)

    monkeypatch.setattr(drafts, "derive_rulebook", overtaken)
    change = DraftChange(id=name, version="late", revision=1, **year(1413))
    with pytest.raises(ConflictError) as refused:
        drafts.revise_draft(api.service, OPERATOR, change)

    assert refused.value.code == "draft_changed"
    with api.service.engine.connect() as connection:
        assert find_edition(connection, name).revision == 2


def test_a_rulebook_with_new_lines_and_risks_is_loaded_and_filed_under(insurer, supervisor):
    document = json.loads(INVENTED_PATH.read_bytes()) | year(1414)
    publish(supervisor, document)

    filed = file(insurer, invented_sheet({"reporting_date": "1414-06-31"}), declared={})

    assert filed["rulebook"] == document["id"]
    assert list(filed["figures"]["charges"]) == [risk["code"] for risk in document["risks"]]


def test_filing_under_a_rulebook_that_does_not_govern_is_a_finding(insurer, supervisor):
    publish(supervisor, rulebook("older", year(1415)))
    publish(supervisor, rulebook("newer", year(1415)))

    def severity(name):
        findings = file(insurer, sheet(1415) | {"rulebook": name})["findings"]
        return [each["severity"] for each in findings if each["code"] == "other_rulebook"]

    assert [severity(name) for name in (None, "older", "ir-69")] == [[], ["warn"], ["fail"]]


def test_an_insurer_never_learns_anothers_factors(api, insurer, supervisor):
    other = api.client("insurer")
    own = {insurer.code: {"equities": 0.31}, other.code: {"equities": 0.7654}, "typo": {}}
    publish(supervisor, rulebook("tailored", year(1416) | {"insurer_factors": own}))

    seen = [insurer.get(f"/v1/rulebooks{p}") for p in ("/tailored", "/tailored/compare?base=ir-69")]
    seen += [insurer.get("/v1/rulebooks/ir-69/compare?base=tailored")]
    seen += [insurer.post("/v1/solvency", json=sheet(1416))]

    for reply in seen:
        assert "0.31" in reply.text
        assert not any(secret in reply.text for secret in (other.code, "0.7654", "typo"))
    assert (
        insurer.post("/v1/solvency", json=sheet(1416) | {"insurer": other.code}).status_code == 403
    )
    assert (required(insurer, sheet(1416)), required(other, sheet(1416))) == ("310", "765.4")
    assert ok(supervisor.get("/v1/rulebooks/tailored"))["rulebook"]["insurer_factors"] == own


def test_a_derived_rulebook_keeps_the_link_to_its_run(insurer, supervisor):
    run = supervisor.calculate("alm-factors", ALM)

    def derive(run_id, **changes):
        body = {"id": "derived", "version": "1", "factors": {"equities": {"run_id": run_id}}}
        return supervisor.post("/v1/rulebooks/ir-69/derive", json=body | year(1417) | changes)

    draft = ok(derive(run["id"]), 201)
    document = draft["rulebook"]
    assert document["calibrations"] == {"equities": {"run_id": run["id"], "select": "factor"}}
    assert (draft["derived_from"], draft["warnings"]) == ("ir-69", [])
    publish(supervisor, document)
    assert float(required(insurer, sheet(1417))) == pytest.approx(368.658, abs=1e-3)

    document["risks"][1]["rows"][0]["factor"] = 0.2
    edited = ok(supervisor.post("/v1/rulebooks/validate", json=document))
    assert codes(edited["warnings"]) == ["calibration_differs"]
    private = insurer.calculate("alm-factors", ALM)["id"]
    assert refusal(derive(private, id="x")) == (404, "not_found", "factors.equities.run_id")
    backwards = derive(run["id"], id="x", effective_to="1400-01-01")
    assert refusal(backwards) == (422, "invalid_effective_dates", "effective_to")


def test_a_solvency_request_reads_no_rulebook_from_the_database(api, insurer, monkeypatch):
    monkeypatch.setattr("app.database.cache._LIFETIME_SECONDS", 600)
    publish(api.client("supervisor"), rulebook("cached", year(1418)))
    statements = []

    def note(connection, cursor, statement, *_):
        statements.append(statement)

    event.listen(api.service.engine, "before_cursor_execute", note)
    try:
        for _ in range(10):
            assert insurer.calculate("solvency", sheet(1418))["rulebook"] == "cached"
    finally:
        event.remove(api.service.engine, "before_cursor_execute", note)

    # The announcement of the change may empty the cache a second time.
    assert 1 <= sum("FROM rulebooks" in statement for statement in statements) <= 2


def test_a_worker_finds_a_rulebook_published_a_moment_ago(api, supervisor, monkeypatch):
    monkeypatch.setattr("app.database.cache._LIFETIME_SECONDS", 600)
    deaf = StoredInputs(Service(api.service.settings, api.service.engine), OPERATOR)
    deaf.rulebook("ir-69", None, "rulebook")

    publish(supervisor, rulebook("fresh", year(1419)))

    assert deaf.rulebook("fresh", None, "rulebook").id == "fresh"


def test_an_impact_study_of_a_draft_shows_who_changes_level_and_replays(api, supervisor):
    strong, weak, spared = (api.client("insurer") for _ in range(3))
    file(weak, sheet(1402, 999))
    filed = [file(c, sheet(1402, n)) for c, n in ((strong, 600), (weak, 300), (spared, 300))]
    decide(supervisor, filed[0], "approve")
    decide(supervisor, file(strong, sheet(1402, 100)), "reject")
    changes = {EQUITIES: 0.5, f"insurer_factors.{spared.code}.equities": 0.25}
    supervisor.post("/v1/rulebooks", json=rulebook("proposal", changes))
    body = {"reporting_date": "1402-06-31", "after": "proposal"}

    run = supervisor.calculate("impact-studies", body)

    result = run["result"]
    assert (result["before"], result["worse"], result["unchanged"]) == ("ir-69", 1, 2)
    worst = result["impacts"][0]
    assert (worst["name"], worst["insurer"]) == (filed[1]["id"], weak.code)
    assert (worst["before"], worst["after"]["smr"]) == (filed[1]["figures"], 0.6)
    assert set(run["request"]["filings"]) == {each["id"] for each in filed}
    assert weak.get(f"/v1/runs/{run['id']}").status_code == 404

    file(weak, sheet(1402, 900))
    supervisor.post("/v1/rulebooks", json=rulebook("proposal", {EQUITIES: 0.1}))
    assert supervisor.calculate("impact-studies", body)["result"]["worse"] == 0
    supervisor.post("/v1/rulebooks/proposal/discard")
    again = replay(supervisor, run)
    assert (again["agrees"], again["input_hash"]) == (True, run["input_hash"])


def test_an_impact_study_says_when_it_has_nothing_to_show(insurer, supervisor):
    body = {"reporting_date": "1401-12-29", "after": "ir-69"}

    def refused(**changes):
        return refusal(supervisor.post("/v1/impact-studies", json=body | changes))

    run = supervisor.calculate("impact-studies", body)
    assert codes(run["warnings"]) == ["no_filings", "same_rulebook"]
    assert refused(after="none") == refused(after_revision=99) == (404, "not_found", "after")
    for stray in (file(insurer)["id"], str(uuid.uuid4())):
        assert refused(filings=[stray]) == (404, "not_found", "filings.0")
