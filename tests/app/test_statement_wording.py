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
        "The figures below are for the year ended 1402/12/29",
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
        read("Cash,5\nرشته,حق بیمه,خسارت\n,مبلغصادره,مبلغپرداختی\nFire,40,30")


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


@pytest.mark.parametrize(
    "title", [",سال 1402", "سال ۱۴۰۲", "FY 1402", "دوره 12 ماهه\nسال مالی 1402"]
)
def test_a_table_headed_with_last_year_is_refused(title):
    with refused("conflicting_setting", "reporting_date"):
        read(titled(title))


@pytest.mark.parametrize(
    "written",
    [
        *map(
            titled,
            [
                "عملکرد رشته‌ها در سال 1402",
                "عملکرد رشته‌ها 1402/12/29",
                "عملکرد رشته‌ها 1403/06/31",
                "مورخ 1402/12/29",
                "در 29 اسفند 1402",
                "1402/12/29",
                "Underwriting results 2022",
                "عملکرد 02/12/29",
                "عملکرد 14021229",
                "عملکرد سال قبل",
                "گزارش آیین‌نامه 69 مورخ 1402/12/29",
                "گزارش سال 1403\nعملکرد 1402",
                "گزارش 1403 - عملکرد رشته‌ها در سال 1402",
                "عملکرد 1402 در مقایسه با 1403",
                "عملکرد 1402 (تاریخ چاپ 1404/02/15)",
                "صورت‌های مصوب سال 1402",
                "گزارش آیین‌نامه 69 سال 1402",
                "بیمهٔ فرضی 1402",
                "ارقام این جدول مربوط به سال 1402 است",
                "از اول فروردین 1402 تا پایان اسفند 1402",
            ],
        ),
        "Cash,5\nرشته,سال قبل,\n,حق بیمه,خسارت\nFire,40,30\nLife,4,3",
        "Cash,5\nاطلاعات تکمیلی 1402\nEquities,7",
        "Cash,5\nعملکرد بیمهٔ فرضی در 1402\nfire premium,40",
        "Cash,5\nاطلاعات تکمیلی 1402,مبلغ\nEquities,7",
    ],
)
def test_a_recent_earlier_period_in_a_title_is_warned_of(written):
    assert read(written)[1] == ["other_period_named"]


def test_a_worksheets_name_and_a_pages_heading_are_titles():
    settings = {"unit": "rial", "reporting_date": "1403-12-30"}
    page = "<html><h3>وضعیت 1402</h3><p>Date: 1404/02/15</p><table><tr><td>Cash<td>5</table>"
    for content in (saved({"وضعیت 1402": [["Cash", 5]]}, "xlsx"), page.encode()):
        assert read(content, **settings)[1] == ["other_period_named"]


@pytest.mark.parametrize(
    "title",
    [
        ",سال 1403",
        "عملکرد رشته‌ها 2024",
        "سال مالی 1402-1403",
        "سال مالی 1403-1402",
        "عملکرد در مقایسه با سال قبل",
        "عملکرد از 1403/01/01 لغایت 1403/12/30",
        "تاریخ چاپ: 1404/02/15",
        "سال مالی 1403 (تاریخ چاپ 1404/02/15)",
        "این صورت‌ها در تاريخ 1404/04/15 به تصویب هیئت مدیره رسید",
        "Printed 2025-05-05",
        "طبق آیین‌نامه 69 مصوب 1390/11/26",
        "بخشنامه شماره 12 مورخ 1402/05/01",
        "Regulation 69 (2012)",
        "بیمهٔ فرضی، تأسیس 1382",
        "عملکرد 1403 در مقایسه با سال 1402",
        "در مقایسه با سال مالی منتهی به 1402/12/29",
        "Compared with 1402",
        "Note,restated from 1402",
        "توضیح: سرمایه در 1401 افزایش یافت",
        "عملکرد 1404",
        "حسابرسی شده در تاریخ 1404/03/20",
        "Auditor's report dated 12 June 2025",
        "Prior year figures are restated",
        "ارقام سال 1402 تجدید ارائه شده است",
        "اقلام مقایسه‌ای سال مالی 1402 تجدید ارائه شده است",
        "افزایش سرمایه در تاریخ 1403/08/10 ثبت شد",
        "شماره نامه 12 مورخ 1403/11/10",
        "پروانه فعالیت مورخ 1382/05/10",
        "خیابان فرضی، پلاک 1402",
        "Prepared under IFRS 17 (2023)",
        "از اول دی 1402 تا پایان اسفند 1403",
        "ابتدای دوره 1403/01/01 پایان دوره 1403/12/30",
        "سال مالی منتهی به 1403/12/30 (سال قبل 1402/12/29)",
        "سال مالی منتهی به 1403/12/30 - سال قبل 1402/12/29",
        "عملکرد 1402\nعملکرد 1403",
    ],
)
def test_an_honest_title_is_not_doubted(title):
    assert read(titled(title))[1] == []


