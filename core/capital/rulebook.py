"""A solvency regulation as dated data. The engine knows no figure that is not in one."""

import tomllib
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from functools import cache, cached_property
from operator import not_
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, StringConstraints, model_validator

from core.capital.consistency import require_consistent
from core.capital.formula_rules import (
    FACTOR_LIMITS,
    FormulaCheck,
    Matrix,
    Parameter,
    Quantity,
    WorkedExample,
)
from core.capital.program import Program
from core.capital.rules import (
    CLAIMS,
    MAX_ITEMS,
    PREMIUM,
    SIDES,
    SURPLUS,
    Asset,
    Calibration,
    Correlations,
    Deadlines,
    ExposureRow,
    Factor,
    Formula,
    Item,
    ItemKey,
    Level,
    Limit,
    Line,
    LineRow,
    Plausibility,
    Risk,
    Shocks,
    ShortText,
    Total,
    Wording,
)
from core.common import InputError, Model, Text
from core.common.messages import text
from core.series.dates import Date

SHIPPED_FOLDER = Path(__file__).with_name("rulebooks")

RulebookId = Annotated[
    str, StringConstraints(pattern=r"^[A-Za-z0-9][A-Za-z0-9._-]*$", max_length=60)
]
Factors = Annotated[dict[ItemKey, Factor], Field(max_length=MAX_ITEMS)]


class Rulebook(Model):
    """A solvency regulation as data: its items, formulas, factors, levels and deadlines.

    Factors and ratios are fractions, and deadlines are in Jalali months. Validation raises
    pydantic's `ValidationError` for an unknown path, a repeated code, a factor out of range, an
    invalid matrix, levels out of order, or a formula that cannot be read or depends on itself.
    """

    id: RulebookId
    """Names these figures for good: any change to one is a new rulebook with a new id."""
    version: ShortText
    title: Wording
    source: Wording
    """Where its figures come from."""
    effective_from: Date
    """The first reporting date that it governs."""
    effective_to: Date | None = None
    parallel_from: Date | None = None
    """From this reporting date until `effective_from`, insurers file under it as well as under the
    rulebook that governs."""
    expiry_note: Wording | None = None
    """Said to anyone who uses it for a date after `effective_to`."""
    for_filing: bool = Field(default=True, exclude_if=bool)
    """If false, it governs no date and takes no filing. A calculation can still name it."""
    scope: Wording | None = Field(default=None, exclude_if=not_)
    """What it covers, and what it leaves out."""
    capital_article: Wording | None = None
    assets: tuple[Asset, ...] = Field(min_length=1, max_length=MAX_ITEMS)
    liabilities: tuple[Item, ...] = Field(min_length=1, max_length=MAX_ITEMS)
    lines: tuple[Line, ...] = Field(default=(), max_length=MAX_ITEMS)
    exposures: tuple[Item, ...] = Field(default=(), max_length=MAX_ITEMS)
    period_exposures: tuple[ItemKey, ...] | None = Field(default=None, max_length=MAX_ITEMS)
    """The exposures that build up over a period, and are annualised with the lines. Left out, they
    are those whose code ends in `premium`."""
    unitless_exposures: tuple[ItemKey, ...] = Field(
        default=(), max_length=MAX_ITEMS, exclude_if=not_
    )
    """The exposures that are not money, such as a company's own loss ratio or a count of years."""
    parameters: dict[ItemKey, Parameter] = Field(default={}, max_length=MAX_ITEMS, exclude_if=not_)
    quantities: dict[ItemKey, Quantity] = Field(default={}, max_length=MAX_ITEMS, exclude_if=not_)
    matrices: dict[ItemKey, Matrix] = Field(default={}, max_length=20, exclude_if=not_)
    totals: tuple[Total, ...] = Field(default=(), max_length=50)
    limits: tuple[Limit, ...] = Field(default=(), max_length=50)
    risks: tuple[Risk, ...] = Field(min_length=1, max_length=20)
    correlations: Correlations | None = None
    """Between the risks under the root."""
    available_capital: Formula | None = Field(default=None, exclude_if=not_)
    """Left out, it is admissible assets, less liabilities, plus the revaluation surplus."""
    required_capital: Formula | None = Field(default=None, exclude_if=not_)
    """Left out, it is the root of the risks' combined squares, plus those `outside_root`."""
    required_article: Wording | None = Field(default=None, exclude_if=not_)
    levels: tuple[Level, ...] = Field(min_length=2, max_length=20)
    insurer_factors: dict[ItemKey, Factors] = Field(default={}, max_length=500)
    """By insurer's code, the factors that replace the general ones."""
    deadlines: Deadlines = Deadlines()
    plausibility: Plausibility = Plausibility()
    checks: dict[ItemKey, FormulaCheck] = Field(default={}, max_length=50, exclude_if=not_)
    require_control_totals: bool = False
    """Whether a filing fails unless its balance sheet has all its control totals."""
    shocks: Shocks | None = None
    """Needed for what-if runs."""
    readings: tuple[Wording, ...] = Field(default=(), max_length=50)
    """How we read what the text leaves open."""
    derived_from: RulebookId | None = None
    calibrations: dict[ItemKey, Calibration] = Field(default={}, max_length=MAX_ITEMS)
    """By factor, the run that it came from."""
    examples: tuple[WorkedExample, ...] = Field(default=(), max_length=20, exclude_if=not_)
    """Checked when the rulebook is validated, saved or published."""

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """A copy with these fields replaced. As in pydantic, they are not validated."""
        copy = super().model_copy(update=update, deep=deep)
        if (update or {}).keys() - {"insurer_factors", "examples"}:
            for derived in vars(copy).keys() - type(self).model_fields.keys():
                del vars(copy)[derived]
        return copy

    @cached_property
    def program(self) -> Program:
        """Its formulas, ready to compute. This is internal to the engine, and may change."""
        return Program(self)

    @cached_property
    def backed_program(self) -> Program:
        """The same for a sheet whose equities back reserves."""
        return Program(self, backed=True)

    @cached_property
    def rows(self) -> dict[str, LineRow | ExposureRow]:
        """Each row, under the name of each of its factors."""
        return {name: row for risk in self.risks for row in risk.rows for name in row.factors}

    @cached_property
    def factors(self) -> dict[str, Decimal]:
        """By name: a parameter's or a row's code, with `_premium` or `_claims` for a line's row."""
        own = {name: p.value for name, p in self.parameters.items() if p.type in FACTOR_LIMITS}
        return {name: row.factors[name] for name, row in self.rows.items()} | own

    def is_fraction(self, name: str) -> bool:
        """Whether a factor is a share of an amount, which cannot exceed 1."""
        if name in self.parameters:
            return self.parameters[name].type == "fraction"
        return isinstance(self.rows[name], ExposureRow)

    def factor_of(self, name: str) -> Decimal | None:
        """The general factor of this name, as a fraction; None if the rulebook has none."""
        return self.factors.get(name)

    def factor_label(self, name: str) -> Text:
        """What a factor is called, in both languages. Raises `KeyError` for an unknown name."""
        row = self.parameters.get(name) or self.rows[name]
        if not isinstance(row, LineRow):
            return row.label
        measure = PREMIUM if name.endswith("_premium") else CLAIMS
        return text("capital_label-of", part=text(f"capital_label-{measure}"), whole=row.label)

    @cached_property
    def inputs(self) -> dict[str, Text]:
        """The label of every amount that a balance sheet can state, by its path."""
        return {
            **{f"assets.{item.code}": item.label for item in self.assets},
            **{f"liabilities.{item.code}": item.label for item in self.liabilities},
            SURPLUS: text("capital_label-fixed_asset_revaluation_surplus"),
            **{
                f"lines.{line.code}.{measure}": text(
                    "capital_label-of", part=text(f"capital_label-{measure}"), whole=line.label
                )
                for line in self.lines
                for measure in (PREMIUM, CLAIMS)
            },
            **{f"exposures.{item.code}": item.label for item in self.exposures},
        }

    @cached_property
    def labels(self) -> dict[str, Text]:
        """The label of every amount that a rule can name, by its path."""
        return {
            **self.inputs,
            **{f"lines.*.{name}": text(f"capital_label-{name}") for name in (PREMIUM, CLAIMS)},
            **{f"totals.{total.code}": total.label for total in self.totals},
        }

    @cached_property
    def checked_labels(self) -> dict[str, Text]:
        """The label of every amount that a plausibility check can name, by its path."""
        sums = {f"{name}.*": text(f"capital_label-total_{name}") for name in SIDES}
        return self.labels | sums

    @cached_property
    def flows(self) -> tuple[str, ...]:
        """The paths of the inputs that cover a period, and not one day."""
        codes = self.period_exposures
        if codes is None:
            codes = tuple(item.code for item in self.exposures if item.code.endswith("premium"))
        lines = (path for path in self.inputs if path.startswith("lines."))
        amounts = (code for code in dict.fromkeys(codes) if code not in self.unitless_exposures)
        return (*lines, *(f"exposures.{code}" for code in amounts))

    def in_force(self, on: date) -> bool:
        """Whether the date lies from `effective_from` to `effective_to`, both included.

        One that is not `for_filing` is in force on no date.
        """
        return self.for_filing and self.effective_from <= on <= (self.effective_to or date.max)

    def in_parallel(self, on: date) -> bool:
        """Whether the date lies from `parallel_from` to the day before `effective_from`."""
        return (self.parallel_from or date.max) <= on < self.effective_from

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        require_consistent(self)
        _ = self.program  # compiling it finds the faults that lie between formulas
        return self


