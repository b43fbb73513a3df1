"""The limited sizes in the parts that requests share. A kind lists its own from these."""

from collections.abc import Iterable, Iterator

from app.limits import Size
from app.series.inputs import InlineSeries, Portfolio, SeriesInput
from core.var import Method, ModelMethod
from core.volatility import Variance, VolatilityModel


def series_sizes(series: SeriesInput | None, field: str) -> Iterator[Size]:
    """The length of each series that is written out. A stored one was checked on its upload."""
    if isinstance(series, InlineSeries):
        yield Size("observations", f"{field}.values", len(series.values))
    elif isinstance(series, Portfolio):
        for place, holding in enumerate(series.holdings):
            yield from series_sizes(holding.series, f"{field}.holdings.{place}.series")
        yield from series_sizes(series.market, f"{field}.market")


def method_sizes(method: Method | None, field: str) -> Iterator[Size]:
    """The orders of a VaR method's volatility model, if it has one."""
    if isinstance(method, ModelMethod):
        yield from model_sizes(method.model, f"{field}.model")


def each_method_sizes(methods: Iterable[Method], field: str) -> Iterator[Size]:
    """The orders in a list of VaR methods."""
    for place, method in enumerate(methods):
        yield from method_sizes(method, f"{field}.{place}")


def model_sizes(model: VolatilityModel, field: str) -> Iterator[Size]:
    """The orders of a model's mean and variance."""
    yield Size("order", f"{field}.mean.ar", model.mean.ar)
    yield Size("order", f"{field}.mean.ma", model.mean.ma)
    yield from variance_sizes(model.variance, f"{field}.variance")


def variance_sizes(variance: Variance, field: str) -> Iterator[Size]:
    """The orders of a variance equation."""
    yield Size("order", f"{field}.arch", variance.arch)
    yield Size("order", f"{field}.asymmetry", variance.asymmetry or 0)
    yield Size("order", f"{field}.garch", variance.garch)
