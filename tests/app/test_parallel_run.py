"""A successor rulebook with an item of its own, in its parallel run and after it. All invented."""

import pytest

from tests.app.console_user import User
from tests.app.harness import running
from tests.app.supervised import codes, file, ok, publish, refusal, rulebook
from tests.core.capital.helpers import IR69, bare

BEFORE, PARALLEL, AFTER = "1400-12-29", "1401-12-29", "1402-12-29"
LABEL = {"en": "Currency held", "fa": "ارز"}


def successor(id, factor):
    """Regulation 69, with a charge on currency among its market risks."""
    document = rulebook(id, {"effective_from": "1402-01-01", "effective_to": "1402-12-29"})
    document["exposures"].append({"code": "currency", "label": LABEL})
    market = next(risk for risk in document["risks"] if risk["code"] == "market")
    row = {"code": "currency", "label": LABEL, "exposure": "exposures.currency", "factor": factor}
    market["rows"].append(row | {"type": "exposure"})
    return document


def sheet(day, cash=1000, currency=None, **more):
    """With no equities, its ratio under a successor is the cash over the charge on currency."""
    amounts = {"assets.cash": cash, "exposures.equities": 0 if currency else 1000}
    if currency:
        amounts |= {"exposures.currency": currency, "rulebook": "next"}
    return bare({"reporting_date": day, "unit": "billion_rial"} | amounts | more)


@pytest.fixture(scope="module")
def api(new_database):
    with running(new_database(), worker=True) as api:
        supervisor = api.client("supervisor")
        publish(supervisor, successor("next", 0.5), parallel_from="1401-01-01")
        ok(supervisor.post("/v1/rulebooks", json=successor("stricter", 0.8)), 201)
        yield api


@pytest.fixture
def both(insurer):
    """The insurer's governing filing and its parallel one."""
    return file(insurer, sheet(PARALLEL)), file(insurer, sheet(PARALLEL, currency=2500))


def study(supervisor, before, after, **more):
    body = {"reporting_date": PARALLEL, "before": before, "after": after} | more
    return supervisor.calculate("impact-studies", body)


def test_a_study_from_a_parallel_rulebook_takes_the_filings_under_it(both, insurer, supervisor):
    assert study(supervisor, "next", "stricter", filings=[both[1]["id"]])["warnings"] == []
    run = study(supervisor, "next", "stricter")
    [impact] = [each for each in run["result"]["impacts"] if each["insurer"] == insurer.code]
    assert (impact["before"]["smr"], impact["after"]["smr"]) == (1000 / 1250, 1000 / 2000)


def test_such_a_study_keeps_an_insurer_that_has_no_parallel_filing(both, api, supervisor):
    governing = file(api.client("insurer"), sheet(PARALLEL))
    run = study(supervisor, "next", "stricter")
    assert {both[1]["id"], governing["id"]} <= set(run["request"]["filings"])
    assert both[0]["id"] not in run["request"]["filings"]
    assert "new_items_unstated" in codes(run["warnings"])


@pytest.mark.parametrize(
    ("before", "after", "warned"),
    [("next", "stricter", ["next", "stricter"]), ("stricter", "ir-69", ["stricter"])],
)
def test_a_study_warns_of_items_that_a_filing_could_not_state(
    both, supervisor, before, after, warned
):
    warnings = study(supervisor, before, after, filings=[both[0]["id"]])["warnings"]
    assert codes(warnings) == ["new_items_unstated"] * len(warned)
    for id, warning in zip(warned, warnings, strict=True):
        assert f"Rulebook {id} " in warning["message"] and "Currency held" in warning["message"]


def test_a_stress_test_refuses_filings_under_another_rulebook_than_it_names(both, supervisor):
    body = {"reporting_date": PARALLEL, "scenarios": [{"equity_fall": 0.1}], "rulebook": "next"}
    governing, parallel = ({"filings": [each["id"]]} for each in both)

    refused = supervisor.post("/v1/market-stress-tests", json=body | governing)
    assert refusal(refused) == (422, "filing_of_other_rulebook", "filings.0")
    unknown = supervisor.post("/v1/market-stress-tests", json=body | parallel | {"rulebook": "no"})
    assert unknown.json()["field"] == "rulebook"
    run = supervisor.calculate("market-stress-tests", body | parallel)
    assert run["result"]["scenarios"][0]["insurers"][0]["rulebook"] == "next"


def jumps(filed):
    return {each["field"] for each in filed["findings"] if "jump" in each["code"]}


def test_a_first_parallel_filing_has_its_items_compared_with_the_last_governing_one(insurer):
    steady = {"liabilities.premium_reserve": 10, "exposures.real_estate": 10}
    file(insurer, sheet(BEFORE, **steady))
    slipped = file(insurer, sheet(PARALLEL, cash=10_000, rulebook="next", **steady))
    assert jumps(slipped) == {"balance_sheet.assets.cash"}


def test_a_parallel_filing_is_compared_within_its_run(insurer):
    first = file(insurer, sheet("1401-06-31", months=6, currency=2500), period="interim")
    file(insurer, sheet("1401-09-30", months=9), period="interim")
    assert jumps(file(insurer, sheet(PARALLEL, currency=2500))) == set()
    rows = ok(insurer.get(f"/v1/insurers/{insurer.code}/history?rulebook=next"))["rows"]
    assert (rows[0]["change"]["since_filing"], rows[0]["change"]["smr"]) == (first["id"], 0)


def test_a_first_governing_filing_is_compared_with_the_last_parallel_one(both, insurer):
    forgotten = file(insurer, sheet(AFTER))
    assert forgotten["rulebook"] == "next"
    assert "balance_sheet.exposures.currency" in jumps(forgotten)
    change = ok(insurer.get(f"/v1/insurers/{insurer.code}/history"))["rows"][0]["change"]
    assert (change["since_filing"], change["rulebook_changed"]) == (both[1]["id"], False)


def test_a_filing_under_the_old_rulebook_is_never_compared_with_a_parallel_one(insurer):
    file(insurer, sheet("1401-06-31", months=6, currency=90_000), period="interim")
    filed = file(insurer, sheet(PARALLEL))
    assert (filed["rulebook"], jumps(filed)) == (IR69.id, set())


def test_the_parallel_market_leads_to_the_parallel_history(both, api, insurer, supervisor):
    user = User(api, supervisor)
    market = user.open(f"/market?of=annual:{PARALLEL}&rulebook=next")
    history = user.open(next(link for link in market.links if f"/{insurer.code}" in link))
    assert "80.00%" in history.text and "353.35%" not in history.text
    assert any("/export?" in link and "rulebook=next" in link for link in history.links)

    governing = history.send("rulebook", {"rulebook": ""})
    assert "353.35%" in governing.text and "80.00%" not in governing.text
    assert user.client.get(next(x for x in governing.links if "/export?" in x)).is_success
