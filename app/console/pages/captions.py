"""The user's meaning for a statement's own captions. It is asked for once, and saved."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from pydantic import RootModel

from app.balance_sheets.entries import Entry
from app.balance_sheets.mapping import CaptionMapping, Target
from app.balance_sheets.places import located
from app.balance_sheets.saved import get_mapping, save_mapping
from app.balance_sheets.statements import Statements
from app.balance_sheets.vocabulary import EQUITY, IGNORE, Vocabulary, control_labels
from app.balance_sheets.words import name_key
from app.console.forms import Field, Form
from app.console.page_request import PageRequest
from app.console.pages.sheet_file import items_of
from app.console.words import say
from app.errors import ServiceError
from app.problems import validate
from app.reports.settings import in_full
from app.reports.values import Cell
from app.reports.words import pair
from core.capital import Rulebook
from core.capital.money import Money
from core.capital.rules import SECTIONS, SURPLUS
from core.common import Notice
from core.common.errors import under
from core.common.messages import notice, text

_MOST_SHOWN = 60


class Caption(NamedTuple):
    key: str
    """As a mapping has it."""
    entry: Entry
    fields: list[Field]
    """Its item and, for a row of one amount, another item with the part that goes there."""

    @property
    def is_open(self) -> bool:
        return bool(self.entry.faults)

    @property
    def amounts(self) -> list[Cell]:
        return [in_full(each) for each in self.entry.amounts.values()]

    def asking(self, fault: Notice) -> Notice:
        """Its row's fault, placed at the field that chooses its item."""
        if fault.code == "unrecognised_row":
            fault = located(notice("unrecognised_row-form"), self.entry.place)
        return fault.model_copy(update={"field": self.fields[0].name})

    def saved(self) -> dict[str, str]:
        """Its fields' values. A split of another period's amount is not offered again."""
        target = self.entry.mapped or ""
        if isinstance(target, str):
            return {self.fields[0].name: target}
        if len(target) != 2 or len(self.fields) == 1:
            return {}
        (item, _), (other, part) = target.items()
        values = (item, other, "" if self.is_open else str(part))
        return {field.name: value for field, value in zip(self.fields, values, strict=True)}


def captions_in(read: Statements) -> list[Caption]:
    """The rows that need a meaning, and then those that were read by a saved one."""
    if not read.rulebook:
        return []
    rows = [e for e in read.entries if e.caption and e.faults and not items_of(e, read)]
    rows += [each for each in read.entries if each.mapped is not None and each not in rows]
    found = {_key(entry, read): entry for entry in reversed(rows)}
    ordered = sorted(found.items(), key=lambda pair: rows.index(pair[1]))[:_MOST_SHOWN]
    choices = _choices(read.rulebook)
    return [Caption(key, e, list(_fields(key, e, read, choices))) for key, e in ordered]


def _key(entry: Entry, read: Statements) -> str:
    """The caption as a mapping has it: with its section, so that it means nothing in another."""
    plain, within = entry.caption[:280], f"{entry.heading}: {entry.caption[:280]}"
    saved = {name_key(caption): caption for caption in read.mapping}
    if entry.mapped is not None:
        return saved.get(name_key(within)) or saved.get(name_key(plain)) or plain
    return within if entry.heading and entry.heading == entry.section else plain


def _choices(rulebook: Rulebook) -> dict[str, Cell]:
    known = Vocabulary(rulebook).targets
    items: dict[str, Cell] = {
        f"{section}.{item.code}": pair(text(f"capital_label-{section}"), item.label)
        for section in SECTIONS
        for item in getattr(rulebook, section)
    }
    others = {SURPLUS: known[SURPLUS].label, **control_labels(), EQUITY: known[EQUITY].label}
    return items | others | {IGNORE: say("caption_ignore")}


def _fields(key: str, entry: Entry, read: Statements, items: dict[str, Cell]) -> Iterator[Field]:
    name = f"caption.{name_key(key)}"
    likely = [each.path for each in read.suggestions.get(entry, ()) if each.path in items]
    first: dict[str, Cell] = {path: say("caption_likely", item=items[path]) for path in likely}
    rest = {path: label for path, label in items.items() if path not in first}
    unchosen = say("choose" if entry.mapped is None else "caption_forget")
    choices = {"": unchosen, **first, **rest}
    yield Field(f"{name}.item", say("caption_item", caption=entry.caption[:100]), choices=choices)
    if list(entry.amounts) == ["amount"]:
        single = {path: label for path, label in rest.items() if not path.startswith("lines.")}
        choices = {"": say("caption_whole"), **first, **single}
        yield Field(f"{name}.other", say("caption_other"), choices=choices)
        yield Field(f"{name}.part", say("caption_part"), "amount")


def caption_form(
    request: PageRequest, captions: list[Caption], *, saved_only: bool = False
) -> Form:
    saved = {name: value for caption in captions for name, value in caption.saved().items()}
    sent = {} if request.file or saved_only else request.values
    return Form([field for each in captions for field in each.fields], {**saved, **sent})


def save_captions(
    request: PageRequest, captions: list[Caption], form: Form, rulebook: Rulebook
) -> bool:
    """Save the meanings that were changed in the form, and say whether any was."""
    changed = {
        caption.key: _target(caption, form)
        for caption in captions
        if any(form.values[f.name] != caption.saved().get(f.name, "") for f in caption.fields)
    }
    if changed:
        keys = set(map(name_key, changed))
        before = get_mapping(request.service, request.caller).mapping
        mapping = {caption: to for caption, to in before.items() if name_key(caption) not in keys}
        mapping |= {caption: to for caption, to in changed.items() if to}
        new = validate(CaptionMapping, {"mapping": mapping})
        save_mapping(request.service, request.caller, new, rulebook, only=changed)
    return bool(changed)


def _target(caption: Caption, form: Form) -> Target:
    item, other, written = [*(form.values[f.name].strip() for f in caption.fields), "", ""][:3]
    if not (other or written):
        return item
    field, whole = caption.fields[-1].name, caption.entry.amounts["amount"]
    with under(field):
        part = validate(RootModel[Money], written).root if written else Decimal(0)
    if not (item and other) or item == other or not 0 < part < whole:
        raise ServiceError("incomplete_split", field, whole=whole)
    return {item: whole - part, other: part}
