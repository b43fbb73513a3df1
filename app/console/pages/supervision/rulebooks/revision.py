"""New factors without a file: for a draft in place, and for any other rulebook as a new draft."""

from collections.abc import Iterator
from typing import Any, get_args

from starlette.responses import Response

from app.console.forms import Field, Form
from app.console.listings import every
from app.console.page_request import PageRequest, redirect
from app.console.pages.factor_runs import factor_choices
from app.console.pages.supervision.rulebooks.contents import factor, word
from app.console.pages.supervision.rulebooks.publishing import DATES, written_dates
from app.console.words import say
from app.errors import ConflictError, ServiceError
from app.problems import validate
from app.supervision import rulebooks
from app.supervision.rulebooks import DraftChange, RulebookDetail
from core.capital import Derivation, Rulebook
from core.common import Text
from core.factors.calibration.models import AssetClass

_ID = Field("id", word("id"), "code", say("rules_id_hint"))
_HEAD = (
    Field("version", word("version")),
    Field("title.en", say("rules_title_en")),
    Field("title.fa", say("rules_title_fa")),
    *DATES[:2],
)


def edit(request: PageRequest) -> Response:
    request.caller.require("supervisor")
    book = rulebooks.get_rulebook(request.service, request.caller, request.id)
    # The form knows which it was: the draft may have been published since it was opened.
    in_place = "revision" in request.values if request.posted else book.status == "draft"
    head = _HEAD if in_place else (_ID, *_HEAD)
    values = {"version": "1"}
    if in_place:
        values = {"version": book.version, "title.en": book.title.en, "title.fa": book.title.fa}
        values |= written_dates(request, book)
    factors = list(_factor_fields(request, book.rulebook))
    form = Form([*head, *factors], request.values if request.posted else values)
    if request.action == "save":
        with form.catching():
            saved = _save(request, book, _body(form), in_place=in_place)
            return redirect(f"/rulebooks/{saved.id}", done="saved")
    # The form keeps the revision that it was opened on, until a conflict has told of a later one.
    opened_on = request.values.get("revision", book.revision)
    return request.render(
        "supervision/rulebooks/revise",
        form.status,
        book=book,
        form=form,
        head=head,
        in_place=in_place,
        revision=book.revision if form.status == 409 else opened_on,
        groups=_groups(form, book.rulebook),
    )


def _save(
    request: PageRequest, book: RulebookDetail, body: dict[str, Any], *, in_place: bool
) -> RulebookDetail:
    service, caller = request.service, request.caller
    if in_place:
        known = {"id": book.id, "revision": request.values["revision"]}
        return rulebooks.revise_draft(service, caller, validate(DraftChange, body | known))
    if "factors" not in body:
        raise ServiceError("no_factor_changed", "factors")
    derivation = validate(Derivation, body)
    # The API would take this for the next revision of the draft that has the id.
    if any(each.id == derivation.id for each in every(request, rulebooks.list_rulebooks)):
        raise ConflictError("rulebook_id_taken", "id", id=derivation.id)
    return rulebooks.derive(service, caller, book.id, derivation)


def _body(form: Form) -> dict[str, Any]:
    body = form.body()
    for name, given in body.get("factors", {}).items():
        if given.keys() == {"run_id", "value"}:
            raise ServiceError("invalid_override-both", f"factors.{name}.value")
        if "run_id" in given:
            given["run_id"], _, given["select"] = given["run_id"].partition(":")
    return body


def _factor_fields(request: PageRequest, rulebook: Rulebook) -> Iterator[Field]:
    offered = list(factor_choices(request))
    for name, value in rulebook.factors.items():
        label, hint = rulebook.factor_label(name), say("rules_now", factor=factor(value))
        is_share = rulebook.is_fraction(name)
        yield Field(f"factors.{name}.value", label, "share" if is_share else "fraction", hint)
        runs = {choice: words for choice, words, asset in offered if asset in (name, None)}
        if runs and name in get_args(AssetClass) and is_share:
            choices = {"": say("rules_no_run"), **runs}
            yield Field(
                f"factors.{name}.run_id", say("rules_from_run", name=label), choices=choices
            )


def _groups(form: Form, rulebook: Rulebook) -> list[tuple[Text, list[Field]]]:
    """The factors' fields, by risk."""
    groups = [(r.label, [name for row in r.rows for name in row.factors]) for r in rulebook.risks]
    groups.append((word("parameters"), list(rulebook.parameters)))
    found = [(title, form.under(*(f"factors.{n}." for n in names))) for title, names in groups]
    return [group for group in found if group[1]]
