"""The solvency ratio, and the detailed calculation that Article 6 of Regulation 69 asks for."""

from collections.abc import Iterator
from decimal import ROUND_FLOOR, Decimal
from typing import Any

from app.calculations.blocks.choices import selected_name
from app.calculations.declaration import Calculation, Headline, Kind, ReportSource
from app.calculations.sheets import UPLOAD_NOTE, sheet_inputs
from app.calculations.workings import amounts, charges, quantities
from app.calculations.workings.board import board_page
from app.calculations.workings.figures import SolvencyWorkings, risk_name
from app.calculations.workings.spreadsheet import RATIO, RATIO_PLACES, written
from app.calculations.workings.tie_out import tie_out_table
from app.examples import example_balance_sheet
from app.inputs import RunInputs
from app.reports.blocks import (
    Bar,
    Bars,
    Blocks,
    Facts,
    Notices,
    Prose,
    Row,
    Rule,
    Section,
    Strong,
    Table,
)
from app.reports.money import AVAILABLE, LEVEL, REQUIRED, SMR, level_mark, with_replaced_factors
from app.reports.values import Cell, Figure, count, number, rate, ratio
from app.reports.words import column_headings, say
from core.capital import SolvencyResult, SolvencySpec, calculate_solvency
from core.capital.formulas.expressions import Expression, call
from core.capital.formulas.syntax import one_line
from core.capital.money import EXACT
from core.capital.overrides import AppliedFactor
from core.common import Text

_SPREADSHEET_DIGITS = 15
_AVAILABLE, _REQUIRED = "{available_capital}", "{required_capital}"


def prepare(request: SolvencySpec, inputs: RunInputs) -> Calculation[SolvencyResult]:
    rulebook, runs = sheet_inputs(request, inputs, evaluations=10)
    return Calculation(lambda _: calculate_solvency(request, rulebook, runs))


def report(result: SolvencyResult, source: ReportSource) -> list[Section]:
    sheet = SolvencySpec.model_validate(source.request)
    rulebook = source.inputs.rulebook(result.rulebook, None, "rulebook")
    workings = SolvencyWorkings(result, sheet, rulebook)
    position: Blocks = [
        _composition(workings),
        _levels(workings),
        _conditions(workings),
        amounts.adjustments_table(sheet.adjustments, rulebook, workings.money),
    ]
    basis: Blocks = [
        overrides(result) if result.overrides else Prose(say("no_overrides")),
        Notices(say("readings"), rulebook.readings, "numbered"),
        Notices(say("scope"), [rulebook.scope] if rulebook.scope else []),
    ]
    return [
        board_page(workings, sheet, _main_figures(workings), source),
        Section(say("position_in_full"), position, in_terminal=True),
        Section(AVAILABLE, list(amounts.available_capital(workings))),
        Section(REQUIRED, [*charges.risks(workings), *charges.required_capital(workings)]),
        Section(
            say("underlying_amounts"),
            [tie_out_table(result), amounts.part_year(workings), *amounts.inputs(workings)],
        ),
        Section(say("factors_and_readings"), basis),
        _trace(workings),
    ]


def _main_figures(workings: SolvencyWorkings) -> Facts:
    result, money = workings.result, workings.money
    items = [
        (SMR, ratio(result.smr).live("smr", RATIO)),
        (LEVEL, count(result.level).live("level", _level_formula(workings))),
        (AVAILABLE, money(result.available_capital).live(formula=_AVAILABLE)),
        (REQUIRED, money(result.required_capital).live(formula=_REQUIRED)),
    ]
    return Facts(items, style="headline")


def _level_formula(workings: SolvencyWorkings) -> str:
    """Nested IFs that give the best level whose minimum and condition are both met."""
    level = str(len(workings.rulebook.levels))
    for each in reversed(workings.rulebook.levels[:-1]):
        holds: Expression = call(">=", "smr", f"minimum.{each.level}")
        if each.condition:
            holds = call("and", holds, workings.formulas[f"levels.{each.level}"])
        level = f"IF({written(holds)},{each.level},{level})"
    return level


def _composition(workings: SolvencyWorkings) -> Bars:
    result, money = workings.result, workings.money
    bars, reached = [], 0.0
    for risk, found in zip(workings.rulebook.risks, result.risks, strict=True):
        charge = money(found.charge).live(formula=f"{{risks.{risk.code}}}")
        bars.append(Bar(risk_name(risk), charge, start=reached))
        reached += float(found.charge)
    benefit = money(result.diversification_benefit.copy_negate()).live(formula="{report.benefit}")
    bars += [
        Bar(charges.benefit_label(workings), benefit, "hatched", reached),
        Bar(REQUIRED, money(result.required_capital).live(formula=_REQUIRED), "strong"),
    ]
    available = Rule(AVAILABLE, money(result.available_capital).live(formula=_AVAILABLE))
    return Bars(say("composition"), bars, [available])


