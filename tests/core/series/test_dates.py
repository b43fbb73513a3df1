from datetime import date, datetime

import jdatetime
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.common import InputError
from core.series import parse_date, to_jalali
from core.series.dates import date_array, day_at, make_date, period_numbers, weekdays
from tests.core.series.helpers import days


@pytest.mark.parametrize(
    "written",
    [
        "1403-12-30",
        "۱۴۰۳/۱۲/۳۰",
        "\u200f1403.12.30 ",
        14031230,
        "20250320",
        datetime(2025, 3, 20, 9),
    ],
)
def test_spellings_of_a_leap_day(written):
    assert parse_date(written) == date(2025, 3, 20)


@pytest.mark.parametrize(
    "written",
    ["1402-12-30", "1402-07-31", "1402-13-01", "1402-01-00", "2023-02-29", "1700-01-01", "", None],
)
def test_what_is_not_a_date(written):
    with pytest.raises(InputError) as refusal:
        parse_date(written)
    assert refusal.value.code == "invalid_date"


def test_every_day_of_a_leap_cycle_agrees_with_jdatetime():
    dates = np.arange("1995-01-01", "2029-01-01", dtype="datetime64[D]")
    months = period_numbers(dates, "month")
    for day, month in zip(dates.tolist(), months, strict=True):
        expected = jdatetime.date.fromgregorian(date=day)
        assert to_jalali(day) == expected.isoformat()
        assert make_date(expected.year, expected.month, expected.day) == day
        assert divmod(month, 12) == (expected.year, expected.month - 1)


@given(st.dates(date(1800, 1, 1), date(2299, 12, 31)))
def test_any_accepted_day(day):
    dates = date_array([day])
    jalali = jdatetime.date.fromgregorian(date=day)
    assert to_jalali(day) == jalali.isoformat()
    assert day_at(dates, 0) == day
    assert weekdays(dates)[0] == day.weekday()
    assert period_numbers(dates, "quarter")[0] == 4 * jalali.year + (jalali.month - 1) // 3
    assert period_numbers(dates, "month", "gregorian")[0] == 12 * day.year + day.month - 1


def test_weeks_begin_on_saturday_or_monday():
    friday_to_monday = days("2024-01-05", "2024-01-06", "2024-01-07", "2024-01-08")
    assert np.diff(period_numbers(friday_to_monday, "week")).tolist() == [1, 0, 0]
    assert np.diff(period_numbers(friday_to_monday, "week", "gregorian")).tolist() == [0, 0, 1]


@pytest.mark.parametrize("written", ["30/12/1403", "۳۰ اسفند ۱۴۰۳", "3/20/2025", "20 March 2025"])
def test_other_spellings_are_read_unless_strict(written):
    assert parse_date(written, strict=False) == date(2025, 3, 20)
    with pytest.raises(InputError):
        parse_date(written)


@pytest.mark.parametrize("written", ["03/04/2025", "03/12/30", "1403-12", "اسفند ۱۴۰۳"])
def test_what_is_not_one_certain_day_is_never_read(written):
    with pytest.raises(InputError):
        parse_date(written, strict=False)
