"""A run's warnings: the serious ones for the first page, and all of them by series."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import accumulate

from app.reports.blocks import Block, Notices, Prose, Section
from app.reports.values import Mark, Tone, count
from app.reports.words import say
from core.common import Notice, Text
from core.common.messages import WEIGHTS, Weight, text

_TONES: dict[Weight, Tone] = {"serious": "bad", "caution": "warn", "note": "plain"}
# About a third of a page. More would push the figures that they are about to the next one.
_FIRST_PAGE_CHARACTERS = 1600


def _on_first_page(warnings: Sequence[Notice]) -> list[Notice]:
    """The serious warnings that fit. One of each code comes before a second of any."""
    seen: Counter[str] = Counter()
    turns = {}
    for each in (each for each in warnings if each.weight == "serious"):
        turns[each] = seen[each.code]
        seen[each.code] += 1
    serious = sorted(turns, key=turns.__getitem__)
    lengths = accumulate(len(each.message) for each in serious)
    return serious[: max(sum(length <= _FIRST_PAGE_CHARACTERS for length in lengths), 1)]


def opening_warnings(warnings: Sequence[Notice]) -> Block | None:
    """The serious warnings in full, and a count of the rest."""
    shown = _on_first_page(warnings)
    rest = Counter(each.weight for each in warnings if each not in shown)
    counts = [say(f"count_{weight}", n=count(rest[weight])) for weight in WEIGHTS if rest[weight]]
    if not shown:
        return Prose(say("no_serious_warning", counts=list(counts))) if rest else None
    more = say("more_warnings", counts=list(counts)) if rest else None
    return Notices(say("serious_warnings"), [each.text for each in shown], "serious", note=more)


def warnings_section(warnings: Sequence[Notice]) -> Section:
    """Every warning under its series, the heaviest first. Empty if the first page has them all."""
    groups: dict[Text | None, list[Notice]] = defaultdict(list, {None: []})
    if len(_on_first_page(warnings)) < len(warnings):
        for each in warnings:
            groups[each.subject].append(each)
    general = say("all_series") if len(groups) > 1 else None
    blocks = [weighed(subject or general, own) for subject, own in groups.items()]
    return Section(say("warnings"), blocks, in_terminal=True)


def weighed(title: Text | None, warnings: Sequence[Notice]) -> Notices:
    """The warnings, the heaviest first and each led by its weight."""
    ordered = heaviest_first(warnings)
    marks = [weight_mark(each.weight) for each in ordered]
    return Notices(title, [_under(title, each) for each in ordered], marks=marks)


def heaviest_first(warnings: Sequence[Notice]) -> list[Notice]:
    return sorted(warnings, key=lambda each: WEIGHTS.index(each.weight))


def weight_mark(weight: Weight) -> Mark:
    return Mark(say(f"weight_{weight}"), _TONES[weight])


def _under(title: Text | None, warning: Notice) -> Text:
    """The message, without a name at its start that the heading has already given."""
    if title is None or warning.subject != title:
        return warning.text
    lead = text("named_warning", name=title, warning=Text(en="", fa=""))
    return Text(
        en=warning.message.removeprefix(lead.en), fa=warning.message_fa.removeprefix(lead.fa)
    )
