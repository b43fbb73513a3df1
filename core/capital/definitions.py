"""Every figure that a rulebook derives, as a formula under its path.

Totals, rows and the usual ways to combine them are short forms. Here they are written out, so that
one evaluator serves every rulebook, and a workbook can take its formulas from the same place.
"""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import TYPE_CHECKING, Literal, NamedTuple

from core.capital.rules import (
    CLAIMS,
    EQUITIES,
    PREMIUM,
    RESERVES,
    SIDES,
    SURPLUS,
    Correlations,
    ExposureRow,
    LineRow,
    Risk,
    RiskRow,
)
from core.common import Text
from core.common.messages import text

if TYPE_CHECKING:
    from core.capital.rulebook import Rulebook

AVAILABLE, REQUIRED, SMR = "available_capital", "required_capital", "smr"
ADMISSIBLE, INADMISSIBLE = "admissible_assets", "inadmissible_assets"
BUILT_IN = (AVAILABLE, REQUIRED, SMR, ADMISSIBLE, INADMISSIBLE, SURPLUS)

ChargeBasis = Literal["premium", "claims", "exposure", "life", "non_life", "free"]


class Definition(NamedTuple):
    formula: str
    label: Text
    article: Text | None = None
    field: str | None = None
    """Its place in the rulebook."""
    is_written: bool = False
    """Whether the rulebook's author wrote the formula."""


Definitions = dict[str, Definition]


class Term(NamedTuple):
    """The paths of an amount, its factor, and their product."""

    basis: ChargeBasis
    exposure: str
    factor: str
    charge: str


def terms(row: RiskRow, *, backed: bool) -> tuple[Term, ...]:
    """A line's premium and claims; or a row's exposure, and then any parts that it is split in."""
    own, factor = f"rows.{row.code}", f"parameters.{row.code}"

    def term(basis: ChargeBasis, suffix: str) -> Term:
        return Term(basis, f"{own}.{basis}", factor + suffix, f"{own}.on_{basis}")

    if isinstance(row, LineRow):
        return term("premium", "_premium"), term("claims", "_claims")
    whole = Term("exposure", f"{own}.exposure", factor, own)
    if backed and row.code == EQUITIES:
        return whole, *(term(reserve, f".{reserve}") for reserve in RESERVES), term("free", "")
    return (whole,)


def _sum(paths: Iterable[str]) -> str:
    return " + ".join(paths) or "0"


def _labelled(name: str, formula: str) -> Definition:
    return Definition(formula, text(f"capital_label-{name}"))


def _written_or(
    usual: str, written: str | None, label: Text, article: Text | None, field: str
) -> Definition:
    return Definition(written or usual, label, article, field, bool(written))


def sums(rulebook: "Rulebook") -> Definitions:
    """The sums of whole sections, and the rulebook's totals. They need only a sheet's amounts."""
    found = {
        path: _labelled(
            path, _sum(f"assets.{a.code}" for a in rulebook.assets if a.admissible is kind)
        )
        for path, kind in ((ADMISSIBLE, True), (INADMISSIBLE, False))
    }
    for side in SIDES:
        items = (f"{side}.{item.code}" for item in getattr(rulebook, side))
        found[f"{side}.*"] = _labelled(f"total_{side}", _sum(items))
    for measure in (PREMIUM, CLAIMS):
        lines = (f"lines.{line.code}.{measure}" for line in rulebook.lines)
        found[f"lines.*.{measure}"] = _labelled(measure, _sum(lines))
    for total in rulebook.totals:
        formula = " - ".join((_sum(total.add), *total.subtract))
        found[f"totals.{total.code}"] = Definition(formula, total.label)
    return found


