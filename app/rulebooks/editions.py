"""A rulebook in one revision, with its hash, and the shipped ones. It needs no database."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache
from typing import Annotated, Literal
from uuid import UUID

from pydantic import Field
from pydantic_core import to_json

from app.access.caller import Caller
from app.access.withdrawals import Withdrawal
from app.fingerprints import stable_dump
from app.hashing import sha256
from core.capital import Rulebook, choose_rulebook
from core.capital.editions import shipped_editions
from core.common import Notice

RulebookStatus = Literal["draft", "published", "discarded", "withdrawn"]
Revision = Annotated[int, Field(ge=1, le=1_000_000)]


@dataclass(frozen=True)
class Edition:
    """One revision of a rulebook. It never changes."""

    rulebook: Rulebook
    hash: str
    revision: int = 1
    status: RulebookStatus = "published"
    saved_at: datetime | None = None
    saved_by: str | None = None
    warnings: tuple[Notice, ...] = ()
    salt: UUID | None = None
    """A secret, which never leaves the service."""
    withdrawal: Withdrawal | None = None

    def hash_seen_by(self, reader: Caller, digest: str) -> str:
        """A hash that rests on this rulebook, as the reader may see it.

        An insurer knows all of the rulebook but its competitors' factors, and could find those by
        trying values until the hash matches. So it gets the hash mixed with a secret.
        """
        hides = reader.insurer and self.salt and self.rulebook.insurer_factors
        return sha256(f"{self.salt}{digest}") if hides else digest

    def seen_by(self, reader: Caller) -> Rulebook:
        """The rulebook, less its factors for the reader's competitors, and their examples."""
        factors, examples = self.rulebook.insurer_factors, self.rulebook.examples
        if not (reader.insurer and (factors or examples)):
            return self.rulebook
        own = {code: factors[code] for code in factors.keys() & {reader.insurer}}
        shown = tuple(each for each in examples if each.sheet.insurer in (None, reader.insurer))
        return self.rulebook.model_copy(update={"insurer_factors": own, "examples": shown})


def unstored_edition(rulebook: Rulebook, revision: int = 1) -> Edition:
    """A rulebook that was shipped or read from a file, with its hash."""
    return Edition(rulebook, sha256(to_json(stable_dump(rulebook)).decode()), revision)


@cache
def shipped() -> list[Edition]:
    """Each edition of each shipped rulebook, the latest last. Its number is its `revision`."""
    return [
        unstored_edition(rulebook, number)
        for editions in shipped_editions().values()
        for number, rulebook in enumerate(editions, 1)
    ]


@cache
def built_in() -> dict[str, Edition]:
    """By id, the latest edition of each shipped rulebook."""
    return {edition.rulebook.id: edition for edition in shipped()}


def choose_edition(
    editions: Mapping[str, Edition], rulebook_id: str | None, on: date | None, field: str
) -> Edition:
    """Of these, the one with this id or, given none, the one in force on the date.

    A withdrawn one is in force on no date, but can be named.
    """
    rulebooks = [e.rulebook for e in editions.values() if rulebook_id or not e.withdrawal]
    return editions[choose_rulebook(rulebooks, rulebook_id, on, field).id]
