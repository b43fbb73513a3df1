"""Whether a rulebook gives the figures of its own worked examples."""

from collections.abc import Iterator
from decimal import Decimal, localcontext

from core.capital.formula_rules import WorkedExample
from core.capital.money import EXACT, rounded
from core.capital.rulebook import Rulebook
from core.capital.solvency import assess_under_rulebook, headline_figures
from core.common import InputError, Notice
from core.common.errors import under
from core.common.messages import notice


def check_examples(rulebook: Rulebook) -> tuple[Notice, ...]:
    """Return a fault for each expected figure that the rulebook's examples do not give.

    A sheet that cannot be computed is a fault too. The result is empty if all agree.
    """
    return tuple(
        fault.under(f"examples.{index}")
        for index, example in enumerate(rulebook.examples)
        for fault in example_faults(example, rulebook)
    )


def example_faults(example: WorkedExample, rulebook: Rulebook) -> list[Notice]:
    try:
        with localcontext(EXACT):
            return list(_differences(example, rulebook))
    except InputError as error:
        return [error.notice]


def _differences(example: WorkedExample, rulebook: Rulebook) -> Iterator[Notice]:
    with under("sheet"):
        found = assess_under_rulebook(example.sheet, rulebook).position
        level = Decimal(headline_figures(found)["level"])
    for name, expected in example.expected.items():
        field = f"expected.{name}"
        if name == "level":
            computed, allowed = level, Decimal(0)
        else:
            with under(field):
                computed = rounded(found[found.program.path_of(name, None)])
            allowed = example.tolerance * abs(expected)
        if abs(computed - expected) > allowed:
            values = {"name": name, "expected": expected, "computed": computed}
            yield notice("example_differs", field, example=example.name, **values)
