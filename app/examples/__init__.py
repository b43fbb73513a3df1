"""Invented inputs, for trying the service. No sheet or series is a real insurer's or market's.

``index_daily.csv`` is simulated from an AR(1)-GJR-t model on a Saturday-to-Wednesday calendar,
and ``macro_monthly.csv`` from an ARDL-GARCH model. The two balance sheets are made up, and
``statements.xlsx`` is the first of them laid out as statements are published. ``rulebooks`` holds
foreign regimes as examples of the format, each with an invented sheet. One of them cites a real
disclosure as a worked example.
"""

import csv
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from core.common import Notice
from core.common.messages import notice

_RULEBOOKS = {path.name: path for path in sorted(Path(__file__).with_name("rulebooks").iterdir())}
EXAMPLES = (
    "composite.json",
    "strained.json",
    "statements.xlsx",
    "index_daily.csv",
    "macro_monthly.csv",
    *_RULEBOOKS,
)


def example_path(name: str) -> Path:
    return _RULEBOOKS.get(name) or Path(__file__).with_name(name)


def example_balance_sheet(name: str = "composite") -> dict[str, Any]:
    sheet: dict[str, Any] = json.loads(example_path(f"{name}.json").read_bytes())
    return sheet


def example_series(n: int = 600) -> dict[str, Any]:
    """The last ``n`` prices of the daily index, as an inline series."""
    rows = list(csv.DictReader(example_path("index_daily.csv").read_text().splitlines()))[-n:]
    return {
        "kind": "prices",
        "values": [float(row["close"]) for row in rows],
        "dates": [row["date"] for row in rows],
    }


def invented_notice() -> Notice:
    """The warning that marks a run on an example, and whatever is made from that run."""
    return notice("invented_example")


def is_invented(warnings: Iterable[Notice]) -> bool:
    return any(each.code == "invented_example" for each in warnings)
