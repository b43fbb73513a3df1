"""Which of a form's fields are in sight, and which are folded away."""

from collections.abc import Callable
from dataclasses import dataclass, field

from app.console.forms import Field
from app.console.run_forms.building import Group


@dataclass
class Layout:
    shown: list[Field] = field(default_factory=list)
    lists: list[tuple[Group, list["Layout"]]] = field(default_factory=list)
    """Each list that is in sight, with the layouts of its rows."""
    folded: list[Group] = field(default_factory=list)
    others: list[Field] = field(default_factory=list)
    """The folded fields that belong to no group."""


def lay_out(group: Group, rank: Callable[[Field | Group], int | None]) -> Layout:
    layout = Layout()

    def rest_of(parent: Group) -> list[Field | Group]:
        """Bring what is usual into sight, from any depth, and return the rest."""
        rest: list[Field | Group] = []
        for child in parent.children:
            if isinstance(child, Field):
                (rest if rank(child) is None else layout.shown).append(child)
            elif child.repeats and rank(child) is not None:
                rows = [lay_out(row, rank) for row in child.children if isinstance(row, Group)]
                layout.lists.append((child, rows))
            elif child.repeats:
                rest.append(child)
            elif left := rest_of(child):
                rest.append(Group(child.path, child.title, left))
        return rest

    rest = rest_of(group)
    layout.shown.sort(key=lambda each: (not each.name.endswith(".id"), rank(each)))
    layout.folded = [each for each in rest if isinstance(each, Group)]
    layout.others = [each for each in rest if isinstance(each, Field)]
    return layout
