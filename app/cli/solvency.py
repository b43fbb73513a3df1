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
    load_rulebook,
    pairs,
    read_input,
    refusals,
)
from app.cli.sheet_options import (
    AmountColumn,
    DecimalMarkOption,
    Encoding,
    MappingFile,
    OtherOptions,
    Unstated,
    Worksheet,
    upload_fields,
)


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
    sheet: Worksheet = None,
    column: AmountColumn = None,
    decimal_mark: DecimalMarkOption = None,
    encoding: Encoding = None,
    read: OtherOptions = None,
    months: Unstated = None,
    mapping: MappingFile = None,
) -> None:
    """Compute a balance sheet's solvency ratio. Exits with 2 if it cannot be computed."""
    from app.balance_sheets.reading import LIMITS, read_recorded
    from app.calculations.solvency import SOLVENCY
    from app.inputs import RunInputs

    with refusals(lang, as_json):
        loaded, rulebook_id = load_rulebook(rulebook, lang)
        fields = upload_fields(
            read,
            mapping,
            months=months,
            rulebook=rulebook_id,
            unit=unit,
            reporting_date=reporting_date,
            sheet=sheet,
            column=column,
            decimal_mark=decimal_mark,
            encoding=encoding,
        )
        inputs, content = RunInputs(rulebooks=loaded), read_input(file, reports, LIMITS.max_bytes)
        (body, notices), source = read_recorded(content, fields, inputs, SOLVENCY.request)
        given = {name: {"value": value} for name, value in pairs(factor, "--factor").items()}
        if isinstance(stated := body.get("factor_overrides", {}), dict):
            body["factor_overrides"] = stated | given
        calculate(SOLVENCY, body, inputs, notices, as_json, reports, lang, source)
