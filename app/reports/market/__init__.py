"""Reports on series of returns."""
