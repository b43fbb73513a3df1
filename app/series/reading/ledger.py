"""What the user is told beside the series: rows that were passed over, warnings and choices."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from app.files import label_key
from app.series.reading.models import SkippedRows, SkipReason
from core.common import InputError, Notice, Text
from core.common.messages import notice, text

ROWS_NAMED = 10
_ROWS_REPORTED = 100
_MOST_LISTED = 300  # The World Bank's tables have a row for each of 266 economies.


@dataclass
class Ledger:
    skipped: dict[SkipReason, list[int]] = field(default_factory=lambda: defaultdict(list))
    warnings: list[Notice] = field(default_factory=list)

    def warn(self, key: str, rows: Iterable[int], option: str | None = None) -> None:
        if named := list(dict.fromkeys(map(int, rows))):
            self.warnings.append(notice(key, option, n=len(named), rows=named[:ROWS_NAMED]))

    def skipped_rows(self) -> tuple[SkippedRows, ...]:
        found = {reason: sorted(set(rows)) for reason, rows in self.skipped.items() if rows}
        return tuple(
            SkippedRows(reason=reason, count=len(rows), rows=tuple(rows[:_ROWS_REPORTED]))
            for reason, rows in found.items()
        )


class ChoiceError(InputError):
    """A refusal that the user settles by giving one of `choices` for the error's field."""

    def __init__(
        self,
        key: str,
        field: str,
        choices: Sequence[str],
        shown: Sequence[str] | None = None,
        **values: object,
    ) -> None:
        self.choices = tuple(choices)
        # What was asked for may be a part of the right name, so such names come first.
        asked = label_key(str(values.get("given", "")))
        names = list(shown or choices)
        if asked and len(names) > _MOST_LISTED // 10:
            names.sort(key=lambda name: asked not in label_key(name))
        listed: list[str | Text] = [f"'{n}'" if "," in n else n for n in names[:_MOST_LISTED]]
        if len(names) > _MOST_LISTED:
            listed.append(text("more_choices", n=len(names) - _MOST_LISTED))
        super().__init__(key, field, choices=listed, **values)
