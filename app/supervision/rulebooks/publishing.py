"""Putting a draft in force, and withdrawing a published rulebook."""

from app.access.caller import Caller
from app.access.withdrawals import NewWithdrawal, withdraw
from app.errors import ConflictError
from app.problems import validate
from app.rulebooks.store import get_edition
from app.service import Service
from app.supervision.confirmation import seek_agreement
from app.supervision.events import lock_supervision, record_event
from app.supervision.rulebooks.drafts import add_revision, require_unchanged, review
from app.supervision.rulebooks.models import Enactment, RulebookDetail
from app.supervision.rulebooks.reading import detail_of, get_rulebook
from core.capital import Rulebook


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
        require_unchanged(connection, draft, enactment.revision)
        if seek_agreement(service, connection, caller, "rulebook", rulebook_id, terms).reached:
            edition = add_revision(connection, caller, draft, "published", rulebook, warnings)
            record_event(connection, caller, "rulebook.published", rulebook_id, hash=edition.hash)
            return detail_of(edition, caller)
    return get_rulebook(service, caller, rulebook_id)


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
