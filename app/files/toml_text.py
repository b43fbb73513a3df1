"""TOML, read into the values that the same document would have as JSON."""

import re
import tomllib
from datetime import date, time
from decimal import Decimal

from app.files.decoding import decode
from app.files.limits import DEFAULT_LIMITS, FileLimits
from app.files.table import excerpt
from core.common import InputError

# The parser is written in Python, and takes about a second for this much.
MAX_TOML_BYTES = 1_000_000
_DEEPEST = 32
_LARGEST_POWER_OF_TEN = 100
# The parser's time grows with the square of the number of parts in a dotted key.
_LONG_KEY = re.compile(
    rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){{{_DEEPEST}}}""", re.ASCII
)
_PLACE = re.compile(r"(.*) \(at (?:line (\d+), column \d+|end of document)\)", re.DOTALL)


def read_toml(content: bytes, limits: FileLimits = DEFAULT_LIMITS) -> object:
    """A TOML document in any usual encoding. Fractions are Decimal, and dates are text."""
    most = min(limits.max_bytes, MAX_TOML_BYTES)
    limits.model_copy(update={"max_bytes": most}).check_bytes(len(content))
    text = decode(content)[0]
    if _LONG_KEY.search(text):
        raise InputError("invalid_toml-deep", limit=_DEEPEST)
    try:
        document = tomllib.loads(text, parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        lines, place = text.rstrip().split("\n"), _PLACE.fullmatch(str(error))
        line = min(int(place[2]), len(lines)) if place and place[2] else len(lines)
        reason = (place[1] if place else str(error))[:200]
        near = excerpt(lines[line - 1])
        raise InputError("invalid_toml", line=line, near=near, reason=reason) from None
    except RecursionError:
        raise InputError("invalid_toml-deep", limit=_DEEPEST) from None
    except (ValueError, ArithmeticError):  # too many digits for Python to read
        raise InputError("invalid_toml-number") from None
    return _as_json(document, ())


def _as_json(value: object, path: tuple[str, ...]) -> object:
    if len(path) > _DEEPEST:
        raise InputError("invalid_toml-deep", limit=_DEEPEST)
    match value:
        case dict():
            return {_as_json(k, path): _as_json(v, (*path, k[:100])) for k, v in value.items()}
        case list():
            return [_as_json(each, (*path, str(place))) for place, each in enumerate(value)]
        case date() | time():  # so that 1405-01-01 is a Jalali date, as it is in quotes
            return value.isoformat()
        case str() if "\0" in value:
            raise InputError("invalid_toml-character", ".".join(path) or None)
        case int() | Decimal() if not _is_ordinary(value):
            raise InputError("invalid_toml-number", ".".join(path))
    return value


def _is_ordinary(number: int | Decimal) -> bool:
    if isinstance(number, int):
        return bool(abs(number) < 10**_LARGEST_POWER_OF_TEN)
    return number.is_finite() and abs(number.adjusted()) < _LARGEST_POWER_OF_TEN
