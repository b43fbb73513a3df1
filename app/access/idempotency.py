"""Retries: a request sent again with its `Idempotency-Key` gets what it first created."""

from collections.abc import Callable, Mapping
from typing import Literal
from uuid import UUID

from sqlalchemy import Connection, Engine, Text, func, literal, select
from sqlalchemy.dialects.postgresql import ARRAY, insert

from app.access.caller import Caller
from app.access.tables import idempotency_keys
from app.database.connection import take_lock
from app.errors import ServiceError

KeyScope = Literal["run", "filing", "series", "key"]
"""What a request creates. An owner may use one key once in each scope."""

_LONGEST_KEY = 255


def _identity(caller: Caller, scope: KeyScope, key: str | None) -> dict[str, str | None]:
    if key is not None and not (0 < len(key) <= _LONGEST_KEY and key.isprintable()):
        raise ServiceError("invalid_idempotency_key", "Idempotency-Key", limit=_LONGEST_KEY)
    return {"owner": caller.owner, "scope": scope, "key": key}


def earlier_upload(
    engine: Engine, caller: Caller, scope: KeyScope, key: str | None, upload_hash: str
) -> UUID | None:
    """The id of what the very same upload created under this key, if it did.

    Ask before reading the file, which a later release may read as another request, or refuse.
    """
    if key is None:
        return None
    query = select(idempotency_keys.c.subject_id).filter_by(**_identity(caller, scope, key))
    with engine.connect() as connection:
        found: UUID | None = connection.scalar(query.filter_by(upload_hash=upload_hash))
    return found


class Idempotency:
    """One request's key, if it has one. `fingerprint` hashes the request; only a key needs it.

    `first_reading` hashes an upload as release 1.0.0 read it, which kept no hash of its bytes.
    """

    def __init__(
        self,
        caller: Caller,
        scope: KeyScope,
        key: str | None,
        fingerprint: Callable[[], str],
        upload_hash: str | None = None,
        first_reading: Callable[[], str] | None = None,
    ) -> None:
        self.key, self._row = key, _identity(caller, scope, key)
        self._fingerprint = None if key is None else fingerprint()
        self._upload_hash = upload_hash
        self._first_reading = first_reading() if key and upload_hash and first_reading else None

    def earlier(self, engine: Engine) -> UUID | None:
        """The id of what this request has created already. Ask before doing any costly work."""
        if self.key is None:
            return None
        with engine.connect() as connection:
            return self._find(connection)

    def once(self, connection: Connection, create: Callable[[], UUID]) -> UUID:
        """The id that `create` gives, or the earlier one. Retries that race wait for each other."""
        if self.key is None:
            return create()
        take_lock(connection, self._lock)
        if earlier := self._find(connection):
            return earlier
        created = create()
        connection.execute(insert(idempotency_keys), self._record(created))
        return created

    @staticmethod
    def claim_new(connection: Connection, wanted: Mapping[UUID, "Idempotency"]) -> set[UUID]:
        """Store the keys that are new, each for the id that it will create, and give those ids.

        It never waits. A key that is stored already, or is being stored, is left for `once`.
        """
        names = func.unnest(literal([each._lock for each in wanted.values()], ARRAY(Text)))
        name = names.column_valued()
        locking = func.pg_try_advisory_xact_lock(func.hashtextextended(name, 0))
        held = set(connection.scalars(select(name).where(locking)))
        rows = [each._record(id) for id, each in wanted.items() if each._lock in held]
        if not rows:
            return set()
        adding = insert(idempotency_keys).on_conflict_do_nothing()
        return set(connection.scalars(adding.returning(idempotency_keys.c.subject_id), rows))

    @property
    def _lock(self) -> str:
        return f"tavangar.idempotency.{self._row}"

    def _record(self, created: UUID) -> dict[str, object]:
        hashes = {"fingerprint": self._fingerprint, "upload_hash": self._upload_hash}
        return {**self._row, **hashes, "subject_id": created}

    def _find(self, connection: Connection) -> UUID | None:
        row = connection.execute(select(idempotency_keys).filter_by(**self._row)).first()
        former = self._first_reading if row and row.upload_hash is None else None
        if row and row.fingerprint not in (self._fingerprint, former):
            raise ServiceError("idempotency_key_reused", "Idempotency-Key")
        return row.subject_id if row else None
