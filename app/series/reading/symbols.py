"""Files that list several instruments, one below another."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from itertools import pairwise

from app.files import cell_text, excerpt, label_key
from app.series.reading.columns import MOST_LISTED
from app.series.reading.layout import Column, Layout, is_figure
from app.series.reading.rows import Entry, Ledger
from core.common import InputError
from core.common.messages import notice

Groups = dict[str, list[Entry]]


def _groups(entries: Sequence[Entry], column: Column) -> Groups:
    """Entries by their label in this column. A blank continues the label above it."""
    names: dict[str, str] = {}
    spellings: dict[str, str] = {}
    groups: Groups = defaultdict(list)
    written = ""
    for entry in entries:
        written = cell_text(entry.row.cell(column.index)) or written
        if written not in spellings:
            spellings[written] = names.setdefault(label_key(written), excerpt(written))
        groups[spellings[written]].append(entry)
    return groups


def _tells_apart(groups: Groups) -> bool:
    """Whether the labels account for the repeated dates. Times of day do not count."""
    distinct = sum(len({entry.day for entry in group}) for group in groups.values())
    whole = distinct == sum(map(len, groups.values())) >= 2 * len(groups)
    return whole and not any(":" in name for name in groups)


def _succeed_each_other(groups: Groups) -> bool:
    days: list[list[date]] = [[day for _, day in group if day] for group in groups.values()]
    spans = sorted((min(span), max(span)) for span in days if span)
    return len(spans) == len(groups) <= 3 and all(a[1] < b[0] for a, b in pairwise(spans))


def one_symbol(
    entries: list[Entry], layout: Layout, wanted: str | None, ledger: Ledger
) -> tuple[list[Entry], str | None, list[str]]:
    """One instrument's entries, its symbol, and the file's other symbols."""
    filled = [column for column in layout.columns if column.sample]
    named = [c for c in filled if c.meaning.says("symbol") and c.meaning.plain]
    named.sort(key=lambda column: column.numeric)
    unnamed = [c for c in filled if c not in named and not is_figure(c.sample[0])][:5]
    groupings = [_groups(entries, column) for column in named[:5]]
    days = [entry.day for entry in entries if entry.day]
    if wanted is not None:
        groupings += [_groups(entries, column) for column in unnamed]
        for groups in groupings:
            for name, group in groups.items():
                if label_key(name) == label_key(wanted):
                    return group, name, [other for other in groups if other != name]
        choices = list(groupings[0])[:MOST_LISTED] if groupings else ["-"]
        raise InputError("unknown_symbol", "symbol", given=excerpt(wanted), choices=choices)
    if len(set(days)) < len(days):
        groupings += filter(_tells_apart, (_groups(entries, column) for column in unnamed))
    several = next((groups for groups in groupings if len(groups) > 1), None)
    if several is None:
        return entries, next(iter(groupings[0]), None) or None if groupings else None, []
    choices = list(several)[:MOST_LISTED]
    if not _succeed_each_other(several):
        raise InputError("several_symbols", "symbol", n=len(several), choices=choices)
    # A company that changes its name or its market gets a new symbol or code.
    ledger.warnings.append(notice("symbols_joined", "symbol", choices=choices))
    return entries, None, []
