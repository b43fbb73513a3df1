"""The Tavangar service: HTTP API, workers, console, reports and command line."""

from pathlib import Path

from core.common.messages import load_catalogues

load_catalogues(Path(__file__).parent)
