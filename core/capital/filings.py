"""Checks that need more than one submission: its deadline, and the filing before it."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal, localcontext
from statistics import median
from typing import Literal

from core.capital.checks import figure_label
from core.capital.findings import Finding, warning
from core.capital.money import EXACT, ONE, ZERO, Unit, convert, percent
from core.capital.rulebook import Rulebook
from core.capital.sheet import Amounts, BalanceSheet, annualise, stated_amounts
from core.capital.solvency import SolvencyResult
from core.common import Notice
from core.common.messages import notice
from core.series.dates import jalali_parts, make_date

FilingPeriod = Literal["annual", "interim"]

# A charge below this share of required capital can double without anyone minding.
_MATERIAL_SHARE = Decimal("0.1")


def add_jalali_months(day: date, months: int) -> date:
    """The same day so many Jalali months on. A month's last day gives a month's last day."""
    year, month, number = jalali_parts(day)

    def start(months_on: int) -> date:
        years, index = divmod(month - 1 + months_on, 12)
        return make_date(year + years, index + 1, 1)

    one_day = timedelta(days=1)
    last = start(months + 1) - one_day
    return last if day + one_day == start(1) else min(start(months) + (number - 1) * one_day, last)


def filing_deadline(rulebook: Rulebook, period: FilingPeriod, reporting_date: date) -> date | None:
    """Return the last day on which a report is on time; None where the rulebook sets none.

    It is counted in Jalali months from the reporting date. Raises `InputError` if that goes outside
    the Jalali years 1200 to 1599.
    """
    deadlines = rulebook.deadlines
    months = deadlines.annual_months if period == "annual" else deadlines.interim_months
    return add_jalali_months(reporting_date, months) if months else None


def review_deadline(rulebook: Rulebook, filed_on: date) -> date | None:
    """Return the last day for the supervisor's decision; None where the rulebook sets none.

    It is counted in Jalali months from `filed_on`. Raises `InputError` as `filing_deadline` does.
    """
    months = rulebook.deadlines.review_months
    return add_jalali_months(filed_on, months) if months else None


def check_timing(
    rulebook: Rulebook, period: FilingPeriod, reporting_date: date, filed_on: date
) -> list[Finding]:
    """Return a warning for a report filed after its deadline, or before its reporting date.

    The list is empty for one that is on time. Raises `InputError` as `filing_deadline` does.
    """
    field, due = "balance_sheet.reporting_date", filing_deadline(rulebook, period, reporting_date)
    if filed_on < reporting_date:
        return [warning(notice("filed_early", field, filed=filed_on, day=reporting_date))]
    if due and filed_on > due:
        late = (filed_on - due).days
        return [warning(notice("filed_late", field, filed=filed_on, due=due, days=late))]
    return []


def check_jumps(
    current: SolvencyResult, previous: SolvencyResult, rulebook: Rulebook
) -> list[Finding]:
    """Return warnings for the figures that are far from those of the insurer's last filing.

    The two results may be in different money units. The rulebook's `plausibility` says how far is
    far.
    """
    with localcontext(EXACT):
        return [warning(found) for found in _jumps(current, previous, rulebook)]


def _jumps(
    current: SolvencyResult, previous: SolvencyResult, rulebook: Rulebook
) -> Iterator[Notice]:
    usual, day = rulebook.plausibility, previous.reporting_date
    if abs(current.smr - previous.smr) > float(usual.smr_jump) * abs(previous.smr):
        now, before = percent(current.smr), percent(previous.smr)
        yield notice("jump_from_last_filing-ratio", "declared.smr", now=now, before=before, day=day)
    amounts, earlier = _amounts(current), _amounts(previous)
    for path, now in amounts.items():
        if path not in earlier:
            continue
        before = convert(earlier[path], previous.unit, current.unit)
        small, large = sorted((abs(now), abs(before)))
        material = large >= _MATERIAL_SHARE * current.required_capital
        if material and (large > usual.amount_jump * small or now * before < ZERO):
            values = {"figure": figure_label(path, rulebook) or path, "now": now, "before": before}
            yield notice("jump_from_last_filing", f"declared.{path}", day=day, **values)


def _amounts(result: SolvencyResult) -> dict[str, Decimal]:
    return {
        "available_capital": result.available_capital,
        "required_capital": result.required_capital,
        **{f"charges.{code}": charge for code, charge in result.charges.items()},
    }


def check_item_jumps(
    current: BalanceSheet, previous: BalanceSheet, required: Decimal, rulebook: Rulebook
) -> list[Finding]:
    """Return warnings for the items that are far from what the insurer's last filing suggests.

    Each earlier amount is first raised by the sheet's general growth, which is the median growth of
    its items. Part years are annualised, and the sheets may be in different money units. A change
    counts only if it is a tenth of `required`, the current required capital. The list is empty
    unless the rulebook's `plausibility` has an `item_jump`.
    """
    if (allowed := rulebook.plausibility.item_jump) is None:
        return []
    with localcontext(EXACT):
        now, before = (_per_year(sheet, current.unit, rulebook) for sheet in (current, previous))
        # Another rulebook may not have asked for an item, so its absence there says nothing.
        alike = previous.rulebook == current.rulebook
        money = filter(rulebook.program.is_money, rulebook.inputs)
        paths = [path for path in money if alike or (path in now and path in before)]
        pairs = {path: (now.get(path, ZERO), before.get(path, ZERO)) for path in paths}
        growth = median([new / old for new, old in pairs.values() if min(new, old) > 0] or [ONE])
        findings = []
        for path, (new, old) in pairs.items():
            small, large = sorted((new, old * growth))
            if large - small >= _MATERIAL_SHARE * required and large > allowed * small:
                found = notice(
                    "item_jump_from_last_filing",
                    f"balance_sheet.{path}",
                    figure=rulebook.inputs[path],
                    now=new,
                    before=old,
                    day=previous.reporting_date,
                    growth=growth - 1,
                )
                findings.append(warning(found))
    return findings


def _per_year(sheet: BalanceSheet, unit: Unit, rulebook: Rulebook) -> Amounts:
    """What the sheet states, annualised and in `unit`. It need not fit the rulebook."""
    amounts = {path: convert(a, sheet.unit, unit) for path, a in stated_amounts(sheet).items()}
    return annualise(amounts, sheet.months, rulebook)
