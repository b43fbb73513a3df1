"""Statements through the API, the console and the command line. Every insurer here is invented."""

import hashlib
import json

import pytest
from typer.testing import CliRunner

from app.cli import cli
from tests.app.console_user import User
from tests.app.harness import running
from tests.app.report_readers import Page
from tests.app.statements import saved, statements
from tests.app.supervised import codes, decide, file, ok, publish, refusal, rulebook
from tests.core.capital.helpers import composite, strained
from tests.core.capital.insurers import amounts_of, scaled, totals_of

STRAINED = 0.643263256
MAPPING = {"سرقفلی": "assets.intangible_assets"}
PUBLISHED = saved(statements(strained()), "csv").replace(
    "دارایی‌های نامشهود".encode(), "سرقفلی".encode()
)
SOURCE = {"file_hash": hashlib.sha256(PUBLISHED).hexdigest(), "mapping": MAPPING}


def upload(client, path, content=PUBLISHED, **fields):
    return client.post(f"/v1/{path}", files={"file": ("s.xls", content)}, data=fields)


def test_reading_gives_an_account_and_stores_nothing(insurer):
    found = ok(upload(insurer, "balance-sheets/read"))
    (unknown,) = found["unknown_captions"]

    assert (found["complete"], codes(found["errors"])) == (False, ["unrecognised_row"])
    assert (unknown["section"], unknown["suggestions"]) == ("assets", [MAPPING["سرقفلی"]])
    assert found["balance_sheet"]["assets"]["cash"] == "300000"
    assert {row["outcome"] for row in found["rows"]} == {"used", "unknown", "total", "equity"}

    settled = ok(upload(insurer, "balance-sheets/read", mapping=json.dumps(MAPPING)))
    assert (settled["complete"], settled["tied_out"], settled["missing"]) == (True, True, [])
    assert ok(insurer.get("/v1/runs"))["items"] == []
    run = insurer.calculate("solvency", settled["balance_sheet"])
    assert (run["result"]["smr"], run["source_file"]) == (pytest.approx(STRAINED), None)
    assert insurer.post("/v1/balance-sheets/read", json={}).json()["field"] == "file"


def test_a_run_records_its_file_and_the_mapping_used(insurer):
    assert refusal(upload(insurer, "solvency"))[1] == "unrecognised_row"
    run = ok(upload(insurer, "solvency", mapping=json.dumps(MAPPING | {"x": "ignore"})), 201)
    again = ok(insurer.post(f"/v1/runs/{run['id']}/replay"), 201)

    assert (run["result"]["smr"], run["result"]["tied_out"]) == (pytest.approx(STRAINED), True)
    assert run["source_file"] == again["source_file"] == SOURCE and again["agrees"]
    report = Page(insurer.get(f"/v1/runs/{run['id']}/report").content)
    assert {"Tied out", SOURCE["file_hash"], *MAPPING} <= set(report.texts)


def test_a_saved_mapping_serves_only_its_insurer(api, insurer, supervisor):
    path = "/v1/balance-sheets/mapping"
    assert ok(insurer.get(path)) == {"mapping": {}, "saved_at": None}
    faulty = insurer.put(path, json={"mapping": {"سرقفلی": "assets.goodwill"}})
    assert refusal(faulty) == (422, "unknown_item", "mapping.سرقفلی")
    ok(insurer.put(path, json={"mapping": MAPPING}))

    filed = ok(upload(api.client("insurer", insurer.code), "filings", period="annual"), 201)
    assert (filed["figures"]["smr"], filed["tied_out"]) == (pytest.approx(STRAINED), True)
    assert ok(supervisor.get(f"/v1/runs/{filed['solvency_run']}"))["source_file"] == SOURCE
    for other in (api.client("insurer"), supervisor):
        assert upload(other, "solvency").status_code == 422
    replaced = {"mapping": json.dumps({"سرقفلی": "assets.other_assets"})}
    assert ok(upload(insurer, "solvency", **replaced), 201)["result"]["smr"] > 0.69

    ok(insurer.put(path, json={"mapping": {}}))
    assert upload(insurer, "solvency").status_code == 422


def test_the_console_keeps_months_totals_and_the_source(api, insurer):
    ok(insurer.put("/v1/balance-sheets/mapping", json={"mapping": MAPPING}))
    content = b"months,6\n" + PUBLISHED
    form = User(api, insurer).open("/balance-sheet").send("read", file=("s.csv", content))

    run = ok(insurer.get(f"/v1{form.send('compute').path}"))
    assert (run["result"]["months"], run["result"]["tied_out"]) == (6, True)
    assert run["source_file"]["mapping"] == MAPPING
    retyped = ok(insurer.get(f"/v1{form.send('compute', {'assets.cash': '3'}).path}"))
    assert (retyped["source_file"], retyped["result"]["tied_out"]) == (None, False)


