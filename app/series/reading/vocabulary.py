"""What a heading or a title says about the figures under it."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from app.files import label_key, label_words

PRICE_SENSES = ("official", "close", "last", "price")
TIME_SENSES = ("date", "period", "year", "quarter", "month", "day")
DERIVED = ("change", "rate", "share")
# The "5%" of a title is a figure, and not the table's unit.
A_PERCENTAGE = re.compile(r"(?<!\d)\d\d? ?(?:[%٪]|percent|درصد)")

_VOCABULARY = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
_LONGEST_PHRASE = 7  # xNivInuClMresIbs is six words.
_LONGEST_NAME = 300
_NUMBERED = re.compile(r"(?<=^col)\d+$")
# A base such as 2015=100, and the codes of Eurostat, the OECD, the ECB and FRED.
_CODES = {
    "base": re.compile(r"= ?(?:100|۱۰۰)\b|\b(?:100|۱۰۰) ?=|\b(?:I|IDX)\d\d(?:\d\d)?(?:\b|_)"),
    # An index with last month as 100 is a rate of change.
    "relative": re.compile(
        r"(?:\b(?:previous|preceding|prior|last) (?:month|quarter|year|period)|قبل|گذشته)"
        r"[^=\d]{0,20}= ?(?:100|۱۰۰)\b",
        re.IGNORECASE,
    ),
    # BP is also a company, and "25 basis points" is a figure.
    "basis_points": re.compile(
        r"(?<!\d )(?i:\bbasis[ _-]?p(?:oin)?ts?\b|(?:نقطه|واحد)\W{0,2}پا[یي]ه)"
        r"|(?i:(?:[(\[]|\bin )bps?\b)|(?:^|(?<=\D)[ _])bps?$"
    ),
    "percent": re.compile(r"_(?:PCH|PC1|PCA)\b|\b[RP]CH_|\bPC_(?:PA|GDP)\b|\.ANR\b|\bAGRWTH\b"),
}
_UNIT = re.compile(
    r"(units?(of)?(measure|name|code)?|measure|uom|واحد(اندازهگیری|سنجش)?)(code|label)?"
)
_SUBJECT = re.compile(
    r"(نام|کد|عنوان)?(indicator|series|variable|subject|item|country|geo|region|(ref)?area|location"
    r"|province|city|شاخص|نماگر|سری|متغیر|شرح|گروه|کشور|منطقه|استان|شهر)(name|code|label)?"
)


def _phrases(*tables: str) -> dict[str, set[str]]:
    phrases: dict[str, set[str]] = {}
    for table in tables:
        for meaning, spellings in _VOCABULARY[table].items():
            for spelling in spellings:
                phrases.setdefault(label_key(spelling), set()).add(meaning)
    return phrases


_HEADINGS, _TOPICS = _phrases("headings"), _phrases("headings", "topics")


@dataclass(frozen=True)
class Meaning:
    senses: frozenset[str]
    """The headings of ``vocabulary.toml`` under which the name's words stand."""
    others: tuple[str, ...]
    """The remaining words outside brackets, which name one series of many."""

    @property
    def plain(self) -> bool:
        """True for "Close price (USD)", false for "Gold price"."""
        return not self.others

    def says(self, *senses: str) -> bool:
        return not self.senses.isdisjoint(senses)


def _unglued(word: str) -> list[str]:
    """The two known words that are joined in this one, as in CLOSEPRICE; else the word alone."""
    halves = ([word[:cut], word[cut:]] for cut in range(3, min(len(word) - 2, 12)))
    known = (pair for pair in halves if word not in _HEADINGS and _HEADINGS.keys() >= set(pair))
    return next(known, [word])


def _read(name: str, phrases: Mapping[str, set[str]]) -> Iterator[set[str] | str]:
    """In turn, the senses of each known phrase, and each word that is not known."""
    words = [part for word in label_words(name) for part in _unglued(_NUMBERED.sub("", word))]
    while words:
        lengths = range(min(len(words), _LONGEST_PHRASE), 0, -1)
        length = next((n for n in lengths if "".join(words[:n]) in phrases), 0)
        yield phrases["".join(words[:length])] if length else words[0]
        del words[: length or 1]


@lru_cache(maxsize=4096)
def meaning_of(name: str) -> Meaning:
    found = list(_read(name, _HEADINGS))
    senses = frozenset(sense for one in found if isinstance(one, set) for sense in one)
    bracketed = label_words(" ".join(re.findall(r"\(([^()]*)\)", name[:_LONGEST_NAME])))
    others = (one for one in found if isinstance(one, str) and one not in bracketed)
    return Meaning(senses - {"filler"}, tuple(others))


def topics_of(words: str) -> list[str]:
    """The senses in a heading, a title or a unit, in the order of its words."""
    found = (sorted(one) for one in _read(words, _TOPICS) if isinstance(one, set))
    coded = [topic for topic, code in _CODES.items() if code.search(words[:_LONGEST_NAME])]
    return [sense for one in found for sense in one] + coded


def subject_of(name: str) -> set[str]:
    """The words that say whose figure it is: "gold" in "Gold, change on a year ago"."""
    spans = {word for phrase in _VOCABULARY["topics"]["span"] for word in label_words(phrase)}
    return {word for word in meaning_of(name).others if word not in spans and not word.isdecimal()}


def names_derived(label: str) -> bool:
    """Whether the label is "Percent change", «سهم از کل» or the like, and not a remark on one."""
    topics = set(topics_of(A_PERCENTAGE.sub("", label)))
    if topics & {"and", "auxiliary", "base"} or topics.isdisjoint(DERIVED):
        return False
    unknown = {one for one in _read(label, _TOPICS) if isinstance(one, str)} & subject_of(label)
    return "percent" in topics or (unknown <= {"rate", "نرخ"} and "symbol" not in topics)


def names_unit(heading: str) -> bool:
    """Whether the heading is "Unit", "Unit of measure" or the like."""
    return bool(_UNIT.fullmatch(label_key(heading)))


def names_subject(heading: str) -> bool:
    """Whether the heading is "Indicator", "Country code" or the like."""
    return bool(_SUBJECT.fullmatch(label_key(heading)))


def names_frequency(heading: str) -> bool:
    return label_key(heading) in ("freq", "frequency", "periodicity", "تواتر", "تناوب")
