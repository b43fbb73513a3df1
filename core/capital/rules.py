"""The parts that a rulebook is made of."""

import re
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from difflib import get_close_matches
from functools import cached_property
from operator import not_
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, StringConstraints, model_validator

from core.capital.formulas.syntax import MAX_LENGTH, parse
from core.capital.money import ONE, Ratio, ratio_default
from core.common import InputError, Model, Text

SURPLUS = "fixed_asset_revaluation_surplus"
PREMIUM = "retained_earned_premium"
CLAIMS = "retained_incurred_claims"
SIDES = ("assets", "liabilities")
SECTIONS = (*SIDES, "lines", "exposures")
EQUITIES = "equities"
Reserve = Literal["life", "non_life"]
RESERVES: tuple[Reserve, ...] = ("life", "non_life")

MAX_ITEMS = 200
MAX_ROWS = 300
MAX_FACTOR = 10
MAX_WORDING = 2000
_CODE, _CODE_LENGTH = r"^[a-z][a-z0-9_]*$", 60
# Rounding in the eigenvalues of a singular matrix, such as one of all ones.
_EIGENVALUE_SLACK = 1e-12


def _bounded(words: Text) -> Text:
    if not all(part.strip() and len(part) <= MAX_WORDING for part in (words.en, words.fa)):
        raise InputError("invalid_wording", limit=MAX_WORDING)
    return words


def _factor(value: Decimal) -> Decimal:
    if not 0 <= value <= MAX_FACTOR:
        raise InputError("factor_out_of_range", given=value, limit=MAX_FACTOR)
    return value


def _fraction(value: Decimal) -> Decimal:
    if not 0 <= value <= 1:
        raise InputError("factor_out_of_range", given=value, limit=1)
    return value


def _not_blank(words: str) -> str:
    if not words.strip():
        raise InputError("blank_text")
    return words


def _readable(*, condition: bool) -> AfterValidator:
    def check(formula: str) -> str:
        parse(formula, condition=condition, limited=True)
        return formula

    return AfterValidator(check)


RuleCode = Annotated[str, StringConstraints(pattern=_CODE, max_length=_CODE_LENGTH)]
ShortText = Annotated[str, StringConstraints(pattern=r"^[^\x00-\x1f]+$", max_length=150)]
# With no pattern, as client generators read a patterned key badly.
ItemKey = Annotated[str, StringConstraints(max_length=150)]
AmountPaths = Annotated[tuple[ShortText, ...], Field(max_length=MAX_ITEMS)]
Remark = Annotated[
    str,
    Field(min_length=1, max_length=4000, pattern=r"^[^\x00-\x08\x0b\x0c\x0e-\x1f]*$"),
    AfterValidator(_not_blank),
]
Wording = Annotated[Text, AfterValidator(_bounded)]
Factor = Annotated[Ratio, AfterValidator(_factor)]
Fraction = Annotated[Ratio, AfterValidator(_fraction)]
Formula = Annotated[str, Field(max_length=MAX_LENGTH), _readable(condition=False)]
Condition = Annotated[str, Field(max_length=MAX_LENGTH), _readable(condition=True)]


def unknown_name(given: str, known: Iterable[str], field: str) -> InputError:
    """The refusal of a name that the rulebook lacks, with the nearest one that it has."""
    names = list(known)
    if nearest := get_close_matches(given.lower(), names, n=1):
        return InputError("unknown_item", field, given=given, nearest=nearest[0])
    return InputError("unknown_item-none", field, given=given, known=names[:40])


def require_distinct(codes: Iterable[str], field: str) -> None:
    for code, count in Counter(codes).items():
        if count > 1:
            raise InputError("duplicate_code", field, code=code)


def require_codes(keys: Iterable[str], field: str) -> None:
    for key in keys:
        if not re.fullmatch(_CODE, key) or len(key) > _CODE_LENGTH:
            raise InputError("invalid_code", field, given=key, limit=_CODE_LENGTH)


class Item(Model):
    """An amount that a balance sheet states."""

    code: RuleCode
    label: Wording
    aliases: tuple[ShortText, ...] = Field(default=(), max_length=20)
    """Other names by which a file's rows may call it."""
    parts: tuple[ShortText, ...] = Field(default=(), max_length=20)
    """Captions of the statements that each hold a part of it, and are added up."""
    hints: tuple[ShortText, ...] = Field(default=(), max_length=20)
    """Captions that may belong to it. They are only suggested, for the user to confirm."""


class Asset(Item):
    admissible: bool = True
    """Whether it counts towards available capital."""


class Line(Item):
    """A line of business."""

    charged_as: RuleCode | None = None
    """For a line with no row: the line that it is added into."""


class Total(Model):
    """An amount derived from others, known as `totals.<code>`."""

    code: RuleCode
    label: Wording
    add: AmountPaths
    subtract: AmountPaths = ()