def test_a_filing_is_compared_item_by_item(insurer, supervisor):
    ok(decide(supervisor, file(insurer, composite({"reporting_date": "1402-12-29"})), "approve"))
    grown = scaled(composite(), dict.fromkeys(amounts_of(composite()), "1.6"))
    assert "item_jump_from_last_filing" not in codes(file(insurer, grown)["findings"])

    findings = file(insurer, scaled(grown, {"assets.other_assets": 10}))["findings"]
    jump, corrected = (each for each in findings if each["code"] == "item_jump_from_last_filing")
    assert jump["field"] == corrected["field"] == "balance_sheet.assets.other_assets"
    assert "version 1" in corrected["message"] and "from 3,360" in corrected["message"]
    assert "from 2,100" in jump["message"] and "+60%" in jump["message"]


def test_a_rulebook_can_require_control_totals_of_filings(new_database):
    with running(new_database()) as api:
        insurer, supervisor = api.client("insurer"), api.client("supervisor")
        sheet = composite({"rulebook": None})
        assert file(insurer, sheet)["verdict"] == "warn"  # late, and no more
        publish(
            supervisor,
            rulebook("strict", {"require_control_totals": True, "effective_from": "1403-01-01"}),
        )

        lacking = file(insurer, sheet, note="Again.")
        assert (lacking["verdict"], lacking["findings"][0]["code"]) == (
            "fail",
            "control_totals_required",
        )
        checked = insurer.calculate("submission-checks", {"balance_sheet": sheet})
        assert checked["result"]["verdict"] == "pass"
        assert file(insurer, sheet | {"control_totals": totals_of(sheet)})["verdict"] == "warn"


def command(*arguments):
    done = CliRunner().invoke(cli, [*map(str, arguments), "--json"], catch_exceptions=False)
    return json.loads(done.stdout)


def test_the_command_line_takes_a_mapping_file_and_months(tmp_path):
    (sheet := tmp_path / "s.csv").write_bytes(PUBLISHED)
    (mapping := tmp_path / "m.json").write_text(json.dumps(MAPPING, ensure_ascii=False), "utf-16")

    run = command("solvency", sheet, "--mapping", mapping)
    assert (run["result"]["smr"], run["source_file"]) == (pytest.approx(STRAINED), SOURCE)
    (checked,) = command("check", sheet, "--mapping", mapping, "--months", "6")
    assert checked["tied_out"] and checked["figures"]["smr"] < 0.4


FLAGGED = ("implausible_amount", "months_not_stated")
CASES = {
    "omit_third_party.json": FLAGGED,
    "no_premium_reserve.json": FLAGGED,
    "no_claims_reserve.json": FLAGGED,
    "surplus_times_ten.json": FLAGGED,
    "no_market_exposure.json": FLAGGED,
    "lines_in_toman.xlsx": FLAGGED,
    "claims_in_parentheses.xlsx": FLAGGED,
    "interim_three_months.json": FLAGGED,
    "interim_three_months.json months=3": 0.6433,
    "booked_revaluation_equity_row.csv": 0.2497,
    "side_by_side_column2.csv column=2": 0.2497,
    "third_party_on_own_sheet.xlsx": 0.6433,
    "inline_string_with_value.xlsx": 1.1441,
    "codal_statements.xlsx": 0.6433,
    "codal_real_excerpt.csv": ["wrong_total"] * 2,
    "three_faults.json": ["invalid_amount", "negative_amount", "invalid_amount"],
}


@pytest.mark.parametrize("case", CASES)
def test_the_reference_cases(shared_data, supervisor, case):
    name, *options = case.split()
    path, right = shared_data.parent / "cases" / "sheets" / name, CASES[case]
    fields = dict(option.split("=") for option in options)
    run = upload(supervisor, "solvency", path.read_bytes(), **fields).json()
    (checked,) = command("check", path, *(f"--read={option}" for option in options))

    if isinstance(right, list):
        assert codes(run["errors"]) == codes(checked["errors"]) == right
    elif right is FLAGGED:
        assert set(FLAGGED) & set(codes(run["warnings"])) & set(codes(checked["findings"]))
    else:
        assert run["result"]["smr"] == checked["figures"]["smr"] == pytest.approx(right, abs=1e-4)
