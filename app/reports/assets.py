"""The files that reports are made with."""

from pathlib import Path

STATIC = Path(__file__).with_name("static")
"""Stylesheets and the Vazirmatn font, which may be served as they are."""
TEMPLATES = Path(__file__).with_name("templates")
