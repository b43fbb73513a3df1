"""How requests name series."""

from contextlib import suppress
from typing import get_args

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pydantic import ValidationError

from app.inputs import RunInputs
from app.series import inputs
from app.series.inputs import SeriesInput, load_returns, load_series
from core.common import InputError, Model
from core.series.data import SeriesKind
from tests.core.series.helpers import codes, noise, prices_of

MARKET = noise(300)
STORED = {
    "market": prices_of(MARKET, name="Index"),
    "half": prices_of(MARKET / 2, name="Half"),
    "double": prices_of(MARKET * 2),
}
DATES = ["1403-01-05", "1403-01-06", "1403-01-07"]


class Request(Model):
    series: SeriesInput


def load(reference, loader=load_returns):
    return loader(Request(series=reference).series, RunInputs(STORED), "series")


def holdings(field=None, first=None, second=None):
    pairs = (("half", first), ("double", second))
    return [{"series": {"id": id}} | ({field: amount} if field else {}) for id, amount in pairs]


@pytest.mark.parametrize(
    "reference",
    [
        {"values": [1, 2, 3], "dates": []},
        {"values": [1, 2, 3], "dates": DATES, "reference_prices": [None, 1, 1], "weekend": "drop"},
        {"id": "half", "start": "۱۳۹۴/۰۲/۰۱", "resample": {"to": "month"}},
        {"holdings": holdings("value", "12", 3e15), "end": 20160101},
        {"holdings": [{"series": {"values": [1, 2]}}], "market": {"id": "market"}},
    ],
)
def test_a_kept_request_validates_to_itself(reference):
    request = Request(series=reference)
    assert Request.model_validate(request.model_dump(mode="json")) == request
    assert Request.model_validate_json(request.model_dump_json()) == request


@pytest.mark.parametrize(
    ("reference", "place", "words"),
    [
        ([1, 2], "series", "This is not a series"),
        ({"value": [1, 2]}, "series", "This is not a series"),
        ({"values": ["x", "y"]}, "series.values.0", "valid number"),
        ({"values": [1, float("nan")]}, "series.values.1", "finite"),
        ({"values": [1], "dates": ["1402-12-30"]}, "series.dates.0", "not a day"),
        ({"id": "half", "colour": 1}, "series.colour", "Extra"),
        ({"id": "half", "values": [1]}, "series.values", "Extra"),
        ({"id": "half", "start": DATES[1], "end": DATES[0]}, "series", "after the end"),
        ({"id": "half", "weekend": "drop", "resample": {"to": "week"}}, "series", "daily data"),
        ({"holdings": []}, "series", "no holdings"),
        ({"holdings": [{"series": {"holdings": []}}]}, "series.holdings.0.series", "another"),
        ({"holdings": holdings("weight", 1, None)}, "series", "`given` needs"),
        ({"holdings": holdings("value", 1, 2), "weighting": "equal"}, "series", "does not use"),
        ({"holdings": holdings(), "weighting": "beta"}, "series", "`beta` needs"),
    ],
)
def test_a_fault_is_one_error_at_its_own_field(reference, place, words):
    with pytest.raises(ValidationError) as caught:
        Request(series=reference)
    (error,) = caught.value.errors()
    assert ".".join(map(str, error["loc"])) == place
    assert words in error["msg"]


@pytest.mark.parametrize(
    ("reference", "code", "field"),
    [
        ({"values": []}, "series_too_short", "series.values"),
        ({"values": [1, 2], "dates": DATES}, "series_lengths_differ", "series.dates"),
        ({"values": [0, 2, 3], "dates": DATES[::-1]}, "price_not_above_zero", "series.values.0"),
        (
            {"values": [1, 2, 3], "dates": [*DATES[:2], DATES[1]]},
            "dates_out_of_order",
            "series.dates.2",
        ),
        (
            {"values": [0.1], "kind": "log_returns", "reference_prices": [1]},
            "reference_prices_unused",
            "series.reference_prices",
        ),
        ({"id": "nothing"}, "not_found", "series.id"),
        ({"holdings": [{"series": {"id": "nothing"}}]}, "not_found", "series.holdings.0.series.id"),
        ({"holdings": holdings("value", 5, -5)}, "weights_sum", "series.holdings"),
        (
            {"holdings": holdings(), "start": DATES[0]},
            "empty_selection",
            "series.holdings.0.series.start",
        ),
    ],
)
def test_refusals_on_loading(reference, code, field):
    with pytest.raises(InputError) as caught:
        load(reference)
    assert (caught.value.code, caught.value.field) == (code, field)


def test_newest_first_is_turned_round():
    returns, _ = load({"values": [4, 4, 1], "dates": DATES[::-1], "reference_prices": [2, 0, None]})
    assert_allclose(returns.values, np.log([4, 2]))


def test_warnings_are_placed_under_the_field():
    for loader in (load_returns, load_series):
        _, (warning,) = load({"values": (100 * MARKET).tolist(), "kind": "log_returns"}, loader)
        assert (warning.code, warning.field) == ("percent_as_fractions", "series.unit")


