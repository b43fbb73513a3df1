"""How a request names a series: inline, stored, or as a portfolio of either."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from app.access.insurers import Name
from app.inputs import RunInputs
from app.validation import parse_model
from app.weight import weigh
from core.common import InputError, Model, Notice, Text
from core.common.errors import under
from core.common.messages import notice, text
from core.common.writing import undirected
from core.series import Returns, Selection, Series, beta, portfolio_returns, select, to_returns
from core.series.checks import check_series
from core.series.data import Aggregation, SeriesKind, SeriesUnit
from core.series.dates import Date, date_array
from core.series.portfolio import MAX_CELLS, BeforeListing
from core.series.quality import named_warnings
from core.series.selection import as_series, reshape, selected_returns
from core.series.spacing import require_one_frequency

MAX_OBSERVATIONS = 2_000_000
MAX_HOLDINGS = 1_000
MAX_SERIES = 2_000

_COLUMN = Field(max_length=MAX_OBSERVATIONS, fail_fast=True)
# Checked by hand: pydantic's own check adds a false "too short" to an error in the first item.
_NOT_EMPTY = Field(json_schema_extra={"minItems": 1})
_WEIGHTS_ROUNDING = 0.005
_SECONDS_A_SERIES = 1e-3  # however short it is


class SeriesData(Model):
    """Observations written out in the request."""

    values: Annotated[tuple[float, ...], _COLUMN, _NOT_EMPTY]
    """Oldest first, unless `dates` run newest first."""
    kind: SeriesKind = "prices"
    unit: SeriesUnit = "fraction"
    """The unit of returns or levels."""
    dates: Annotated[tuple[Date, ...], _COLUMN] | None = ()
    """One for each value, or none."""
    reference_prices: Annotated[tuple[float | None, ...], _COLUMN] | None = ()
    """The exchange's reference price for each day, with null or 0 where there is none."""
    periods_per_year: Annotated[float, Field(ge=0.01, le=1_000_000)] | None = None
    """Left out, it is counted from the dates."""
    name: Name | None = None

    def to_series(self) -> Series:
        values = np.array(self.values, dtype=float)
        dates = date_array(self.dates) if self.dates else None
        references = np.array(self.reference_prices, dtype=float) if self.reference_prices else None
        if references is not None and self.kind != "prices":
            raise InputError("reference_prices_unused", "reference_prices")
        order = slice(None, None, -1 if dates is not None and dates[0] > dates[-1] else 1)
        series = Series(
            values[order],
            self.kind,
            self.unit,
            None if dates is None else dates[order],
            None if references is None else references[order],
            self.periods_per_year,
            self.name and undirected(self.name),
        )
        check_series(series, newest_first=order.step < 0)
        return series


class InlineSeries(SeriesData, Selection):
    """A series written out in the request."""


class StoredSeries(Selection):
    """A series uploaded earlier."""

    id: Name


def _form(given: object) -> str | None:
    keys = type(given).model_fields if isinstance(given, Model) else given
    if not isinstance(keys, Mapping):
        return None
    return next((key for key in ("holdings", "id", "values") if key in keys), None)


def _as_one_of(given: object, forms: Mapping[str, type[Model]]) -> Model:
    """Validate ahead of the union, so that its tag stays out of the paths of errors."""
    form = _form(given)
    if form is None:
        raise InputError("series_unrecognised")
    if form not in forms:
        raise InputError("series_unrecognised-nested")
    return parse_model(forms[form], given)


_SINGLE_FORMS: dict[str, type[Model]] = {"values": InlineSeries, "id": StoredSeries}
SingleSeries = Annotated[
    Annotated[InlineSeries, Tag("values")] | Annotated[StoredSeries, Tag("id")],
    Discriminator(_form),
    BeforeValidator(lambda given: _as_one_of(given, _SINGLE_FORMS)),
]


class Holding(Model):
    series: SingleSeries
    name: Name | None = None
    """Left out, it is the series' name."""
    weight: Annotated[float, Field(ge=-1e6, le=1e6)] | None = None
    """A fraction of the portfolio; negative for a short position."""
    value: Annotated[float, Field(ge=-1e30, le=1e30)] | None = None
    """The holding's market value, in any one unit."""


