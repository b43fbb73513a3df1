"""Series that change their frequency, and those that only seem to."""

import numpy as np
import pytest

from core.common import InputError
from core.series import Selection, Series, describe, select, to_returns
from tests.core.series.helpers import codes, noise, prices_of

DAILY = prices_of(noise(2_000))


def rows(kept):
    return Series(DAILY.values[kept], dates=DAILY.dates[kept])


def joined(first, second, at=1_500):
    return rows(np.r_[0:at:first, at:2_001:second])


@pytest.mark.parametrize(
    ("series", "words"),
    [
        (joined(5, 1), "from weekly to daily on about 2020-12-19"),
        (joined(1, 5), "from daily to weekly on about 2020-12-19"),
        (joined(21, 1, 1_980), "from monthly to daily"),
        (joined(1, 21, 80), "from daily to monthly"),
        (joined(65, 21), "from quarterly to monthly"),
        (joined(260, 1, 1_300), "from annual to daily"),
        (rows(np.r_[0:500, 500:1_500:5, 1_500:2_001]), "from weekly to daily"),
    ],
)
def test_a_change_of_frequency_is_refused_by_name(series, words):
    with pytest.raises(InputError, match=words) as refusal:
        to_returns(series)
    assert (refusal.value.code, refusal.value.field) == ("mixed_frequencies", "dates")
    assert "mixed_frequencies" in codes(describe(series).warnings)


def test_the_remedies_that_the_refusal_gives_work():
    series = joined(5, 1)
    assert to_returns(series, Selection(start="2020-12-19")).periods_per_year == 261
    assert to_returns(series, Selection(resample={"to": "week"})).periods_per_year == 52
    assert len(select(series).values) == len(series.values)


@pytest.mark.parametrize("traded", [0.05, 0.15, 0.5])
def test_thin_trading_and_halts_are_no_change_of_frequency(traded):
    kept = np.random.default_rng(1).random(2_001) < traded
    kept[1_500:], kept[1_700:1_800] = True, False
    assert len(to_returns(rows(kept))) == kept.sum() - 1
