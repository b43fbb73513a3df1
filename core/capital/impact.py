"""Many balance sheets under two rulebooks."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import localcontext

from core.capital.charges import CapitalPosition
from core.capital.money import EXACT, Unit
from core.capital.review import review_formulas
from core.capital.rulebook import Rulebook
from core.capital.sheet import BalanceSheet
from core.capital.solvency import Figures, assess_under_rulebook, headline_figures
from core.common import InputError, Model, Notice, Progress, Result
from core.common.messages import notice, text
from core.common.parallel import no_progress

_Doubts = dict[tuple[str, str, str | None], dict[str, Notice]]
"""The warnings of a rulebook's own formulas: by rulebook, code and field, and then by insurer."""


class Impact(Model):
    name: str
    """The key under which the sheet was given, such as its filing's id."""
    insurer: str | None
    unit: Unit
    before: Figures
    after: Figures
    level_change: int
    """The level after less the level before, so that a positive change is for the worse."""


class NotComputed(Model):
    name: str
    insurer: str | None
    rulebook: str
    reason: Notice


class Move(Model):
    before: int
    after: int
    count: int


def count_moves(levels: Iterable[tuple[int, int]]) -> tuple[Move, ...]:
    """How many sheets go from each level to each."""
    return tuple(Move(before=a, after=b, count=n) for (a, b), n in sorted(Counter(levels).items()))


class ImpactResult(Result):
    """How the ratios and levels of many balance sheets change from one rulebook to another.

    `before` and `after` are the rulebooks' ids. `worse`, `better` and `unchanged` count sheets by
    their change of level. Each sheet's amounts are in its own unit.
    """

    before: str
    after: str
    worse: int
    better: int
    unchanged: int
    moves: tuple[Move, ...]
    """How many sheets go from each level to each."""
    impacts: tuple[Impact, ...]
    """The sheets that lose the most levels come first; the rest keep the order given."""
    not_computed: tuple[NotComputed, ...]


def impact_study(
    sheets: Mapping[str, BalanceSheet],
    before: Rulebook,
    after: Rulebook,
    progress: Progress = no_progress,
    filed_under: Sequence[Rulebook] = (),
) -> ImpactResult:
    """Return each sheet's figures under two rulebooks, ignoring any overrides that it has.

    `filed_under` holds the rulebooks that the sheets were written for, and is by default `before`.
    An item that one of them lacks counts as zero, with a warning. A sheet that either rulebook
    refuses raises nothing, and is listed in `not_computed`.
    """
    impacts: list[Impact] = []
    refused: list[NotComputed] = []
    doubts: _Doubts = defaultdict(dict)
    for done, (name, sheet) in enumerate(sheets.items(), start=1):
        outcome = _impact(name, sheet, before, after, doubts)
        if isinstance(outcome, Impact):
            impacts.append(outcome)
        else:
            refused.append(outcome)
        progress(done / len(sheets))
    warnings = [*before.program.doubts, *after.program.doubts, *_of_many(doubts)]
    if impacts:
        warnings[:0] = _unstated((before, after), filed_under or (before,))
    if refused:
        warnings.append(notice("sheets_not_computed", count=len(refused), total=len(sheets)))
    if len(before.levels) != len(after.levels):
        counts = {"before": len(before.levels), "after": len(after.levels)}
        warnings.append(notice("levels_differ", None, **counts))
    return ImpactResult(
        before=before.id,
        after=after.id,
        worse=sum(impact.level_change > 0 for impact in impacts),
        better=sum(impact.level_change < 0 for impact in impacts),
        unchanged=sum(impact.level_change == 0 for impact in impacts),
        moves=count_moves((impact.before.level, impact.after.level) for impact in impacts),
        impacts=tuple(sorted(impacts, key=lambda impact: -impact.level_change)),
        not_computed=tuple(refused),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _impact(
    name: str, sheet: BalanceSheet, before: Rulebook, after: Rulebook, doubts: _Doubts
) -> Impact | NotComputed:
    found = []
    for rulebook in (before, after):
        try:
            with localcontext(EXACT):
                position = assess_under_rulebook(sheet, rulebook).position
                found.append(Figures(**headline_figures(position)))
                _note_doubts(sheet.insurer or name, position, doubts)
        except InputError as error:
            return NotComputed(
                name=name, insurer=sheet.insurer, rulebook=rulebook.id, reason=error.notice
            )
    old, new = found
    return Impact(
        name=name,
        insurer=sheet.insurer,
        unit=sheet.unit,
        before=old,
        after=new,
        level_change=new.level - old.level,
    )


def _note_doubts(insurer: str, position: CapitalPosition, doubts: _Doubts) -> None:
    for warning in review_formulas(position):
        if warning not in position.program.doubts:
            doubts[position.rulebook.id, warning.code, warning.field].setdefault(insurer, warning)


def _of_many(doubts: _Doubts) -> Iterator[Notice]:
    """One warning for each doubt, in the words that its first insurer got."""
    for (rulebook, _, _), by_insurer in doubts.items():
        insurer, first = next(iter(by_insurer.items()))
        values = {"id": rulebook, "count": len(by_insurer), "insurer": insurer}
        words = text("capital_label-of_insurers", warning=first.text, **values)
        yield first.model_copy(update={"message": words.en, "message_fa": words.fa, "field": None})


def _unstated(studied: Iterable[Rulebook], filed_under: Sequence[Rulebook]) -> Iterator[Notice]:
    """A warning for each rulebook that asks for items which some sheets could not state."""
    for rulebook in studied:
        asked = rulebook.inputs.items()
        new = [label for path, label in asked if any(path not in own.inputs for own in filed_under)]
        if new:
            yield notice("new_items_unstated", id=rulebook.id, items=new)
