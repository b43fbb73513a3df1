from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError

from core.analysis import PerformanceSpec, compare_performance, signed_rank_test
from core.common import InputError
from core.series import Returns, Selection, to_returns
from tests.core.series.helpers import codes, message, noise, prices_of, read

# Rahnamay Roodposhti and Mirghaffari (2011), table 7.
SHARPE = [-0.1340, 0.0006, -0.0093, -0.0186, -0.0183, 0.0250, -0.1519, 0.0482, -0.0404, -0.0601]
R_SHARPE = [-0.0869, 0.0002, -0.0028, -0.0051, -0.0093, 0.0116, -0.6967, 0.0259, -0.0329, -0.0209]
TABLE_7 = {
    "vbimeh": (-0.0015498, 0.011565, 0.017833),
    "vtoosm": (0.0000077, 0.011864, 0.034174),
    "vsepah": (-0.0000889, 0.009578, 0.031939),
    "vniki": (-0.0002945, 0.015874, 0.040946),  # its VaR is table 4's, at 95% like the others
    "vbooali": (-0.0003941, 0.021546, 0.042363),
}


def share(values, name=None, **options):
    return to_returns(prices_of(values, name=name, **options))


def ewma_vars(values):
    """The 95% VaR for each day, and for the one after the last."""
    variances = [values.var(ddof=1)]
    for value in values:
        variances.append(0.94 * variances[-1] + 0.06 * value**2)
    return 1.6448536 * np.sqrt(variances)


def test_the_papers_wilcoxon_test():
    found = signed_rank_test(SHARPE, R_SHARPE)
    assert (found.negative_rank_sum, found.positive_rank_sum) == (23, 32)
    assert (round(found.statistic, 3), round(found.p_value, 3)) == (-0.459, 0.646)
    assert not found.rejected
    sums = [sum(r + 1 for r in range(10) if signs >> r & 1) for signs in range(1024)]
    assert found.exact_p_value == pytest.approx(2 * np.mean(np.array(sums) <= 23))


def test_equal_ratios_leave_wilcoxon_undecided():
    found = signed_rank_test(SHARPE, SHARPE)
    assert (found.pairs, found.informative, found.rejected) == (0, False, False)


def test_the_papers_table_7_from_raw_prices(shared_data):
    selection = Selection(start="2006-03-21", end="2010-03-17", adjust=False)
    files = (shared_data / f"stocks/{name}.csv" for name in TABLE_7)
    series = [to_returns(read(path, "adjClose", "yesterday"), selection) for path in files]
    rows = compare_performance(series, PerformanceSpec(var_as_of="last")).rows
    assert {
        row.name: (round(row.mean, 7), round(row.standard_deviation, 6), round(row.var, 6))
        for row in rows
    } == TABLE_7
    assert [round(row.sharpe, 4) for row in rows] == SHARPE[:5]
    assert [round(rows[n].r_sharpe, 4) for n in (0, 1, 2, 4)] == [R_SHARPE[n] for n in (0, 1, 2, 4)]


@pytest.mark.parametrize(("as_of", "day"), [("next", -1), ("last", -2)])
def test_ratios_and_kupiec_by_hand(as_of, day):
    values = noise(800) + 0.002
    spec = PerformanceSpec(risk_free_rate=0.2, var_as_of=as_of)
    result = compare_performance([share(values)], spec)
    (row,), var, excess = result.rows, ewma_vars(values), values.mean() - np.log(1.2) / 261
    assert row.sharpe == pytest.approx(excess / values.std(ddof=1))
    assert row.annual_sharpe == pytest.approx(row.sharpe * 261**0.5)
    assert row.r_sharpe == pytest.approx(excess / var[day])
    assert (row.tested_periods, row.exceptions) == (250, (-values > var[:-1])[-250:].sum())
    assert (result.wilcoxon, result.rank_correlation) == (None, None)


def test_recent_turbulence_costs_a_place_in_r_sharpe_only():
    steady = noise(600, 1) + 0.002
    turbulent = 0.0005 + np.append(steady[:-10], steady[-10:].mean() + np.tile([0.03, -0.03], 5))
    result = compare_performance([share(steady), share(turbulent), share(steady)])
    assert [row.sharpe_rank for row in result.rows] == [2, 1, 2]
    assert [row.r_sharpe_rank for row in result.rows] == [1, 3, 1]
    assert (result.rank_correlation, result.wilcoxon.pairs) == (pytest.approx(-1), 3)


def test_a_var_that_is_no_loss_gives_no_ratio():
    series = [share(noise(400, sigma=0.001) + 0.01, "Rent"), share(noise(400))]
    result = compare_performance(series, PerformanceSpec(method={"type": "historical"}))
    assert (result.rows[0].r_sharpe, result.rows[0].r_sharpe_rank) == (None, None)
    assert "Rent" in message(result.warnings, "r_sharpe_undefined")


def test_warnings_about_the_comparison():
    worsening = share(noise(500) * np.repeat([1, 4], 250) - 0.004, "Worsening")
    later = share(noise(500, 1) - 0.004, start="2016-03-21")
    result = compare_performance([worsening, later], PerformanceSpec(method={"type": "normal"}))
    assert codes(result.warnings) == [
        "r_sharpe_unreliable",
        "negative_excess_return",
        "spans_differ",
    ]
    assert result.rows[0].kupiec.rejected and "Worsening" in result.warnings[0].message


@pytest.mark.parametrize(
    ("second", "options", "code", "field"),
    [
        (share(noise(100), week="Wed"), {}, "frequencies_differ", "series.1"),
        (share(noise(15)), {}, "series_too_short", "series.1"),
        (share(np.zeros(100)), {}, "series_constant", "series.1"),
        (Returns(noise(100)), {"risk_free_rate": 0.2}, "risk_free_rate_needs_periods", "series.1"),
        (
            replace(share(np.eye(100)[-1] / 100), name="Flat"),
            {"var_as_of": "last"},
            "series_constant",
            "series.1",
        ),
    ],
)
def test_refusals_name_the_series(second, options, code, field):
    with pytest.raises(InputError) as refusal:
        compare_performance([share(noise(100)), second], PerformanceSpec(**options))
    assert (refusal.value.code, refusal.value.field) == (code, field)


def test_a_risk_free_rate_in_percent_is_refused():
    with pytest.raises(ValidationError, match="as a fraction"):
        PerformanceSpec(risk_free_rate=23)


@pytest.mark.parametrize("places", [6, 2, 1])
def test_a_steady_price_that_was_rounded_has_no_ratio_and_comes_last(places):
    steady = Returns(np.diff(np.log(np.round(100 * 1.001 ** np.arange(251), places))))
    risky = Returns(np.random.default_rng(1).normal(-0.001, 0.01, 250))
    result = compare_performance([steady, risky])
    first, second = result.rows
    assert (first.sharpe, first.annual_sharpe, first.r_sharpe) == (None, None, None)
    assert (first.sharpe_rank, second.sharpe_rank) == (2, 1)
    assert "rounding" in next(w.message for w in result.warnings if w.code == "sharpe_undefined")


def test_a_smooth_price_keeps_its_ratio_with_a_warning():
    values = np.random.default_rng(1).normal(0.001, 0.0002, 250)
    result = compare_performance([Returns(values, periods_per_year=250)])
    assert result.rows[0].sharpe == pytest.approx(values.mean() / values.std(ddof=1))
    assert "sharpe_implausible" in {warning.code for warning in result.warnings}
