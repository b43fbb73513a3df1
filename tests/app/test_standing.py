"""Which version of a filing stands. Every insurer and rulebook here is invented."""

import csv
import io
import random
from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal
from functools import partial

import pytest
from sqlalchemy import NullPool, create_engine, make_url

from tests.app.console_user import User
from tests.app.harness import running
from tests.app.report_readers import Page
from tests.app.supervised import (
    ALM,
    EQUITIES,
    codes,
    decide,
    every,
    file,
    filing,
    ok,
    publish,
    refusal,
    rulebook,
    together,
)
from tests.core.capital.helpers import bare, composite, strained
from tests.core.capital.insurers import totals_of

RESERVE = "liabilities.outstanding_claims_reserve"
SHORTFALL = {"path": RESERVE, "amount": 2000, "reason": "Claims <b>not</b> yet reported."}


def sheet(cash, day="1403-12-30", **more):
    """Its ratio is the cash over 1,000 times the rulebook's equity factor."""
    amounts = {"assets.cash": cash, "exposures.equities": 1000}
    return bare({"reporting_date": day, "unit": "billion_rial"} | amounts | more)


def rules(name, factor, year, **more):
    dates = {"effective_from": f"{year}-01-01", "effective_to": f"{year}-12-29"}
    return rulebook(name, dates | {EQUITIES: factor} | more)


def market(client, day, **query):
    reply = ok(client.get("/v1/market", params={"reporting_date": day, **query}))
    return {row["insurer"]: row for row in reply["rows"]}


@pytest.fixture(scope="module")
def api(new_database):
    """On a database whose default isolation would hide a lock-holder's writes."""
    url = make_url(new_database())
    with create_engine(url, poolclass=NullPool).begin() as connection:
        setting = "default_transaction_isolation = 'repeatable read'"
        connection.exec_driver_sql(f"ALTER DATABASE {url.database} SET {setting}")
    with running(url.render_as_string(hide_password=False), worker=True) as service:
        yield service


@dataclass
class Version:
    id: str
    content: int
    rulebook: str
    smr: float
    decision: str | None = None
    withdrawn: bool = False


def standing(versions):
    """The rule, said as simply as it can be: what stands, and what waits beside it."""
    live = [each for each in versions if not each.withdrawn and each.decision != "reject"]
    approved = [each for each in live if each.decision]
    stands = (approved or live or [None])[-1]
    return stands, live[-1] if live and live[-1] is not stands else None