class Limit(Model):
    """The sum of `part` should not exceed the sum of `whole`."""

    part: AmountPaths = Field(min_length=1)
    whole: AmountPaths = Field(min_length=1)
    severity: Literal["error", "warning"] = "warning"


class LineRow(Model):
    """Charges the larger of a line's premium and claims, each times its factor."""

    type: Literal["line"] = "line"
    code: RuleCode
    label: Wording
    line: RuleCode
    premium_factor: Factor
    claims_factor: Factor
    catastrophe: bool = False

    @cached_property
    def factors(self) -> dict[str, Decimal]:
        return {
            f"{self.code}_premium": self.premium_factor,
            f"{self.code}_claims": self.claims_factor,
        }


class Band(Model):
    """The slice of an exposure between two multiples of another amount."""

    of: ShortText
    above: Factor = ratio_default(0)
    up_to: Factor | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.up_to is not None and self.up_to <= self.above:
            raise InputError("empty_band", "up_to")
        return self


class ExposureRow(Model):
    """Charges a fraction of an amount; a negative amount counts as zero."""

    type: Literal["exposure"] = "exposure"
    code: RuleCode
    label: Wording
    exposure: ShortText
    """The amount's path, such as `exposures.equities`, or any other name that a formula may use."""
    factor: Fraction
    band: Band | None = None

    @cached_property
    def factors(self) -> dict[str, Decimal]:
        return {self.code: self.factor}


RiskRow = Annotated[LineRow | ExposureRow, Field(discriminator="type")]


class Correlations(Model):
    """Correlations between charges. Those not named are independent."""

    codes: tuple[RuleCode, ...] = Field(min_length=2, max_length=50)
    matrix: tuple[Annotated[tuple[Ratio, ...], Field(max_length=50)], ...] = Field(max_length=50)

    @model_validator(mode="after")
    def _valid(self) -> Self:
        require_distinct(self.codes, "codes")
        size = len(self.codes)
        if len(self.matrix) != size or any(len(row) != size for row in self.matrix):
            raise InputError("invalid_correlations-shape", "matrix", size=size)
        for i, row in enumerate(self.matrix):
            for j, value in enumerate(row):
                if abs(value) > 1 or value != (ONE if i == j else self.matrix[j][i]):
                    raise InputError("invalid_correlations-entry", f"matrix.{i}.{j}", given=value)
        smallest = np.linalg.eigvalsh(np.array(self.matrix, dtype=float))[0]
        if smallest < -_EIGENVALUE_SLACK:
            raise InputError("invalid_correlations", "matrix", eigenvalue=smallest)
        return self

    @cached_property
    def pairs(self) -> tuple[tuple[str, str, Decimal], ...]:
        """Each correlated pair, once."""
        return tuple(
            (self.codes[i], self.codes[j], row[j])
            for i, row in enumerate(self.matrix)
            for j in range(i)
            if row[j]
        )

    def require_among(self, codes: list[str]) -> None:
        for index, code in enumerate(self.codes):
            if code not in codes:
                raise unknown_name(code, codes, f"correlations.codes.{index}")


class Risk(Model):
    code: RuleCode
    symbol: ShortText | None = None
    label: Wording
    article: Wording | None = None
    rows: tuple[RiskRow, ...] = Field(max_length=MAX_ITEMS)
    """It needs one at least, unless it has a `formula`."""
    formula: Formula | None = Field(default=None, exclude_if=not_)
    """Its charge, in place of `combine` and `correlations`. It may use its rows, as `rows.CODE`."""
    combine: Literal["root", "sum"] = "root"
    """How its rows make its charge: the root of the sum of their squares, or their sum."""
    correlations: Correlations | None = None
    """The correlations between its rows' charges, where they combine under a root."""
    outside_root: bool = False
    """Whether its charge is added to the root of the others, as operational risk often is."""

    @model_validator(mode="before")
    @classmethod
    def _formula_needs_no_rows(cls, given: object) -> object:
        # With a default instead, clients would be told that a reply may lack `rows`.
        return {"rows": ()} | given if isinstance(given, dict) and "formula" in given else given

    @model_validator(mode="after")
    def _has_one_way_to_a_charge(self) -> Self:
        if not (self.rows or self.formula):
            raise InputError("invalid_risk", "rows")
        if self.formula and (self.correlations or self.combine == "sum"):
            name = "correlations" if self.correlations else "combine"
            raise InputError("replaced_by_formula", name, name=name, formula="formula")
        if self.correlations:
            if self.combine == "sum":
                raise InputError("invalid_correlations-sum", "correlations")
            self.correlations.require_among([row.code for row in self.rows])
        return self


