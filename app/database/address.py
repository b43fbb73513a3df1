"""The database's address as libpq would read it, with the session settings that we rely on."""

import os
import re

import psycopg
from psycopg.conninfo import conninfo_to_dict
from sqlalchemy import URL, exc, make_url

from app.errors import SetupError

_DRIVER = "postgresql+psycopg"
_URL = re.compile(
    r"postgres(?:ql)?(?:\+\w+)?://(?P<rest>(?:[^?]*@)?(?P<hosts>[^/?]*).*)", re.DOTALL
)

# A silent network fails within half a minute, and a paused process cannot hold locks for long.
_DEFAULTS = {
    "application_name": "tavangar",
    "connect_timeout": "5",
    "tcp_user_timeout": "30000",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "client_encoding": "utf8",
}
# Of two values the later counts, so the operator's options go between these.
_SUGGESTED = "-c idle_in_transaction_session_timeout=20s"
_REQUIRED = (
    r"-c timezone=UTC -c DateStyle=ISO -c extra_float_digits=3"
    r" -c default_transaction_isolation=read\ committed"
)
# libpq would ignore these variables, as we give a value for each.
_VARIABLES = {
    "options": "PGOPTIONS",
    "application_name": "PGAPPNAME",
    "connect_timeout": "PGCONNECT_TIMEOUT",
    "target_session_attrs": "PGTARGETSESSIONATTRS",
}


def external_url(given: str) -> URL:
    try:
        url = _parse(given)
    except (exc.ArgumentError, psycopg.ProgrammingError, ValueError):
        raise SetupError(
            "TAVANGAR_DATABASE_URL must look like postgresql://user:password@host:5432/database."
        ) from None
    query = {name: os.environ[key] for name, key in _VARIABLES.items() if os.environ.get(key)}
    if isinstance(hosts := url.query.get("host", ""), tuple) or "," in hosts:
        query.setdefault("target_session_attrs", "primary")  # a standby could store nothing
    return url.set(drivername=_DRIVER, query={**query, **url.query})


def _parse(given: str) -> URL:
    if not (parts := _URL.fullmatch(given.strip())):
        raise ValueError
    if set(parts["hosts"]) & set(",%"):  # several hosts, or a socket: SQLAlchemy reads neither
        read = {k: str(v) for k, v in conninfo_to_dict(f"postgresql://{parts['rest']}").items()}
        user, password, name = (read.pop(key, None) for key in ("user", "password", "dbname"))
        url = URL.create(_DRIVER, user, password, database=name, query=read)
    else:
        url = make_url(given.strip())
    hosts, port = url.query.get("host"), url.query.get("port")
    if isinstance(hosts, str) and isinstance(port, str) and "," not in port:  # one port for all
        return url.update_query_dict({"port": ",".join([port] * len(hosts.split(",")))})
    return url


def with_defaults(url: URL) -> URL:
    options = " ".join((_SUGGESTED, *url.normalized_query.get("options", ()), _REQUIRED))
    return url.set(query={**_DEFAULTS, **url.query, "options": options})
