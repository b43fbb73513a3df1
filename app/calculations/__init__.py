"""One module for each kind of run: its request, calculation, limits, report and button."""
