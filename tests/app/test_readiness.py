"""While the database takes no writes, readiness, a metric and the log say why, and then recover."""

import psycopg
import pytest
from sqlalchemy import make_url

from app.database import availability
from app.examples import example_balance_sheet, example_series
from tests.app.harness import WAIT, running
from tests.app.supervised import file, ok, refusal
from tests.processes import eventually

# A real full disk is in tests/system. Here each insert fails as it would on one.
FULL = """
    CREATE FUNCTION fail() RETURNS trigger LANGUAGE plpgsql AS
        $$ BEGIN RAISE EXCEPTION 'no space' USING ERRCODE = 'disk_full'; END $$;
    CREATE TRIGGER fail BEFORE INSERT ON write_probe EXECUTE FUNCTION fail();
    CREATE TRIGGER fail BEFORE INSERT ON audit_trail EXECUTE FUNCTION fail();
"""
# As after a failover: the sessions end, and the new ones are read-only for as long as they last.
READ_ONLY = """
    ALTER DATABASE {name} SET default_transaction_read_only = on; COMMIT;
    SELECT pg_terminate_backend(pid) FROM pg_stat_activity
        WHERE datname = '{name}' AND pid <> pg_backend_pid();
"""


@pytest.mark.parametrize(
    ("cause", "spoil", "mend"),
    [
        ("disk_full", FULL, "DROP FUNCTION fail CASCADE"),
        ("read_only", READ_ONLY, "ALTER DATABASE {name} RESET default_transaction_read_only"),
    ],
    ids=["disk_full", "read_only"],
)
def test_the_truth_is_told_and_the_service_recovers(
    new_database, monkeypatch, caplog, cause, spoil, mend
):
    monkeypatch.setattr(availability, "_PROBE_SECONDS", 0)
    url = new_database()
    name = make_url(url).database
    with (
        running(url, worker=cause == "read_only") as api,
        psycopg.connect(url.replace("+psycopg", ""), autocommit=True) as operator,
    ):
        insurer, supervisor = api.client("insurer"), api.client("supervisor")
        address = f"/v1/filings/{file(insurer)['id']}"
        operator.execute(spoil.format(name=name))

        said = cause.replace("_", "-").removeprefix("disk-")
        eventually(lambda: said in insurer.get("/health/ready").json().get("detail", ""))
        assert f'tavangar_writes_failing{{cause="{cause}"}} 1' in supervisor.get("/metrics").text
        refused = insurer.post("/v1/solvency", json=example_balance_sheet())
        assert refusal(refused)[:2] == (503, "database_unavailable") and said in refused.text
        ok(supervisor.get(address))
        logged = {(each.msg, getattr(each, "fields", {}).get("cause")) for each in caplog.records}
        assert {("writes_failing", cause), ("database_unavailable", cause)} <= logged

        operator.execute(mend.format(name=name))

        eventually(lambda: insurer.get("/health/ready").status_code == 200)
        assert "tavangar_database_writable 1" in supervisor.get("/metrics").text
        insurer.calculate("solvency", example_balance_sheet())
        api.app.state.trail.flush()
        assert len(ok(supervisor.get("/v1/audit?action=filing.read"))["items"]) == 1
        if cause == "read_only":
            body = {"series": example_series(300), "methods": [{"type": "normal"}], "window": 250}
            ok(insurer.post("/v1/backtests", json=body, headers=WAIT), 201)
