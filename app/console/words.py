"""The console's own words, which its catalogue holds under `console-`."""

from datetime import date
from typing import get_args

from app.access.caller import Who
from app.reports.money import unit_name
from app.reports.values import STATE_TONES, Cell, Mark
from app.reports.words import as_text, in_brackets
from app.series.models import SeriesSummary
from app.supervision.rulebooks import RulebookSummary
from core.capital import Rulebook
from core.capital.filings import FilingPeriod
from core.capital.money import RIALS
from core.common import Text
from core.common.messages import CATALOGUE, text

UNITS: dict[str, Text] = {unit: unit_name(unit) for unit in RIALS}
PERIODS = {period: text(f"filing_label-{period}") for period in get_args(FilingPeriod)}
INVENTED_INDEX = "invented-index.csv"
"""The file name under which the example series is stored."""
_OWN_STATES = ("queued", "running", "succeeded", "failed", "cancelled", "superseded", "in_use")


def say(key: str, /, **values: Cell) -> Text:
    return text(f"console-{key}", **{name: as_text(value) for name, value in values.items()})


def state_name(state: str) -> Text:
    """The words for a run's or a filing's status, or for a check's verdict."""
    return say(f"state_{state}") if state in _OWN_STATES else filing_word(state)


def state_mark(state: str) -> Mark | Text:
    return (
        Mark(state_name(state), STATE_TONES[state]) if state in STATE_TONES else state_name(state)
    )


def filing_word(key: str) -> Text:
    """One of the words for a filing and its parts, which exports and receipts use too."""
    return text(f"filing_label-{key}")


def period_name(period: str, day: date) -> Text:
    return say("period_to", period=filing_word(period), day=day)


def key_name(key_id: object, name: str | None = None) -> Cell:
    return name or say("unnamed_key", ending=str(key_id)[-8:])


def who_name(who: Who) -> Cell:
    """A person's or a key's name. The API's English name for an unnamed key is translated."""
    return key_name(who.id) if who.name == f"key {who.id[-8:]}" else who.name


def rulebook_name(rulebook: Rulebook | RulebookSummary) -> Text:
    return in_brackets(rulebook.title, rulebook.id)


def series_name(series: SeriesSummary) -> Text:
    """The name of the series' file, with its symbol or column where the file has others."""
    if series.filename == INVENTED_INDEX:
        return say("example_index")
    name, reading = series.filename or series.name or say("series"), series.reading
    part = reading and (reading.symbol or (reading.other_columns and reading.column))
    return in_brackets(name, part) if part else as_text(name)


def dated_series_name(series: SeriesSummary) -> Text:
    """The series' name with its last date, which tells two uploads of one file apart."""
    name = series_name(series)
    return say("series_to", name=name, day=series.last_date) if series.last_date else name


def kind_note(kind: str) -> Text | None:
    """What a kind of run is for; None if the catalogue does not say."""
    return say(f"about_{kind}") if f"console-about_{kind}" in CATALOGUE else None
