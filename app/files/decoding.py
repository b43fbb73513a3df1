"""Bytes to text."""

import codecs
import re

from core.common import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
PERSIAN_LETTER = re.compile(r"[\u0600-\u06ff]")
_SAMPLE = 65_536
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")


def _guess_encoding(content: bytes) -> str:
    sample = content[:_SAMPLE]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 16 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError as error:
        start = max(error.start - _SAMPLE // 2, 0)
        sample = content[start : start + _SAMPLE]
    else:
        return "utf-8"
    lenient = sample.decode("utf-8", "replace")
    if len(PERSIAN_LETTER.findall(lenient)) > 2 * lenient.count("\ufffd"):
        return "utf-8"  # Damaged, and refused as such: a code page would turn it into nonsense.
    # Persian words are runs of high bytes; a European accent stands among ASCII letters.
    accented = re.search(rb"[A-Za-z][\xc0-\xfc]|[\xc0-\xfc][A-Za-z]", sample)
    european = accented and not re.search(rb"[\xc0-\xff]{3}", sample)
    return "windows-1252" if european else "windows-1256"


def decode(content: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text and its encoding. A byte-order mark outranks the encoding given."""
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    if encoding == "utf-16":
        encoding = "utf-16-be" if content.startswith(b"\0") else "utf-16-le"
    encoding = marked or encoding or _guess_encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError("undecodable_text", encoding=encoding, line=line) from None
    # Old programs end a file with Ctrl-Z or pad it with zeros.
    text = text.lstrip("\ufeff").removeprefix("ï»¿").rstrip("\0\x1a")
    sample = text[:_SAMPLE]
    if len(_CONTROL.findall(sample)) > len(sample) / 50:
        raise InputError("unsupported_file")
    return text, encoding
