"""From an uploaded balance sheet to the body of a request."""

import hashlib
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from decimal import localcontext
from typing import Any, NamedTuple

from pydantic import TypeAdapter, ValidationError

from app.balance_sheets.mapping import CaptionMapping
from app.balance_sheets.pages import with_titles
from app.balance_sheets.places import located
from app.balance_sheets.settings import setting_value
from app.balance_sheets.statements import Statements, read_statements
from app.balance_sheets.words import SETTINGS
from app.errors import InvalidRequestError, faults_of
from app.files import FileLimits, is_json, read_json, read_tables
from app.inputs import RunInputs, SourceFile
from app.problems import MOST_FAULTS, validate
from app.series.reading import ReadOptions
from core.capital import BalanceSheet, Rulebook, SolvencySpec, SubmissionSpec
from core.capital.money import EXACT, Money
from core.capital.review import refuse_impossible
from core.capital.rules import SURPLUS
from core.capital.sheet import annual_amounts
from core.common import InputError, Model, Notice, Text
from core.common.errors import under
from core.common.messages import notice, text

# A balance sheet has about 80 rows.
LIMITS = FileLimits(
    max_bytes=5_000_000,
    max_unpacked_bytes=20_000_000,
    max_rows=2_000,
    max_columns=100,
    max_cells=100_000,
)
READ_OPTIONS = ("sheet", "column", "decimal_mark", "encoding", "separator")
SHEET_JSON_FIELDS = ("factor_overrides", "equities_backing")
SUPPLEMENTS = ("lines", "exposures", "control_totals", SURPLUS)
"""What published statements lack, and a form may add to them."""
# JSON behind a comment or a fence is refused as JSON, and not as a strange table.
_JSON_INSIDE = re.compile(rb'"assets"\s{0,9}:\s{0,99}\{')
_MONEY: TypeAdapter[object] = TypeAdapter(Money)


class RequestFromFile(NamedTuple):
    body: dict[str, Any]
    warnings: list[Notice]
    """What was assumed or passed over in reading it."""


def read_balance_sheet(
    content: bytes,
    fields: Mapping[str, str] | None = None,
    inputs: RunInputs | None = None,
    request: type[Model] = SolvencySpec,
) -> RequestFromFile:
    """The body of a `request` from statements, the template, a CSV of labels and amounts, or JSON.

    `fields` are a form's: how to read the file, the sheet's settings, and the request's other
    fields as JSON.
    """
    return read_recorded(content, fields or {}, inputs or RunInputs(), request)[0]


def read_recorded(
    content: bytes, fields: Mapping[str, str], inputs: RunInputs, request: type[Model]
) -> tuple[RequestFromFile, SourceFile]:
    """The same, with the record of the file that its run keeps."""
    fields, wraps = dict(fields), not issubclass(request, BalanceSheet)
    outer = _json_fields(fields, request.model_fields) if wraps else {}
    inner = _json_fields(fields, SHEET_JSON_FIELDS)
    read = read_file(content, fields, inputs)
    if read.faults:
        raise InvalidRequestError(tuple(read.faults[:MOST_FAULTS]))
    body, warnings = read.body, read.warnings
    sheet = body.pop("balance_sheet") | inner
    if "declared" not in request.model_fields and body.pop("declared", None):
        warnings.append(notice("declared_not_checked", "declared"))
    body = {**body, **outer, "balance_sheet": sheet} if wraps else body | sheet
    return RequestFromFile(body, warnings), source_of(content, read)


def read_file(content: bytes, fields: Mapping[str, str], inputs: RunInputs) -> Statements:
    """What the file holds. A fault in a row is returned; one in the file or the form is raised."""
    fields = dict(fields)
    settings = {name: fields.pop(name) for name in list(fields) if name in SETTINGS.values()}
    supplements: dict[str, object] = {SURPLUS: fields.pop(SURPLUS)} if SURPLUS in fields else {}
    supplements |= _json_fields(fields, SUPPLEMENTS)
    with under("mapping"):
        given = read_json(fields.pop("mapping", "{}").encode(), LIMITS)
    mapping = validate(CaptionMapping, {"mapping": given}).mapping
    if unknown := sorted(set(fields) - set(READ_OPTIONS)):
        raise InputError("unknown_field", unknown[0][:100])
    options = validate(ReadOptions, fields)
    if is_json(content) or _JSON_INSIDE.search(content):
        read = _from_json(content, settings)
    else:
        tables = read_tables(
            content, LIMITS, encoding=options.encoding, separator=options.separator
        )
        read = read_statements(with_titles(tables, content), settings, options, mapping, inputs)
    _supplement(read.body["balance_sheet"], supplements, "")
    if read.rulebook:
        read.faults = list(dict.fromkeys(read.faults + _faults_by_row(read)))
        # A list of items leaves out what is zero. Statements leave out what they have no place for.
        published = any(entry.outcome == "equity" for entry in read.entries)
        if published and (lacking := missing_items(read, read.rulebook)):
            read.warnings.append(notice("not_in_statements", "file", items=[*lacking.values()]))
    read.warnings = list(dict.fromkeys(read.warnings))
    return read


