"""The table of each risk, and the one that combines them into required capital."""

from collections.abc import Iterator

from app.calculations.workings import quantities
from app.calculations.workings.figures import (
    SolvencyWorkings,
    factor_figure,
    risk_name,
    table_title,
    with_article,
)
from app.calculations.workings.spreadsheet import sum_of
from app.reports.blocks import Row, Strong, Table
from app.reports.money import REQUIRED
from app.reports.values import Cell, Figure, percent, rate
from app.reports.words import column_headings, say, sentences
from core.capital import definitions
from core.capital.formulas.syntax import one_line
from core.capital.rules import CLAIMS, PREMIUM, ExposureRow, LineRow, Risk
from core.capital.solvency import RiskWorkings, RowWorkings, TermWorkings
from core.common import Text
from core.common.messages import text


def risks(workings: SolvencyWorkings) -> Iterator[Table]:
    pairs = zip(workings.rulebook.risks, workings.result.risks, strict=True)
    for place, (risk, found) in enumerate(pairs, 2):
        path, title = f"risks.{risk.code}", table_title(place, risk_name(risk), risk.article)
        if risk.rows:
            yield _risk(workings, title, risk, found)
            yield from (_parts(workings, row) for row in found.rows if row.parts)
            yield from quantities.steps(workings, say("steps_to", name=risk.label), [path])
        else:
            _, *last = quantities.step(workings, path, found.charge)
            yield from quantities.steps(workings, title, [path], (risk.label, *last))


def _risk(workings: SolvencyWorkings, title: Text, risk: Risk, found: RiskWorkings) -> Table:
    has_lines = any(isinstance(row, LineRow) for row in risk.rows)
    rows: list[Row] = []
    for rule, row in zip(risk.rows, found.rows, strict=True):
        if isinstance(rule, LineRow):
            rows.append(_line(workings, row))
        else:
            label, basis, exposure, factor, charge = _exposure(workings, rule, row)
            wide = (label, exposure, factor, *[None] * 4, charge)
            rows.append(wide if has_lines else (label, basis, exposure, factor, charge))
    if has_lines:
        columns = [
            say("item"),
            *(text(f"capital_label-{PREMIUM}"), say("factor"), say("on_premium")),
            *(text(f"capital_label-{CLAIMS}"), say("factor"), say("on_claims")),
            workings.heading("charge"),
        ]
    else:
        columns = [
            *column_headings("item", "measured_on", "exposure", "factor"),
            workings.heading("charge"),
        ]
    how = _how_combined(risk)
    note = sentences(say("larger_of_two"), how) if has_lines else how
    needs_note = len(rows) > 1 or has_lines or risk.formula
    total = workings.figure(f"risks.{risk.code}", found.charge)
    rows.append(Strong((risk_name(risk), *[""] * (len(columns) - 2), total)))
    return Table(title, columns, rows, note if needs_note else None, sparse=True)


def _how_combined(risk: Risk) -> Text:
    if risk.formula:
        return say("combined_by_formula", formula=one_line(risk.formula))
    if risk.combine == "sum":
        return say("combined_by_sum")
    correlated = risk.correlations and risk.correlations.pairs
    return say("combined_with_correlations" if correlated else "combined_by_root")


def _term(
    workings: SolvencyWorkings, code: str, term: TermWorkings
) -> tuple[Figure, Figure, Figure]:
    """The cells of an amount, its factor and their product."""
    paths = next(each for each in workings.program.terms[code] if each.basis == term.basis)
    return (
        workings.figure(paths.exposure, term.exposure),
        workings.figure(paths.factor),
        workings.figure(paths.charge, term.charge),
    )


def _line(workings: SolvencyWorkings, row: RowWorkings) -> Row:
    terms = {term.basis: term for term in (row, row.alternative) if term}
    return (
        row.label,
        *_term(workings, row.code, terms["premium"]),
        *_term(workings, row.code, terms["claims"]),
        workings.figure(f"rows.{row.code}", row.charge),
    )


def _exposure(
    workings: SolvencyWorkings, rule: ExposureRow, row: RowWorkings
) -> tuple[Cell, Cell, Cell, Cell, Cell]:
    program = workings.program
    basis = program.labels[program.paths[rule.exposure]]
    if band := rule.band:
        of = program.labels[program.paths[band.of]]
        if band.up_to is None:
            basis = say("band_above", name=basis, low=rate(band.above), of=of)
        else:
            basis = say("band", name=basis, low=rate(band.above), high=rate(band.up_to), of=of)
    exposure, factor, charge = _term(workings, row.code, row)
    if row.parts:
        mean = f"IF({{{exposure.name}}}=0,0,{{{charge.name}}}/{{{exposure.name}}})"
        factor = factor_figure(row.factor).live(formula=mean)
    return row.label, basis, exposure, factor, charge


def _parts(workings: SolvencyWorkings, row: RowWorkings) -> Table:
    """Equities, by the reserves that they back. The last part is the free rest."""
    rows = [(say(f"backing_{part.basis}"), *_term(workings, row.code, part)) for part in row.parts]
    columns = column_headings("item", "exposure", "factor", "charge")
    return Table(say("equities_by_backing"), columns, rows, say("parts_added"))


def benefit_label(workings: SolvencyWorkings) -> Text:
    """A formula may do more than diversify, such as halve the total or put a floor under it."""
    return say("effect_of_formula" if workings.rulebook.required_capital else "diversification")


def required_capital(workings: SolvencyWorkings) -> Iterator[Table]:
    book, result, money = workings.rulebook, workings.result, workings.money
    path, rows = definitions.REQUIRED, list[Row]()
    for risk, found in zip(book.risks, result.risks, strict=True):
        own, part = f"risks.{risk.code}", f"contribution.{risk.code}"
        rows.append(
            (
                say("outside_root", name=risk_name(risk)) if risk.outside_root else risk_name(risk),
                money(found.charge).live(f"charge.{risk.code}", f"{{{own}}}"),
                money(found.contribution).live(part, f"{{{own}}}*{{slopes.{own}}}"),
                percent(found.share, 1).live(None, f"{{{part}}}/{{{path}}}"),
            )
        )
    charges, parts = (
        sum_of([f"{name}.{risk.code}" for risk in book.risks])
        for name in ("charge", "contribution")
    )
    if result.unallocated:
        left = money(result.unallocated).live("report.unallocated", f"{{{path}}}-{parts}")
        share = percent(float(result.unallocated / result.required_capital), 1)
        rows.append(
            (say("unallocated"), "", left, share.live(None, f"{{report.unallocated}}/{{{path}}}"))
        )
    benefit = money(result.diversification_benefit.copy_negate())
    rows += [
        (benefit_label(workings), benefit.live("report.benefit", f"{{{path}}}-{charges}"), "", ""),
        Strong((REQUIRED, workings.figure(path, result.required_capital), "", "")),
    ]
    if book.required_capital:
        label, formula, _ = quantities.step(workings, path)
        last = (label, formula, money(result.required_capital).live(formula=f"{{{path}}}"))
        yield from quantities.steps(workings, say("steps_to", name=REQUIRED), [path], last)
        note = say("contribution_note")
    else:
        correlated = book.correlations and book.correlations.pairs
        how = say("required_with_correlations" if correlated else "required_by_root")
        note = sentences(how, say("contribution_note"))
    columns = [say("risk"), workings.heading("charge"), *column_headings("contribution", "share")]
    yield Table(with_article(say("aggregation"), book.required_article), columns, rows, note)
    yield from quantities.correlations(workings, [path])
    yield from quantities.steps(workings, say("other_quantities"), workings.program.written)
