"""Balance sheets as files: published statements, the Excel template, and plain CSV."""

from app.balance_sheets.reading import read_balance_sheet, read_recorded
from app.balance_sheets.workbook import template

__all__ = ["read_balance_sheet", "read_recorded", "template"]
