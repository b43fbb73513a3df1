"""The audit trail, with its filters."""

import re

from starlette.responses import Response

from app.access.audit import AuditQuery, list_entries
from app.console.forms import Field, Form
from app.console.listings import insurer_choices
from app.console.page_request import PageRequest
from app.console.pages.admin.entries import ACTIONS, actors, entry_rows
from app.console.words import say
from app.errors import ServiceError

# As a page names it, in either language.
_UNNAMED_KEY = re.compile(r"(?:Key|کلید) \W?([0-9a-f]{8})\W?")


def browse(request: PageRequest) -> Response:
    request.caller.require("admin", "supervisor")
    insurers = insurer_choices(request)
    actions = dict(sorted(ACTIONS.items(), key=lambda item: item[1][request.language]))
    fields = (
        Field("actor", say("audit_actor"), choices={"": say("all"), **actors(insurers)}),
        Field("who", say("audit_who"), hint=say("audit_who_hint")),
        Field("action", say("audit_action"), choices={"": say("all"), **actions}),
        Field("subject", say("audit_subject"), hint=say("audit_subject_hint")),
        Field("since", say("audit_since"), "date", say("date_hint")),
        Field("until", say("audit_until"), "date"),
    )
    form, page = Form(fields, request.values), None
    with form.catching():
        query = request.query(AuditQuery)
        if query.since and query.until and query.until <= query.since:
            raise ServiceError("dates_reversed", "until")
        # The trail knows an insurer by its code, and the reader by its name.
        if code := next((code for code, name in insurers.items() if name == query.subject), None):
            query = query.model_copy(update={"subject": code})
        if unnamed := _UNNAMED_KEY.fullmatch(query.who or ""):
            query = query.model_copy(update={"who": f"key {unnamed[1]}"})
        page = list_entries(request.service, request.caller, query)
    rows = entry_rows(request, insurers, page.items) if page else []
    return request.render("admin/audit", form.status, form=form, page=page, rows=rows)