class Level(Model):
    """A supervisory level, and what it requires of an insurer."""

    level: int = Field(ge=1, le=20)
    minimum_smr: Factor | None = None
    """The lowest solvency ratio in this level, as a fraction. The last level has none."""
    condition: Condition | None = Field(default=None, exclude_if=not_)
    """What must hold as well. An insurer that fails it is tried against the next level."""
    article: Wording | None = None
    actions: tuple[Wording, ...] = Field(default=(), max_length=20)


DeadlineMonths = Annotated[int, Field(ge=1, le=24)]


class Deadlines(Model):
    """The time allowed for each step, in Jalali months. One left out is not enforced."""

    annual_months: DeadlineMonths | None = None
    """The months from the year's end to the annual report."""
    interim_months: DeadlineMonths | None = None
    review_months: DeadlineMonths | None = None
    """The months from a report to the supervisor's decision."""
    article: Wording | None = None


class Proportion(Model):
    """The sum of `part` lies between two multiples of the sum of `whole`, less that of `less`.

    Besides the usual paths, these may name `assets.*` and `liabilities.*`.
    """

    part: AmountPaths = Field(min_length=1)
    whole: AmountPaths = Field(min_length=1)
    less: AmountPaths = ()
    lowest: Annotated[Ratio, Field(ge=0, le=10_000)] | None = None
    highest: Annotated[Ratio, Field(ge=0, le=10_000)] | None = None

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        bounds = [bound for bound in (self.lowest, self.highest) if bound is not None]
        if not bounds or bounds != sorted(bounds):
            raise InputError("invalid_proportion", "lowest")
        return self


class Expectation(Proportion):
    """A proportion that an honest balance sheet keeps. One that does not gets a warning."""

    code: RuleCode
    each: bool = False
    """Whether every amount in `part` must keep it alone, instead of their sum."""
    when: tuple[RuleCode, ...] = Field(default=(), max_length=10)
    """The `conditions` that must all hold for it to apply."""
    advice: Wording
    """What to look for."""


class Plausibility(Model):
    """Where the checks start to warn. These are a supervisor's judgement, not law."""

    lowest_loss_ratio: Annotated[Ratio, Field(ge=-10, le=1)] = ratio_default(-0.5)
    highest_loss_ratio: Factor = ratio_default(2.0)
    large_line_share: Fraction = ratio_default(0.1)
    """A line with this share of all premium is large enough to have steady claims."""
    lowest_large_line_loss_ratio: Fraction = ratio_default(0.05)
    threshold_margin: Fraction = ratio_default(0.03)
    """How far above a level's minimum a ratio still counts as just above it."""
    smr_jump: Factor = ratio_default(0.3)
    """The largest relative change in the ratio from one filing to the next that gets no warning."""
    amount_jump: Annotated[Ratio, Field(gt=1, le=100)] = ratio_default(2.0)
    """The multiple by which a figure may grow or shrink from one filing to the next."""
    # These are left out while unused, so that the default that clients were shown stays the same.
    item_jump: Annotated[Ratio, Field(gt=1, le=100)] | None = Field(default=None, exclude_if=not_)
    """The same for each item, beyond the sheet's general growth. Left out, none is compared."""
    require_months: bool = Field(default=False, exclude_if=not_)
    """Whether a check's verdict suffers when a sheet dated within the year states no `months`."""
    no_large_lines_when: RuleCode | None = Field(default=None, exclude_if=not_)
    """The name of a condition under which no line counts as large, as in a new company."""
    conditions: dict[ItemKey, Proportion] = Field(default={}, max_length=20, exclude_if=not_)
    """By name, the kinds of insurer that an expectation may be limited to."""
    expectations: tuple[Expectation, ...] = Field(default=(), max_length=50, exclude_if=not_)


class ShockTarget(Model):
    """The amounts that a fall in value lowers. If it names none, there is no such shock."""

    exposure: ShortText | None = None
    """An exposure that falls, and whose loss is shared between the assets `held_in`."""
    more_exposures: AmountPaths = Field(default=(), exclude_if=not_)
    """Further exposures that fall in the same way."""
    held_in: AmountPaths = ()
    written_down: AmountPaths = ()
    """Amounts that fall in the same proportion themselves."""

    @model_validator(mode="after")
    def _reaches_capital(self) -> Self:
        if bool(self.exposure) != bool(self.held_in) or (self.more_exposures and not self.exposure):
            raise InputError("invalid_holding")
        return self


class Shocks(Model):
    """How a what-if scenario moves the balance sheet."""

    equities: ShockTarget
    property: ShockTarget
    receivables: ShockTarget
    claims_reserve: ShortText
    """The liability that takes a rise in claims."""
    new_capital: ShortText
    """The asset in which new capital arrives."""


class Calibration(Model):
    """The run that a derived rulebook's factor came from."""

    run_id: ShortText
    select: ShortText
