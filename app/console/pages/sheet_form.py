"""The balance sheet's form, made from its rulebook."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import get_args

from app.access.insurers import insurer_names
from app.balance_sheets.vocabulary import control_labels, declarable
from app.console import uploads
from app.console.forms import Field, Form
from app.console.page_request import PageRequest
from app.console.pages.factor_runs import factor_choice, run_name
from app.console.run_list import RunEntry
from app.console.words import PERIODS, UNITS, filing_word, rulebook_name, say
from app.names import field_label, path_label
from app.reports.money import level_mark
from app.reports.values import rate
from app.rulebooks.editions import built_in
from app.rulebooks.store import published
from core.capital import Rulebook
from core.capital.rules import EQUITIES, RESERVES, SURPLUS
from core.common import InputError, Text
from core.common.messages import CATALOGUE, text
from core.factors.calibration.models import AssetClass
from core.series.dates import parse_date

_OPEN_ENDED = (
    *("assets.", "liabilities.", "lines.", "exposures."),
    *("factor_overrides.", "equities_backing.", "declared.", "adjustments."),
)

DATE = Field("reporting_date", text("sheet_label-reporting_date"), "date", say("date_hint"))
PERIOD = Field("period", filing_word("period"), choices={"": say("choose"), **PERIODS})
PERIOD_FIELDS = ("period", "reporting_date", "months")
FILE_FIELDS = (
    Field("file", say("sheet_file"), "file", say("sheet_file_hint")),
    Field("reading.reporting_date", say("period_to_read"), "date"),
    *map(uploads.reading_option, ("sheet", "column", "decimal_mark", "separator", "encoding")),
)


def sheet_form(
    request: PageRequest,
    rulebook: Rulebook,
    values: Mapping[str, str],
    offered: Sequence[RunEntry] = (),
    invented: bool = False,
) -> Form:
    """The whole form. A factor can be taken from any of the runs that are `offered`."""
    fields = [
        *_statement_fields(request, rulebook, values),
        *_factor_fields(request, rulebook, values, offered),
        *_declared_fields(rulebook),
    ]
    # An example belongs to no insurer, and an insurer need not name itself.
    own = request.caller.insurer
    if not invented and not (own and values.get("insurer", "") in ("", own)):
        fields.append(insurer_field(request))
    # What a file or another rulebook brought, and this form has no place for, is not dropped.
    usual = {field.name for field in fields}
    others = (name for name in values if name.startswith(_OPEN_ENDED) and name not in usual)
    fields += [Field(name, path_label(name), "other") for name in others if values[name].strip()]
    return Form(fields, values)


def _statement_fields(
    request: PageRequest, rulebook: Rulebook, values: Mapping[str, str]
) -> list[Field]:
    editions = published(request.service).items()
    rulebooks = {id: rulebook_name(e.rulebook) for id, e in editions if not e.withdrawal}
    amounts = rulebook.inputs | control_labels()
    if not rulebook.program.counts_surplus and not values.get(SURPLUS, "").strip("0۰ "):
        del amounts[SURPLUS]
    files = request.caller.has_role("insurer") and values.get("period")
    return [
        *([PERIOD] if files else []),
        DATE,
        Field("unit", text("sheet_label-unit"), choices={"": say("choose"), **UNITS}),
        Field("months", text("sheet_label-months"), "count", text("sheet_label-months_hint")),
        Field("rulebook", text("sheet_label-rulebook"), choices={"": say("in_force"), **rulebooks}),
        *(
            Field(
                path,
                label,
                "amount" if rulebook.program.is_money(path) else "fraction",
                _item_help(rulebook, path),
            )
            for path, label in amounts.items()
        ),
    ]


def _item_help(rulebook: Rulebook, path: str) -> Text | None:
    """Our help for an item of Regulation 69, or else what its rulebook says of it."""
    section, _, code = path.partition(".")
    shipped = built_in()["ir-69"].rulebook.inputs
    if f"item_help-{path}" in CATALOGUE and rulebook.inputs.get(path) == shipped.get(path):
        return text(f"item_help-{path}")
    if section == "assets" and any(a.code == code and not a.admissible for a in rulebook.assets):
        return say("not_admissible")
    return say("for_the_period") if section == "exposures" and path in rulebook.flows else None


def insurer_field(request: PageRequest) -> Field:
    """In try-out mode a new insurer can be named, so there it is typed."""
    if request.caller.role != "supervisor":
        return Field("insurer", text("sheet_label-insurer"), "code")
    names = insurer_names(request.service, request.caller)
    return Field("insurer", field_label("insurer"), choices={"": say("not_given"), **names})


def rulebook_for(request: PageRequest, values: Mapping[str, str]) -> Rulebook:
    """The rulebook that the values call for or, while they are faulty, the one last shown."""
    inputs, typed = request.inputs(), values.get("reporting_date", "").strip()
    with suppress(InputError):
        day = parse_date(typed) if typed else None
        return inputs.rulebook(values.get("rulebook", "")[:60] or None, day, "rulebook")
    with suppress(InputError):
        return inputs.rulebook(values.get("shown_rulebook", "")[:60], None, "rulebook")
    return inputs.rulebook(None, None, "rulebook")


def as_typed(request: PageRequest, given: Mapping[str, str]) -> dict[str, str]:
    """A request's values, as a user of the page's language would type them."""
    fields = sheet_form(request, rulebook_for(request, given), given).fields
    return {
        name: fields[name].written(given[name], request.language)
        for name in given.keys() & fields.keys()
    }


def _factor_fields(
    request: PageRequest, rulebook: Rulebook, values: Mapping[str, str], offered: Sequence[RunEntry]
) -> Iterator[Field]:
    own_factors = rulebook.factors | rulebook.insurer_factors.get(values.get("insurer", ""), {})
    for asset in (asset for asset in get_args(AssetClass) if asset in rulebook.factors):
        path, label = f"factor_overrides.{asset}", rulebook.factor_label(asset)
        own = say("rulebook_factor", factor=rate(own_factors[asset]))
        runs = {str(e.run.id): run_name(e, e.figure) for e in offered if e.asset in (asset, None)}
        yield Field(f"{path}.run_id", say("factor_of", asset=label), choices={"": own, **runs})
        codes = ["factor"]
        if run_id := values.get(f"{path}.run_id"):
            with suppress(InputError):  # said at the field, when the form is sent
                codes += request.inputs().factor_run(run_id, "run_id").choices
        # Without their figures, which would be wrong as soon as another run was picked above.
        yield Field(f"{path}.select", say("which_factor"), choices=dict(map(factor_choice, codes)))
        yield Field(f"{path}.value", say("or_value"), "fraction", say("fraction_hint"))
        for reserve in RESERVES if asset == EQUITIES and asset in rulebook.rows else ():
            yield Field(f"equities_backing.{reserve}", text(f"report-backing_{reserve}"), "amount")
            yield Field(f"{path}.{reserve}", say(f"value_{reserve}"), "fraction")
    for name, parameter in rulebook.parameters.items():
        if name in rulebook.factors and name not in get_args(AssetClass):
            own = say("rulebook_factor", factor=rate(own_factors[name]))
            yield Field(f"factor_overrides.{name}.value", parameter.label, "fraction", own)


def _declared_fields(rulebook: Rulebook) -> Iterator[Field]:
    levels = {str(each.level): level_mark(each.level).words for each in rulebook.levels}
    for path, label in declarable(rulebook).items():
        name = f"declared.{path}"
        if path == "level":
            yield Field(name, label, choices={"": say("not_declared"), **levels})
        elif path == "smr":
            yield Field(name, label, "fraction", say("ratio_hint"))
        else:
            yield Field(name, label, "amount")
