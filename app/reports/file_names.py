"""Names for downloads that a person can read, and that any name is safe in."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import date
from urllib.parse import quote

from app.reports.values import Cell, plain_text
from core.common.messages import Language
from core.series.dates import to_jalali

# The half-space is a part of Persian words.
_WORD = re.compile(r"[\w\u200c]+")
_UNWRITTEN = re.compile("[\u064b-\u0655\u2068\u2069]")
_MOST_BYTES = 90  # of one part: file systems take 255 in all


def _part(cell: Cell, language: Language) -> str:
    words = "-".join(_WORD.findall(_UNWRITTEN.sub("", plain_text(cell, language))))
    return words.encode()[:_MOST_BYTES].decode(errors="ignore")


def _ascii(part: str) -> str:
    letters = unicodedata.normalize("NFKD", part).encode("ascii", "ignore").decode()
    return "-".join(_WORD.findall(letters))


def file_names(
    parts: Sequence[Cell], day: date, extension: str, language: Language
) -> tuple[str, str]:
    """The name in that language, and one in ASCII. Each ends with the Jalali day."""
    own = [_part(cell, language) for cell in parts if cell]
    plain = [_ascii(_part(cell, "en")) for cell in parts if cell]
    ending = f"{to_jalali(day)}.{extension}"
    return "_".join([*filter(None, own), ending]), "_".join([*filter(None, plain), ending])


def content_disposition(names: tuple[str, str], *, inline: bool = False) -> str:
    """The header of RFC 6266 for what `file_names` gives."""
    own, plain = names
    header = f'{"inline" if inline else "attachment"}; filename="{plain}"'
    return header if own == plain else f"{header}; filename*=UTF-8''{quote(own)}"
