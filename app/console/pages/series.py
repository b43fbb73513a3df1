"""Uploading a price file, and seeing how it was read."""

from collections.abc import Iterator
from datetime import date

from starlette.responses import Response

from app.console import uploads
from app.console.forms import Field, Form
from app.console.page_request import PageRequest, redirect
from app.console.pages import calibration
from app.console.words import say
from app.database.paging import Paging
from app.problems import validate
from app.reports.blocks import Block, Facts, Plot, Trace
from app.reports.values import Cell, count, number
from app.runs.registry import kinds_on
from app.series import store
from app.series.models import SeriesDetail
from app.series.reading import Reading, ReadOptions
from app.supervision.deletion import delete_own
from core.common import InputError
from core.common.messages import text
from core.series import to_returns

_FIELDS = (
    Field("file", say("price_file"), "file", say("price_file_hint")),
    *map(uploads.reading_option, ReadOptions.model_fields),
)


def upload(request: PageRequest) -> Response:
    service, caller = request.service, request.caller
    form, file = Form(_FIELDS, request.values), None
    if request.posted:
        with form.catching("reading.", otherwise="file"):
            file = uploads.file_to_read(request)
            options = validate(ReadOptions, form.body().get("reading", {}))
            series = store.upload_series(service, caller, file.content, file.name, options)
            return redirect(f"/series/{series.id}", held=str(file.id), **form.values)
    stored = store.list_series(service, caller, request.query(Paging))
    file = file or uploads.held_file(request)
    return request.render("series_list", form.status, form=form, held=file, stored=stored)


def show(request: PageRequest) -> Response:
    series = store.get_series(request.service, request.caller, request.id)
    form = calibration.form_for(request, series)
    if request.posted:
        with form.catching():
            if request.action == "delete":
                delete_own(request.service, request.caller, "series", request.id, with_runs=True)
                return redirect("/series")
            return redirect(f"/runs/{calibration.start(request, form).summary.id}")
    return request.render(
        "series",
        form.status,
        series=series,
        facts=_facts(series),
        plots=list(_plots(request, series)),
        form=form,
        kinds=kinds_on("series"),
        reading=Form(_FIELDS, request.values),
        held=uploads.held_file(request),
    )


def _facts(series: SeriesDetail) -> Facts:
    items: list[tuple[Cell, Cell]] = [
        (say("observations"), count(series.observations)),
        (say("option_kind"), say(f"read_{series.kind}")),
        (say("first_date"), series.first_date),
        (say("last_date"), series.last_date),
        (say("frequency"), series.frequency and text(f"frequency-{series.frequency}")),
        (say("option_periods_per_year"), number(series.periods_per_year, 1)),
        (say("option_unit"), None if series.kind == "prices" else say(f"read_{series.unit}")),
        *(_reading(series.reading) if series.reading else ()),
    ]
    return Facts([item for item in items if item[1] is not None])


def _reading(reading: Reading) -> Iterator[tuple[Cell, Cell]]:
    yield say("file_format"), reading.format
    for name in ("sheet", "column", "date_column", "reference_column", "symbol", "encoding"):
        yield say(f"option_{name}"), getattr(reading, name)
    for name in ("calendar", "date_order", "decimal_mark"):
        given = getattr(reading, name)
        yield say(f"option_{name}"), uploads.CHOICES[name].get(given, given and say("read_mixed"))
    yield say("row_order"), reading.order and say(f"read_{reading.order}")
    for skipped in reading.skipped:
        yield say("skipped", reason=say(f"skipped_{skipped.reason}")), count(skipped.count)
    for name in ("other_columns", "other_symbols", "other_sheets"):
        yield say(name), " | ".join(getattr(reading, name)) or None


def _plots(request: PageRequest, series: SeriesDetail) -> Iterator[Block]:
    if series.observations < 3:
        return
    x: tuple[date, ...] | range = series.dates or range(1, series.observations + 1)
    yield Plot(say("values_as_read"), [Trace(None, x, series.values)])
    try:
        returns = to_returns(request.inputs().series(request.id, "id")).values.tolist()
    except InputError:  # levels have no returns
        return
    trace = Trace(None, x[-len(returns) :], returns, "thin")
    yield Plot(say("returns_as_used"), [trace], percent=True)
