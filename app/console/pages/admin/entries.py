"""The audit trail's entries in words. A subject is linked only if the reader may open it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple
from urllib.parse import quote

from sqlalchemy import select

from app.access.audit import AuditEntry
from app.access.caller import Caller
from app.access.keys import list_keys
from app.access.sharing import visible
from app.console.listings import every
from app.console.page_request import PageRequest
from app.console.pages.admin.insurers import megabytes
from app.console.pages.admin.keys import holders, last_day
from app.console.words import filing_word, key_name, period_name, say, who_name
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


def entry_rows(
    request: PageRequest, insurers: Mapping[str, Cell], entries: Sequence[AuditEntry]
) -> list[EntryRow]:
    names, openable = actors(insurers), dict(_openable(request, insurers, entries))

    def subject(entry: AuditEntry) -> Subject:
        type, id = entry.action.partition(".")[0], entry.subject
        return openable.get((type, id)) or _other_subject(request.caller, insurers, type, id)

    return [
        EntryRow(
            entry,
            names.get(entry.actor, entry.actor),
            who_name(entry.who) if entry.who else None,
            ACTIONS.get(entry.action, entry.action),
            subject(entry),
            list(_details(entry, insurers)),
        )
        for entry in entries
    ]


def _openable(
    request: PageRequest, insurers: Mapping[str, Cell], entries: Sequence[AuditEntry]
) -> Iterator[tuple[tuple[str, str], Subject]]:
    """By its type and its id, each stored subject that the reader may open."""
    caller, ids = request.caller, {parse_id(entry.subject) for entry in entries}
    for book in every(request, list_rulebooks):
        yield ("rulebook", book.id), Subject(book.title, f"/rulebooks/{book.id}")
    if caller.has_role("admin"):
        for key in every(request, list_keys):
            yield ("key", str(key.id)), Subject(key_name(key.id, key.name), f"/admin/keys/{key.id}")
    of_runs = select(*runs.c["id", "kind"]).where(runs.c.id.in_(ids), visible(runs, caller))
    of_series = select(*series.c["id", "name"]).where(series.c.id.in_(ids), visible(series, caller))
    of_filings = select(*filings.c["id", "insurer", "period", "reporting_date"])
    with request.service.engine.connect() as connection:
        for id, kind in connection.execute(of_runs):
            yield ("run", str(id)), Subject(KINDS[kind].title, f"/runs/{id}")
        for id, name in connection.execute(of_series):
            yield ("series", str(id)), Subject(name or say("series"), f"/series/{id}")
        if caller.has_role("supervisor"):
            for id, code, *period in connection.execute(of_filings.where(filings.c.id.in_(ids))):
                label = pair(insurers.get(code, code), period_name(*period))
                yield ("filing", str(id)), Subject(label, f"/filings/{id}")


def _other_subject(caller: Caller, insurers: Mapping[str, Cell], type: str, id: str) -> Subject:
    """An insurer, the market, or something that is deleted or that the reader may not open."""
    if type in ("insurer", "history") and id in insurers:
        pages = "/admin/insurers" if caller.has_role("admin") else "/insurers"
        return Subject(insurers[id], f"{pages}/{quote(id)}")
    if type == "market":
        return Subject(say("nav_market"), "/market" if caller.has_role("supervisor") else None)
    if type in ("filing", "run", "series", "key") and id != "all":
        return Subject(say(f"audit_a_{type}", ending=id[-8:]))
    return Subject(id if type in ("rulebook", "backup") else None)


def _details(entry: AuditEntry, insurers: Mapping[str, Cell]) -> Iterator[Cell]:
    """Each detail that has a label in the catalogue, beside its value in words."""
    for name, stored in (entry.detail or {}).items():
        value = stored or ""
        # An empty expiry means that the key never expires. Any other empty value means nothing.
        if f"audit_detail-{name}" in CATALOGUE and (value or name == "expires_at"):
            # A query's values are recorded as they were sent, so some may not be readable.
            with suppress(InputError, KeyError, ValueError):
                read = _READERS.get(name, str)
                shown = insurers.get(value, value) if name == "insurer" else read(value)
                yield pair(text(f"audit_detail-{name}"), shown)


def _period(choice: str) -> Cell:
    """From `PERIOD:DATE`, as the market's page sends it."""
    period, _, day = choice.partition(":")
    return period_name(period, parse_date(day))


_READERS: dict[str, Callable[[str], Cell]] = {
    "active": lambda active: report_word("yes" if active == "True" else "no"),
    "expires_at": lambda at: last_day(datetime.fromisoformat(at)) if at else say("admin_never"),
    "format": str.upper,
    "made_at": datetime.fromisoformat,
    "of": _period,
    "period": filing_word,
    "quota_bytes": lambda size: megabytes(int(size)) if int(size) else say("admin_usual_quota"),
    "reporting_date": parse_date,
    "role": lambda role: report_word("insurer") if role == "insurer" else say(f"role_{role}"),
    "status": lambda status: text(f"audit_refusal-{status}"),
    **dict.fromkeys(("version", "revision", "times", "runs", "captions"), lambda n: count(int(n))),
}
"""The trail stores every detail as text. By the detail's name, what turns that text into a cell."""