class Model:
    """Does each thing to the service and to plain lists, and expects the same of both."""

    def __init__(self, api, seed):
        self.draw, self.year = random.Random(seed), (1392, 1393, 1394)[seed]
        self.day, self.supervisor = f"{self.year}-12-29", api.client("supervisor")
        self.insurers = [api.client("insurer") for _ in range(2)]
        self.versions, self.factors, self.governing = defaultdict(list), {"ir-69": 0.283}, ["ir-69"]
        self.parallel = f"next-{seed}"
        self.factors[self.parallel] = 0.5
        dates = {"parallel_from": f"{self.year}-01-01"}
        publish(self.supervisor, rules(self.parallel, 0.5, 1440 + seed), **dates)

    def chain(self):
        insurer, parallel = self.draw.choice(self.insurers), self.draw.random() < 0.25
        return insurer, parallel, self.versions[insurer.code, parallel]

    def file(self):
        (insurer, parallel, versions), content = self.chain(), self.draw.randrange(100, 600, 100)
        name = self.parallel if parallel else self.governing[-1]
        body = filing(sheet(content, self.day, rulebook=name if parallel else None))
        reply, kept = (
            insurer.post("/v1/filings", json=body),
            [v for v in versions if not v.withdrawn],
        )
        same = next((each for each in reversed(kept) if each.content == content), None)
        stands, waiting = standing(versions)
        if same is None or same.rulebook != name:
            smr = content / 1000 / self.factors[name]
            versions.append(Version(ok(reply, 201)["id"], content, name, smr))
            assert reply.json()["version"] == len(versions)
        elif same is kept[-1] or same is (waiting or stands):
            assert ok(reply, 201)["id"] == same.id
        else:
            assert refusal(reply)[:2] == (409, "filing_superseded")

    def decide(self):
        if versions := self.chain()[2]:
            chosen, verb = self.draw.choice(versions[-2:]), self.draw.choice(["approve", "reject"])
            waiting = chosen.decision is None and chosen in standing(versions)
            extra = self.draw.choice([0, 50]) if verb == "approve" else 0
            adjustments = [{"path": "assets.cash", "amount": -extra, "reason": "Doubtful."}]
            body = {"reason": "So.", "adjustments": adjustments if extra else []}
            reply = self.supervisor.post(f"/v1/filings/{chosen.id}/{verb}", json=body)
            assert reply.status_code == (200 if waiting else 409), reply.text
            if waiting:
                chosen.decision = verb
                chosen.smr *= 1 - extra / chosen.content

    def withdraw(self):
        insurer, _, versions = self.chain()
        if versions:
            chosen, who = (
                self.draw.choice(versions[-3:]),
                self.draw.choice([insurer, self.supervisor]),
            )
            may = not chosen.withdrawn and (who is self.supervisor or chosen.decision is None)
            assert decide(who, {"id": chosen.id}, "withdraw").status_code == (200 if may else 409)
            chosen.withdrawn |= may

    def publish(self):
        if len(self.governing) > 1 and self.draw.random() < 0.5:
            path = f"/v1/rulebooks/{self.governing.pop()}/withdraw"
            ok(self.supervisor.post(path, json={"reason": "Mistyped."}))
        else:
            name = f"rules-{self.year}-{len(self.factors)}"
            self.factors[name] = self.draw.choice([0.2, 0.4])
            publish(self.supervisor, rules(name, self.factors[name], self.year))
            self.governing.append(name)

    def check(self):
        for parallel in (False, True):
            query = {"rulebook": self.parallel} if parallel else {}
            rows = market(self.supervisor, self.day, **query)
            for insurer in self.insurers:
                self.check_row(rows[insurer.code], self.versions[insurer.code, parallel], parallel)

    def check_row(self, row, versions, parallel):
        stands, waiting = standing(versions)
        assert (row["pending_correction"] or {}).get("filing") == (waiting and waiting.id)
        if stands is None:
            rejected = any(not each.withdrawn for each in versions)
            assert (row["status"], row["smr"]) == ("rejected" if rejected else "not_filed", None)
        else:
            assert (row["filing"]["id"], row["smr"]) == (stands.id, pytest.approx(stands.smr))
            assert row["status"] == ("approved" if stands.decision else "pending")
            outdated = not parallel and stands.rulebook != self.governing[-1]
            assert row["rulebook_outdated"] == outdated

    def check_the_other_views(self):
        rows = market(self.supervisor, self.day)
        for insurer in self.insurers:
            history = ok(insurer.get(f"/v1/insurers/{insurer.code}/history"))["rows"]
            assert history == [rows[insurer.code]] * (rows[insurer.code]["status"] != "not_filed")
        (period,) = (p for p in every(self.supervisor, "/v1/periods") if self.day in p.values())
        statuses = [row["status"] for row in rows.values()]
        assert all(period[name] == statuses.count(name) for name in ("pending", "approved"))
        body = {"reporting_date": self.day, "after": "ir-69"}
        studied = self.supervisor.calculate("impact-studies", body)["request"]["filings"]
        assert set(studied) == {row["filing"]["id"] for row in rows.values() if row["smr"]}


@pytest.mark.parametrize("seed", range(3))
def test_random_histories_against_a_model(api, seed):
    model = Model(api, seed)
    actions = [model.file] * 5 + [model.decide] * 4 + [model.withdraw] * 2 + [model.publish]
    for _ in range(50):
        model.draw.choice(actions)()
        model.check()
    model.check_the_other_views()


def test_a_rejected_correction_leaves_the_approved_figure(api, insurer, supervisor):
    first = ok(decide(supervisor, file(insurer, strained()), "approve"))
    correction = file(insurer, strained({"assets.cash": 30_300, "months": 12}))

    row = market(supervisor, "1403-12-30")[insurer.code]
    assert (row["level"], row["pending_correction"]["level"]) == (3, 1)
    assert (
        "Pending correction 29" in User(api, supervisor).open("/market?of=annual:1403-12-30").text
    )
    changed = {each["path"]: (each["before"], each["after"]) for each in correction["changes"]}
    assert changed["assets.cash"] == ("300", "30300") and changed["months"] == (None, "12")
    assert (correction["corrects"], changed["figures.level"]) == (first["id"], ("3", "1"))
    assert "liabilities.premium_reserve" not in changed
    jumps = {each["field"] for each in correction["findings"] if "version 1" in each["message"]}
    assert {"declared.smr", "balance_sheet.assets.cash"} <= jumps

    ok(decide(supervisor, correction, "reject"))
    row = market(supervisor, "1403-12-30")[insurer.code]
    assert (row["smr"], row["pending_correction"]) == (first["figures"]["smr"], None)
    assert (row["filing"]["status"], row["filing"]["stands"]) == ("approved", True)
    assert "Pending correction" not in User(api, supervisor).open(f"/insurers/{insurer.code}").text


