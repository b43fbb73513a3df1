"""Whether a balance sheet fits its rulebook, its audited totals and itself."""

from collections.abc import Iterator
from datetime import date, timedelta
from itertools import chain
from typing import Any

from core.capital.charges import CapitalPosition
from core.capital.formulas.syntax import one_line
from core.capital.money import ZERO, rounded
from core.capital.plausibility import exceeds, field_of, loss_ratios, out_of_proportion
from core.capital.rulebook import Rulebook
from core.capital.rules import SECTIONS, SURPLUS, Item, Limit
from core.capital.sheet import YEAR, Amounts, BalanceSheet, LineFigures, total_amount
from core.capital.tie_out import tie_out_warnings
from core.common import InputError, Notice
from core.common.messages import notice, text
from core.series.dates import jalali_parts

_OTHER_PERIODS = ("prior", "previous", "last", "next", "future", "unearned")


def refuse_impossible(amounts: Amounts, rulebook: Rulebook) -> None:
    """Refuse a part above its whole, where the rulebook says so."""
    for limit in rulebook.limits:
        if limit.severity == "error" and exceeds(limit, amounts):
            values = _described(limit, amounts, rulebook)
            raise InputError("part_exceeds_whole", field_of(limit.part), **values)


def refuse_failed_checks(found: CapitalPosition) -> None:
    for code, check in found.rulebook.checks.items():
        if check.severity == "error" and not found[f"checks.{code}"]:
            field, values = _check_described(code, found)
            raise InputError("failed_check", field, **values)


def review_formulas(found: CapitalPosition) -> Iterator[Notice]:
    """Warnings from the rulebook's own formulas: its checks, its levels' conditions and doubts."""
    rulebook = found.rulebook
    yield from found.program.doubts
    if not found.program.written:
        return
    for code in rulebook.checks:
        if found.amounts.get(f"checks.{code}"):
            continue
        field, values = _check_described(code, found)
        try:
            if not found[f"checks.{code}"]:
                yield notice("implausible_amount-check", field, **values)
        except InputError as error:
            yield notice("check_not_made", field, code=code, reason=error.notice.text)
    combined = (found.program.aggregates[name].operands for name in rulebook.matrices)
    for path in map(str, dict.fromkeys(chain(found.program.risks.values(), *combined))):
        if (charge := rounded(found.amounts.get(path, ZERO))) < 0:
            yield notice("negative_charge", label=found.program.labels[path], charge=charge)
    for level in found.levels_lost_to_conditions:
        condition = one_line(level.condition or "")
        yield notice("level_condition_not_met", level=level.level, condition=condition)


def _check_described(code: str, found: CapitalPosition) -> tuple[str | None, dict[str, Any]]:
    """The first of the sheet's fields that a check names, and what its message shows."""
    program, check = found.program, found.rulebook.checks[code]
    used = [path for path in program.evaluator.uses[f"checks.{code}"] if path in found.amounts]
    figures = [
        text(
            "capital_label-figure", label=program.labels[path], value=rounded(round(found[path], 4))
        )
        for path in used[:6]
    ]
    field = next((path for path in used if path in found.rulebook.inputs), None)
    return field, {"code": code, "advice": check.advice, "figures": figures}


def review_sheet(sheet: BalanceSheet, amounts: Amounts, rulebook: Rulebook) -> list[Notice]:
    """Warnings about the sheet, given its annual amounts and their totals."""
    broken = [limit for limit in rulebook.limits if exceeds(limit, amounts)]
    empty = [name for name in SECTIONS if getattr(rulebook, name) and not getattr(sheet, name)]
    doubted = {*empty, *(path for limit in broken for path in (*limit.part, *limit.whole))}
    return [
        *tie_out_warnings(sheet),
        *_dating(sheet, rulebook),
        *_period(sheet, rulebook),
        *_particulars(sheet, rulebook),
        *(
            notice("inconsistent_exposure", field_of(it.part), **_described(it, amounts, rulebook))
            for it in broken
        ),
        *_surplus(amounts, rulebook),
        *(notice("empty_section", name, name=text(f"capital_label-{name}")) for name in empty),
        *_merged_lines(sheet, rulebook),
        *out_of_proportion(amounts, rulebook, doubted),
        *loss_ratios(amounts, rulebook),
    ]


def _described(limit: Limit, amounts: Amounts, rulebook: Rulebook) -> dict[str, Any]:
    return {
        "parts": [rulebook.labels[path] for path in limit.part],
        "wholes": [rulebook.labels[path] for path in limit.whole],
        "part": total_amount(amounts, limit.part),
        "whole": total_amount(amounts, limit.whole),
    }


