"""Recompute a submission, and say what differs from its declaration or looks implausible."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from decimal import ROUND_FLOOR, Decimal, localcontext
from typing import Annotated

from pydantic import Field

from core.capital.causes import Explainer
from core.capital.charges import CapitalPosition
from core.capital.declared import Declared, DeclaredPair, declared_pairs
from core.capital.definitions import AVAILABLE
from core.capital.findings import Finding, Severity, Verdict, verdict_of, warning
from core.capital.money import EXACT, ONE, ZERO, NonNegativeMoney, Ratio, percent, ratio_default
from core.capital.overrides import Runs, SolvencySpec
from core.capital.rulebook import Rulebook
from core.capital.solvency import (
    Figures,
    SolvencyResult,
    assess_sheet,
    assess_under_rulebook,
    headline_figures,
    show_workings,
)
from core.common import InputError, Model, Notice, Result, Text
from core.common.errors import under
from core.common.messages import CATALOGUE, notice, text

# The warnings about a sheet that a supervisor should see among the findings.
_SHEET_FINDINGS: dict[str, Severity] = {
    "control_total_mismatch": "fail",
    "large_rounding_difference": "warn",
    "inconsistent_exposure": "warn",
    "negative_surplus": "warn",
    "empty_section": "warn",
    "rulebook_not_in_force": "warn",
    "section_in_another_unit": "warn",
    "implausible_amount": "warn",
    "implausible_loss_ratio": "warn",
    "check_not_made": "warn",
    "negative_charge": "warn",
    "exposure_not_stated": "warn",
}
# The ratio's tolerance is larger than some factors.
FACTOR_TOLERANCE = Decimal("0.00005")
_RATIO_FIELDS = ("smr", "minimum_smr", "share")


class Tolerance(Model):
    """How far a declared figure may be from ours, to allow for rounding."""

    money: NonNegativeMoney = ONE
    """The largest difference in an amount, in the balance sheet's unit."""
    ratio: Annotated[Ratio, Field(ge=0, le=1)] = ratio_default(0.005)
    """The largest difference in a ratio or share, as a fraction: 0.005 is half a point."""


class SubmissionSpec(Model):
    """A balance sheet, with the figures that the insurer declares for it.

    Declared amounts are in the sheet's unit, and declared ratios are fractions.
    """

    balance_sheet: SolvencySpec
    declared: Declared = Field(default_factory=Declared)
    """Any of the fields of a solvency result, including nested ones."""
    tolerance: Tolerance = Tolerance()


class CheckResult(Result):
    """The verdict on a submission, its findings, and the figures as they were recomputed.

    Amounts are in the balance sheet's unit, and ratios are fractions.
    """

    verdict: Verdict
    """`fail` if any finding fails, `warn` if there are only warnings, and `pass` if there are none.
    """
    findings: tuple[Finding, ...]
    compared: int
    """How many declared values were compared."""
    tolerance: Tolerance
    under_rulebook: Figures
    """The figures with the rulebook's factors and no overrides. These are the ones that count."""
    solvency: SolvencyResult
    """The full result for the balance sheet as it was sent, with any overrides."""

    def with_findings(self, more: Iterable[Finding]) -> "CheckResult":
        """This result with further findings, such as lateness, and the verdict that follows."""
        findings = tuple(sorted((*self.findings, *more), key=lambda f: f.severity != "fail"))
        return self.model_copy(update={"findings": findings, "verdict": verdict_of(findings)})


def check_submission(
    spec: SubmissionSpec, rulebook: Rulebook, runs: Runs | None = None
) -> CheckResult:
    """Return the declared figures that differ from ours, and what is implausible in the sheet.

    A difference is a finding, and raises nothing. Raises `InputError` as `calculate_solvency` does,
    for a declared item that is unknown, unnamed or repeated, and for a sheet with adjustments.
    """
    sheet, counted = spec.balance_sheet, dict(_SHEET_FINDINGS)
    if sheet.adjustments:  # they would be a way round the tie-out
        raise InputError("adjustments_not_allowed", "balance_sheet.adjustments")
    if rulebook.plausibility.require_months:
        counted["months_not_stated"] = "warn"
    with localcontext(EXACT):
        with under("balance_sheet"):
            sent = assess_sheet(sheet, rulebook, runs)
            legal = assess_under_rulebook(sheet, rulebook).position
        solvency = show_workings(sheet, sent)
        with under("declared"):
            compared = list(declared_pairs(spec.declared, solvency))
        notices = [item.under("balance_sheet") for item in solvency.warnings]
        findings = [
            *_differences(compared, sent.position, spec),
            *_other_factors(solvency, legal),
            *(Finding(**dict(n), severity=counted[n.code]) for n in notices if n.code in counted),
            *map(warning, _near_threshold(legal)),
        ]
    warnings = [item for item in notices if item.code not in counted]
    if rulebook.program.written and any(
        each.code == "figure_mismatch" and not each.causes for each in findings
    ):
        warnings.append(notice("causes_limited", "declared", id=rulebook.id))
    if not compared:
        warnings.append(notice("nothing_declared", "declared"))
    return CheckResult(
        verdict="pass",
        findings=(),
        compared=len(compared),
        tolerance=spec.tolerance,
        under_rulebook=Figures(**headline_figures(legal)),
        solvency=solvency,
        warnings=tuple(warnings),
    ).with_findings(findings)


