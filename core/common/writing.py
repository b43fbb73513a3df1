"""Persian and Arabic text, folded to one spelling so that it can be matched and parsed."""

import re

_INVISIBLE = "\u200b\u200d\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069\u061c"
_FOLDED = str.maketrans(
    "۰۱۲۳۴۵۶۷۸۹٠١٢٣٤٥٦٧٨٩" + "يىك" + "\u2212\u2013\u00a0\u202f\u2009٪",
    "01234567890123456789" + "ییک" + "--   %",
    _INVISIBLE + "\ufeff\u0640",
)
_DIRECTION_CONTROLS = re.compile("[\u202a-\u202e\u2066-\u2069]")


def undirected(name: str) -> str:
    """The name without the overrides and isolates that could turn the text around it about."""
    return _DIRECTION_CONTROLS.sub("", name)


def fold(written: str) -> str:
    """ASCII digits and signs, Persian letter forms, no direction marks and no outer space."""
    return written.translate(_FOLDED).strip()
