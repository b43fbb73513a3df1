"""Rulebooks and the changes to them, as they are sent and replied."""

from datetime import date, datetime

from pydantic import Field

from app.access.withdrawals import Withdrawal
from app.rulebooks.editions import Revision, RulebookStatus
from app.supervision.confirmation import Unconfirmed
from core.capital import Derivation, Rulebook
from core.capital.overrides import FactorOverride
from core.capital.rules import MAX_ITEMS, ItemKey
from core.common import Model, Notice, Text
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
