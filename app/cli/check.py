"""`tavangar check`: the submission checks, with no server or database."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.sheet_options import SheetOptions, with_sheet_options
from core.common.messages import Language, text

if TYPE_CHECKING:
    from app.cli.check_report import FileReport

_EXIT_CODES = {"pass": 0, "warn": 0, "fail": 1, "error": 2}
_COLOURS = {"pass": "green", "warn": "yellow", "fail": "red", "error": "red"}


@with_sheet_options
def check(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="JSON, Excel or CSV.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print a JSON list.")] = False,
    strict: Annotated[bool, typer.Option("--strict", help="Exit with 1 on a warning too.")] = False,
    lang: Annotated[Language, typer.Option(help="The findings' language.")] = "en",
    *,
    options: SheetOptions,
) -> None:
    """Check submissions. Exits with 0 if none fails, 1 if one does, 2 if one cannot be checked."""
    from pydantic_core import to_json

    from app.cli.check_report import check_file

    rulebooks, fields = options.load(lang)
    reports = [check_file(path, fields, rulebooks) for path in files]
    if as_json:
        typer.echo(to_json(reports, indent=2))
    else:
        for report in reports:
            _show(report, lang)
    codes = _EXIT_CODES | ({"warn": 1} if strict else {})
    raise typer.Exit(max(codes[report.verdict] for report in reports))


def _show(report: "FileReport", lang: Language) -> None:
    from core.capital.money import percent

    heading = typer.style(report.verdict.upper(), fg=_COLOURS[report.verdict], bold=True)
    heading += f" {report.file}"
    if figures := report.figures:
        values = {"smr": percent(figures.smr), "level": figures.level, "n": report.compared}
        heading += f": {text('sheet_label-checked', **values)[lang]}"
        heading += text(f"sheet_label-checked_{'tied' if report.tied_out else 'not_tied'}")[lang]
    typer.echo(heading)
    for severity, notice in (
        *((finding.severity, finding) for finding in report.findings),
        *((warning.weight, warning) for warning in report.warnings),
        *(("error", fault) for fault in report.errors),
    ):
        typer.echo(f"  {severity} {notice.code} {notice.field or ''}\n    {notice.text[lang]}")