def figures(rulebook: "Rulebook", *, backed: bool) -> Definitions:
    """All that leads from those to the ratio. If `backed`, equities are split by their reserves."""
    found = {
        code: Definition(each.formula, each.label, each.article, f"quantities.{code}.formula", True)
        for code, each in rulebook.quantities.items()
    }
    for i, risk in enumerate(rulebook.risks):
        for j, row in enumerate(risk.rows):
            steps = _line(row, rulebook) if isinstance(row, LineRow) else _exposure(row, backed)
            for path, formula in steps:
                found[path] = Definition(formula, row.label, field=f"risks.{i}.rows.{j}")
        found[f"risks.{risk.code}"] = _written_or(
            _combined(risk), risk.formula, risk.label, risk.article, f"risks.{i}.formula"
        )
    inside = [f"risks.{risk.code}" for risk in rulebook.risks if not risk.outside_root]
    outside = [f"risks.{risk.code}" for risk in rulebook.risks if risk.outside_root]
    root = [_root(inside, rulebook.correlations, "risks")] if inside else []
    for path, usual, article in (
        (AVAILABLE, f"{ADMISSIBLE} - liabilities.* + {SURPLUS}", rulebook.capital_article),
        (REQUIRED, _sum(root + outside), rulebook.required_article),
    ):
        label = text(f"capital_label-{path}")
        found[path] = _written_or(usual, getattr(rulebook, path), label, article, path)
    return found | {SMR: _labelled(SMR, f"{AVAILABLE} / {REQUIRED}")}


def conditions(rulebook: "Rulebook") -> Definitions:
    """The formulas that are true or false: those of the levels, and of the checks."""
    found = {
        f"levels.{level.level}": Definition(
            level.condition,
            text("capital_label-level_condition", level=level.level),
            level.article,
            f"levels.{i}.condition",
            True,
        )
        for i, level in enumerate(rulebook.levels)
        if level.condition
    }
    for code, check in rulebook.checks.items():
        label, field = text("capital_label-check", code=code), f"checks.{code}.condition"
        found[f"checks.{code}"] = Definition(check.condition, label, None, field, True)
    return found


class Combination(NamedTuple):
    """What one `aggregate` combines."""

    names: tuple[str, ...]
    pairs: tuple[tuple[str, str, Decimal], ...]


def combinations(rulebook: "Rulebook") -> dict[str, Combination]:
    """By name, the rulebook's `matrices`, and the correlations of its risks and of their rows."""

    def of(section: str, codes: Iterable[str], correlations: Correlations) -> Combination:
        pairs = ((f"{section}.{a}", f"{section}.{b}", rho) for a, b, rho in correlations.pairs)
        return Combination(tuple(f"{section}.{code}" for code in codes), tuple(pairs))

    found = {name: Combination(each.codes, each.pairs) for name, each in rulebook.matrices.items()}
    for risk in rulebook.risks:
        if risk.correlations:
            rows = (row.code for row in risk.rows)
            found[f"risks.{risk.code}.correlations"] = of("rows", rows, risk.correlations)
    if rulebook.correlations:
        inside = (risk.code for risk in rulebook.risks if not risk.outside_root)
        found["risks.correlations"] = of("risks", inside, rulebook.correlations)
    return found


def _root(paths: list[str], correlations: Correlations | None, owner: str) -> str:
    if correlations:
        return f"aggregate({owner}.correlations)"
    return f"sqrt({_sum(f'{path}^2' for path in paths)})"


def _combined(risk: Risk) -> str:
    rows = [f"rows.{row.code}" for row in risk.rows]
    if risk.combine == "sum":
        return _sum(rows)
    return _root(rows, risk.correlations, f"risks.{risk.code}")


def _line(row: LineRow, rulebook: "Rulebook") -> Iterator[tuple[str, str]]:
    lines = [line.code for line in rulebook.lines if row.line in (line.code, line.charged_as)]
    premium, claims = terms(row, backed=False)
    for term, measure in ((premium, PREMIUM), (claims, CLAIMS)):
        yield term.exposure, _sum(f"lines.{line}.{measure}" for line in lines)
        yield term.charge, f"max({term.exposure}, 0) * {term.factor}"
    yield f"rows.{row.code}", f"max({premium.charge}, {claims.charge})"


def _exposure(row: ExposureRow, backed: bool) -> Iterator[tuple[str, str]]:
    whole, *parts = terms(row, backed=backed)
    if band := row.band:
        bounds = [f"{b} * max({band.of}, 0)" for b in (band.above, band.up_to) if b is not None]
        yield whole.exposure, f"band({row.exposure}, {', '.join(bounds)})"
    else:
        yield whole.exposure, f"max({row.exposure}, 0)"
    for term in parts or [whole]:
        yield term.charge, f"{term.exposure} * {term.factor}"
    if parts:
        *reserves, free = parts
        yield free.exposure, " - ".join(term.exposure for term in (whole, *reserves))
        yield whole.charge, _sum(term.charge for term in parts)
