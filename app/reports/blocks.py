"""The building blocks of a report. They hold both languages, and know nothing of any format."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal

from app.reports.values import Cell, Figure, Mark, Tone
from core.common import Text

Fact = tuple[Cell, Cell]
"""A label and its value."""


def known(*items: Fact) -> list[Fact]:
    """The facts whose value is not None."""
    return [item for item in items if item[1] is not None]


@dataclass(frozen=True)
class Facts:
    """Labelled values."""

    items: Sequence[Fact]
    title: Text | None = None
    style: Literal["headline", "pairs", "list"] = "pairs"
    """Large and side by side, two to a line, or one to a line."""


Row = Sequence[Cell]


class Strong(tuple[Cell, ...]):
    """A row that stands out, such as a total."""


@dataclass(frozen=True)
class Table:
    title: Text | None
    columns: Sequence[Cell]
    rows: Sequence[Row]
    """A row of one cell, among several columns, heads the rows below it."""
    note: Text | None = None
    sparse: bool = False
    """Whether a document leaves out the rows with no amount. A workbook keeps them as inputs."""


@dataclass(frozen=True)
class Notices:
    title: Text | None
    items: Sequence[Text]
    style: Literal["points", "numbered", "warning", "serious"] = "points"
    marks: Sequence[Mark] = ()
    """One to lead each item, or none."""
    note: Text | None = None


@dataclass(frozen=True)
class Verdict:
    """A sentence, above a scale on which one step is marked by colour and by shape."""

    words: Text
    tone: Tone
    steps: Sequence[tuple[Text, Text]]
    """Each one's name, and what it takes."""
    held: int
    """The position of the marked step."""


@dataclass(frozen=True)
class Prose:
    words: Text
    small: bool = False


@dataclass(frozen=True)
class Signatures:
    roles: Sequence[Text]


BarStyle = Literal["plain", "strong", "hatched"]


@dataclass(frozen=True)
class Bar:
    label: Cell
    figure: Figure
    style: BarStyle = "plain"
    start: float = 0.0
    """Where it begins, for a step of a waterfall."""


@dataclass(frozen=True)
class Rule:
    """A line across the bars, to compare them with."""

    label: Cell
    figure: Figure


@dataclass(frozen=True)
class Bars:
    """Horizontal bars, each with its label and its figure."""

    title: Text
    bars: Sequence[Bar]
    rules: Sequence[Rule] = ()
    note: Text | None = None

    @property
    def figures(self) -> list[tuple[Cell, Figure]]:
        """The label and figure of each bar, and then of each rule."""
        rows: list[Bar | Rule] = [*self.bars, *self.rules]
        return [(row.label, row.figure) for row in rows]


TraceStyle = Literal["line", "thin", "dashed", "points", "marks", "stems"]


@dataclass(frozen=True)
class Trace:
    label: Cell
    """None keeps it out of the legend."""
    x: Sequence[float] | Sequence[date]
    """In rising order."""
    y: Sequence[float]
    style: TraceStyle = "line"
    """Each differs in shape or weight as well as in colour."""


@dataclass(frozen=True)
class Plot:
    title: Text
    traces: Sequence[Trace]
    percent: bool = False
    """Whether the vertical axis shows its fractions as percents."""
    x_label: Text | None = None
    y_label: Text | None = None
    note: Text | None = None


Chart = Bars | Plot
Block = Facts | Table | Notices | Prose | Verdict | Signatures | Chart
Blocks = Sequence[Block | None]
"""None stands for a block that does not apply."""


@dataclass(frozen=True)
class Section:
    """A part of a document, or a sheet of a workbook."""

    title: Text
    blocks: Blocks
    workbook_only: bool = False
    own_page: bool = False
    """In a PDF it has one page to itself, and is set smaller if that is needed."""
    in_terminal: bool = False
    """Whether a terminal prints it after the first section."""
    lead: int = 2
    """In a first section, how many blocks come before the warnings. Signers see them again."""

    @property
    def content(self) -> list[Block]:
        """The blocks that have something to show."""
        return [block for block in self.blocks if block and _has_content(block)]


def _has_content(block: Block) -> bool:
    match block:
        case Facts() | Notices():
            return bool(block.items)
        case Table():
            return bool(block.rows)
        case Bars():
            return bool(block.bars)
        case Plot():
            return any(len(trace.x) for trace in block.traces)
    return True


@dataclass(frozen=True)
class Report:
    title: Text
    subtitle: Text | None
    sections: Sequence[Section]
    kind: str
    run_id: str
    made_at: datetime
    """When the run finished, so that a run's report is the same whenever it is asked for."""
    about: date | None = None
    """The reporting date, for the file's name. Without one, it takes the day it was made."""
    invented: bool = False
    """Whether it rests on an invented example, which every page then says."""
