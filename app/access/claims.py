"""From the claims of a verified token to a caller. Whoever maps to no one role gets nothing."""

from collections.abc import Mapping
from typing import Any, cast

from sqlalchemy import select
from starlette.concurrency import run_in_threadpool
from starlette.types import Scope

from app.access.caller import Caller, Role, Who
from app.access.tables import insurers
from app.errors import ForbiddenError
from app.service import Service
from app.settings import OidcSettings

Claims = Mapping[str, Any]

_NAMES = ("name", "preferred_username", "email", "client_id", "azp", "sub")


def _values(claims: Claims, name: str) -> list[str]:
    """A claim's texts. Its name may be a dotted path, or may itself hold dots, as a URL does."""
    found: Any = claims
    for part in [name] if name in claims else name.split("."):
        found = found.get(part) if isinstance(found, Mapping) else None
    each = found if isinstance(found, list) else [found]
    return [str(value) for value in each if type(value) in (str, int) and value != ""]


def needed_claims(oidc: OidcSettings, claims: Claims) -> dict[str, Any]:
    """Those that say who this is and what they may do, for a session to keep."""
    names = (oidc.role_claim, oidc.insurer_claim, oidc.name_claim, "iss", *_NAMES)
    return {name: _values(claims, name) for name in names}


def person_in(oidc: OidcSettings, claims: Claims) -> Who:
    name = next(value for each in (oidc.name_claim, *_NAMES) for value in _values(claims, each))
    shown = "".join(each for each in name[:200] if each.isprintable() or each == "\u200c")
    return Who(type="person", id=_values(claims, "sub")[0], name=shown)


async def caller_for(service: Service, claims: Claims, scope: Scope) -> Caller:
    """The caller that the claims give. They must grant one role, and any insurer be active."""
    oidc = service.settings.oidc
    assert oidc
    scope["presented"] = person = person_in(oidc, claims)  # for a refusal's audit entry
    granted = set()
    for value in set(_values(claims, oidc.role_claim)) & oidc.roles.keys():
        role, _, code = oidc.roles[value].partition(":")
        codes = _values(claims, oidc.insurer_claim) if role == "insurer" and not code else [code]
        granted |= {(role, each) for each in codes}
    if len(granted) != 1:
        raise ForbiddenError("no_role-several" if granted else "no_role", name=person.name)
    [(role, code)] = granted
    if role == "insurer" and not await _is_active(service, code):
        raise ForbiddenError("no_role-insurer", name=person.name, insurer=code[:64])
    return Caller(cast(Role, role), code or None, person=person)


async def _is_active(service: Service, code: str) -> bool:
    def active() -> set[str]:
        with service.engine.connect() as connection:
            return set(connection.scalars(select(insurers.c.code).where(insurers.c.active)))

    known = service.cache.entries()
    if code not in known.get(insurers, ()):  # it may have been registered since
        known[insurers] = await run_in_threadpool(active)
    return code in known[insurers]
