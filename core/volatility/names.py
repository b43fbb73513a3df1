"""The names of methods, models and parameters in both languages.

Results hold them as English labels, such as ``FHS AR(1)-GJR(1,1,1)-t``. The Persian is made from
the label, so a stored result has it too. What the catalogue does not know stays as it is.
"""

import re

from core.common.messages import CATALOGUE, Text, persian_digits, text

_LABEL = re.compile(r"(?:((?:FHS|MC|EVT)\S*) )?(.+?)(?:, floor (.+))?", re.DOTALL)
_PART = re.compile(r"(skew-t|M\(sd\)|[^-(]+)(?:\((?:u=)?(.*?)\))?")
_PARAMETER = re.compile(r"(\w+)(?:\[(.*)\])?", re.DOTALL)
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
# These show only in the brackets, so that the names in a table stay short.
_MEANS = ("AR", "MA", "ARMA")


def _key(name: str) -> str:
    return f"method_name-{'_'.join(re.findall('[a-z]+', name.lower()))}"


def _has_orders(part: re.Match[str]) -> bool:
    return part[1] in _MEANS or "," in (part[2] or "")


def _persian(part: re.Match[str]) -> str:
    """One part of a label, with its setting if it has one, such as a decay."""
    name = text(_key("normal errors" if part[1] == "normal" else part[1])).fa
    return f"{name} {persian_digits(part[2])}" if part[2] and not _has_orders(part) else name


def method_name(label: str) -> Text:
    """The label, and in Persian the method's name with its models' orders in brackets."""
    wrapper, body, floor = (
        found.groups() if (found := _LABEL.fullmatch(label)) else (None, "", None)
    )
    parts = list(_PART.finditer(body))
    if not parts or any(_key(part[1]) not in CATALOGUE for part in parts):
        return Text(en=label, fa=label)
    words = [_persian(part) for part in parts if part[1] not in _MEANS]
    words[:0] = map(_persian, _PART.finditer(wrapper or ""))
    if floor:
        words.append(f"{text('method_name-floor').fa} {persian_digits(floor)}")
    # With an ordinary hyphen, a line could break inside the brackets and jumble them.
    orders = "\u2011".join(part[0] for part in parts if _has_orders(part))
    return Text(en=label, fa="، ".join(words) + (f" (\u2068{orders}\u2069)" if orders else ""))


def parameter_name(name: str) -> Text:
    """A name such as ``alpha[1]``, and in Persian its symbol or its words."""
    found = _PARAMETER.fullmatch(name)
    if not found or (key := f"parameter_name-{found[1]}") not in CATALOGUE:
        return Text(en=name, fa=name)
    inner = found[2] or ""
    words = text(key, name=inner, lag=persian_digits(inner)).fa
    is_symbol = len(words) == 1
    return Text(en=name, fa=words + inner.translate(_SUBSCRIPTS) * is_symbol)
