"""From a statement's rows to entries: what each caption names, and where its amounts are."""

import re
from collections.abc import Iterator, Sequence

from app.balance_sheets.cells import is_figure, words_in
from app.balance_sheets.columns import Columns
from app.balance_sheets.entries import Entry
from app.balance_sheets.layout import AMOUNT_ROLES, SheetLayout
from app.balance_sheets.mapping import Mapper, Target
from app.balance_sheets.periods import without_period
from app.balance_sheets.places import Place
from app.balance_sheets.titles import Title
from app.balance_sheets.vocabulary import ANY_TOTAL, EQUITY, IGNORE, MEASURES, Vocabulary
from app.balance_sheets.words import column_role, name_key, names_other_statement
from app.files import Row, Table, excerpt, is_missing
from core.capital.rules import SECTIONS, SIDES, unknown_name
from core.common import InputError

_FIGURE_LAST = re.compile(r"\W{0,5}\d[\d\W]{0,60}$")
_ROUGH_AMOUNT = re.compile(r"\D{1,15}\d[\d,.٬،٫/]{2,}\D{0,15}")


class RowReader:
    """Goes down one statement, following its headers and the titles of its sections."""

    def __init__(
        self,
        table: Table,
        layout: SheetLayout,
        position: int | None,
        vocabulary: Vocabulary,
        mapper: Mapper,
    ) -> None:
        self._table, self._layout, self._columns = table, layout, Columns(layout, position)
        self._vocabulary, self._mapper = vocabulary, mapper
        self._heading: str | None = None
        """The last section that a heading named."""
        self._section: str | None = None
        """The same, while no row has shown that the section is over."""
        self._just_headed = False
        self._block = object()
        self._titles: Sequence[Title] = ()
        self._in_other_statement = names_other_statement(table.sheet or "")

    def entries(self) -> Iterator[Entry]:
        for row in self._layout.panel.rows:
            words = words_in(row)
            self._titles = self._layout.titles.get(row.number, self._titles)
            if header := self._layout.headers.get(row.number):
                if row is header.rows[0]:
                    self._columns.follow(header)
                    self._block = object()
                    # A section's title may stand over its header, or under it.
                    self._section = self._section if self._just_headed else None
            else:
                self._just_headed = False
            self._follow_titles(row, words)
            if not header and (entry := self._entry(row, words)):
                yield entry

    def _follow_titles(self, row: Row, words: dict[int, str]) -> None:
        sections = (self._vocabulary.sections.get(name_key(cell)) for cell in words.values())
        if section := next(filter(None, sections), None):
            self._heading = self._section = section
            self._just_headed, self._in_other_statement = True, False
        elif not any(map(is_figure, row.cells)) and any(map(names_other_statement, words.values())):
            self._section, self._in_other_statement = None, True

    def _measures(self, words: dict[int, str]) -> dict[int, str]:
        """The cells that say `premium` or `claims`, unless that is the name of an item."""
        found = {c: role for c, cell in words.items() if (role := column_role(cell)) in MEASURES}
        known = self._vocabulary.labels
        named = {c: {each.section for each in known.get(name_key(words[c]), ())} for c in words}
        if any("lines" in sections for sections in named.values()):
            return found
        return {c: role for c, role in found.items() if named[c].isdisjoint(SECTIONS)}

    def _captions(self, words: dict[int, str], measures: dict[int, str]) -> dict[int, str]:
        """The cells that may name the row. In `assets, cash, 4200` the section does not."""
        found = {c: cell for c, cell in words.items() if c not in measures and _is_caption(cell)}
        sections = self._vocabulary.sections
        return {c: cell for c, cell in found.items() if name_key(cell) not in sections} or found

    def _entry(self, row: Row, words: dict[int, str]) -> Entry | None:
        measures = self._measures(words)
        captions = self._captions(words, measures)
        under_lines = self._columns.under_lines
        is_line = under_lines or measures
        entry = Entry(
            Place(self._table, row),
            caption=max(captions.values(), key=len, default=""),
            block=self._block,
            section="lines" if is_line else self._section,
            heading="lines" if is_line else self._heading,
            in_other_statement=self._in_other_statement and not under_lines,
        )
        try:
            names = self._name(entry, captions)
            if entry.path is None and not self._has_figure(row, captions):
                return self._remark(entry, captions)
            self._find_columns(entry, names or set(list(captions)[:1]), measures)
        except InputError as error:
            if error.code == "unclear_line" and entry.section in (*SIDES, EQUITY):
                entry.path = None  # `Other` among the assets is not the line of that name
            if error.code == "several_amounts" and entry.mapped and entry.section == "lines":
                error = InputError(
                    "several_amounts-mapped", "mapping", given=excerpt(entry.caption)
                )
            entry.refuse(error)
        if entry.path is None and self._is_in_banner(row):
            entry.ignore("banner")
        self._follow_section(entry)
        filled = any(row.cell(column) != "" for column in entry.columns.values())
        others = (cell for column, cell in enumerate(row.cells) if column not in words)
        if not filled and entry.outcome is None and entry.path is not None:
            if not any(map(is_figure, others)):
                return None
            warnings = entry.warnings
            entry.ignore("other_column")
            entry.warnings = warnings
        return entry

    def _remark(self, entry: Entry, captions: dict[int, str]) -> Entry | None:
        """A row with no known caption and no figure, unless it has `about 3000` for its amount."""
        roles = self._columns.latest.roles if self._columns.latest else {}
        cells = (cell for column, cell in captions.items() if roles.get(column) in AMOUNT_ROLES)
        given = next(filter(_ROUGH_AMOUNT.fullmatch, map(without_period, cells)), None)
        if not given:
            return None
        entry.caption = next(iter(captions.values()))
        entry.ignore("not_an_amount")
        entry.warn("missing_amount", "file", given=excerpt(given))
        return entry

    def _is_in_banner(self, row: Row) -> bool:
        """Whether it stands above a published statement, among the company's particulars."""
        first = next(iter(self._layout.headers.values()), None)
        if first is None or row.number > first.rows[0].number:
            return False
        return sum(bool(period.day) for period in first.dated_columns().values()) > 1

    def _name(self, entry: Entry, captions: dict[int, str]) -> set[int]:
        """Give the entry its path, and return the columns that name it."""
        keys = {column: name_key(caption) for column, caption in captions.items()}
        known = self._vocabulary.labels
        named = {c: {each.path for each in known[key]} for c, key in keys.items() if key in known}
        for column, caption in captions.items():
            if not (found := self._mapper.find(caption, entry.heading)):
                continue
            key, target = found
            if name_key(key) == keys[column] and self._is_for_another_row(entry, found, named):
                entry.warn("mapping_not_applied", "mapping", given=excerpt(caption))
            else:
                self._mapper.used[key] = target
                entry.caption, entry.mapped, entry.is_part = caption, target, True
                entry.path = self._first_path(target, caption)
                return {column}
        # Beside an item's own name, a word such as `Total` is a remark.
        own = [c for c in named if keys[c] not in self._vocabulary.loose]
        named = {column: named[column] for column in own} or named
        if named:
            entry.caption = max((captions[column] for column in named), key=len)
            entry.is_part = any(keys[column] in self._vocabulary.parts for column in named)
            entry.path = self._agreed(entry.place.row, named)
        return set(named)

    def _is_for_another_row(
        self, entry: Entry, found: tuple[str, Target], named: dict[int, set[str]]
    ) -> bool:
        """Whether an entry with no section meets a row that is plainly something else.

        `Other` may have been mapped as an asset, and is also a line of business.
        """
        key, target = found
        paths = {target} if isinstance(target, str) else set(target)
        own = set.intersection(*named.values()) if named else set()
        if not own or own & paths:
            return False
        if len(named) > 1 and self._mapper.is_saved(key):  # its code and its label agree
            return True
        has_two = self._columns.latest is None and sum(map(is_figure, entry.place.row.cells)) > 1
        as_line = entry.section == "lines" or (entry.section is None and has_two)
        is_line = as_line and all(path.startswith("lines.") for path in own)
        return is_line and not any(path.startswith("lines.") for path in paths)

    def _first_path(self, target: Target, caption: str) -> str:
        """Refuses a path that this rulebook lacks, as a saved mapping may be for another."""
        paths = [target] if isinstance(target, str) else list(target)
        for path in paths:
            if path not in self._vocabulary.targets:
                raise unknown_name(path, self._vocabulary.targets, f"mapping.{excerpt(caption)}")
        return paths[0]

    def _agreed(self, row: Row, named: dict[int, set[str]]) -> str:
        """The one path that all the row's names can mean. The heading above settles a tie."""
        agreed = set.intersection(*named.values())
        if not agreed:
            given = [excerpt(row.cell(column)) for column in list(named)[:5]]
            raise InputError("conflicting_row", "file", given=given)
        fitting = [p for p in agreed if len(agreed) == 1 or p.startswith(f"{self._heading}.")]
        if len(fitting) != 1:
            raise InputError("ambiguous_row", "file", paths=sorted(agreed))
        return fitting[0]

    def _has_figure(self, row: Row, captions: dict[int, str]) -> bool:
        """Whether a row with no known caption has an amount, in any period."""
        header, names = self._columns.latest, list(captions)[:1]
        held = self._columns.held(row, names, header)
        held += [c for c, role in header.roles.items() if role == "other_period"] if header else []
        # A row that was not split at its separator: `Cash 4200`.
        unsplit = (name_key(_FIGURE_LAST.sub("", cell[:300])) for cell in captions.values())
        return any(is_figure(row.cell(column)) for column in held) or any(
            key in self._vocabulary.labels for key in unsplit
        )

    def _find_columns(self, entry: Entry, names: set[int], measures: dict[int, str]) -> None:
        columns, path = self._columns, entry.path or ANY_TOTAL
        if path in (ANY_TOTAL, IGNORE) or isinstance(entry.mapped, dict):
            is_line = entry.section == "lines"
        else:
            is_line = path.startswith("lines.") and path.count(".") == 1
        of_line = is_line and len(measures) != 1
        if of_line:
            entry.columns = columns.of_line(entry, {*names, *measures})
        else:
            found = columns.of_item(entry, {*names, *measures})
            measure = next(iter(measures.values())) if is_line and measures else None
            entry.columns = {} if found is None else {measure or "amount": found}
        if header := columns.header(of_line=of_line):
            entry.headings = [h for c, h in header.headings.items() if c in entry.columns.values()]
        entry.titles = self._titles

    def _follow_section(self, entry: Entry) -> None:
        """A total, or an item of another section, shows that the heading no longer holds."""
        ends = entry.side == "sum" and entry.path != ANY_TOTAL
        moves = entry.side in (*SECTIONS, EQUITY) and entry.side != self._section
        if (ends and not self._just_headed) or (moves and entry.mapped is None):
            self._section = None


def _is_caption(written: str) -> bool:
    return not is_missing(written) and any(letter.isalpha() for letter in written[:300])
