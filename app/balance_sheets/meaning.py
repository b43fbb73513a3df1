"""What each entry gives to the balance sheet, judged beside the others."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from itertools import groupby

from app.balance_sheets.entries import Entry
from app.balance_sheets.vocabulary import EQUITY, IGNORE, REVALUATION
from app.balance_sheets.words import name_key
from app.files import excerpt
from core.capital.money import ZERO
from core.capital.rules import SECTIONS, SIDES, SURPLUS
from core.capital.tie_out import adds_up
from core.common import InputError

_TOTALLED = {"sum.assets": "assets", "sum.liabilities": "liabilities", "sum.equity": EQUITY}
_NEIGHBOURS = 50


def place_in_sections(entries: Sequence[Entry]) -> None:
    """Where no heading gave an entry its section, take the one that its neighbours agree on."""
    for _, found in groupby(entries, lambda entry: entry.block):
        block = list(found)
        sides = [_side(entry) for entry in block]
        for index, entry in enumerate(block):
            if entry.section is not None or sides[index] is not None:
                continue
            below = range(index + 1, min(index + _NEIGHBOURS, len(block)))
            if (after := next((i for i in below if sides[i]), None)) is None:
                continue
            above = reversed(sides[max(index - _NEIGHBOURS, 0) : index])
            if block[after].path in _TOTALLED or next(filter(None, above), None) == sides[after]:
                entry.section = sides[after]


def _side(entry: Entry) -> str | None:
    """The section that the entry's own caption shows it to stand in."""
    if entry.mapped is not None:
        return None
    return entry.side if entry.side in (*SECTIONS, EQUITY) else _TOTALLED.get(entry.path or "")


def assign(entries: Sequence[Entry]) -> None:
    """Settle every entry but the totals and the unknown ones."""
    _set_other_statements_aside(entries)
    _tell_revaluations_apart(entries)
    for entry in entries:
        if entry.path == IGNORE and isinstance(entry.mapped, str | None):
            entry.ignore("mapping" if entry.mapped else "check")
        elif entry.outcome is None and entry.path and entry.side != "sum":
            try:
                _give(entry)
            except InputError as error:
                entry.refuse(error)
    _refuse_repeats([entry for entry in entries if entry.outcome == "used"])


def _set_other_statements_aside(entries: Sequence[Entry]) -> None:
    """The income statement and its like give only what nothing else does."""
    elsewhere = {n for e in entries if not e.in_other_statement for n in (e.path, e.side)}
    # A table with that title but only our own captions is no real income statement.
    is_real = any(each.in_other_statement and each.path is None for each in entries)
    for entry in entries:
        # `Dividends` there are income, so a real one adds nothing to a side that the file has.
        own = entry.side if is_real and entry.side in SIDES else entry.path
        wanted = not is_real or entry.side in (*SECTIONS, SURPLUS, "control_totals", "declared")
        if entry.in_other_statement and entry.side != "lines" and (not wanted or own in elsewhere):
            entry.ignore("other_statement")


def _tell_revaluations_apart(entries: Sequence[Entry]) -> None:
    """A revaluation booked in equity is inside the assets already. Article 2's surplus is not."""
    for entry in [each for each in entries if each.path == SURPLUS][:2]:  # more are refused
        if entry.mapped is None and _is_inside_equity(entry, entries):
            entry.path, entry.section = REVALUATION, EQUITY
    with_equity = {each.block for each in entries if EQUITY in (each.side, each.section)}
    stated = any(each.path == SURPLUS for each in entries)
    for entry in entries:
        if entry.path == REVALUATION:
            booked = stated or entry.block in with_equity
            entry.path = EQUITY if booked else SURPLUS
            if not stated and not entry.is_zero:
                key = "revaluation_assumed-booked" if booked else "revaluation_assumed"
                entry.warn(key, SURPLUS, given=excerpt(entry.caption))


def _is_inside_equity(surplus: Entry, entries: Sequence[Entry]) -> bool:
    """Whether equity's total includes the row or, with no total, it stands under that heading."""
    if surplus.is_zero:
        return False
    block = [each for each in entries if each.block is surplus.block]
    total = next((each for each in block if each.path == "sum.equity"), None)
    if total is None:
        # Its code and its full label are plain enough, but not the code spelt with spaces.
        return surplus.section == EQUITY and surplus.caption.lower() == SURPLUS.replace("_", " ")
    inside = (
        e for e in block if e is not total and (e is surplus or EQUITY in (e.side, e.section))
    )
    parts = [amount for each in inside for amount in each.amounts.values()]
    return adds_up(parts, total.total)


def _give(entry: Entry) -> None:
    """Settle what the entry puts into the request."""
    if isinstance(entry.mapped, dict):
        _require_whole_split(entry, entry.mapped)
        entry.gives = {p: a for p, a in entry.mapped.items() if p not in (IGNORE, EQUITY)}
    elif entry.side != EQUITY:
        entry.gives = {entry.path_of(measure): amount for measure, amount in entry.amounts.items()}
    entry.outcome = "equity" if entry.side == EQUITY and not entry.gives else "used"
    reached = {path.partition(".")[0] for path in entry.gives} - {"control_totals"}
    if entry.mapped and entry.section in (*SIDES, EQUITY) and reached - {entry.section}:
        entry.warn("mapped_across_sections", "mapping", given=excerpt(entry.caption))


def _require_whole_split(entry: Entry, split: dict[str, Decimal]) -> None:
    """The parts must add up to the row, so that last period's split is not taken for this one's."""
    measures = {path: path.rpartition(".")[2] for path in split}
    for measure in entry.columns:
        parts = [a for path, a in split.items() if measure in ("amount", measures[path])]
        if not adds_up(parts, whole := entry.amounts.get(measure, ZERO)):
            field, total = f"mapping.{excerpt(entry.caption)}", sum(parts, ZERO)
            raise InputError("wrong_split", field, given=whole, total=total)
    if "amount" not in entry.columns and not set(measures.values()) <= set(entry.columns):
        raise InputError("wrong_split-line", f"mapping.{excerpt(entry.caption)}")


def _refuse_repeats(used: Sequence[Entry]) -> None:
    """Parts of an item add up. Any other second row for it is their total, or a slip."""
    givers: dict[str, list[Entry]] = defaultdict(list)
    for entry in used:
        for path in entry.gives:
            givers[path].append(entry)
    for path, rows in givers.items():
        rows = [row for row in rows if path in row.gives]
        named_parts = [row.gives[path] for row in rows if row.is_part]
        seen: dict[object, Entry] = {}
        for row in rows:
            if not row.is_part and len(named_parts) > 1 and adds_up(named_parts, row.gives[path]):
                del row.gives[path]
                row.outcome = row.outcome if row.gives else "total"
                continue
            # A mapped caption adds to whatever else the item has. A known part needs other parts.
            others = [each for each in seen.values() if each.mapped is None and row.mapped is None]
            clash = next((each for each in others if not (each.is_part and row.is_part)), None)
            first = seen.setdefault((name_key(row.caption), row.mapped and row.section), row)
            if clash or first is not row:
                other = (clash or first).place.name
                row.refuse(InputError("repeated_item", path, other=other))
