"""`tavangar solvency`: the ratio and its report, with no server or database."""

from pathlib import Path
from typing import Annotated

import typer

from app.cli.calculating import AsJson, Lang, Reports, calculate, pairs, read_input, refusals
from app.cli.sheet_options import SheetOptions, with_sheet_options


@with_sheet_options
def solvency(
    file: Annotated[
        Path, typer.Argument(exists=True, dir_okay=False, help="A balance sheet: JSON, Excel, CSV.")
    ],
    as_json: AsJson = False,
    reports: Reports = None,
    lang: Lang = "en",
    factor: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUE", help="Replace a factor: equities=0.39. May be repeated."
        ),
    ] = None,
    *,
    options: SheetOptions,
) -> None:
    """Compute a balance sheet's solvency ratio. Exits with 2 if it cannot be computed."""
    from app.balance_sheets.reading import LIMITS, read_recorded
    from app.calculations.solvency import SOLVENCY
    from app.inputs import RunInputs

    with refusals(lang, as_json):
        rulebooks, fields = options.load(lang)
        inputs = RunInputs(rulebooks=rulebooks)
        content = read_input(file, reports, LIMITS.max_bytes)
        (body, notices), source = read_recorded(content, fields, inputs, SOLVENCY.request)
        given = {name: {"value": value} for name, value in pairs(factor, "--factor").items()}
        if isinstance(stated := body.get("factor_overrides", {}), dict):
            body["factor_overrides"] = stated | given
        calculate(SOLVENCY, body, inputs, notices, as_json, reports, lang, source)
