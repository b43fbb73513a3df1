"""The one reader of numbers as people write them, for requests, forms and files.

The Persian slash and ``٫`` are always decimal marks; spaces, ``٬`` and apostrophes always group
thousands. Only the point and the comma change roles, so the caller says which marks decimals.
"""

import re
from typing import Literal

from core.common.writing import fold

DecimalMark = Literal[".", ","]

LONGEST_NUMBER = 100
PLAIN_NUMBER = re.compile(r"-?\d{1,30}(?:\.\d{1,30})?", re.ASCII)

_MARKS = str.maketrans("٫،’`", "/,''", "\u200c")
_CURRENCIES = str.maketrans("", "", "$€£")
_SIGNED = re.compile(r"\((?P<owed>.+)\)|(?P<before>[-+]?)(?P<body>.+?)(?P<after>-?)")
_MARK_AND_THREE = re.compile(r"\D*[1-9](?:\d{0,2}|\d*(?=/))(?P<mark>[.,/])\d{3}\D*")


def _grammar(decimal_marks: str, group_marks: str) -> re.Pattern[str]:
    return re.compile(
        rf"(?P<whole>\d*|[1-9]\d{{0,2}}(?P<group>[{group_marks}٬' ])\d{{3}}(?:(?P=group)\d{{3}})*)"
        rf"(?:[{decimal_marks}](?P<part>\d*))?(?P<power>[eE][-+]?\d{{1,3}})?",
        re.ASCII,
    )


_GRAMMARS = {".": _grammar("./", ","), ",": _grammar(",/", ".")}


def _unsigned(cleaned: str) -> tuple[str, str]:
    """The minus, if there is one in any form, and the rest: empty where there are two signs."""
    signed = _SIGNED.fullmatch(cleaned.strip())
    if not signed or (signed["before"] and signed["after"]):
        return "", ""
    negative = signed["owed"] or signed["after"] or signed["before"] == "-"
    return "-" if negative else "", (signed["owed"] or signed["body"]).strip()


def _needs_a_column(written: str, number: re.Match[str]) -> bool:
    stray_slash = "/" in written and (not number["whole"] or doubtful_mark(written) == "/")
    return stray_slash or number["part"] == ""


def read_number(written: str, mark: DecimalMark = ".", *, strict: bool = False) -> str | None:
    """The number as `float` and `Decimal` take it, or None if the text is not one.

    Brackets and a trailing minus make it negative. A percent or currency sign is passed over.
    `strict` is for a value that stands alone, with no column to explain it. It takes neither sign,
    no decimal mark at its end, and no slash that comes first or could group thousands.
    """
    if mark == "." and PLAIN_NUMBER.fullmatch(written):
        return written
    if len(written) > LONGEST_NUMBER:
        return None
    cleaned = fold(written).translate(_MARKS)
    sign, body = _unsigned(
        cleaned if strict else cleaned.translate(_CURRENCIES).replace("%", "", 1)
    )
    number = _GRAMMARS[mark].fullmatch(body)
    if not number or not (number["whole"] or number["part"]):
        return None
    if strict and _needs_a_column(written, number):
        return None
    whole = number["whole"].replace(number["group"] or " ", "") or "0"
    return f"{sign}{whole}{'.' + number['part'] if number['part'] else ''}{number['power'] or ''}"


def doubtful_mark(written: str) -> str | None:
    """The point, comma or slash in a number like 4/200, which could be 4.2 or 4200; else None."""
    cleaned = written[:LONGEST_NUMBER]
    if not PLAIN_NUMBER.fullmatch(cleaned):  # most cells are, and folding them all is slow
        cleaned = fold(cleaned).translate(_MARKS).translate(_CURRENCIES)
    found = _MARK_AND_THREE.fullmatch(cleaned)
    if not found or (found["mark"] == "/" and "/" not in written):  # a ٫ is never in doubt
        return None
    return found["mark"]
