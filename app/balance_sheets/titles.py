"""What the words above a table say of its period, and of whose figures it has."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from app.balance_sheets.periods import Period, months_in, periods_in, plain
from app.balance_sheets.words import is_of_group

_ENDED = re.compile(r"منتهی|سال ?مالی|\b(ended|ending|as at|as of)\b|^\W*(سال|year|fy) ?\d{4}\W*$")
_WHOLE_YEAR = re.compile(r"سال ?(مالی ?)?منتهی|سالانه|\b(year end(ed|ing)|annual)\b")
_ON_THE_DAY = re.compile("(به|در) ?تاریخ")
_ISSUED = re.compile(
    "چاپ|تهیه|تنظیم|تصویب|مصوب|تایید|امضا|انتشار|منتشر|ارسال|صدور|استخراج|مجمع|جلسه|گزارش ?حسابرس"
    r"|گزارش ?گیری|حسابرسی ?شده ?مورخ|رسانی|ویرایش|©|\b(print|prepared|approv|sign|issued|publish"
    "|submitted|generated|exported|created|updated|revised|meeting|audited on|copyright)"
)
_RULE = (
    r"(?:ایین ?نامه|بخش ?نامه|قانون|دستور ?العمل|استاندارد|مصوبه|regulation|circular|standard"
    r"|\blaw\b|\bact\b)"
)
_DATED_RULE = re.compile(
    rf"(?:{_RULE}.{{0,50}}?(مصوب|ابلاغ|approved|adopted)"
    r"|(بخش ?نامه|مصوبه|circular).{0,50}?(مورخ|dated))\D{0,25}[\d/.-]+"
)
_EARLIER = re.compile(r"(سال|دوره)( ?مالی)? ?(قبل|گذشته)|\b(last|prior|previous) (year|period)\b")
_COMPARES = re.compile(r"مقایسه|نسبت ?به|compar|\bvs\b|versus")
_LONG_STANDING = re.compile(
    rf"{_RULE}|مصوب|تاسیس|ثبت|شماره|تلفن|\bکد\b|\b(founded|established|since|no|code)\b"
)
_REMARK = re.compile(r"\*|(notes?|remarks?|توضیح|توضیحات|تذکر|یادداشت|نکته)\b ?[:,]")
_RECENT_YEARS = 2


class Title(NamedTuple):
    words: str
    period: Period | None = None
    """The period that it says the table is of, as `for the year ended 1403/12/30` does."""

    def other_periods(self, wanted: Period) -> list[Period]:
        """Those that it names beside the one wanted, but for the dates of printing and of laws."""
        words = plain(self.words)
        others = [each for each in periods_in(_DATED_RULE.sub(" ", words)) if not each.fits(wanted)]
        later = [each for each in others if each.years_after(wanted) > 0]
        if later and _ISSUED.search(words):
            others.remove(max(later, key=lambda each: each.years_after(wanted)))
        if _LONG_STANDING.search(words):
            return [each for each in others if each.years_after(wanted) > -_RECENT_YEARS - 1]
        return others


def says_earlier(written: str) -> bool:
    """Whether the text is of `last year`, and does not only compare with it."""
    return bool(_EARLIER.search(_COMPARES.split(plain(written))[0]))


def title_in(written: str) -> Title | None:
    """The text as a title, if it says anything of a period, or whose figures they are."""
    words = _DATED_RULE.sub(" ", plain(written))
    periods = periods_in(words)
    phrase = _ENDED.search(words)
    implied = (_ON_THE_DAY.search(words) or months_in(written)) and not _ISSUED.search(words)
    if periods and (phrase or implied):
        following = periods_in(words[phrase.start() :]) if phrase else []
        return Title(written, (following or periods)[0])
    names = periods or says_earlier(words) or is_of_group(written, in_title=True) is not None
    return Title(written) if months_in(written) or (names and not _REMARK.match(words)) else None


def says_a_year(written: str) -> bool:
    return bool(_WHOLE_YEAR.search(plain(written)))


def contrary_period(titles: Sequence[Title], wanted: Period) -> Period | None:
    """The period that the titles say the table is of, if none says that it is the one wanted."""
    stated = [title.period for title in titles if title.period]
    return None if any(period.fits(wanted) for period in stated) else next(iter(stated), None)


def doubtful_titles(titles: Sequence[Title], wanted: Period) -> list[Title]:
    """Those that name another period. Beside the right day, a later one may be the year's end."""
    has_the_day = any(wanted in periods_in(title.words) for title in titles)

    def is_doubtful(period: Period) -> bool:
        return not (has_the_day and period.day and 0 < period.years_after(wanted) < 1)

    return [
        title
        for title in titles
        if says_earlier(title.words) or any(map(is_doubtful, title.other_periods(wanted)))
    ]
