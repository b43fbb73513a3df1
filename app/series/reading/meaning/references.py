"""The Tehran exchange's reference prices: the previous official close, less what a share lost
to a dividend or a capital increase. A column counts only if its figures behave that way."""

from collections.abc import Sequence

import numpy as np

from app.files import parse_floats
from app.series.reading.ledger import Ledger
from app.series.reading.models import NONE
from app.series.reading.naming import named_column
from app.series.reading.series import Picked
from app.series.reading.table import Column, Layout
from app.series.reading.vocabulary import PRICE_SENSES
from core.common.messages import notice
from core.common.models import FloatArray

_PAR_VALUE = 1000
_MOST_COMPARED = 8
_FEWEST_AGREEING = 0.6
_EVENTS_ALWAYS_ALLOWED = 3


def _prices(column: Column, picked: Picked) -> FloatArray:
    prices = parse_floats(column.cells, picked.values.mark)[picked.values.entries]
    return np.where((prices > 1e-30) & (prices < 1e30), prices, np.nan)


def _previous(prices: FloatArray) -> FloatArray:
    return np.concatenate([[np.nan], prices[:-1]])


def _unchanged(references: FloatArray, closes: FloatArray) -> FloatArray:
    """The previous close on days when the reference price equals it, and NaN on other days.

    Adjusted files round one of the two and not the other, so that difference is allowed.
    """
    previous = _previous(closes)
    rounded = np.all(np.nan_to_num(references) % 1 == 0) & (previous % 1 != 0)
    agree = (references == previous) | (rounded & (np.abs(references - previous) < 1))
    return np.where(agree, previous, np.nan)


def _candidates(layout: Layout, values: Column, wanted: str | None) -> tuple[list[Column], bool]:
    """Columns that may hold reference prices, and whether their names say so."""
    if wanted is not None:
        asked = wanted.casefold() != NONE
        return [named_column(layout, wanted, "reference_column")] if asked else [], True
    if values.meaning.says("reference", "volume", "auxiliary", "placeholder"):
        return [], False
    numeric = [c for c in layout.columns if c.numeric and c is not values]
    named = [c for c in numeric if c.meaning.says("reference") and not c.meaning.says("change")]
    # In TSETMC's export the true open is <FIRST>, and <OPEN> is the reference price.
    if not named and any(column.meaning.says("first") for column in numeric):
        named = [column for column in numeric if column.meaning.says("open")]
    return named or [c for c in numeric if c.meaning.says("placeholder")], bool(named)


def _cleaned(references: FloatArray, closes: FloatArray) -> FloatArray:
    """The reference prices, without rounding and par values that would pass for events."""
    unchanged = _unchanged(references, closes)
    # On a share's first day in another market the exchange gives the par value, not a price.
    move, gap = np.abs(np.log(closes / references)), np.abs(np.log(closes / _previous(closes)))
    filler = (references == _PAR_VALUE) & (move > 0.4) & (gap < move / 2)
    return np.where(filler, np.nan, np.where(np.isnan(unchanged), references, unchanged))


def _closes(
    layout: Layout, picked: Picked, candidates: Sequence[Column]
) -> dict[Column, FloatArray]:
    """The prices that a reference price may follow: the series' own, or an official close."""
    values = picked.column
    official = [c for c in layout.columns if c.numeric and c.meaning.says("official", "close")]
    others = [c for c in official if c is not values and c not in candidates]
    closes = {values: picked.values.numbers}
    if values.meaning.says(*PRICE_SENSES, "first", "open", "range"):
        closes |= {column: _prices(column, picked) for column in others[:_MOST_COMPARED]}
    return closes


def reference_prices(
    layout: Layout, picked: Picked, wanted: str | None, ledger: Ledger
) -> tuple[FloatArray, Column] | tuple[None, None]:
    """Each day's reference price, and the column it came from, if the table has them."""
    values, prices = picked.column, picked.values.numbers
    candidates, named = _candidates(layout, values, wanted)
    if not candidates:
        return None, None
    closes = _closes(layout, picked, candidates)
    references = {column: _prices(column, picked) for column in candidates[:_MOST_COMPARED]}
    agreeing = {
        (source, basis): np.count_nonzero(~np.isnan(_unchanged(references[source], closes[basis])))
        for source in references
        for basis in closes
    }
    source, basis = max(agreeing, key=agreeing.__getitem__)
    given = np.count_nonzero(~np.isnan(references[source][1:]))
    events = given - agreeing[source, basis]
    believable = agreeing[source, basis] >= _FEWEST_AGREEING * given > 0
    if not believable and not (named and events <= _EVENTS_ALWAYS_ALLOWED):
        if named:
            key = "doubtful_reference-used" if wanted else "doubtful_reference"
            ledger.warnings.append(notice(key, "reference_column", column=source.name))
        if not wanted:
            return None, None
        basis = values
    cleaned = _cleaned(references[source], closes[basis])
    if basis is values:
        return cleaned, source
    if values.meaning.says("adjusted"):
        return None, None
    # The last trade loses the same share of its price as the official close does.
    return _previous(prices) * (cleaned / _previous(closes[basis])), source
