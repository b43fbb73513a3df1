"""Reviewing, saving, deriving and discarding drafts. Each change adds a revision."""

from collections.abc import Iterator, Sequence
from datetime import date

from pydantic import ValidationError
from sqlalchemy import Connection, func, insert, select

from app.access import audit
from app.access.caller import Caller
from app.access.tables import insurers
from app.database.columns import new_id, now
from app.errors import ConflictError, ServiceError
from app.filings.tables import filings
from app.filings.versions import STANDS
from app.problems import explain, validate
from app.rulebooks.documents import require_examples_hold
from app.rulebooks.editions import Edition, RulebookStatus
from app.rulebooks.store import edition_of, find_edition, get_edition, published
from app.rulebooks.tables import rulebooks
from app.runs.stored_inputs import StoredInputs
from app.service import Service
from app.supervision.events import lock_supervision
from app.supervision.rulebooks.models import (
    DraftChange,
    RulebookDetail,
    RulebookReview,
    RulebookSummary,
)
from app.supervision.rulebooks.reading import detail_of, summary_of
from core.capital import Derivation, Rulebook, derive_rulebook, review_rulebook
from core.capital.revisions import DerivedRulebook
from core.common import Notice, Text
from core.common.messages import notice, text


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


def _broken_links(service: Service, caller: Caller, rulebook: Rulebook) -> Iterator[Notice]:
    """A warning for each factor that differs from the run which it cites."""
    inputs = StoredInputs(service, caller)
    for name, link in rulebook.calibrations.items():
        field = f"calibrations.{name}"
        try:
            choice = inputs.factor_run(link.run_id, field).choices.get(link.select)
        except ServiceError:
            choice = None
        if choice is None or min(choice.factor, 1) != float(rulebook.factors[name]):
            yield notice("calibration_differs", field, name=name, id=link.run_id)


def save_draft(
    service: Service,
    caller: Caller,
    rulebook: Rulebook,
    warnings: Sequence[Notice] = (),
    made_from: Edition | None = None,
) -> RulebookDetail:
    """Store a draft, or the next revision of the draft with its id. The same again adds none.

    Given the revision that it was `made_from`, it is refused unless that is still the latest.
    """
    warnings = (*warnings, *review(service, caller, rulebook).warnings)
    with service.engine.begin() as connection:
        if made_from:
            require_unchanged(connection, made_from)
        latest = _lock_draft(connection, rulebook.id)
        is_draft = latest and latest.status == "draft"
        if latest and is_draft and latest.rulebook.model_dump() == rulebook.model_dump():
            return detail_of(latest, caller)
        saved = add_revision(connection, caller, latest, "draft", rulebook, warnings)
        audit.record(connection, caller, "rulebook.drafted", rulebook.id, revision=saved.revision)
    return detail_of(saved, caller)


def derive(
    service: Service, caller: Caller, base_id: str, derivation: Derivation
) -> RulebookDetail:
    """Save a copy of a rulebook as a draft, with its own id and dates, and new factors."""
    caller.require("supervisor")
    derived = _derived(service, caller, get_edition(service, caller, base_id).rulebook, derivation)
    return save_draft(service, caller, derived.rulebook, derived.warnings)


def revise_draft(service: Service, caller: Caller, change: DraftChange) -> RulebookDetail:
    """Save a draft's next revision, with a new name, dates or factors. All else stays."""
    caller.require("supervisor")
    edition = get_edition(service, caller, change.id)
    with service.engine.begin() as connection:
        require_unchanged(connection, edition, change.revision)
    draft = edition.rulebook
    base = draft.model_copy(update={"id": str(new_id())})  # a base must have another id
    derivation = change.model_copy(update={"title": change.title or draft.title})
    derived = _derived(service, caller, base, derivation)
    kept = draft.model_dump(include={"source", "expiry_note", "parallel_from", "derived_from"})
    origin = published(service).get(draft.derived_from or "")
    if origin and draft.source == _source_from(origin.rulebook, draft):
        kept["source"] = _source_from(origin.rulebook, derived.rulebook)
    revised = validate(Rulebook, derived.rulebook.model_dump(mode="json") | kept)
    return save_draft(service, caller, revised, derived.warnings, made_from=edition)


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


def discard_draft(service: Service, caller: Caller, rulebook_id: str) -> RulebookSummary:
    """Take a draft off the list. The studies that named it still replay."""
    caller.require("supervisor")
    draft = get_edition(service, caller, rulebook_id)
    with service.engine.begin() as connection:
        require_unchanged(connection, draft)
        edition = add_revision(connection, caller, draft, "discarded", draft.rulebook, ())
        audit.record(connection, caller, "rulebook.discarded", rulebook_id)
    return summary_of(edition, caller)


def _lock_draft(connection: Connection, rulebook_id: str) -> Edition | None:
    """Take the lock, and give the latest revision if there is one. Refuse a published one."""
    lock_supervision(connection)
    latest = find_edition(connection, rulebook_id)
    if latest and latest.status == "published":
        raise ConflictError("rulebook_published", id=rulebook_id)
    return latest


def require_unchanged(connection: Connection, draft: Edition, revision: int | None = None) -> None:
    """Take the lock, and refuse unless the draft is still the latest, and at any `revision`."""
    latest = _lock_draft(connection, draft.rulebook.id) or draft
    if latest.revision != draft.revision or revision not in (None, draft.revision):
        raise ConflictError("draft_changed", "revision", revision=latest.revision)


def add_revision(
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
