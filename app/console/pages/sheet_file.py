"""A file as the form takes it: every figure that could be read, and each fault at its field."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from app.balance_sheets.entries import Entry
from app.balance_sheets.reading import SUPPLEMENTS, missing_items, read_file, source_of
from app.balance_sheets.statements import Statements
from app.balance_sheets.totals import control_path
from app.console.page_request import PageRequest
from app.console.pages.sheet_source import SETTINGS, FormValues, Source, figures_in, sheet_values
from app.console.uploads import HeldFile
from app.errors import InvalidRequestError, faults_of
from app.inputs import SourceFile
from app.names import field_label
from app.problems import MOST_FAULTS, validate
from app.supervision.filings import PLAIN_FIELDS
from core.capital import SubmissionSpec
from core.common import InputError, Notice, Text
from core.common.messages import notice

_LACKING = "not_in_statements"


@dataclass(frozen=True)
class SheetFile:
    read: Statements
    values: dict[str, str]
    faults: list[Notice]
    """A fault's field is the form's, where it has one."""
    source: Source
    record: SourceFile

    def unsettled(self, typed: FormValues) -> list[Notice]:
        """The faults that leave a figure out, which nothing typed has made up for."""
        open_faults = (fault for fault in self.faults if fault.field not in self.values)
        return [fault for fault in open_faults if not typed.get(fault.field or "", "").strip()]

    def lacking(self, typed: FormValues) -> dict[str, Text]:
        """What statements do not hold, and is still to be typed."""
        if not (self.read.rulebook and any(w.code == _LACKING for w in self.read.warnings)):
            return {}
        filled = [path for path, value in typed.items() if value.strip()]
        wanted = missing_items(self.read, self.read.rulebook).items()
        return {
            path: label
            for path, label in wanted
            if not any(each == path or each.startswith(f"{path}.") for each in filled)
        }

    def warnings(self, typed: FormValues) -> list[Notice]:
        """Those of the reading that still hold after what has been typed."""
        changed, lacking = self.source.changed(typed), [*self.lacking(typed).values()]
        kept = [w for w in self.read.warnings if w.code != _LACKING and w.field not in changed]
        return [*kept, notice(_LACKING, "file", items=lacking)] if lacking else kept

    def record_for(self, typed: FormValues) -> SourceFile | None:
        """Once an amount has been typed over, the file is no longer the sheet's source."""
        added = (*SUPPLEMENTS, *SETTINGS)
        changed = (path for path in self.source.changed(typed) if not path.startswith("declared."))
        only_added = all(p.startswith(added) and p not in self.values for p in changed)
        return self.record if only_added else None


def read_sheet_file(request: PageRequest, file: HeldFile, options: Mapping[str, str]) -> SheetFile:
    """Raises `InputError` if nothing can be made of it."""
    read = read_file(file.content, options, request.inputs())
    body = {name: part for name, part in read.body.items() if name not in PLAIN_FIELDS}
    values = sheet_values(body["balance_sheet"], body.get("declared"))
    of_rows = [fault for entry in read.entries for fault in entry.faults]
    faults = [fault for fault in read.faults if fault not in of_rows]
    if not read.rulebook:  # JSON, which nothing has checked yet
        try:
            validate(SubmissionSpec, body)
        except InputError as error:
            faults += faults_of(error)
    if len(faults) >= MOST_FAULTS or any(each.code == "no_balance_sheet" for each in faults):
        raise InvalidRequestError(tuple(faults))
    faults = [_at_its_field(fault, values) for fault in faults]
    for entry in read.entries:
        faults += _of_row(entry, read, values)
    source = Source(
        type="file",
        name=file.name,
        given=figures_in(values),
        held=str(file.id),
        options=dict(options),
        incomplete=any(fault.field not in values for fault in faults),
    )
    return SheetFile(read, values, faults, source, source_of(file.content, read))


def _at_its_field(fault: Notice, values: dict[str, str]) -> Notice:
    field = (fault.field or "file").removeprefix("balance_sheet.")
    if fault.code == "conflicting_setting":
        values.pop(field, None)
    if fault.code in ("missing_setting", "missing_field") and field in SETTINGS:
        return notice("missing_setting-form", field, label=field_label(field))
    return fault.model_copy(update={"field": field})


def _of_row(entry: Entry, read: Statements, values: dict[str, str]) -> Iterator[Notice]:
    """A row's fault, at each field that it leaves in doubt. Those are emptied, to be typed."""
    if not entry.faults:
        return
    fault = entry.faults[0]
    if fault.code == "wrong_total":  # the running totals then show the difference
        totals = {control_path(str(fault.field), m): str(a) for m, a in entry.amounts.items()}
        values |= totals
        yield fault.model_copy(update={"field": next(iter(totals))})
        return
    for path in items_of(entry, read) or ["file"]:
        values.pop(path, None)
        yield fault.model_copy(update={"field": path})


def items_of(entry: Entry, read: Statements) -> list[str]:
    """The fields that a row with one known meaning fills."""
    if not (read.rulebook and entry.path) or isinstance(entry.mapped, dict):
        return []
    if entry.side in ("declared", "control_totals"):
        return [entry.path]
    return [path for path in read.rulebook.inputs if f"{path}.".startswith(f"{entry.path}.")]
