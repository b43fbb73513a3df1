"""API keys. Only a hash is stored: a key is 256 random bits, so a slow hash would add nothing."""

import asyncio
import secrets
from datetime import datetime
from typing import Self
from uuid import UUID

from pydantic import model_validator
from sqlalchemy import ColumnElement, Engine, func, insert, select, update
from starlette.concurrency import run_in_threadpool

from app.access import audit
from app.access.caller import Caller, Role
from app.access.idempotency import Idempotency
from app.access.insurers import InsurerCode, Name, NewInsurer, PlainName, register
from app.access.moments import End
from app.access.tables import insurers, keys
from app.database.columns import new_id, now, parse_id
from app.database.paging import Page, Paging
from app.errors import NotFoundError, UnauthorizedError
from app.fingerprints import stable_dump
from app.hashing import hash_json, sha256
from app.service import Service
from core.common import InputError, Model

_SHOWN = [column for column in keys.c if column.name != "hash"]
_IS_USABLE = keys.c.revoked_at.is_(None) & insurers.c.active.is_not(False)
_USABLE = select(*_SHOWN).outerjoin_from(keys, insurers).where(_IS_USABLE)


class KeyChange(Model):
    expires_at: End | None
    """A moment, or a Jalali or Gregorian day (its end, in Tehran); null for never."""


class NewKey(KeyChange):
    role: Role
    insurer: InsurerCode | None = None
    """For the role `insurer` only. An unknown code is registered."""
    name: Name | None = None
    """What the key is for."""
    expires_at: End | None = None

    @model_validator(mode="after")
    def _insurer_matches_role(self) -> Self:
        if (self.role == "insurer") != (self.insurer is not None):
            raise InputError("key_insurer_mismatch", "insurer")
        return self


class Key(Model):
    id: UUID
    prefix: str
    """The key's first characters, to recognise it by."""
    role: Role
    insurer: str | None
    name: PlainName | None
    created_at: datetime
    expires_at: datetime | None
    revoked_at: datetime | None


class IssuedKey(Key):
    key: str
    """Shown this once, and empty in the reply to a retry. Send it as `Authorization: Bearer`."""


def create_key(
    service: Service, caller: Caller, new: NewKey, idempotency_key: str | None = None
) -> IssuedKey:
    """Issue a key. A retry gets the first one without its secret, which is not stored."""
    caller.require("admin")
    idempotency = Idempotency(caller, "key", idempotency_key, lambda: hash_json(stable_dump(new)))
    secret = f"tvg_{secrets.token_urlsafe(32)}"
    key = Key(id=new_id(), prefix=secret[:10], created_at=now(), revoked_at=None, **dict(new))

    def store() -> UUID:
        if new.insurer:
            register(connection, caller, NewInsurer(code=new.insurer))
        connection.execute(insert(keys).values(hash=sha256(secret), **dict(key)))
        audit.record(connection, caller, "key.created", key.id, role=key.role, insurer=key.insurer)
        return key.id

    with service.cache.changing(service.engine) as connection:
        if (key_id := idempotency.once(connection, store)) == key.id:
            return IssuedKey(key=secret, **dict(key))
        first = connection.execute(select(*_SHOWN).filter_by(id=key_id)).mappings().one()
    return IssuedKey(key="", **first)


def list_keys(service: Service, caller: Caller, paging: Paging) -> Page[Key]:
    caller.require("admin")
    rows = paging.newest_first(select(*_SHOWN), keys.c.id)
    with service.engine.connect() as connection:
        found = connection.execute(rows).mappings()
        return paging.page([Key(**row) for row in found], lambda key: key.id)


def revoke_key(service: Service, caller: Caller, key_id: str) -> Key:
    first_time = func.coalesce(keys.c.revoked_at, now())
    return _change(service, caller, key_id, "key.revoked", revoked_at=first_time)


def change_key(service: Service, caller: Caller, key_id: str, change: KeyChange) -> Key:
    return _change(service, caller, key_id, "key.expiry_set", expires_at=change.expires_at)


def _change(service: Service, caller: Caller, key_id: str, action: str, **values: object) -> Key:
    caller.require("admin")
    changing = update(keys).filter_by(id=parse_id(key_id)).values(values).returning(*_SHOWN)
    with service.cache.changing(service.engine) as connection:
        if (row := connection.execute(changing).mappings().first()) is None:
            raise NotFoundError("not_found-key", id=key_id)
        audit.record(connection, caller, action, row["id"], **{name: row[name] for name in values})
    return Key(**row)


def usable_key(service: Service, which: ColumnElement[bool]) -> Key:
    """The key that matches, unless it is revoked or its insurer is inactive."""
    with service.engine.connect() as connection:
        if row := connection.execute(_USABLE.where(which)).mappings().first():
            return Key(**row)
    raise UnauthorizedError("invalid_key")


def count_usable(engine: Engine) -> int:
    unexpired = _USABLE.where(func.coalesce(keys.c.expires_at > now(), True)).subquery()
    with engine.connect() as connection:
        return connection.execute(select(func.count()).select_from(unexpired)).scalar_one()


def holder(key: Key) -> Caller:
    """The caller that a key stands for, unless it has expired."""
    if key.expires_at and key.expires_at <= now():
        raise UnauthorizedError("invalid_key")
    return Caller(key.role, key.insurer, key.id)


async def known_key(service: Service, secret: str) -> tuple[Key, bool] | None:
    """The key, and whether it is usable, as they were a few seconds ago.

    All keys are read at once, so a stream of wrong ones costs the database nothing.
    """
    known = service.cache.entries()
    if (reading := known.get(keys)) is None or (reading.done() and reading.exception()):
        # The requests that arrive meanwhile wait for this one reading.
        reading = known[keys] = asyncio.ensure_future(run_in_threadpool(_all_keys, service))
    by_hash: dict[str, tuple[Key, bool]] = await asyncio.shield(reading)
    return by_hash.get(sha256(secret))


async def newer_key(service: Service, secret: str) -> Key:
    """A key that `known_key` lacks, as it may have been made since."""
    key = await run_in_threadpool(usable_key, service, keys.c.hash == sha256(secret))
    service.cache.clear()
    return key


def _all_keys(service: Service) -> dict[str, tuple[Key, bool]]:
    query = select(keys, _IS_USABLE.label("usable")).outerjoin_from(keys, insurers)
    with service.engine.connect() as connection:
        rows = connection.execute(query).mappings()
        return {r["hash"]: (Key(**{c.name: r[c.name] for c in _SHOWN}), r["usable"]) for r in rows}
