"""A supervisor's work on rulebooks: drafting, comparing, deriving, publishing, withdrawing."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from typing import Any

from pydantic import Field, ValidationError
from sqlalchemy import Connection, func, insert, select

from app.access import audit
from app.access.caller import Caller
from app.access.tables import insurers
from app.access.withdrawals import NewWithdrawal, Withdrawal, withdraw
from app.database.columns import new_id, now
from app.database.paging import Page, Paging
from app.errors import ConflictError, ServiceError
from app.filings.periods import jalali
from app.filings.tables import filings
from app.filings.versions import STANDS
from app.problems import explain, validate
from app.rulebooks.documents import require_examples_hold
from app.rulebooks.editions import Edition, Revision, RulebookStatus, built_in
from app.rulebooks.store import (
    edition_of,
    find_edition,
    get_edition,
    latest_revisions,
    published,
    shown_to,
)
from app.rulebooks.tables import rulebooks
from app.runs.stored_inputs import StoredInputs
from app.service import Service
from app.supervision.confirmation import Unconfirmed, seek_agreement, unconfirmed
from app.supervision.events import lock_supervision, record_event
from core.capital import (
    Derivation,
    Rulebook,
    RulebookComparison,
    compare_rulebooks,
    derive_rulebook,
    review_rulebook,
)
from core.capital.overrides import FactorOverride
from core.capital.revisions import DerivedRulebook
from core.capital.rules import MAX_ITEMS, ItemKey
from core.common import Model, Notice, Text
from core.common.messages import notice, text
from core.series.dates import Date


class RulebookSummary(Model):
    id: str
    version: str
    title: Text
    status: RulebookStatus
    built_in: bool
    revision: int
    """Goes up by one each time a draft is saved, and once more when it is published. For a
    built-in rulebook it is the edition: a later one differs only in words or checks."""
    effective_from: date
    effective_from_jalali: str
    effective_to: date | None
    effective_to_jalali: str | None
    derived_from: str | None
    hash: str
    """The SHA-256 that the runs which used this revision have in their `inputs`. For an insurer,
    that of a rulebook with `insurer_factors` is mixed with a secret, here and in its runs."""
    saved_at: datetime | None
    saved_by: str | None
    parallel_from: date | None = None
    withdrawal: Withdrawal | None = None


class RulebookDetail(RulebookSummary):
    rulebook: Rulebook
    """In the form that is uploaded. An insurer gets only its own `insurer_factors`."""
    warnings: tuple[Notice, ...]
    """What looked unintended when this revision was saved; for supervisors only."""
    unconfirmed: Unconfirmed | None = None
    """A publication of this draft that waits for a second person."""


class RulebookReview(Model):
    warnings: tuple[Notice, ...]
    """What is valid, but probably not meant."""


class Enactment(Model):
    effective_from: Date
    """The first reporting date that it governs."""
    effective_to: Date | None = None
    """Left out, it is the draft's; null for no end."""
    parallel_from: Date | None = None
    """From this reporting date until `effective_from`, a filing that names the rulebook stands
    beside the one under the rulebook that governs. Left out, it is the draft's."""
    revision: Revision | None = None
    """If given, publishing is refused unless the draft is still at this revision."""


class DraftChange(Derivation):
    """New values for the draft with this `id`, which must still be at this `revision`."""

    factors: dict[ItemKey, FactorOverride] = Field(default={}, max_length=MAX_ITEMS)
    revision: Revision = Field(exclude=True)


def list_rulebooks(service: Service, caller: Caller, paging: Paging) -> Page[RulebookSummary]:
    latest, after = latest_revisions().subquery(), paging.cursor or ""
    # In the order of code points, like the built-in ones that they are merged with.
    key = latest.c.id.collate("C")
    query = select(latest).where(latest.c.status.in_(shown_to(caller)), key > after).order_by(key)
    with service.engine.connect() as connection:
        rows = connection.execute(query.limit(paging.rows))
        found = built_in() | {row.id: edition_of(row) for row in rows}
    summaries = [
        RulebookSummary(**_summary(found[id], caller)) for id in sorted(found) if id > after
    ]
    return paging.page(summaries, lambda summary: summary.id)


def get_rulebook(
    service: Service, caller: Caller, rulebook_id: str, revision: int | None = None
) -> RulebookDetail:
    detail = _detail(get_edition(service, caller, rulebook_id, revision), caller)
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


