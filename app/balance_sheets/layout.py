"""A statement's headers, and what each of its columns holds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from app.balance_sheets.cells import YEAR_OR_DATE, words_in
from app.balance_sheets.mapping import Mapper
from app.balance_sheets.panels import Panel
from app.balance_sheets.periods import Period, months_in, period_in, without_period
from app.balance_sheets.titles import Title, title_in
from app.balance_sheets.vocabulary import MEASURES, Vocabulary
from app.balance_sheets.words import (
    column_role,
    heads_derived_column,
    heads_other_measure,
    is_bare_title,
    is_of_group,
    name_key,
)
from app.files import Cell, Row, cell_text, is_missing, is_number, label_key, parse_float
from core.common.writing import fold

AMOUNT_ROLES = ("amount", *MEASURES)
POSITION = re.compile(r"[1-9][0-9]?")
_LOOK_AHEAD = 12


class Heading(NamedTuple):
    words: str
    role: str | None = None
    period: Period | None = None

    def below(self, upper: "Heading") -> "Heading":
        """This heading, completed by the one that stands over it."""
        role = self.role or upper.role
        if self.role == "amount" and upper.role in (*MEASURES, "derived"):
            role = upper.role
        if role in MEASURES and heads_other_measure(f"{upper.words} {self.words}"):
            role = None
        return Heading(f"{upper.words} {self.words}", role, self.period or upper.period)

    def answers_to(self, name: str) -> bool:
        """Whether the name has this dated heading's date, or some of its words, or both."""
        period, words = period_in(name), label_key(without_period(name))
        if not (self.period and (period or words)) or (period and not period.fits(self.period)):
            return False
        return words in label_key(without_period(self.words))


def _heading(cell: Cell) -> Heading:
    words, period = cell_text(cell), period_in(cell)
    bare = without_period(words) if period else words
    role = column_role(bare) or ("derived" if heads_derived_column(bare) else None)
    return Heading(words, role, period)


@dataclass
class Header:
    """One or more rows of headings, one above another."""

    rows: list[Row]
    headings: dict[int, Heading]
    roles: dict[int, str] = field(default_factory=dict)
    """What each column holds, once the date is known. Another period's is `other_period`."""
    captions: set[int] = field(default_factory=set)
    """The columns in which the rows below have known captions."""
    figures: set[int] = field(default_factory=set)
    """The columns in which those rows have figures."""

    def column(self, role: str) -> int | None:
        columns = [column for column, each in self.roles.items() if each == role]
        return columns[0] if len(columns) == 1 else None

    def add_row(self, row: Row, headings: dict[int, Heading]) -> None:
        """Add a lower row of headings. A merged one above covers the empty columns after it."""
        over = dict(self.headings)
        for column, heading in headings.items():
            upper = over.get(max((c for c in over if c <= column), default=-1))
            if upper and heading.role not in ("label", "code") and upper.role != "code":
                heading = heading.below(
                    upper._replace(role=None) if upper.role == "label" else upper
                )
            self.headings[column] = heading
        self.rows.append(row)

    def dated_columns(self) -> dict[int, Period]:
        """The columns of amounts that are told apart by their dates."""
        headings = {c: h for c, h in self.headings.items() if c not in self.captions}
        # Beside a column that is plainly headed as the amounts, a date alone claims nothing.
        plain = any(h.role == "amount" and not h.period for h in headings.values())
        roles = AMOUNT_ROLES if plain else (None, *AMOUNT_ROLES)
        return {c: h.period for c, h in headings.items() if h.period and h.role in roles}

    def is_all_explained(self) -> bool:
        """Whether each column of figures has a date or a role, so that none may be a later one."""
        headings = (self.headings.get(column) for column in self.figures)
        return all(each is None or each.role or each.period for each in headings)

    def periods_set_aside(self) -> list[Period]:
        """Those of the changes and budgets, one of which may be the period's own column."""
        return [h.period for h in self.headings.values() if h.period and h.role == "derived"]

    def settle(self, wanted: Period | None) -> None:
        """Give each column its role, now that the period to read is known."""
        roles = {column: each.role for column, each in self.headings.items() if each.role}
        dated = self.dated_columns()
        # A table of one measure names it over its captions: `Premium | 1403 | 1402`.
        measures = [roles.pop(c) for c in self.captions if dated and roles.get(c) in MEASURES]
        for column, period in dated.items():
            own = roles.get(column) or (*measures, "amount")[0]
            roles[column] = own if wanted is None or period.fits(wanted) else "other_period"
        others = {column for column, role in roles.items() if role == "other_period"}
        if self.figures & others and not any(roles.get(c) in AMOUNT_ROLES for c in self.figures):
            # The wanted period heads only empty columns, so the table does not have it.
            roles = {c: role for c, role in roles.items() if role not in AMOUNT_ROLES}
        self.roles = roles


