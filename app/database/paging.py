"""Lists page by cursor: the key of the last item, so a page costs the same at any depth."""

from collections.abc import Callable, Iterable, Sequence
from typing import Annotated, Any, Generic, TypeVar
from uuid import UUID

from pydantic import Field
from sqlalchemy import ColumnElement, Select

from app.errors import ServiceError
from app.weight import weigh
from core.common import Model

ItemT = TypeVar("ItemT")
KeyT = TypeVar("KeyT")

_SECONDS_AN_ITEM = 2e-4


def weighed(rows: Iterable[ItemT]) -> list[ItemT]:
    """The rows of a page whose items are costly to build."""
    found = list(rows)
    weigh(len(found) * _SECONDS_AN_ITEM)
    return found


class Page(Model, Generic[ItemT]):
    items: tuple[ItemT, ...]
    next_cursor: str | None
    """Send as `cursor` for the next page; null on the last."""

    @classmethod
    def model_parametrized_name(cls, params: tuple[Any, ...]) -> str:
        return f"{params[0].__name__}Page"


class Paging(Model):
    cursor: Annotated[str, Field(max_length=200)] | None = None
    """The `next_cursor` of the page before."""
    limit: int = Field(default=50, ge=1, le=1000)
    """The most items to a page."""

    def after(self, parse: Callable[[str], KeyT]) -> KeyT | None:
        try:
            return parse(self.cursor) if self.cursor else None
        except ValueError:
            raise ServiceError("invalid_cursor", "cursor") from None

    @property
    def rows(self) -> int:
        """How many rows to fetch: one past the page shows whether another follows."""
        return self.limit + 1

    def newest_first(
        self, query: Select[Any], key: ColumnElement[Any], parse: Callable[[str], object] = UUID
    ) -> Select[Any]:
        """Narrow a query to this page's rows, by a key that grows with time."""
        if (after := self.after(parse)) is not None:
            query = query.where(key < after)
        return query.order_by(key.desc()).limit(self.rows)

    def page(self, items: Sequence[ItemT], key: Callable[[ItemT], object]) -> Page[ItemT]:
        shown = tuple(items[: self.limit])
        more = len(items) > self.limit
        return Page(items=shown, next_cursor=str(key(shown[-1])) if more else None)


def serial(cursor: str) -> int:
    """Parse the cursor of a list that is keyed by a `bigint`."""
    if not 0 <= (number := int(cursor)) < 2**63:
        raise ValueError(cursor)
    return number
