"""The table of each risk, and the one that combines them into required capital."""

from collections.abc import Iterator, Mapping
from decimal import Decimal, localcontext

from app.calculations.workings.figures import SolvencyWorkings, risk_name, span, sum_of, table_title
from app.reports.blocks import Row, Strong, Table
from app.reports.money import REQUIRED
from app.reports.values import Cell, Figure, number, percent, rate
from app.reports.words import column_headings, say
from core.capital.money import EXACT, ZERO
from core.capital.rules import CLAIMS, PREMIUM, Correlations, ExposureRow, LineRow, Risk
from core.capital.solvency import RiskWorkings, RowWorkings
from core.common import Text
from core.common.messages import text

_MEASURES = {"premium": PREMIUM, "claims": CLAIMS}


def risks(workings: SolvencyWorkings) -> Iterator[Table]:
    pairs = zip(workings.rulebook.risks, workings.result.risks, strict=True)
    for place, (risk, found) in enumerate(pairs, 2):
        yield _risk(workings, place, risk, found)
        for row in found.rows:
            if row.parts:
                yield _parts(workings, row)
        if risk.correlations:
            charges = {row.code: (row.label, row.charge) for row in found.rows}
            yield _cross_terms(workings, risk.correlations, "row", f"cross.{risk.code}", charges)


def _risk(workings: SolvencyWorkings, place: int, risk: Risk, found: RiskWorkings) -> Table:
    has_lines = any(isinstance(row, LineRow) for row in risk.rows)
    rows: list[Row] = []
    for rule, row in zip(risk.rows, found.rows, strict=True):
        if isinstance(rule, LineRow):
            rows.append(_line(workings, rule, row))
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

    charges = [f"row.{row.code}" for row in risk.rows]
    if risk.combine == "sum":
        formula, how = sum_of(charges), say("combined_by_sum")
    elif risk.correlations and risk.correlations.pairs:
        formula = f"SQRT(MAX(SUMSQ({span(charges)})+{{cross.{risk.code}}},0))"
        how = say("combined_with_correlations")
    else:
        formula, how = f"SQRT(SUMSQ({span(charges)}))", say("combined_by_root")
    total = workings.money(found.charge).live(f"risk.{risk.code}", formula)
    rows.append(Strong((risk_name(risk), *[""] * (len(columns) - 2), total)))
    note = say("sentences", first=say("larger_of_two"), second=how) if has_lines else how
    title = table_title(place, risk_name(risk), risk.article)
    return Table(title, columns, rows, note if len(charges) > 1 or has_lines else None)


def _line(workings: SolvencyWorkings, rule: LineRow, row: RowWorkings) -> Row:
    terms = {term.basis: term for term in (row, row.alternative) if term}
    lines = [
        line.code for line in workings.rulebook.lines if rule.line in (line.code, line.charged_as)
    ]
    cells: list[Cell] = [row.label]
    for basis in ("premium", "claims"):
        term, name = terms[basis], f"{basis}.{row.code}"
        business = "+".join(f"{{lines.{line}.{_MEASURES[basis]}}}" for line in lines)
        cells += [
            workings.money(term.exposure).live(f"exposure.{name}", business),
            _factor(term.factor).live(f"factor.{name}"),
            workings.money(term.charge).live(name, f"MAX({{exposure.{name}}},0)*{{factor.{name}}}"),
        ]
    larger = f"MAX({{premium.{row.code}}},{{claims.{row.code}}})"
    return [*cells, workings.money(row.charge).live(f"row.{row.code}", larger)]


def _exposure(
    workings: SolvencyWorkings, rule: ExposureRow, row: RowWorkings
) -> tuple[Cell, Cell, Cell, Cell, Cell]:
    code, measured, basis = (
        row.code,
        f"{{{rule.exposure}}}",
        workings.rulebook.labels[rule.exposure],
    )
    if band := rule.band:
        base, of = f"MAX({{{band.of}}},0)", workings.rulebook.labels[band.of]
        if band.up_to is None:
            basis = say("band_above", name=basis, low=rate(band.above), of=of)
        else:
            measured = f"MIN({measured},{band.up_to:f}*{base})"
            basis = say("band", name=basis, low=rate(band.above), high=rate(band.up_to), of=of)
        measured += f"-{band.above:f}*{base}" if band.above else ""
    exposure, factor = f"{{exposure.{code}}}", _factor(row.factor).live(f"factor.{code}")
    charge = f"{exposure}*{{factor.{code}}}"
    if row.parts:
        charge = sum_of([f"part.{part.basis}" for part in row.parts])
        factor = factor.live(formula=f"IF({exposure}=0,0,{{row.{code}}}/{exposure})")
    return (
        row.label,
        basis,
        workings.money(row.exposure).live(f"exposure.{code}", f"MAX({measured},0)"),
        factor,
        workings.money(row.charge).live(f"row.{code}", charge),
    )


