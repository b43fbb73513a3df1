"""Who is asking."""

from dataclasses import dataclass
from typing import Annotated, Literal
from uuid import UUID

from pydantic import AfterValidator

from app.errors import ForbiddenError
from core.common import Model
from core.common.messages import text
from core.common.writing import undirected

Role = Literal["admin", "supervisor", "insurer"]
INSURER_PREFIX = "insurer:"


class Who(Model):
    """The person or system that acted."""

    type: Literal["person", "key"]
    """A `person` came by single sign-on, as a user or as a system's own account."""
    id: str
    """The provider's `sub`, or the key's `id`."""
    name: Annotated[str, AfterValidator(undirected)]
    """As the provider gave it then, or as the key is named."""


@dataclass(frozen=True)
class Caller:
    role: Role | Literal["operator"]
    """An operator has the machine itself (the command line, try-out mode) and may do anything."""
    insurer: str | None = None
    key_id: UUID | None = None
    person: Who | None = None
    """Who it is, for a caller that came by single sign-on and so has no key."""

    @property
    def identity(self) -> str:
        """Tells apart the keys and people that share an owner."""
        return f"person:{self.person.id}" if self.person else str(self.key_id or self.owner)

    @property
    def owner(self) -> str:
        """Whose runs and series these are: all keys of one insurer, or of one role, share them."""
        return f"{INSURER_PREFIX}{self.insurer}" if self.insurer else self.role

    def has_role(self, *roles: Role) -> bool:
        return self.role == "operator" or self.role in roles

    def require(self, *roles: Role) -> None:
        if not self.has_role(*roles):
            own, *needed = (text(f"role-{role}") for role in (self.role, *roles))
            raise ForbiddenError("forbidden", roles=needed, role=own)

    def require_owner(self, owner: str) -> None:
        """Refuse a caller who only sees something, and does not own it."""
        if self.role != "operator" and self.owner != owner:
            raise ForbiddenError("not_owner")


OPERATOR = Caller("operator")


def insurer_of(owner: str) -> str | None:
    return owner.removeprefix(INSURER_PREFIX) if owner.startswith(INSURER_PREFIX) else None