def test_a_withdrawal_needs_a_reason_and_erases_nothing(api, insurer, supervisor):
    filed = file(insurer)
    path = f"/v1/filings/{filed['id']}"
    assert refusal(insurer.post(f"{path}/withdraw", json={})) == (422, "missing_field", "reason")
    assert decide(api.client("insurer"), filed, "withdraw").status_code == 404

    page = (
        User(api, insurer).open(f"/filings/{filed['id']}").send("withdrawn", {"reason": "Wrong."})
    )
    gone = ok(supervisor.get(path))
    assert (gone["status"], gone["withdrawal"]["reason"]) == ("withdrawn", "Wrong.")
    assert gone["figures"] == filed["figures"] and "do not count" in page.text
    assert [each["id"] for each in every(insurer, "/v1/filings", status="withdrawn")] == [
        gone["id"]
    ]
    assert every(insurer, "/v1/events")[-1]["type"] == "filing.withdrawn"
    again = file(insurer, strained())
    assert (again["version"], again["corrects"], again["changes"]) == (2, None, [])


def test_the_default_period_follows_the_market_and_no_stray(new_database):
    with running(new_database()) as api:
        supervisor, (a, b, c) = api.client("supervisor"), (api.client("insurer") for _ in "abc")

        def shown():
            return ok(supervisor.get("/v1/market"))["reporting_date_jalali"]

        file(a, sheet(300, "1401-12-29"))
        file(b, sheet(300, "1402-03-31"))
        assert shown() == "1401-12-29"
        file(b, sheet(300, "1401-12-29"))
        stray = file(a, sheet(300, "1402-12-29"))
        assert shown() == "1401-12-29"
        ok(decide(supervisor, file(b, sheet(300, "1402-12-29")), "reject"))
        assert shown() == "1401-12-29"
        file(c, sheet(300, "1402-12-29"))
        assert shown() == "1402-12-29"
        ok(decide(a, stray, "withdraw"))
        assert shown() == "1401-12-29"


def test_refiling_under_a_corrected_rulebook(api, insurer, supervisor):
    send = partial(insurer.post, "/v1/filings", json=filing(sheet(304, "1396-12-29")))
    publish(supervisor, rules("mistyped", 0.2, 1396))
    first = ok(send(), 201)
    assert ok(send(headers={"Idempotency-Key": "again"}), 201) == first
    publish(supervisor, rules("corrected", 0.375, 1396))

    approved = ok(decide(supervisor, first, "approve"))
    assert approved["decision"]["rulebook_outdated"] and approved["rulebook_outdated"]
    assert codes(approved["warnings"])[0] == "rulebook_outdated"
    assert ok(send(headers={"Idempotency-Key": "again"}), 201)["id"] == first["id"]
    form = User(api, insurer).open(f"/balance-sheet?from={first['check_run']}")
    assert ok(insurer.get(f"/v1{form.send('compute').path}"))["rulebook"] == "corrected"
    body = {"reporting_date": "1396-12-29", "scenarios": [{}]}
    assert codes(supervisor.calculate("market-stress-tests", body)["warnings"]) == [
        "rulebook_outdated"
    ]
    second = ok(send(), 201)
    named = supervisor.calculate("market-stress-tests", body | {"filings": [second["id"]]})
    assert codes(named["warnings"]) == ["filings_do_not_stand"]
    assert (first["figures"]["smr"], second["version"]) == (1.52, 2)
    assert (second["figures"]["smr"], second["rulebook"]) == (pytest.approx(304 / 375), "corrected")


