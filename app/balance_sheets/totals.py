"""A file's own totals: each is checked against its rows, and becomes a control total."""

from collections.abc import Iterable, Sequence
from decimal import Decimal

from app.balance_sheets.entries import Entry
from app.balance_sheets.vocabulary import (
    ANY_TOTAL,
    CAPITAL,
    EQUITY,
    GRAND_TOTAL,
    IGNORE,
    MEASURES,
    RETAINED,
)
from app.balance_sheets.words import names_a_total
from core.capital.money import ZERO
from core.capital.rules import SIDES
from core.capital.tie_out import adds_up
from core.common import InputError

_SECTIONS = (*SIDES, "lines", EQUITY)
_CONTROLS = {"assets": "total_assets", "liabilities": "total_liabilities", EQUITY: "equity"}
_LONGEST_RUN = 60


def _parts(rows: Iterable[Entry], section: str, measure: str = "amount") -> list[Decimal]:
    """What these rows put into a section's total."""
    if section == EQUITY:
        return [a for row in rows if row.outcome == "equity" for a in row.amounts.values()]
    end = f".{measure}" if section == "lines" else ""
    gives = (pair for row in rows if row.outcome == "used" for pair in row.gives.items())
    return [a for path, a in gives if path.startswith(f"{section}.") and path.endswith(end)]


class _Sum:
    """The sums of some rows of one section, by measure."""

    def __init__(self, section: str, rows: Iterable[Entry] = ()) -> None:
        self._section = section
        self._parts: dict[str, list[Decimal]] = {name: [] for name in ("amount", *MEASURES)}
        self.totals = dict.fromkeys(self._parts, ZERO)
        for row in rows:
            self.add(row)

    def add(self, row: Entry) -> None:
        for measure in MEASURES if self._section == "lines" else ("amount",):
            for amount in _parts([row], self._section, measure):
                self._parts[measure].append(amount)
                self.totals[measure] += amount

    def equals(self, measure: str, amount: Decimal) -> bool:
        parts = self._parts[measure]
        # Most sums are far off, and this is much quicker than the exact test.
        is_near = abs(self.totals[measure] - amount) <= len(parts) + 1 + abs(amount).scaleb(-13)
        return is_near and adds_up(parts, amount)

    def explains(self, total: Entry) -> bool:
        return all(self.equals(measure, amount) for measure, amount in total.amounts.items())


def settle_totals(entries: Sequence[Entry]) -> None:
    """Settle the totals, and the unknown rows that a total explains."""
    _complete_equity(entries)
    subtotals, whole = [], {section: _Sum(section, entries) for section in _SECTIONS}
    for index, entry in enumerate(entries):
        unnamed = entry.path is None and (not entry.caption or names_a_total(entry.caption))
        if entry.outcome is None and entry.amounts and (unnamed or entry.path == ANY_TOTAL):
            _recognise(entry, entries, index, whole)
            if entry.outcome == "total" and entry.section == "lines":
                subtotals.append(entry)
    # A row that is unread or left out on purpose would make any total look wrong.
    unsettled = (each for each in entries if each.outcome in (None, "refused"))
    complete = all(each.side == "sum" and each.outcome is None for each in unsettled)
    left_out = any(_leaves_out(each) for each in entries)
    given = {path for entry in entries for path in entry.gives}
    # Total assets has a better claim to be the control total than its twin on the other side.
    for entry in sorted(entries, key=lambda each: each.path == GRAND_TOTAL):
        if entry.outcome is None and entry.side == "sum":
            section = (
                "assets" if entry.path == GRAND_TOTAL else str(entry.path).removeprefix("sum.")
            )
            _settle(entry, whole[section], section, given, check=complete and not left_out)
    _add_up_tables_of_lines(subtotals, entries, given)
    _add_up_equity(entries, given)


