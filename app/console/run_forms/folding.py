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


def lay_out(group: Group, is_usual: Callable[[Field | Group], bool]) -> Layout:
    layout = Layout()

    def rest_of(parent: Group) -> list[Field | Group]:
        """Bring what is usual into sight, from any depth, and return the rest."""
        rest: list[Field | Group] = []
        for child in parent.children:
            if isinstance(child, Field):
                (layout.shown if is_usual(child) else rest).append(child)
            elif child.repeats and is_usual(child):
                rows = [lay_out(row, is_usual) for row in child.children if isinstance(row, Group)]
                layout.lists.append((child, rows))
            elif child.repeats:
                rest.append(child)
            elif left := rest_of(child):
                rest.append(Group(child.path, child.title, left))
        return rest

    rest = rest_of(group)
    layout.folded = [each for each in rest if isinstance(each, Group)]
    layout.others = [each for each in rest if isinstance(each, Field)]
    return layout
