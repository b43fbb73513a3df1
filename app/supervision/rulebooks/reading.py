"""Listing, reading and comparing rulebooks, as the caller may see them."""

from typing import Any

from sqlalchemy import select

from app.access.caller import Caller
from app.database.paging import Page, Paging
from app.filings.periods import jalali
from app.rulebooks.editions import Edition, built_in
from app.rulebooks.store import edition_of, get_edition, latest_revisions, shown_to
from app.service import Service
from app.supervision.confirmation import unconfirmed
from app.supervision.rulebooks.models import RulebookDetail, RulebookSummary
from core.capital import RulebookComparison, compare_rulebooks


def list_rulebooks(service: Service, caller: Caller, paging: Paging) -> Page[RulebookSummary]:
    latest, after = latest_revisions().subquery(), paging.cursor or ""
    # In the order of code points, like the built-in ones that they are merged with.
    key = latest.c.id.collate("C")
    query = select(latest).where(latest.c.status.in_(shown_to(caller)), key > after).order_by(key)
    with service.engine.connect() as connection:
        rows = connection.execute(query.limit(paging.rows))
        found = built_in() | {row.id: edition_of(row) for row in rows}
    summaries = [summary_of(found[id], caller) for id in sorted(found) if id > after]
    return paging.page(summaries, lambda summary: summary.id)


def get_rulebook(
    service: Service, caller: Caller, rulebook_id: str, revision: int | None = None
) -> RulebookDetail:
    detail = detail_of(get_edition(service, caller, rulebook_id, revision), caller)
    if detail.status == "draft" and revision is None:
        with service.engine.connect() as connection:
            waiting = unconfirmed(connection, "rulebook", rulebook_id)
        if waiting and waiting.terms["revision"] == detail.revision:
            return detail.model_copy(update={"unconfirmed": waiting})
    return detail


def compare(service: Service, caller: Caller, rulebook_id: str, base: str) -> RulebookComparison:
    after = get_edition(service, caller, rulebook_id)
    before = get_edition(service, caller, base, field="base")
    return compare_rulebooks(before.seen_by(caller), after.seen_by(caller))


def summary_of(edition: Edition, caller: Caller) -> RulebookSummary:
    return RulebookSummary(**_summary_fields(edition, caller))


def detail_of(edition: Edition, caller: Caller) -> RulebookDetail:
    warnings = edition.warnings if caller.has_role("supervisor") else ()
    return RulebookDetail(
        rulebook=edition.seen_by(caller), warnings=warnings, **_summary_fields(edition, caller)
    )


def _summary_fields(edition: Edition, caller: Caller) -> dict[str, Any]:
    given = dict(edition.rulebook) | vars(edition)
    return {name: given[name] for name in RulebookSummary.model_fields if name in given} | {
        "status": "withdrawn" if edition.withdrawal else edition.status,
        "hash": edition.hash_seen_by(caller, edition.hash),
        "built_in": edition.saved_at is None,
        "effective_from_jalali": jalali(edition.rulebook.effective_from),
        "effective_to_jalali": jalali(edition.rulebook.effective_to),
    }
