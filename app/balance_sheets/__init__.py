"""Balance sheets as files: the Excel template, and reading it and plain CSV back."""

from app.balance_sheets.reading import read_balance_sheet
from app.balance_sheets.workbook import template

__all__ = ["read_balance_sheet", "template"]
