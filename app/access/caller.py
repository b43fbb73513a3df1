"""Who is asking."""

from dataclasses import dataclass
from typing import Literal
from uuid import UUID

from app.errors import ForbiddenError

Role = Literal["admin", "supervisor", "insurer"]
INSURER_PREFIX = "insurer:"


@dataclass(frozen=True)
class Caller:
    role: Role | Literal["operator"]
    """An operator has the machine itself (the command line, try-out mode) and may do anything."""
    insurer: str | None = None
    key_id: UUID | None = None

    @property
    def owner(self) -> str:
        """Whose runs and series these are: all keys of one insurer, or of one role, share them."""
        return f"{INSURER_PREFIX}{self.insurer}" if self.insurer else self.role

    def has_role(self, *roles: Role) -> bool:
        return self.role == "operator" or self.role in roles

    def require(self, *roles: Role) -> None:
        if not self.has_role(*roles):
            raise ForbiddenError("forbidden", roles=roles, role=self.role)


OPERATOR = Caller("operator")


def insurer_of(owner: str) -> str | None:
    return owner.removeprefix(INSURER_PREFIX) if owner.startswith(INSURER_PREFIX) else None
