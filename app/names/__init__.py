"""What people call a request's fields and their values, for pages and reports."""

import re
from collections.abc import Iterable
from functools import cache

from core.capital import builtin_rulebooks
from core.common import Text
from core.common.messages import CATALOGUE, Language, text

_QUOTED = re.compile(r"`\u2068?([\w.]+)\u2069?`")
# A Persian message sets each value apart. A user's own word, such as a heading, has no such form.
_VALUE = re.compile(r"\u2068([a-z_]+\.[\w.]+|(?:[mb]illion_)?(?:rial|toman))\u2069", re.ASCII)
_QUOTES = {"en": "'{}'", "fa": "«{}»"}
_TYPED = "none"  # a user types this into a reading option as it stands, so it has no label


def _first(keys: Iterable[str]) -> Text | None:
    """The first of these messages that the catalogue has."""
    return next((text(key) for key in keys if key in CATALOGUE), None)


def _endings(path: str, kind: str) -> list[str]:
    """The path behind the kind's name, and then each shorter ending of it, without row numbers."""
    parts = [kind, *(part for part in path.split(".") if not part.isdecimal())]
    return [".".join(parts[start:]) for start in range(len(parts))]


@cache
def _items() -> dict[str, Text]:
    """The shipped rulebooks' items, risks and factors, by path."""
    labels: dict[str, Text] = {}
    for rulebook in builtin_rulebooks():
        labels |= rulebook.inputs | {f"charges.{r.code}": r.label for r in rulebook.risks}
        labels |= {f"factor.{name}": rulebook.factor_label(name) for name in rulebook.factors}
    return labels


def _known_label(path: str, kind: str = "") -> Text | None:
    endings = _endings(path, kind)
    item = next((_items()[ending] for ending in endings if ending in _items()), None)
    if not item and len(endings) > 2 and endings[-2].startswith("factor_overrides."):
        item = _items().get(f"factor.{endings[-1]}")
    return item or _first([*(f"field-{each}" for each in endings), f"capital_label-{endings[-1]}"])


def field_label(path: str, kind: str = "") -> Text:
    """The name of the path's last field. Until it has one, its own words serve."""
    words = _endings(path, kind)[-1].replace("_", " ").capitalize()
    return _known_label(path, kind) or Text(en=words, fa=words)


def field_hint(path: str, kind: str = "") -> Text | None:
    """The help that stands beside the field's label in the catalogue."""
    named = next((each for each in _endings(path, kind) if f"field-{each}" in CATALOGUE), None)
    return _first([f"field_hint-{named}"])


def path_label(path: str, kind: str = "", most: int = 9) -> Text:
    """The names of a field and of those around it, such as `Scenario 2 › Fall in shares`."""
    parts = path.removeprefix("balance_sheet.").split(".")
    if item := _items().get(".".join(parts)):
        return item
    labels: list[Text] = []
    for depth, part in enumerate(parts, 1):
        if part.isdecimal() and labels:
            labels.append(text("names-row", name=labels.pop(), number=int(part[:9]) + 1))
        elif part != "charges":
            label = field_label(".".join(parts[:depth]), kind)
            labels += [] if label in labels else [label]
    whole, *inner = labels[-most:] or [field_label(path, kind)]
    for label in inner:
        whole = text("names-path", outer=whole, inner=label)
    return whole


def choice_label(path: str, value: str) -> Text | None:
    """The name of one of the field's values: the field's own word for it, or else a shared one."""
    own = f"choice-{_endings(path, '')[-1]}."
    shared = ("choice-", "basis-", "method_name-", "sheet_label-", "filing_label-")
    return _first(prefix + value for prefix in (own, *shared))


def _name_of(code: str) -> Text | None:
    """The label for a code in a message. Where it has several meanings, `quoted-` decides."""
    if f"quoted-{code}" in CATALOGUE or not _known_label(code):
        return _first([f"quoted-{code}"]) or choice_label("", code)
    return path_label(code)


def in_words(said: str, language: Language) -> str:
    """A message with the labels that people see in place of the names that programs use."""

    def named(found: re.Match[str], form: str) -> str:
        label = _name_of(found[1])
        return form.format(label[language]) if label else found[0]

    # A name with no label is a key of a file, such as a rulebook, and so are those beside it.
    if all(_name_of(code) or code == _TYPED for code in _QUOTED.findall(said)):
        said = _QUOTED.sub(lambda found: named(found, _QUOTES[language]), said)
    return _VALUE.sub(lambda found: named(found, "{}"), said)
