"""The operator's limits on a request, checked before any work is done."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal, NamedTuple

from app.errors import ServiceError

if TYPE_CHECKING:  # the commands that need no service start sooner without it
    from app.settings import Settings


class Size(NamedTuple):
    """How much of something limited a request asks for."""

    of: Literal["observations", "paths", "order"]
    field: str
    given: int


def check_sizes(sizes: Iterable[Size], settings: "Settings") -> None:
    """Refuse the first size that is past its limit."""
    limits = {
        "observations": settings.max_observations,
        "paths": settings.max_paths,
        "order": settings.max_model_order,
    }
    for of, field, given in sizes:
        if given > limits[of]:
            raise ServiceError(f"limit_exceeded-{of}", field, given=given, limit=limits[of])


def check_cost(seconds: float, settings: "Settings") -> None:
    """Refuse a calculation that is estimated to take too long."""
    if seconds > settings.max_estimated_seconds:
        limit = settings.max_estimated_seconds
        raise ServiceError("limit_exceeded-cost", seconds=seconds, limit=limit)
