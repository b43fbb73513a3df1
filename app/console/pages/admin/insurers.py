"""The register of insurers, and one insurer's names, quota and keys."""

from typing import Annotated, Any

import pydantic
from starlette.responses import Response

from app.access import insurers
from app.access.insurers import Insurer, InsurerChange, NewInsurer
from app.access.keys import list_keys
from app.access.quota import get_storage
from app.console.forms import Field, Form
from app.console.listings import every
from app.console.page_request import PageRequest, redirect
from app.console.pages.admin.keys import key_rows
from app.console.words import filing_word, say
from app.errors import ServiceError
from app.problems import validate
from app.reports.values import Figure, number
from core.common import Model

MEGABYTE = 2**20
_CODE = Field("code", filing_word("insurer"), "code", say("admin_code_hint"))
_NAMES = (Field("name", say("admin_name_en")), Field("name_fa", say("admin_name_fa")))


class _Quota(Model):
    quota: Annotated[int, pydantic.Field(ge=1, le=10**9)] | None = None


def megabytes(size: int) -> Figure:
    return number(size / MEGABYTE, 1 if size % MEGABYTE else 0)


def browse(request: PageRequest) -> Response:
    request.caller.require("admin")
    form = Form([*_NAMES, _CODE], request.values)
    if request.posted:
        with form.catching():
            new = validate(NewInsurer, form.body())
            if not new.name:  # the API would call it by its code
                raise ServiceError("missing_field", "name")
            insurer = insurers.create_insurer(request.service, request.caller, new)
            return redirect(f"/admin/insurers/{insurer.code}", done="registered")
    listed = every(request, insurers.list_insurers)
    listed.sort(key=lambda each: (not each.active, each.title[request.language].casefold()))
    return request.render("admin/insurers", form.status, form=form, listed=listed)


def show(request: PageRequest) -> Response:
    service, caller = request.service, request.caller
    caller.require("admin")
    insurer = insurers.get_insurer(service, caller, request.id)
    storage, usual = get_storage(service, caller, insurer.code), service.settings.quota_bytes
    hint = say("admin_quota_hint", used=megabytes(storage.used_bytes), usual=megabytes(usual))
    quota = Field("quota", say("admin_quota"), "number", hint)
    own = None if storage.quota_bytes == usual else max(storage.quota_bytes // MEGABYTE, 1)
    stored = {"name": insurer.name, "name_fa": insurer.name_fa or ""}
    stored["quota"] = quota.written(str(own), request.language) if own else ""
    form = Form([*_NAMES, quota], request.values if request.posted else stored)
    if request.posted:
        with form.catching():
            changes = _changes(form.body(), insurer, own)
            if request.action in ("activate", "deactivate"):
                changes["active"] = request.action == "activate"
            insurers.change_insurer(service, caller, insurer.code, validate(InsurerChange, changes))
            return redirect(f"/admin/insurers/{insurer.code}", done="saved")
    keys = [key for key in every(request, list_keys) if key.insurer == insurer.code]
    return request.render(
        "admin/insurer",
        form.status,
        insurer=insurer,
        form=form,
        keys=key_rows(request, keys),
        done=request.values.get("done"),
    )


def _changes(body: dict[str, Any], insurer: Insurer, quota: int | None) -> dict[str, object]:
    """The fields that differ, so that the audit trail says only what was changed."""
    changes: dict[str, object] = {}
    for name in ("name", "name_fa"):
        if body.get(name) != getattr(insurer, name):
            if name not in body:
                raise ServiceError("missing_field", name)
            changes[name] = body[name]
    if (wanted := validate(_Quota, {"quota": body.get("quota")}).quota) != quota:
        changes["quota_bytes"] = (wanted or 0) * MEGABYTE
    return changes
