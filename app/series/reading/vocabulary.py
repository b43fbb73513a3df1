"""What a column's name says about it."""

import re
import tomllib
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from app.files import label_key, label_words

_VOCABULARY = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
_LONGEST_PHRASE = 7  # xNivInuClMresIbs is six words.
_NUMBERED = re.compile(r"(?<=^col)\d+$")


def _phrases() -> dict[str, set[str]]:
    phrases: dict[str, set[str]] = {}
    for meaning, spellings in _VOCABULARY["headings"].items():
        for spelling in spellings:
            phrases.setdefault(label_key(spelling), set()).add(meaning)
    return phrases


_PHRASES = _phrases()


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
    known = (pair for pair in halves if word not in _PHRASES and _PHRASES.keys() >= set(pair))
    return next(known, [word])


@lru_cache(maxsize=4096)
def meaning_of(name: str) -> Meaning:
    words = [part for word in label_words(name) for part in _unglued(_NUMBERED.sub("", word))]
    senses: set[str] = set()
    unknown: list[str] = []
    while words:
        lengths = range(min(len(words), _LONGEST_PHRASE), 0, -1)
        length = next((n for n in lengths if "".join(words[:n]) in _PHRASES), 0)
        if length:
            senses |= _PHRASES["".join(words[:length])]
        else:
            unknown.append(words[0])
        del words[: length or 1]
    bracketed = label_words(" ".join(re.findall(r"\(([^()]*)\)", name[:300])))
    return Meaning(
        frozenset(senses - {"filler"}), tuple(word for word in unknown if word not in bracketed)
    )
