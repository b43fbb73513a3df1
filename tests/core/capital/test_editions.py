"""What an edition of a shipped rulebook may change."""

import pytest

from core.capital import Rulebook
from core.capital.editions import changed_figures
from tests.core.capital.helpers import IR69

WORDS = {"en": "Better", "fa": "بهتر"}
CASH = [*dict(IR69.assets[0].label).values(), *IR69.assets[0].aliases]
CHECK = {"part": ["assets.cash"], "whole": ["totals.reserves"]}
RESERVES = {"code": "reserves", "label": WORDS, "add": ["liabilities.premium_reserve"]}


def changed(change):
    document = IR69.model_dump(mode="json")
    change(document)
    return changed_figures(IR69, Rulebook.model_validate(document))


@pytest.mark.parametrize(
    "change",
    [
        lambda book: book.update(title=WORDS, readings=[WORDS]),
        lambda book: book["assets"][0].update(label=WORDS, aliases=[*CASH, "Cash at bank"]),
        lambda book: book["levels"][2].update(actions=[WORDS]),
        lambda book: book["plausibility"].update(threshold_margin=0.1),
        lambda book: (book["totals"].append(RESERVES), book["limits"].insert(0, CHECK)),
    ],
)
def test_words_names_and_warnings_may_change(change):
    assert changed(change) == []


@pytest.mark.parametrize(
    ("change", "path"),
    [
        (lambda book: book["risks"][1]["rows"][0].update(factor=0.39), "equities.factor"),
        (lambda book: book["assets"][-1].update(admissible=True), "admissible"),
        (lambda book: book["assets"].append({"code": "gold", "label": WORDS}), "assets.gold"),
        (lambda book: book["liabilities"].append({"code": "loans", "label": WORDS}), "loans"),
        (lambda book: book["exposures"].append({"code": "bonds", "label": WORDS}), "bonds"),
        (lambda book: book["levels"][1].update(minimum_smr=0.75), "levels.2.minimum_smr"),
        (lambda book: book["totals"][0]["add"].pop(), "add"),
        (lambda book: book["deadlines"].update(annual_months=3), "deadlines.annual_months"),
        (lambda book: book["assets"][0].update(label=WORDS), "the name 'موجودینقد'"),
        (lambda book: book["assets"][0]["aliases"].pop(), "the name"),
        (lambda book: book["assets"][-1]["aliases"].append("CASH"), "the name 'cash'"),
        (lambda book: book["risks"][1].update(label=WORDS), "the name 'marketrisk'"),
        (lambda book: book.update(effective_to=None), "effective_to"),
        (
            lambda book: (
                book["totals"].append(RESERVES),
                book["limits"].append(CHECK | {"severity": "error"}),
            ),
            "limits",
        ),
    ],
)
def test_a_figure_a_refusal_or_the_meaning_of_a_name_may_not(change, path):
    assert path in " ".join(changed(change))
