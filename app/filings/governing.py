"""Which rulebook a period's filings belong under."""

from collections.abc import Mapping
from datetime import date

from app.errors import ServiceError
from app.rulebooks.editions import Edition, choose_edition
from core.common import InputError

Editions = Mapping[str, Edition]


def governs(editions: Editions, rulebook_id: str, day: date) -> bool:
    """Whether this is the rulebook that a filing for the date would get today."""
    try:
        return choose_edition(editions, None, day, "reporting_date").rulebook.id == rulebook_id
    except InputError:  # the only one for that date has been withdrawn
        return False


def is_outdated(editions: Editions, rulebook_id: str, day: date) -> bool:
    """Whether a filing for the date may no longer be under it, even in a parallel run."""
    edition = editions.get(rulebook_id)
    if edition and edition.rulebook.in_parallel(day):
        return edition.withdrawal is not None
    return not governs(editions, rulebook_id, day)


def parallel_run(editions: Editions, rulebook_id: str | None, day: date) -> str:
    """The `parallel_rulebook` of the filings under this one: empty if it governs."""
    if not rulebook_id:
        return ""
    rulebook = choose_edition(editions, rulebook_id, day, "rulebook").rulebook
    if rulebook.in_parallel(day):
        return rulebook.id
    if not governs(editions, rulebook.id, day):
        raise ServiceError("rulebook_not_for_period", "rulebook", id=rulebook.id, day=day)
    return ""


def parallel_rulebooks(editions: Editions, day: date) -> list[str]:
    """The rulebooks that run in parallel on the date, in the order of publication."""
    return [id for id, e in editions.items() if e.rulebook.in_parallel(day) and not e.withdrawal]
