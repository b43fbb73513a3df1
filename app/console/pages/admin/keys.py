"""Keys: the list, issuing one, and one key's expiry and revocation."""

import secrets
from collections.abc import Iterable, Mapping
from datetime import date, datetime, timedelta
from typing import NamedTuple, TypeVar

from starlette.responses import Response

from app.access import keys
from app.access.caller import INSURER_PREFIX, insurer_of
from app.access.keys import IssuedKey, Key, KeyChange, NewKey
from app.console.forms import Field, Form
from app.console.listings import every, insurer_choices
from app.console.page_request import PageRequest, redirect
from app.console.words import key_name, say
from app.database.columns import now, parse_id
from app.database.paging import Paging
from app.errors import InvalidRequestError, NotFoundError, ServiceError
from app.filings.periods import tehran_date
from app.hashing import hash_json
from app.problems import validate
from app.reports.values import Cell, Mark
from core.common.messages import notice

ChangeT = TypeVar("ChangeT", bound=KeyChange)

_NAME = Field("name", say("admin_key_name"), hint=say("admin_key_name_hint"))
_EXPIRY = Field("expires_at", say("admin_last_day"), "date", say("admin_last_day_hint"))


class KeyRow(NamedTuple):
    key: Key
    name: Cell
    holder: Cell
    status: Mark
    last_day: date | None


def holders(insurers: Mapping[str, Cell]) -> dict[str, Cell]:
    """The roles and insurers, each as the API names an owner."""
    roles: dict[str, Cell] = {role: say(f"role_{role}") for role in ("supervisor", "admin")}
    return roles | {INSURER_PREFIX + code: name for code, name in insurers.items()}


def last_day(expiry: datetime) -> date:
    """The last day on which a key works. One given a day expires at the midnight that ends it."""
    return tehran_date(expiry - timedelta(microseconds=1))


def key_rows(request: PageRequest, listed: Iterable[Key]) -> list[KeyRow]:
    names, active = insurer_choices(request), insurer_choices(request, only_active=True)

    def status(key: Key) -> Mark:
        if key.revoked_at:
            return Mark(say("admin_revoked"), "bad")
        if key.expires_at and key.expires_at <= now():
            return Mark(say("admin_expired"), "bad")
        if key.insurer and key.insurer not in active:
            return Mark(say("admin_insurer_inactive"), "warn")
        return Mark(say("admin_valid"), "good")

    return [
        KeyRow(
            key,
            key_name(key.id, key.name),
            names[key.insurer] if key.insurer else say(f"role_{key.role}"),
            status(key),
            last_day(key.expires_at) if key.expires_at else None,
        )
        for key in listed
    ]


def browse(request: PageRequest) -> Response:
    request.caller.require("admin")
    choices = {"": say("choose"), **holders(insurer_choices(request, only_active=True))}
    form = Form(
        [Field("role", say("admin_holder"), choices=choices), _NAME, _EXPIRY], request.values
    )
    if request.posted:
        with form.catching(otherwise="role"):
            # No redirect: the secret is in this one reply, which is never cached, and nowhere else.
            issued = _issue(request, form)
            [row] = key_rows(request, [issued])
            return request.render("admin/issued", row=row, secret=issued.key)
    page = keys.list_keys(request.service, request.caller, request.query(Paging))
    return request.render(
        "admin/keys",
        form.status,
        form=form,
        page=page,
        keys=key_rows(request, page.items),
        once=secrets.token_urlsafe(16),
    )


def _issue(request: PageRequest, form: Form) -> IssuedKey:
    body, offered = form.body(), form.fields["role"].choices or {}
    missing = [name for name in ("role", "name") if name not in body]
    if missing:  # with no name, a key's acts could not be traced to anyone
        raise InvalidRequestError(tuple(notice("missing_field", name) for name in missing))
    if code := insurer_of(body["role"]):
        if body["role"] not in offered:  # the API would register it
            raise NotFoundError("not_found-insurer", "role", id=code)
        body |= {"role": "insurer", "insurer": code}
    new = _unexpired(validate(NewKey, body))
    # Reloading the reply sends the form again, which must not issue a second key.
    once = hash_json([request.values.get("once"), body]) if request.values.get("once") else None
    return keys.create_key(request.service, request.caller, new, once)


def show(request: PageRequest) -> Response:
    service, caller = request.service, request.caller
    key = next((k for k in every(request, keys.list_keys) if k.id == parse_id(request.id)), None)
    if key is None:
        raise NotFoundError("not_found-key", id=request.id)
    [row] = key_rows(request, [key])
    stored = _EXPIRY.written(str(row.last_day), request.language) if row.last_day else ""
    form = Form([_EXPIRY], request.values if request.action == "expiry" else {"expires_at": stored})
    with form.catching():
        if request.action == "revoke":
            keys.revoke_key(service, caller, request.id)
            return redirect(f"/admin/keys/{key.id}")
        if request.action == "expiry":
            change = _unexpired(validate(KeyChange, {"expires_at": None} | form.body()))
            keys.change_key(service, caller, request.id, change)
            return redirect(f"/admin/keys/{key.id}", done="saved")
    return request.render(
        "admin/key", form.status, row=row, form=form, saved="done" in request.values
    )


def _unexpired(change: ChangeT) -> ChangeT:
    """Refuse a day that has passed, as a slip of the year. To stop a key now, revoke it."""
    if change.expires_at and change.expires_at <= now():
        raise ServiceError("expiry_passed", "expires_at", day=last_day(change.expires_at))
    return change
