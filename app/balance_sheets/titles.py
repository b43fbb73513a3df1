"""What the words above a table say of its period, and of whose figures it has."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from app.balance_sheets.periods import Period, months_in, periods_in, plain
from app.balance_sheets.words import is_bare_title, is_of_group

_ENDED = re.compile(r"منتهی|سال ?مالی|\b(ended|ending|as at|as of)\b|^\W*(سال|year|fy) ?\d{4}\W*$")
_WHOLE_YEAR = re.compile(
    r"سال ?(مالی ?)?منتهی|سالی?انه|(?<!\w)(یک|1) ?سال|\b(year end|annual|(full|one|whole).year)"
)
_ON_THE_DAY = re.compile("(به|در) ?تاریخ")
_INTERIM_DAY = re.compile(r"(به|در) ?تاریخ|ماهه|\b(months?|as at|as of)\b")
_OF_MONTHS = re.compile(
    r"(دوره|عملکرد|گزارش|های ?مالی)( ?مالی| ?ی)? ?(از ?\d|\w{1,6}[ -]?ماهه)|ماهه? ?منتهی"
    r"|ماهه ?(\w{3,5} ?)?(سال ?)?\d{4}|months?( period)? (ended|ending|to \d)"
)
_ISSUED = re.compile(
    "چاپ|تهیه|تنظیم|تصویب|مصوب|تایید|امضا|انتشار|منتشر|ارسال|صدور|استخراج|مجمع|جلسه|گزارش ?حسابرس"
    r"|گزارش ?گیری|^حسابرسی|رسانی|ویرایش|©|\b(print|prepared|approv|sign|issued|publish"
    "|submitted|generated|exported|created|updated|revised|meeting|audited on|copyright)"
)
_RULE = (
    r"(?:ایین ?نامه|بخش ?نامه|قانون|دستور ?العمل|استاندارد|مصوبه|regulation|circular|standard"
    r"|\blaw\b|\bact\b)"
)
_REFERENCE = re.compile(
    rf"(?:{_RULE}.{{0,50}}?(مصوب|ابلاغ|approved|adopted)"
    r"|(بخش ?نامه|مصوبه|circular).{0,50}?(مورخ|dated))\D{0,25}[\d/.-]+"
    r"|(تاسیس|ثبت|founded|established|since)\W{0,3}[\d/]+"
)
_NAMES_A_TABLE = re.compile(
    r"عملکرد|گزارش|صورت|ترازنامه|وضعیت|رشته|اطلاعات|جدول|بیمه|خسارت|پرتفو|توانگری|\bاز .* تا "
    r"|\b(result|report|statement|balance|line|underwriting|premium|claim|insur|solvency|exposure)"
)
_NAMES_A_PERIOD = re.compile(r"دوره|\b(period|for the)\b")
_EARLIER = re.compile(
    r"(?<!یک )(?<!یک)(سال|دوره)( ?مالی)? ?(قبل|گذشته)|\b(last|prior|previous) (year|period)\b"
)
_COMPARES = re.compile(r"مقایسه|نسبت ?به|compar|\bvs\b|versus")
_NOTE = re.compile(r"\*|(notes?|remarks?|توضیح|توضیحات|تذکر|یادداشت|نکته)\b ?[:,]")
_VERB = re.compile(
    r"\b(است|نیست|اند|شد|شدند|گردید|رسید|یافت|بود|ن?دارد|(می ?)?(باشد|باشند|شود|گردد))\b"
    r"|\b(is|are|was|were|has|have|includes?)\b"
)
_INTRODUCES = re.compile(r"\b(زیر|ذیل|below|follows|following|این ?جدول|this table)\b")
_UNIT_SENTENCE = re.compile(r"(?<=ریال) ?(است|می ?باشد)|\bare(?= in\b)")
_BREAK = re.compile(r"(?: [-—]|[.;؛]) (?=\D)| (?=\([^()]*\)$)")
_RECENT_YEARS = 2


class Title(NamedTuple):
    words: str
    period: Period | None = None
    """The period that it says the table is of, as `for the year ended 1403/12/30` does."""
    months: frozenset[int] = frozenset()
    """The months that it says the table covers: several, if it is unclear."""


def title_in(written: str) -> Title | None:
    """The text as a title, if it says anything of a period, or whose figures they are."""
    words = " - ".join(_parts(written))
    months = months_in(words) if _states_months(words) else frozenset()
    period = _stated_period(words, bool(months))
    names = periods_in(words) or says_earlier(words) or says_a_year(written)
    if months or names or is_of_group(words, in_title=True) is not None:
        return Title(written, period, months)
    return None


def _parts(written: str) -> list[str]:
    """The parts of the text that may be about a table. A note or a sentence is about other things.

    A sentence is kept if it has only a title's words, or introduces the table below.
    """
    words = _REFERENCE.sub(" ", plain(written))
    if is_bare_title(words, of_lines=True):
        return [words]
    parts = [] if _NOTE.match(words) else _BREAK.split(_UNIT_SENTENCE.sub("", words))
    return [
        part
        for part in parts
        if not _VERB.search(part) or _INTRODUCES.search(part) or is_bare_title(part, of_lines=True)
    ]


def _states_months(words: str) -> bool:
    """Whether any months in it are a table's, and not those of a deposit or a contract."""
    if is_bare_title(words, of_lines=True):
        return not words.startswith("*")
    return any(
        _OF_MONTHS.search(part)
        and (is_bare_title(part) or _NAMES_A_TABLE.search(part) or _NAMES_A_PERIOD.search(part))
        for part in _BREAK.split(words)
    )


