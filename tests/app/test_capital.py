"""The solvency, submission-check, what-if and template routes."""

import io

import openpyxl
import pytest

from app.balance_sheets import template
from core.capital import BalanceSheet, Declared
from tests.core.capital.helpers import IR69, composite, strained

ALM = {"base_factor": 0.313, "asset_duration": 2.04, "liability_duration": 1.38, "leverage": 0.473}


def test_the_rulebook_and_the_insurer_are_pinned(insurer):
    run = insurer.calculate("solvency", composite({"rulebook": None}))
    assert (run["request"]["rulebook"], run["request"]["insurer"]) == ("ir-69", insurer.code)
    assert (run["result"]["available_capital"], run["result"]["level"]) == ("76600", 1)


@pytest.mark.parametrize("path", ["solvency", "submission-checks", "what-if"])
def test_an_insurer_cannot_name_another(path, insurer, supervisor):
    sheet = composite({"insurer": "another"})
    body = sheet if path == "solvency" else {"balance_sheet": sheet}
    reply = insurer.post(f"/v1/{path}", json=body)
    assert (reply.status_code, reply.json()["field"].endswith("insurer")) == (403, True)
    supervisor.calculate(path, body)


def test_a_factor_comes_from_the_callers_own_run(api, insurer):
    factor = insurer.calculate("alm-factors", ALM)
    sheet = composite({"factor_overrides.equities.run_id": factor["id"]})
    (applied,) = insurer.calculate("solvency", sheet)["result"]["overrides"]
    assert (applied["run_id"], applied["factor"]) == (factor["id"], factor["result"]["factor"])
    reply = api.client("insurer").post("/v1/what-if", json={"balance_sheet": sheet})
    field = "balance_sheet.factor_overrides.equities.run_id"
    assert (reply.status_code, reply.json()["field"]) == (404, field)


@pytest.mark.parametrize(
    ("changes", "code", "field"),
    [
        ({"assets.cash": -1}, "negative_amount", "assets.cash"),
        ({"lines.fyre": {}}, "unknown_item", "lines.fyre"),
        ({"rulebook": "ir-110"}, "unknown_rulebook", "rulebook"),
        ({"lines": {}, "exposures": {}, "assets": {"cash": 1e6}}, "zero_required_capital", "lines"),
    ],
)
def test_refusals_are_422(changes, code, field, insurer):
    problem = insurer.post("/v1/solvency", json=composite(changes)).json()
    assert (problem["status"], problem["code"], problem["field"]) == (422, code, field)


def test_one_workbook_serves_all_three_routes(insurer):
    content = template(IR69, "fa", BalanceSheet(**strained()), Declared(level=2))

    def upload(path, **fields):
        reply = insurer.post(f"/v1/{path}", files={"file": ("a.xlsx", content)}, data=fields)
        assert reply.status_code == 201, reply.text
        return reply.json()

    solvency = upload("solvency")
    assert solvency["result"] == insurer.calculate("solvency", strained())["result"]
    assert [warning["code"] for warning in solvency["warnings"]] == ["declared_not_checked"]
    assert upload("submission-checks")["result"]["findings"][0]["code"] == "level_mismatch"
    shocked = upload("what-if", scenarios='[{"equity_fall": 0.5}]')["result"]
    assert shocked["scenarios"][0]["loss"] == "1800"


def test_the_template_downloads(insurer):
    reply = insurer.get("/v1/templates/balance-sheet", params={"lang": "fa"})
    assert "balance-sheet-ir-69-fa.xlsx" in reply.headers["content-disposition"]
    assert openpyxl.load_workbook(io.BytesIO(reply.content)).active["B10"].value == "موجودی نقد"
    assert insurer.get("/v1/templates/balance-sheet?rulebook=ir-1").status_code == 422