def _parts(workings: SolvencyWorkings, row: RowWorkings) -> Table:
    """Equities, by the reserves that they back. The last part is the free rest."""
    backed = sum_of([f"backed.{part.basis}" for part in row.parts[:-1]])
    rows = [
        (
            say(f"backing_{part.basis}"),
            workings.money(part.exposure).live(
                f"backed.{part.basis}",
                f"{{exposure.{row.code}}}-{backed}" if part.basis == "free" else None,
            ),
            _factor(part.factor).live(f"part_factor.{part.basis}"),
            workings.money(part.charge).live(
                f"part.{part.basis}", f"{{backed.{part.basis}}}*{{part_factor.{part.basis}}}"
            ),
        )
        for part in row.parts
    ]
    columns = column_headings("item", "exposure", "factor", "charge")
    return Table(say("equities_by_backing"), columns, rows, say("parts_added"))


def _cross_terms(
    workings: SolvencyWorkings,
    correlations: Correlations,
    prefix: str,
    name: str,
    charges: Mapping[str, tuple[Text, Decimal]],
) -> Table:
    rows: list[Row] = []
    names, total = [], ZERO
    for first, second, correlation in correlations.pairs:
        names.append(pair := f"{prefix}s.{first}.{second}")
        with localcontext(EXACT):
            term = 2 * correlation * charges[first][1] * charges[second][1]
            total += term
        formula = f"2*{{rho.{pair}}}*{{{prefix}.{first}}}*{{{prefix}.{second}}}"
        rho = number(float(correlation), 4).live(f"rho.{pair}")
        cross = workings.money(term).live(pair, formula)
        rows.append((charges[second][0], charges[first][0], rho, cross))
    if rows:
        rows.append(Strong((say("total"), "", "", workings.money(total).live(name, sum_of(names)))))
    columns = column_headings("between", "and", "correlation", "cross_term")
    return Table(say("correlations"), columns, rows, say("cross_terms_note"))


def required_capital(workings: SolvencyWorkings) -> Iterator[Table]:
    book, result, money = workings.rulebook, workings.result, workings.money
    pairs = book.correlations.pairs if book.correlations else ()
    inside = [f"{{risk.{risk.code}}}" for risk in book.risks if not risk.outside_root]
    outside = [f"{{risk.{risk.code}}}" for risk in book.risks if risk.outside_root]
    squares = f"SUMSQ({','.join(inside)})"
    root = f"SQRT(MAX({squares}+{{cross}},0))" if pairs else f"SQRT({squares})"
    diversified = f"({'-'.join(['{required}', *outside])})" if outside else "{required}"

    rows: list[Row] = []
    for risk, found in zip(book.risks, result.risks, strict=True):
        own = part = f"{{risk.{risk.code}}}"
        weight = [own] + [
            f"{{rho.risks.{a}.{b}}}*{{risk.{a if b == risk.code else b}}}"
            for a, b, _ in pairs
            if risk.code in (a, b)
        ]
        if not risk.outside_root:
            part = f"IF({diversified}=0,0,{own}*({'+'.join(weight)})/{diversified})"
        rows.append(
            (
                say("outside_root", name=risk_name(risk)) if risk.outside_root else risk_name(risk),
                money(found.charge).live(f"charge.{risk.code}", own),
                money(found.contribution).live(f"contribution.{risk.code}", part),
                percent(found.share, 1).live(None, f"{{contribution.{risk.code}}}/{{required}}"),
            )
        )
    all_charges = sum_of([f"charge.{risk.code}" for risk in book.risks])
    benefit = money(result.diversification_benefit.copy_negate())
    required = "+".join([root, *outside] if inside else outside)
    rows += [
        (
            say("diversification"),
            benefit.live("benefit", f"{{required}}-{all_charges}"),
            "",
            "",
        ),
        Strong((REQUIRED, money(result.required_capital).live("required", required), "", "")),
    ]
    how = say("required_with_correlations" if pairs else "required_by_root")
    note = say("sentences", first=how, second=say("contribution_note"))
    yield Table(
        say("aggregation"),
        [say("risk"), workings.heading("charge"), *column_headings("contribution", "share")],
        rows,
        note,
    )
    if book.correlations:
        charges = {risk.code: (risk.label, risk.charge) for risk in result.risks}
        yield _cross_terms(workings, book.correlations, "risk", "cross", charges)


def _factor(value: float) -> Figure:
    """A factor as a percent, with at least the one decimal place that the regulation prints."""
    stated = rate(value)
    return stated if stated.places else percent(value, 1)
