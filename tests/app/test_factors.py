"""Factor runs over HTTP, and their way into a solvency run."""

from decimal import Decimal

import pytest

from app.examples import example_balance_sheet, example_series
from app.runs.registry import KINDS

ALM = {
    "asset_duration": {"rate": 0.6, "growth": 0.1},
    "life": {"liability_duration": 5.43, "leverage": 0.154},
    "non_life": {
        "liability_duration": {"rate": 0.2, "cash_flows": [{"time": 1.2, "amount": "500"}]},
        "leverage": 0.473,
    },
}


def equities_row(client, override, **fields):
    sheet = example_balance_sheet() | {"factor_overrides": {"equities": override}} | fields
    run = client.calculate("solvency", sheet)
    rows = (row for risk in run["result"]["risks"] for row in risk["rows"])
    return next(row for row in rows if row["code"] == "equities"), run["warnings"]


def test_a_risk_factor_feeds_a_solvency_run_with_its_warnings(insurer):
    body = {"series": example_series(300), "method": {"type": "normal"}, "alm": ALM}
    run = insurer.calculate("risk-factors", body)
    result = run["result"]
    assert (result["rulebook"]["factor"], result["rulebook"]["asset"]) == (0.283, "equities")
    assert run["request"]["rulebook"] == result["rulebook"]["id"]
    assert result["alm"]["non_life"]["duration_gap"] == pytest.approx(2 - 0.473)

    row, warnings = equities_row(insurer, {"run_id": run["id"]})
    assert float(row["factor"]) == pytest.approx(result["factor"])
    assert "factor_not_validated" in [warning["code"] for warning in warnings]
    row, _ = equities_row(insurer, {"run_id": run["id"], "select": "weekly"})
    assert float(row["factor"]) == pytest.approx(result["horizon_check"]["weekly"]["factor"])

    whole = str(Decimal(row["exposure"]))
    row, _ = equities_row(insurer, {"run_id": run["id"]}, equities_backing={"life": whole})
    assert float(row["factor"]) == pytest.approx(result["alm"]["life"]["factor"])


@pytest.mark.parametrize(
    ("said", "asset"),
    [
        ({}, "equities"),
        ({"asset": "real_estate"}, "real_estate"),
        ({"series_type": "property"}, "real_estate"),
    ],
)
def test_a_factor_that_is_used_for_another_asset_is_warned_of(supervisor, said, asset):
    body = {"series": example_series(300), "method": {"type": "normal"}} | said
    run = supervisor.calculate("risk-factors", body)
    for name in ("equities", "real_estate"):
        factors = {name: {"run_id": run["id"]}}
        sheet = example_balance_sheet() | {"factor_overrides": factors}
        terms = {"id": f"{asset}-{name}".replace("_", "-"), "version": "1", "factors": factors}
        derivation = terms | {"effective_from": "1405-01-01"}
        for reply in (
            supervisor.calculate("solvency", sheet),
            supervisor.post("/v1/rulebooks/ir-69/derive", json=derivation).json(),
        ):
            found = [each for each in reply["warnings"] if each["code"] == "factor_of_other_asset"]
            assert [each["weight"] for each in found] == ["serious"] * (name != asset)


def test_undated_property_prices_are_compared_with_the_real_estate_factor(insurer):
    series = {"values": example_series(60)["values"], "periods_per_year": 12}
    result = insurer.calculate("risk-factors", {"series": series, "asset": "real_estate"})["result"]
    assert result["rulebook"]["ratio"] == pytest.approx(result["factor"] / 0.026)
    assert result["verdict"] != "passed"


def test_a_stressed_factor_feeds_a_solvency_run(insurer):
    run = insurer.calculate("stress-tests", KINDS["stress_test"].example())
    result = run["result"]
    row, _ = equities_row(insurer, {"run_id": run["id"]})
    assert float(row["factor"]) == pytest.approx(min(result["factor"], 1))
    row, _ = equities_row(insurer, {"run_id": run["id"], "select": "baseline"})
    assert float(row["factor"]) == pytest.approx(result["baseline"]["factor"])
    assert result["baseline"]["factor"] < result["factor"]


def test_a_bank_rate_that_stands_still_is_no_stale_price(insurer):
    body = KINDS["stress_test"].example() | {"scenarios": [], "random_scenarios": 0}
    rate = body["series"] | {"values": [0.15] * 20 + [0.18] * 30 + [0.22] * 40}
    body["macro"] = [{"name": "bank_rate", "series": rate}]
    run = insurer.calculate("stress-tests", body)
    assert "macro.0.series" not in [warning["field"] for warning in run["warnings"]]


SHORT = {"values": [100, 101, 99, 102], "periods_per_year": 12}


@pytest.mark.parametrize(
    ("path", "body", "code", "field"),
    [
        ("alm-factors", {"base_factor": 31.3, **ALM}, "fraction_too_large", "base_factor"),
        (
            "alm-factors",
            ALM | {"base_factor": 0.3, "asset_duration": {"rate": 0.2, "growth": 0.3}},
            "invalid_duration",
            "asset_duration.growth",
        ),
        ("risk-factors", {"series": SHORT}, "series_too_short", "series"),
        ("risk-factors", {"series": SHORT, "rulebook": "none"}, "unknown_rulebook", "rulebook"),
        (
            "stress-tests",
            {"series": SHORT, "macro": [{"name": "cpi", "series": SHORT}]},
            "too_many_parameters",
            "macro",
        ),
    ],
)
def test_what_can_be_told_at_once_is_refused_at_once(insurer, path, body, code, field):
    reply = insurer.post(f"/v1/{path}", json=body)
    assert (reply.status_code, reply.json()["code"], reply.json()["field"]) == (422, code, field)
