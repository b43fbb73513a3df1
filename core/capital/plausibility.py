"""Amounts that are out of proportion with one another, by the rulebook's `plausibility`."""

from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from core.capital.money import ZERO, rounded
from core.capital.rulebook import Rulebook
from core.capital.rules import CLAIMS, PREMIUM, SECTIONS, Expectation, Limit, Proportion
from core.capital.sheet import Amounts, total_amount
from core.common import Notice
from core.common.messages import notice, text

# From rial to toman, and from million to billion, alone and together.
_UNIT_SLIPS = [Decimal(10) ** power for power in (1, -1, 3, -3, 2, -2, 4, -4)]


class _Breach(NamedTuple):
    rule: Expectation
    paths: Sequence[str]
    part: Decimal
    whole: Decimal

    @property
    def named(self) -> tuple[str, ...]:
        return (*self.paths, *self.rule.whole)


def field_of(paths: Sequence[str]) -> str:
    """The sheet's field to point at, for a rule on these amounts."""
    return paths[0].partition(".*")[0]


def exceeds(limit: Limit, amounts: Amounts) -> bool:
    return total_amount(amounts, limit.part) > max(total_amount(amounts, limit.whole), ZERO)


def _whole(rule: Proportion, amounts: Amounts) -> Decimal:
    whole = total_amount(amounts, rule.whole)
    return whole - total_amount(amounts, rule.less) if rule.less else whole


def _within(rule: Proportion, part: Decimal, whole: Decimal) -> bool:
    if rule.lowest is not None and whole > 0 and part < rule.lowest * whole:
        return False
    return rule.highest is None or part <= rule.highest * max(whole, ZERO)


def _holds(condition: Proportion, amounts: Amounts) -> bool:
    whole = _whole(condition, amounts)
    return whole > 0 and _within(condition, total_amount(amounts, condition.part), whole)


def _breaches(amounts: Amounts, rulebook: Rulebook) -> Iterator[_Breach]:
    usual = rulebook.plausibility
    for rule in usual.expectations:
        whole = _whole(rule, amounts)
        for paths in [(path,) for path in rule.part] if rule.each else [rule.part]:
            part = total_amount(amounts, paths)
            # The conditions come last, as a usual sheet then needs none of them.
            if not _within(rule, part, whole) and all(
                _holds(usual.conditions[name], amounts) for name in rule.when
            ):
                yield _Breach(rule, paths, part, whole)


def out_of_proportion(
    amounts: Amounts, rulebook: Rulebook, doubted: Collection[str]
) -> list[Notice]:
    """A warning for each amount that breaks an expectation, led by any slip of unit behind them.

    `doubted` are the paths and sections that have a warning already, and get no second one.
    """
    breaches = list(_breaches(amounts, rulebook))
    first: dict[str, _Breach] = {}
    for breach in breaches:
        if not any(path in doubted or path.partition(".")[0] in doubted for path in breach.named):
            first.setdefault(field_of(breach.paths), breach)
    warnings = [_warning(breach, rulebook) for breach in first.values()]
    return _other_unit(amounts, rulebook, breaches) + warnings if breaches else []


def _warning(breach: _Breach, rulebook: Rulebook) -> Notice:
    (rule, paths, part, whole), labels = breach, rulebook.checked_labels
    wholes = [labels[path] for path in rule.whole]
    wholes += [text("capital_label-less", name=labels[path]) for path in rule.less]
    low = rule.lowest is not None and whole > 0 and part < rule.lowest * whole
    bound = (rule.lowest if low else rule.highest) or ZERO
    shape = "high" if not low else "low" if part > 0 else "negative" if part else "zero"
    return notice(
        f"implausible_amount-{shape}",
        field_of(paths),
        parts=[labels[path] for path in paths],
        part=rounded(round(part, 2)),
        wholes=wholes,
        whole=rounded(round(whole, 2)),
        bound=rounded(bound * 100),
        advice=rule.advice,
    )


def _other_unit(amounts: Amounts, rulebook: Rulebook, breaches: Sequence[_Breach]) -> list[Notice]:
    """The section that another unit would bring into proportion, if nothing else would."""
    inputs = {path: amounts[path] for path in rulebook.inputs}
    money = [path for path in inputs if inputs[path] and rulebook.program.is_money(path)]

    def fitting(name: str) -> Decimal | None:
        paths = [path for path in money if f"{path}.".startswith(f"{name}.")]
        for multiple in _UNIT_SLIPS if paths else ():
            tried = rulebook.program.sums.evaluate(inputs, {p: inputs[p] * multiple for p in paths})
            over = (exceeds(limit, tried) for limit in rulebook.limits)
            if not any(over) and not any(_breaches(tried, rulebook)):
                return multiple
        return None

    fits = {section: multiple for section in SECTIONS if (multiple := fitting(section))}
    alone = {path for breach in breaches for path in breach.named}
    if len(fits) != 1 or any(map(fitting, alone)):
        return []
    section, multiple = fits.popitem()
    key = f"section_in_another_unit-{'small' if multiple > 1 else 'large'}"
    name = text(f"capital_label-{section}")
    return [notice(key, section, name=name, times=int(max(multiple, 1 / multiple)))]


def loss_ratios(amounts: Amounts, rulebook: Rulebook) -> Iterator[Notice]:
    usual, all_premium = rulebook.plausibility, amounts[f"lines.*.{PREMIUM}"]
    for line in rulebook.lines:
        field = f"lines.{line.code}"
        premium, claims = amounts[f"{field}.{PREMIUM}"], amounts[f"{field}.{CLAIMS}"]
        if not premium:
            if claims > 0:
                yield notice("implausible_loss_ratio-no_premium", field, line=line.label)
            continue
        large = premium >= usual.large_line_share * all_premium
        lowest = usual.lowest_large_line_loss_ratio if large else usual.lowest_loss_ratio
        if claims < lowest * premium and _is_young(amounts, rulebook):
            lowest = usual.lowest_loss_ratio
        if not lowest * premium <= claims <= usual.highest_loss_ratio * premium:
            yield notice(
                "implausible_loss_ratio",
                field,
                line=line.label,
                ratio=claims / premium,
                lowest=lowest,
                highest=usual.highest_loss_ratio,
            )


def _is_young(amounts: Amounts, rulebook: Rulebook) -> bool:
    usual = rulebook.plausibility
    condition = usual.conditions.get(usual.no_large_lines_when or "")
    return condition is not None and _holds(condition, amounts)
