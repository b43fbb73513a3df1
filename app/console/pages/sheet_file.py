"""A file as the form takes it: every figure that could be read, and each fault at its field."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from pydantic import RootModel

from app.balance_sheets.entries import Entry
from app.balance_sheets.reading import SUPPLEMENTS, missing_items, read_file, source_of
from app.balance_sheets.statements import Statements
from app.balance_sheets.totals import control_path
from app.balance_sheets.vocabulary import EQUITY, GRAND_TOTAL, MEASURES
from app.console.forms import Field
from app.console.page_request import PageRequest
from app.console.pages.sheet_source import (
    LACKING,
    SETTINGS,
    FormValues,
    Source,
    figures_in,
    sheet_values,
)
from app.console.uploads import HeldFile
from app.console.words import say
from app.errors import InvalidRequestError, ServiceError, faults_of
from app.inputs import SourceFile
from app.names import field_label
from app.problems import MOST_FAULTS, validate
from app.supervision.filings import PLAIN_FIELDS
from core.capital import SubmissionSpec
from core.capital.money import EXACT, Money
from core.capital.rules import SECTIONS, SIDES
from core.common import InputError, Notice
from core.common.messages import notice

_AMOUNTS = tuple(f"{section}." for section in SECTIONS)
_FOR_TOTALS = ("sum", EQUITY)


@dataclass
class SheetFile:
    read: Statements
    values: dict[str, str]
    record: SourceFile
    faults: list[Notice] = field(default_factory=list)
    """A fault's field is the form's, where it has one."""
    rows: list[Field] = field(default_factory=list)
    """For each unread row that is only a part of its item, a field for that part."""
    source: Source = field(default_factory=Source)

    def unsettled(self, typed: FormValues) -> list[Notice]:
        """The faults that leave a figure out, which nothing typed has made up for."""
        made_up = {path for path in figures_in(typed) if typed[path].strip()} | self.values.keys()
        return [fault for fault in self.faults if fault.field not in made_up]

    def record_for(self, typed: FormValues) -> SourceFile | None:
        """The file's record for the run; None once one of its amounts has been typed over."""
        added = (*SUPPLEMENTS, *SETTINGS)
        changed = (path for path in self.source.changed(typed) if not path.startswith("declared."))
        only_added = all(p.startswith(added) and p not in self.values for p in changed)
        mended = any(entry.faults for entry in self.read.entries)
        return self.record if only_added and not mended else None


def read_sheet_file(
    request: PageRequest, held: HeldFile, options: Mapping[str, str], typed: FormValues
) -> SheetFile:
    """`typed` may have the amounts of unread rows. Raises `InputError` if the file is of no use."""
    read = read_file(held.content, options, request.inputs())
    body = {name: part for name, part in read.body.items() if name not in PLAIN_FIELDS}
    values = sheet_values(body["balance_sheet"], body.get("declared"))
    file = SheetFile(read, values, source_of(held.content, read))
    file.faults += [_at_its_field(fault, values) for fault in _of_the_file(read, body, values)]
    givers = Counter(path for e in read.entries for path in (*e.gives, *_unread_items(e, read)))
    for entry in read.entries:
        file.faults += _of_row(entry, file, givers, typed)
    lacks = read.rulebook and any(each.code == LACKING for each in read.warnings)
    file.source = Source(
        type="file",
        name=held.name,
        given=figures_in(values),
        warnings=tuple(each for each in read.warnings if each.code != LACKING),
        lacking=tuple(missing_items(read, read.rulebook)) if read.rulebook and lacks else (),
        held=str(held.id),
        options=dict(options),
        parts={each.name: typed[each.name] for each in file.rows if typed.get(each.name)},
        incomplete=any(fault.field not in values for fault in file.faults),
    )
    return file


def _of_the_file(read: Statements, body: object, values: FormValues) -> list[Notice]:
    """The faults that are no one row's."""
    of_rows = [fault for entry in read.entries for fault in entry.faults]
    if other_period := [fault for fault in of_rows if fault.field == "reporting_date"]:
        raise InvalidRequestError((other_period[0],))
    if not any(path.startswith(_AMOUNTS) for path in values):
        raise ServiceError("no_balance_sheet", "file")
    faults = [fault for fault in read.faults if fault not in of_rows]
    if not read.rulebook:  # JSON, which nothing has checked yet
        try:
            validate(SubmissionSpec, body)
        except InputError as error:
            faults += faults_of(error)
    if len(faults) >= MOST_FAULTS or any(each.code == "no_balance_sheet" for each in faults):
        raise InvalidRequestError(tuple(faults))
    return faults


def _at_its_field(fault: Notice, values: dict[str, str]) -> Notice:
    path = (fault.field or "file").removeprefix("balance_sheet.")
    if fault.code == "conflicting_setting":
        values.pop(path, None)
    if fault.code in ("missing_setting", "missing_field") and path in SETTINGS:
        return notice("missing_setting-form", path, label=field_label(path))
    return fault.model_copy(update={"field": path})


def _of_row(
    entry: Entry, file: SheetFile, givers: Mapping[str, int], typed: FormValues
) -> Iterator[Notice]:
    """A row's fault, at each field in which its amount is to be typed."""
    if not entry.faults:
        return
    fault, rulebook = entry.faults[0], file.read.rulebook
    if fault.code == "wrong_total":  # the running totals then show the difference.
        totals = {control_path(str(fault.field), m): str(a) for m, a in entry.amounts.items()}
        file.values |= totals
        yield fault.model_copy(update={"field": next(iter(totals))})
        return
    for path in items_of(entry, file.read) or ["file"]:
        if rulebook and path in rulebook.inputs and givers[path] > 1:
            # Typed into the item itself, it would take the place of the other rows.
            name = f"row.{entry.place.table.position}.{entry.place.row.number}.{path}"
            label = say("part_in_row", place=entry.place.name, item=rulebook.inputs[path])
            file.rows.append(Field(name, label, "amount"))
            yield from _add_part(file, path, name, typed.get(name, "").strip(), fault)
        else:
            if entry.side not in _FOR_TOTALS:  # another row may have given the same total
                file.values.pop(path, None)
            yield fault.model_copy(update={"field": path})


def _add_part(file: SheetFile, path: str, name: str, typed: str, fault: Notice) -> Iterator[Notice]:
    try:
        part = validate(RootModel[Money], typed).root
        file.values[path] = str(EXACT.add(Decimal(file.values.get(path, 0)), part))
    except InputError as error:
        yield (error.notice if typed else fault).model_copy(update={"field": name})


def _unread_items(entry: Entry, read: Statements) -> list[str]:
    return items_of(entry, read) if entry.faults else []


def items_of(entry: Entry, read: Statements) -> list[str]:
    """The fields that a row with one known meaning fills."""
    if not (read.rulebook and entry.path) or isinstance(entry.mapped, dict):
        return []
    if entry.side in ("declared", "control_totals"):
        return [entry.path]
    if entry.side in _FOR_TOTALS:
        section = _totalled(entry, read)
        return [control_path(section, m) for m in (MEASURES if section == "lines" else ["amount"])]
    return [path for path in read.rulebook.inputs if f"{path}.".startswith(f"{entry.path}.")]


def _totalled(entry: Entry, read: Statements) -> str:
    """The section whose control total stands in for a total, or for a row of equity."""
    named = "assets" if entry.path == GRAND_TOTAL else str(entry.path).removeprefix("sum.")
    above = (each.side for each in reversed(read.entries[: read.entries.index(entry) + 1]))
    return next((s for s in (named, *above) if s in (*SIDES, "lines", EQUITY)), "assets")
