"""A kind of run is one declaration. Its route, storage, queueing, replay and pages follow."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, TypeVar

from numpy.typing import NDArray

from app.calculations.records import Records
from app.inputs import RunInputs
from app.limits import Size
from app.reports.blocks import Section
from app.reports.values import Cell
from app.weight import weigh
from core.common import Model, Notice, Progress, Result, Text

RequestT = TypeVar("RequestT", bound=Model)
ResultT = TypeVar("ResultT", bound=Result)

QUICK_SECONDS = 0.3
"""A calculation expected to take longer is queued."""


def queued_if_slow(seconds: float, *, always: bool = False) -> float | None:
    """A `Calculation`'s `seconds`, for a kind that finishes in the request when it is quick."""
    if always or seconds > QUICK_SECONDS:
        return seconds
    weigh(seconds)
    return None


Part = Mapping[str, NDArray[Any]]
"""One job's share of a split run: numeric arrays by name."""


@dataclass(frozen=True)
class Split(Generic[ResultT]):
    """A calculation cut into jobs for several workers. The cut depends on the request alone."""

    parts: int
    compute_part: Callable[[int, Progress], Part]
    combine: Callable[[Sequence[Part]], ResultT]


@dataclass(frozen=True)
class Calculation(Generic[ResultT]):
    """A request joined to its inputs, ready to compute."""

    compute: Callable[[Progress], ResultT]
    seconds: float | None = None
    """Estimated time on one core, for a queued run. None finishes in the request."""
    split: Split[ResultT] | None = None
    warnings: Sequence[Notice] = ()
    """Warnings about the inputs, which join the result's warnings."""
    seed: int | None = None
    """The seed of its random numbers, for the run's record."""


@dataclass(frozen=True)
class ReportSource:
    """What a report may draw on, besides the result."""

    request: dict[str, Any]
    """As it was stored, with every default filled in."""
    inputs: RunInputs
    records: Records = field(default_factory=Records)
    doubted: bool = False
    """Whether the run has a serious warning."""


@dataclass(frozen=True)
class Headline:
    """The figure by which a run is known in a list."""

    fields: tuple[str, ...]
    """The fields of the result that it is made from. Only these are fetched."""
    show: Callable[..., tuple[Cell, Cell]]
    """Takes those fields as JSON values. Returns the figure, and any remark to put beside it."""


@dataclass(frozen=True)
class FormPlan:
    """How the console sets out the request's fields. A path leaves out the numbers of rows."""

    usual: tuple[str, ...] = ()
    """The fields that are in sight, beside the required ones. The rest are folded away."""
    first: Mapping[str, str] = field(default_factory=dict)
    """What a new form is filled in with."""
    leaves_out: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Kind(Generic[RequestT, ResultT]):
    """Everything that the service knows about one kind of run."""

    name: str
    """Stored with the run, and the source of the operation id."""
    path: str
    """Below `/v1`."""
    title: Text
    """What its report and the console call it."""
    summary: str
    description: str
    request: type[RequestT]
    result: type[ResultT]
    example: Callable[[], dict[str, Any]]
    """A request body that works on an empty service."""
    prepare: Callable[[RequestT, RunInputs], Calculation[ResultT]]
    """Fetches every input and makes the cheap checks; called on submission and by the worker."""
    pin: Callable[[RequestT, RunInputs], RequestT] | None = None
    """Fills in defaults that depend on stored state, so that a replay sees the same ones."""
    limits: Callable[[RequestT], Iterable[Size]] | None = None
    """The sizes in a request that an operator may limit. They are checked before any work."""
    report: Callable[[ResultT, ReportSource], Sequence[Section]]
    """The first section is the summary. The run's serious warnings go after its `lead`."""
    signers: Sequence[Text] = ()
    """Who signs the report. Given any, it ends with a page for their signatures."""
    attests: Text | None = None
    """What they attest by signing."""
    headline: Headline | None = None
    form: FormPlan = field(default_factory=FormPlan)
    balance_sheet: Literal["request", "field"] | None = None
    """Where its balance sheet is: the request itself, or the request's field `balance_sheet`.
    The sheet may then be uploaded as a file, and is pinned to its rulebook and its insurer."""
    series: str | None = None
    """The request's field that names the one series which the run is about."""
    asset: str | None = None
    """The request's field that names the asset which the run's factor is for."""
    supervisory: bool = False
    """Only a supervisor may ask for it."""

    def __post_init__(self) -> None:
        """A misspelt field stops the service from starting, instead of failing on some page."""
        sheet = "balance_sheet" if self.balance_sheet == "field" else None
        named = {
            self.series,
            self.asset,
            sheet,
            *(path.partition(".")[0] for path in self.form.usual),
        }
        unknown = named - {None, *self.request.model_fields}
        if self.headline:
            unknown |= set(self.headline.fields) - self.result.model_fields.keys()
        if unknown:
            raise TypeError(f"The kind {self.name} names fields that it lacks: {unknown}")
        if self.series and not self.limits:
            raise TypeError(f"The kind {self.name} takes a series, and must declare its limits.")

    def sheet_in(self, request: dict[str, Any]) -> dict[str, Any] | None:
        """The balance sheet in a stored request; None if this kind has none."""
        if self.balance_sheet is None:
            return None
        return request["balance_sheet"] if self.balance_sheet == "field" else request