class Portfolio(Selection):
    """A weighted set of series, rebalanced every period."""

    holdings: Annotated[
        tuple[Holding, ...], Field(max_length=MAX_HOLDINGS, fail_fast=True), _NOT_EMPTY
    ]
    weighting: Literal["equal", "given", "value", "beta"] | None = None
    """Left out, it follows from what is given: weights, values, a `market`, or none of them."""
    market: SingleSeries | None = None
    """The index on which betas are estimated."""
    normalise: bool = True
    """Scale given or beta weights to add up to 1. Mohammadi, Raei and Feizabad (2008) do not."""
    before_listing: BeforeListing = "reweight"
    """Until a holding's first price: `reweight` the others, hold `cash`, or `cut` the days."""
    name: Name | None = None
    aggregation: Aggregation = "exact"
    """`exact` is the change in the portfolio's value. `log_sum` adds the weighted log returns, as
    Mohammadi, Raei and Feizabad (2008) do, which understates a short position's loss."""

    @property
    def scheme(self) -> str:
        if self.weighting:
            return self.weighting
        if any(holding.weight is not None for holding in self.holdings):
            return "given"
        if any(holding.value is not None for holding in self.holdings):
            return "value"
        return "beta" if self.market else "equal"

    def narrow(self, member: InlineSeries | StoredSeries) -> InlineSeries | StoredSeries:
        """A holding or the market, within both its own dates and the portfolio's."""
        return member.model_copy(
            update={
                "start": max(filter(None, (member.start, self.start)), default=None),
                "end": min(filter(None, (member.end, self.end)), default=None),
                "adjust": member.adjust and self.adjust,
            }
        )

    @model_validator(mode="after")
    def _has_what_its_weighting_uses(self) -> Self:
        if not self.holdings:
            raise InputError("portfolio_empty", "holdings")
        scheme = self.scheme
        inputs: list[tuple[str, object, str]] = [("market", self.market, "beta")]
        for index, holding in enumerate(self.holdings):
            inputs.append((f"holdings.{index}.weight", holding.weight, "given"))
            inputs.append((f"holdings.{index}.value", holding.value, "value"))
        for field, given, user in inputs:
            if given is None and scheme == user:
                raise InputError("weighting_mismatch-missing", field, weighting=scheme)
            if given is not None and scheme != user:
                raise InputError("weighting_mismatch-unused", field, weighting=scheme)
        return self


SeriesInput = Annotated[
    Annotated[InlineSeries, Tag("values")]
    | Annotated[StoredSeries, Tag("id")]
    | Annotated[Portfolio, Tag("holdings")],
    Discriminator(_form),
    BeforeValidator(lambda given: _as_one_of(given, _SINGLE_FORMS | {"holdings": Portfolio})),
]


def about(name: str | Text, warnings: Iterable[Notice]) -> list[Notice]:
    """The warnings about one of a run's several series, each led by its name."""
    return [named for each in warnings for named in named_warnings(name, each.field, [each])]


