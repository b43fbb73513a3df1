"""Publishing a draft: its dates are read back before it can be published with them."""

from starlette.responses import Response

from app.console.forms import Field, Form
from app.console.page_request import PageRequest, redirect
from app.console.pages.supervision.rulebooks.contents import word
from app.console.pages.supervision.rulebooks.pages import studies
from app.console.words import say
from app.errors import ConflictError
from app.problems import validate
from app.supervision import rulebooks
from app.supervision.confirmation import may_confirm, takes_two
from app.supervision.rulebooks import Enactment, RulebookDetail
from core.common import Notice

DATES = (
    Field("effective_from", word("effective_from"), "date", say("date_hint")),
    Field("effective_to", word("effective_to"), "date", say("rules_to_hint")),
    Field("parallel_from", word("parallel_from"), "date", say("rules_parallel_hint")),
)


def written_dates(request: PageRequest, dated: RulebookDetail | Enactment) -> dict[str, str]:
    days = ((field, getattr(dated, field.name)) for field in DATES)
    return {field.name: field.written(str(day), request.language) for field, day in days if day}


def publish(request: PageRequest) -> Response:
    service, caller = request.service, request.caller
    caller.require("supervisor")
    book = rulebooks.get_rulebook(service, caller, request.id)
    if book.status != "draft" and not request.posted:
        return redirect(f"/rulebooks/{book.id}")
    proposed = Enactment(**book.unconfirmed.terms) if book.unconfirmed else None
    form = Form(
        DATES, request.values if request.posted else written_dates(request, proposed or book)
    )
    terms: Enactment | None = None
    warnings: tuple[Notice, ...] = ()
    if request.posted or proposed:
        with form.catching():
            if book.status != "draft":
                raise ConflictError("rulebook_published", id=book.id)
            # An empty field means no date, and not the draft's.
            dates = dict.fromkeys(("effective_to", "parallel_from")) | form.body()
            typed = validate(Enactment, dates | {"revision": book.revision})
            rulebook = rulebooks.enacted(book.rulebook, typed)
            if request.action == "publish" and request.values.get("shown") == _digest(typed):
                done = rulebooks.publish_rulebook(service, caller, book.id, typed)
                return redirect(f"/rulebooks/{done.id}")
            terms, warnings = typed, rulebooks.review(service, caller, rulebook).warnings
    return request.render(
        "supervision/rulebooks/publish",
        form.status,
        book=book,
        form=form,
        terms=terms,
        shown=_digest(terms) if terms else "",
        held_back=request.action == "publish",
        warnings=warnings,
        as_proposed=proposed is not None and terms == proposed,
        confirms=may_confirm(service, caller, book.unconfirmed),
        takes_two=takes_two(service, caller),
        studies=studies(request, book),
    )


def _digest(terms: Enactment) -> str:
    """Stands for the dates and the revision that the page read back."""
    return terms.model_dump_json()
