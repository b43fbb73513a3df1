"""The form's running totals, each beside its audited total."""

from collections.abc import Iterator
from decimal import localcontext
from typing import NamedTuple

from app.console.forms import Field, Form
from app.console.pages.sheet_source import FormValues
from app.console.words import say
from app.problems import validate
from app.reports.settings import in_full
from app.reports.values import Cell, Figure, Mark
from core.capital import BalanceSheet
from core.capital.money import EXACT, ZERO
from core.capital.tie_out import amounts_by_total, tie_out
from core.common import Text
from core.common.messages import text

_SUMMED = ("assets.", "liabilities.", "lines.", "control_totals.")
_ANY_SETTINGS = {"reporting_date": "1400-12-29", "unit": "rial"}  # no sum depends on them


class Total(NamedTuple):
    label: Text
    figure: Figure
    state: Cell


def running_totals(values: FormValues) -> list[Total] | None:
    """None while an amount cannot be read, as a sum without it would mislead."""
    form = Form([Field(name, name) for name in values if name.startswith(_SUMMED)], values)
    with form.catching(), localcontext(EXACT):
        return list(_totals(validate(BalanceSheet, form.body() | _ANY_SETTINGS)))
    return None


def _totals(sheet: BalanceSheet) -> Iterator[Total]:
    audited = {row.code: row for row in tie_out(sheet)}
    for code, parts in amounts_by_total(sheet).items():
        state: Cell = say("total_unchecked")
        if (row := audited.get(code)) and row.agrees:
            state = Mark(say("total_agrees"), "good")
        elif row:
            side = "short" if row.difference < 0 else "over"
            state = Mark(say(f"total_{side}", gap=in_full(abs(row.difference))), "bad")
        yield Total(text(f"capital_label-{code}"), in_full(sum(parts, ZERO)), state)
