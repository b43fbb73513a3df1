"""Whether the parts of a rulebook fit one another. `Program` checks the formulas."""

from collections.abc import Collection, Iterator, Sequence
from itertools import chain, pairwise
from typing import TYPE_CHECKING

from core.capital.rules import (
    MAX_ROWS,
    SECTIONS,
    Level,
    LineRow,
    require_codes,
    require_distinct,
    unknown_name,
)
from core.common import InputError
from core.common.errors import under

if TYPE_CHECKING:
    from core.capital.rulebook import Rulebook

_Reference = tuple[str, Sequence[str], Collection[str]]
"""A field that names other parts of the rulebook, those names, and what they may be."""


def require_consistent(rulebook: "Rulebook") -> None:
    """Raise `InputError` at the first part of the rulebook that contradicts another."""
    _require_dates_in_order(rulebook)
    _require_valid_codes(rulebook)
    if rulebook.required_capital:
        _refuse_replaced(rulebook)
    _require_known_names(rulebook)
    _require_insurers_fractions(rulebook)
    with under("levels"):
        _require_descending(rulebook.levels)


def _require_dates_in_order(rulebook: "Rulebook") -> None:
    if rulebook.parallel_from and rulebook.parallel_from >= rulebook.effective_from:
        raise InputError("invalid_effective_dates-parallel", "parallel_from")
    if rulebook.parallel_from and not rulebook.for_filing:
        raise InputError("not_for_filing-parallel", "parallel_from")
    if rulebook.effective_to and rulebook.effective_to < rulebook.effective_from:
        raise InputError("invalid_effective_dates", "effective_to")


def _require_valid_codes(rulebook: "Rulebook") -> None:
    """Refuse a code that is repeated or badly formed, and too many rows."""
    for section in (*SECTIONS, "totals", "risks"):
        require_distinct((item.code for item in getattr(rulebook, section)), section)
    expected = (each.code for each in rulebook.plausibility.expectations)
    require_distinct(expected, "plausibility.expectations")
    rows = [row for risk in rulebook.risks for row in risk.rows]
    if len(rows) > MAX_ROWS:
        raise InputError("too_many_risk_rows", "risks", limit=MAX_ROWS)
    require_distinct((row.code for row in rows), "risks")
    require_distinct((name for row in rows for name in row.factors), "risks")
    for section in ("parameters", "quantities", "matrices", "checks"):
        require_codes(getattr(rulebook, section), section)
    require_distinct((*rulebook.rows, *rulebook.parameters), "parameters")


def _refuse_replaced(rulebook: "Rulebook") -> None:
    """Refuse the settings that a formula for required capital would silently leave unused."""
    outside = (f"risks.{i}.outside_root" for i, r in enumerate(rulebook.risks) if r.outside_root)
    if field := "correlations" if rulebook.correlations else next(outside, None):
        name = field.rpartition(".")[2]
        raise InputError("replaced_by_formula", field, name=name, formula="required_capital")


def _require_known_names(rulebook: "Rulebook") -> None:
    for field, names, known in chain(
        _calculation_references(rulebook),
        _plausibility_references(rulebook),
        _shock_references(rulebook),
    ):
        for name in names:
            if name not in known:
                raise unknown_name(name, known, field)
    if rulebook.correlations:
        rulebook.correlations.require_among([r.code for r in rulebook.risks if not r.outside_root])


def _calculation_references(rulebook: "Rulebook") -> Iterator[_Reference]:
    charged = [line.code for line in rulebook.lines if not line.charged_as]
    for i, line in enumerate(rulebook.lines):
        yield f"lines.{i}.charged_as", [line.charged_as] if line.charged_as else [], charged
    # A total sees only those before it, so none can depend on itself.
    earlier = [path for path in rulebook.labels if not path.startswith("totals.")]
    for i, total in enumerate(rulebook.totals):
        yield f"totals.{i}.add", total.add, earlier
        yield f"totals.{i}.subtract", total.subtract, earlier
        earlier.append(f"totals.{total.code}")
    for i, limit in enumerate(rulebook.limits):
        yield f"limits.{i}.part", limit.part, rulebook.labels
        yield f"limits.{i}.whole", limit.whole, rulebook.labels
    for i, risk in enumerate(rulebook.risks):
        for j, row in enumerate(risk.rows):
            if isinstance(row, LineRow):
                yield f"risks.{i}.rows.{j}.line", [row.line], charged
    for insurer, factors in rulebook.insurer_factors.items():
        yield f"insurer_factors.{insurer}", list(factors), rulebook.factors
    yield "calibrations", list(rulebook.calibrations), rulebook.factors
    for name in ("period_exposures", "unitless_exposures"):
        yield name, getattr(rulebook, name) or (), [item.code for item in rulebook.exposures]


def _plausibility_references(rulebook: "Rulebook") -> Iterator[_Reference]:
    usual = rulebook.plausibility
    proportions = {f"conditions.{name}": each for name, each in usual.conditions.items()}
    young = [usual.no_large_lines_when] if usual.no_large_lines_when else []
    yield "plausibility.no_large_lines_when", young, usual.conditions
    for i, expectation in enumerate(usual.expectations):
        proportions[f"expectations.{i}"] = expectation
        yield f"plausibility.expectations.{i}.when", expectation.when, usual.conditions
    for field, proportion in proportions.items():
        for name in ("part", "whole", "less"):
            yield f"plausibility.{field}.{name}", getattr(proportion, name), rulebook.checked_labels


def _shock_references(rulebook: "Rulebook") -> Iterator[_Reference]:
    if not (shocks := rulebook.shocks):
        return
    assets = [f"assets.{item.code}" for item in rulebook.assets if item.admissible]
    exposures = [f"exposures.{item.code}" for item in rulebook.exposures]
    liabilities = [f"liabilities.{item.code}" for item in rulebook.liabilities]
    yield "shocks.claims_reserve", [shocks.claims_reserve], liabilities
    yield "shocks.new_capital", [shocks.new_capital], assets
    for name in ("equities", "property", "receivables"):
        held = getattr(shocks, name)
        yield f"shocks.{name}.exposure", [held.exposure] if held.exposure else [], exposures
        yield f"shocks.{name}.more_exposures", held.more_exposures, exposures
        yield f"shocks.{name}.held_in", held.held_in, assets
        yield f"shocks.{name}.written_down", held.written_down, rulebook.inputs


def _require_insurers_fractions(rulebook: "Rulebook") -> None:
    """Refuse an insurer's own factor above 1, where the general one is a fraction."""
    for insurer, factors in rulebook.insurer_factors.items():
        for name, factor in factors.items():
            if factor > 1 and rulebook.is_fraction(name):
                field = f"insurer_factors.{insurer}.{name}"
                raise InputError("factor_out_of_range", field, given=factor, limit=1)


def _require_descending(levels: Sequence[Level]) -> None:
    for index, level in enumerate(levels):
        if level.level != index + 1 or (level.minimum_smr is None) != (level is levels[-1]):
            raise InputError("invalid_levels", str(index))
    if levels[-1].condition:
        raise InputError("invalid_levels-condition", f"{len(levels) - 1}.condition")
    minimums = [level.minimum_smr for level in levels if level.minimum_smr is not None]
    for index, (higher, lower) in enumerate(pairwise(minimums), start=1):
        # Two levels may share a minimum if a condition tells them apart.
        if lower > higher or (lower == higher and not levels[index - 1].condition):
            raise InputError("invalid_levels", f"{index}.minimum_smr")