def review(service: Service, caller: Caller, rulebook: Rulebook) -> RulebookReview:
    """Warnings about a valid rulebook, alone and against what is stored. Nothing is saved.

    It is refused if it does not give the figures of its own worked examples.
    """
    caller.require("supervisor")
    require_examples_hold(rulebook)
    dated = filings.c.reporting_date.between(
        rulebook.effective_from, rulebook.effective_to or date.max
    )
    with service.engine.connect() as connection:
        registered = set(connection.scalars(select(insurers.c.code)))
        filed = connection.scalar(select(func.count(filings.c.id)).where(dated, STANDS))
    warnings = [*review_rulebook(rulebook), *_broken_links(service, caller, rulebook)]
    for code in sorted(rulebook.insurer_factors.keys() - registered):
        warnings.append(notice("unregistered_insurer", f"insurer_factors.{code}", code=code))
    if filed and rulebook.for_filing:
        warnings.append(notice("covers_filed_periods", "effective_from", count=filed))
    return RulebookReview(warnings=tuple(warnings))


def save_draft(
    service: Service, caller: Caller, rulebook: Rulebook, warnings: Sequence[Notice] = ()
) -> RulebookDetail:
    """Store a draft, or the next revision of the draft with its id."""
    warnings = (*warnings, *review(service, caller, rulebook).warnings)
    with service.engine.begin() as connection:
        edition = _unpublished(connection, rulebook.id)
        draft = edition.rulebook if edition and edition.status == "draft" else None
        if not (edition and draft and draft.model_dump() == rulebook.model_dump()):
            edition = _append(connection, caller, edition, "draft", rulebook, warnings)
            audit.record(
                connection, caller, "rulebook.drafted", rulebook.id, revision=edition.revision
            )
    return _detail(edition, caller)


def derive(
    service: Service, caller: Caller, base_id: str, derivation: Derivation
) -> RulebookDetail:
    caller.require("supervisor")
    derived = _derived(service, caller, get_edition(service, caller, base_id).rulebook, derivation)
    return save_draft(service, caller, derived.rulebook, derived.warnings)


def revise_draft(service: Service, caller: Caller, change: DraftChange) -> RulebookDetail:
    """Save a draft's next revision, with a new name, dates or factors. All else stays."""
    caller.require("supervisor")
    edition = get_edition(service, caller, change.id)
    with service.engine.begin() as connection:
        _require_at(connection, edition, change.revision)
    draft = edition.rulebook
    # A derivation must have another id than its base.
    derivation = change.model_copy(update={"title": change.title or draft.title})
    derived = _derived(service, caller, draft.model_copy(update={"id": str(new_id())}), derivation)
    kept = draft.model_dump(include={"source", "expiry_note", "parallel_from", "derived_from"})
    origin = published(service).get(draft.derived_from or "")
    if origin and draft.source == _source_from(origin.rulebook, draft):
        kept["source"] = _source_from(origin.rulebook, derived.rulebook)
    revised = validate(Rulebook, derived.rulebook.model_dump(mode="json") | kept)
    return save_draft(service, caller, revised, derived.warnings)


def _source_from(origin: Rulebook, derived: Rulebook) -> Text:
    """What a derivation says of its source, which counts the factors that it replaces."""
    count = sum(origin.factor_of(name) != factor for name, factor in derived.factors.items())
    return text("capital_label-derived_source", id=origin.id, count=count)


def _derived(
    service: Service, caller: Caller, base: Rulebook, derivation: Derivation
) -> DerivedRulebook:
    inputs = StoredInputs(service, caller)
    runs = {
        override.run_id: inputs.factor_run(override.run_id, f"factors.{name}.run_id")
        for name, override in derivation.factors.items()
        if override.run_id
    }
    try:
        return derive_rulebook(base, derivation, runs)
    except ValidationError as error:
        raise explain(error.errors(), dict(derivation)) from None


def enacted(draft: Rulebook, enactment: Enactment) -> Rulebook:
    """The draft as it would be published."""
    dates = enactment.model_dump(exclude={"revision"}, exclude_unset=True)
    return validate(Rulebook, draft.model_dump(mode="json") | dates)


