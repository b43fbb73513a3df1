"""Reports on series, beyond each kind's example."""

import csv
import math

import numpy as np
import pytest

from app.calculations.blocks import coverage
from app.examples import example_path, example_series
from app.reports.blocks import Bars, Plot
from app.reports.download import RENDERERS
from app.reports.html import fragment
from app.runs.registry import KINDS
from core.backtest import BacktestRow
from tests.app.report_readers import Page, run_and_report, workbook

QUICK = {
    "candidates": [{"type": "normal"}, {"type": "ewma"}],
    "paths": 1000,
    "bootstrap_samples": 50,
}
RESERVES = {"asset_duration": 2.04, "life": {"liability_duration": 5.43, "leverage": 0.154}}


def charts(report):
    blocks = (block for section in report.sections for block in section.content)
    return {block.title.en: block for block in blocks if isinstance(block, Bars | Plot)}


def rendered(report):
    """The English page, once every format has been seen to render."""
    assert RENDERERS["pdf"](report, "fa").startswith(b"%PDF")
    assert workbook(RENDERERS["xlsx"](report, "fa")).sheetnames[0] == "خلاصه"
    return Page(fragment(report, "en"))


def portfolio():
    index = example_series(400)
    geared = index | {"values": [round(value**1.5) for value in index["values"]]}
    return {"holdings": [{"series": index, "name": "فولاد"}, {"series": geared, "name": "Geared"}]}


def test_the_risk_factor_report_draws_the_result():
    body = {"series": example_series(1200), "alm": RESERVES, **QUICK}
    run, report = run_and_report("risk_factor", body)
    result, drawn, page = run.result, charts(report), rendered(report)
    winner = next(each for each in result["league"] if each["chosen"])["backtest"]

    assert page.after("One-year risk factor") == f"{result['factor']:.2%}"
    assert page.texts.index("Recommended for capital") < page.texts.index("One-year risk factor")
    assert page.after("Recommended for capital") == f"{result['recommended']['factor']:.2%}"
    record = result["year_record"]
    falls, blend, *_ = drawn["The factor, and the fall that followed"].traces
    assert list(falls.y) == [max(fall, 0) for fall in record["falls"] if fall is not None]
    assert list(blend.y) == record["bases"]["through_the_cycle"]["factors"]
    assert page.after("Independent years") == str(record["independent_years"])
    assert {"League table", "Life reserves", "Jarque-Bera", "Validated by"} <= set(page.texts)
    assert page.attributes.count(("class", "report-wide")) == 5
    returns, var, marks = drawn["Returns against VaR"].traces
    below = [(x, y) for x, y, limit in zip(returns.x, returns.y, var.y, strict=True) if y < limit]
    assert list(zip(marks.x, marks.y, strict=True)) == below
    assert len(below) == winner["exceptions"] > 0
    assert list(drawn["Conditional volatility"].traces[0].y) == result["volatility"]["values"]
    bases = drawn["Horizon check: the factor on each basis"]
    assert [bar.figure.value for bar in bases.bars if bar.style == "strong"] == [result["factor"]]
    assert bases.rules[1].figure.value == 0.283
    book = workbook(RENDERERS["xlsx"](report, "en"))
    assert sum(len(sheet._charts) for sheet in book) == 5


def test_a_short_undated_series_is_reported_as_untested():
    rows = list(csv.DictReader(example_path("macro_monthly.csv").read_text().splitlines()))
    series = {"values": [float(row["index"]) for row in rows[:26]], "periods_per_year": 12}
    page = rendered(run_and_report("risk_factor", {"series": series, **QUICK})[1])

    assert page.after("Backtest of one period's VaR") == "Too short to tell"
    assert "The series is too short for a backtest." in page.texts
    assert page.after("One-year record of this run's basis") == "Not tested over a year"


