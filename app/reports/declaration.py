"""How a kind of run says what its report holds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic

from app.inputs import RunInputs
from app.reports.blocks import Section
from app.runs.declaration import ResultT
from core.common import Text


@dataclass(frozen=True)
class ReportSource:
    """What a description may draw on, besides the result."""

    request: dict[str, Any]
    """As it was stored, with every default filled in."""
    library: RunInputs


@dataclass(frozen=True)
class Description(Generic[ResultT]):
    """The `DESCRIPTION` of the module named after the kind, in `capital` or `market`."""

    result: type[ResultT]
    sections: Callable[[ResultT, ReportSource], Sequence[Section]]
    """The first is the summary. The run's warnings go after its first two blocks."""
    signers: Sequence[Text] = ()
