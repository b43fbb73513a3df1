from typing import Annotated

from fastapi import Path, Query, Response

from app.access import audit, insurers, keys, quota
from app.access.audit import AuditEntry, AuditQuery
from app.access.insurers import Insurer, InsurerChange, NewInsurer
from app.access.keys import IssuedKey, Key, KeyChange, NewKey
from app.access.quota import Storage
from app.database.paging import Page, Paging
from app.routing import (
    ADMINS,
    CallerDep,
    IdempotencyKey,
    ServiceDep,
    api_router,
    example,
    problems,
    require_role,
)
from core.common import Model

router = api_router("Access")
_Code = Annotated[str, Path(examples=["invented-life"])]


class Identity(Model):
    role: str
    """`admin`, `supervisor` or `insurer`; `operator` in try-out mode."""
    insurer: str | None


@router.get("/me")
async def get_identity(caller: CallerDep) -> Identity:
    """The role and insurer of the key that asks."""
    return Identity(role=caller.role, insurer=caller.insurer)


@router.post("/keys", status_code=201, dependencies=ADMINS)
def create_key(
    service: ServiceDep,
    caller: CallerDep,
    new: Annotated[NewKey, example({"role": "insurer", "insurer": "example-mutual"})],
    idempotency_key: IdempotencyKey = None,
) -> IssuedKey:
    """Issue a key. The reply is the only place it ever appears. Admins only.

    A retry gets the first key's record, with an empty `key`. If the first reply was lost, revoke
    that key and issue another.
    """
    return keys.create_key(service, caller, new, idempotency_key)


@router.get("/keys", dependencies=ADMINS)
def list_keys(
    service: ServiceDep, caller: CallerDep, paging: Annotated[Paging, Query()]
) -> Page[Key]:
    """Every key, newest first, revoked and expired ones included. Admins only."""
    return keys.list_keys(service, caller, paging)


@router.patch("/keys/{id}", dependencies=ADMINS)
def change_key(
    service: ServiceDep,
    caller: CallerDep,
    id: str,
    change: Annotated[KeyChange, example({"expires_at": "2030-03-20T00:00:00Z"})],
) -> Key:
    """Set or lift a key's expiry. Admins only."""
    return keys.change_key(service, caller, id, change)


@router.post("/keys/{id}/revoke", dependencies=ADMINS)
def revoke_key(service: ServiceDep, caller: CallerDep, id: str) -> Key:
    """Refuse a key from now on, for good. Admins only."""
    return keys.revoke_key(service, caller, id)


@router.post("/insurers", status_code=201, dependencies=ADMINS, responses=problems(409))
def create_insurer(
    response: Response,
    service: ServiceDep,
    caller: CallerDep,
    new: Annotated[NewInsurer, example({"code": "invented-life", "name": "Invented Life"})],
) -> Insurer:
    """Register an insurer. Admins only."""
    insurer = insurers.create_insurer(service, caller, new)
    response.headers["Location"] = f"/v1/insurers/{insurer.code}"
    return insurer


@router.get("/insurers")
def list_insurers(
    service: ServiceDep, caller: CallerDep, paging: Annotated[Paging, Query()]
) -> Page[Insurer]:
    """The register, by code. An insurer sees only itself."""
    return insurers.list_insurers(service, caller, paging)


@router.get("/insurers/{code}")
def get_insurer(service: ServiceDep, caller: CallerDep, code: _Code) -> Insurer:
    """One insurer. An insurer sees only itself."""
    return insurers.get_insurer(service, caller, code)


@router.patch("/insurers/{code}", dependencies=ADMINS)
def change_insurer(
    service: ServiceDep,
    caller: CallerDep,
    code: _Code,
    change: Annotated[InsurerChange, example({"name_fa": "بیمهٔ فرضی"})],
) -> Insurer:
    """Rename an insurer, set its quota, or make it inactive or active again. Admins only."""
    return insurers.change_insurer(service, caller, code, change)


@router.get("/insurers/{code}/storage", dependencies=require_role("admin", "insurer"))
def get_storage(service: ServiceDep, caller: CallerDep, code: _Code) -> Storage:
    """How much an insurer has stored, and its quota. For it and for admins."""
    return quota.get_storage(service, caller, code)


@router.get("/audit", dependencies=require_role("admin", "supervisor"))
def list_audit_entries(
    service: ServiceDep, caller: CallerDep, query: Annotated[AuditQuery, Query()]
) -> Page[AuditEntry]:
    """Who did what, newest first. Admins and supervisors only."""
    return audit.list_entries(service, caller, query)
