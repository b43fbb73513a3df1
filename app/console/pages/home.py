"""The first page: one's jobs, the invented examples, and the latest runs."""

from starlette.responses import Response

from app.console.page_request import PageRequest, redirect
from app.console.pages import examples
from app.console.pages.sheet_source import EXAMPLE_SHEETS
from app.console.pages.supervision import queue
from app.console.run_list import describe_runs
from app.runs.store import RunQuery, list_runs


def show(request: PageRequest) -> Response:
    if request.caller.role == "supervisor":
        return queue.show(request)
    if request.caller.role == "admin":
        return redirect("/admin/insurers")
    if request.action in EXAMPLE_SHEETS:
        return examples.compute_sheet(request, request.action)
    if request.action == "index":
        return examples.open_index(request)
    runs = list_runs(request.service, request.caller, RunQuery(limit=6)).items
    return request.render("home", sheets=EXAMPLE_SHEETS, runs=describe_runs(request, runs))
