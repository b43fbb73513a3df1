"""Stage 4: one series out of the table: its column, its rows, its numbers and their order."""

from app.series.reading.series.columns import figure_columns, value_column
from app.series.reading.series.picking import Picked, pick_series

__all__ = ["Picked", "figure_columns", "pick_series", "value_column"]
