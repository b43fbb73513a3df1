"""A replay of an earlier release's run names the corrections that changed it, and no other."""

import json
from dataclasses import replace

import pytest

from app.examples import example_series
from app.runs.corrections import explain
from app.runs.outcome import conclude
from core.common import Result
from core.common.messages import notice, text
from core.var import VarResult
from tests.app.report_readers import run_and_report

SERIES = example_series(150)
PORTFOLIO = {"holdings": [{"series": SERIES}, {"series": example_series(140)}]}
FACTOR = {"verdict": "passed", "label": "EWMA", "method": {"type": "ewma"}, "league": [{}]}
ROW = {
    "kupiec": {"rejected": True},
    "binomial": {"rejected": False},
    "passing_range": {"minimum": 1},
}


@pytest.fixture(scope="module")
def run():
    return run_and_report("var", {"series": SERIES, "method": {"type": "historical"}})[0]


def named(run, kind, old, new, path, request=None):
    original = replace(
        run,
        summary=run.summary.model_copy(update={"kind": kind, "engine_version": "1.0.0"}),
        request_json=json.dumps(request or {}),
        result_json=json.dumps(old),
    )
    return explain(original, new, [path])


@pytest.mark.parametrize(
    ("name", "kind", "old", "new", "path"),
    [
        ("sqrt_time", "var", {"horizon_rule": "sqrt_time"}, {}, "estimates.0.var"),
        (
            "contributions",
            "var",
            {"method": {"model": {}}},
            {},
            "estimates.0.contributions.1.share",
        ),
        ("stress_lags", "stress_test", {"baseline": {}}, {}, "factor"),
        (
            "calendars",
            "stress_test",
            {"baseline": {"standard_error": 0}},
            {"warnings": [{"code": "macro_calendar"}]},
            "sample.first_period",
        ),
        (
            "worst_year",
            "risk_factor",
            FACTOR | {"horizon_check": {"worst_year_return": -0.9}},
            FACTOR | {"horizon_check": {"worst_year_return": -0.8}},
            "choices.worst_year.factor",
        ),
        (
            "doubtful_input",
            "submission_check",
            {},
            {"findings": [{"code": "doubtful_input"}]},
            "verdict",
        ),
        ("sharpe", "performance", {}, {"rows": [{"sharpe": None}]}, "rows.0.sharpe"),
        ("exact_tests", "backtest", ROW, ROW | {"binomial_range": {"minimum": 0}}, "rows.0.passed"),
        (
            "collapse",
            "risk_factor",
            FACTOR,
            FACTOR | {"league": [{"volatility_floor": 0.7}]},
            "factor",
        ),
        (
            "choice",
            "risk_factor",
            FACTOR | {"verdict": "failed"},
            FACTOR | {"label": "Normal"},
            "factor",
        ),
    ],
)
def test_each_correction_is_named_alone(run, name, kind, old, new, path):
    assert named(run, kind, old, new, f"result.{path}") == ([text(f"correction-{name}")], None)


def test_only_a_portfolio_from_before_the_correction_is_blamed_on_it(run):
    before, after = {"series": PORTFOLIO}, {"series": PORTFOLIO | {"aggregation": "exact"}}
    assert named(run, "fit", {}, {}, "result.aic", before) == ([text("correction-portfolio")], None)
    assert named(run, "fit", {}, {}, "result.aic", after) == ([], "result.aic")


def test_a_difference_that_no_correction_explains_is_still_reported(run):
    stored = run.result
    stored["estimates"][0] |= {"es": 0.5, "volatility": 0.5}
    summary = run.summary.model_copy(update={"engine_version": "1.0.0"})
    original = replace(run, summary=summary, result_json=json.dumps(stored))

    outcome = conclude(lambda: VarResult.model_validate(run.result), (), original)

    corrected, unexplained = outcome.warnings
    assert outcome.agrees is False and corrected.code == unexplained.code == "replay_differs"
    assert "expected shortfall" in corrected.message
    assert unexplained.field == "result.estimates.0.volatility"


def test_a_correction_that_only_a_warning_shows_is_named_in_a_replay(run):
    class Stressed(Result):
        first_period: str
        baseline: dict = {"standard_error": 0}  # noqa: RUF012

    summary = run.summary.model_copy(update={"kind": "stress_test", "engine_version": "1.0.0"})
    old = Stressed(first_period="1399-01").model_dump_json()
    new = Stressed(first_period="2020-04", warnings=(notice("macro_calendar", "macro"),))

    outcome = conclude(lambda: new, (), replace(run, summary=summary, result_json=old))
    [differs] = [each for each in outcome.warnings if each.code == "replay_differs"]
    assert text("correction-calendars").en in differs.message
