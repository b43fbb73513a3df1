"""`tavangar check`: the submission checks, with no server or database."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from app.cli.calculating import RulebookName, load_rulebook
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

if TYPE_CHECKING:
    from app.cli.check_report import FileReport

_EXIT_CODES = {"pass": 0, "warn": 0, "fail": 1, "error": 2}
_COLOURS = {"pass": "green", "warn": "yellow", "fail": "red", "error": "red"}


def check(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="JSON, Excel or CSV.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print a JSON list.")] = False,
    strict: Annotated[bool, typer.Option("--strict", help="Exit with 1 on a warning too.")] = False,
    lang: Annotated[Literal["en", "fa"], typer.Option(help="The findings' language.")] = "en",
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
    """Check submissions. Exits with 0 if none fails, 1 if one does, 2 if one cannot be checked."""
    from pydantic_core import to_json

    from app.cli.check_report import check_file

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
    reports = [check_file(path, fields, loaded) for path in files]
    if as_json:
        typer.echo(to_json(reports, indent=2))
    else:
        for report in reports:
            _show(report, lang)
    codes = _EXIT_CODES | ({"warn": 1} if strict else {})
    raise typer.Exit(max(codes[report.verdict] for report in reports))


def _show(report: "FileReport", lang: Literal["en", "fa"]) -> None:
    from core.capital.money import percent
    from core.common.messages import text

    heading = typer.style(report.verdict.upper(), fg=_COLOURS[report.verdict], bold=True)
    heading += f" {report.file}"
    if figures := report.figures:
        values = {"smr": percent(figures.smr), "level": figures.level, "n": report.compared}
        heading += f": {text('sheet_label-checked', **values)[lang]}"
        heading += text(f"sheet_label-checked_{'tied' if report.tied_out else 'not_tied'}")[lang]
    typer.echo(heading)
    for severity, notice in (
        *((finding.severity, finding) for finding in report.findings),
        *(("note", warning) for warning in report.warnings),
        *(("error", fault) for fault in report.errors),
    ):
        typer.echo(f"  {severity} {notice.code} {notice.field or ''}\n    {notice.text[lang]}")
