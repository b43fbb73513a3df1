"""What the subjects' tables share."""

import secrets
import time
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any
from uuid import UUID

from sqlalchemy import (
    BindParameter,
    ColumnElement,
    DateTime,
    MetaData,
    Text,
    Uuid,
    any_,
    cast,
    literal,
)
from sqlalchemy.dialects.postgresql import ARRAY
from sqlalchemy.types import UserDefinedType

metadata = MetaData()
Timestamp = DateTime(timezone=True)


class JsonText(UserDefinedType[str]):
    """A `json` column read and written as text, so a document comes back byte for byte."""

    cache_ok = True

    def get_col_spec(self, **_: Any) -> str:
        return "JSON"

    def bind_expression(self, bindvalue: BindParameter[str]) -> ColumnElement[str]:
        return cast(bindvalue, self)

    def column_expression(self, colexpr: ColumnElement[str]) -> ColumnElement[str]:
        return cast(colexpr, Text)


def among(column: ColumnElement[Any], ids: Iterable[UUID]) -> ColumnElement[bool]:
    """As `IN`, but the ids are one parameter, so there may be any number of them."""
    return column == any_(literal(list(ids), ARRAY(Uuid)))


def now() -> datetime:
    return datetime.now(UTC)


def new_id() -> UUID:
    """A version 7 UUID: ids sort by time, so one index serves both look-ups and paging."""
    milliseconds, nanoseconds = divmod(time.time_ns(), 10**6)
    stamp = milliseconds << 16 | 7 << 12 | nanoseconds * 4096 // 10**6
    return UUID(int=stamp << 64 | 2 << 62 | secrets.randbits(62))


def parse_id(given: str) -> UUID:
    """The id that a user wrote. A malformed one becomes the nil id, which matches no row."""
    try:
        return UUID(given)
    except ValueError:
        return UUID(int=0)
