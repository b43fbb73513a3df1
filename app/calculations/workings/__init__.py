"""The tables of the solvency report, with the formulas that a workbook recomputes them by."""
