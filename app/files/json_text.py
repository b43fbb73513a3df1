"""JSON, read strictly: exact numbers, no repeated key, bounded size and depth."""

import json
import re
from collections import Counter
from decimal import Decimal
from typing import NoReturn

import numpy as np

from app.files.decoding import decode
from app.files.limits import DEFAULT_LIMITS, FileLimits
from app.files.table import excerpt
from core.common import InputError

_LONGEST_NUMBER = 100
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{},:'))
# Neither a zero character nor half a surrogate pair can be stored or shown.
_UNSTORABLE = re.compile(
    r"\\u(?:0000|d[89ab]..(?!\\ud[c-f])|(?<!\\ud[89ab]..\\u)d[c-f])", re.IGNORECASE
)
_NUMBER_SHAPES = bytes.maketrans(b"123456789E+", b"000000000e-")
_HUGE_EXPONENT = re.compile(r"[eE][-+]?0*[1-9]\d{3}")


def _check_structure(text: str, limits: FileLimits, most_fields: int | None) -> None:
    """Count values, fields and depth on the punctuation alone, before any object is built."""
    unescaped = text.replace("\\\\", "__")
    if found := _UNSTORABLE.search(unescaped):
        raise InputError("invalid_json-character", line=text.count("\n", 0, found.start()) + 1)
    containers = text.count("{") + text.count("[")
    if containers <= limits.max_json_depth and len(text) <= min(
        limits.max_cells, most_fields or limits.max_cells
    ):
        return  # too little of it to pass any limit
    punctuation = unescaped.replace('\\"', "").encode().translate(None, _NOT_STRUCTURE)
    depth = values = fields = 0
    quoted = False
    for start in range(0, len(punctuation), 1 << 20):
        marks = np.frombuffer(punctuation[start : start + (1 << 20)], np.uint8)
        inside = np.logical_xor.accumulate(marks == ord('"')) ^ quoted
        quoted, marks = bool(inside[-1]), marks[~inside]
        opens = (marks == ord("[")) | (marks == ord("{"))
        steps = opens.astype(np.int32) - ((marks == ord("]")) | (marks == ord("}")))
        if depth + steps.cumsum(dtype=np.int32).max(initial=0) > limits.max_json_depth:
            raise InputError("file_limit_exceeded-depth", limit=limits.max_json_depth)
        depth += int(steps.sum())
        values += int(opens.sum() + (marks == ord(",")).sum())
        fields += int((marks == ord(":")).sum())
        if most_fields and fields > most_fields:
            raise InputError("file_limit_exceeded-fields", limit=most_fields)
        limits.check("cells", values)


def _unique(pairs: list[tuple[str, object]]) -> dict[str, object]:
    members = dict(pairs)
    if len(members) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError("invalid_json-duplicate", given=excerpt(key))
    return members


def _bounded(written: str) -> str:
    if len(written) > _LONGEST_NUMBER or _HUGE_EXPONENT.search(written):
        _refuse_number(written)
    return written


def _refuse_number(written: str) -> NoReturn:
    raise InputError("invalid_json-number", given=excerpt(written))


def _has_only_plain_numbers(text: str) -> bool:
    """Whether nothing in the text could be a number that `_bounded` refuses."""
    shapes = text.encode(errors="replace").translate(_NUMBER_SHAPES)
    return not any(run in shapes for run in (b"0" * 40, b"e0000", b"e-0000"))


def parse_json(
    text: str, limits: FileLimits, *, nan_is_null: bool = False, most_fields: int | None = None
) -> object:
    _check_structure(text, limits, most_fields)
    plain = _has_only_plain_numbers(text)  # then no number needs a call into Python
    try:
        return json.loads(
            text,
            object_pairs_hook=_unique,
            parse_float=Decimal if plain else lambda written: Decimal(_bounded(written)),
            parse_int=int if plain else lambda written: int(_bounded(written)),
            parse_constant=lambda w: None if nan_is_null and w == "NaN" else _refuse_number(w),
        )
    except json.JSONDecodeError as error:
        near = excerpt(text[max(error.pos - 20, 0) : error.pos + 20])
        raise InputError("invalid_json", line=error.lineno, column=error.colno, near=near) from None


def read_json(
    content: bytes, limits: FileLimits = DEFAULT_LIMITS, *, most_fields: int | None = None
) -> object:
    """A JSON document in any usual encoding. Numbers with a fraction or exponent are Decimal."""
    limits.check_bytes(len(content))
    return parse_json(decode(content)[0], limits, most_fields=most_fields)
