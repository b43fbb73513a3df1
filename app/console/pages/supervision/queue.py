"""The review queue, which is a supervisor's first page."""

from starlette.responses import Response

from app.console.listings import insurer_choices
from app.console.page_request import PageRequest
from app.database.columns import now
from app.filings.periods import tehran_date
from app.supervision.queue import waiting_filings, waiting_rulebooks


def show(request: PageRequest) -> Response:
    service, caller = request.service, request.caller
    # The audit trail goes by the address, and this page is shown at `/` too.
    request.http.scope["logged"]["page"] = "/queue"
    return request.render(
        "supervision/queue",
        filings=waiting_filings(service, caller),
        drafts=waiting_rulebooks(service, caller),
        names=insurer_choices(request),
        today=tehran_date(now()),
    )