def publish_rulebook(
    service: Service, caller: Caller, rulebook_id: str, enactment: Enactment
) -> RulebookDetail:
    """Put a draft in force. If that needs a second person, it stays a draft until they agree."""
    caller.require("supervisor")
    draft = get_edition(service, caller, rulebook_id)
    if draft.status == "published":
        raise ConflictError("rulebook_published", id=rulebook_id)
    rulebook = enacted(draft.rulebook, enactment)
    warnings = review(service, caller, rulebook).warnings
    in_force = rulebook.model_dump(include=set(Enactment.model_fields))
    terms = Enactment(**in_force | {"revision": draft.revision})
    with service.cache.changing(service.engine) as connection:
        _require_at(connection, draft, enactment.revision)
        if seek_agreement(service, connection, caller, "rulebook", rulebook_id, terms).reached:
            edition = _append(connection, caller, draft, "published", rulebook, warnings)
            record_event(connection, caller, "rulebook.published", rulebook_id, hash=edition.hash)
            return _detail(edition, caller)
    return get_rulebook(service, caller, rulebook_id)


def discard_draft(service: Service, caller: Caller, rulebook_id: str) -> RulebookSummary:
    """Take a draft off the list. The studies that named it still replay."""
    caller.require("supervisor")
    draft = get_edition(service, caller, rulebook_id)
    with service.engine.begin() as connection:
        _require_at(connection, draft)
        edition = _append(connection, caller, draft, "discarded", draft.rulebook, ())
        audit.record(connection, caller, "rulebook.discarded", rulebook_id)
    return RulebookSummary(**_summary(edition, caller))


def withdraw_rulebook(
    service: Service, caller: Caller, rulebook_id: str, new: NewWithdrawal
) -> RulebookDetail:
    """Close a published rulebook to new work. What it has computed stays, and replays."""
    caller.require("supervisor")
    edition = get_edition(service, caller, rulebook_id)
    # Without the built-in one, a date could be left with no rulebook, for good.
    if edition.status != "published" or edition.saved_at is None:
        raise ConflictError("rulebook_not_withdrawable", id=rulebook_id)
    with service.cache.changing(service.engine) as connection:
        lock_supervision(connection)
        withdraw(connection, caller, "rulebook", rulebook_id, new.reason)
        record_event(connection, caller, "rulebook.withdrawn", rulebook_id)
    return get_rulebook(service, caller, rulebook_id)


def _broken_links(service: Service, caller: Caller, rulebook: Rulebook) -> Iterator[Notice]:
    """A factor edited after it was derived no longer comes from the run that it cites."""
    inputs = StoredInputs(service, caller)
    for name, link in rulebook.calibrations.items():
        field = f"calibrations.{name}"
        try:
            choice = inputs.factor_run(link.run_id, field).choices.get(link.select)
        except ServiceError:
            choice = None
        if choice is None or min(choice.factor, 1) != float(rulebook.factors[name]):
            yield notice("calibration_differs", field, name=name, id=link.run_id)


def _unpublished(connection: Connection, rulebook_id: str) -> Edition | None:
    """The latest revision, if there is one, which stays the latest until the transaction ends."""
    lock_supervision(connection)
    latest = find_edition(connection, rulebook_id)
    if latest and latest.status == "published":
        raise ConflictError("rulebook_published", id=rulebook_id)
    return latest


def _require_at(connection: Connection, draft: Edition, revision: int | None = None) -> None:
    latest = _unpublished(connection, draft.rulebook.id) or draft
    if latest.revision != draft.revision or revision not in (None, draft.revision):
        raise ConflictError("draft_changed", "revision", revision=latest.revision)


def _append(
    connection: Connection,
    caller: Caller,
    latest: Edition | None,
    status: RulebookStatus,
    rulebook: Rulebook,
    warnings: Sequence[Notice],
) -> Edition:
    adding = insert(rulebooks).values(
        id=rulebook.id,
        revision=latest.revision + 1 if latest else 1,
        status=status,
        saved_at=now(),
        saved_by=caller.owner,
        warnings=warnings,
        document=rulebook.model_dump_json(),
    )
    return edition_of(connection.execute(adding.returning(rulebooks)).one())


def _summary(edition: Edition, caller: Caller) -> dict[str, Any]:
    given = dict(edition.rulebook) | vars(edition)
    return {name: given[name] for name in RulebookSummary.model_fields if name in given} | {
        "status": "withdrawn" if edition.withdrawal else edition.status,
        "hash": edition.hash_seen_by(caller, edition.hash),
        "built_in": edition.saved_at is None,
        "effective_from_jalali": jalali(edition.rulebook.effective_from),
        "effective_to_jalali": jalali(edition.rulebook.effective_to),
    }


def _detail(edition: Edition, caller: Caller) -> RulebookDetail:
    warnings = edition.warnings if caller.has_role("supervisor") else ()
    return RulebookDetail(
        rulebook=edition.seen_by(caller), warnings=warnings, **_summary(edition, caller)
    )
