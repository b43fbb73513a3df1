"""Filings that release 1.0.0 stored open with the figures that stand.

`standings/1.0.0.zip` is a backup written by that release, of invented insurers. Each filed the
sheet of `tests/app/test_standing.py`, under a rulebook that sets a factor for `rival` alone.
"""

from pathlib import Path

import pytest

from tests.app.supervised import every, ok
from tests.promises.history import INSURER, holder, restored

BACKUP = Path(__file__).with_name("standings") / "1.0.0.zip"


@pytest.fixture(scope="module")
def past(new_database):
    with restored(new_database(), BACKUP) as api:
        yield api


def test_the_market_table_is_put_right(past):
    supervisor = holder(past, "supervisor")
    market = ok(supervisor.get("/v1/market"))

    assert market["reporting_date_jalali"] == "1403-12-30"  # and not the stray's 1404-03-31
    assert [
        (row["insurer"], row["status"], row["smr"], (row["pending_correction"] or {}).get("smr"))
        for row in market["rows"]
    ] == [
        (INSURER, "approved", 0.64, None),  # approved, then a correction to 2.91 was rejected
        ("correcting", "approved", 0.8, 1.1),
        ("rival", "pending", 1.2, None),  # rejected at 3, then corrected
        ("refused", "rejected", None, None),
    ]
    assert len(every(supervisor, "/v1/filings")) == 8
    correction = market["rows"][1]["pending_correction"]["filing"]
    assert ok(supervisor.get(f"/v1/filings/{correction}"))["changes"][0]["path"] == "assets.cash"


def test_its_runs_no_longer_show_an_insurer_the_plain_hashes(past):
    insurer, supervisor = holder(past, INSURER), holder(past, "supervisor")
    for run in every(insurer, "/v1/runs"):
        plain = ok(supervisor.get(f"/v1/runs/{run['id']}"))
        again = ok(insurer.post(f"/v1/runs/{run['id']}/replay"), 201)
        assert plain["input_hash"] != run["input_hash"] == again["input_hash"] and again["agrees"]
        assert plain["inputs"] != run["inputs"]
