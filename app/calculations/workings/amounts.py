"""The tables of what a balance sheet states, and of the totals made from it."""

from collections.abc import Iterator, Sequence

from app.calculations.workings.figures import SolvencyWorkings, sum_of, table_title
from app.reports.blocks import Row, Strong, Table
from app.reports.money import AVAILABLE, MoneyFormat
from app.reports.values import count
from app.reports.words import column_headings, say
from core.capital import Rulebook
from core.capital.rules import CLAIMS, PREMIUM, SURPLUS, Item
from core.capital.sheet import YEAR, Adjustments
from core.common.messages import text


def available_capital(workings: SolvencyWorkings) -> Table:
    book, capital, money = workings.rulebook, workings.result.capital, workings.money
    assets, all_assets = _items(workings, "assets", [a for a in book.assets if a.admissible])
    excluded, _ = _items(workings, "assets", [a for a in book.assets if not a.admissible])
    liabilities, all_liabilities = _items(workings, "liabilities", book.liabilities)
    available = money(workings.result.available_capital).live(
        "available", f"{{admissible}}-{{liabilities}}+{{{SURPLUS}}}"
    )
    admissible = money(capital.admissible_assets).live("admissible", all_assets)
    owed = money(capital.liabilities).live("liabilities", all_liabilities)
    rows: list[Row] = [
        (say("admissible_assets"),),
        *assets,
        Strong((say("total_admissible"), admissible)),
        (text("capital_label-liabilities"),),
        *liabilities,
        Strong((say("less_liabilities"), owed)),
        (say("plus", name=book.labels[SURPLUS]), workings.stated(SURPLUS)),
        Strong((AVAILABLE, available)),
        *([(say("not_admissible"),), *excluded] if excluded else []),
    ]
    return Table(
        table_title(1, AVAILABLE, book.capital_article),
        [say("item"), workings.heading("amount")],
        rows,
    )


def adjustments_table(adjustments: Adjustments, rulebook: Rulebook, money: MoneyFormat) -> Table:
    rows = [(rulebook.inputs[each.path], money(each.amount), each.reason) for each in adjustments]
    return Table(say("adjustments"), column_headings("item", "amount", "reason"), rows)


def part_year(workings: SolvencyWorkings) -> Table | None:
    """The period's premium and claims, beside the year's that are charged."""
    result, money = workings.result, workings.money
    rows: list[Row] = [
        (
            workings.rulebook.labels[path],
            money(workings.as_given[path]).live(f"period.{path}"),
            money(annual).live(formula=f"{{{path}}}"),
        )
        for path, annual in result.annualised.items()
    ]
    months: Row = (text("sheet_label-months"), count(result.months).live("months"), count(YEAR))
    columns = column_headings("item", "for_the_period", "for_a_year")
    return (
        Table(say("annualised"), columns, [months, *rows], say("annualised_note")) if rows else None
    )


def inputs(workings: SolvencyWorkings) -> Iterator[Table]:
    """The amounts that the charges start from, other than assets and liabilities."""
    book, measures = workings.rulebook, (PREMIUM, CLAIMS)
    labels = {line.code: line.label for line in book.lines}
    rows: list[Row] = [
        (
            say("added_into", name=line.label, into=labels[line.charged_as])
            if line.charged_as
            else line.label,
            *(workings.stated(f"lines.{line.code}.{measure}") for measure in measures),
        )
        for line in book.lines
    ]
    totals = [
        workings.money(workings.amounts[f"lines.*.{measure}"]).live(
            f"lines.*.{measure}", sum_of([f"lines.{line}.{measure}" for line in labels])
        )
        for measure in measures
    ]
    columns = [say("item"), *(text(f"capital_label-{measure}") for measure in measures)]
    yield Table(text("capital_label-lines"), columns, [*rows, Strong((say("total"), *totals))])
    exposures, _ = _items(workings, "exposures", book.exposures)
    yield Table(
        text("capital_label-exposures"), [say("item"), workings.heading("amount")], exposures
    )
    yield Table(
        say("derived_amounts"), [say("item"), workings.heading("amount")], list(_totals(workings))
    )


def _items(
    workings: SolvencyWorkings, section: str, items: Sequence[Item]
) -> tuple[list[Row], str]:
    """A row for each of a section's items, and the formula of their sum."""
    paths = [f"{section}.{item.code}" for item in items]
    return [(workings.rulebook.labels[path], workings.stated(path)) for path in paths], sum_of(
        paths
    )


def _totals(workings: SolvencyWorkings) -> Iterator[Row]:
    for rule in workings.rulebook.totals:
        path, names = f"totals.{rule.code}", list[str]()
        yield (rule.label,)
        for sign, parts in (("", rule.add), ("-", rule.subtract)):
            for part in parts:
                names.append(f"{path}.{len(names)}")
                label, value = workings.rulebook.labels[part], workings.amounts[part]
                figure = workings.money(value.copy_negate() if sign else value)
                label = say("less", name=label) if sign else label
                yield (label, figure.live(names[-1], f"{sign}{{{part}}}"))
        yield Strong(
            (say("total"), workings.money(workings.amounts[path]).live(path, sum_of(names)))
        )
