"""The audit trail's entries in words. A subject is linked only if the reader may open it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple
from urllib.parse import quote

from sqlalchemy import select

from app.access.audit import AuditEntry
from app.access.keys import list_keys
from app.access.sharing import visible
from app.console.page_request import PageRequest
from app.console.pages.admin.insurers import megabytes
from app.console.pages.admin.keys import holders, last_day
from app.console.pages.supervision.names import every, key_name, who_name
from app.console.words import say
from app.database.columns import parse_id
from app.filings.tables import filings
from app.reports.values import Cell, count
from app.reports.words import pair
from app.reports.words import say as report_word
from app.runs.registry import KINDS
from app.runs.tables import runs
from app.series.tables import series
from app.supervision.rulebooks import list_rulebooks
from core.common import InputError
from core.common.messages import CATALOGUE, text
from core.series.dates import parse_date

_PREFIX = "audit_action-"
ACTIONS = {key.removeprefix(_PREFIX): text(key) for key in CATALOGUE if key.startswith(_PREFIX)}


class Subject(NamedTuple):
    name: Cell
    link: str | None = None


class EntryRow(NamedTuple):
    entry: AuditEntry
    actor: Cell
    who: Cell
    action: Cell
    subject: Subject
    details: list[Cell]


def actors(insurers: Mapping[str, Cell]) -> dict[str, Cell]:
    others = {"operator": say("audit_operator"), "anonymous": say("audit_anonymous")}
    return {**holders({}), **others, **holders(insurers)}


class EntryReader:
    def __init__(
        self, request: PageRequest, insurers: Mapping[str, Cell], entries: Sequence[AuditEntry]
    ) -> None:
        self._request, self._insurers, self._entries = request, insurers, entries
        self._supervises = request.caller.has_role("supervisor")
        self._known = dict(self._openable())

    def rows(self) -> list[EntryRow]:
        names = actors(self._insurers)
        return [
            EntryRow(
                entry,
                names.get(entry.actor, entry.actor),
                who_name(entry.who) if entry.who else None,
                ACTIONS.get(entry.action, entry.action),
                self._subject(entry),
                list(self._details(entry)),
            )
            for entry in self._entries
        ]

    def _openable(self) -> Iterator[tuple[tuple[str, str], Subject]]:
        """By its type and its id, each subject that the reader may open."""
        request, caller = self._request, self._request.caller
        ids = {parse_id(entry.subject) for entry in self._entries}
        for book in every(request, list_rulebooks):
            yield ("rulebook", book.id), Subject(book.title, f"/rulebooks/{book.id}")
        for key in every(request, list_keys) if caller.has_role("admin") else ():
            yield ("key", str(key.id)), Subject(key_name(key.id, key.name), f"/admin/keys/{key.id}")
        of_runs = select(*runs.c["id", "kind"]).where(runs.c.id.in_(ids), visible(runs, caller))
        of_series = select(*series.c["id", "name"])
        of_series = of_series.where(series.c.id.in_(ids), visible(series, caller))
        of_filings = select(*filings.c["id", "insurer", "period", "reporting_date"])
        with request.service.engine.connect() as connection:
            for id, kind in connection.execute(of_runs):
                yield ("run", str(id)), Subject(KINDS[kind].title, f"/runs/{id}")
            for id, name in connection.execute(of_series):
                yield ("series", str(id)), Subject(name or say("series"), f"/series/{id}")
            found = connection.execute(of_filings.where(filings.c.id.in_(ids)))
            for id, code, period, day in found if self._supervises else ():
                when = say("period_to", period=text(f"filing_label-{period}"), day=day)
                label = pair(self._insurers.get(code, code), when)
                yield ("filing", str(id)), Subject(label, f"/filings/{id}")

    def _subject(self, entry: AuditEntry) -> Subject:
        type, id = entry.action.partition(".")[0], entry.subject
        if known := self._known.get((type, id)):
            return known
        if type in ("insurer", "history") and id in self._insurers:
            manages = self._request.caller.has_role("admin")
            return Subject(self._insurers[id], f"{'/admin' * manages}/insurers/{quote(id)}")
        if type == "market":
            return Subject(say("nav_market"), "/market" if self._supervises else None)
        if type in ("filing", "run", "series", "key") and id != "all":
            return Subject(say(f"audit_a_{type}", ending=id[-8:]))
        return Subject(id if type in ("rulebook", "backup") else None)

    def _details(self, entry: AuditEntry) -> Iterator[Cell]:
        for name, value in (entry.detail or {}).items():
            if f"audit_detail-{name}" in CATALOGUE and (value or name == "expires_at"):
                # A query's values are recorded as they were sent, so some may not be readable.
                with suppress(InputError, KeyError, ValueError):
                    shown = self._value(name, value) if value else say("admin_never")
                    yield pair(text(f"audit_detail-{name}"), shown)

    def _value(self, name: str, value: str) -> Cell:
        match name:
            case "insurer":
                return self._insurers.get(value, value)
            case "role":
                return report_word("insurer") if value == "insurer" else say(f"role_{value}")
            case "status":
                return text(f"audit_refusal-{value}")
            case "active":
                return report_word("yes" if value == "True" else "no")
            case "quota_bytes":
                return megabytes(int(value)) if int(value) else say("admin_usual_quota")
            case "version" | "revision" | "times" | "runs" | "captions":
                return count(int(value))
            case "expires_at":
                return last_day(datetime.fromisoformat(value))
            case "made_at":
                return datetime.fromisoformat(value)
            case "period":
                return text(f"filing_label-{value}")
            case "reporting_date":
                return parse_date(value)
            case "of":
                period, _, day = value.partition(":")
                return say("period_to", period=text(f"filing_label-{period}"), day=parse_date(day))
            case "format":
                return value.upper()
        return value
