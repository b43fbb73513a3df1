"""The column that holds the values."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from enum import IntEnum, auto
from functools import cached_property

from app.files import cell_text, parse_float
from app.series.reading.naming import column_choice_error, matching_columns
from app.series.reading.table import Column, Layout
from app.series.reading.vocabulary import PRICE_SENSES, TIME_SENSES, Meaning, subject_of
from core.common import InputError

_BESIDE_THE_PRICE = ("reference", "first", "open", "range", "volume", "auxiliary", "placeholder")
_TRADES = frozenset(("traded", "trading", "shares", "معاملات", "معامله", "سهام"))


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


# For each sense, the rank of a column that is adjusted and of one that is not.
_RANKS = {
    "official": (_Rank.ADJUSTED_OFFICIAL_CLOSE, _Rank.OFFICIAL_CLOSE),
    "close": (_Rank.ADJUSTED_CLOSE, _Rank.CLOSE),
    "last": (_Rank.LAST_TRADE, _Rank.LAST_TRADE),
    "price": (_Rank.ADJUSTED_PRICE, _Rank.PRICE),
    "value": (_Rank.VALUE, _Rank.VALUE),
}


@dataclass(frozen=True)
class _Headings:
    """What a table's headings say together."""

    columns: Sequence[Column]

    @cached_property
    def share_market(self) -> bool:
        """Whether there is a close, or two columns such as an open and a high."""
        meanings = [column.meaning for column in self.columns if len(column.heading) > 2]
        plain = [
            m for m in meanings if m.plain and m.says(*PRICE_SENSES, "open", "range", "volume")
        ]
        closes = any(m.says("close") or (m.plain and m.says("official")) for m in meanings)
        return closes or len(plain) > 1 or {"pc", "pl", "py"} <= {c.heading for c in self.columns}

    @cached_property
    def traded(self) -> bool:
        """Whether there is a volume of trades."""
        return any(c.meaning.says("volume") and self.accompanies(c) for c in self.columns)

    @cached_property
    def _priced(self) -> set[tuple[str, ...]]:
        """The names of the things that have a price here."""
        meanings = (column.meaning for column in self.columns)
        return {m.others for m in meanings if m.says(*PRICE_SENSES) or not m.senses}

    @cached_property
    def _subjects(self) -> set[str]:
        levels = (c.meaning for c in self.columns if not c.meaning.says("change", "percent"))
        return {word for meaning in levels for word in meaning.others}

    def is_code(self, column: Column) -> bool:
        """Outside a share-market file, PL and NO are countries, not a last trade and a number."""
        whole = all(cell_text(cell).isdecimal() for cell in column.sample)
        counts = whole and column.meaning.says("auxiliary")
        return column.like_a_country_code and not (self.share_market or counts)

    def derived(self, column: Column) -> bool:
        """Whether a change is that of another column, and not a series of its own."""
        return self.share_market or subject_of(column.heading) <= self._subjects

    def accompanies(self, column: Column) -> bool:
        """Whether it only goes with a price, as "Low" does, but not "Low risk fund".

        Within a longer name, as in «حجم نقدینگی», such a word counts only beside prices.
        """
        meaning = column.meaning
        if meaning.says("change"):
            return self.derived(column)
        if meaning.says(*_BESIDE_THE_PRICE):
            of_trades = not _TRADES.isdisjoint(meaning.others) or meaning.others in self._priced
            own_volume = meaning.says("volume") and of_trades
            return meaning.plain or self.share_market or own_volume
        timing = meaning.says(*TIME_SENSES) and not meaning.says(*PRICE_SENSES, "value", "rate")
        # «سه ماهه» heads the quarters, or else the rate of a three-month deposit.
        term = meaning.senses == {"quarter"} and any(
            (parse_float(c) or 0) > 4 for c in column.sample
        )
        return meaning.plain and timing and not term


def _is_percent_change(meaning: Meaning) -> bool:
    priced = meaning.plain and meaning.says(*PRICE_SENSES)
    bare = meaning.plain and meaning.senses == {"percent"}
    return meaning.says("percent") and (meaning.says("change") or priced or bare)