def test_dated_columns_and_the_years_end_raise_no_doubt():
    assert read(f"ترازنامه 1403 و 1402\nItem,1403/12/30,1402/12/29\nCash,5,4\n{LINES}")[1] == []
    interim = "unit,rial\nدوره 3 ماهه منتهی به 1403/03/31\nسال مالی منتهی به 1403/12/30\nCash,5"
    sheet, warnings = read(interim.encode(), separator=",")
    assert (str(sheet.reporting_date), warnings) == ("2024-06-20", ["months_borrowed"])


@pytest.mark.parametrize(
    ("written", "months"),
    [
        (titled("گزارش سه ماهه سوم - دوره ۹ ماهه منتهی به 1403/12/30"), 9),
        (titled("دوره ۹ ماهه منتهی به 1403/12/30\nگزارش سه‌ماههٔ سوم"), 9),
        (titled("از ابتدای سال تا پایان سه ماهه سوم"), 9),
        (titled("سه ماهه سوم: از 1403/10/01 تا 1403/12/30"), 3),
        (titled("دوره 9 ماهه در مقایسه با 12 ماهه 1402"), 9),
        (titled("نیمهٔ اول سال"), 6),
        (titled("حق بیمه و خسارت 6 ماهه"), 6),
        (titled("حق بیمه و خسارت دوره 6 ماهه به شرح زیر است:"), 6),
        (titled("بیمهٔ فرضی، دوره 6 ماهه (مبالغ به میلیون ریال است)"), 6),
        (titled("Example Insurance: six months ended 1403/12/30. Amounts are audited"), 6),
        ("دوره 6 ماهه\nItem,Amount\nCash,5\nfire premium,40", 6),
        ("Item,Amount\nCash,5\nدوره 6 ماهه\nfire premium,40", 6),
        (f"Item,دوره ۶ ماهه منتهی به 1403/12/30\nCash,5\nدوره 12 ماهه\n{LINES}", 12),
        (f"Item,3 months to 1403/12/30\nCash,5\nYear ended 1403/12/30\n{LINES}", None),
    ],
)
def test_the_months_are_the_lines_own(written, months):
    sheet, warnings = read(written)
    assert (sheet.months, warnings) == (months, [])
    if months:
        with refused("conflicting_setting", "months"):
            read(written, months="7")


@pytest.mark.parametrize("title", ["گزارش سه ماهه سوم", "Three and nine months ended 1403/12/30"])
def test_months_with_two_readings_are_left_to_the_user(title):
    sheet, warnings = read(titled(title))
    assert (sheet.months, warnings) == (None, ["months_unclear"])
    assert read(titled(title), months="9")[1] == read(titled(title), months="3")[1] == []
    with refused("conflicting_setting", "months"):
        read(titled(title), months="12")


BOTH = [
    ("شرح,1403/12/30,,1402/12/29,\n,تلفیقی,شرکت اصلی,تلفیقی,شرکت اصلی\nCash,9,5,8,4", "3"),
    (",گروه,,شرکت اصلی,\nشرح,1403/12/30,1402/12/29,1403/12/30,1402/12/29\nCash,9,8,5,4", "4"),
    ("شرح,گروه,,شركت اصلي,\n,1403/12/30,1402/12/29,1402/12/29,1403/12/30\nCash,9,8,4,5", "5"),
    ("شرح,تلفیقی 1403/12/30,شرکت اصلی 1402/12/29,شرکت اصلی 1403/12/30\nCash,9,4,5", "4"),
]


@pytest.mark.parametrize(("table", "position"), BOTH)
def test_the_parents_column_can_be_chosen_beside_the_groups(table, position):
    written = f"unit,rial\n{table}\nItem,Amount\nEquities,2".encode()
    for column in (position, "شرکت اصلی", "شرکت‌اصلی 1403/12/30"):
        sheet, warnings = read(written, column=column)
        assert (sheet.assets, str(sheet.reporting_date)) == ({"cash": 5}, "2025-03-20")
        assert (sheet.exposures, warnings) == ({"equities": 2}, ["column_ignored"])
        assert "1403/12/30" in (said := account(written, column=column).warnings[0].message)
        assert "گروه" in said or "تلفیقی" in said
    assert read(written, column="2")[1] == ["column_ignored", "consolidated_amounts"]
    for fields in ({}, {"column": "1403/12/30"}):
        with refused("several_amounts"):
            read(written, **fields)


@pytest.mark.parametrize(
    ("over", "is_group"),
    [
        ("صورت وضعیت مالی تلفيقي\nItem,Amount", True),
        ("Item,Group 1403/12/30", True),
        ("Item,1403/12/30\n,Consolidated", True),
        ("صورت‌های مالی تلفیقی\nItem,شرکت 1403/12/30", False),
        ("صورت وضعیت مالی غیرتلفیقی\nItem,Amount", False),
        ("بیمهٔ فرضی، عضو گروه مالی فرضی\nItem,Amount", False),
        ("Item,گروه (حسابرسی شده) 1403/12/30", True),
        ("ارقام تلفیقی است\nItem,Amount", True),
        ("Item,گروه مالی فرضی 1403/12/30", False),
        ("Not consolidated\nItem,Amount", False),
        ("صورت‌های مالی (تلفیق نشده)\nItem,Amount", False),
        ("شرکت فاقد صورت‌های مالی تلفیقی است\nItem,Amount", False),
    ],
)
def test_consolidated_figures_are_never_taken_in_silence(over, is_group):
    assert read(f"{over}\nCash,5")[1] == ["consolidated_amounts"] * is_group


