"""Puts reads, exports and refusals in the audit trail. Changes are recorded where they are made.

The first of its kind is stored before the reply is sent. Repeats within a minute are counted into
one more entry, so that a client which polls or hammers cannot fill the disk.
"""

import asyncio
import threading
from collections import Counter
from collections.abc import Hashable
from logging import WARNING
from typing import Any
from urllib.parse import parse_qsl

from sqlalchemy import insert
from starlette.concurrency import run_in_threadpool
from starlette.types import Scope

from app.access.audit import entry
from app.access.caller import Caller, Who
from app.access.tables import audit_trail
from app.database.columns import parse_id
from app.database.connection import OUTAGES
from app.logs import log
from app.service import Service

Entry = dict[str, Any]

WINDOW_SECONDS = 60.0
_MOST_KINDS = 100  # in a window, for one insurer or for all anonymous callers
_TRUSTED = ("supervisor", "admin", "operator")
_MOST_UNWRITTEN = 10_000
_REFUSALS = (401, 403, 404, 409, 413, 429)
_SHOWN = ("format", "period", "reporting_date", "of", "rulebook", "insurer")
_READS = {
    path: action
    for action, paths in {
        "filing.listed": ("/v1/filings", "/filings", "/queue"),
        "filing.read": ("/v1/filings/{id}", "/filings/{id}"),
        "filing.exported": ("/v1/filings/{id}/report", "/filings/{id}/receipt"),
        "market.read": ("/v1/market", "/market"),
        "market.exported": ("/v1/market/export", "/market/export"),
        "history.read": ("/v1/insurers/{code}/history", "/insurers/{id}"),
        "history.exported": ("/v1/insurers/{code}/history/export", "/insurers/{id}/export"),
        "run.exported": ("/v1/runs/{id}/report", "/runs/{id}/download"),
        "run.read": ("/v1/runs/{id}", "/runs/{id}"),
        "series.read": ("/v1/series/{id}", "/series/{id}"),
    }.items()
    for path in paths
}
# Only a supervisor can reach a filing's workings through these and not be their owner.
_OF_SUPERVISORS = ("run.read", "series.read")


def _printable(given: str) -> str:
    return "".join(each for each in given[:100] if each.isprintable())


def _read_entry(scope: Scope, route: str | None) -> Entry | None:
    """The entry for a request that succeeded, if it is one of the reads that are recorded."""
    caller: Caller | None = scope.get("caller")
    page = scope["logged"].get("page", route)  # a page that has two addresses names its own
    if scope["method"] != "GET" or not caller or not (action := _READS.get(page)):
        return None
    if action in _OF_SUPERVISORS and caller.role != "supervisor":
        return None
    subject = next(iter(scope["path_params"].values()), "all")
    if scope["path_params"] and not action.startswith("history"):  # a history's is a code
        subject = parse_id(subject)
    query = dict(parse_qsl(scope["query_string"].decode("latin-1")))
    shown = {name: _printable(query[name]) for name in _SHOWN if name in query}
    return entry(caller, action, subject, **shown)


def _refusal_entry(scope: Scope, route: str | None, status: int) -> Entry | None:
    """The entry for any other request, if it is one of the refusals that are recorded."""
    caller: Caller | None = scope.get("caller")
    method, code = scope["method"], scope["logged"].get("code")
    # That an insurer tried to file, and when, may matter to a deadline.
    refused = status in _REFUSALS or (status == 422 and (method, route) == ("POST", "/v1/filings"))
    stray = (status == 404 and not (caller and route)) or (method == "GET" and not code)
    if not refused or stray:
        return None
    address = scope["client"][0] if scope.get("client") else None
    path = _printable(scope["path"])
    about = {"method": method, "path": path, "status": status, "code": code, "address": address}
    presented = scope.get("presented")  # a key that is no longer usable, or a person with no role
    if not caller and isinstance(presented, Who):
        return entry(None, "request.refused", route or "other", **about) | {"person": presented}
    return entry(caller or presented, "request.refused", route or "other", **about)


def _kind_of(row: Entry) -> Hashable:
    """What an entry shares with its repeats: all but its time and its path."""
    detail = {name: value for name, value in (row["detail"] or {}).items() if name != "path"}
    who = (row["actor"], row["key_id"], row.get("person"))
    return (*who, row["action"], row["subject"], *detail.items())


class Trail:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._lock = threading.Lock()
        self._repeats: dict[Hashable, tuple[Entry, int]] = {}
        self._kinds: Counter[str] = Counter()
        self._unwritten: list[Entry] = []
        self._flushing: asyncio.Task[None] | None = None

    async def note(self, scope: Scope, route: str | None, status: int) -> None:
        """Store the request's entry, if it has one, or count it as a repeat."""
        row = _read_entry(scope, route) if status == 200 else _refusal_entry(scope, route, status)
        if not row:
            return
        kind = _kind_of(row)
        with self._lock:
            if kind not in self._repeats and (actor := row["actor"]) not in _TRUSTED:
                self._kinds[actor] += 1
                if self._kinds[actor] > _MOST_KINDS:  # varying its requests must not fill it either
                    kind = actor, row["action"]
            repeats = self._repeats[kind][1] + 1 if kind in self._repeats else 0
            self._repeats[kind] = row, repeats
        if not self._flushing or self._flushing.done():
            self._flushing = asyncio.create_task(self._keep_flushing())
        if not repeats:
            await run_in_threadpool(self._write, [row])

    def flush(self) -> None:
        """Store the counts of repeats, and whatever an outage has held up."""
        with self._lock:
            counted, self._repeats = self._repeats.values(), {}
            self._kinds.clear()
        rows = [
            row | {"detail": (row["detail"] or {}) | {"times": str(n)}} for row, n in counted if n
        ]
        self._write(rows)

    async def _keep_flushing(self) -> None:
        while self._repeats or self._unwritten:
            await asyncio.sleep(WINDOW_SECONDS)
            await run_in_threadpool(self.flush)

    def _write(self, new: list[Entry]) -> None:
        """A read goes on while nothing can be stored. Its entry is logged, and stored later."""
        with self._lock:
            rows, self._unwritten = [*self._unwritten, *new], []
        if not rows:
            return
        try:
            with self._service.engine.begin() as connection:
                connection.execute(insert(audit_trail), [{"person": None} | row for row in rows])
        except OUTAGES:
            for row in new:
                who = row["person"].id if "person" in row else row["key_id"]
                about = {name: row[name] for name in ("actor", "action", "subject")}
                log("audit_delayed", WARNING, who=who, **about)
            with self._lock:
                self._unwritten = [*rows, *self._unwritten][:_MOST_UNWRITTEN]
