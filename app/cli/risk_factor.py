"""`tavangar risk-factor`: a calibrated factor and its validation, with no server or database."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from app.cli.calculating import (
    AsJson,
    Lang,
    Reports,
    RulebookName,
    calculate,
    load_rulebook,
    pairs,
    read_input,
    refusals,
    without_blanks,
)
from core.common.errors import under

if TYPE_CHECKING:
    from core.series import Series

_READING, _SELECTING, _MODEL = "Reading the file", "Selecting returns", "Calibrating"


def _option(panel: str, words: str, metavar: str | None = None) -> Any:
    return typer.Option(help=words, rich_help_panel=panel, metavar=metavar)


def risk_factor(
    file: Annotated[
        Path, typer.Argument(exists=True, dir_okay=False, help="Prices or returns, in any layout.")
    ],
    as_json: AsJson = False,
    reports: Reports = None,
    lang: Lang = "en",
    column: Annotated[str | None, _option(_READING, "The values' name or position.")] = None,
    date_column: Annotated[str | None, _option(_READING, "The dates' name or position.")] = None,
    sheet: Annotated[str | None, _option(_READING, "The worksheet's name or position.")] = None,
    kind: Annotated[str | None, _option(_READING, "prices, log_returns or simple_returns.")] = None,
    unit: Annotated[str | None, _option(_READING, "Of returns: fraction or percent.")] = None,
    read: Annotated[
        list[str] | None,
        _option(_READING, "Any other option of an upload: date_order=dmy.", "NAME=VALUE"),
    ] = None,
    start: Annotated[str | None, _option(_SELECTING, "The first date, in either calendar.")] = None,
    end: Annotated[str | None, _option(_SELECTING, "The last date.")] = None,
    resample: Annotated[
        Literal["week", "month", "quarter"] | None, _option(_SELECTING, "By the Jalali calendar.")
    ] = None,
    adjust: Annotated[bool, _option(_SELECTING, "Use the file's reference prices.")] = True,
    method: Annotated[
        str | None, _option(_MODEL, "A type such as ewma, or JSON. Left out: the best by backtest.")
    ] = None,
    confidence: Annotated[float | None, _option(_MODEL, "Left out, it is 0.99.")] = None,
    basis: Annotated[
        str | None, _option(_MODEL, "recommended, or any basis of the horizon check.")
    ] = None,
    series_type: Annotated[
        str | None, _option(_MODEL, "index, share, property or other. Left out: from the data.")
    ] = None,
    asset: Annotated[str | None, _option(_MODEL, "equities or real_estate.")] = None,
    rulebook: RulebookName = None,
    other: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="NAME=JSON",
            help="Any other field of the request, such as alm or seed.",
            rich_help_panel=_MODEL,
        ),
    ] = None,
) -> None:
    """Calibrate a one-year risk factor from a price file. Exits with 2 if it cannot be."""
    from app.calculations.risk_factor import RISK_FACTOR
    from app.files import DEFAULT_LIMITS
    from app.inputs import RunInputs
    from app.problems import validate
    from app.reports.values import count, plain_text
    from app.reports.words import say
    from app.series.reading import ReadOptions, read_series

    with refusals(lang, as_json):
        loaded, rulebook_id = load_rulebook(rulebook, lang)
        named = without_blanks(
            column=column, date_column=date_column, sheet=sheet, kind=kind, unit=unit
        )
        options = validate(ReadOptions, pairs(read, "--read") | named)
        found = read_series(read_input(file, reports, DEFAULT_LIMITS.max_bytes), file.name, options)
        size, column = count(len(found.series.values)), found.reading.column
        typer.echo(plain_text(say("values_read", n=size, column=column), lang), err=True)
        selection = without_blanks(
            start=start, end=end, adjust=adjust, resample=resample and {"to": resample}
        )
        body = {name: _json(name, value) for name, value in pairs(other, "--set").items()}
        if method:
            body["method"] = _json("method", method) if "{" in method else {"type": method}
        body |= without_blanks(
            confidence=confidence,
            basis=basis,
            series_type=series_type,
            asset=asset,
            rulebook=rulebook_id,
        )
        body["series"] = _inline(found.series) | selection
        inputs = RunInputs(rulebooks=loaded)
        calculate(RISK_FACTOR, body, inputs, found.warnings, as_json, reports, lang)


def _json(field: str, written: str) -> object:
    from app.files import read_json

    with under(field):
        return read_json(written.encode(errors="replace"))


def _inline(series: "Series") -> dict[str, Any]:
    """The series written out, so that the run's request and input hash hold the data itself."""
    references = () if series.reference_prices is None else series.reference_prices.tolist()
    return {
        "values": series.values.tolist(),
        "kind": series.kind,
        "unit": series.unit,
        "dates": () if series.dates is None else series.dates.tolist(),
        "reference_prices": [None if math.isnan(price) else price for price in references],
        "periods_per_year": series.periods_per_year,
        "name": series.name,
    }