def _rank(column: Column, headings: _Headings) -> _Rank | None:
    """The column's rank; None if it only accompanies a price, as the volume does."""
    meaning = column.meaning
    if meaning.says("return"):
        return _Rank.RETURN
    if _is_percent_change(meaning):
        return _Rank.PERCENT_CHANGE if headings.derived(column) else _Rank.UNKNOWN
    if headings.is_code(column) or (meaning.says("percent") and meaning.says(*PRICE_SENSES)):
        return _Rank.UNKNOWN
    if headings.accompanies(column):
        return None
    sense = next(filter(meaning.says, _RANKS), None)
    if sense is None or meaning.says(*_BESIDE_THE_PRICE, "change", "date", "log"):
        return _Rank.UNKNOWN
    if sense == "value" and meaning.plain and headings.traded:
        return None  # Beside a volume, it is the value traded.
    adjusted, unadjusted = _RANKS[sense]
    return adjusted if meaning.says("adjusted") else unadjusted


def _best(ranks: dict[Column, _Rank], columns: Sequence[Column]) -> list[Column]:
    best = min(map(ranks.__getitem__, columns), default=None)
    return [column for column in columns if ranks[column] == best]


def _contenders(ranks: dict[Column, _Rank]) -> list[Column]:
    """The columns that could be meant. "Price" is the file's own, and "Gold price" one of many."""
    leaders = _best(ranks, [column for column in ranks if column.meaning.plain])
    named = [c for c in ranks if not c.meaning.plain and ranks[c] != _Rank.PERCENT_CHANGE]
    best = ranks[leaders[0]] if leaders else _Rank.PERCENT_CHANGE
    priced = any(ranks[column] <= _Rank.LAST_TRADE for column in named)
    if best <= _Rank.LAST_TRADE or (best == _Rank.RETURN and not priced):
        return leaders
    if best in (_Rank.VALUE, _Rank.UNKNOWN):
        return leaders + named
    # The close and the adjusted close of one share are not rival series.
    if len({column.meaning.others for column in named}) == 1:
        named = _best(ranks, named)
    return named or leaders or list(ranks)


def _counts_rows(column: Column, layout: Layout) -> bool:
    """Whether it is an unnamed column that numbers the rows, from either end."""
    ends = (layout.body[:3], layout.body[:-4:-1])
    counts = ([parse_float(row.cell(column.index)) for row in rows] for rows in ends)
    unnamed = not column.heading or (column.index == 0 and not column.meaning.senses)
    return unnamed and any(count in ([0, 1, 2], [1, 2, 3]) for count in counts)


def _without_attributes(columns: list[Column]) -> list[Column]:
    """An office's export has one value on each row. A number that never changes describes it."""
    values = [c for c in columns if c.meaning.plain and c.meaning.senses == {"value"}]
    if len(values) != 1 or len(set(values[0].sample)) < 2:
        return columns
    return [c for c in columns if c.meaning.says("rate") or len(set(c.sample)) > 1]


def figure_columns(layout: Layout, dates: Collection[Column]) -> list[Column]:
    """The columns that could be a series."""
    return [
        column
        for column in layout.columns
        if column not in dates
        and (column.numeric or (column.sample and column.meaning.says("official", "close")))
        and not all(cell in ("True", "False") for cell in column.sample)
    ]


def _candidates(layout: Layout, dates: Collection[Column], wanted: str | None) -> list[Column]:
    if wanted is not None:
        return matching_columns(layout, wanted, "column")
    if found := figure_columns(layout, dates):
        return found
    found = [c for c in layout.columns if (c.sample or c.heading) and c not in dates]
    if len(found) != 1:
        raise InputError("no_series")
    return found


def value_column(layout: Layout, dates: Collection[Column], wanted: str | None) -> Column:
    """The column asked for, or the one clear price: the official close before the last trade."""
    candidates, headings = _candidates(layout, dates, wanted), _Headings(layout.columns)
    if len(candidates) == 1:
        return candidates[0]
    ranks = {
        column: rank
        for column in _without_attributes(candidates)
        if (rank := _rank(column, headings)) and not _counts_rows(column, layout)
    }
    contenders = _contenders(ranks)
    # Rows that share a country's code are all series, whatever their names may say.
    if len(contenders) != 1 or (wanted and layout.orientation == "across"):
        raise column_choice_error("ambiguous_column", "column", layout, candidates)
    return contenders[0]
