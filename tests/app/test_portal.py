"""The market table, histories and their exports."""

import csv
import io
from datetime import datetime
from decimal import Decimal

import openpyxl
import pytest

from benchmarks.supervision import add_history, explain, file_for
from tests.app.harness import running
from tests.app.supervised import decide, every, file, ok, refusal, set_clock
from tests.core.capital.helpers import bare

FORMULA = '=HYPERLINK("x","y")'


def sheet(smr, day="1403-12-30", unit="billion_rial"):
    """Equities of 1,000 alone need 283 of capital, so the cash sets the ratio."""
    amounts = {"assets.cash": str(283 * Decimal(smr)), "exposures.equities": 1000}
    return bare({"reporting_date": day, "unit": unit} | amounts)


@pytest.fixture(scope="module")
def portal(new_database):
    """A supervisor's client, on a market of seven insurers."""
    with running(new_database()) as api, pytest.MonkeyPatch.context() as patch:
        supervisor, admin = api.client("supervisor"), api.client("admin")
        names = ("falling", "edge", "refused", "tardy", "silent", "wound-up", "merged")
        falling, edge, refused, tardy, _, _, merged = (api.client("insurer", n) for n in names)
        set_clock(patch, "1404-03-01")
        file(falling, sheet("1.5", "1402-12-29"))
        decide(supervisor, file(falling, sheet("9", "1403-06-31"), period="interim"), "reject")
        file(falling, sheet("2"))
        decide(supervisor, file(falling, sheet("0.6"), note=FORMULA), "approve")
        file(edge, sheet("0.99996", unit="million_toman"), note="<r><t>x</t></r>")
        decide(supervisor, file(refused, sheet("3"), note="\t@SUM(1)"), "reject")
        decide(supervisor, file(merged, sheet("1.2")), "approve")
        file(edge, sheet("1", "1403-12-30"), period="interim")
        file(edge, sheet("1", "1410-12-29"))
        set_clock(patch, "1404-05-03")
        file(tardy, sheet("1.1"))
        for code in ("wound-up", "merged"):
            admin.patch(f"/v1/insurers/{code}", json={"active": False})
        admin.patch("/v1/insurers/falling", json={"name": "-1+1", "name_fa": "بیمهٔ ساختگی"})
        set_clock(patch, "1404-05-10")
        supervisor.api = api
        yield supervisor


def test_the_market_table(portal):
    market = ok(portal.get("/v1/market"))

    assert (market["reporting_date"], market["due_date_jalali"]) == ("2025-03-20", "1404-04-31")
    shown = ("insurer", "status", "smr", "level", "days_late", "review_overdue")
    assert [tuple(row[name] for name in shown) for row in market["rows"]] == [
        ("falling", "approved", 0.6, 3, 0, False),
        ("edge", "pending", 0.99996, 2, 0, True),
        ("tardy", "pending", 1.1, 1, 3, False),
        ("merged", "approved", 1.2, 1, 0, False),
        ("refused", "rejected", None, None, 0, False),
        ("silent", "not_filed", None, None, 10, False),
    ]
    assert market["statuses"] == {"not_filed": 1, "pending": 2, "approved": 2, "rejected": 1}
    assert [tuple(each.values()) for each in market["levels"]] == [(1, 2), (2, 1), (3, 1)]


def test_the_change_passes_over_corrected_and_rejected_filings(portal):
    falling, edge, *_ = ok(portal.get("/v1/market"))["rows"]

    change = falling["change"]
    assert (change["since_date_jalali"], change["level"]) == ("1402-12-29", 2)
    assert change["smr"] == pytest.approx(0.6 - 1.5)
    assert (falling["filing"]["version"], edge["change"]) == (2, None)


def test_amounts_come_in_one_unit(portal):
    falling, edge, *_ = ok(portal.get("/v1/market", params={"unit": "million_rial"}))["rows"]

    assert (falling["required_capital"], edge["required_capital"]) == ("283000", "2830")


def test_a_period_with_no_filings_lists_everyone_as_missing(portal):
    query = {"period": "interim", "reporting_date": "1403-09-30"}

    rows = ok(portal.get("/v1/market", params=query))["rows"]

    assert [(row["status"], row["days_late"]) for row in rows] == [("not_filed", 0)] * 5


