"""The account of how a file is read, for a user to see before anything is computed."""

import json
from collections.abc import Mapping

from pydantic_core import to_json

from app.balance_sheets.cells import column_name
from app.balance_sheets.entries import Entry
from app.balance_sheets.models import MissingItem, RowAsRead, SheetReading, UnknownCaption
from app.balance_sheets.reading import missing_items, read_file, source_of
from app.balance_sheets.statements import Statements
from app.balance_sheets.words import name_key
from app.errors import faults_of
from app.inputs import RunInputs
from app.problems import validate
from core.capital import SolvencySpec, calculate_solvency
from core.common import InputError

_NO_OVERRIDES: dict[str, object] = {"factor_overrides": {}, "equities_backing": None}


def account_of(content: bytes, fields: Mapping[str, str], inputs: RunInputs) -> SheetReading:
    read = read_file(content, fields, inputs)
    sheet, rulebook, tied_out = read.body["balance_sheet"], read.rulebook, False
    if not read.faults:
        try:
            # Overrides change no amount, and may name runs.
            spec = validate(SolvencySpec, sheet).model_copy(update=_NO_OVERRIDES)
            rulebook = inputs.rulebook(spec.rulebook, spec.reporting_date, "rulebook")
            result = calculate_solvency(spec, rulebook)
            tied_out, read.warnings = result.tied_out, [*read.warnings, *result.warnings]
        except InputError as error:
            read.faults += faults_of(error)
    lacking = missing_items(read, rulebook) if rulebook else {}
    body = json.loads(to_json(read.body))
    return SheetReading(
        complete=not read.faults,
        balance_sheet=body["balance_sheet"],
        declared=declared if isinstance(declared := body.get("declared"), dict) else {},
        tied_out=tied_out,
        rows=tuple(map(_row, read.entries)),
        unknown_captions=_unknown(read),
        missing=tuple(MissingItem(path=path, label=label) for path, label in lacking.items()),
        errors=tuple(read.faults),
        warnings=tuple(read.warnings),
        **dict(source_of(content, read)),
    )


def _row(entry: Entry) -> RowAsRead:
    return RowAsRead(
        sheet=entry.place.table.sheet,
        row=entry.place.row.number,
        caption=entry.caption[:300],
        columns=tuple(map(column_name, entry.columns.values())),
        amounts=tuple(entry.amounts.values()),
        outcome=entry.outcome or "unknown",
        paths=entry.gives,
        reason=entry.faults[0].text if entry.faults else entry.reason,
    )


def _unknown(read: Statements) -> tuple[UnknownCaption, ...]:
    """Each caption once for each section that it stands in."""
    found: dict[object, UnknownCaption] = {}
    for entry, likely in read.suggestions.items():
        unknown = UnknownCaption(
            caption=entry.caption[:300],
            section=entry.section,
            sheet=entry.place.table.sheet,
            row=entry.place.row.number,
            suggestions=tuple(each.path for each in likely),
        )
        found.setdefault((name_key(entry.caption), entry.section), unknown)
    return tuple(found.values())
