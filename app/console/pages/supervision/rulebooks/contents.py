"""A rulebook in readable form."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from app.calculations.workings.figures import with_article
from app.console.words import say
from app.reports.blocks import Block, Blocks, Facts, Notices, Prose, Row, Section, Table, known
from app.reports.money import AVAILABLE, LEVEL, REQUIRED, in_unit, level_mark
from app.reports.settings import in_full
from app.reports.values import Cell, Figure, count
from app.reports.words import as_text, column_headings, sentences
from app.reports.words import say as report_word
from app.supervision.rulebooks import RulebookDetail
from core.capital import Rulebook
from core.capital.formulas.syntax import one_line
from core.capital.rules import SECTIONS, Correlations, ExposureRow, LineRow, Risk
from core.common import Text
from core.common.messages import text


class Panel(NamedTuple):
    title: Text
    blocks: list[Block]
    open: bool


def word(name: str) -> Text:
    """What a field of the rulebook's format is called."""
    return text(f"rulebook_field-{name}")


def factor(value: Decimal) -> Figure:
    """A fraction as a percent, with every digit that it has."""
    return Figure(value, in_full(value.scaleb(2)).places, percent=True)


def facts(book: RulebookDetail) -> Facts:
    deadlines = book.rulebook.deadlines
    items = known(
        (word("id"), book.id),
        (word("version"), book.version),
        (say("rules_revision"), count(book.revision)),
        (word("effective_from"), book.effective_from),
        (word("effective_to"), book.effective_to or say("rules_no_end")),
        (word("parallel_from"), book.parallel_from),
        (word("for_filing"), None if book.rulebook.for_filing else report_word("no")),
        (word("derived_from"), book.derived_from),
        *((word(name), count(months)) for name, months in deadlines if isinstance(months, int)),
    )
    return Facts(items)


def panels(book: Rulebook, insurers: Mapping[str, Cell]) -> Iterator[Panel]:
    own_factors = [
        (insurers.get(code, code), book.factor_label(name), factor(value))
        for code, factors in book.insurer_factors.items()
        for name, value in factors.items()
    ]
    of_insurers = Table(None, column_headings("insurer", "item", "factor"), own_factors)
    sources = (book.source, book.scope, book.expiry_note)
    shown: list[tuple[Text, Blocks, bool]] = [
        (word("levels"), [_levels(book)], True),
        (say("rules_factors"), [t for risk in book.risks for t in _rows(book, risk)], True),
        (word("parameters"), [_parameters(book)], True),
        (word("insurer_factors"), [of_insurers], True),
        (word("correlations"), list(_correlations(book)), False),
        (say("rules_formulas"), [_formulas(book)], False),
        (say("rules_items"), list(_items(book)), False),
        (word("readings"), [Notices(None, book.readings, "numbered")], False),
        (word("source"), [Prose(each) for each in sources if each], True),
    ]
    for title, blocks, is_open in shown:
        if content := Section(title, blocks).content:
            yield Panel(title, content, is_open)


def _levels(book: Rulebook) -> Table:
    rows: list[Row] = []
    for each in book.levels:
        duties = [*each.actions, *([say("rules_has_condition")] if each.condition else [])]
        minimum = None if each.minimum_smr is None else factor(each.minimum_smr)
        rows.append((level_mark(each.level), minimum, sentences(*duties) if duties else None))
    return Table(None, [LEVEL, word("minimum_smr"), word("actions")], rows)


def _rows(book: Rulebook, risk: Risk) -> Iterator[Table]:
    title, item = with_article(risk.label, risk.article), report_word("item")
    lines = [
        (row.label, factor(row.premium_factor), factor(row.claims_factor))
        for row in risk.rows
        if isinstance(row, LineRow)
    ]
    yield Table(title, [item, word("premium_factor"), word("claims_factor")], lines)
    exposures = [
        (row.label, _measured_on(book, row), factor(row.factor))
        for row in risk.rows
        if isinstance(row, ExposureRow)
    ]
    yield Table(title, [item, word("exposure"), word("factor")], exposures)


def _measured_on(book: Rulebook, row: ExposureRow) -> Cell:
    labels = book.program.labels | book.labels
    name: Cell = labels.get(row.exposure, row.exposure)
    if not (band := row.band):
        return name
    of, low = labels.get(band.of, band.of), factor(band.above)
    if band.up_to is None:
        return say("rules_band_above", name=name, low=low, of=of)
    return say("rules_band", name=name, low=low, high=factor(band.up_to), of=of)


def _parameters(book: Rulebook) -> Table:
    rows: list[Row] = []
    for name, each in book.parameters.items():
        label = with_article(each.label, each.article)
        value = factor(each.value) if name in book.factors else in_full(each.value)
        rows.append((in_unit(label, each.unit) if each.unit else label, value))
    return Table(None, column_headings("item", "value"), rows)


def _correlations(book: Rulebook) -> Iterator[Table]:
    def table(title: Text | None, of: Correlations | None, labels: Mapping[str, Text]) -> Table:
        pairs = of.pairs if of else ()
        rows = [(labels.get(b, b), labels.get(a, a), in_full(value)) for a, b, value in pairs]
        return Table(title, column_headings("between", "and", "correlation"), rows)

    risks = {risk.code: risk.label for risk in book.risks}
    yield table(word("risks"), book.correlations, risks)
    for risk in book.risks:
        yield table(risk.label, risk.correlations, {row.code: row.label for row in risk.rows})
    for name, matrix in book.matrices.items():
        yield table(as_text(name), matrix, book.program.labels | risks)


def _formulas(book: Rulebook) -> Table:
    formulas: list[tuple[Cell, str | None]] = [
        (AVAILABLE, book.available_capital),
        (REQUIRED, book.required_capital),
        *((risk.label, risk.formula) for risk in book.risks),
        *((each.label, f"{name} = {each.formula}") for name, each in book.quantities.items()),
        *((level_mark(each.level).words, each.condition) for each in book.levels),
        *((each.advice, each.condition) for each in book.checks.values()),
    ]
    rows = [(label, one_line(formula)) for label, formula in formulas if formula]
    return Table(None, column_headings("item", "formula"), rows)


def _items(book: Rulebook) -> Iterator[Notices]:
    for section in SECTIONS:
        labels = [
            item.label
            if getattr(item, "admissible", True)
            else say("rules_inadmissible", item=item.label)
            for item in getattr(book, section)
        ]
        yield Notices(word(section), labels)
