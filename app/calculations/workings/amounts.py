"""The tables of what a balance sheet states, and of the totals made from it."""

from collections.abc import Iterator, Sequence

from app.calculations.workings import quantities
from app.calculations.workings.figures import SolvencyWorkings, table_title
from app.reports.blocks import Row, Strong, Table
from app.reports.money import AVAILABLE, MoneyFormat
from app.reports.values import count, number
from app.reports.words import column_headings, say
from core.capital import Rulebook, definitions
from core.capital.rules import CLAIMS, PREMIUM, SURPLUS, Item
from core.capital.sheet import YEAR, Adjustments
from core.common.messages import text


def available_capital(workings: SolvencyWorkings) -> Iterator[Table]:
    book, capital, path = workings.rulebook, workings.result.capital, definitions.AVAILABLE
    stored, counted = workings.result.available_capital, workings.program.counts_surplus
    admissible = workings.figure(definitions.ADMISSIBLE, capital.admissible_assets)
    owed = workings.figure("liabilities.*", capital.liabilities)
    excluded = _items(workings, "assets", [a for a in book.assets if not a.admissible])
    if book.available_capital:
        closing: list[Row] = [Strong((text("capital_label-total_liabilities"), owed))]
        closing += [(book.labels[SURPLUS], workings.figure(SURPLUS))] if counted else []
    else:
        closing = [
            Strong((say("less_liabilities"), owed)),
            (say("plus", name=book.labels[SURPLUS]), workings.figure(SURPLUS)),
            Strong((AVAILABLE, workings.figure(path, stored))),
        ]
    rows: list[Row] = [
        (say("admissible_assets"),),
        *_items(workings, "assets", [a for a in book.assets if a.admissible]),
        Strong((say("total_admissible"), admissible)),
        (text("capital_label-liabilities"),),
        *_items(workings, "liabilities", book.liabilities),
        *closing,
        *([(say("not_admissible"),), *excluded] if excluded else []),
    ]
    title = table_title(1, AVAILABLE, book.capital_article)
    yield Table(
        title, [say("item"), workings.heading("amount")], rows, say("empty_lines"), sparse=True
    )
    if book.available_capital:
        last = quantities.step(workings, path, stored)
        yield from quantities.steps(workings, say("steps_to", name=AVAILABLE), [path], last)


def adjustments_table(adjustments: Adjustments, rulebook: Rulebook, money: MoneyFormat) -> Table:
    rows = [
        (
            rulebook.inputs[each.path],
            money(each.amount)
            if rulebook.program.is_money(each.path)
            else number(float(each.amount)),
            each.reason,
        )
        for each in adjustments
    ]
    return Table(say("adjustments"), column_headings("item", "amount", "reason"), rows)


def part_year(workings: SolvencyWorkings) -> Table | None:
    """The period's premium and claims, beside the year's that are charged."""
    result, money = workings.result, workings.money
    if not result.annualised:
        return None
    rows: list[Row] = [
        (
            workings.rulebook.labels[path],
            money(workings.as_given[path]).live(f"period.{path}"),
            money(annual).live(formula=f"{{{path}}}"),
        )
        for path, annual in result.annualised.items()
    ]
    months: Row = (
        text("sheet_label-months"),
        count(result.months).live("report.months"),
        count(YEAR),
    )
    columns = column_headings("item", "for_the_period", "for_a_year")
    return Table(say("annualised"), columns, [months, *rows], say("annualised_note"))


def inputs(workings: SolvencyWorkings) -> Iterator[Table]:
    """The amounts that the charges start from, other than assets and liabilities."""
    book, measures = workings.rulebook, (PREMIUM, CLAIMS)
    labels = {line.code: line.label for line in book.lines}
    rows: list[Row] = [
        (
            say("added_into", name=line.label, into=labels[line.charged_as])
            if line.charged_as
            else line.label,
            *(workings.figure(f"lines.{line.code}.{measure}") for measure in measures),
        )
        for line in book.lines
    ]
    totals = [workings.figure(f"lines.*.{measure}") for measure in measures] if rows else []
    columns = [say("item"), *(text(f"capital_label-{measure}") for measure in measures)]
    yield Table(
        text("capital_label-lines"),
        columns,
        rows and [*rows, Strong((say("total"), *totals))],
        sparse=True,
    )
    columns = [say("item"), workings.heading("amount")]
    exposures = _items(workings, "exposures", book.exposures)
    yield Table(text("capital_label-exposures"), columns, exposures, sparse=True)
    yield Table(say("derived_amounts"), columns, list(_totals(workings)), sparse=True)
    yield quantities.parameters(workings)


def _items(workings: SolvencyWorkings, section: str, items: Sequence[Item]) -> list[Row]:
    return [(item.label, workings.figure(f"{section}.{item.code}")) for item in items]


def _totals(workings: SolvencyWorkings) -> Iterator[Row]:
    for rule in workings.rulebook.totals:
        yield (rule.label,)
        for sign, parts in (("", rule.add), ("-", rule.subtract)):
            for part in parts:
                label, value = workings.rulebook.labels[part], workings.amounts[part]
                figure = workings.money(value.copy_negate() if sign else value)
                label = say("less", name=label) if sign else label
                yield (label, figure.live(formula=f"{sign}{{{part}}}"))
        yield Strong((say("total"), workings.figure(f"totals.{rule.code}")))
