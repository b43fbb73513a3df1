"""Filing, correcting and reviewing."""

import json
from functools import partial

import pytest
from sqlalchemy import text
from sqlalchemy.exc import IntegrityError

from app.balance_sheets import template
from app.examples import example_series
from core.capital import BalanceSheet, Declared
from tests.app.harness import running
from tests.app.supervised import (
    ALM,
    codes,
    decide,
    every,
    file,
    filing,
    ok,
    refusal,
    set_clock,
    together,
)
from tests.core.capital.helpers import IR69, composite, strained

CORRECTED = composite({"assets.cash": 4300})


@pytest.fixture(autouse=True)
def before_the_deadline(monkeypatch):
    set_clock(monkeypatch, "1404-03-10")


def versions(client):
    return [(each["version"], each["status"]) for each in every(client, "/v1/filings")]


def test_a_filing_is_checked_and_stored_with_its_runs(insurer, supervisor):
    declared = {"available_capital": 76600, "required_capital": 52447, "smr": 1.46, "level": 1}
    reply = insurer.post("/v1/filings", json=filing(declared=declared, note="Audited.\nSigned."))

    filed = ok(reply, 201)
    assert ok(supervisor.get(reply.headers["location"])) == filed
    assert (filed["insurer"], filed["status"], filed["version"]) == (insurer.code, "pending", 1)
    assert (filed["verdict"], filed["findings"], filed["days_late"]) == ("pass", [], 0)
    assert (filed["figures"]["available_capital"], filed["figures"]["level"]) == ("76600", 1)
    # Article 6: four months to file, and two to review.
    assert filed["due_date_jalali"] == "1404-04-31"
    assert filed["review_due_date_jalali"] == "1404-05-10"
    solvency = ok(supervisor.get(f"/v1/runs/{filed['solvency_run']}"))
    assert (
        solvency["result"]["smr"] == filed["figures"]["smr"] == pytest.approx(76600 / 52447, 1e-4)
    )
    for run in ("solvency_run", "check_run"):
        assert ok(supervisor.post(f"/v1/runs/{filed[run]}/replay"), 201)["agrees"] is True


@pytest.mark.parametrize(
    ("declared", "verdict", "found"),
    [({"smr": 146}, "fail", "figure_mismatch"), ({}, "warn", "nothing_declared")],
)
def test_a_faulty_declaration_is_filed_with_its_findings(insurer, declared, verdict, found):
    filed = file(insurer, declared=declared)

    assert (filed["verdict"], codes(filed["findings"])) == (verdict, [found])


def test_an_annual_filing_in_mid_year_is_a_finding(insurer):
    sheet = composite({"reporting_date": "1403-11-30"})

    assert codes(file(insurer, sheet)["findings"]) == ["months_not_stated", "unusual_year_end"]
    assert file(insurer, sheet | {"months": 12}, period="interim")["findings"] == []


def test_the_figures_that_count_ignore_an_override(insurer):
    honest = file(insurer, strained(), declared={})
    lowered = strained({"factor_overrides.motor_third_party_claims.value": 0.01})

    filed = file(insurer, lowered, declared={})

    assert filed["figures"] == honest["figures"]
    assert "nonstandard_factor" in codes(filed["findings"])


@pytest.mark.parametrize(
    ("body", "code", "field"),
    [
        (filing(tolerance={"money": 1e9}), "unknown_field", "tolerance"),
        (filing(period="weekly"), "invalid_field", "period"),
        (filing(note=" \n"), "blank_text", "note"),
        (filing(composite({"assets.gold": 1})), "unknown_item", "balance_sheet.assets.gold"),
        (filing(composite({"rulebook": "ir-0"})), "unknown_rulebook", "balance_sheet.rulebook"),
        *(
            (filing(composite({"reporting_date": day})), code, "balance_sheet.reporting_date")
            for day, code in [
                ("1403-12-29", "invalid_period_end"),  # 1403 is a leap year
                ("2299-12-31", "invalid_period_end"),
                ("1380-12-29", "unknown_rulebook"),
            ]
        ),
    ],
)
def test_a_refused_filing_names_its_field_and_leaves_nothing(insurer, body, code, field):
    assert refusal(insurer.post("/v1/filings", json=body)) == (422, code, field)
    assert every(insurer, "/v1/filings") == every(insurer, "/v1/runs") == []


def test_a_failure_at_the_last_step_leaves_no_run_behind(insurer, monkeypatch):
    monkeypatch.setattr("app.supervision.filings.record_event", None)

    assert insurer.post("/v1/filings", json=filing()).status_code == 500
    assert every(insurer, "/v1/filings") == every(insurer, "/v1/runs") == []


@pytest.mark.parametrize("language", ["en", "fa"])
def test_the_excel_template_files_as_json_does(api, insurer, language):
    workbook = template(IR69, language, BalanceSheet(**composite()), Declared(smr=1.9))
    form = {"period": "annual", "note": "حسابرسی‌شده"}

    filed = ok(insurer.post("/v1/filings", data=form, files={"file": workbook}), 201)

    assert filed["figures"] == file(api.client("insurer"))["figures"]
    assert (filed["note"], codes(filed["findings"])) == (form["note"], ["figure_mismatch"])
    again = insurer.post("/v1/filings", data=form, files={"file": workbook})
    assert ok(again, 201) == filed
    no_period = insurer.post("/v1/filings", files={"file": workbook})
    assert refusal(no_period) == (422, "missing_field", "period")