def read_shipped(path: Path) -> Rulebook:
    """The rulebook in one of the package's own TOML files."""
    return Rulebook.model_validate(tomllib.loads(path.read_text(encoding="utf-8")))


@cache
def builtin_rulebooks() -> Sequence[Rulebook]:
    """The rulebooks that ship with the package, each in its latest edition."""
    return tuple(map(read_shipped, sorted(SHIPPED_FOLDER.glob("*.toml"))))


def choose_rulebook(
    rulebooks: Sequence[Rulebook], id: str | None, on: date | None, field: str = "rulebook"
) -> Rulebook:
    """The rulebook with this id or, given none, the one in force on the date (today by default).

    Of several in force, the one that began last wins, and of those the last in the sequence.
    With none in force it is the last to have begun, and the calculation warns.
    Raises `InputError` at `field` for an unknown id, or a date before any rulebook begins.
    """
    if id is not None:
        if alike := [rulebook for rulebook in rulebooks if rulebook.id.lower() == id.lower()]:
            return max(alike, key=lambda rulebook: rulebook.id == id)
        raise InputError("unknown_rulebook", field, given=id, known=[r.id for r in rulebooks][-20:])
    day = on or date.today()
    begun = [each for each in reversed(rulebooks) if each.for_filing and each.effective_from <= day]
    if not begun:
        raise InputError("unknown_rulebook-date", field, day=day)
    return max(begun, key=lambda rulebook: (rulebook.in_force(day), rulebook.effective_from))
