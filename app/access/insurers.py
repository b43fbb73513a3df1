"""The register of insurers."""

from datetime import datetime
from typing import Annotated

from pydantic import AfterValidator, Field
from sqlalchemy import Connection, select, update
from sqlalchemy.dialects.postgresql import insert

from app.access import audit
from app.access.caller import Caller
from app.access.tables import insurers
from app.database.columns import now
from app.database.paging import Page, Paging
from app.errors import ConflictError, NotFoundError
from app.service import Service
from core.common import Model, Text
from core.common.writing import undirected

InsurerCode = Annotated[
    str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$", examples=["example-mutual"])
]
Name = Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f]*$")]
PlainName = Annotated[str, AfterValidator(undirected)]
"""A name as it is stored and shown. A request keeps its own, by which its retry is known."""


class NewInsurer(Model):
    code: InsurerCode
    name: Name | None = None
    """The code, if left out."""
    name_fa: Name | None = None


class InsurerChange(Model):
    """Fields left out stay as they are."""

    name: Name | None = None
    name_fa: Name | None = None
    active: bool | None = None
    quota_bytes: Annotated[int, Field(ge=0, lt=2**53)] | None = None
    """The most that its series and runs may take; 0 goes back to the service's default."""


class Insurer(Model):
    code: str
    name: PlainName
    name_fa: PlainName | None
    active: bool
    """An inactive insurer's keys are refused, and no filing is expected of it."""
    created_at: datetime

    @property
    def title(self) -> Text:
        """Its name in both languages."""
        return Text(en=self.name or self.code, fa=self.name_fa or self.name or self.code)


_SHOWN = [insurers.c[name] for name in Insurer.model_fields]


def register(connection: Connection, caller: Caller, new: NewInsurer) -> Insurer | None:
    """Add an insurer; None if its code is already registered."""
    insurer = Insurer(
        code=new.code, name=new.name or new.code, name_fa=new.name_fa, active=True, created_at=now()
    )
    adding = insert(insurers).values(dict(insurer)).on_conflict_do_nothing()
    if not connection.scalar(adding.returning(insurers.c.code)):
        return None
    audit.record(connection, caller, "insurer.created", new.code)
    return insurer


def create_insurer(service: Service, caller: Caller, new: NewInsurer) -> Insurer:
    caller.require("admin")
    with service.engine.begin() as connection:
        if insurer := register(connection, caller, new):
            return insurer
    raise ConflictError("insurer_exists", "code", insurer=new.code)


def get_insurer(service: Service, caller: Caller, code: str) -> Insurer:
    with service.engine.connect() as connection:
        row = connection.execute(select(*_SHOWN).filter_by(code=code)).mappings().first()
    if row is None or caller.insurer not in (None, code):
        raise NotFoundError("not_found-insurer", id=code)
    return Insurer(**row)


def insurer_names(service: Service, caller: Caller) -> dict[str, Text]:
    """By code, the name of each insurer that the caller may see."""
    rows = select(*_SHOWN).filter_by(code=caller.insurer) if caller.insurer else select(*_SHOWN)
    with service.engine.connect() as connection:
        return {row["code"]: Insurer(**row).title for row in connection.execute(rows).mappings()}


def change_insurer(service: Service, caller: Caller, code: str, change: InsurerChange) -> Insurer:
    caller.require("admin")
    get_insurer(service, caller, code)
    given = change.model_dump(exclude_none=True).items()
    if values := {key: undirected(v) if isinstance(v, str) else v for key, v in given}:
        with service.cache.changing(service.engine) as connection:
            connection.execute(update(insurers).filter_by(code=code).values(values))
            audit.record(connection, caller, "insurer.changed", code, **values)
    return get_insurer(service, caller, code)


def list_insurers(service: Service, caller: Caller, paging: Paging) -> Page[Insurer]:
    rows = select(*_SHOWN).where(insurers.c.code > (paging.cursor or ""))
    if caller.insurer:
        rows = rows.filter_by(code=caller.insurer)
    with service.engine.connect() as connection:
        found = connection.execute(rows.order_by(insurers.c.code).limit(paging.rows)).mappings()
        return paging.page([Insurer(**row) for row in found], lambda insurer: insurer.code)
