"""Uploading a price file, and seeing how it was read."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date

from starlette.responses import Response

from app.calculations.risk_factor import RISK_FACTOR
from app.console import uploads
from app.console.forms import Field, Form
from app.console.page_request import PageRequest, redirect
from app.console.pages.calculate import offered_kinds, run_form
from app.console.pages.examples import is_example
from app.console.uploads import HeldFile
from app.console.words import say
from app.database.paging import Paging
from app.names import choice_label, field_label
from app.problems import validate
from app.reports.blocks import Block, Fact, Facts, Plot, Trace, known
from app.reports.values import count, number
from app.series import store
from app.series.models import SeriesDetail
from app.series.preview import Preview, preview_file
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
    form, file = Form(_FIELDS, {**request.values, **_picked(request)}), None
    if request.posted:
        with form.catching("reading.", otherwise="file"):
            file = uploads.file_to_read(request)
            series = store.upload_series(service, caller, file.content, file.name, _options(form))
            return redirect(f"/series/{series.id}", held=str(file.id), **form.values)
    stored = store.list_series(service, caller, request.query(Paging))
    preview = _preview(request, file, form) if file else None
    unsettled = preview.unsettled if preview else None
    lacks_column = unsettled and unsettled.choices and unsettled.field == "column"
    asks = lacks_column and not form.values["reading.column"]
    if asks:  # a question, and no fault of the user's
        form.faults.clear()
    file = file or uploads.held_file(request)
    context = {"form": form, "held": file, "preview": preview, "asks": asks, "stored": stored}
    return request.render("series_list", form.status, **context)


def show(request: PageRequest) -> Response:
    series = store.get_series(request.service, request.caller, request.id)
    reading = Form(_FIELDS, request.values)
    with reading.catching():
        if request.action == "delete":
            delete_own(request.service, request.caller, "series", request.id, with_runs=True)
            return redirect("/series")
    held = uploads.held_file(request)
    has_others = series.reading and (series.reading.other_columns or series.reading.other_sheets)
    first = {**RISK_FACTOR.form.first, "series": str(series.id)}
    return request.render(
        "series",
        reading.status,
        series=series,
        invented=is_example(series),
        facts=_facts(series),
        plots=list(_plots(request, series)),
        calibration=run_form(request, RISK_FACTOR, first),
        kinds=offered_kinds(request),
        reading=reading,
        held=held,
        preview=_preview(request, held, reading) if held and has_others else None,
    )


def _picked(request: PageRequest) -> dict[str, str]:
    """The options that a button of the preview stands for. A column's names its sheet too."""
    option, _, value = request.values.get("pick", "").partition(" ")
    if option != "column":
        return {f"reading.{option}": value}
    sheet, _, column = value.partition(" ")
    return {"reading.sheet": sheet, "reading.column": column}


def _options(form: Form) -> ReadOptions:
    return validate(ReadOptions, form.body().get("reading", {}))


def _preview(request: PageRequest, file: HeldFile, form: Form) -> Preview | None:
    with suppress(InputError):  # the form says why the file cannot be read
        return preview_file(file.content, file.name, _options(form), request.service.settings)
    return None


def _facts(series: SeriesDetail) -> Facts:
    items = known(
        (say("observations"), count(series.observations)),
        (field_label("kind"), choice_label("kind", series.kind)),
        (say("first_date"), series.first_date),
        (say("last_date"), series.last_date),
        (say("frequency"), series.frequency and text(f"frequency-{series.frequency}")),
        (field_label("periods_per_year"), number(series.periods_per_year, 1)),
        (
            field_label("unit"),
            None if series.kind == "prices" else choice_label("unit", series.unit),
        ),
        *(_reading(series.reading) if series.reading else ()),
    )
    return Facts(items)


def _reading(reading: Reading) -> Iterator[Fact]:
    yield say("file_format"), choice_label("format", reading.format) or reading.format.upper()
    for name in ("sheet", "column", "date_column", "reference_column", "symbol", "encoding"):
        yield field_label(name), getattr(reading, name)
    for name in ("calendar", "date_order", "decimal_mark"):
        given = getattr(reading, name)
        yield field_label(name), given and choice_label(name, given)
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
