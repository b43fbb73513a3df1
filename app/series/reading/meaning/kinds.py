"""Whether a series holds prices, returns or levels, and whether in fractions or percents."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.files import Table, excerpt
from app.series.reading.ledger import ROWS_NAMED, Ledger
from app.series.reading.meaning.clues import PRICED, Clue, Clues, gather_clues
from app.series.reading.meaning.spans import Force, Span
from app.series.reading.models import ReadOptions
from app.series.reading.series import Picked
from app.series.reading.table import Layout
from core.common import InputError
from core.common.messages import notice
from core.common.models import FloatArray
from core.series.data import DateArray, SeriesKind, SeriesUnit
from core.series.frequency import DAYS_A_YEAR, day_gaps

# Typical sizes: a figure below the first may well be a rate in percent, and one above the last not.
_OFTEN_A_RATE, _SELDOM_A_RATE, _NEVER_A_RATE = 50, 100, 1000
# The usual step over the usual distance from the median is 1.4 for independent figures. It is these
# for autocorrelations of about 0.8 and 0.5.
_PERSISTENT, _UNRELATED = 0.6, 1.0
_MONTH = 31
_QUOTES = (*PRICED, "open", "first", "range", "reference")
_AMOUNTS = ("price", "close", "index", "fund", "amount", "base")

Verdict = tuple[SeriesKind, str | None]
"""A kind, and the key of the warning that goes with it."""
_ASSUMED_LEVELS: Verdict = ("levels", "kind_assumed-levels")


@dataclass(frozen=True)
class _Figures:
    numbers: FloatArray
    days: DateArray | None
    periods_per_year: float | None
    clues: Clues

    @cached_property
    def size(self) -> float:
        return float(np.median(np.abs(self.numbers)))

    @property
    def yearly(self) -> bool:
        """Whether a year may lie between one figure and the next."""
        return self.days is None or bool((day_gaps(self.days) > 300).all())

    @property
    def like_a_yield(self) -> bool:
        """Persian has one word for a return and a yield, but nothing returns 20% day after day."""
        steady = len(self.numbers) > 3 and self.numbers.min() > max(self.size / 2, 5)
        return bool(steady and self.size < _SELDOM_A_RATE and not self.yearly)

    @property
    def step(self) -> float | None:
        """The usual number of days from one figure to the next."""
        if self.days is not None and len(self.days) > 1:
            return float(np.median(day_gaps(self.days)))
        return DAYS_A_YEAR / self.periods_per_year if self.periods_per_year else None

    @property
    def period(self) -> float:
        """The most days that may be called one period."""
        return 1.5 * self.step if self.step else _MONTH

    @cached_property
    def span(self) -> Span | None:
        """The time that each figure covers if it is a change, where the file names one."""
        return self.clues.span(self.period)

    @cached_property
    def roughness(self) -> float:
        """Low if each figure stays close to the one before, as overlapping changes do.

        It is NaN if the figures cannot tell. Medians overlook a yearly fresh start.
        """
        spread = np.median(np.abs(self.numbers - np.median(self.numbers)))
        if len(self.numbers) < 24 or not spread:
            return math.nan
        return float(np.median(np.abs(np.diff(self.numbers))) / spread)

    @property
    def may_overlap(self) -> bool:
        """Whether the file names a time beyond one period, and the figures do not rule it out."""
        if self.span is None or self.span.days <= self.period:
            return False
        long_mention = self.span.force == Force.MENTIONED and self.span.days > 3 * self.period
        return not (long_mention and self.roughness > _UNRELATED)

    def overlap(self, exact: bool) -> bool:
        """Whether each change reaches back beyond the figure before it.

        Unclear words need the figures' support, and even so yield to an `exact` "log return".
        """
        if not (self.span and self.may_overlap and (self.step or self.span.days == math.inf)):
            return False
        return self.span.force > Force.MENTIONED or (self.roughness < _PERSISTENT and not exact)

    @property
    def may_be_other_changes(self) -> bool:
        """Whether the file names a shorter time than a period, or none for figures that overlap."""
        if self.span and self.step:
            return self.step > max(2 * self.span.days, 5)
        return (self.step or 0) <= 300 and self.roughness < _PERSISTENT


def _of_change(clue: Clue, figures: _Figures, sure: bool) -> Verdict:
    """A change is a return only if it is the change on the figure before."""
    if figures.overlap(exact=False):
        return _ASSUMED_LEVELS
    kind: SeriesKind = "log_returns" if clue.says("log") else "simple_returns"
    if figures.may_overlap:
        return kind, "kind_assumed-span"
    if clue.says("log"):
        return kind, None if sure else "kind_assumed-log"
    return kind, None if sure and not figures.may_be_other_changes else "kind_assumed-simple"


def _by_heading(clue: Clue, percent: bool, figures: _Figures) -> Verdict | None:
    says = clue.says
    if says("return"):
        exact = says("log", "simple")
        if figures.overlap(exact) or (figures.like_a_yield and not exact):
            return _ASSUMED_LEVELS
        kind: SeriesKind = "simple_returns" if says("simple") else "log_returns"
        if figures.may_overlap:
            return kind, "kind_assumed-span"
        return kind, None if exact else "kind_assumed-log"
    if says("change") and (percent or says("log")):
        return _of_change(clue, figures, sure=True)
    loss = says("loss") and not says(*PRICED)
    if percent or loss or clue.is_mainly("rate", *PRICED) or says("change", "log", "cumulative"):
        return _ASSUMED_LEVELS
    return None


def _by_context(clue: Clue, figures: _Figures, vague: bool) -> Verdict | None:
    """What a title or a label says. "Returns" over figures that are like prices says nothing."""
    percent = clue.says("percent")
    if clue.lists_both:
        return None
    like_returns = vague or percent or figures.numbers.min() <= 0 or figures.size < 1
    if like_returns and clue.is_mainly("return", *PRICED) and not clue.says("cumulative"):
        return _by_heading(clue, percent, figures)
    if percent and clue.says("change") and not clue.says("rate"):
        return _of_change(clue, figures, sure=False)
    return _ASSUMED_LEVELS if percent or clue.is_mainly("rate", *PRICED) else None


def _overrules(clue: Clue, heading: Clue, figures: _Figures) -> bool:
    """Whether a title that speaks of a rate is believed. Its table may hold other figures too."""
    if heading.says(*PRICED):
        return figures.size < _SELDOM_A_RATE and clue.says("percent")
    plainly = clue.says("rate", "return") and not heading.says(*_AMOUNTS)
    return figures.size < (_NEVER_A_RATE if plainly else _SELDOM_A_RATE)


def _surely_prices(clues: Clues, figures: _Figures) -> bool:
    """Whether prices need no warning. Small figures headed "CPI" are as often its inflation."""
    everything = (clues.heading, *clues.context)
    if figures.size >= _NEVER_A_RATE:
        return True
    if clues.heading.says("rate") or any(
        _by_context(c, figures, vague=False) for c in clues.context
    ):
        return False
    named = figures.size >= _OFTEN_A_RATE and any(clue.says(*_AMOUNTS) for clue in everything)
    return named or clues.heading.says(*_QUOTES)


def _kind(clues: Clues, percent: bool, vague: bool, figures: _Figures) -> Verdict:
    """The heading decides, with the unit. Where they do not, the nearest words that do.

    `vague` is for a heading such as "Value", which says nothing of the figures.
    """
    own = _by_heading(clues.heading, percent, figures)
    if any(clue.says("relative") for clue in (clues.heading, clues.unit, *clues.context)):
        return own or _ASSUMED_LEVELS
    amount = not percent and clues.unit.says(*_AMOUNTS)
    # The IMF heads a price index "Inflation", and gives its unit as "Index".
    if amount and (own is None or clues.heading.says("rate")):
        return "prices", "kind_assumed-prices" if own else None
    if own:
        return own
    for clue in clues.context:
        found = _by_context(clue, figures, vague)
        if found and (vague or _overrules(clue, clues.heading, figures)):
            return found
    return "prices", None if _surely_prices(clues, figures) else "kind_assumed-prices"


def _check_prices(layout: Layout, picked: Picked, options: ReadOptions) -> None:
    name, values = picked.column.name, picked.values
    if options.unit == "percent":
        raise InputError("percent_prices", "kind", column=name)
    if rows := sorted(layout.row_numbers[values.entries[values.numbers <= 0]].tolist()):
        raise InputError(
            "non_positive_prices", "kind", column=name, n=len(rows), rows=rows[:ROWS_NAMED]
        )


def _unit(
    clues: Clues, headed: bool, picked: Picked, stated: SeriesUnit | None, ledger: Ledger
) -> SeriesUnit:
    marked = picked.values.marked_unit
    if marked and stated not in (None, marked):
        ledger.warnings.append(notice("unit_overruled", "unit", unit=marked))
    if unit := marked or stated or ("percent" if headed else None):
        return unit
    if clue := next((clue for clue in clues.context if clue.says("percent")), None):
        ledger.warnings.append(notice("unit_assumed", "unit", given=excerpt(clue.quote("percent"))))
        return "percent"
    rate = any(clue.says("rate") for clue in (clues.heading, *clues.context))
    if rate and np.median(np.abs(picked.values.numbers)) > 1:
        ledger.warnings.append(notice("unit_assumed-fraction", "unit", column=picked.column.name))
    return "fraction"


def _in_basis_points(
    clues: Clues, picked: Picked, stated: SeriesUnit | None, ledger: Ledger
) -> bool:
    """Whether the figures are to be turned from basis points into percents."""
    standing = (clues.heading, Clue(clues.parts), clues.unit, *clues.context)
    clue = next((one for one in standing if one.says("basis_points", "percent")), None)
    if clue is None or not clue.says("basis_points") or picked.values.marked_unit:
        return False
    if np.abs(picked.values.numbers).max() < 1:
        return False  # These are fractions, perhaps of the company BP.
    key = "unit_assumed-basis_points_kept" if stated else "unit_assumed-basis_points"
    ledger.warnings.append(notice(key, "unit", given=excerpt(clue.quote("basis_points"))))
    return stated is None


def kind_and_unit(
    tables: Sequence[Table], layout: Layout, picked: Picked, options: ReadOptions, ledger: Ledger
) -> tuple[SeriesKind, SeriesUnit, FloatArray]:
    """The kind, the unit, and the figures in that unit."""
    column, clues = picked.column, gather_clues(tables, layout, picked)
    headed = Clue([column.heading, *column.parts, *clues.unit.texts]).says("percent")
    kind, numbers = options.kind, picked.values.numbers
    if kind is None:
        figures = _Figures(numbers, picked.days, options.periods_per_year, clues)
        percent = headed or picked.values.marked_unit is not None
        vague = column.meaning.plain and column.meaning.senses <= {"value"}
        kind, doubt = _kind(clues, percent, vague, figures)
        if doubt:
            ledger.warnings.append(notice(doubt, "kind", column=column.name, kind=kind))
    if kind == "prices":
        _check_prices(layout, picked, options)
        return kind, "fraction", numbers
    if _in_basis_points(clues, picked, options.unit, ledger):
        return kind, "percent", numbers / 100
    return kind, _unit(clues, headed, picked, options.unit, ledger), numbers
