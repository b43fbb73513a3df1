"""The time that a change or a return covers, as a heading or a title gives it.

Most mentions of time are about something else: the sample, the term of a bond, a yearly report.
So only a few forms of words settle it, and the rest leave it to the figures.
"""

import math
import re
from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple

from app.files import label_words
from app.series.reading.period_names import period_named


class Force(IntEnum):
    """How firmly the words tie a length of time to the change."""

    MENTIONED = 0  # "8-year history"
    LIKELY = 1  # "Change in CPI (annual)", "Change since launch"
    ATTACHED = 2  # "3-month change"
    COMPARED = 3  # "Change on a year ago", "Cumulative change"


class Span(NamedTuple):
    days: float
    """Infinite for a change since some fixed start."""
    force: Force

    def needing(self, force: Force) -> "Span":
        return self if self.force >= force else Span(self.days, Force.MENTIONED)


YEAR = 365
# For each length in days: nouns that can be counted, adjectives, and words that compare.
_UNITS = {
    YEAR: (
        "years?|yrs?|ساله?|پارسال",
        "annual|annually|yearly|سالی?انه",
        "y y|yo ?y|f?ytd|annuali[sz]ed|annual rates?|سالی?انه ?شده|نقطه ?(?:به ?نقطه|ای)"
        "|(?:same|corresponding) (?:month|quarter|period)|(?:روز|هفته|ماه|فصل|دوره|مدت) مشابه",
    ),
    91: ("quarters?|فصل", "quarterly|فصلی", "q q|qo ?q|qtd"),
    30: ("months?|mths?|mo|ماهه?", "monthly|ماهی?انه", "m m|mo ?m|mtd"),
    7: ("weeks?|wk|هفته", "weekly|هفتگی", "w w|wo ?w|wtd"),
    1: ("days?|روزه?", "daily|روزانه", "d d"),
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
_NO_SPAN = re.compile(
    r"\b(?:not|non|غیر) ?(?:at )?\w+|تعدیل (?:شده )?فصلی|\b(?:years?|سال(?: ?های)?) (?=\d{4})"
    # The term of a bond or a deposit.
    r"|(?:\w+ (?:year|month)|\d+[ym]) (?:government )?(?:bond|(?:t )?bill|treasury|deposit)"
    r"|(?:اوراق|سپرده|اخزا|خزانه) (?:\w+ )?\w*(?:ساله|ماهه|روزه)\b"
)

# The forms below are sought in the text that `_marked` gives.
_LENGTH, _ANY_LENGTH = r"<([\d.]+)>", r"[<\[{]([\d.]+)[>\]}]"
_AGAINST = r"\b(?:vs|versus|against|compared (?:with|to)|relative to|نسبت به|مقایسه با)"
_ON = rf"(?:{_AGAINST}|\b(?:on|from))(?: the)?"
_FROM = r"\b(?:since|from|از)(?: the)?"
_POINT = r"(?:(?:end(?: of)?|last|پایان|اخر|ابتدای|\[\d+\]) )*"
_BEGINNING = "(?:start|beginning|inception|ابتدای?|اغاز|اول|بدو)"
_QUALIFIER = "(?:%|percent|percentage|pct|log|simple|total|price|rate of|ساده|لگاریتمی|درصدی?|قیمت)"
_SAMPLE = re.compile(
    rf"{_FROM} (?:\S+ ){{0,3}}?(?:\d{{4}}|@) (?:\d\d? )*(?:to|until|through|تا|الی|لغایت|\d{{4}})\b"
)
# Each form with its force, and with its days if they are not those of the length in it.
_FORMS = [
    (re.compile(form), force, days)
    for form, force, days in (
        (r"\{([\d.]+|inf)\}", Force.COMPARED, None),
        (rf"{_ANY_LENGTH} (?:ago|earlier|to date|(?:on|over) \[\1\])", Force.COMPARED, None),
        (rf"{_ON} (?:\S+ ){{0,3}}(?:previous|prior|preceding) {_ANY_LENGTH}", Force.COMPARED, None),
        (rf"{_AGAINST} (?:the )?{_POINT}{_ANY_LENGTH}", Force.COMPARED, None),
        # A change on last December covers up to a year.
        (rf"{_AGAINST} {_POINT}@", Force.COMPARED, YEAR),
        (rf"{_AGAINST} {_POINT}(?:@ )?\d{{4}}\b", Force.COMPARED, math.inf),
        (rf"{_ON} (?:base (?:\[|period)|(?:\S+\]|دوره) (?:پایه|مبنا))", Force.COMPARED, math.inf),
        (rf"{_ANY_LENGTH} (?:{_QUALIFIER} )*(?:change|chg|return)", Force.ATTACHED, None),
        (
            rf"(?:تغییر|بازده)\w* (?:{_QUALIFIER} )*{_LENGTH}(?! اخیر| گذشته| (?:\S+ )?\d{{4}})",
            Force.ATTACHED,
            None,
        ),
        (rf"{_FROM} {_BEGINNING} (?:of )?(?:the )?{_ANY_LENGTH}", Force.ATTACHED, None),
        (_LENGTH, Force.LIKELY, None),
        (r"(?:previous|prior|preceding|last) \[(\d+)\]", Force.LIKELY, None),
        (r"\[(\d+)\] (?:قبل|پیش|گذشته)", Force.LIKELY, None),
        (rf"(?:{_ON}|{_FROM}) {_POINT}@(?! [^\W_]| @)", Force.LIKELY, YEAR),
        (
            rf"(?:\bsince|{_FROM} {_BEGINNING}\b)(?! (?:of |the |last |previous )*[\[@])"
            rf"|(?:{_ON}|{_FROM}) (?:@ )?\d{{4}}\b",
            Force.LIKELY,
            math.inf,
        ),
    )
]


def _is_month(word: str) -> bool:
    # "Ago" is also short for August in Spanish.
    return word != "ago" and bool((name := period_named(word)) and not name.coded)


def _marked(text: str) -> str:
    """The words, with marks for times: {365} for "YoY", <30> for "monthly", [30] for "month".

    The name of a month is @.
    """
    words = _NO_SPAN.sub("", " ".join(label_words(text)))
    words = re.sub(r"\b(?:cumulative|cum|تجمعی)\b", "{inf}", words)
    for days, (nouns, adjectives, comparing) in _UNITS.items():
        # A digit after a bracket is part of a mark.
        counted = rf"(?<![<\[{{.])\b(?:({_COUNT}) ?(?:{nouns})|(\d\d?){nouns[0]})\b"
        words = re.sub(rf"\b(?:{comparing})\b", f"{{{days}}}", words)
        for found in reversed(list(re.finditer(counted, words))):
            count = _COUNTS.get(found[1]) or int(found[1] or found[2])
            words = f"{words[: found.start()]}<{days * count}>{words[found.end() :]}"
        words = re.sub(rf"\b(?:{adjectives})\b", f"<{days}>", words)
        words = re.sub(rf"\b(?:{nouns})\b", f"[{days}]", words)
    return _SAMPLE.sub("", " ".join("@" if _is_month(word) else word for word in words.split()))


def _spans(marked: str) -> Iterator[Span]:
    for form, force, fixed in _FORMS:
        for found in form.finditer(marked):
            days = fixed or float(found[1])
            # Several years are most often the length of the table, or the term of a bond.
            several_years = YEAR < days < math.inf and force < Force.COMPARED
            yield Span(days, Force.MENTIONED if several_years else force)


def span_of(texts: Sequence[str], period: float) -> Span | None:
    """The time that the words tie most firmly to the change; of two as firm, the longer.

    `period` is the most days that may be called one period of the series.
    """
    spans: list[Span] = []
    for text in texts:
        parts = [list(_spans(part)) for part in re.split(" (?:and|و) ", _marked(text))]
        longest = [max(span.days for span in part) for part in parts if part]
        # "Monthly and annual changes" heads columns of both kinds.
        both = longest and min(longest) <= period < max(longest)
        spans += [Span(max(longest), Force.MENTIONED)] if both else [s for p in parts for s in p]
    own = [span for span in spans if span.days <= period and span.force >= Force.LIKELY]
    if own:
        # The series' own period wins. Only the figures can tell if "annual" beside it means more.
        firm = Force.COMPARED if max(s.force for s in own) > Force.LIKELY else Force.ATTACHED
        rivals = (s for s in spans if s.force >= firm or (s.force and s.days <= YEAR))
        spans = own + [span.needing(firm) for span in rivals if span.days > period]
    return max(spans, key=lambda span: (span.days > period, span.force, span.days), default=None)