class _Loader:
    """Fetches what one field names, within bounds: a short request can name much stored data."""

    def __init__(self, inputs: RunInputs) -> None:
        self.inputs = inputs
        self.warnings: list[Notice] = []
        self.fetched = self.observations = 0

    def fetch(self, reference: InlineSeries | StoredSeries, field: str) -> Series:
        if isinstance(reference, StoredSeries):
            series = self.inputs.series(reference.id, f"{field}.id")
        else:
            with under(field):
                series = reference.to_series()
        weigh(_SECONDS_A_SERIES)
        self.fetched += 1
        self.observations += len(series.values)
        if self.fetched > MAX_SERIES or self.observations > MAX_CELLS:
            raise InputError("too_much_data", field, series=MAX_SERIES, observations=MAX_CELLS)
        return series

    def returns(self, reference: SeriesInput, field: str, mixed: bool = False) -> Returns:
        """`mixed` lets the frequency change, for a caller that goes by the dates."""
        if isinstance(reference, Portfolio):
            returns = self._portfolio(reference, field, mixed)
        else:
            returns = self._single(reference, field, mixed)
        self.warn(returns.warnings, field)
        return returns

    def warn(self, warnings: Iterable[Notice], field: str) -> None:
        self.warnings += (warning.under(field) for warning in warnings)

    def _single(self, reference: InlineSeries | StoredSeries, field: str, mixed: bool) -> Returns:
        series = self.fetch(reference, field)
        with under(field):
            return (selected_returns if mixed else to_returns)(series, reference)

    def _portfolio(self, portfolio: Portfolio, field: str, mixed: bool) -> Returns:
        parts = []
        for index, holding in enumerate(portfolio.holdings):
            place = f"{field}.holdings.{index}.series"
            part = self._single(
                portfolio.narrow(holding.series), place, mixed or bool(portfolio.resample)
            )
            parts.append(replace(part, name=undirected(holding.name or "") or part.name))
        weights = None if portfolio.scheme == "equal" else self._weights(portfolio, parts, field)
        with under(field):
            returns = portfolio_returns(
                parts,
                weights,
                before_listing=portfolio.before_listing,
                resampling=portfolio.resample,
                name=portfolio.name and undirected(portfolio.name),
                aggregation=portfolio.aggregation,
            )
            returns = reshape(returns, portfolio)
            if not mixed:
                require_one_frequency(returns.dates)
            return returns

    def _weights(self, portfolio: Portfolio, parts: list[Returns], field: str) -> list[float]:
        weights = [holding.weight or holding.value or 0.0 for holding in portfolio.holdings]
        if portfolio.market:
            place = f"{field}.market"
            market = self._single(portfolio.narrow(portfolio.market), place, mixed=True)
            self.warn(about(market.name or text("macro_name-market"), market.warnings), place)
            for index, part in enumerate(parts):
                with under(f"{field}.holdings.{index}.series"):
                    weights[index] = beta(part, market)
        total, scheme = sum(weights), portfolio.scheme
        normalise = portfolio.normalise or scheme == "value"
        if abs(total - 1) > _WEIGHTS_ROUNDING and (scheme == "given" or not normalise):
            key = "weights_sum-scaled" if normalise else "weights_sum"
            self.warn([notice(key, "holdings", total=total)], field)
        if not normalise:
            return weights
        if total <= 1e-6 * sum(map(abs, weights)):
            raise InputError("weights_sum-not_positive", f"{field}.holdings", total=total)
        return [weight / total for weight in weights]


def load_returns(
    reference: SeriesInput, inputs: RunInputs, field: str
) -> tuple[Returns, list[Notice]]:
    """The returns that a request names, and the warnings about them, placed under `field`."""
    loader = _Loader(inputs)
    return loader.returns(reference, field), loader.warnings


def load_each(
    references: Sequence[SeriesInput], inputs: RunInputs, field: str
) -> tuple[list[Returns], list[Notice]]:
    """The returns of a list of series, with no portfolio's holdings kept, and their warnings."""
    loader, returns, warnings = _Loader(inputs), [], []
    for index, reference in enumerate(references):
        own = loader.returns(reference, f"{field}.{index}")
        returns.append(replace(own, holdings=()))
        warnings += about(own.name or f"#{index + 1}", loader.warnings)
        loader.warnings.clear()
    return returns, warnings


def load_series(
    reference: SeriesInput, inputs: RunInputs, field: str
) -> tuple[Series, list[Notice]]:
    """The series that a request names, and its warnings. A portfolio comes as log returns."""
    loader = _Loader(inputs)
    if isinstance(reference, Portfolio):
        return as_series(loader.returns(reference, field, mixed=True)), loader.warnings
    series = loader.fetch(reference, field)
    with under(field):
        selected = select(series, reference)
        if series.kind != "levels" and len(selected.values) > 1:
            loader.warn(selected_returns(series, reference).warnings, field)
    return selected, loader.warnings
