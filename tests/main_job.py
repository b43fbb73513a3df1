"""The main job over HTTP, for a server started in any way."""

import math

import pytest

from tests.app.harness import WAIT

METHODS = [{"type": name} for name in ("normal", "historical", "ewma", "garch")]
ALM = {
    "asset_duration": {"rate": 0.59, "growth": 0.1},
    "life": {"liability_duration": 5.43, "leverage": 0.154},
    "non_life": {
        "liability_duration": {"rate": 0.2, "cash_flows": [{"time": 1.656, "amount": 100}]},
        "leverage": 0.473,
    },
}


def do_main_job(client, prices, sheet):
    """From a price file and the composite insurer to its ratio. Gives the series and the runs."""
    runs = []

    def calculate(path, body):
        reply = client.post(f"/v1/{path}", json=body, headers=WAIT)
        assert (reply.status_code, reply.json()["status"]) == (201, "succeeded"), reply.text
        runs.append(reply.json())
        return reply.json()["result"]

    uploaded = client.post("/v1/series", files={"file": (prices.name, prices.read_bytes())}).json()
    assert uploaded["frequency"] == "daily"
    series = {"id": uploaded["id"]}

    for method in METHODS:
        result = calculate("var", {"series": series, "method": method, "confidence": [0.95, 0.99]})
        usual, rare = result["estimates"]
        assert 0 < usual["var"] < rare["var"] < rare["es"] < 0.2

    study = {"series": series, "methods": METHODS, "confidence": [0.99], "window": 1000}
    for row in calculate("backtests", study)["rows"]:
        assert row["observations"] == uploaded["observations"] - 1001
        counts = {name: row[name] for name in ("confidence", "exceptions", "observations")}
        assert calculate("coverage-tests", counts)["kupiec"] == row["kupiec"]

    factor = calculate("risk-factors", {"series": series, "alm": ALM})["factor"]
    life = factor * math.sqrt(1 / 0.49 - 0.154 * 5.43)
    non_life = factor * math.sqrt(1 / 0.49 - 0.473 * 1.656 / 1.2)
    calibrated = sheet | {
        "factor_overrides": {"equities": {"run_id": runs[-1]["id"]}},
        "equities_backing": {"life": 20_000, "non_life": 30_000},
    }

    standard = calculate("solvency", sheet)
    assert (standard["smr"], standard["level"]) == (pytest.approx(1.460512149359045, 1e-9), 1)
    equities = 20_000 * life + 30_000 * non_life + 8_000 * factor
    market = float(calculate("solvency", calibrated)["charges"]["market"])
    assert market == pytest.approx(math.hypot(equities, 24_000 * 0.026), 1e-9)
    return uploaded, runs
