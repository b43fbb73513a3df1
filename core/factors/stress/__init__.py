"""Macro stress: an ARDL mean with GARCH errors, and the factor under scenarios."""
