"""What the user is told beside the series: warnings, and the rows that were passed over."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from app.series.reading.models import SkippedRows, SkipReason
from core.common import Notice
from core.common.messages import notice

ROWS_NAMED = 10
_ROWS_REPORTED = 100


@dataclass
class Ledger:
    skipped: dict[SkipReason, list[int]] = field(default_factory=lambda: defaultdict(list))
    warnings: list[Notice] = field(default_factory=list)

    def warn(self, key: str, rows: Iterable[int]) -> None:
        """Warn of these rows, if there are any."""
        if named := list(dict.fromkeys(map(int, rows))):
            self.warnings.append(notice(key, n=len(named), rows=named[:ROWS_NAMED]))

    def skipped_rows(self) -> tuple[SkippedRows, ...]:
        found = {reason: sorted(set(rows)) for reason, rows in self.skipped.items() if rows}
        return tuple(
            SkippedRows(reason=reason, count=len(rows), rows=tuple(rows[:_ROWS_REPORTED]))
            for reason, rows in found.items()
        )