class SheetLayout:
    """What can be told of a statement before any amount is read."""

    def __init__(self, panel: Panel, vocabulary: Vocabulary, mapper: Mapper, chosen: str) -> None:
        """`chosen` is the user's `column`: the amounts' heading, their position, or nothing."""
        self.panel, self._vocabulary = panel, vocabulary
        self.chosen_name = "" if POSITION.fullmatch(chosen) else chosen
        self.chosen_heading = label_key(self.chosen_name)
        self.headers: dict[int, Header] = {}
        """By the number of each of their rows."""
        self.named: set[int] = set()
        """The numbers of the rows that have a known caption."""
        self.titles: dict[int, list[Title]] = {}
        """By the number of a table's first named row, what stands over it and in its corner."""
        self._find_headers(mapper)
        items = [row for row in panel.rows if row.number in self.named]
        self.numbering = _numbering_column(items, panel.start)
        self.figure_columns = _figure_columns(items)

    def _find_headers(self, mapper: Mapper) -> None:
        """Go down the rows, and note the headers, the named rows and the titles."""
        above: Header | None = None  # The header that the row above belongs to.
        latest: Header | None = None
        titles: list[Title] = []  # Those since the last named row, down to the last header.
        texts: list[Title] = []  # Those since the last named row or header.
        headed = among_lines = False
        for index, row in enumerate(self.panel.rows):
            known = {
                column
                for column, cell in words_in(row).items()
                if name_key(cell) in self._vocabulary.labels or mapper.has(cell)
            }
            headings = self._headings(index, known) or self._qualifiers(index, above, known)
            if not known and label_key(cell_text(row.cell(0))) not in self._vocabulary.own_titles:
                texts += _titles(row, headings)
            if headings and above and not _starts_anew(above, headings):
                above.add_row(row, headings)
            else:
                above = Header([row], headings) if headings else None
            if above:
                self.headers[row.number] = latest = above
                titles, texts, headed = titles + texts, [], True
            elif known:
                is_line = self._is_line(row, known)
                # With no header, a table starts at the top, or where the lines do.
                starts = not headed and (not self.named or (is_line and not among_lines))
                titles += texts if starts else _inside_a_table(texts, at_top=headed)
                texts, headed, among_lines = [], False, is_line
                if titles:
                    self.titles[row.number], titles = titles, []
                self.named.add(row.number)
                if latest:
                    latest.captions |= known
                    latest.figures |= _figure_columns([row])

    def _is_line(self, row: Row, known: set[int]) -> bool:
        labels = (self._vocabulary.labels.get(name_key(cell_text(row.cell(c))), ()) for c in known)
        return any(label.section == "lines" for each in labels for label in each)

    def _headings(self, index: int, known: set[int]) -> dict[int, Heading]:
        """A row's headings by column, if it is a header; else nothing."""
        row = self.panel.rows[index]
        words = words_in(row)
        figures = (c for i, c in enumerate(row.cells) if c != "" and i not in words)
        numbers = [cell for cell in figures if not isinstance(cell, date)]
        if not all(YEAR_OR_DATE.fullmatch(fold(cell_text(cell))) for cell in numbers):
            return {}
        headings = {i: _heading(cell) for i, cell in enumerate(row.cells) if cell != ""}
        sections = {i for i, cell in words.items() if name_key(cell) in self._vocabulary.sections}
        names_an_item = bool(known - sections)
        if not names_an_item and self.chosen_heading:
            for i, each in headings.items():
                if label_key(each.words) == self.chosen_heading:
                    headings[i] = each._replace(role=each.role or "amount")
        # A caption may hold a word such as `change`, or a year, and still be a caption.
        roles = {each.role for each in headings.values()} - {None, "derived"}
        dated = {i: each.period for i, each in headings.items() if each.period}
        others = [i for i, h in headings.items() if not (h.role or h.period or i in sections)]
        # With no word of a header, dates head columns only where there are figures below them.
        below = _figure_columns(self.panel.rows[index + 1 : index + _LOOK_AHEAD]) if dated else ()
        over_figures = all(column in below for column in dated)
        if numbers:
            # Only years may head columns, and only in a row that could be nothing else.
            years = sorted({period.year for period in dated.values()})
            in_turn = over_figures and any(b - a == 1 for a, b in pairwise(years))
            opens = sections and not known and not self.named
            chosen = self.chosen_heading and "amount" in roles
            labelled = bool(roles & {"label", "code"} or chosen or in_turn or opens)
            is_header = labelled and not names_an_item and not others
        elif dated and not names_an_item:
            alone = not others and not roles and any(period.day for period in dated.values())
            plainly = len(dated) > 1 or (alone and min(dated) != self.panel.start)
            is_header = bool(roles - {"code"}) or (over_figures and plainly)
        else:
            # One such word beside an item is a part of its name, as in `fire, premium`.
            is_header = "amount" in roles or len(roles) > (1 if names_an_item else 0)
        return headings if is_header else {}

    def _qualifiers(self, index: int, above: Header | None, known: set[int]) -> dict[int, Heading]:
        """A row of words that tell columns apart, as `Written | Paid` and `Group | Parent` do."""
        row = self.panel.rows[index]
        words = words_in(row)
        if known or not words or _figure_columns([row]):
            return {}
        over = above.headings if above else {}
        measures = [column for column, each in over.items() if each.role in MEASURES]
        below = self.panel.rows[index + 1 : index + _LOOK_AHEAD]
        # A date that is merged over several columns leaves all but the first with no heading.
        parts_a_date = (
            any(each.period for each in over.values()) and not words.keys() <= over.keys()
        )
        whose = [is_of_group(cell) for cell in words.values()]
        names_group = True in whose or (False in whose and len(whose) > 1)
        under_measures = measures and min(words) >= min(measures)
        if under_measures or (
            (parts_a_date or names_group) and words.keys() <= _figure_columns(below)
        ):
            return {column: _heading(cell) for column, cell in words.items()}
        return {}

    def distinct_headers(self) -> list[Header]:
        return [header for n, header in self.headers.items() if header.rows[0].number == n]


