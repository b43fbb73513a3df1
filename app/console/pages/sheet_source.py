"""Where the figures in the balance sheet's form came from, and what has been typed over them."""

from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from typing import Any, Literal

from pydantic import Field, ValidationError

from app.calculations.declaration import Kind
from app.calculations.solvency import SOLVENCY
from app.calculations.submission_check import SUBMISSION_CHECK
from app.console.forms import flatten
from app.console.page_request import PageRequest
from app.console.words import say
from app.errors import NotFoundError, ServiceError
from app.examples import example_balance_sheet, invented_notice, is_invented
from app.filings.governing import is_outdated
from app.reports.values import Cell, count
from app.rulebooks.store import published
from app.runs.registry import KINDS
from app.runs.submission import given_notices
from app.supervision.ledger import get_filing
from core.capital import Rulebook
from core.capital.rules import SECTIONS, SURPLUS
from core.common import InputError, Model, Notice, Text
from core.common.messages import notice, text
from core.common.numbers import read_number
from core.series.dates import parse_date

SHEET_BUTTONS: dict[str, Kind[Any, Any]] = {"compute": SOLVENCY, "check": SUBMISSION_CHECK}
"""By action, the kinds that the balance sheet's form starts. Any other has a form of its own."""
SHEET_KINDS = tuple(kind.name for kind in SHEET_BUTTONS.values())
EXAMPLE_SHEETS = ("composite", "strained")
SETTINGS = ("unit", "reporting_date", "months")
_FIGURES = (*(f"{s}." for s in (*SECTIONS, "control_totals", "declared")), SURPLUS, *SETTINGS)
_CHOICES = ("rulebook", "insurer", "months", "factor_overrides.")
LACKING = "not_in_statements"
# The form makes these anew each time.
_OF_THE_FORM = (
    *("invented_example", "declared_not_checked", "file_not_held"),
    *("months_unlike_date", "rulebook_outdated", LACKING),
)

FormValues = Mapping[str, str]


class Source(Model):
    """Where the figures came from. It travels with the form, so the page can always say so."""

    type: Literal["typed", "file", "example", "run", "filing"] = "typed"
    name: str = ""
    """The file's name, the example's, or the filing's version."""
    given: dict[str, str] = Field(default_factory=dict)
    """By path, the figures that it put into the form."""
    choices: dict[str, str] = Field(default_factory=dict)
    """What it said of the rulebook, the insurer, the months and the factors, as shown."""
    warnings: tuple[Notice, ...] = ()
    """Those of reading its file, which stay with the figures."""
    lacking: tuple[str, ...] = ()
    """The paths of what its statements did not hold."""
    invented: bool = False
    held: str = ""
    """The id under which the file is held."""
    options: dict[str, str] = Field(default_factory=dict)
    """How the file was read."""
    parts: dict[str, str] = Field(default_factory=dict)
    """By field, the amounts typed for rows that could not be read."""
    incomplete: bool = False
    """Whether some of the file could not be read."""
    typed: int = 0
    """For a run's record: how many figures were typed by hand."""

    def changed(self, values: FormValues) -> set[str]:
        """The paths of the figures that differ from the source's."""
        paths = figures_in(values).keys() | self.given.keys()
        return {
            p for p in paths if _meant(p, values.get(p, "")) != _meant(p, self.given.get(p, ""))
        }

    def with_typed_count(self, values: FormValues) -> "Source":
        typed = [p for p in self.changed(values) if p in self.given or p not in SETTINGS]
        return self.model_copy(update={"typed": len(typed) + len(self.parts)})

    def still_lacking(self, values: FormValues, rulebook: Rulebook) -> dict[str, Text]:
        filled = [f"{path}." for path, value in values.items() if value.strip()]
        labels = _can_lack(rulebook)
        return {
            path: labels[path]
            for path in self.lacking
            if path in labels and not any(each.startswith(f"{path}.") for each in filled)
        }

    def notices(self, values: FormValues, rulebook: Rulebook) -> list[Notice]:
        """What a run should say of its source, after what has been typed."""
        changed = self.changed(values)
        moved = "reporting_date" in changed and "reporting_date" in self.given
        found = [invented_notice()] if self.invented else []
        if moved and self.type == "file":
            with suppress(InputError):  # a file's faulty date has been mended, and not moved
                day = parse_date(self.given["reporting_date"])
                found.append(notice("date_unlike_file", "reporting_date", day=day))
        # An earlier sheet with a new date is being typed anew.
        if not moved or self.type == "file":
            found += [each for each in self.warnings if each.field not in changed]
        lacking = [*self.still_lacking(values, rulebook).values()]
        return [*found, notice(LACKING, "file", items=lacking)] if lacking else found

    @property
    def words(self) -> Text:
        name: Cell = self.name
        if self.type == "example" and self.name in EXAMPLE_SHEETS:
            name = say(f"example_{self.name}")
        elif self.type == "filing" and self.name.isdecimal():
            name = count(int(self.name[:9]))
        elif self.type == "run":
            with suppress(InputError):
                name = parse_date(self.given.get("reporting_date", ""))
        said = say(f"source_{self.type}", name=name)
        if self.typed and self.type != "typed":
            return say("source_changed", source=said, count=count(self.typed))
        return said


