"""What a statement's titles and headings say, however it is typed. All figures are invented."""

import pytest

from tests.app.statements import saved
from tests.app.test_statements import account, amounts, read
from tests.core.capital.helpers import codes, refused

LINES = "Line,Premium,Claims\nFire,40,30"


def titled(title):
    return f"Item,Amount\nCash,5\n{title}\n{LINES}"


@pytest.mark.parametrize(
    "title",
    [
        "سال مالي منتهي به 1402/12/29",
        "در تاريخ ١٤٠٢/١٢/٢٩",
        "درتاریخ1402/12/29",
        "سال‌مالی 1402",
        "سالمالی1402",
        "سال  مـالی 1402",
        "سال مال? 1402",
        "ﺳﺎﻝ ﻣﺎﻟﯽ 1402",
        "دورهٔ منتهی‌به 1403 / 06 / 31",
        "منتهی به 31 شهریورماه سال 1403",
        "YEAR ENDED MARCH 19 2024",
    ],
)
def test_a_title_of_another_period_is_refused_however_it_is_typed(title):
    with refused("conflicting_setting", "reporting_date"):
        read(titled(title))


@pytest.mark.parametrize(
    "title", ["دوره9ماهه", "دورهٔ نُه‌ماهه", "9 ماه منتهي به 1403/12/30", "از1403/04/01تا1403/12/30"]
)
def test_months_are_read_however_they_are_typed(title):
    assert read(titled(title))[0].months == 9


def test_joined_words_keep_their_meaning():
    assert read("شرح,مبلغ,درصدتغییر\nCash,5,9")[1] == []
    assert sum(amounts("Cash,5\nOther receivables,7\nجمعداراییهای جاری,12").values()) == 12
    assert codes(account("Item,Amount\nCash,5\nوام,حدود ۳٬۰۰۰").warnings) == ["missing_amount"]
    with refused("unclear_line"):
        read("Cash,5\nرشته,حق بیمهصادره,خسارتپرداختی\nFire,40,30")


@pytest.mark.parametrize(
    "title",
    [
        "ارقام به میلیاردریال",
        "شرح,مبلغ (ميلياردريال)",
        "شرح,مبلغبهمیلیاردریال",
        "اطلاعات تکمیلیبهمیلیاردریال",
        "billionrials",
    ],
)
def test_a_unit_with_no_space_is_read(title):
    written = f"{title}\nCash,5"
    assert read(written.encode(), reporting_date="1403-12-30")[0].unit == "billion_rial"
    with refused("conflicting_setting", "unit"):
        read(written)


def test_a_scale_with_no_currency_must_agree_with_the_unit():
    assert amounts("ارقام به میلیون\nشماره سریال\nCash,5") == {"assets.cash": 5}
    for title in ("ارقام به میلیارد", "Amounts in thousands"):
        with refused("conflicting_setting", "unit"):
            read(f"{title}\nCash,5")
