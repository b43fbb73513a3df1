"""What each release stored can still be restored, migrated, read and replayed."""

import json
import zipfile
from collections import Counter
from typing import get_args

import pytest

from app.runs.registry import KINDS
from app.supervision.models import FilingStatus
from core import __version__
from tests.app.console_user import User
from tests.app.harness import WAIT
from tests.app.supervised import ok
from tests.promises.conformance import conforming
from tests.promises.history import (
    ADJUSTED,
    BACKUPS,
    INSURER,
    KEYS,
    MAPPING,
    RUN_NAME,
    holder,
    restored,
    upload_template,
)

# How many runs of each kind a later correction has changed. All the others must agree.
CORRECTED = {"1.0.0": {"var": 7, "backtest": 1, "risk_factor": 1, "stress_test": 1}}
# The kinds of run and statuses of filings that came after each release.
ADDED_AFTER = {"1.0.0": {"market_stress", "withdrawn"}, "1.1.0": set()}
# A backup is written with no run under way and no upload half done.
EMPTY_TABLES = {"jobs", "held_files"}


def every(client, path):
    return ok(client.get(path, params={"limit": 1000}))["items"]


class Restored:
    """The service on a backup, with everything in it as it was read through the API."""

    def __init__(self, api, backup):
        self.api, self.version = api, backup.stem
        self.lacks = ADDED_AFTER[self.version]
        self.rows = json.loads(zipfile.ZipFile(backup).read("manifest.json"))["rows"]
        self.admin, self.supervisor, self.insurer = (
            conforming(holder(api, name)) for name in ("admin", "supervisor", INSURER)
        )
        self.audit = every(self.admin, "/v1/audit")  # before any replay adds to it
        self.runs, self.series = self._read("runs"), self._read("series")

    def _read(self, subject):
        """Each item in full, with a client that may see it."""
        found = {}
        for client in (self.supervisor, self.insurer):
            for item in every(client, f"/v1/{subject}"):
                found[item["id"]] = client, ok(client.get(f"/v1/{subject}/{item['id']}"))
        return list(found.values())


RELEASES = sorted(path.stem for path in BACKUPS.glob("*.zip"))


@pytest.fixture(scope="module", params=RELEASES)
def past(request, new_database):
    backup = BACKUPS / f"{request.param}.zip"
    with restored(new_database(), backup, worker=True) as api:
        yield Restored(api, backup)


@pytest.fixture
def later(past):
    """A release after the first."""
    if past.version == "1.0.0":
        pytest.skip("release 1.0.0 stored none of these")
    return past


def test_this_release_has_a_backup():
    assert (BACKUPS / f"{__version__}.zip").exists(), "run `make promises`"


def test_a_backup_has_rows_in_every_table(later):
    assert {table for table, count in later.rows.items() if not count} <= EMPTY_TABLES


def test_every_run_and_series_is_read(past):
    runs = [run for _, run in past.runs]
    assert (len(runs), len(past.series)) == (past.rows["runs"], past.rows["series"])
    assert {run["status"] for run in runs} == {"succeeded", "failed", "cancelled"}
    kinds = {run["kind"] for run in runs if run["result"]}
    assert kinds == KINDS.keys() - past.lacks
    assert all(len(each["values"]) == each["observations"] for _, each in past.series)


def test_keys_insurers_and_the_audit_trail_are_read(past):
    assert len(every(past.admin, "/v1/keys")) == past.rows["keys"]
    assert len(every(past.admin, "/v1/insurers")) == past.rows["insurers"]
    assert len(past.audit) == past.rows["audit_trail"]
    assert ok(past.insurer.get("/v1/me")) == {"role": "insurer", "insurer": INSURER}
    assert holder(past.api, "revoked").get("/v1/me").status_code == 401


def test_filings_and_the_portal_are_read(past):
    client = past.supervisor
    filings = [ok(client.get(f"/v1/filings/{each['id']}")) for each in every(client, "/v1/filings")]
    assert len(filings) == past.rows["filings"]
    assert {filing["status"] for filing in filings} == {*get_args(FilingStatus)} - past.lacks
    assert len(every(client, "/v1/events")) == past.rows["events"]

    shown = set()
    for period in every(client, "/v1/periods"):
        query = {name: period[name] for name in ("period", "reporting_date")}
        rows = ok(client.get("/v1/market", params=query))["rows"]
        shown |= {row["filing"]["id"] for row in rows if row["filing"]}
        assert INSURER in client.get("/v1/market/export", params=query).text
    replaced = ("superseded", "withdrawn")
    assert shown == {
        each["id"] for each in filings if each["status"] not in replaced and not each["parallel"]
    }
    assert len(ok(client.get(f"/v1/insurers/{INSURER}/history"))["rows"]) == 2


