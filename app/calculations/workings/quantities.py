"""The tables of a rulebook's own formulas, with its parameters and its correlations."""

from collections.abc import Iterable, Iterator
from decimal import Decimal, localcontext

from app.calculations.workings.figures import SolvencyWorkings, with_article
from app.calculations.workings.spreadsheet import sum_of
from app.reports.blocks import Row, Strong, Table
from app.reports.values import number
from app.reports.words import column_headings, in_brackets, say
from core.capital.definitions import AVAILABLE, REQUIRED, SMR
from core.capital.formulas.expressions import Call, parts_of
from core.capital.formulas.syntax import one_line
from core.capital.money import EXACT, ZERO
from core.common import Text


def steps(
    workings: SolvencyWorkings, title: Text, paths: Iterable[str], last: Row | None = None
) -> Iterator[Table]:
    """The quantities that lead to these paths, each after those that it uses, and then `last`.

    A quantity is shown once. What lies behind a risk or a capital belongs in that one's table.
    """
    program, paths = workings.program, list(paths)
    apart = {AVAILABLE, REQUIRED, *program.risks.values()} - set(paths)
    reached = program.evaluator.reached_from(paths, apart) - workings.listed
    own = [p for p in program.evaluator.order if p in reached and p in workings.rulebook.quantities]
    workings.listed.update(own)
    rows = [step(workings, path) for path in own]
    columns = [*column_headings("item", "formula"), workings.heading("value")]
    yield Table(title, columns, [*rows, Strong(last)] if last else rows)
    yield from correlations(workings, [*own, *paths])


def step(workings: SolvencyWorkings, path: str, stored: Decimal | None = None) -> Row:
    """A row for one quantity: its name, its formula and its value."""
    found = workings.program.definitions[path]
    figure = workings.figure(path, stored) if path in workings.amounts else None
    formula = f"{path.removeprefix('risks.')} = {one_line(found.formula)}"
    return (with_article(found.label, found.article), formula, figure)


def correlations(
    workings: SolvencyWorkings, paths: Iterable[str], *, undefined_too: bool = False
) -> Iterator[Table]:
    """The cross terms of each matrix that these formulas apply, if it has no table yet."""
    for part in (part for path in paths for part in parts_of(workings.formulas[path])):
        if not (isinstance(part, Call) and part.pairs) or f"cross.{part.matrix}" in workings.placed:
            continue
        if undefined_too or all(each in workings.amounts for each in part.operands):
            yield _cross_terms(workings, part)


def _cross_terms(workings: SolvencyWorkings, aggregate: Call) -> Table:
    labels, amounts, name = workings.program.labels, workings.amounts, aggregate.matrix
    is_money = workings.program.is_money(aggregate.pairs[0].first)
    shown = workings.money if is_money else lambda value: number(float(value))
    rows: list[Row] = []
    total = ZERO
    for first, second, correlation, cell in aggregate.pairs:
        with localcontext(EXACT):
            term = 2 * correlation * amounts.get(first, ZERO) * amounts.get(second, ZERO)
            total += term
        rho = number(float(correlation), 4).live(cell)
        cross = shown(term).live(f"cross.{cell}", f"2*{{{cell}}}*{{{first}}}*{{{second}}}")
        rows.append((labels[second], labels[first], rho, cross))
    terms = sum_of([f"cross.{pair.name}" for pair in aggregate.pairs])
    rows.append(Strong((say("total"), "", "", shown(total).live(f"cross.{name}", terms))))
    workings.placed.add(f"cross.{name}")
    title = say("correlations")
    if name in workings.rulebook.matrices:
        title = in_brackets(title, name)
    columns = column_headings("between", "and", "correlation", "cross_term")
    return Table(title, columns, rows, say("cross_terms_note"))


def parameters(workings: SolvencyWorkings) -> Table:
    rows = [
        (with_article(each.label, each.article), name, workings.figure(f"parameters.{name}"))
        for name, each in workings.rulebook.parameters.items()
    ]
    columns = [*column_headings("item", "name_in_formulas"), workings.heading("value")]
    return Table(say("parameters"), columns, rows)


def other_steps(workings: SolvencyWorkings) -> Iterator[Table]:
    """The cells that formulas need and that no other table has. Call it after all the others."""
    program = workings.program
    wanted = program.evaluator.reached_from([SMR, *program.risks.values(), *program.written])
    order = (path for path in (*program.labels, *program.slopes.order) if path != SMR)
    paths = [
        path
        for path in order
        if path not in workings.placed and not path.startswith(("levels.", "checks."))
        if path in wanted or path.startswith("slopes.")
    ]
    rows = [
        (
            program.labels.get(path)
            or say("slope", name=program.labels[path.removeprefix("slopes.")]),
            workings.figure(path),
        )
        for path in paths
    ]
    yield Table(say("other_steps"), column_headings("item", "value"), rows, say("other_steps_note"))
    yield from correlations(workings, program.written, undefined_too=True)