def _can_lack(rulebook: Rulebook) -> dict[str, Text]:
    """By path, the names of the parts of a sheet that audited statements may not hold."""
    beside = {
        p: label for p, label in rulebook.inputs.items() if p.startswith(("exposures.", SURPLUS))
    }
    return {"lines": text("capital_label-lines"), **beside}


def choices_in(values: FormValues) -> dict[str, str]:
    return {path: value for path, value in values.items() if value and path.startswith(_CHOICES)}


def figures_in(values: FormValues) -> dict[str, str]:
    return {path: value for path, value in values.items() if value and path.startswith(_FIGURES)}


def _meant(path: str, written: str) -> object:
    """The date or number that was written, so that two ways to write it compare equal."""
    if path == "reporting_date":
        with suppress(InputError):
            return parse_date(written)
    number = read_number(written.strip() or "0", strict=True)
    with suppress(ArithmeticError):
        if number is not None:
            return Decimal(number)
    return written.strip()


def sent_source(request: PageRequest) -> Source:
    try:
        return Source.model_validate_json(request.values.get("source") or "{}")
    except ValidationError:
        raise ServiceError("foreign_form") from None


def sheet_values(sheet: Mapping[str, Any], declared: object = None) -> dict[str, str]:
    return flatten({**sheet, "declared": declared})


def rulebook_to_keep(request: PageRequest, values: FormValues) -> str:
    """The rulebook that a sheet names, if it is a choice: one in parallel, or not for filing.

    Any other is left to the date, which may be changed next.
    """
    name = values.get("rulebook", "")
    editions = published(request.service, name)
    if name not in editions or not editions[name].rulebook.for_filing:
        return name
    with suppress(InputError):
        day = parse_date(values.get("reporting_date", ""))
        if editions[name].rulebook.in_parallel(day) and not is_outdated(editions, name, day):
            return name
    return ""


def from_example(name: str) -> tuple[dict[str, str], Source]:
    values = sheet_values(example_balance_sheet(name))
    return values, Source(type="example", name=name, given=figures_in(values), invented=True)


def from_run(request: PageRequest, run_id: str) -> tuple[dict[str, str], Source]:
    run = request.run(run_id)
    if not (sheet := KINDS[run.summary.kind].sheet_in(run.request)):
        raise NotFoundError("not_found-run", id=run_id[:100])
    values = sheet_values(sheet, run.request.get("declared"))
    if not Decimal(values[SURPLUS]):  # a stored request has it whether or not it was given
        del values[SURPLUS]
    said = given_notices(request.service, run)
    lacked = " ".join(each.message for each in said if each.code == LACKING)
    labels = _can_lack(request.inputs().filed_rulebook(sheet["rulebook"]))
    return values, Source(
        type="run",
        given=figures_in(values),
        warnings=tuple(each for each in said if each.code not in _OF_THE_FORM),
        lacking=tuple(path for path, label in labels.items() if label.en in lacked),
        invented=is_invented(said),
    )


def from_filing(request: PageRequest, filing_id: str) -> tuple[dict[str, str], Source]:
    filing = get_filing(request.service, request.caller, filing_id[:100])
    values, source = from_run(request, str(filing.check_run))
    source = source.model_copy(update={"type": "filing", "name": str(filing.version)})
    return values | {"period": filing.period}, source
