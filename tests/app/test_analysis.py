"""Diagnostics, calendar effects, performance and portfolios, over HTTP."""

import pytest

from app.examples import example_series
from tests.core.series.helpers import noise, prices_of


def inline(seed, count=300, **fields):
    series = prices_of(noise(count, seed) + 0.001 * seed)
    return {"values": series.values.tolist(), "dates": series.dates.astype(str).tolist(), **fields}


def test_diagnostics_of_a_stored_series_by_jalali_month(insurer):
    stored = insurer.post("/v1/series", json=example_series(2000)).json()
    series = {"id": stored["id"], "resample": {"to": "month"}}
    result = insurer.calculate("diagnostics", {"series": series})["result"]
    assert (result["frequency"], result["periods_per_year"]) == ("monthly", 12)
    assert result["last_date"] == stored["last_date"]
    assert result["adf"]["conclusion"]["fa"] and result["advice"]


def test_calendar_effects_by_the_papers_egarch(insurer):
    result = insurer.calculate("calendar-effects", {"series": example_series(800)})["result"]
    assert result["trading_week"] == ["saturday", "sunday", "monday", "tuesday", "wednesday"]
    assert len(result["regressions"]) == 3
    assert all("EGARCH" in row["backtest"]["label"] for row in result["adjustments"])
    assert len(result["adjustments"]) == 4


def test_performance_ranks_a_portfolio_among_its_holdings(insurer):
    shares = [inline(1, name="<b>One</b>"), inline(5, name="فولاد")]
    both = {
        "holdings": [{"series": share} for share in shares],
        "name": "Both",
        "aggregation": "log_sum",
    }
    rows = insurer.calculate("performance", {"series": [*shares, both]})["result"]["rows"]
    assert [row["name"] for row in rows] == ["<b>One</b>", "فولاد", "Both"]
    assert [row["sharpe_rank"] for row in rows] == [3, 1, 2]
    assert rows[2]["mean"] == pytest.approx((rows[0]["mean"] + rows[1]["mean"]) / 2)


@pytest.mark.parametrize("method", ["normal", "ewma", "historical"])
def test_a_portfolios_var_is_divided_among_its_holdings(insurer, method):
    holdings = [{"series": inline(seed), "value": 10**seed, "name": f"S{seed}"} for seed in (1, 2)]
    body = {"series": {"holdings": holdings}, "method": {"type": method}}
    (estimate,) = insurer.calculate("var", body)["result"]["estimates"]
    small, large = estimate["contributions"]
    assert (small["name"], small["weight"]) == ("S1", pytest.approx(1 / 11))
    assert small["contribution"] + large["contribution"] == pytest.approx(estimate["var"])
    assert large["share"] > 0.9


@pytest.mark.parametrize(
    ("path", "body", "code", "field"),
    [
        (
            "diagnostics",
            {"series": {"values": noise(99).tolist()}},
            "returns_as_prices",
            "series.kind",
        ),
        ("diagnostics", {"series": {"holdings": []}}, "portfolio_empty", "series.holdings"),
        ("calendar-effects", {"series": inline(1, dates=[])}, "dates_needed", "series"),
        ("calendar-effects", {"series": inline(1), "window": 300}, "window_too_long", "window"),
        ("performance", {"series": []}, "nothing_to_rank", "series"),
        ("performance", {"series": [inline(1), inline(2, 9)]}, "series_too_short", "series.1"),
    ],
)
def test_refusals_come_at_once_and_name_the_field(insurer, path, body, code, field):
    reply = insurer.post(f"/v1/{path}", json=body)
    assert (reply.status_code, reply.json()["code"], reply.json()["field"]) == (422, code, field)
