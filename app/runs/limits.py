"""The operator's limits on a request, checked before any work is done."""

from collections.abc import Iterator
from functools import cache

from pydantic import BaseModel

from app.errors import ServiceError
from app.problems import field_names
from app.series.inputs import InlineSeries
from app.settings import Settings
from core.volatility import Mean, Variance

_ORDERS = {Mean: ("ar", "ma"), Variance: ("arch", "asymmetry", "garch")}
_CONTAINERS = (BaseModel, tuple, dict)


def check_request(request: BaseModel, settings: Settings) -> None:
    for path, part in _parts(request, "") if _is_limited(type(request)) else ():
        if isinstance(part, InlineSeries):
            check_length(len(part.values), f"{path}values", settings)
        if vars(part).get("paths") and vars(part)["paths"] > settings.max_paths:
            raise ServiceError("limit_exceeded-paths", f"{path}paths", limit=settings.max_paths)
        for name in _ORDERS.get(type(part), ()):
            if (getattr(part, name) or 0) > (limit := settings.max_model_order):
                raise ServiceError("limit_exceeded-order", f"{path}{name}", limit=limit)


def check_length(observations: int, field: str, settings: Settings) -> None:
    if observations > settings.max_observations:
        limit = settings.max_observations
        raise ServiceError("limit_exceeded-observations", field, given=observations, limit=limit)


def check_cost(seconds: float, settings: Settings) -> None:
    if seconds > settings.max_estimated_seconds:
        limit = settings.max_estimated_seconds
        raise ServiceError("limit_exceeded-cost", seconds=seconds, limit=limit)


@cache
def _is_limited(request: type[BaseModel]) -> bool:
    """A balance sheet has many parts and none with a limit here, so it need not be walked."""
    return not field_names(request).isdisjoint(("values", "paths", "variance"))


def _parts(value: object, path: str) -> Iterator[tuple[str, BaseModel]]:
    """Every model within a request, with the prefix of its fields' paths."""
    if isinstance(value, BaseModel):
        yield path, value
        value = None if isinstance(value, InlineSeries) else vars(value)
    if isinstance(value, tuple | dict):
        for name, child in value.items() if isinstance(value, dict) else enumerate(value):
            if isinstance(child, _CONTAINERS):
                yield from _parts(child, f"{path}{name}.")
