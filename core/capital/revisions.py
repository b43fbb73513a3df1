"""New rulebooks: comparing two, and deriving one with calibrated factors."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal

from pydantic import Field

from core.capital.formulas.syntax import one_line
from core.capital.overrides import FactorOverride, Runs, apply_override
from core.capital.rulebook import Rulebook, RulebookId
from core.capital.rules import MAX_ITEMS, ItemKey, ShortText, Wording
from core.capital.worked_examples import example_faults
from core.common import InputError, Model, Result
from core.common.errors import under
from core.common.messages import notice, text
from core.series.dates import Date

RulebookValue = bool | int | float | str | None
_PathValues = Iterator[tuple[str, RulebookValue]]


class Change(Model):
    path: str
    """The value's place, with codes for positions, as in `risks.market.rows.equities.factor`."""
    change: Literal["added", "removed", "changed"]
    before: RulebookValue
    after: RulebookValue
    wording: bool
    """Whether only words differ, so that no figure can."""


class RulebookComparison(Model):
    """The differences between two rulebooks, whose ids are `before` and `after`."""

    before: str
    after: str
    changes: tuple[Change, ...]


_NAMES = ("aliases", "parts", "hints", "symbol")
_WORDING = {"en", "fa", *_NAMES, "version", "derived_from", "calibrations"}
_FORMULAS = ("formula", "condition", "available_capital", "required_capital")


def compare_rulebooks(before: Rulebook, after: Rulebook) -> RulebookComparison:
    """Return every value that `after` adds to, removes from or changes in `before`."""
    old, new = (
        dict(_flatten(rulebook.model_dump(mode="json", exclude={"id"}, exclude_none=True), ""))
        for rulebook in (before, after)
    )
    changes = tuple(
        Change(
            path=path[1:],
            change="added" if path not in old else "removed" if path not in new else "changed",
            before=old.get(path),
            after=new.get(path),
            wording=_is_wording(path),
        )
        for path in old | new
        if old.get(path) != new.get(path)
    )
    return RulebookComparison(before=before.id, after=after.id, changes=changes)


def _is_wording(path: str) -> bool:
    section, name = path.split(".")[1], path.rpartition(".")[2]
    return section == "examples" or section in _WORDING or name in _WORDING


def _flatten(node: Any, path: str) -> _PathValues:
    """Yield each value under a path that stays the same when a list is reordered."""
    if isinstance(node, dict):
        yield from _correlations(node, path) if _is_matrix(node, path) else _fields(node, path)
    elif not isinstance(node, list):
        yield path, node
    elif node and all(isinstance(item, str) for item in node):
        yield path, ", ".join(sorted(node))
    else:
        for index, item in enumerate(node):
            yield from _flatten(item, f"{path}.{item.get('code', item.get('level', index))}")


def _fields(node: dict[str, Any], path: str) -> _PathValues:
    """Yield a record's values: formulas without their layout, and no code that is in the path."""
    for name, value in node.items():
        if name in _FORMULAS and isinstance(value, str):
            yield f"{path}.{name}", one_line(value)
        elif name != "code" or not path.endswith(f".{value}"):
            yield from _flatten(value, f"{path}.{name}")


def _is_matrix(node: dict[str, Any], path: str) -> bool:
    in_place = path.startswith(".matrices.") or path.endswith(".correlations")
    return in_place and "codes" in node and "matrix" in node


def _correlations(node: dict[str, Any], path: str) -> _PathValues:
    """Yield each correlation that is not zero, under the codes of its pair."""
    if path.startswith(".matrices."):  # a named matrix's codes are also all that it combines
        yield f"{path}.codes", ", ".join(sorted(node["codes"]))
    for first, row in zip(node["codes"], node["matrix"], strict=True):
        for second, value in zip(node["codes"], row, strict=True):
            if first < second and value:
                yield f"{path}.{first}.{second}", value


class Derivation(Model):
    """A request for a new rulebook that has its own id and dates, and some new factors."""

    id: RulebookId
    version: ShortText
    title: Wording | None = None
    effective_from: Date
    effective_to: Date | None = None
    factors: dict[ItemKey, FactorOverride] = Field(min_length=1, max_length=MAX_ITEMS)
    """The new factors by name, each a fraction or the run that calibrated it."""


class DerivedRulebook(Result):
    """A rulebook that `derive_rulebook` made, with the warnings about its new factors."""

    rulebook: Rulebook


def derive_rulebook(base: Rulebook, spec: Derivation, runs: Runs | None = None) -> DerivedRulebook:
    """Return `base` with new factors. A factor that comes from a run keeps that run's id.

    A worked example that the new factors change is left out, with a warning.

    Raises `InputError` if the id is the base's, if the dates are out of order, or if a factor, a
    run or a run's choice is unknown or cannot be used.
    """
    if spec.id == base.id:
        raise InputError("duplicate_code", "id", code=spec.id)
    if spec.effective_to and spec.effective_to < spec.effective_from:
        raise InputError("invalid_effective_dates", "effective_to")
    values, warnings = {}, []
    calibrations: dict[str, object] = dict(base.calibrations)
    for name, override in sorted(spec.factors.items()):
        with under("factors"):
            applied, inherited = apply_override(name, override, base, base.factors, runs)
        warnings += [warning.under("factors") for warning in inherited]
        if applied.life is not None or applied.non_life is not None:
            warnings.append(notice("reserve_factors_unused", f"factors.{name}"))
        values[name] = applied.factor
        calibrations.pop(name, None)
        if applied.run_id:
            calibrations[name] = {"run_id": applied.run_id, "select": applied.select}
    document = base.model_dump(mode="json") | spec.model_dump(mode="json", exclude={"factors"})
    for risk in document["risks"]:
        risk["rows"] = [_with_factors(row, values) for row in risk["rows"]]
    for name in values.keys() & base.parameters.keys():
        document["parameters"][name]["value"] = values[name]
    document |= {
        "title": spec.title or text("capital_label-derived", id=base.id),
        "source": text("capital_label-derived_source", id=base.id, count=len(values)),
        "expiry_note": None,
        "parallel_from": None,
        "derived_from": base.id,
        "calibrations": calibrations,
    }
    derived = Rulebook.model_validate(document)
    if stale := [each for each in derived.examples if any(example_faults(each, derived))]:
        warnings.append(notice("examples_dropped", "factors", names=[each.name for each in stale]))
        kept = tuple(each for each in derived.examples if each not in stale)
        derived = derived.model_copy(update={"examples": kept})
    return DerivedRulebook(rulebook=derived, warnings=tuple(warnings))


def _with_factors(row: dict[str, Any], values: Mapping[str, float]) -> dict[str, Any]:
    code = row["code"]
    names = {"factor": code, "premium_factor": f"{code}_premium", "claims_factor": f"{code}_claims"}
    return row | {key: values[name] for key, name in names.items() if key in row and name in values}