@pytest.mark.parametrize(
    "note",
    [
        "* موجودی نقد شامل سپرده‌های سه ماهه است",
        "سپرده‌های سه ماهه",
        "سپرده‌های بانکی (سه ماهه)",
        "سپرده سه ماهه 1403",
        "خسارت معوق بیش از سه ماهه",
        "سود سپرده‌ها در دوره سه ماهه آخر شناسایی شد",
        "Cash includes deposits maturing within three months",
    ],
)
def test_a_mention_of_months_sets_nothing(note):
    inside = f"Item,Amount\nCash,5\n{note}\nOther assets,2\n{LINES}"
    for written in (inside, titled(note), f"Cash,5\n{LINES}\n{note}\nLife,4,3"):
        sheet, warnings = read(written)
        assert (sheet.months, warnings) == (None, [])
        assert read(written, months="12")[1] == []


@pytest.mark.parametrize(
    "over",
    [
        "Item,دوره ۶ ماهه منتهی به 1403/12/30,دوره 12 ماهه 1402\nCash,5,4",
        "دوره ۶ ماهه منتهی به 1403/12/30\nItem,Amount\nCash,5",
    ],
)
def test_the_balance_sheet_lends_its_months_with_a_caution(over):
    written = f"{over}\n{LINES}"
    sheet, warnings = read(written)
    assert (sheet.months, warnings) == (6, ["months_borrowed"])
    assert "دوره ۶ ماهه" in account(written).warnings[0].message
    assert read(written, months="6")[1] == []
    sheet, warnings = read(written, months="12")
    assert (sheet.months, warnings) == (12, ["months_unlike_heading"])


def test_the_income_statement_lends_no_months():
    income = "صورت سود و زیان\nشرح,سه ماهه منتهی به 1403/12/30\nسود خالص,2"
    written = f"Item,Amount\nCash,5\n{LINES}\n{income}"
    sheet, warnings = read(written)
    assert (sheet.months, "months_unclear" in warnings) == (None, True)
    for found in (read(written, months="12"), read(f"سال مالی منتهی به 1403/12/30\n{written}")):
        assert "months_unclear" not in found[1]


@pytest.mark.parametrize(
    "title",
    [
        "دوره یکساله منتهی به 1403/12/30",
        "12 ماه اخیر",
        "دوازده ماه گذشته",
        "یک سال گذشته",
        "سالیانه",
        "Annualised",
        "Last twelve months",
        "ارقام 6 ماهه، سالانه شده",
    ],
)
def test_lines_of_a_whole_year_borrow_no_months(title):
    sheet, warnings = read(f"Item,دوره ۶ ماهه منتهی به 1403/12/30\nCash,5\n{title}\n{LINES}")
    assert (sheet.months or 12, warnings) == (12, [])


@pytest.mark.parametrize(
    "title",
    [
        "صورت وضعیت مالی در تاریخ 1403/09/30 - سال مالی منتهی به 1403/12/30",
        "سال مالی منتهی به 1403/12/30 - دوره 9 ماهه منتهی به 1403/09/30",
        "سال مالی منتهی به 1403/12/30\nصورت وضعیت مالی در تاریخ 1403/09/30",
        "گزارش 9 ماهه 1403/09/30 سال مالی منتهی به 1403/12/30",
    ],
)
def test_an_interim_day_is_read_beside_the_years_end(title):
    written = f"unit,rial\n{title}\nItem,Amount\nCash,5".encode()
    for fields in ({}, {"reporting_date": "1403/09/30"}):
        sheet, warnings = read(written, separator=",", **fields)
        assert str(sheet.reporting_date) == "2024-12-20"
        assert "other_period_named" not in warnings


@pytest.mark.parametrize(
    "caption",
    [
        "سود سهام سال مالی 1402",
        "سود سهام مصوب سال مالی منتهی به 1402/12/29",
        "مالیات عملکرد سال 1402",
        "تعدیلات سال قبل",
        "سرمایه‌گذاری در شرکت‌های مشمول تلفیق",
    ],
)
def test_a_caption_with_no_amount_is_no_title(caption):
    for rows in (
        f"Cash,5\n{caption},\nOther assets,2",
        f"{caption}\nCash,5",
        f"Cash,5\n{caption},-",
    ):
        assert read(f"Item,Amount\n{rows}\n{LINES}")[1] == []


@pytest.mark.parametrize("stamp", ["1404/03/12 14:05", "شنبه 12 خرداد 1404", "12 خرداد 1404"])
def test_the_time_of_a_pages_making_is_passed_over(stamp):
    page = f"<html><p>{stamp}</p><table><tr><td>Cash<td>5</table>".encode()
    assert read(page, unit="rial", reporting_date="1403-12-30")[1] == []
