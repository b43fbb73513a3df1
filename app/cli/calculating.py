"""What the commands that calculate from a file share. They need no server or database."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from app.errors import InvalidRequestError, faults_of
from core.common import InputError, Notice, Progress
from core.common.messages import Language, notice

if TYPE_CHECKING:
    from app.calculations.declaration import Kind
    from app.inputs import RunInputs, SourceFile
    from app.runs.models import Run
    from core.capital import Rulebook

_FORMATS = (".html", ".pdf", ".xlsx")
# The warnings about a rulebook that bear on its figures, and that a run does not give.
_LEFT_OUT = ("unused_definition", "uncharged_item")


def _writable(paths: list[Path] | None) -> list[Path] | None:
    """The reports' paths, checked before a calculation that may be long."""
    for path in paths or ():
        if path.suffix.lower() not in _FORMATS:
            raise typer.BadParameter(f"{path.name} must end in one of {', '.join(_FORMATS)}.")
        if not path.parent.is_dir():
            raise typer.BadParameter(f"The folder {path.parent} does not exist.")
    return paths


AsJson = Annotated[bool, typer.Option("--json", help="Print the run as the API gives it.")]
Reports = Annotated[
    list[Path] | None,
    typer.Option(
        "--report",
        dir_okay=False,
        callback=_writable,
        help="Write the full report to this .html, .pdf or .xlsx file. May be repeated.",
    ),
]
Lang = Annotated[Language, typer.Option(help="The language of tables and reports.")]
RulebookName = Annotated[
    str | None, typer.Option(help="A built-in rulebook's id, or a rulebook's TOML or JSON file.")
]


def read_input(file: Path, reports: Sequence[Path] | None, most_bytes: int) -> bytes:
    """The file's content, or enough of it for its reader to refuse it as too large."""
    if any(path.exists() and path.samefile(file) for path in reports or ()):
        raise typer.BadParameter("It would overwrite the input.", param_hint="--report")
    try:
        with file.open("rb") as opened:
            return opened.read(most_bytes + 1)
    except OSError as error:
        raise InputError("unreadable_path", "file", reason=error.strerror) from None


def pairs(given: Sequence[str] | None, option: str) -> dict[str, str]:
    """The values of a repeated NAME=VALUE option, by name."""
    split = [each.partition("=") for each in given or ()]
    if not all(name and value for name, _, value in split):
        raise typer.BadParameter("Write it as NAME=VALUE.", param_hint=option)
    return {name: value for name, _, value in split}


def without_blanks(**options: object) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def load_rulebook(given: str | None, lang: Language) -> tuple[list["Rulebook"], str | None]:
    """For `--rulebook`: the rulebook in the file, if it names one, and the rulebook's id."""
    if not (given and Path(given).is_file()):
        return [], given
    from app.balance_sheets.reading import LIMITS
    from app.problems import validate
    from app.rulebooks.documents import read_document, require_examples_hold
    from core.capital import Rulebook, review_rulebook

    try:
        content = read_input(Path(given), None, LIMITS.max_bytes)
        rulebook = validate(Rulebook, read_document(content, LIMITS))
        require_examples_hold(rulebook)
    except InputError as error:
        faults = (
            notice("unusable_rulebook", path=given, at=each.field or "rulebook", reason=each.text)
            for each in faults_of(error)
        )
        raise InvalidRequestError(tuple(faults)) from None
    for each in review_rulebook(rulebook):
        if each.code in _LEFT_OUT:
            typer.echo(f"Warning at {each.field} of {given}: {each.text[lang]}", err=True)
    return [rulebook], rulebook.id


@contextmanager
def refusals(lang: Language, as_json: bool) -> Iterator[None]:
    """Name every fault on standard error, and exit with 2."""
    from app.problems import problem

    try:
        yield
    except InputError as error:
        for fault in faults_of(error):
            place = f" at {fault.field}" if fault.field else ""
            typer.echo(f"Error{place}: {fault.text[lang]}", err=True)
        if as_json:
            typer.echo(problem(error).model_dump_json())
        raise typer.Exit(2) from None


def compute(
    kind: "Kind[Any, Any]",
    body: object,
    inputs: "RunInputs",
    notices: Sequence[Notice],
    progress: Progress,
    source: "SourceFile | None" = None,
) -> "Run":
    """The finished run, made as the service makes it, but not stored."""
    from app.access.caller import OPERATOR
    from app.problems import validate
    from app.runs.drafting import make_draft

    request = validate(kind.request, body)
    return make_draft(kind, request, inputs, OPERATOR, None, notices, progress, source).run


def calculate(
    kind: "Kind[Any, Any]",
    body: object,
    inputs: "RunInputs",
    notices: Sequence[Notice],
    as_json: bool,
    reports: Sequence[Path] | None,
    lang: Language,
    source: "SourceFile | None" = None,
) -> None:
    """Compute with a progress bar, write the reports, and print the summary or the JSON."""
    from rich.console import Console
    from rich.progress import Progress as Bar
    from rich.progress import TimeElapsedColumn

    from app.reports.terminal import print_summary
    from app.runs.report import build_report

    errors = Console(stderr=True)
    columns = (*Bar.get_default_columns()[:3], TimeElapsedColumn())
    with Bar(*columns, console=errors, transient=True, disable=not errors.is_terminal) as bar:
        task = bar.add_task(kind.summary, total=1)
        run = compute(
            kind, body, inputs, notices, lambda done: bar.update(task, completed=done), source
        )
    report = build_report(kind, run, inputs)
    # Files first: a reader such as `head` may close the output early.
    for path in reports or ():
        from app.reports.download import RENDERERS

        path.write_bytes(RENDERERS[path.suffix[1:].lower()](report, lang))
        typer.echo(f"Wrote {path}.", err=True)
    if as_json:
        typer.echo(run.to_json())
    else:
        print_summary(report, lang, Console() if errors.is_terminal else Console(width=110))
