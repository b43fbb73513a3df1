"""A session stands for a key, in a browser. As with a key, only its secret's hash is stored."""

import secrets
from datetime import timedelta

from sqlalchemy import delete, insert, select

from app.access import audit
from app.access.caller import Caller
from app.access.keys import holder, usable_key
from app.access.tables import keys
from app.console.tables import sessions
from app.database.columns import now
from app.errors import UnauthorizedError
from app.hashing import sha256
from app.service import Service

LIFETIME = timedelta(hours=8)


def new_secret() -> str:
    return secrets.token_urlsafe(32)


def start(service: Service, key: str, address: str | None) -> tuple[Caller, str]:
    """The key's holder, and the secret of a new session."""
    caller, secret = holder(usable_key(service, keys.c.hash == sha256(key))), new_secret()
    row = {"hash": sha256(secret), "key_id": caller.key_id, "expires_at": now() + LIFETIME}
    with service.engine.begin() as connection:
        connection.execute(delete(sessions).where(sessions.c.expires_at <= now()))
        connection.execute(insert(sessions), row)
        audit.record(connection, caller, "session.started", caller.key_id, address=address)
    return caller, secret


def find(service: Service, secret: str) -> Caller | None:
    this = sessions.c.hash == sha256(secret)
    current = select(sessions.c.key_id).where(this, sessions.c.expires_at > now())
    with service.engine.connect() as connection:
        if (key_id := connection.scalar(current)) is None:
            return None
    try:
        return holder(usable_key(service, keys.c.id == key_id))
    except UnauthorizedError:
        # For good: a key whose expiry is lifted later does not bring its sessions back.
        with service.engine.begin() as connection:
            connection.execute(delete(sessions).where(this))
        return None


def end(service: Service, caller: Caller, secret: str) -> None:
    with service.engine.begin() as connection:
        if connection.execute(delete(sessions).filter_by(hash=sha256(secret))).rowcount:
            audit.record(connection, caller, "session.ended", caller.key_id)
