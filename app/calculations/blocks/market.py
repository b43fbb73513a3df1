"""Blocks that follow all of a period's filings through a shock or a change of rulebook."""

from collections.abc import Sequence

from app.calculations.records import Records
from app.reports.blocks import Row, Table
from app.reports.money import SMR
from app.reports.values import count, ratio
from app.reports.words import column_headings, say
from core.capital.impact import Impact, Move, NotComputed
from core.capital.market_stress import StressedInsurer
from core.common import Text

MOST_ROWS = 500


def before_and_after(name: Text) -> tuple[Text, Text]:
    return say("before", name=name), say("after", name=name)


MOVE_COLUMNS = (say("insurer"), *before_and_after(SMR), say("level_before"), say("level_after"))


def move_cells(filed: Impact | StressedInsurer, records: Records) -> Row:
    """An insurer's ratio and level before and after, as one cell for each of `MOVE_COLUMNS`."""
    name, before, after = records.insurer(filed.insurer or filed.name), filed.before, filed.after
    return name, ratio(before.smr), ratio(after.smr), count(before.level), count(after.level)


def moves_table(moves: Sequence[Move]) -> Table:
    """How many insurers go from each level to each."""
    counts = {(move.before, move.after): move.count for move in moves}
    levels = sorted({level for move in counts for level in move})
    names = [say("level", n=count(level)) for level in levels]
    rows: list[Row] = [
        (name, *(count(counts.get((before, after), 0)) for after in levels))
        for name, before in zip(names, levels, strict=True)
    ]
    columns = [say("level_before"), *(say("after", name=name) for name in names)]
    return Table(say("moves"), columns, rows)


def not_computed_table(refused: Sequence[NotComputed], records: Records) -> Table:
    return Table(
        say("not_computed"),
        column_headings("insurer", "rulebook", "reason"),
        [
            (records.insurer(each.insurer or each.name), each.rulebook, each.reason.text)
            for each in refused[:MOST_ROWS]
        ],
    )
