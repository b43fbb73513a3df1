"""Blocks that judge a one-year factor against the years that followed."""

from collections.abc import Sequence

from app.calculations.blocks.coverage import verdict
from app.calculations.blocks.series import positions, time_plot
from app.reports.blocks import (
    Blocks,
    Fact,
    Facts,
    Plot,
    Prose,
    Row,
    Strong,
    Table,
    Trace,
    TraceStyle,
)
from app.reports.values import Cell, Mark, count, percent
from app.reports.words import column_headings, say
from core.factors import RiskFactorResult
from core.factors.calibration.models import BasisRecord, YearRecord


def outcome(result: RiskFactorResult, basis: str) -> Mark:
    """The record of one basis in a few words."""
    own = result.year_record.bases.get(basis) if result.year_record else None
    if not (own and own.tested):
        return Mark(say("no_year_record"), "warn")
    mark, values = verdict(own.verdict), {"seen": count(own.exceeded), "n": count(own.tested)}
    words = say("year_standing", verdict=mark.words, years=count(own.independent_years), **values)
    return Mark(words, mark.tone)


def blocks(result: RiskFactorResult) -> Blocks:
    record = result.year_record
    if record is None:
        return [Prose(say("year_record_short"))] if result.recommended else []
    labels = {str(name): basis.label for name, basis in result.horizon_check.bases.items()}
    rows: list[Row] = []
    for name, own in record.bases.items():
        cells = _row(labels[name], own)
        rows.append(Strong(cells) if name == result.basis else cells)
    if record.rulebook:
        rows.append(_row(say("rulebook_factor"), record.rulebook))
    columns = column_headings(
        "basis",
        "factor_range",
        "month_ends",
        "exceeded",
        "exception_rate",
        "independent_years",
        "outcome",
    )
    facts: list[Fact] = [
        (say("independent_years"), count(record.independent_years)),
        (say("worst_fall"), percent(max(record.worst_fall, 0), 1)),
    ]
    advised = result.recommended.basis if result.recommended else result.basis
    # The plot has room for two bases.
    shown = [
        name
        for name in dict.fromkeys((advised, result.basis, "next_period"))
        if name in record.bases
    ]
    lines = [(labels[name], record.bases[name]) for name in shown[:2]]
    return [
        Prose(say("year_record_help")),
        Facts(facts),
        _plot(record, lines),
        Table(None, columns, rows, say("year_record_note")),
    ]


def _row(label: Cell, own: BasisRecord) -> tuple[Cell, ...]:
    factors = [factor for factor in own.factors if factor is not None]
    span: Cell = percent(min(factors, default=None), 1)
    if len(set(factors)) > 1:
        span = say("range", low=span, high=percent(max(factors), 1))
    counted = count(own.tested), count(own.exceeded), percent(own.rate, 1)
    return (label, span, *counted, count(own.independent_years), verdict(own.verdict))


def _plot(record: YearRecord, lines: Sequence[tuple[Cell, BasisRecord]]) -> Plot:
    x = positions(record.dates, len(record.falls))

    def trace(label: Cell, values: Sequence[float | None], style: TraceStyle) -> Trace:
        known = {at: value for at, value in zip(x, values, strict=True) if value is not None}
        return Trace(label, list(known), list(known.values()), style)

    # A year's gain can be several hundred percent, and would flatten everything else.
    falls = [None if fall is None else max(fall, 0.0) for fall in record.falls]
    styles: tuple[TraceStyle, ...] = ("line", "dashed")
    traces = [trace(say("next_years_fall"), falls, "stems")]
    traces += [trace(label, own.factors, s) for (label, own), s in zip(lines, styles, strict=False)]
    beyond = [
        fall if any(_exceeds(fall, own.factors[row]) for _, own in lines) else None
        for row, fall in enumerate(falls)
    ]
    traces.append(trace(say("exceeded"), beyond, "marks"))
    drawn = [each for each in traces if each.x]
    return time_plot(say("factor_against_fall"), drawn, say("factor_against_fall_note"))


def _exceeds(fall: float | None, factor: float | None) -> bool:
    return fall is not None and factor is not None and fall > factor
