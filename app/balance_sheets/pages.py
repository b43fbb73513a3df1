"""What a web page says above its tables: their unit and period, and which statement each is."""

import re
from collections.abc import Sequence
from dataclasses import replace

from app.balance_sheets.cells import is_figure
from app.balance_sheets.settings import setting_in
from app.balance_sheets.titles import title_in
from app.balance_sheets.words import names_other_statement, only_states_a_unit, titles_a_unit
from app.files import Row, Table
from app.files.decoding import decode
from app.files.markup import visible_text

_EDGE = re.compile(r"<(/?)table\b[^<>]{0,2000}>", re.I)
_INLINE = re.compile(r"</?(?:span|b|i|u|em|strong|font|a)\b[^<>]{0,2000}>", re.I)
_TAG = re.compile(r"<[^<>]*>")
_NEAR = 5_000


def with_titles(tables: Sequence[Table], content: bytes) -> list[Table]:
    """The tables, each led by the titles that stand over it in the page, as rows 0."""
    if tables[0].format != "html":
        return list(tables)
    page, _ = decode(content, tables[0].encoding)
    titles: dict[str | None, list[str]] = {}
    end = 0
    for edge in _EDGE.finditer(page):
        if not edge[1]:
            if len(titles) > 10 * len(tables):  # the rest hold nothing
                break
            caption = page[edge.end() : edge.end() + _NEAR].lower().partition("<tr")[0]
            above = page[max(end, edge.start() - _NEAR) : edge.start()]
            titles[f"table {len(titles) + 1}"] = _titles(above + caption)
        end = edge.end()
    led = ((table, [Row(0, (line,)) for line in titles.get(table.sheet, ())]) for table in tables)
    return [replace(table, rows=(*rows, *table.rows)) for table, rows in led]


def _titles(markup: str) -> list[str]:
    pieces = _TAG.split(_INLINE.sub("", markup))
    lines = [line[:300] for line in map(visible_text, pieces) if line]
    # A menu may name every statement, so only the last lines can be the table's own title.
    own = [line for line in lines[-3:] if _is_title(line)]
    return [*(line for line in lines[-10:-3] if only_states_a_unit(line)), *own]


def _is_title(line: str) -> bool:
    title = title_in(line)
    # A page's own date or time is that of its making, and is neither a setting nor an amount.
    is_stamp = is_figure(line) or setting_in(Row(0, (line,)))
    of_period = title and (title.period or title.months or not is_stamp)
    return bool(of_period) or names_other_statement(line) or titles_a_unit(line)
