"""Requests as integrators were first told to write them, and the names that they read back."""

from itertools import pairwise

import pytest

from app.examples import example_balance_sheet, example_path, example_series
from tests.app.supervised import ALM, ok
from tests.promises.conformance import conforming, validator

PRICES = example_series(400)
RETURNS = [100 * (after / before - 1) for before, after in pairwise(PRICES["values"])]
SERIES = {
    "values": RETURNS,
    "kind": "simple_returns",
    "unit": "percent",
    "dates": [],
    "periods_per_year": 241,
}
TEST = {"statistic", "p_value", "rejected"}
COVERAGE_TESTS = ("kupiec", "independence", "conditional_coverage")
SAMPLE_METHODS = ("normal", "student_t", "historical", "ewma", "gpd", "monte_carlo")
MODEL_METHODS = ("garch", "filtered_historical", "garch_evt", "garch_monte_carlo")


def model(type, distribution="normal", presample="sample"):
    return {
        "mean": {"ar": 1, "ma": 0, "in_mean": None},
        "variance": {"type": type, "arch": 1, "asymmetry": 1, "garch": 1},
        "distribution": distribution,
        "presample": presample,
    }


@pytest.fixture
def result(insurer):
    conforming(insurer)
    return lambda path, **body: insurer.calculate(path, body)["result"]


@pytest.mark.parametrize(
    ("asked", "own"),
    [
        (model("garch"), set()),
        (model("gjr", "t"), {"gamma[1]", "nu"}),
        (model("tgarch", presample="backcast"), {"gamma[1]"}),
        (model("egarch", "ged"), {"gamma[1]", "nu"}),
        (model("aparch", "skew_t"), {"gamma[1]", "delta", "nu", "lambda"}),
        (model("pgarch"), {"gamma[1]", "delta"}),
        (model("cgarch"), {"gamma[1]", "rho", "phi"}),
    ],
)
def test_a_fit_with_every_field_of_the_model_written_out(result, asked, own):
    validator("FitRequest").validate({"series": SERIES, "model": asked})
    fit = result("fits", series=SERIES, model=asked)
    assert fit["parameters"].keys() == {"const", "ar[1]", "omega", "alpha[1]", "beta[1]", *own}
    for kind in ("hessian", "opg", "robust"):
        assert fit["standard_errors"][kind].keys() == fit["parameters"].keys()
    assert fit["log_likelihood"] > 0 and 0 < fit["next_volatility"] < 0.05
    assert fit["converged"]


@pytest.mark.parametrize("type", [*SAMPLE_METHODS, *MODEL_METHODS])
def test_var_by_each_method(result, type):
    method = {"type": type} | ({"model": model("tgarch")} if type in MODEL_METHODS else {})
    figures = result("var", series=SERIES, method=method, confidence=[0.99, 0.95], horizon=1)
    rare, usual = figures["estimates"]
    assert (rare["confidence"], usual["confidence"]) == (0.99, 0.95)
    assert 0 < usual["var"] < rare["var"] < rare["es"] < 0.2


def test_a_single_value_stands_for_a_list_of_one(result):
    common = {"series": SERIES, "method": {"type": "normal"}}
    assert result("var", **common, confidence=0.95, horizon=10) == result(
        "var", **common, confidence=[0.95], horizon=[10]
    )


def test_a_stored_series_is_cut_and_resampled(insurer, result):
    form = {"column": "2", "date_column": "date", "sheet": "1", "date_order": "ymd"}
    form |= {"kind": "prices", "unit": "fraction"}
    file = {"file": example_path("index_daily.csv").read_bytes()}
    series = ok(insurer.post("/v1/series", files=file, data=form), 201)
    read = ok(insurer.get(f"/v1/series/{series['id']}"))
    assert (read["dates"][0], read["dates"][-1]) == (series["first_date"], series["last_date"])
    assert len(read["values"]) == series["observations"] == 2000
    assert ok(insurer.post("/v1/series", json=SERIES), 201)["observations"] == len(RETURNS)

    resample = {"to": "month", "by": "mean", "calendar": "gregorian"}
    cut = {"start": "1397-10-11", "end": "2023-12-31", "adjust": False, "resample": resample}
    figures = result("var", series={"id": series["id"], **cut}, method={"type": "normal"})
    assert figures["observations"] == 59  # between the 60 months of 2019 to 2023


def test_backtests_and_coverage_tests(result):
    methods, levels = [{"type": "historical"}, {"type": "garch"}], [0.99, 0.95]
    asked = {"methods": methods, "confidence": levels, "window": 300, "refit_every": 20}
    rows = result("backtests", series=SERIES, **asked)["rows"]
    assert [(row["method"]["type"], row["confidence"]) for row in rows] == [
        (method["type"], level) for method in methods for level in levels
    ]
    assert all((row["observations"], row["failed_windows"]) == (99, []) for row in rows)

    counted = result("coverage-tests", confidence=0.99, exceptions=6, observations=250)
    assert counted["kupiec"].keys() >= TEST
    returns = [value / 100 for value in RETURNS]
    own = result("coverage-tests", confidence=0.99, returns=returns, var=[0.02] * len(returns))
    assert all(each[name].keys() >= TEST for each in (own, *rows) for name in COVERAGE_TESTS)


def test_from_a_factor_to_a_checked_ratio(insurer, result):
    assert {"duration_gap", "factor"} <= result("alm-factors", **ALM, form="linear").keys()
    terms = {name: ALM[name] for name in ALM if name != "base_factor"}
    asked = {"series": example_series(2000), "method": {"type": "normal"}, "alm": terms}
    run = insurer.calculate("risk-factors", asked | {"confidence": 0.99})
    assert run["result"]["horizon_check"]["variance_ratio"] > 0

    backing = {"equities_backing": {"life": 20_000, "non_life": "30000"}}
    for override in (
        {"value": 0.39},
        {"value": 0.39, "life": 0.2, "non_life": 0.3},
        {"run_id": run["id"]},
        {"run_id": run["id"], "select": "long_run"},
    ):
        sheet = example_balance_sheet() | backing | {"factor_overrides": {"equities": override}}
        solvency = result("solvency", **sheet)
        assert solvency["charges"].keys() == {"underwriting", "market", "credit", "liquidity"}

    sheet = example_balance_sheet()
    solvency = result("solvency", **sheet)
    assert result("submission-checks", balance_sheet=sheet, declared=solvency)["verdict"] == "pass"
    check = result("submission-checks", balance_sheet=sheet, declared={"charges": {"credit": 1}})
    assert (check["verdict"], check["findings"][0]["severity"]) == ("fail", "fail")
    assert check["findings"][0].keys() >= {"code", "field", "message"}
