"""The differences between two rulebooks, in words and not in paths."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from app.console.page_request import PageRequest
from app.console.pages.factor_runs import factor_choice
from app.console.pages.supervision.rulebooks.contents import factor, word
from app.console.words import say
from app.reports.blocks import Row, Table
from app.reports.money import level_mark
from app.reports.settings import in_full
from app.reports.values import Cell, Figure, count
from app.reports.words import joined
from app.reports.words import say as report_word
from app.supervision import rulebooks
from core.capital import Rulebook
from core.capital.revisions import RulebookValue
from core.capital.rules import SECTIONS
from core.common import Text
from core.common.messages import CATALOGUE, text

_DATES = ("effective_from", "effective_to", "parallel_from")
_PERCENTS = ("factor", "premium_factor", "claims_factor", "minimum_smr", "above", "up_to")
_CHOICES = ("type", "combine", "severity")


class Differences(NamedTuple):
    figures: Table
    rules: Table
    wording: Table
    """What differs only in words, so that no figure can."""


def tables(
    request: PageRequest, rulebook_id: str, base: str, insurers: Mapping[str, Cell]
) -> Differences:
    """What differs between the rulebook and its `base`."""
    service, caller = request.service, request.caller
    changes = rulebooks.compare(service, caller, rulebook_id, base).changes
    books = [rulebooks.get_rulebook(service, caller, id).rulebook for id in (base, rulebook_id)]
    labels = {path: label for book in books for path, label in _labels(book, insurers)}
    amounts = books[0].checked_labels | books[1].checked_labels
    other = "en" if request.language == "fa" else "fa"
    # Words that changed in both languages are shown in the reader's.
    translations = {c.path[:-2] + other for c in changes if c.path.endswith(f".{request.language}")}
    figures: list[Row] = []
    rules: list[Row] = []
    wording: list[Row] = []
    for change in changes:
        if change.path in translations or change.path.startswith("examples."):
            continue
        sides = [
            _value(change.path, value, book, amounts)
            for value, book in zip((change.before, change.after), books, strict=True)
        ]
        is_figure = any(isinstance(side, Figure | date) for side in sides)
        rows = wording if change.wording else figures if is_figure else rules
        rows.append((_place(change.path, labels), *sides))
    if any(change.path.startswith("examples.") for change in changes):
        wording.append((say("rules_examples_differ"), *(str(len(b.examples)) for b in books)))
    columns: Row = [report_word("item"), base, rulebook_id]
    return Differences(
        Table(say("rules_figures"), columns, figures),
        Table(say("rules_rules"), columns, rules),
        Table(None, columns, wording),
    )


def _labels(book: Rulebook, insurers: Mapping[str, Cell]) -> Iterator[tuple[str, Cell]]:
    """The name of each step of a path that is a code, by its section and the code."""
    for section in (*SECTIONS, "totals", "risks"):
        yield from ((f"{section}.{item.code}", item.label) for item in getattr(book, section))
    for section in ("parameters", "quantities"):
        yield from ((f"{section}.{k}", v.label) for k, v in getattr(book, section).items())
    for risk in book.risks:
        yield f"correlations.{risk.code}", risk.label
        yield from ((f"risks.{row.code}#row", row.label) for row in risk.rows)
    yield from ((f"levels.{each.level}", level_mark(each.level).words) for each in book.levels)
    yield from ((f"insurer_factors.{code}", name) for code, name in insurers.items())
    for section in ("insurer_factors", "calibrations"):
        yield from ((f"{section}.{name}", book.factor_label(name)) for name in book.factors)


def _place(path: str, labels: Mapping[str, Cell]) -> Text:
    """`risks.market.rows.equities.factor` becomes "Market risk › Equities › Factor"."""
    section, *steps = path.removesuffix(".en").removesuffix(".fa").split(".")
    names: list[Cell] = [] if section in ("risks", "levels") else [word(section)]
    in_rows = False
    for place, step in enumerate(steps):
        is_code = place == 0 or section in ("correlations", "insurer_factors")
        is_row = section == "risks" and in_rows and (steps[1] != "rows" or place == 2)
        in_rows = in_rows or step in ("rows", "correlations")
        key = f"{section}.{step}#row" if is_row else f"{section}.{step}"
        if (is_code or is_row) and key in labels:
            names.append(labels[key])
        elif step.isdecimal():
            names.append(count(int(step) + 1))
        elif step != "rows":
            names.append(word(step) if f"rulebook_field-{step}" in CATALOGUE else step)
    return joined(names, " › ")


def _value(path: str, value: RulebookValue, book: Rulebook, amounts: Mapping[str, Text]) -> Cell:
    """One side of a change, as a person would say it. `amounts` has the names of paths."""
    section, name = path.partition(".")[0], path.rpartition(".")[2]
    if value is None:
        return None
    if isinstance(value, bool):
        return report_word("yes" if value else "no")
    if not isinstance(value, str):
        is_factor = section == "parameters" and path.split(".")[1] in book.factors
        in_percent = name in _PERCENTS or is_factor or section == "insurer_factors"
        return (factor if in_percent else in_full)(Decimal(str(value)))
    if path in _DATES:
        return date.fromisoformat(value)
    if name in _CHOICES and f"rulebook_choice-{value}" in CATALOGUE:
        return text(f"rulebook_choice-{value}")
    if name == "unit":
        return text(f"sheet_label-{value}")
    if name == "select":
        return factor_choice(value)[1]
    if name in ("line", "charged_as"):
        return next((line.label for line in book.lines if line.code == value), value)
    prefix = "exposures." if path.endswith("_exposures") and "." not in path else ""
    paths = [prefix + each for each in value.split(", ")]
    if all(each in amounts for each in paths):
        return report_word("list", items=[amounts[each] for each in paths])
    return value
