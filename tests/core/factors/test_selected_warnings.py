"""What a solvency result says of a factor is true of the factor that it selected."""

import pytest

from core.factors import AlmSpec, RiskFactorSpec, StressSpec, StressTest, adjust_factor, risk_factor
from tests.core.capital.helpers import composite, solve
from tests.core.factors.helpers import ar_garch, changes, economy, undated

LIABILITIES = {"asset_duration": 3, "liability_duration": 2, "leverage": 0.5}


def said(run, select=None):
    """The repeated warnings' messages, by code, from the result as it is stored."""
    stored = type(run).model_validate_json(run.model_dump_json())
    override = {"run_id": "run", "select": select}
    runs = {"run": stored.model_copy(update={"warnings": run.warnings})}
    result = solve(composite({"factor_overrides.equities": override}), runs=runs)
    return sorted((w.code, w.message) for w in result.warnings if w.field.endswith("run_id"))


def codes(run, select=None):
    return {code for code, _ in said(run, select)}


def calibrated(**fields):
    spec = RiskFactorSpec(method={"type": "normal"}, bootstrap_samples=50, paths=2_000, **fields)
    return risk_factor(undated(1.5 * ar_garch(2_000, ar=0.6)[0]), spec)


@pytest.fixture(scope="module")
def run():
    return calibrated(alm=LIABILITIES)


@pytest.mark.parametrize("basis", ["next_period", "monthly", "history_high", "worst_year"])
def test_selecting_a_basis_says_what_a_run_on_that_basis_says(run, basis):
    assert said(run, basis) == said(calibrated(basis=basis))


def test_the_figure_in_a_warning_is_the_selected_one(run):
    for select in ("factor", "monthly"):
        disagreements = [words for code, words in said(run, select) if "disagreement" in code]
        figure = f"The factor of {run.choices[select].factor:.1%} "
        assert disagreements and all(words.startswith(figure) for words in disagreements)


def test_a_basis_read_from_the_data_does_not_borrow_the_backtest(run):
    assert "factor_not_validated" in codes(run, "monthly") - codes(run, "long_run")
    assert run.verdict == "failed"
    assert dict(said(run, "monthly"))["factor_failed_backtest"].startswith("The run's method")


def test_the_adjusted_factor_says_which_figure_the_warnings_describe(run):
    words = dict(said(run, "alm"))["factor_adjusted"]
    assert f"{run.factor * 2**0.5:.1%} is {run.factor:.1%} adjusted" in words
    assert codes(run, "alm") == codes(run) | {"factor_adjusted"}


def test_only_the_form_that_exceeds_the_holding_is_warned_of():
    run = adjust_factor(0.6, AlmSpec(base_factor=0.6, form="linear", **LIABILITIES))
    assert (codes(run), codes(run, "sqrt")) == ({"alm_factor_above_one"}, set())


def test_the_baseline_carries_no_scenarios_warnings():
    collapse = {"name": "collapse", "changes": {"gdp": -0.9}}
    macro = [{"name": "gdp", "lags": 0}, {"name": "usd", "lags": 1}]
    spec = StressSpec(macro=macro, scenarios=[collapse], random_scenarios=0, paths=1_000)
    market, *variables = map(changes, economy(120))
    run = StressTest(market, variables, spec).run()
    of_scenarios = {"factor_above_one", "scenario_beyond_sample", "scenario_variable_skipped"}
    assert codes(run) >= of_scenarios
    assert codes(run, "baseline") == codes(run) - of_scenarios - {"scenario_not_adverse"}
    assert not any("stagflation" in words for _, words in said(run, "collapse"))
