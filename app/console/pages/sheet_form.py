"""The balance sheet's form, made from its rulebook."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import get_args

from app.balance_sheets.vocabulary import control_labels, declarable
from app.console import uploads
from app.console.forms import Field, Form
from app.console.headlines import headlines
from app.console.page_request import PageRequest
from app.console.words import named, say
from app.reports.money import level_mark
from app.reports.values import Cell, rate
from app.rulebooks.store import published
from app.runs.registry import FACTOR_KINDS, KINDS
from app.runs.store import RunQuery, list_runs
from core.capital import Rulebook
from core.capital.money import RIALS
from core.capital.rules import EQUITIES, RESERVES, SURPLUS
from core.common import InputError
from core.common.messages import CATALOGUE, text
from core.factors.calibration.models import AssetClass

UNITS = named("sheet_label-", RIALS)
_UNIT, _DATE = text("sheet_label-unit"), text("sheet_label-reporting_date")
_OPEN_ENDED = (
    *("assets.", "liabilities.", "lines.", "exposures."),
    *("factor_overrides.", "equities_backing.", "declared.", "adjustments."),
)
_RUNS_OFFERED = 15

FILE_FIELDS = (
    Field("file", say("sheet_file"), "file", say("sheet_file_hint")),
    Field("reading.unit", _UNIT, choices={"": say("from_file"), **UNITS}),
    Field("reading.reporting_date", _DATE, "date"),
    *map(uploads.reading_option, ("sheet", "column", "decimal_mark", "separator", "encoding")),
)


def sheet_form(request: PageRequest, rulebook: Rulebook, values: Mapping[str, str]) -> Form:
    rulebooks = {id: id for id in published(request.service)}
    amounts = rulebook.inputs | control_labels()
    if not rulebook.program.counts_surplus and not values.get(SURPLUS, "").strip("0۰ "):
        del amounts[SURPLUS]
    fields = [
        *FILE_FIELDS,
        Field("reporting_date", _DATE, "date", say("date_hint")),
        Field("unit", _UNIT, choices={"": say("choose"), **UNITS}),
        Field("rulebook", text("sheet_label-rulebook"), choices={"": say("in_force"), **rulebooks}),
        Field("insurer", text("sheet_label-insurer"), "code"),
        Field("months", text("sheet_label-months"), "number", text("sheet_label-months_hint")),
        *(
            Field(path, label, "amount" if rulebook.program.is_money(path) else "fraction")
            for path, label in amounts.items()
        ),
        *_factor_fields(request, rulebook, values),
        *_declared_fields(rulebook),
    ]
    # What a file or another rulebook brought, and this form has no place for, is not dropped.
    usual = {field.name for field in fields}
    others = (name for name in values if name.startswith(_OPEN_ENDED) and name not in usual)
    fields += [Field(name, name, "other") for name in others if values[name].strip()]
    return Form(fields, values)


def factor_choice(code: str) -> tuple[str, Cell]:
    """One of a run's factors as a choice of an override's `select`, which is empty by default."""
    keys = (f"basis-{code}", f"console-choice_{code}")
    name: Cell = next((text(key) for key in keys if key in CATALOGUE), code)
    return "" if code == "factor" else code, name


def _factor_fields(
    request: PageRequest, rulebook: Rulebook, values: Mapping[str, str]
) -> Iterator[Field]:
    offered = list(_factor_runs(request))
    own_factors = rulebook.factors | rulebook.insurer_factors.get(values.get("insurer", ""), {})
    for asset in (asset for asset in get_args(AssetClass) if asset in rulebook.factors):
        path, label = f"factor_overrides.{asset}", rulebook.factor_label(asset)
        own = say("rulebook_factor", factor=rate(own_factors[asset]))
        runs = {id: name for id, name, meant_for in offered if meant_for in (asset, None)}
        yield Field(f"{path}.run_id", say("factor_of", asset=label), choices={"": own, **runs})
        codes = ["factor"]
        if run_id := values.get(f"{path}.run_id"):
            with suppress(InputError):  # said at the field, when the form is sent
                codes += request.inputs().factor_run(run_id, "run_id").choices
        # Without their figures, which would be wrong as soon as another run was picked above.
        yield Field(f"{path}.select", say("which_factor"), choices=dict(map(factor_choice, codes)))
        yield Field(f"{path}.value", say("or_value"), "fraction", say("fraction_hint"))
        for reserve in RESERVES if asset == EQUITIES and asset in rulebook.rows else ():
            yield Field(f"equities_backing.{reserve}", say(f"backing_{reserve}"), "amount")
            yield Field(f"{path}.{reserve}", say(f"value_{reserve}"), "fraction")
    for name, parameter in rulebook.parameters.items():
        if name in rulebook.factors and name not in get_args(AssetClass):
            own = say("rulebook_factor", factor=rate(own_factors[name]))
            yield Field(f"factor_overrides.{name}.value", parameter.label, "fraction", own)


def _factor_runs(request: PageRequest) -> Iterator[tuple[str, Cell, str | None]]:
    """The latest runs that offer a factor: each one's id, its name, and the asset it is for."""
    queries = (RunQuery(kind=k, status="succeeded", limit=_RUNS_OFFERED) for k in FACTOR_KINDS)
    runs = [
        run for query in queries for run in list_runs(request.service, request.caller, query).items
    ]
    found = headlines(request.service, runs)
    for run in sorted(runs, key=lambda run: run.id, reverse=True):
        figure, remark, asset = found.get(run.id, (None, None, None))
        what = remark or KINDS[run.kind].title
        yield str(run.id), say("factor_run", factor=figure, what=what, at=run.created_at), asset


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