def _stated_period(words: str, has_months: bool) -> Period | None:
    if not (periods := periods_in(words)):
        return None
    if not (phrase := _ENDED.search(words)):
        implied = (_ON_THE_DAY.search(words) or has_months) and not _ISSUED.search(words)
        return periods[0] if implied else None
    ended = (periods_in(words[phrase.start() :]) or periods)[0]
    # An interim statement also names the end of its financial year, before or after its own day.
    for part in _BREAK.split(words) if says_a_year(words) else ():
        if (lead := _INTERIM_DAY.search(part)) and not _ISSUED.search(part):
            days = periods_in(part[lead.end() :])
            if days and _within(days[0], ended):
                return days[0]
    return ended


def _within(period: Period, year: Period) -> bool:
    """Whether it ends on a day before the end of that financial year, and not before its start."""
    return bool(period.day and year.day) and 0 < year.years_after(period) < 11.5 / 12


def stated_day(titles: Sequence[Title]) -> Period | None:
    """The first day that the titles state, unless it only ends the financial year of another."""
    days = [(title.period, title.words) for title in titles if title.period and title.period.day]
    if not days:
        return None
    first, words = days[0]
    return next((day for day, _ in days if says_a_year(words) and _within(day, first)), first)


def says_earlier(written: str) -> bool:
    """Whether the text is of `last year`, and does not only compare with it."""
    return bool(_EARLIER.search(_COMPARES.split(plain(written))[0]))


def says_a_year(written: str) -> bool:
    return bool(_WHOLE_YEAR.search(plain(written)))


def contrary_period(titles: Sequence[Title], wanted: Period) -> Period | None:
    """The period that the titles say the table is of, if none says that it is the one wanted."""
    stated = [title.period for title in titles if title.period]
    return None if any(period.fits(wanted) for period in stated) else next(iter(stated), None)


def _on_the_table(title: Title) -> list[str]:
    """Its words, if they name a table. In `Report 1403 - Lines in 1402`, each name leads a part."""
    parts: list[str] = []
    for part in _BREAK.split(" - ".join(_parts(title.words))):
        if parts and not _NAMES_A_TABLE.search(part):
            parts[-1] += f" {part}"
        else:
            parts.append(part)
    return [part for part in parts if is_bare_title(part) or _NAMES_A_TABLE.search(part)]


def earlier_title(titles: Sequence[Title], sheet: str, wanted: Period) -> str | None:
    """The title or worksheet's name of a recent period, if none nearer names the one wanted."""
    nearest_first = [(title.words, part) for title in titles for part in _on_the_table(title)][::-1]
    for written, part in [*nearest_first, (sheet, sheet)]:
        periods = periods_in(part)
        if any(period.fits(wanted) for period in periods):
            return None
        # No period ends on the first of a month.
        ages = (wanted.years_after(p) for p in periods if not str(p).endswith("/01"))
        if says_earlier(part) or any(0 < age < _RECENT_YEARS + 0.5 for age in ages):
            return written
    return None
