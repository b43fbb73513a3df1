"""How reports and pages show amounts, units and supervisory levels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal

from app.reports.blocks import Row, Rule, Strong
from app.reports.values import Figure, Mark, Tone, amount, count, rate, ratio
from app.reports.words import in_brackets, say
from core.capital import Figures, Rulebook
from core.capital.money import Unit
from core.common import Text
from core.common.messages import text

_MOST_PLACES = 6

AVAILABLE = text("capital_label-available_capital")
REQUIRED = text("capital_label-required_capital")
SMR = text("capital_label-smr")
LEVEL = text("capital_label-level")


@dataclass(frozen=True)
class MoneyFormat:
    """Shows a report's amounts with one number of places, chosen by the size of a typical one."""

    typical: Decimal

    def __call__(self, value: Decimal, rounding: str = ROUND_HALF_UP) -> Figure:
        whole_digits = self.typical.adjusted() + 1
        # Two places, but fewer past seven digits in all, and more short of four.
        places = max(min(2, 7 - whole_digits), min(4 - whole_digits, _MOST_PLACES), 0)
        return amount(value, places, rounding)


def unit_name(unit: Unit) -> Text:
    return text(f"sheet_label-{unit}")


def in_unit(heading: Text, unit: Unit) -> Text:
    return in_brackets(heading, unit_name(unit))


def capital_rows(
    risks: Mapping[str, Text], sides: Sequence[Figures], money: MoneyFormat
) -> list[Row]:
    """Rows from each risk's charge down to the level, with a column for each side."""
    charges: list[Row] = [
        (name, *(money(side.charges[code]) for side in sides)) for code, name in risks.items()
    ]
    return [
        *charges,
        (REQUIRED, *(money(side.required_capital) for side in sides)),
        (AVAILABLE, *(money(side.available_capital) for side in sides)),
        Strong((SMR, *(ratio(side.smr) for side in sides))),
        Strong((LEVEL, *(count(side.level) for side in sides))),
    ]


def thresholds(rulebook: Rulebook, level: int) -> list[Rule]:
    """The minimum ratios on either side of a level; for level 1, its own and the next."""
    minimums = [(each.level, each.minimum_smr) for each in rulebook.levels]
    return [
        Rule(say("minimum_of_level", level=count(number)), rate(minimum))
        for number, minimum in minimums[max(level - 2, 0) :][:2]
        if minimum is not None
    ]


def level_mark(level: int) -> Mark:
    """The level in words, toned by how far it is from the best."""
    tone: Tone = "good" if level == 1 else "warn" if level == 2 else "bad"
    return Mark(say("level", n=count(level)), tone)


def with_replaced_factors(remark: Mark) -> Mark:
    """The remark, saying that factors were replaced: the ratio is not the regulatory one."""
    tone: Tone = "bad" if remark.tone == "bad" else "warn"
    return Mark(say("with_replaced_factors", remark=remark), tone)