def test_a_csv_files_with_the_warnings_of_its_reading(insurer):
    rows = b"item,amount\ncash,900\nother_payables,n/a\nequities,1000\n"
    form = {"period": "interim", "unit": "rial", "reporting_date": "1403-06-31"}
    form["declared"] = json.dumps({"required_capital": 283})

    filed = ok(insurer.post("/v1/filings", data=form, files={"file": rows}), 201)

    assert filed["figures"]["smr"] == pytest.approx(900 / 283)
    assert "figure_mismatch" not in codes(filed["findings"])
    assert "missing_amount" in codes(filed["warnings"])
    assert filed["due_date"] is None


@pytest.mark.parametrize(("minute", "late"), [(29, 0), (30, 1)])
def test_the_deadline_ends_at_midnight_in_tehran(insurer, monkeypatch, minute, late):
    set_clock(monkeypatch, "1404-04-31", 20, minute)

    filed = file(insurer)

    assert (filed["days_late"], codes(filed["findings"])) == (late, ["filed_late"] * late)


def test_a_correction_after_the_deadline_is_not_late(insurer, monkeypatch):
    file(insurer)
    set_clock(monkeypatch, "1404-07-01")

    corrected = file(insurer, CORRECTED)

    assert (corrected["days_late"], corrected["verdict"]) == (0, "pass")
    assert corrected["review_due_date_jalali"] == "1404-09-01"


def test_a_version_sent_before_the_period_ends_does_not_meet_the_deadline(insurer, monkeypatch):
    set_clock(monkeypatch, "1403-10-01")
    assert codes(file(insurer)["findings"]) == ["filed_early"]

    set_clock(monkeypatch, "1404-05-02")
    assert file(insurer, CORRECTED)["days_late"] == 2


def test_jumps_are_from_the_last_filing_that_stands(insurer, supervisor):
    def jumps(note):
        found = file(insurer, note=note)["findings"]
        return {each["field"] for each in found if each["code"] == "jump_from_last_filing"}

    file(insurer, composite({"reporting_date": "1402-12-29"}))
    assert jumps("after a like year") == set()

    interim = file(insurer, strained({"reporting_date": "1403-06-31"}), period="interim")
    assert {"declared.smr", "declared.available_capital"} <= jumps("after a bad half-year")

    ok(decide(supervisor, interim, "reject"))
    assert jumps("after that was rejected") == set()


def test_a_correction_supersedes_and_the_old_version_stays_readable(insurer, supervisor):
    rejected = ok(decide(supervisor, file(insurer), "reject"))

    second = file(insurer, CORRECTED, supersedes=rejected["id"])

    assert (second["supersedes"], second["decision"]) == (rejected["id"], None)
    old = ok(insurer.get(f"/v1/filings/{rejected['id']}"))
    assert old == rejected | {"status": "superseded", "superseded_by": second["id"]}
    assert versions(insurer) == [(2, "pending"), (1, "superseded")]
    stale = insurer.post("/v1/filings", json=filing(note="third", supersedes=rejected["id"]))
    assert refusal(stale) == (409, "not_current_filing", "supersedes")


def test_annual_and_interim_filings_of_one_date_are_apart(insurer):
    file(insurer, period="interim")
    file(insurer)

    assert versions(insurer) == [(1, "pending"), (1, "pending")]
    assert len(every(insurer, "/v1/filings", period="interim", reporting_date="1403/12/30")) == 1
    assert every(insurer, "/v1/filings", status="approved") == []


def test_a_decision_is_final_and_a_superseded_version_gets_none(insurer, supervisor):
    first, second = file(insurer), file(insurer, CORRECTED)

    assert refusal(decide(supervisor, first, "approve"))[:2] == (409, "filing_superseded")
    no_reason = supervisor.post(f"/v1/filings/{second['id']}/approve", json={})
    assert refusal(no_reason) == (422, "missing_field", "reason")
    approved = ok(decide(supervisor, second, "approve"))
    assert (approved["status"], approved["decision"]["key_id"]) == (
        "approved",
        str(supervisor.key.id),
    )
    assert refusal(decide(supervisor, second, "reject"))[:2] == (409, "filing_decided")
    trail = every(supervisor, "/v1/audit", subject=second["id"])
    assert [(entry["action"], entry["actor"]) for entry in trail] == [
        ("filing.approved", "supervisor"),
        ("filing.filed", f"insurer:{insurer.code}"),
    ]


