"""Stage 5: what the numbers are: prices, returns or levels, and what adjusts the prices."""

from app.series.reading.meaning.breaks import warn_of_breaks
from app.series.reading.meaning.kinds import kind_and_unit
from app.series.reading.meaning.references import reference_prices

__all__ = ["kind_and_unit", "reference_prices", "warn_of_breaks"]