def test_a_rejected_es_is_no_plain_pass_and_a_failed_method_is_not_among_the_best():
    values = np.random.default_rng(1).normal(0, 0.01, 1_500)
    values[550::100] = -np.linspace(0.05, 0.07, 10)
    methods = [{"type": "normal"}, {"type": "ewma", "decay": 0.7}]
    series = {"values": values.tolist(), "kind": "log_returns", "periods_per_year": 250}
    body = {"series": series, "candidates": methods, "window": 500}
    run, report = run_and_report("risk_factor", QUICK | body)
    page, failed = Page(fragment(report, "en")), run.result["league"][1]["backtest"]

    assert run.result["verdict"] == "passed" and "Passed" not in page.texts
    assert page.after("Backtest of one period's VaR") == "VaR passed, ES rejected"
    assert "expected_shortfall_rejected" in {warning.code for warning in run.summary.warnings}
    row = BacktestRow.model_validate(failed | {"in_confidence_set": True})
    assert not row.passed and coverage.in_set(row).en == "No"


def test_var_shows_money_horizons_the_tail_and_each_holding():
    body = {"series": portfolio(), "method": {"type": "gpd"}, "horizon": [1, 10]}
    run, report = run_and_report("var", body | {"exposure": 58_000, "unit": "billion_rial"})
    page, ten_days = rendered(report), run.result["estimates"][1]

    assert f"{ten_days['var']:.3%}" in page.texts
    assert f"{58_000 * -math.expm1(-ten_days['var']):,.2f}" in page.texts
    assert {"Square root of time (approximate)", "Generalised Pareto tail", "فولاد"} <= {
        *page.texts
    }


def test_a_fit_shows_its_search_simulation_and_cross_check():
    search = {"types": ["garch"], "distributions": ["normal", "t"], "ar": [0], "ma": [0]}
    body = {"series": example_series(), "select": search, "simulation": {"paths": 1000}}
    run, report = run_and_report("fit", body | {"cross_check": True, "horizon": 40})
    page, result = rendered(report), run.result

    assert page.after("Next period's volatility") == f"{result['next_volatility']:.3%}"
    assert {each["label"] for each in result["ranking"]} <= set(page.texts)
    assert page.after("The two engines agree") == "Yes"
    assert "Of 1,000 paths, 0 exploded" in page.text
    assert "The first 30 of 40 are shown" in page.text


def test_a_portfolio_s_diagnostics_list_its_holdings():
    page = rendered(run_and_report("diagnostics", {"series": portfolio()})[1])
    assert (page.after("فولاد"), page.after("Geared")) == ("50.00%", "50.00%")


def test_a_backtest_with_forecasts_draws_each_leader():
    run, report = run_and_report(
        "backtest", KINDS["backtest"].example() | {"include_forecasts": True}
    )
    leaders = [run.result["rows"][league["order"][0]] for league in run.result["leagues"]]

    assert rendered(report).attributes.count(("class", "report-wide")) == 2
    marked = [len(plot.traces[2].x) for plot in charts(report).values()]
    assert marked == [row["exceptions"] for row in leaders]


@pytest.mark.parametrize(("worst", "marked"), [(-0.03, [2]), (-0.02, [])])
def test_a_user_s_own_var_is_drawn_with_its_exceptions(worst, marked):
    body = {"confidence": 0.99, "returns": [0.01, worst, 0, 0.005], "var": [0.02] * 4}
    run, report = run_and_report("coverage_test", body)

    assert charts(report)["Returns against VaR"].traces[2].x == marked
    assert rendered(report).after("Exceptions") == str(len(marked)) == str(run.result["exceptions"])


def test_a_stress_report_gives_back_the_scenarios_as_they_were_set():
    body = KINDS["stress_test"].example() | {"alm": RESERVES, "paths": 1000}
    texts = rendered(run_and_report("stress_test", body)[1]).texts
    table = texts[texts.index("The year in each scenario") :]

    assert "Life reserves" in texts
    assert table[table.index("Stagflation") :][1:4] == ["−10.0%", "50.0%", "250.0%"]
    assert table[table.index("recession") :][1:4] == ["−8.0%", "–", "–"]
