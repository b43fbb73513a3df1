"""A kind of run is one declaration; routes, storage, queueing, replay and OpenAPI follow."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from numpy.typing import NDArray

from core.common import Model, Progress, Result

if TYPE_CHECKING:
    from app.inputs import RunInputs

RequestT = TypeVar("RequestT", bound=Model)
ResultT = TypeVar("ResultT", bound=Result)

QUICK_SECONDS = 0.3
"""A calculation expected to take longer is queued."""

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


@dataclass(frozen=True)
class Kind(Generic[RequestT, ResultT]):
    name: str
    """Stored with the run, and the source of the operation id."""
    path: str
    """Below ``/v1``."""
    summary: str
    description: str
    request: type[RequestT]
    result: type[ResultT]
    example: Callable[[], dict[str, Any]]
    """A request body that works on an empty service."""
    prepare: Callable[[RequestT, "RunInputs"], Calculation[ResultT]]
    """Fetches every input and makes the cheap checks; called on submission and by the worker."""
    pin: Callable[[RequestT, "RunInputs"], RequestT] | None = None
    """Fills in defaults that depend on stored state, so that a replay sees the same ones."""
    from_file: Callable[[bytes, Mapping[str, str], "RunInputs"], object] | None = None
    """Makes the request body from an uploaded file and the form's other fields."""
    supervisory: bool = False
    """Only a supervisor may ask for it."""
