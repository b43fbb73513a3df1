"""A moment in a request, which may be given as a Jalali or Gregorian day in Tehran."""

from datetime import UTC, datetime, time, timedelta
from functools import partial
from typing import Annotated

from pydantic import AfterValidator, AwareDatetime, BeforeValidator

from core.common import InputError
from core.series.date_parts import GREGORIAN_YEARS
from core.series.dates import TEHRAN, parse_date


def _midnight(days_later: int, given: object) -> object:
    if isinstance(given, str) and ":" not in given:
        return datetime.combine(parse_date(given) + timedelta(days_later), time(), TEHRAN)
    return given


def _gregorian(moment: datetime) -> datetime:
    if moment.year not in GREGORIAN_YEARS:
        raise InputError("invalid_date-moment")
    return moment.astimezone(UTC)


Start = Annotated[AwareDatetime, BeforeValidator(partial(_midnight, 0)), AfterValidator(_gregorian)]
End = Annotated[AwareDatetime, BeforeValidator(partial(_midnight, 1)), AfterValidator(_gregorian)]
