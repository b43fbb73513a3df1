"""What a user may call a column or a series, and the choices when the name is not enough."""

import re
from collections.abc import Callable, Sequence

from app.files import excerpt, label_key
from app.series.reading.table import Column, Layout
from core.common import InputError, Text
from core.common.messages import text

_BRACKETS = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\]")
# As in "FR: France", and in Eurostat's "M,I15,CP00,FR".
_CODES = re.compile(r": |,(?=\S)")
_LISTED = re.compile(r"(\d+) \(.*\)")
_MOST_SHOWN = 30
_MOST_LISTED = 300  # The World Bank's tables have a row for each of 266 economies.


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


def pieces(wanted: str) -> list[str]:
    """The keys of the names that a user has joined, as in `IRN / FP.CPI.TOTL`."""
    return [key for piece in re.split(r" / |\|", wanted) if (key := label_key(piece))]


def aliases(heading: str) -> set[str]:
    """The heading, any code within it, and the name without that code."""
    heading = heading[:300]
    within = [one or other for one, other in _BRACKETS.findall(heading)]
    return set(
        map(label_key, [heading, _BRACKETS.sub("", heading), *within, *_CODES.split(heading)])
    )


def column_choice_error(
    key: str, field: str, layout: Layout, columns: Sequence[Column], **values: object
) -> ChoiceError:
    """A refusal that lists the columns, with the first values by which to know them."""
    choices = list(map(layout.selector, columns))
    shown = [
        choice if choice == column.name else f"{choice} ({column.name})"
        for choice, column in zip(choices, columns, strict=True)
    ]
    samples = [
        f"{choice} = [{'; '.join(map(excerpt, column.first(3)))}]"
        for choice, column in zip(choices[:_MOST_SHOWN], columns, strict=False)
    ]
    return ChoiceError(key, field, choices, shown, samples=samples, **values)


def matching_columns(layout: Layout, wanted: str, field: str) -> list[Column]:
    """The columns that best fit: by name, by position, or by any of their headings."""
    key, keys = label_key(wanted), set(pieces(wanted))
    position = listed[1] if (listed := _LISTED.fullmatch(wanted)) else key

    tests: list[Callable[[Column], object]] = [
        lambda c: c.heading and wanted in (c.heading, c.name),
        lambda c: key and label_key(c.heading) == key,
        lambda c: str(c.index + 1) == position and not wanted.startswith("-"),
        lambda c: key and key in map(label_key, c.parts),
        lambda c: key and key in map(label_key, c.details),
        lambda c: keys and keys <= set().union(*map(aliases, {*c.parts, *c.details})),
    ]
    for test in tests:
        if found := list(filter(test, layout.columns)):
            return found
    filled = [column for column in layout.columns if column.sample]
    raise column_choice_error("unknown_column", field, layout, filled, given=excerpt(wanted))


def named_column(layout: Layout, wanted: str, field: str) -> Column:
    first, *others = found = matching_columns(layout, wanted, field)
    if others:
        raise column_choice_error("ambiguous_column", field, layout, found)
    return first
