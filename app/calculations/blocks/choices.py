"""The names of the factors that a run offers."""

from app.reports.values import Cell
from app.reports.words import say
from core.common.messages import CATALOGUE, text


def choice_name(choice: str) -> Cell:
    """One of a stress test's own choices, or the name that a user gave to a scenario."""
    return say(f"choice_{choice}") if f"report-choice_{choice}" in CATALOGUE else choice


def selected_name(choice: str) -> Cell:
    """What an override selected, from a run of any kind."""
    return text(f"basis-{choice}") if f"basis-{choice}" in CATALOGUE else choice_name(choice)