def test_a_withdrawn_rulebook_stops_only_new_work(api, insurer, supervisor):
    publish(supervisor, rules("recalled", 0.5, 1397))
    filed = file(insurer, sheet(300, "1397-12-29"))

    def withdraw(name):
        return supervisor.post(f"/v1/rulebooks/{name}/withdraw", json={"reason": "Mistyped."})

    assert ok(withdraw("recalled"))["status"] == ok(insurer.get("/v1/rulebooks/recalled"))["status"]
    assert ok(insurer.get("/v1/rulebooks/recalled"))["status"] == "withdrawn"
    assert [withdraw(name).status_code for name in ("recalled", "ir-69", "none")] == [409, 409, 404]
    assert insurer.calculate("solvency", sheet(300, "1397-12-29"))["rulebook"] == "ir-69"
    named = insurer.post("/v1/solvency", json=sheet(300, "1397-12-29", rulebook="recalled"))
    assert refusal(named) == (409, "withdrawn", "rulebook")
    assert ok(insurer.post(f"/v1/runs/{filed['solvency_run']}/replay"), 201)["agrees"]
    for path in (f"/v1/runs/{filed['solvency_run']}/report", f"/v1/filings/{filed['id']}/report"):
        assert insurer.get(path).status_code == 200
    for path in (f"/filings/{filed['id']}", f"/insurers/{insurer.code}"):
        assert User(api, insurer).open(path).status == 200


def test_a_withdrawn_publication_stops_only_new_work(insurer, supervisor):
    factor = supervisor.calculate("alm-factors", ALM)["id"]
    ok(supervisor.post(f"/v1/runs/{factor}/publish"))
    using = composite({"factor_overrides.equities.run_id": factor})
    run = insurer.calculate("solvency", using)

    gone = ok(supervisor.post(f"/v1/publications/{factor}/withdraw", json={"reason": "Wrong."}))
    assert every(insurer, "/v1/publications") == []
    assert every(insurer, "/v1/publications", withdrawn=True) == [gone]
    assert insurer.post("/v1/solvency", json=using).status_code == 404
    assert ok(insurer.post(f"/v1/runs/{run['id']}/replay"), 201)["agrees"]
    assert refusal(supervisor.post(f"/v1/runs/{factor}/publish"))[:2] == (409, "withdrawn")


def test_a_parallel_run_stands_beside_the_governing_filing(api, insurer, supervisor):
    ok(supervisor.post("/v1/rulebooks", json=rules("successor", 0.5, 1399)), 201)
    dates = {"effective_from": "1399-01-01", "parallel_from": "1399-01-01"}
    late = supervisor.post("/v1/rulebooks/successor/publish", json=dates)
    assert refusal(late) == (422, "invalid_effective_dates", "parallel_from")
    ok(
        supervisor.post(
            "/v1/rulebooks/successor/publish", json=dates | {"parallel_from": "1398-01-01"}
        )
    )

    assert ok(supervisor.get("/v1/market?rulebook=successor"))["parallel"]
    alone = file(api.client("insurer"), sheet(900, "1398-12-29", rulebook="successor"))
    assert codes(alone["warnings"])[0] == "parallel_only"
    old = file(insurer, sheet(283, "1398-12-29"))
    new = file(insurer, sheet(283, "1398-12-29", rulebook="successor"))
    assert (new["version"], new["parallel"], new["rulebook_outdated"]) == (1, True, False)
    assert codes(new["findings"]).count("other_rulebook") == 0
    assert "rulebook_not_in_force" not in codes(new["findings"])
    assert ok(insurer.get(f"/v1/filings/{old['id']}")) == old
    too_early = file(insurer, sheet(283, "1391-12-30", rulebook="successor"))
    assert "other_rulebook" in codes(too_early["findings"])

    by_default = ok(supervisor.get("/v1/market", params={"rulebook": "successor"}))
    assert (by_default["reporting_date_jalali"], by_default["rows"][0]["smr"]) == (
        "1398-12-29",
        0.566,
    )
    query = {"reporting_date": "1398-12-29"}
    for named, pair in (({}, ("1.0", "0.566")), ({"rulebook": "successor"}, ("0.566", "1.0"))):
        exported = supervisor.get("/v1/market/export", params=query | named).content
        row = next(csv.DictReader(io.StringIO(exported.decode("utf-8-sig"))))
        assert (row["smr"], row["other_smr"]) == pair
    assert supervisor.get("/v1/market/export", params=query | {"format": "xlsx"}).is_success
    page = User(api, supervisor).open("/market?of=annual:1398-12-29&rulebook=successor")
    assert "56.60%" in page.text
    assert (
        User(api, supervisor).open("/market?of=annual:1391-12-30&rulebook=successor").status == 200
    )
    outside = supervisor.get("/v1/market?reporting_date=1391-12-30&rulebook=successor")
    assert refusal(outside) == (422, "rulebook_not_for_period", "rulebook")