def _leaves_out(entry: Entry) -> bool:
    """Whether a mapping keeps some of the row from the section that its total may count it in."""
    crosses = any(each.code == "mapped_across_sections" for each in entry.warnings)
    targets = [entry.mapped] if isinstance(entry.mapped, str) else entry.mapped or ()
    return crosses or (IGNORE in targets and not entry.is_zero)


def _complete_equity(entries: Sequence[Entry]) -> None:
    """Unknown rows under the equity heading are equity, if its total then adds up."""
    totals = {each.block: each for each in entries if each.path == "sum.equity" and each.amounts}
    for total in totals.values():
        block = [each for each in entries if each.block is total.block]
        unknown = [e for e in block if (e.path, e.outcome, e.section) == (None, None, EQUITY)]
        unknown = [each for each in unknown if each.caption and not names_a_total(each.caption)]
        parts = [a for each in unknown for a in each.amounts.values()] + _parts(block, EQUITY)
        if adds_up(parts, total.total):
            for entry in unknown:
                entry.outcome = "equity"


def _recognise(total: Entry, entries: Sequence[Entry], index: int, whole: dict[str, _Sum]) -> None:
    """Find what a total with no name of its own adds up: a section, or the rows next to it."""
    # The counted rows above it and those below it, each from the nearest.
    runs = [
        [e for e in near if e.block is total.block and e.outcome in ("used", "equity")]
        for near in (entries[:index][:-_LONGEST_RUN:-1], entries[index:][:_LONGEST_RUN])
    ]
    runs = [run for run in runs if run]
    sections = [EQUITY if run[0].outcome == "equity" else run[0].side for run in runs]
    fewest = 1 if total.caption else 2
    for run, section in zip(runs, sections, strict=True):
        if section is None or not _could_total(total, section):
            continue
        if len(run) >= fewest and whole[section].explains(total):
            total.path = f"sum.{section}"
            return
        growing = _Sum(section, run[: fewest - 1])
        for row in run[fewest - 1 :]:
            growing.add(row)
            if growing.explains(total):
                total.outcome, total.section = "total", section
                return
    if total.path == ANY_TOTAL:
        section = "lines" if "amount" not in total.amounts else next(iter(sections), None)
        total.path = f"sum.{section}" if section and _could_total(total, section) else None


def _could_total(total: Entry, section: str) -> bool:
    """The lines' total has a premium and claims, and any other section's has one amount."""
    return section in _SECTIONS and (section == "lines") != ("amount" in total.amounts)


def control_path(section: str, measure: str) -> str:
    return f"control_totals.{_CONTROLS.get(section, measure)}"


def _settle(total: Entry, rows: _Sum, section: str, given: set[str], *, check: bool) -> None:
    """Check a section's total against its rows, and make it the control total if none is given."""
    total.outcome = "total"
    for measure, amount in total.amounts.items():
        # Equity is never counted, so a file need not list all of it.
        if check and section != EQUITY and not rows.equals(measure, amount):
            total.refuse(
                InputError("wrong_total", section, given=amount, total=rows.totals[measure])
            )
            return
        path = control_path(section, measure)
        if path not in given:
            total.gives[path] = amount
            given.add(path)


def _add_up_tables_of_lines(
    subtotals: Sequence[Entry], entries: Sequence[Entry], given: set[str]
) -> None:
    """Life and non-life often have a table each, and no total of both."""
    for measure in MEASURES:
        path, rows = f"control_totals.{measure}", [t for t in subtotals if measure in t.amounts]
        total = sum((row.amounts[measure] for row in rows), ZERO)
        if path not in given and adds_up(_parts(entries, "lines", measure), total):
            for row in rows:
                row.gives[path] = row.amounts[measure]


def _add_up_equity(entries: Sequence[Entry], given: set[str]) -> None:
    """With no total, the equity rows give one if they run from capital to retained earnings."""
    rows = [each for each in entries if each.outcome == "equity"]
    if "control_totals.equity" not in given and {CAPITAL, RETAINED} <= {row.path for row in rows}:
        for row in rows:
            row.gives["control_totals.equity"] = row.total