def figure_label(path: str, rulebook: Rulebook) -> Text | None:
    """The name of a headline figure, such as `smr` or `charges.market`."""
    if path in Figures.model_fields:
        return text(f"capital_label-{path}")
    return next((risk.label for risk in rulebook.risks if path == f"charges.{risk.code}"), None)


def _declared_label(pair: DeclaredPair, rulebook: Rulebook) -> Text:
    """Return what a message calls a declared figure.

    Within the workings, the English is the figure's path, because a replay compares that message.
    """
    if headline := figure_label(pair.path, rulebook):
        return headline
    name = pair.path.rpartition(".")[2]
    possible = (f"{prefix}_label-{name}" for prefix in ("declared", "capital"))
    keys = [key for key in possible if key in CATALOGUE]
    known = rulebook.labels.get(pair.path.removeprefix("annualised."))
    persian = known.fa if known else text(keys[0]).fa if keys else f"`{pair.path}`"
    if pair.label:
        return text("capital_label-of", part=pair.label, whole=Text(en=name, fa=persian))
    return Text(en=pair.path, fa=persian)


def _differences(
    compared: Sequence[DeclaredPair], found: CapitalPosition, spec: SubmissionSpec
) -> Iterator[Finding]:
    """Yield a failure for each declared value that is not ours, with its likely causes."""
    numbers = {pair.path: pair.declared for pair in compared if isinstance(pair.declared, Decimal)}
    explainer = Explainer(found, numbers, spec.tolerance.money, spec.tolerance.ratio)
    for pair in compared:
        path, declared, computed = pair.path, pair.declared, pair.computed
        values = {"declared": declared, "computed": computed}
        if isinstance(declared, Decimal) and isinstance(computed, float | Decimal):
            allowed = _allowed_difference(pair, spec.tolerance)
            computed = Decimal(str(computed))
            if abs(declared - computed) <= allowed:
                continue
            key, causes = "figure_mismatch", explainer.causes(path)
            values |= {"computed": _shown(computed, allowed), "allowed": allowed}
        elif declared == computed:
            continue
        elif path == "level":
            key, causes = "level_mismatch", _level_causes(found, spec)
            values["smr"] = percent(found.smr)
        elif computed is None:
            key, causes = "figure_mismatch-absent", []
        else:
            key, causes = "figure_mismatch-exact", []
        label = _declared_label(pair, found.rulebook)
        likely = text("capital_label-causes", causes=[c.text for c in causes]) if causes else ""
        yield Finding(
            **dict(notice(key, f"declared.{path}", figure=label, likely=likely, **values)),
            severity="fail",
            declared=_written(declared),
            computed=None if computed is None else _written(computed),
            causes=tuple(cause.code for cause in causes),
        )


def _allowed_difference(pair: DeclaredPair, tolerance: Tolerance) -> Decimal:
    """Return the figure's tolerance. A result has money as Decimal, and fractions as float."""
    if isinstance(pair.computed, Decimal):
        return tolerance.money
    return tolerance.ratio if pair.path.rpartition(".")[2] in _RATIO_FIELDS else FACTOR_TOLERANCE


def _written(value: object) -> str:
    return format(value, "f") if isinstance(value, Decimal) else str(value)


def _shown(computed: Decimal, allowed: Decimal) -> Decimal:
    """Return the figure for a message: rounded down, to two digits more than the tolerance has."""
    if not allowed:
        return computed
    return computed.quantize(ONE.scaleb(min(allowed.adjusted() - 2, 0)), ROUND_FLOOR).normalize()


def _level_causes(found: CapitalPosition, spec: SubmissionSpec) -> list[Notice]:
    def gives_declared(available: Decimal) -> bool:
        with suppress(InputError):
            return found.with_changes({AVAILABLE: available}).level.level == spec.declared.level
        return False

    if gives_declared(found.available + spec.tolerance.ratio * found.required):
        return [notice("ratio_rounded_up")]
    if spec.declared.smr is not None and gives_declared(spec.declared.smr * found.required):
        return [notice("follows_from_declared")]
    if any(level.level == spec.declared.level for level in found.levels_lost_to_conditions):
        return [notice("condition_overlooked")]
    return []


def _other_factors(sent: SolvencyResult, legal: CapitalPosition) -> Iterator[Finding]:
    """A warning for each override, or a failure where the overrides gain a level."""
    for applied in sent.overrides:
        own = legal[f"parameters.{applied.name}"]
        given = [f for f in (applied.factor, applied.life, applied.non_life) if f is not None]
        if applied.source == "insurer" or set(given) == {float(own)}:
            continue
        found = notice(
            "nonstandard_factor",
            f"balance_sheet.factor_overrides.{applied.name}",
            label=applied.label,
            given=given,
            own=own,
            smr=percent(legal.smr),
            level=legal.level.level,
        )
        yield Finding(
            **dict(found),
            severity="fail" if sent.level < legal.level.level else "warn",
            declared=str(applied.factor),
            computed=_written(own),
        )


def _near_threshold(found: CapitalPosition) -> Iterator[Notice]:
    minimum = found.level.minimum_smr
    if minimum is None:
        return
    surplus = found.surplus_over(minimum)
    if ZERO <= surplus < found.rulebook.plausibility.threshold_margin * found.required:
        values = {"smr": percent(found.smr), "level": found.level.level, "surplus": surplus}
        yield notice("near_threshold", "declared.smr", minimum=minimum, **values)