@pytest.mark.parametrize(
    ("reference", "weights", "warned"),
    [
        ({"holdings": holdings()}, [0.5, 0.5], []),
        ({"holdings": holdings("weight", 0.25, 0.75)}, [0.25, 0.75], []),
        ({"holdings": holdings("weight", 25, 75)}, [0.25, 0.75], ["weights_sum"]),
        ({"holdings": holdings("weight", 1, -1), "normalise": False}, [1, -1], ["weights_sum"]),
        ({"holdings": holdings("value", 3e17, 1e17)}, [0.75, 0.25], []),
        ({"holdings": holdings(), "market": {"id": "market"}}, [0.2, 0.8], []),
        (
            {"holdings": holdings(), "market": {"id": "market"}, "normalise": False},
            [0.5, 2],
            ["weights_sum"],
        ),
    ],
)
def test_weightings(reference, weights, warned):
    returns, warnings = load(reference)
    assert_allclose([weight for weight, _ in returns.holdings], weights)
    assert_allclose(
        np.expm1(returns.values), np.expm1(np.outer(MARKET, [0.5, 2])) @ weights, atol=1e-13
    )
    summed, _ = load(reference | {"aggregation": "log_sum"})
    assert_allclose(summed.values, MARKET * np.dot(weights, [0.5, 2]), atol=1e-13)
    assert [part.name for _, part in returns.holdings] == ["Half", "#2"]
    assert codes(warnings) == warned


def test_a_portfolio_takes_every_option_of_a_series():
    options = {"start": "1394-02-01", "end": "1394-12-29", "resample": {"to": "month"}}
    single, _ = load({"id": "market", **options})
    series, _ = load({"holdings": holdings(), **options}, load_series)
    assert (series.kind, series.periods_per_year, len(series.values)) == ("log_returns", 12, 10)
    assert_allclose(series.values, np.logaddexp(single.values / 2, 2 * single.values) - np.log(2))


def test_a_holding_of_mixed_frequency_is_refused_unless_it_is_resampled():
    days = np.datetime64("2015-01-03") + np.r_[0:700:7, 700:800]
    mixed = {"values": np.exp(MARKET[:200].cumsum()).tolist(), "dates": days.astype(str).tolist()}
    portfolio = {"holdings": [{"series": mixed}]}
    with pytest.raises(InputError) as caught:
        load(portfolio)
    assert (caught.value.code, caught.value.field) == (
        "mixed_frequencies",
        "series.holdings.0.series.dates",
    )
    assert load(portfolio | {"resample": {"to": "week"}})[0].periods_per_year == 52
    assert len(load(mixed, load_series)[0].values) == 200  # a stress test goes by the dates


def test_the_schema_offers_three_forms_that_exclude_each_other():
    schema = Request.model_json_schema()
    names = [form["$ref"].rpartition("/")[2] for form in schema["properties"]["series"]["oneOf"]]
    forms = [schema["$defs"][name] for name in names]
    assert [form["required"] for form in forms] == [["values"], ["id"], ["holdings"]]
    assert not any(form["additionalProperties"] for form in forms)


def test_a_short_request_cannot_name_unlimited_stored_data(monkeypatch):
    monkeypatch.setattr(inputs, "MAX_SERIES", 3)
    portfolio = Request(series={"holdings": holdings()}).series
    with pytest.raises(InputError) as caught:
        inputs.load_each([portfolio, portfolio], RunInputs(STORED), "series")
    assert (caught.value.code, caught.value.field) == (
        "too_much_data",
        "series.1.holdings.1.series",
    )


@st.composite
def odd_series(draw):
    values = draw(st.lists(st.sampled_from([1e-300, 0.01, 1, 1, 2, 1e15]), min_size=1, max_size=40))
    same_length = {"min_size": len(values), "max_size": len(values)}
    gaps = draw(st.lists(st.sampled_from([1, 1, 1, 3, 7, 31, 400]), **same_length))
    series = {"values": values, "kind": draw(st.sampled_from(get_args(SeriesKind)))}
    if draw(st.integers(0, 5)):
        series["dates"] = (np.datetime64("2020-01-01") + np.cumsum(gaps)).astype(str).tolist()
    if series["kind"] == "prices" and draw(st.booleans()):
        references = st.sampled_from([None, -1, 0, 1e-300, 1, 1e300])
        series["reference_prices"] = draw(st.lists(references, **same_length))
    return series


OPTIONS = st.sampled_from(
    [{}, {"start": "2020-01-20"}, {"end": "2020-01-20"}]
    + [{"weekend": name} for name in ("drop", "spread", "fill")]
    + [{"resample": {"to": to, "by": by}} for to in ("week", "quarter") for by in ("last", "mean")]
)
PORTFOLIOS = st.fixed_dictionaries(
    {
        "holdings": st.lists(
            st.fixed_dictionaries({"series": odd_series()}), min_size=1, max_size=3
        ),
        "before_listing": st.sampled_from(["reweight", "cash", "cut"]),
    }
)


@settings(max_examples=300)
@given(odd_series() | PORTFOLIOS, OPTIONS, st.sampled_from([load_returns, load_series]))
def test_any_series_is_refused_or_gives_finite_figures(series, options, loader):
    with suppress(InputError):
        loaded, _ = load(series | options, loader)
        assert len(loaded.values) and np.isfinite(loaded.values).all()
        if loaded.dates is not None:
            assert len(loaded.dates) == len(loaded.values)
            assert (np.diff(loaded.dates).astype(int) > 0).all()
