"""The tables of a solvency calculation. Every figure is ours, beside the formula that gives it.

Formulas name an amount by its path in the rulebook, a row's charge as `row.CODE` and a risk's as
`risk.CODE`.
"""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal, localcontext

from app.reports.blocks import Strong, Table
from app.reports.capital.figures import AVAILABLE, REQUIRED, Money, in_unit
from app.reports.values import Cell, Figure, count, number, percent, rate
from app.reports.words import heads, say
from core.capital import BalanceSheet, Rulebook, SolvencyResult
from core.capital.money import EXACT, ZERO
from core.capital.rulebook import CLAIMS, PREMIUM, SURPLUS
from core.capital.rules import Correlations, ExposureRow, Item, LineRow, Risk
from core.capital.sheet import input_amounts, with_totals
from core.capital.solvency import RiskWorkings, RowWorkings
from core.common import Text
from core.common.messages import text

Row = Sequence[Cell]
_MEASURES = {"premium": PREMIUM, "claims": CLAIMS}


def _span(names: Sequence[str]) -> str:
    """Cells that stand one below another, as a range."""
    return ":".join(f"{{{name}}}" for name in dict.fromkeys((names[0], names[-1])))


def _sum(names: Sequence[str]) -> str:
    return f"SUM({_span(names)})" if names else "0"


def risk_name(risk: Risk) -> Text:
    return say("in_brackets", name=risk.label, inner=risk.symbol) if risk.symbol else risk.label


def _numbered(place: int, title: Text, article: Text | None) -> Text:
    named = say("with_article", name=title, article=article) if article else title
    return say("table", place=count(place), title=named)