def _figure_columns(rows: Sequence[Row]) -> set[int]:
    return {i for row in rows for i, cell in enumerate(row.cells) if is_number(cell)}


def _titles(row: Row, headings: dict[int, Heading]) -> list[Title]:
    """The row's words on the table's period: a title, or the heading of its captions."""
    if not headings:
        cells = [cell_text(cell) for cell in row.cells if cell != ""]
        if _figure_columns([row]) or (len(cells) > 1 and column_role(cells[0]) == "code"):
            return []  # an unknown item, or a note
        found = [title for cell in cells if (title := title_in(cell))]
        # A dash is an amount, so the text beside it is a caption.
        return _inside_a_table(found, at_top=False) if any(map(is_missing, cells)) else found
    first, *rest = (headings[column] for column in sorted(headings))
    undated = {each.role for each in rest if not each.period}
    # Beside undated measures, a dated first heading is over the captions.
    is_corner = first.role == "label" or not undated.isdisjoint(MEASURES)
    if is_corner and (first.period or months_in(first.words)):
        return [Title(first.words, first.period, months_in(first.words))]
    beside_amounts = "amount" in undated and not is_of_group(first.words)
    return [Title(first.words)] if (is_corner or beside_amounts) and title_in(first.words) else []


def _inside_a_table(texts: Sequence[Title], *, at_top: bool) -> list[Title]:
    """Those that cannot be captions or notes. Only above the first row may one give the months."""
    bare = [text for text in texts if is_bare_title(text.words, of_lines=at_top)]
    return bare if at_top else [text._replace(months=frozenset()) for text in bare]


def _starts_anew(above: Header, headings: dict[int, Heading]) -> bool:
    """Whether these headings are another table's, and the one above has no rows."""
    return all(
        any(each.role == "label" for each in row.values()) and len(row) > 1
        for row in (above.headings, headings)
    )


def _numbering_column(rows: Sequence[Row], start: int) -> int | None:
    """An outer column that counts the rows: 1, 2, 3..."""
    for column in (start, max((len(row.cells) for row in rows), default=1) - 1):
        numbers = [parse_float(row.cell(column)) or 0 for row in rows]
        steps = [after - before == 1 for before, after in pairwise(numbers)]
        if len(steps) >= 2 and sum(steps) >= 0.75 * len(steps):
            return column
    return None
