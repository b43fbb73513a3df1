"""A row that has an amount, as it passes through the reader."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal

from app.balance_sheets.layout import Heading
from app.balance_sheets.mapping import Target
from app.balance_sheets.places import Place, located
from app.balance_sheets.titles import Title
from core.capital.money import ZERO
from core.common import InputError, Notice, Text
from core.common.messages import notice, text

Outcome = Literal["used", "total", "equity", "ignored", "unknown", "refused"]


@dataclass(eq=False)
class Entry:
    place: Place
    caption: str
    block: object = None
    """The same for the rows of one statement that stand under one header."""
    section: str | None = None
    """The section that it stands in, where that can be told."""
    heading: str | None = None
    """The section whose heading is over it, by which a mapping can name it."""
    in_other_statement: bool = False
    path: str | None = None
    """What its caption names: see `KnownLabel`. None while that is unknown."""
    mapped: Target | None = None
    is_part: bool = False
    """Whether other rows may add into the same item."""
    columns: dict[str, int] = field(default_factory=dict)
    """By measure, where its amounts are. A row with one amount has the measure `amount`."""
    headings: list[Heading] = field(default_factory=list)
    """Those of its columns."""
    titles: Sequence[Title] = ()
    """Those of its table, or else of the last table above that has any."""
    amounts: dict[str, Decimal] = field(default_factory=dict)
    """By measure."""
    gives: dict[str, Decimal] = field(default_factory=dict)
    """By path, what it puts into the request."""
    outcome: Outcome | None = None
    reason: Text | None = None
    """Why it was ignored."""
    faults: list[Notice] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)

    @property
    def side(self) -> str | None:
        """The section of what its caption names."""
        return self.path.partition(".")[0] if self.path else None

    @property
    def total(self) -> Decimal:
        return sum(self.amounts.values(), ZERO)

    @property
    def is_zero(self) -> bool:
        return not any(self.amounts.values())

    def path_of(self, measure: str) -> str:
        """The path of one of its amounts: the item's own, or that of a line's premium or claims."""
        return f"{self.path}.{measure}".removesuffix(".amount")

    def warn(self, key: str, field: str, **values: object) -> None:
        """Add a warning, whose message may name the row as `place`."""
        self.warnings.append(notice(key, field, place=self.place.name, **values))

    def ignore(self, reason: str) -> None:
        self.outcome, self.reason = "ignored", text(f"row_ignored-{reason}")
        self.gives, self.faults, self.warnings = {}, [], []

    def refuse(self, error: InputError) -> None:
        self.outcome, self.gives = "refused", {}
        self.faults.append(located(error.notice, self.place))