def test_adjustments_are_previewed_then_approved_as_a_stored_run(api, insurer, supervisor):
    day = {"reporting_date": "1400-12-29"}
    own = {"control_totals": totals_of(strained()), "factor_overrides.equities.value": 0.01}
    filed = file(insurer, strained(day | own))
    path, body = f"/v1/filings/{filed['id']}", {"adjustments": [SHORTFALL]}
    study = supervisor.calculate("impact-studies", day | {"after": "ir-69"})
    expected = insurer.calculate("solvency", strained(day | {RESERVE: 16_600}))["result"]["smr"]

    preview = ok(supervisor.post(f"{path}/preview", json=body))
    assert (preview["adjusted"]["smr"], codes(preview["warnings"])) == (expected, ["adjusted"])
    assert ok(supervisor.get(path)) == filed
    rejected = supervisor.post(f"{path}/reject", json=body | {"reason": "No."})
    assert refusal(rejected) == (422, "adjustments_not_allowed", "adjustments")
    decision = ok(supervisor.post(f"{path}/approve", json=body | {"reason": "Qualified."}))[
        "decision"
    ]

    run = ok(insurer.get(f"/v1/runs/{decision['adjusted_run']}"))
    assert (run["result"]["smr"], run["result"]["tied_out"]) == (expected, True)
    assert ok(insurer.post(f"/v1/runs/{run['id']}/replay"), 201)["agrees"]
    assert api.client("insurer").get(f"/v1/runs/{run['id']}").status_code == 404
    row = market(supervisor, "1400-12-29")[insurer.code]
    assert (row["smr"], row["level"], row["as_filed"]["level"]) == (expected, 4, 3)
    assert ok(insurer.get(f"/v1/insurers/{insurer.code}/history"))["rows"] == [row]
    assert ok(
        supervisor.post(f"/v1/runs/{study['id']}/replay", headers={"Prefer": "wait=60"}), 201
    )["agrees"]
    later = supervisor.calculate("impact-studies", day | {"after": "ir-69"})
    assert later["result"]["impacts"][0]["before"]["smr"] == expected

    receipt = Page(insurer.get(f"{path}/report").content)
    said = {
        filed["hash"],
        f"{filed['who']['name']} ({insurer.code})",
        "Approved",
        "Qualified.",
        SHORTFALL["reason"],
        "64.32%",
    }
    assert said <= set(receipt.texts)
    assert SHORTFALL["reason"] in Page(insurer.get(f"/v1/runs/{run['id']}/report").content).texts
    assert SHORTFALL["reason"] in User(api, insurer).open(f"/filings/{filed['id']}").text
    for form, start in (("pdf", b"%PDF"), ("xlsx", b"PK")):
        assert insurer.get(f"{path}/report?format={form}&lang=fa").content.startswith(start)

    findings = file(insurer, strained(day | own), note="Only the note changes.")["findings"]
    assert {"adjustments_not_carried", "jump_from_last_filing"} <= set(codes(findings))


@pytest.mark.parametrize(
    ("path", "amount", "warned"),
    [
        (RESERVE, 2000, set()),
        (RESERVE, 2_000_000, {"large_adjustment"}),
        ("assets.cash", 300_000, {"large_adjustment", "implausible_amount"}),
    ],
)
def test_what_an_adjustment_raises_stays_beside_the_approved_figure(
    api, insurer, supervisor, path, amount, warned
):
    address = f"/v1/filings/{file(insurer, strained({'reporting_date': '1400-12-29'}))['id']}"
    review = {"reason": "Qualified.", "adjustments": [SHORTFALL | {"path": path, "amount": amount}]}
    approved = ok(supervisor.post(f"{address}/approve", json=review))

    assert set(codes(approved["warnings"])) == warned
    assert ok(insurer.get(address))["warnings"] == approved["warnings"]
    receipt = Page(insurer.get(f"{address}/report").content)
    assert any("over half of the total assets" in each for each in receipt.texts) is bool(warned)


