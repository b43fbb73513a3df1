"""What a correction changes, for its receipt and its page."""

from decimal import Decimal

from app.calculations.blocks.choices import selected_name
from app.reports.blocks import Row, Strong, Table
from app.reports.money import MoneyFormat, in_unit
from app.reports.settings import in_full
from app.reports.values import Cell, count, rate, ratio
from app.reports.words import say
from app.supervision.models import Filing, FilingChange
from core.capital import Rulebook
from core.capital.money import EXACT
from core.capital.rules import RESERVES, SECTIONS, SURPLUS
from core.common.messages import text

_CAPITALS = ("figures.available_capital", "figures.required_capital")
_AMOUNTS = (*SECTIONS, SURPLUS, "control_totals", "equities_backing")


def changes_table(filing: Filing, rulebook: Rulebook) -> Table:
    """Its results first, and then what it states, in full so that no two amounts look alike."""
    money = MoneyFormat(filing.figures.required_capital)

    def row(change: FilingChange) -> Row:
        label = change.label or _unlabelled(change.path, rulebook)
        sides = (change.before, change.after)
        if change.path in _CAPITALS or change.path.startswith(_AMOUNTS):
            before, after = (Decimal(side or 0) for side in sides)
            shown = money if change.path in _CAPITALS else in_full
            return (label, shown(before), shown(after), shown(EXACT.subtract(after, before)))
        return (label, *(side and _setting(change.path, side) for side in sides), None)

    results = [Strong(row(each)) for each in filing.changes if each.path.startswith("figures.")]
    stated = [row(each) for each in filing.changes if not each.path.startswith("figures.")]
    heads = (text("filing_label-before"), text("filing_label-after"), say("difference"))
    columns = [in_unit(say("item"), filing.unit), *heads]
    return Table(text("filing_label-changes"), columns, [*results, *stated])


def _setting(path: str, value: str) -> Cell:
    match path.rpartition(".")[2]:
        case "smr":
            return ratio(float(value))
        case "level" | "months":
            return count(int(value))
        case "unit":
            return text(f"sheet_label-{value}")
        case "value" | "life" | "non_life":
            return rate(Decimal(value))
        case "select":
            return selected_name(value)
    return value


def _unlabelled(path: str, rulebook: Rulebook) -> Cell:
    """The name of a change that the rulebook has no label for."""
    section, _, rest = path.partition(".")
    if section == "equities_backing":
        return say(f"backing_{rest}")
    if section != "factor_overrides":
        return path
    factor, _, part = rest.rpartition(".")
    name: Cell = rulebook.factor_label(factor) if factor in rulebook.factors else factor
    if part in RESERVES:
        name = say(f"backing_{part}")
    return say(
        "replaced_from_run" if part in ("run_id", "select") else "replaced_factor", name=name
    )