def test_of_reviewers_at_once_one_decides(api, insurer, supervisor):
    filed = file(insurer)
    reviews = [
        partial(decide, api.client("supervisor"), filed, v) for v in ["approve", "reject"] * 4
    ]

    replies = together(*reviews)

    assert sorted(reply.status_code for reply in replies) == [200] + [409] * 7
    (winner,) = [reply.json() for reply in replies if reply.status_code == 200]
    assert ok(insurer.get(f"/v1/filings/{filed['id']}")) == winner
    actions = [each["action"] for each in every(supervisor, "/v1/audit", subject=filed["id"])]
    assert len([each for each in actions if each != "filing.read"]) == 2


@pytest.mark.parametrize("headers", [{}, {"Idempotency-Key": "annual-1403"}])
def test_retries_at_once_file_once(insurer, headers):
    send = partial(insurer.post, "/v1/filings", json=filing(), headers=headers)

    replies = together(*[send] * 16)

    assert len({ok(reply, 201)["id"] for reply in replies}) == 1
    assert versions(insurer) == [(1, "pending")]
    assert len(every(insurer, "/v1/runs")) == 2


def test_corrections_at_once_form_one_chain(insurer):
    filed = together(*(partial(file, insurer, note=f"try {n}") for n in range(8)))

    chain = sorted(filed, key=lambda each: each["version"])
    assert [each["version"] for each in chain] == list(range(1, 9))
    assert [each["supersedes"] for each in chain] == [None] + [each["id"] for each in chain[:-1]]


def test_the_same_filing_in_another_spelling_is_a_retry(insurer):
    sheet = composite({"reporting_date": "2025-03-20", "insurer": insurer.code})
    sheet["assets"] = {code: f"{amount:,}.0" for code, amount in reversed(sheet["assets"].items())}

    assert file(insurer) == file(insurer, sheet)


def test_a_late_retry_does_not_undo_a_correction(api, insurer):
    key = {"Idempotency-Key": "one"}
    first = ok(insurer.post("/v1/filings", json=filing(), headers=key), 201)
    second = file(insurer, CORRECTED)

    assert ok(insurer.post("/v1/filings", json=filing(), headers=key), 201)["id"] == first["id"]
    assert refusal(insurer.post("/v1/filings", json=filing()))[:2] == (409, "filing_superseded")
    reused = insurer.post("/v1/filings", json=filing(CORRECTED), headers=key)
    assert refusal(reused)[:2] == (422, "idempotency_key_reused")
    assert file(insurer, supersedes=second["id"])["version"] == 3
    other = api.client("insurer")
    assert ok(other.post("/v1/filings", json=filing(), headers=key), 201)["insurer"] == other.code


def test_another_insurer_sees_nothing_of_a_filing(api, insurer):
    filed, other = file(insurer), api.client("insurer")

    for path in (f"filings/{filed['id']}", f"runs/{filed['check_run']}", "filings/nonsense"):
        assert other.get(f"/v1/{path}").status_code == 404
    assert other.get(f"/v1/insurers/{insurer.code}/history").status_code == 404
    assert every(other, "/v1/filings", insurer=insurer.code) == []
    assert filed["id"] not in str(every(other, "/v1/events"))
    in_its_name = other.post("/v1/filings", json=filing(composite({"insurer": insurer.code})))
    assert refusal(in_its_name) == (403, "forbidden", "balance_sheet.insurer")


def test_supervisors_see_all_that_a_filing_read_and_no_more(insurer, supervisor, admin):
    series = ok(insurer.post("/v1/series", json=example_series()), 201)["id"]
    calibration = {"series": {"id": series.upper()}, "method": {"type": "normal"}}
    factor = insurer.calculate("risk-factors", calibration)["id"]
    unused = insurer.calculate("alm-factors", ALM)["id"]

    def statuses(client):
        paths = (f"series/{series}", f"runs/{factor}", f"runs/{unused}")
        return [client.get(f"/v1/{path}").status_code for path in paths]

    assert statuses(supervisor) == [404, 404, 404]
    file(insurer, composite({"factor_overrides.equities.run_id": factor}))
    assert statuses(supervisor) == [200, 200, 404]
    assert statuses(admin) == [404, 404, 404]


@pytest.mark.parametrize("table", ["filings", "decisions", "events"])
@pytest.mark.parametrize("change", ["DELETE FROM {}", "TRUNCATE {} CASCADE", "UPDATE {} SET {}"])
def test_the_database_refuses_to_change_the_record(api, table, change):
    setting = "reason = ''" if table == "decisions" else "insurer = insurer"

    with pytest.raises(IntegrityError, match="never changes"), api.service.engine.begin() as db:
        db.execute(text(change.format(table, setting)))


def test_in_try_out_mode_the_sheet_names_the_insurer(new_database):
    with running(new_database(), try_out=True) as api:
        operator = api.client()
        for name in (None, "بیمهٔ ساختگی"):
            reply = operator.post("/v1/filings", json=filing(composite({"insurer": name})))
            assert refusal(reply) == (422, "insurer_code_needed", "balance_sheet.insurer")

        filed = file(operator, composite({"insurer": "newcomer"}))

        assert (filed["insurer"], filed["filed_by"]) == ("newcomer", "operator")
        ok(decide(operator, filed, "approve"))
        (row,) = ok(operator.get("/v1/market"))["rows"]
        assert (row["insurer"], row["status"]) == ("newcomer", "approved")