class Workings:
    def __init__(self, result: SolvencyResult, sheet: BalanceSheet, rulebook: Rulebook) -> None:
        self.result, self.rulebook = result, rulebook
        self.money = Money(result.required_capital)
        self._amount, self._charge = (
            in_unit(say(key), result.unit) for key in ("amount", "charge")
        )
        with localcontext(EXACT):
            self.amounts = with_totals(input_amounts(sheet, rulebook), rulebook)

    def _stated(self, path: str) -> Figure:
        return self.money(self.amounts[path]).live(path)

    def _items(self, section: str, items: Sequence[Item]) -> tuple[list[Row], str]:
        """Their rows, and the formula of their sum."""
        paths = [f"{section}.{item.code}" for item in items]
        return [(self.rulebook.labels[path], self._stated(path)) for path in paths], _sum(paths)

    def available_capital(self) -> Table:
        book, capital, money = self.rulebook, self.result.capital, self.money
        assets, all_assets = self._items("assets", [a for a in book.assets if a.admissible])
        excluded, _ = self._items("assets", [a for a in book.assets if not a.admissible])
        liabilities, all_liabilities = self._items("liabilities", book.liabilities)
        available = money(self.result.available_capital).live(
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
            (say("plus", name=book.labels[SURPLUS]), self._stated(SURPLUS)),
            Strong((AVAILABLE, available)),
            *([(say("not_admissible"),), *excluded] if excluded else []),
        ]
        return Table(
            _numbered(1, AVAILABLE, book.capital_article), [say("item"), self._amount], rows
        )

    def risks(self) -> Iterator[Table]:
        pairs = zip(self.rulebook.risks, self.result.risks, strict=True)
        for place, (risk, found) in enumerate(pairs, 2):
            yield self._risk(place, risk, found)
            for row in found.rows:
                if row.parts:
                    yield self._parts(row)
            if risk.correlations:
                charges = {row.code: (row.label, row.charge) for row in found.rows}
                yield self._cross_terms(risk.correlations, "row", f"cross.{risk.code}", charges)

    def _risk(self, place: int, risk: Risk, found: RiskWorkings) -> Table:
        has_lines = any(isinstance(row, LineRow) for row in risk.rows)
        rows: list[Row] = []
        for rule, row in zip(risk.rows, found.rows, strict=True):
            if isinstance(rule, LineRow):
                rows.append(self._line(rule, row))
            else:
                label, basis, exposure, factor, charge = self._exposure(rule, row)
                wide = (label, exposure, factor, *[None] * 4, charge)
                rows.append(wide if has_lines else (label, basis, exposure, factor, charge))
        if has_lines:
            columns = [
                say("item"),
                *(text(f"capital_label-{PREMIUM}"), say("factor"), say("on_premium")),
                *(text(f"capital_label-{CLAIMS}"), say("factor"), say("on_claims")),
                self._charge,
            ]
        else:
            columns = [*heads("item", "measured_on", "exposure", "factor"), self._charge]

        charges = [f"row.{row.code}" for row in risk.rows]
        if risk.combine == "sum":
            formula, how = _sum(charges), say("combined_by_sum")
        elif risk.correlations and risk.correlations.pairs:
            formula = f"SQRT(MAX(SUMSQ({_span(charges)})+{{cross.{risk.code}}},0))"
            how = say("combined_with_correlations")
        else:
            formula, how = f"SQRT(SUMSQ({_span(charges)}))", say("combined_by_root")
        total = self.money(found.charge).live(f"risk.{risk.code}", formula)
        rows.append(Strong((risk_name(risk), *[""] * (len(columns) - 2), total)))
        note = say("sentences", first=say("larger_of_two"), second=how) if has_lines else how
        title = _numbered(place, risk_name(risk), risk.article)
        return Table(title, columns, rows, note if len(charges) > 1 or has_lines else None)

    def _line(self, rule: LineRow, row: RowWorkings) -> Row:
        terms = {term.basis: term for term in (row, row.alternative) if term}
        lines = [
            line.code for line in self.rulebook.lines if rule.line in (line.code, line.charged_as)
        ]
        cells: list[Cell] = [row.label]
        for basis in ("premium", "claims"):
            term, name = terms[basis], f"{basis}.{row.code}"
            business = "+".join(f"{{lines.{line}.{_MEASURES[basis]}}}" for line in lines)
            cells += [
                self.money(term.exposure).live(f"exposure.{name}", business),
                _factor(term.factor).live(f"factor.{name}"),
                self.money(term.charge).live(name, f"MAX({{exposure.{name}}},0)*{{factor.{name}}}"),
            ]
        larger = f"MAX({{premium.{row.code}}},{{claims.{row.code}}})"
        return [*cells, self.money(row.charge).live(f"row.{row.code}", larger)]

    def _exposure(self, rule: ExposureRow, row: RowWorkings) -> tuple[Cell, Cell, Cell, Cell, Cell]:
        code, measured, basis = (
            row.code,
            f"{{{rule.exposure}}}",
            self.rulebook.labels[rule.exposure],
        )
        if band := rule.band:
            base, of = f"MAX({{{band.of}}},0)", self.rulebook.labels[band.of]
            if band.up_to is None:
                basis = say("band_above", name=basis, low=rate(band.above), of=of)
            else:
                measured = f"MIN({measured},{band.up_to:f}*{base})"
                basis = say("band", name=basis, low=rate(band.above), high=rate(band.up_to), of=of)
            measured += f"-{band.above:f}*{base}" if band.above else ""
        exposure, factor = f"{{exposure.{code}}}", _factor(row.factor).live(f"factor.{code}")
        charge = f"{exposure}*{{factor.{code}}}"
        if row.parts:
            charge = _sum([f"part.{part.basis}" for part in row.parts])
            factor = factor.live(formula=f"IF({exposure}=0,0,{{row.{code}}}/{exposure})")
        return (
            row.label,
            basis,
            self.money(row.exposure).live(f"exposure.{code}", f"MAX({measured},0)"),
            factor,
            self.money(row.charge).live(f"row.{code}", charge),
        )

    def _parts(self, row: RowWorkings) -> Table:
        """Equities, by the reserves that they back. The last part is the free rest."""
        backed = _sum([f"backed.{part.basis}" for part in row.parts[:-1]])
        rows = [
            (
                say(f"backing_{part.basis}"),
                self.money(part.exposure).live(
                    f"backed.{part.basis}",
                    f"{{exposure.{row.code}}}-{backed}" if part.basis == "free" else None,
                ),
                _factor(part.factor).live(f"part_factor.{part.basis}"),
                self.money(part.charge).live(
                    f"part.{part.basis}", f"{{backed.{part.basis}}}*{{part_factor.{part.basis}}}"
                ),
            )
            for part in row.parts
        ]
        columns = heads("item", "exposure", "factor", "charge")
        return Table(say("equities_by_backing"), columns, rows, say("parts_added"))

    def _cross_terms(
        self,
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
            cross = self.money(term).live(pair, formula)
            rows.append((charges[second][0], charges[first][0], rho, cross))
        if rows:
            rows.append(Strong((say("total"), "", "", self.money(total).live(name, _sum(names)))))
        columns = heads("between", "and", "correlation", "cross_term")
        return Table(say("correlations"), columns, rows, say("cross_terms_note"))

    def required_capital(self) -> Iterator[Table]:
        book, result, money = self.rulebook, self.result, self.money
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
                    say("outside_root", name=risk_name(risk))
                    if risk.outside_root
                    else risk_name(risk),
                    money(found.charge).live(f"charge.{risk.code}", own),
                    money(found.contribution).live(f"contribution.{risk.code}", part),
                    percent(found.share, 1).live(
                        None, f"{{contribution.{risk.code}}}/{{required}}"
                    ),
                )
            )
        all_charges = _sum([f"charge.{risk.code}" for risk in book.risks])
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
            [say("risk"), self._charge, *heads("contribution", "share")],
            rows,
            note,
        )
        if book.correlations:
            charges = {risk.code: (risk.label, risk.charge) for risk in result.risks}
            yield self._cross_terms(book.correlations, "risk", "cross", charges)

    def inputs(self) -> Iterator[Table]:
        """The amounts that the charges start from, other than assets and liabilities."""
        book, measures = self.rulebook, (PREMIUM, CLAIMS)
        labels = {line.code: line.label for line in book.lines}
        rows: list[Row] = [
            (
                say("added_into", name=line.label, into=labels[line.charged_as])
                if line.charged_as
                else line.label,
                *(self._stated(f"lines.{line.code}.{measure}") for measure in measures),
            )
            for line in book.lines
        ]
        totals = [
            self.money(self.amounts[f"lines.*.{measure}"]).live(
                f"lines.*.{measure}", _sum([f"lines.{line}.{measure}" for line in labels])
            )
            for measure in measures
        ]
        columns = [say("item"), *(text(f"capital_label-{measure}") for measure in measures)]
        yield Table(text("capital_label-lines"), columns, [*rows, Strong((say("total"), *totals))])
        exposures, _ = self._items("exposures", book.exposures)
        yield Table(text("capital_label-exposures"), [say("item"), self._amount], exposures)
        yield Table(say("derived_amounts"), [say("item"), self._amount], list(self._totals()))

    def _totals(self) -> Iterator[Row]:
        for rule in self.rulebook.totals:
            path, names = f"totals.{rule.code}", []
            yield (rule.label,)
            for sign, parts in (("", rule.add), ("-", rule.subtract)):
                for part in parts:
                    names.append(f"{path}.{len(names)}")
                    label, value = self.rulebook.labels[part], self.amounts[part]
                    figure = self.money(value.copy_negate() if sign else value)
                    label = say("less", name=label) if sign else label
                    yield (label, figure.live(names[-1], f"{sign}{{{part}}}"))
            yield Strong((say("total"), self.money(self.amounts[path]).live(path, _sum(names))))


def _factor(value: float) -> Figure:
    """With at least the one place that the regulation prints."""
    stated = rate(value)
    return stated if stated.places else percent(value, 1)
