"""A session stands for a key or a person, in a browser. Only its secret's hash is stored."""

import secrets
from datetime import timedelta
from typing import Any

from sqlalchemy import Row, delete, insert, select
from starlette.concurrency import run_in_threadpool

from app.access import audit
from app.access.caller import Caller
from app.access.claims import Claims, caller_for, needed_claims
from app.access.keys import holder, usable_key
from app.access.tables import keys
from app.console.tables import sessions
from app.database.columns import now
from app.errors import ForbiddenError, UnauthorizedError
from app.hashing import sha256
from app.service import Service

LIFETIME = timedelta(hours=8)


def new_secret() -> str:
    return secrets.token_urlsafe(32)


def start(service: Service, key: str, address: str | None) -> tuple[Caller, str]:
    """The key's holder, and the secret of a new session."""
    caller = holder(usable_key(service, keys.c.hash == sha256(key)))
    return caller, _add(service, caller, address, LIFETIME, None)


def start_for_person(service: Service, caller: Caller, claims: Claims, address: str | None) -> str:
    """The secret of a new session. It keeps the claims, which are mapped anew at each request."""
    oidc = service.settings.oidc
    assert oidc
    lifetime = timedelta(minutes=oidc.session_minutes)
    return _add(service, caller, address, lifetime, needed_claims(oidc, claims))


def _add(
    service: Service,
    caller: Caller,
    address: str | None,
    lifetime: timedelta,
    claims: Claims | None,
) -> str:
    secret = new_secret()
    row = {"hash": sha256(secret), "key_id": caller.key_id, "expires_at": now() + lifetime}
    with service.engine.begin() as connection:
        connection.execute(delete(sessions).where(sessions.c.expires_at <= now()))
        connection.execute(insert(sessions), row | {"claims": claims})
        audit.record(connection, caller, "session.started", _subject(caller), address=address)
    return secret


def _subject(caller: Caller) -> object:
    return caller.person.id if caller.person else caller.key_id


async def find(service: Service, secret: str) -> Caller | None:
    if (row := await run_in_threadpool(_current, service, secret)) is None:
        return None
    oidc = service.settings.oidc
    try:
        if row.key_id:
            return holder(await run_in_threadpool(usable_key, service, keys.c.id == row.key_id))
        if oidc and oidc.client_id and row.claims["iss"] == [oidc.issuer]:
            return await caller_for(service, row.claims, {})
    except (UnauthorizedError, ForbiddenError):
        pass
    # For good: a key whose expiry is lifted later does not bring its sessions back.
    await run_in_threadpool(end, service, None, secret)
    return None


def _current(service: Service, secret: str) -> Row[Any] | None:
    query = select(sessions).filter_by(hash=sha256(secret)).where(sessions.c.expires_at > now())
    with service.engine.connect() as connection:
        return connection.execute(query).first()


def end(service: Service, caller: Caller | None, secret: str) -> None:
    with service.engine.begin() as connection:
        if connection.execute(delete(sessions).filter_by(hash=sha256(secret))).rowcount and caller:
            audit.record(connection, caller, "session.ended", _subject(caller))