def test_a_date_that_ends_no_period_is_refused_with_the_one_meant(portal):
    reply = portal.get("/v1/market", params={"reporting_date": "1404-01-01"})

    assert refusal(reply) == (422, "invalid_period_end", "reporting_date")
    assert "1403/12/30" in reply.json()["detail"]


def test_the_list_of_periods(portal):
    shown = ("reporting_date_jalali", "period", "filed", "pending", "approved", "rejected")

    assert [tuple(each[name] for name in shown) for each in every(portal, "/v1/periods")] == [
        ("1410-12-29", "annual", 1, 1, 0, 0),
        ("1403-12-30", "annual", 5, 2, 2, 1),
        ("1403-12-30", "interim", 1, 1, 0, 0),
        ("1403-06-31", "interim", 1, 0, 0, 1),
        ("1402-12-29", "annual", 1, 1, 0, 0),
    ]
    assert refusal(portal.get("/v1/periods?cursor=x")) == (422, "invalid_cursor", "cursor")


def test_an_insurers_history(portal):
    history = ok(portal.get("/v1/insurers/falling/history"))

    assert [(row["smr"], row["status"], bool(row["change"])) for row in history["rows"]] == [
        (0.6, "approved", True),
        (None, "rejected", False),
        (1.5, "pending", False),
    ]
    assert (
        ok(portal.api.client("insurer", "falling").get("/v1/insurers/falling/history")) == history
    )
    assert ok(portal.get("/v1/insurers/silent/history"))["rows"] == []
    assert portal.get("/v1/insurers/nobody/history").status_code == 404


def csv_rows(reply):
    assert reply.content.startswith(b"\xef\xbb\xbf")
    return list(csv.DictReader(io.StringIO(reply.content.decode("utf-8-sig"))))


def test_a_csv_has_exact_figures_and_no_formula(portal):
    reply = portal.get("/v1/market/export")

    falling, edge, _, _, refused, silent = csv_rows(reply)
    assert "Market-solvency_Annual_1403-12-30.csv" in reply.headers["content-disposition"]
    assert (falling["name"], falling["note"]) == ("'-1+1", f"'{FORMULA}")
    assert refused["note"] == "'\t@SUM(1)"
    assert (falling["smr_change"], edge["smr"]) == ("-0.9", "0.99996")
    assert (edge["available_capital"], edge["unit"]) == ("2.8298868", "billion_rial")
    assert (silent["smr"], silent["due_date_jalali"]) == ("", "1404-04-31")


def test_a_history_exports_each_period(portal):
    rows = csv_rows(portal.get("/v1/insurers/falling/history/export", params={"lang": "fa"}))

    assert [(row["period"], row["reporting_date"]) for row in rows] == [
        ("annual", "2025-03-20"),
        ("interim", "2024-09-21"),
        ("annual", "2024-03-19"),
    ]
    assert rows[0]["name"] == "بیمهٔ ساختگی"


def test_a_workbook_keeps_text_as_text_and_never_rounds_a_ratio_up(portal):
    def page(lang):
        reply = portal.get("/v1/market/export", params={"format": "xlsx", "lang": lang})
        return openpyxl.load_workbook(io.BytesIO(reply.content)).active

    header, *rows = (english := page("en")).values
    falling, edge, *_ = (dict(zip(header, row, strict=True)) for row in rows)

    assert "f" not in {cell.data_type for row in english for cell in row}
    assert (falling["Insurer's note"], edge["Insurer's note"]) == (FORMULA, "<r><t>x</t></r>")
    assert (edge["Solvency margin ratio"], edge["Level"]) == (0.9999, 2)
    assert (falling["Required capital"], falling["Reporting date"]) == (283, datetime(2025, 3, 20))
    persian = page("fa")
    assert persian.sheet_view.rightToLeft
    assert {"بیمهٔ ساختگی", "تأییدشده"} <= {cell.value for cell in persian[2]}


def test_the_market_table_reads_no_more_as_the_history_grows(new_database):
    with running(new_database()) as api:
        file_for(api.service, 30)
        pages = []
        for first, last in ((1, 19), (20, 99)):
            add_history(api.service, first, last)
            plan = explain(api.service)
            pages.append(plan["Shared Hit Blocks"] + plan["Shared Read Blocks"])
    assert pages[1] < 2 * pages[0]
