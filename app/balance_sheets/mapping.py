"""A user's own meaning for the captions of their statements."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, RootModel, StringConstraints

from app.balance_sheets.vocabulary import EQUITY, IGNORE, Vocabulary
from app.balance_sheets.words import name_key
from app.files import excerpt
from core.capital.money import Money
from core.capital.rules import SECTIONS, ItemKey, unknown_name
from core.common import InputError, Model

MAX_CAPTIONS = 500
_SECTIONS = (*SECTIONS, EQUITY)

Caption = Annotated[str, StringConstraints(min_length=1, max_length=300)]
Split = Annotated[dict[ItemKey, Money], Field(min_length=1, max_length=20)]


def _one_kind(given: Any) -> Any:
    # Said here, as pydantic would give an error for each member of the union.
    if isinstance(given, dict):
        return RootModel[Split].model_validate(given).root
    if not isinstance(given, str):
        raise InputError("invalid_mapping")
    return given


Target = Annotated[ItemKey | Split, BeforeValidator(_one_kind)]
Captions = dict[Caption, Target]


class CaptionMapping(Model):
    mapping: Captions = Field(max_length=MAX_CAPTIONS)
    """By caption: a path such as `assets.other_assets` or `lines.fire`, `equity`, `ignore`, or the
    amounts by path that the row is split into."""


def require_usable(mapping: Captions, vocabulary: Vocabulary) -> None:
    """Refuse a path that the rulebook lacks, and a caption that is given twice."""
    seen: dict[str, str] = {}
    for caption, target in mapping.items():
        field = f"mapping.{excerpt(caption)}"
        if not (key := name_key(caption)) or not caption.replace("\u200c", "").isprintable():
            raise InputError("invalid_mapping-caption", field)
        if (first := seen.setdefault(key, caption)) != caption and mapping[first] != target:
            raise InputError("invalid_mapping-twice", field, other=excerpt(first))
        whole = isinstance(target, str)
        known = vocabulary.targets if whole else [*vocabulary.rulebook.inputs, EQUITY, IGNORE]
        for path in [target] if isinstance(target, str) else target:
            if path not in known:
                raise unknown_name(path, known, field)


class Mapper:
    """Finds a caption's target, and notes which entries were used."""

    def __init__(self, saved: Mapping[str, Target], given: Mapping[str, Target]) -> None:
        """An upload's own entry replaces a saved one."""
        self._entries = {name_key(c): (c, to) for c, to in [*saved.items(), *given.items()]}
        self._given = set(map(name_key, given))
        parts = (caption.partition(":") for caption in (*saved, *given))
        self._within = {name_key(rest) for start, _, rest in parts if name_key(start) in _SECTIONS}
        self.used: Captions = {}
        self.met: set[str] = set()
        """The keys of the entries that some row had, whether or not they applied to it."""

    def has(self, caption: str) -> bool:
        return name_key(caption) in self._entries or name_key(caption) in self._within

    def is_saved(self, caption: str) -> bool:
        return name_key(caption) not in self._given

    def find(self, caption: str, section: str | None = None) -> tuple[str, Target] | None:
        """An entry such as `liabilities: Other` holds only under that heading, and comes first."""
        keys = (f"{section}{name_key(caption)}", name_key(caption))
        if found := next(filter(None, map(self._entries.get, keys)), None):
            self.met.add(name_key(found[0]))
        return found