@pytest.mark.parametrize(
    ("day", "months", "found"),
    [
        ("1400-06-31", 12, ["months_unlike_date"]),
        ("1400-12-29", None, ["months_unlike_date"]),  # half of a year that began in Mehr
        ("1400-06-31", None, ["months_not_stated"]),
        ("1400-06-31", 6, []),
    ],
)
def test_an_interim_filing_of_twelve_months_is_warned_of(insurer, day, months, found):
    filed = file(insurer, sheet(283, day, months=months), period="interim")
    signed = ok(insurer.get(f"/v1/runs/{filed['solvency_run']}"))
    for notices in (filed["findings"] + filed["warnings"], signed["warnings"]):
        assert [code for code in codes(notices) if code.startswith("months")] == found


@pytest.mark.parametrize(
    ("changes", "code", "field"),
    [
        ({"path": "liabilities.claims"}, "unknown_item", "path"),
        ({"amount": -41_001}, "negative_amount", "amount"),
        ({"reason": " "}, "blank_text", "reason"),
    ],
)
def test_a_faulty_adjustment_decides_nothing(insurer, supervisor, changes, code, field):
    path = f"/v1/filings/{file(insurer)['id']}"
    body = {"reason": "So.", "adjustments": [SHORTFALL | changes]}
    assert refusal(supervisor.post(f"{path}/approve", json=body)) == (
        422,
        code,
        f"adjustments.0.{field}",
    )
    assert ok(insurer.get(path))["status"] == "pending"


def test_an_insurer_cannot_file_adjustments(insurer):
    reply = insurer.post("/v1/filings", json=filing(composite({"adjustments": [SHORTFALL]})))
    assert refusal(reply) == (422, "adjustments_not_allowed", "balance_sheet.adjustments")


def test_a_market_wide_stress(api, supervisor):
    day, scenarios = "1401-12-29", [{"equity_fall": 0.5}, {"claims_rise": 0.15}]
    sheets = [
        composite({"reporting_date": day}),
        strained({"reporting_date": day, "unit": "billion_toman"}),
    ]
    clients = [api.client("insurer") for _ in range(3)]
    alone = []
    for client, own in zip(clients, sheets, strict=False):
        file(client, own)
        alone.append(
            client.calculate("what-if", {"balance_sheet": own, "scenarios": scenarios})["result"]
        )
    ok(decide(supervisor, file(clients[2], sheet(1, day)), "reject"))

    run = supervisor.calculate(
        "market-stress-tests", {"reporting_date": day, "scenarios": scenarios}
    )

    for index, outcome in enumerate(run["result"]["scenarios"]):
        expected = [each["scenarios"][index] for each in reversed(alone)]
        assert [each["after"]["smr"] for each in outcome["insurers"]] == [
            e["smr"] for e in expected
        ]
        short = [
            max(Decimal(e["required_capital"]) - Decimal(e["available_capital"]), 0)
            for e in expected
        ]
        assert Decimal(outcome["total_shortfall"]) == 10 * short[0] + short[1]
        moves = [(move["before"], move["after"]) for move in outcome["moves"]]
        assert moves == [(1, expected[1]["level"]), (3, expected[0]["level"])]
    assert float(run["result"]["total_shortfall_before"]) == pytest.approx(47_138.74591)
    assert clients[0].code in supervisor.get(f"/v1/runs/{run['id']}/report").text


def test_races_have_one_winner_whatever_the_databases_default(api, insurer, supervisor):
    filed = together(*(partial(file, insurer, note=f"try {n}") for n in range(6)))
    assert sorted(each["version"] for each in filed) == [1, 2, 3, 4, 5, 6]

    for n in range(6):
        last = file(insurer, note=f"before {n}")
        correct = partial(file, insurer, note=f"after {n}")
        correction, reply = together(correct, partial(decide, supervisor, last, "approve"))
        if reply.status_code != 409:  # then the approval came first
            events = [
                (each["type"], each["subject"])
                for each in ok(insurer.get("/v1/events?limit=1000"))["items"]
            ]
            order = [("filing.approved", last["id"]), ("filing.filed", correction["id"])]
            assert [each for each in events if each in order] == order
