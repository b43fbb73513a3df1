"""The form on a series' page, which calibrates a risk factor or starts another kind of run."""

from typing import get_args

from app.console.forms import Field, Form
from app.console.page_request import PageRequest
from app.console.words import named, say
from app.errors import ServiceError
from app.reports.values import Cell, rate
from app.runs.models import Run
from app.runs.registry import kinds_on
from app.runs.submission import submit
from app.series.models import SeriesDetail
from core.common.messages import CATALOGUE
from core.factors.calibration.models import AssetClass, BasisName, SeriesType
from core.var import Method, ModelMethod
from core.volatility import Variance
from core.volatility.equations import EQUATIONS

_METHODS = {each.model_fields["type"].default: each for each in get_args(get_args(Method)[0])}
_CONFIDENCES = (0.95, 0.975, 0.99, 0.995, 0.999)
_FIRST_VALUES = {"confidence": "0.99", "basis": "recommended"}
_DISTRIBUTIONS = ("normal", "t", "ged", "skew_t")


def _choice(name: str, word: str, codes: tuple[str, ...]) -> Field:
    """A choice whose first entry leaves the field to the API's default."""
    choices = {"": say(f"{word}_default"), **named(f"console-{word}_", codes)}
    return Field(name, say(word), choices=choices)


def _method_name(code: str) -> Cell:
    """The console's words for a VaR method; until it has any, its `type`."""
    return say(f"method_{code}") if f"console-method_{code}" in CATALOGUE else code


def _reserves(path: str, part: str) -> tuple[Field, Field]:
    return (
        Field(f"{path}.liability_duration", say(f"duration_{part}"), "number", say("years_hint")),
        Field(f"{path}.leverage", say(f"leverage_{part}"), "fraction", say("fraction_hint")),
    )


_FIELDS = (
    Field("asset", say("asset"), choices=named("console-asset_", get_args(AssetClass))),
    Field(
        "method.type",
        say("method"),
        choices={"": say("method_default")} | {code: _method_name(code) for code in _METHODS},
    ),
    Field("confidence", say("confidence"), choices={str(c): rate(c) for c in _CONFIDENCES}),
    Field("basis", say("basis"), choices=named("basis-", ("recommended", *get_args(BasisName)))),
    _choice("series_type", "series_type", get_args(SeriesType)),
    Field("series.start", say("start"), "date", say("date_hint")),
    Field("series.end", say("end"), "date", say("date_hint")),
    _choice("series.resample.to", "resample", ("week", "month", "quarter")),
    _choice("series.adjust", "adjust", ("false",)),
    Field(
        "method.model.variance.type",
        say("variance"),
        choices={
            "" if name == Variance().type else name: each.label for name, each in EQUATIONS.items()
        },
    ),
    _choice("method.model.distribution", "distribution", _DISTRIBUTIONS[1:]),
    Field("method.model.mean.ar", say("mean_lags"), "number"),
    Field("alm.asset_duration", say("asset_duration"), "number", say("years_hint")),
    _choice("alm.form", "alm_form", ("linear",)),
    *_reserves("alm", "all"),
    *_reserves("alm.life", "life"),
    *_reserves("alm.non_life", "non_life"),
)


def form_for(request: PageRequest, series: SeriesDetail) -> Form:
    fields = [f for f in _FIELDS if f.name != "series.adjust" or series.reference_prices]
    return Form(fields, request.values if request.posted else _FIRST_VALUES)


def start(request: PageRequest, form: Form) -> Run:
    """Start the kind whose button was pressed, on the page's series."""
    body = form.body()
    kinds = kinds_on("series")
    kind = kinds.get(request.action) or next(iter(kinds.values()))
    assert kind.button and kind.series
    taken = {name: body[name] for name in kind.button.takes if name in body}
    method = taken.get("method", {})
    if "model" in method and not issubclass(_METHODS.get(method.get("type"), object), ModelMethod):
        raise ServiceError("model_without_method", "method.type")
    series = body.get("series", {}) | {"id": request.id}
    return submit(request.service, request.caller, kind, taken | {kind.series: series})
