"""The first page: the invented examples, the three jobs, and the latest runs."""

from starlette.responses import Response

from app.calculations.solvency import SOLVENCY
from app.console.headlines import headlines
from app.console.page_request import PageRequest, redirect
from app.examples import example_balance_sheet, example_path
from app.runs.store import RunQuery, list_runs
from app.runs.submission import submit
from app.series.reading import ReadOptions
from app.series.store import upload_series

EXAMPLE_SHEETS = ("composite", "strained")
_EXAMPLE_SERIES = "index_daily.csv"


def show(request: PageRequest) -> Response:
    service, caller = request.service, request.caller
    if request.action in EXAMPLE_SHEETS:
        run = submit(service, caller, SOLVENCY, example_balance_sheet(request.action))
        return redirect(f"/runs/{run.summary.id}")
    if request.action == "index":
        content = example_path(_EXAMPLE_SERIES).read_bytes()
        series = upload_series(service, caller, content, _EXAMPLE_SERIES, ReadOptions())
        return redirect(f"/series/{series.id}")
    runs = list_runs(service, caller, RunQuery(limit=6)).items
    return request.render(
        "home", sheets=EXAMPLE_SHEETS, runs=runs, headlines=headlines(service, runs)
    )