def _levels(workings: SolvencyWorkings) -> Table:
    result, rows = workings.result, list[Row]()
    margins = {margin.level: margin for margin in result.margins}
    for level in workings.rulebook.levels:
        label = say("level_held" if level.level == result.level else "level", n=count(level.level))
        cells: tuple[Cell, ...] = (label, None, None, level.article)
        if margin := margins.get(level.level):
            name = f"minimum.{level.level}"
            surplus = workings.money(margin.surplus, ROUND_FLOOR)
            surplus = surplus.live(formula=f"{_AVAILABLE}-{{{name}}}*{_REQUIRED}")
            cells = (label, rate(margin.minimum_smr).live(name), surplus, level.article)
        rows.append(Strong(cells) if level.level == result.level else cells)
    columns = [LEVEL, *column_headings("minimum_ratio", "surplus", "article")]
    return Table(say("levels"), columns, rows, say("rounded_down"))


def _conditions(workings: SolvencyWorkings) -> Table:
    met = {margin.level: margin.condition_met for margin in workings.result.margins}
    words = {True: say("condition_met"), False: say("condition_not_met"), None: None}
    rows = [
        (say("level", n=count(level.level)), one_line(level.condition), words[met[level.level]])
        for level in workings.rulebook.levels
        if level.condition
    ]
    return Table(say("level_conditions"), [LEVEL, *column_headings("condition", "verdict")], rows)


def overrides(result: SolvencyResult) -> Table:
    rows: list[Row] = []
    for applied in result.overrides:
        general, origin = rate(applied.rulebook_factor), _origin(applied)
        rows.append((applied.label, general, rate(applied.factor), origin))
        rows += [
            (say(f"backing_{reserve}"), general, rate(factor), origin)
            for reserve, factor in (("life", applied.life), ("non_life", applied.non_life))
            if factor is not None
        ]
    return Table(
        say("overrides"), column_headings("item", "rulebook_factor", "factor_used", "origin"), rows
    )


def _origin(applied: AppliedFactor) -> Cell:
    origin = say(
        f"origin_{applied.source}", id=applied.run_id, choice=selected_name(applied.select or "")
    )
    return say("capped", origin=origin) if applied.capped else origin


def _trace(workings: SolvencyWorkings) -> Section:
    """The live figures beside the stored ones, so that any change to the workbook shows."""
    result, money = workings.result, workings.money
    unrounded = Decimal(repr(result.smr)).quantize(Decimal("1e-14"), ROUND_FLOOR, EXACT)
    compared = [
        (AVAILABLE, money(result.available_capital), _AVAILABLE),
        *((risk.label, money(risk.charge), f"{{risks.{risk.code}}}") for risk in result.risks),
        (REQUIRED, money(result.required_capital), _REQUIRED),
        (say("unrounded_ratio"), Figure(unrounded, 14), RATIO),
        (LEVEL, count(result.level), "{level}"),
    ]
    rows = [
        (
            label,
            figure.live(f"live.{place}", formula),
            figure.live(f"stored.{place}"),
            number(0, min(figure.places, 8)).live(formula=f"{{live.{place}}}-{{stored.{place}}}"),
            f"{Decimal(figure.value):f}",
        )
        for place, (label, figure, formula) in enumerate(compared)
    ]
    blocks: Blocks = [
        Prose(say("tracing_help")),
        Notices(None, list(_beyond_a_spreadsheet(workings)), "warning"),
        Table(
            None,
            column_headings("item", "by_formula", "stored", "difference", "stored_in_full"),
            rows,
        ),
        *quantities.other_steps(workings),
    ]
    return Section(say("tracing"), blocks, workbook_only=True)


def _beyond_a_spreadsheet(workings: SolvencyWorkings) -> Iterator[Text]:
    """Warnings of an amount, or of a gap to a level, that has more digits than a cell keeps."""
    rulebook, result = workings.rulebook, workings.result
    paths = (*rulebook.labels, *(f"parameters.{name}" for name in rulebook.parameters))
    digits = (len(workings.amounts[path].normalize(EXACT).as_tuple().digits) for path in paths)
    if max(digits) > _SPREADSHEET_DIGITS:
        yield say("beyond_digits")
    if any(0 < each.minimum_smr - result.smr < 10**-RATIO_PLACES for each in result.margins):
        yield say("beyond_digits_level")


def _headline(smr: float, level: int, applied: list[dict[str, Any]]) -> tuple[Cell, Cell]:
    mark = level_mark(level)
    replaced = any(factor["source"] != "insurer" for factor in applied)
    return ratio(smr), with_replaced_factors(mark) if replaced else mark


SOLVENCY = Kind(
    name="solvency",
    path="/solvency",
    title=Text(en="Solvency report", fa="گزارش توانگری مالی"),
    summary="Compute the solvency ratio",
    description="Available capital, each risk's charge, required capital, their ratio and the "
    "supervisory level, with all workings. A factor can be replaced by a value, or by the factor "
    f"of an earlier run. {UPLOAD_NOTE}",
    request=SolvencySpec,
    result=SolvencyResult,
    example=example_balance_sheet,
    prepare=prepare,
    report=report,
    signers=column_headings("chief_executive", "chair", "auditor"),
    attests=say("attests_solvency"),
    headline=Headline(("smr", "level", "overrides"), _headline),
    balance_sheet="request",
)
