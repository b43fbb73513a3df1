"""What a correction changes."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from app.balance_sheets.vocabulary import control_labels
from app.supervision.models import FilingChange
from core.capital import Figures, Rulebook, SolvencySpec
from core.capital.checks import figure_label
from core.capital.money import Unit, convert
from core.capital.sheet import stated_amounts
from core.common.messages import text

_SETTINGS = ("rulebook", "unit", "months")


class Version(NamedTuple):
    sheet: SolvencySpec
    figures: Figures


def changes_between(before: Version, after: Version, rulebook: Rulebook) -> Iterator[FilingChange]:
    old, new = (_values(each, after.sheet.unit, rulebook) for each in (before, after))
    labels = {name: text(f"sheet_label-{name}") for name in _SETTINGS}
    labels |= rulebook.inputs | control_labels()
    for path in new | old:
        if old.get(path) != new.get(path):
            label = labels.get(path) or figure_label(path.removeprefix("figures."), rulebook)
            yield FilingChange(path=path, label=label, before=old.get(path), after=new.get(path))


def _values(version: Version, unit: Unit, rulebook: Rulebook) -> dict[str, str]:
    """By path, all that a version states and its headline figures. An amount of zero is absent."""
    (sheet, figures), is_money = version, rulebook.program.is_money

    def money(amounts: dict[str, Decimal], below: str = "") -> dict[str, str]:
        given = {f"{below}{path}": amount for path, amount in amounts.items() if amount}
        return {
            path: f"{convert(amount, sheet.unit, unit) if is_money(path) else amount:f}"
            for path, amount in given.items()
        }

    capital = figures.model_dump(include={"available_capital", "required_capital"})
    return {
        **{name: str(value) for name in _SETTINGS if (value := getattr(sheet, name))},
        **money(stated_amounts(sheet)),
        **money(dict(sheet.control_totals or ()), "control_totals."),
        **money(dict(sheet.equities_backing or ()), "equities_backing."),
        **{
            f"factor_overrides.{name}.{part}": str(value)
            for name, override in sheet.factor_overrides.items()
            for part, value in override.model_dump(exclude_none=True).items()
        },
        **money(capital, "figures."),
        "figures.smr": repr(figures.smr),
        "figures.level": str(figures.level),
    }
