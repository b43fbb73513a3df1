"""A sheet's items against the totals of the audited statements."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from core.capital.money import ONE, ZERO, Amount, rounded
from core.capital.rules import CLAIMS, PREMIUM
from core.capital.sheet import BalanceSheet
from core.common import Model, Notice, Text
from core.common.messages import notice, text

# A workbook keeps fifteen digits of a number.
_WORKBOOK_ERROR = Decimal("1e-14")
_SECTIONS = {"total_assets": "assets", "total_liabilities": "liabilities", "equity": "equity"}


class TieOut(Model):
    """One control total beside what the sheet's amounts give, in the sheet's unit."""

    code: str
    """The control total's name, such as `total_assets`."""
    label: Text
    stated: Amount
    computed: Amount
    difference: Amount
    """`computed` less `stated`."""
    agrees: bool
    """Whether rounding can explain the difference."""


def _steps(figures: Sequence[Decimal]) -> list[Decimal]:
    """The value of each figure's last digit. A zero is taken to be exact."""
    return [ONE.scaleb(min(int(each.as_tuple().exponent), 0)) for each in figures if each]


def rounding_allowance(parts: Sequence[Decimal], total: Decimal) -> Decimal:
    """The most by which rounded parts can miss their rounded total: half a last digit for each."""
    return sum(_steps([*parts, total]), ZERO) / 2 + abs(total) * _WORKBOOK_ERROR


def adds_up(parts: Sequence[Decimal], total: Decimal) -> bool:
    return abs(sum(parts, ZERO) - total) <= rounding_allowance(parts, total)


def amounts_by_total(sheet: BalanceSheet) -> dict[str, list[Decimal]]:
    """By control total, the amounts that should add up to it."""
    assets, liabilities = list(sheet.assets.values()), list(sheet.liabilities.values())
    return {
        "total_assets": assets,
        "total_liabilities": liabilities,
        "equity": [*assets, *map(Decimal.copy_negate, liabilities)],
        **{m: [getattr(line, m) for line in sheet.lines.values()] for m in (PREMIUM, CLAIMS)},
    }


def _compared(sheet: BalanceSheet) -> Iterator[tuple[TieOut, list[Decimal]]]:
    if (totals := sheet.control_totals) is None:
        return
    # For equity, a side with a total of its own is taken at it, so that one slip is said once.
    sides = {"assets": totals.total_assets, "liabilities": totals.total_liabilities}
    audited = {side: {"": total} for side, total in sides.items() if total is not None}
    equity = amounts_by_total(sheet.model_copy(update=audited))["equity"]
    for code, parts in (amounts_by_total(sheet) | {"equity": equity}).items():
        if (stated := getattr(totals, code)) is not None:
            computed = sum(parts, ZERO)
            row = TieOut(
                code=code,
                label=text(f"capital_label-{code}"),
                stated=stated,
                computed=rounded(computed),
                difference=rounded(computed - stated),
                agrees=adds_up(parts, stated),
            )
            yield row, parts


def tie_out(sheet: BalanceSheet) -> tuple[TieOut, ...]:
    """Each control total that the sheet gives, beside its amounts."""
    return tuple(row for row, _ in _compared(sheet))


def tie_out_warnings(sheet: BalanceSheet) -> Iterator[Notice]:
    for row, parts in _compared(sheet):
        field, section = f"control_totals.{row.code}", _SECTIONS.get(row.code, row.code)
        name, gap = text(f"tie_out_label-{section}"), abs(row.difference)
        values = {"section": name, "stated": row.stated, "computed": row.computed, "gap": gap}
        if not row.agrees:
            side = "short" if row.difference < 0 else "over"
            yield notice(f"control_total_mismatch-{side}", field, **values)
        elif gap > _usual_rounding(parts, row.stated):
            yield notice("large_rounding_difference", field, **values)


def _usual_rounding(parts: Sequence[Decimal], total: Decimal) -> Decimal:
    """Roundings seldom all go one way. This is about 3.5 standard deviations of their sum."""
    steps = _steps(parts)
    # One amount with decimals suggests that the whole ones were not rounded.
    squares = len(steps) * min(steps, default=ZERO) ** 2 + sum(_steps([total]), ZERO) ** 2
    return squares.sqrt() + abs(total) * _WORKBOOK_ERROR


def missing_totals(sheet: BalanceSheet) -> list[str]:
    """The control totals without which some asset, liability or line goes unchecked."""
    given = {name for name, total in sheet.control_totals or () if total is not None}
    # Any two of the balance sheet's three totals give the third.
    sides = [] if len(given & _SECTIONS.keys()) > 1 else ["total_assets", "total_liabilities"]
    return [
        name for name in (*sides, *((PREMIUM, CLAIMS) if sheet.lines else ())) if name not in given
    ]


def is_tied_out(sheet: BalanceSheet, rows: Sequence[TieOut]) -> bool:
    return bool(rows) and not missing_totals(sheet) and all(row.agrees for row in rows)
