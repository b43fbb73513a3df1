"""The time that a change or a return covers, as a heading or a title gives it."""

import math
import re
from collections.abc import Iterator

from app.files import label_words
from app.series.reading.period_names import period_named

_YEAR = 365
# For each length in days, the nouns that can be counted, and the words that stand alone.
_UNITS = {
    1: ("days?|روزه?", "daily|d d|روزانه"),
    7: ("weeks?|wk|هفته", "weekly|w w|wo ?w|wtd|هفتگی"),
    30: ("months?|mths?|mo|ماهه?", "monthly|m m|mo ?m|mtd|ماهی?انه"),
    91: ("quarters?|فصل", "quarterly|q q|qo ?q|qtd|فصلی"),
    _YEAR: (
        "years?|yrs?|ساله?",
        r"annual\w*|yearly|y y|yo ?y|f?ytd|same|corresponding|سالی?انه|پارسال|مشابه|نقطه ?\w*",
    ),
}
_COUNTS = {
    word: count
    for count, words in {
        0.5: "half نیم", 1: "one یک", 2: "two دو", 3: "three سه", 4: "four چهار", 5: "five پنج",
        6: "six شش", 9: "nine نه", 12: "twelve دوازده",
    }.items()
    for word in words.split()
}  # fmt: skip
_COUNT = "|".join([r"\d{1,3}", *_COUNTS])
_SPANS = {
    days: re.compile(rf"\b(?:(?:({_COUNT}) ?)?(?:{nouns})|(\d\d?){nouns[0]}|{alone})\b")
    for days, (nouns, alone) in _UNITS.items()
}
_NO_SPAN = re.compile(
    r"base year|سال پایه|(?:year|سال) \d{4}|تعدیل (?:شده )?فصلی"
    # The term of a bond or a deposit.
    r"|\w+ (?:year |month )?(?:bond|(?:t )?bill|treasury|deposit)"
    r"|(?:اوراق|سپرده|اخزا) (?:\w+ )?\w+ه\b"
)
_COMPARED_WITH = re.compile(
    r"\b(?:since|from|on|over|to|with|vs|versus|against|به|از|با) (?=((?:\w+ ?){1,2}))"
)
_FIXED = re.compile(r"\d{4}|base|inception|پایه|مبنا")
_A_START = re.compile(r"\b(?:since|(?:from|از) (?:the )?(?:start|beginning|ابتدای?|اغاز|بدو))\b")


def _days_named(words: str) -> Iterator[float]:
    for days, pattern in _SPANS.items():
        for found in pattern.finditer(words):
            count = found[1] or found[2] or "1"
            yield days * (_COUNTS.get(count) or int(count))


def span_days(text: str) -> float | None:
    """The longest time that is named. It is infinite for a change since some fixed start."""
    words = " ".join(label_words(text))
    spans = list(_days_named(_NO_SPAN.sub("", words)))
    compared = [word for found in _COMPARED_WITH.findall(words) for word in found.split()]
    # A change on last December covers up to a year.
    spans += [_YEAR for word in compared if (name := period_named(word)) and not name.coded]
    if any(map(_FIXED.fullmatch, compared)) or (not spans and _A_START.search(words)):
        return math.inf
    return max(spans, default=None)
