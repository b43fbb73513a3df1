"""Starting from the invented examples. Whatever is made from one says that it is invented."""

from starlette.responses import Response

from app.calculations.solvency import SOLVENCY
from app.console.page_request import PageRequest, redirect
from app.console.pages.sheet_source import from_example
from app.console.run_labels import RunLabel, set_label
from app.console.words import INVENTED_INDEX
from app.examples import example_balance_sheet, example_path, invented_notice
from app.runs.submission import submit
from app.series.models import SeriesSummary
from app.series.reading import ReadOptions
from app.series.store import upload_series


def compute_sheet(request: PageRequest, name: str) -> Response:
    sheet, notices = example_balance_sheet(name), [invented_notice()]
    run = submit(request.service, request.caller, SOLVENCY, sheet, notices=notices).summary
    set_label(request, run.id, RunLabel(source=from_example(name)[1].model_dump()))
    return redirect(f"/runs/{run.id}")


def open_index(request: PageRequest) -> Response:
    content = example_path("index_daily.csv").read_bytes()
    series = upload_series(request.service, request.caller, content, INVENTED_INDEX, ReadOptions())
    return redirect(f"/series/{series.id}")


def is_example(series: SeriesSummary) -> bool:
    return series.filename == INVENTED_INDEX
