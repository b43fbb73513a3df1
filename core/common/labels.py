"""Labels reduced to what their writer meant, so that spellings of one name compare equal."""

import re
import unicodedata

from core.common.writing import fold

_LETTERS = str.maketrans("آأإةۀؤئ", "اااههوی", "ء")
# Windows-1256 has no Persian yeh, and some programs save a question mark in its place.
_LOST_YEH = re.compile(r"(?<=[\u0621-\u06cc])\?|\?(?=[\u0621-\u06cc])")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")
_WORD = re.compile(r"[^\W_]+|%")
_LONGEST = 300


def label_words(label: str) -> list[str]:
    """The label's words in lower case, without accents or punctuation. ``%`` is a word."""
    folded = fold(unicodedata.normalize("NFKC", label[:_LONGEST])).translate(_LETTERS)
    spaced = _CAMEL_HUMP.sub(" ", _LOST_YEH.sub("ی", folded))
    bare = (c for c in unicodedata.normalize("NFD", spaced) if not unicodedata.combining(c))
    return _WORD.findall("".join(bare).casefold())


def label_key(label: str) -> str:
    """Equal for labels that differ in case, spacing, half-spaces, punctuation or letter forms."""
    return "".join(label_words(label))