def missing_items(read: Statements, rulebook: Rulebook) -> dict[str, Text]:
    """By path, what a statement of financial position does not hold, and the file lacks."""
    sheet = read.body["balance_sheet"]
    exposures = given if isinstance(given := sheet.get("exposures"), dict) else {}
    # A row with a dash says zero.
    stated = {entry.path for entry in read.entries if entry.outcome == "used"}
    stated |= {*sheet, *(f"exposures.{code}" for code in exposures)}
    wanted = [f"exposures.{item.code}" for item in rulebook.exposures]
    wanted += [SURPLUS] if rulebook.program.counts_surplus else []
    labels = {path: rulebook.inputs[path] for path in wanted if path not in stated}
    has_lines = sheet.get("lines") or not rulebook.lines
    return labels if has_lines else {"lines": text("capital_label-lines"), **labels}


def source_of(content: bytes, read: Statements) -> SourceFile:
    mapping = CaptionMapping(mapping=read.mapping).model_dump(mode="json")
    return SourceFile(file_hash=hashlib.sha256(content).hexdigest(), **mapping)


def _json_fields(fields: dict[str, str], names: Iterable[str]) -> dict[str, object]:
    """Take these of the form's fields out of it, and read each as JSON."""
    taken = {}
    for name in names:
        if name in fields and name != "balance_sheet":
            with under(name):
                taken[name] = read_json(fields.pop(name).encode(), LIMITS)
    return taken


def _from_json(content: bytes, settings: Mapping[str, str]) -> Statements:
    body = read_json(content, LIMITS)
    if isinstance(body, dict) and "balance_sheet" not in body:
        declared = {"declared": body.pop("declared")} if "declared" in body else {}
        body = {"balance_sheet": body, **declared}
    if not isinstance(body, dict) or not isinstance(sheet := body["balance_sheet"], dict):
        raise InputError("no_balance_sheet-json", "file")
    warnings: list[Notice] = []
    for name, value in settings.items():
        stated = sheet.get(name)
        if name in ("reporting_date", "months"):  # one value has many spellings
            value = setting_value(name, value, warnings)
            stated = stated and setting_value(name, str(stated), warnings)
        if name != "rulebook" and stated not in (None, value):
            raise InputError("conflicting_setting", name, given=str(stated)[:60], other=value)
        sheet[name] = value
    return Statements(body, warnings=warnings)


def _supplement(sheet: dict[str, Any], more: Mapping[str, object], path: str) -> None:
    """Add the form's amounts to the file's. Where both give one, they must agree."""
    for name, value in more.items():
        stated, field = sheet.get(name), f"{path}{name[:100]}"
        if isinstance(stated, dict) and isinstance(value, dict):
            _supplement(stated, value, f"{field}.")
        elif stated is None:
            sheet[name] = value
        else:
            with suppress(ValidationError):
                if _MONEY.validate_python(stated) == _MONEY.validate_python(value):
                    continue
            given, other = str(stated)[:60], str(value)[:60]
            raise InputError("conflicting_setting", field, given=given, other=other)


def _faults_by_row(read: Statements) -> list[Notice]:
    """What the route would refuse, found early, while a field can still be traced to its row."""
    try:
        sheet = validate(BalanceSheet, read.body["balance_sheet"])
        validate(SubmissionSpec, read.body)
        # With an amount missing, a part could seem to exceed its whole.
        if read.rulebook and not read.faults:
            with localcontext(EXACT):
                amounts = read.rulebook.program.sums.evaluate(annual_amounts(sheet, read.rulebook))
                refuse_impossible(amounts, read.rulebook)
    except InputError as error:
        places = {path: entry.place for entry in read.entries for path in entry.gives}
        faults = (fault for fault in faults_of(error) if fault.code != "missing_field")
        return [located(fault, places.get(fault.field or "")) for fault in faults]
    return []