def _surplus(amounts: Amounts, rulebook: Rulebook) -> Iterator[Notice]:
    if amounts[SURPLUS] and not rulebook.program.counts_surplus:
        yield notice("surplus_not_counted", SURPLUS, id=rulebook.id)
    elif amounts[SURPLUS] < 0:
        yield notice("negative_surplus", SURPLUS)


def _dating(sheet: BalanceSheet, rulebook: Rulebook) -> list[Notice]:
    if not rulebook.for_filing:
        return [notice("not_for_filing", "rulebook", id=rulebook.id, scope=rulebook.scope or "")]
    if rulebook.in_force(sheet.reporting_date) or rulebook.in_parallel(sheet.reporting_date):
        return []
    if sheet.reporting_date < rulebook.effective_from:
        key, day, note = "rulebook_not_in_force-early", rulebook.effective_from, None
    else:
        key, note = "rulebook_not_in_force", rulebook.expiry_note
        day = rulebook.effective_to or sheet.reporting_date
    advice = note or text("capital_label-find_rulebook")
    return [notice(key, "reporting_date", id=rulebook.id, day=day, advice=advice)]


def _period(sheet: BalanceSheet, rulebook: Rulebook) -> Iterator[Notice]:
    day, months = sheet.reporting_date, sheet.months
    _, month, number = jalali_parts(day)
    if months is None:
        # The last day is the 29th or the 30th, and a leap year's is often misremembered.
        if rulebook.flows and (month, number) < (YEAR, 29):
            yield notice("months_not_stated", "months", day=day)
    elif months != YEAR and not rulebook.flows:
        yield notice("annualised-nothing", "months", id=rulebook.id)
    elif months != YEAR:
        others = (path for path in rulebook.flows if not path.startswith("lines."))
        names = [text("capital_label-lines")] if rulebook.lines else []
        names += [rulebook.inputs[path] for path in others]
        yield notice("annualised", "months", months=months, names=names)
        # Fewer months than have passed may be one quarter's, or a new company's.
        if months > month and not _ends_gregorian_month(day, months):
            yield notice("months_unlike_date", "months", months=months, month=month)
        for item in premiums_not_annualised(rulebook):
            if sheet.exposures.get(item.code):
                yield notice("not_annualised-sheet", f"exposures.{item.code}", label=item.label)


def _ends_gregorian_month(day: date, month: int) -> bool:
    return day.month == month and (day + timedelta(days=1)).day == 1


def premiums_not_annualised(rulebook: Rulebook) -> list[Item]:
    """The exposures named as this period's premium, which `period_exposures` leaves out."""
    return [
        item
        for item in rulebook.exposures
        if item.code.endswith("premium")
        and not item.code.startswith(_OTHER_PERIODS)
        and item.code not in rulebook.unitless_exposures
        and f"exposures.{item.code}" not in rulebook.flows
    ]


def _particulars(sheet: BalanceSheet, rulebook: Rulebook) -> Iterator[Notice]:
    if sheet.adjustments:
        paths = dict.fromkeys(each.path for each in sheet.adjustments)
        yield notice("adjusted", "adjustments", labels=[rulebook.inputs[path] for path in paths])
        yield from _large_adjustments(sheet, rulebook)
    for code in rulebook.unitless_exposures:
        # Money that is left out is often truly zero, but a ratio seldom is.
        if code not in sheet.exposures:
            path = f"exposures.{code}"
            yield notice("exposure_not_stated", path, label=rulebook.inputs[path])
    if sheet.insurer and rulebook.insurer_factors and sheet.insurer not in rulebook.insurer_factors:
        yield notice("unknown_insurer", "insurer", id=rulebook.id, code=sheet.insurer)


def _large_adjustments(sheet: BalanceSheet, rulebook: Rulebook) -> Iterator[Notice]:
    """Warnings of adjustments so large that they were probably written in another unit."""
    assets = sum(sheet.assets.values(), ZERO)
    for index, each in enumerate(sheet.adjustments):
        if ZERO < assets < 2 * abs(each.amount):
            values = {"label": rulebook.inputs[each.path], "amount": each.amount, "assets": assets}
            yield notice("large_adjustment", f"adjustments.{index}.amount", **values)


def _merged_lines(sheet: BalanceSheet, rulebook: Rulebook) -> Iterator[Notice]:
    for line in rulebook.lines:
        figures = sheet.lines.get(line.code) if line.charged_as else None
        if figures and figures != LineFigures():
            into = next(other.label for other in rulebook.lines if other.code == line.charged_as)
            yield notice("line_merged", f"lines.{line.code}", line=line.label, into=into)
