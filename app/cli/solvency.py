"""`tavangar solvency`: the ratio and its report, with no server or database."""

from pathlib import Path
from typing import Annotated

import typer

from app.cli.calculating import (
    AsJson,
    Lang,
    Reports,
    RulebookName,
    calculate,
    open_library,
    pairs,
    read_input,
    refusals,
    without_blanks,
)

Unstated = Annotated[str | None, typer.Option(help="For a file that states none.")]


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
    rulebook: RulebookName = None,
    unit: Unstated = None,
    reporting_date: Unstated = None,
    read: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUE",
            help="How to read the file: sheet, column, decimal_mark, encoding or separator.",
        ),
    ] = None,
) -> None:
    """Compute a balance sheet's solvency ratio. Exits with 2 if it cannot be computed."""
    from app.balance_sheets.reading import LIMITS, read_balance_sheet
    from app.runs.kinds.capital import SOLVENCY

    with refusals(lang, as_json):
        library, rulebook_id = open_library(rulebook)
        fields = without_blanks(rulebook=rulebook_id, unit=unit, reporting_date=reporting_date)
        content = read_input(file, reports, LIMITS.max_bytes)
        body = read_balance_sheet(content, pairs(read, "--read") | fields, library)
        given = {name: {"value": value} for name, value in pairs(factor, "--factor").items()}
        if isinstance(stated := body.get("factor_overrides", {}), dict):
            body["factor_overrides"] = stated | given
        calculate(SOLVENCY, body, library, as_json, reports, lang)
