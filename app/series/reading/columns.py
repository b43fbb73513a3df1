"""Columns by name, and the one that holds the values."""

from collections.abc import Collection, Sequence
from enum import IntEnum, auto

from app.files import excerpt, is_missing, label_key, parse_float
from app.series.reading.layout import Column, Layout
from app.series.reading.vocabulary import Meaning
from core.common import InputError

PRICE_SENSES = ("official", "close", "last", "price")
TIME_SENSES = ("date", "period", "year", "quarter", "month", "day")
_BESIDE_THE_PRICE = ("reference", "first", "open", "range", "volume", "auxiliary", "placeholder")
MOST_LISTED = 30


def listed(columns: Sequence[Column]) -> list[str]:
    """Names that select these columns: a position stands in for a name that several share."""
    names = [column.name for column in columns]
    return [
        name if names.count(name) == 1 else f"{column.index + 1} ({name})"
        for name, column in zip(names[:MOST_LISTED], columns, strict=False)
    ]


def _matching(layout: Layout, wanted: str, field: str) -> list[Column]:
    key, columns = label_key(wanted), layout.columns
    for found in (
        [c for c in columns if wanted in (c.heading, c.heading and c.name)],
        [c for c in columns if key and label_key(c.heading) == key],
        [c for c in columns if str(c.index + 1) == key and not wanted.startswith("-")],
        [c for c in columns if key and key in map(label_key, c.parts)],
    ):
        if found:
            return found
    choices = listed([column for column in columns if column.sample])
    raise InputError("unknown_column", field, given=excerpt(wanted), choices=choices)


def named_column(layout: Layout, wanted: str, field: str) -> Column:
    first, *others = found = _matching(layout, wanted, field)
    if others:
        raise InputError("ambiguous_column", field, choices=listed(found))
    return first


def _counts_rows(column: Column, layout: Layout) -> bool:
    ends = (layout.body[:3], layout.body[:-4:-1])
    counts = ([parse_float(row.cell(column.index)) for row in rows] for rows in ends)
    unnamed = not column.heading or (column.index == 0 and not column.meaning.senses)
    return unnamed and any(count in ([0, 1, 2], [1, 2, 3]) for count in counts)


class _Rank(IntEnum):
    """Columns in the order they are preferred."""

    ADJUSTED_OFFICIAL_CLOSE = auto()
    OFFICIAL_CLOSE = auto()
    ADJUSTED_CLOSE = auto()
    CLOSE = auto()
    ADJUSTED_PRICE = auto()
    PRICE = auto()
    LAST_TRADE = auto()
    VALUE = auto()
    RETURN = auto()
    UNKNOWN = auto()
    PERCENT_CHANGE = auto()


def _rank(meaning: Meaning, in_table: frozenset[str]) -> _Rank | None:
    """The column's rank; None if it only accompanies a price, as the volume does."""
    says = meaning.says
    if says("return"):
        return _Rank.RETURN
    if says("percent") and (says("change", *PRICE_SENSES) or meaning.senses == {"percent"}):
        return _Rank.PERCENT_CHANGE if meaning.plain or says("change") else _Rank.UNKNOWN
    # "Low" accompanies a price; "Low risk fund" is a series, unless closes stand beside it.
    beside = says(*_BESIDE_THE_PRICE) and (meaning.plain or in_table & {"official", "close"})
    timing = meaning.plain and says(*TIME_SENSES) and not says(*PRICE_SENSES, "value", "rate")
    if beside or timing or says("change", "volume"):
        return None
    if says(*_BESIDE_THE_PRICE, "date", "log"):
        return _Rank.UNKNOWN
    adjusted = says("adjusted")
    if says("official"):
        return _Rank.ADJUSTED_OFFICIAL_CLOSE if adjusted else _Rank.OFFICIAL_CLOSE
    if says("close"):
        return _Rank.ADJUSTED_CLOSE if adjusted else _Rank.CLOSE
    if says("last"):
        return _Rank.LAST_TRADE
    if says("price"):
        return _Rank.ADJUSTED_PRICE if adjusted else _Rank.PRICE
    if says("value"):  # Beside a volume, it is the value traded.
        return None if "volume" in in_table and meaning.plain else _Rank.VALUE
    return _Rank.UNKNOWN


def _contenders(ranks: dict[Column, _Rank]) -> list[Column]:
    """A plain "Price" is the file's own series, where "Gold price" is one among others."""
    plain = {column: rank for column, rank in ranks.items() if column.meaning.plain}
    named = [c for c, rank in ranks.items() if c not in plain and rank != _Rank.PERCENT_CHANGE]
    best = min(plain.values(), default=_Rank.PERCENT_CHANGE)
    leaders = [column for column in plain if plain[column] == best]
    priced = [ranks[column] for column in named if ranks[column] <= _Rank.LAST_TRADE]
    if best <= _Rank.LAST_TRADE or (best == _Rank.RETURN and not priced):
        return leaders
    if best in (_Rank.VALUE, _Rank.UNKNOWN):
        return leaders + named
    # The close and the adjusted close of one share are not rival series.
    if len({column.meaning.others for column in named}) == 1:
        named = [column for column in named if ranks[column] == min(ranks[c] for c in named)]
    return named or leaders or list(ranks)


def figure_columns(layout: Layout, dates: Collection[Column]) -> list[Column]:
    """The columns that could be a series."""
    return [
        column
        for column in layout.columns
        if column not in dates
        and (column.numeric or (column.sample and column.meaning.says("official", "close")))
        and not all(cell in ("True", "False") or is_missing(cell) for cell in column.sample)
    ]


def value_column(layout: Layout, dates: Collection[Column], wanted: str | None) -> Column:
    """The column asked for, or the one clear price: the official close before the last trade."""
    if wanted is None:
        candidates = figure_columns(layout, dates)
        if not candidates:
            candidates = [c for c in layout.columns if (c.sample or c.heading) and c not in dates]
            if len(candidates) != 1:
                raise InputError("no_series")
    elif len(candidates := _matching(layout, wanted, "column")) == 1:
        return candidates[0]
    in_table = frozenset(sense for column in layout.columns for sense in column.meaning.senses)
    ranks = {
        column: rank
        for column in candidates
        if (rank := _rank(column.meaning, in_table))
        and not (len(candidates) > 1 and _counts_rows(column, layout))
    }
    contenders = _contenders(ranks)
    if len(contenders) != 1:
        raise InputError("ambiguous_column", "column", choices=listed(candidates))
    return contenders[0]