def test_rulebooks_and_publications_are_read(past):
    for name in ("published", "draft"):
        assert ok(past.supervisor.get(f"/v1/rulebooks/invented-{name}"))["status"] == name
    published = {each["type"]: each for each in every(past.insurer, "/v1/publications")}
    rulebook = ok(past.insurer.get("/v1/rulebooks/invented-published"))["rulebook"]
    assert published.keys() == {"run", "series"}
    assert rulebook["calibrations"]["equities"]["run_id"] == published["run"]["id"]


def test_adjustments_withdrawals_and_a_parallel_filing_are_read(later):
    client, period = later.supervisor, {"reporting_date": "1403-12-30"}
    rows = {row["insurer"]: row for row in ok(client.get("/v1/market", params=period))["rows"]}
    adjusted = rows[ADJUSTED]
    assert float(adjusted["as_filed"]["available_capital"]) == 76_600
    assert float(adjusted["available_capital"]) == 76_600 - 4000

    beside = ok(client.get("/v1/market", params=period | {"rulebook": "invented-parallel"}))
    [parallel] = [row["filing"] for row in beside["rows"] if row["filing"]]
    assert ok(client.get(f"/v1/filings/{parallel['id']}"))["unconfirmed"]["terms"]

    assert ok(client.get("/v1/rulebooks/invented-withdrawn"))["withdrawal"]["reason"]
    [taken_back] = ok(client.get("/v1/publications?withdrawn=true"))["items"]
    assert later.insurer.get(f"/v1/series/{taken_back['id']}").status_code == 404


def test_an_insurers_mapping_quota_retry_and_run_name_are_read(later):
    assert ok(later.insurer.get("/v1/balance-sheets/mapping"))["mapping"] == MAPPING
    assert ok(later.admin.get(f"/v1/insurers/{INSURER}/storage"))["quota_bytes"] == 10**9

    uploaded = upload_template(later.insurer)
    assert uploaded["id"] in {run["id"] for _, run in later.runs if run["source_file"]}
    user = User(later.api)
    user.open("/").send("key", {"key": KEYS[INSURER]})
    assert RUN_NAME in user.open(f"/runs/{uploaded['id']}").text


def test_every_run_has_its_report(past):
    for client, run in past.runs:
        report = client.get(f"/v1/runs/{run['id']}/report")
        assert report.status_code == (200 if run["result"] else 409), run["kind"]
        assert run["id"] in report.text or not run["result"]
    for client, run in {run["kind"]: (c, run) for c, run in past.runs if run["result"]}.values():
        workbook = client.get(f"/v1/runs/{run['id']}/report?format=xlsx&lang=fa")
        assert workbook.content.startswith(b"PK"), run["kind"]


def test_every_run_has_its_headline_and_its_warnings_their_weights(past):
    weights = {}
    for _, run in past.runs:
        weights |= {each["code"]: each["weight"] for each in run["warnings"]}
        if run["result"]:
            headline = KINDS[run["kind"]].headline
            assert headline.show(*map(run["result"].get, headline.fields))[0] is not None
    assert weights["backtest_low_power"] == "caution"


def test_every_run_replays(past):
    corrected = []
    for client, run in past.runs:
        again = ok(client.post(f"/v1/runs/{run['id']}/replay", headers=WAIT), 201)
        if run["status"] == "failed":
            assert again["error"]["code"] == run["error"]["code"]
        else:
            assert again["status"] == "succeeded", again["error"]
            said = [
                each["message"] for each in again["warnings"] if each["code"] == "replay_differs"
            ]
            assert again["agrees"] is (not said if run["result"] else None)
            assert all("Corrections made since then" in words for words in said), said
            corrected += [run["kind"]] * len(said)
        assert again["input_hash"] == run["input_hash"]
    assert Counter(corrected) == CORRECTED.get(past.version, {})
