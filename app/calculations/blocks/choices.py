"""The names of the factors that a run offers."""

from app.reports.values import Cell
from app.reports.words import say
from core.common.messages import CATALOGUE, text

_OF_A_STRESS_TEST = ("baseline", "next_period", "stagflation", "random")


def choice_name(choice: str) -> Cell:
    """One of a stress test's own choices, or the name that a user gave to a scenario."""
    return say(f"choice_{choice}") if choice in _OF_A_STRESS_TEST else choice


def selected_name(choice: str) -> Cell:
    """What an override selected, from a run of any kind."""
    keys = (f"basis-{choice}", f"report-choice_{choice}")
    return next((text(key) for key in keys if key in CATALOGUE), choice)
