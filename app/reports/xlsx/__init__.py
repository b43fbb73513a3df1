"""A report as an Excel workbook: a sheet for each section, with live formulas and native charts."""

from app.reports.xlsx.sheets import render_xlsx

__all__ = ["render_xlsx"]
