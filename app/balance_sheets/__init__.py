"""Balance sheets as files: the Excel template, and reading it and plain CSV back."""
