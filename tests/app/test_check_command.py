import json

import pytest
import typer
from typer.testing import CliRunner

from app.balance_sheets import template
from app.cli import cli as whole_cli
from app.cli.check import check
from core.capital import BalanceSheet, Declared
from tests.app.statements import saved, statements
from tests.app.supervised import codes
from tests.core.capital.helpers import INVENTED_PATH, IR69, composite, invented_sheet, line, refused

cli = typer.Typer()
cli.command()(check)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    documents = {
        "honest.json": {"balance_sheet": composite(), "declared": {"smr": 1.46, "level": 1}},
        "odd.json": composite({"lines.cargo": line(620, 6200)}),
        "misspelt.json": composite({"assets.cahs": 1}),
        "new.json": invented_sheet() | {"declared": {"level": 1}},
    }
    for name, document in documents.items():
        (tmp_path / name).write_text(json.dumps(document))
    wrong = template(IR69, "fa", BalanceSheet(**composite()), Declared(available_capital=78_000))
    (tmp_path / "wrong.xlsx").write_bytes(wrong)
    (tmp_path / "plain.csv").write_text("cash,900\nequities,1000\n")
    return lambda *arguments: CliRunner().invoke(cli, list(arguments), catch_exceptions=False)


@pytest.mark.parametrize(
    ("arguments", "status", "saying"),
    [
        ("honest.json", 0, "PASS honest.json: ratio 146.05%, level 1"),
        ("odd.json", 0, "implausible_loss_ratio"),
        ("odd.json --strict", 1, "WARN"),
        ("honest.json wrong.xlsx", 1, "intangible"),
        ("wrong.xlsx --lang fa", 1, "نامشهود"),
        ("misspelt.json wrong.xlsx", 2, "Did you mean 'cash'?"),
        ("absent.json", 2, "cannot be opened"),
        ("plain.csv", 2, "missing_setting"),
        ("plain.csv --unit rial --reporting-date 1403-12-30", 0, "ratio 318.02%"),
    ],
)
def test_exit_codes(run, arguments, status, saying):
    result = run(*arguments.split())
    assert (result.exit_code, saying in result.stdout) == (status, True), result.stdout


def test_json_output_has_an_entry_for_every_file(run):
    wrong, absent, honest = json.loads(run("wrong.xlsx", "absent", "honest.json", "--json").stdout)
    assert wrong["findings"][0]["causes"] == ["inadmissible_assets_counted"]
    assert (absent["verdict"], absent["error"]["code"]) == ("error", "unreadable_path")
    assert (honest["verdict"], honest["figures"]["available_capital"]) == ("pass", "76600")


def test_a_rulebook_from_a_file(run):
    (report,) = json.loads(run("new.json", "--json", "--rulebook", str(INVENTED_PATH)).stdout)
    assert (report["rulebook"], report["compared"]) == ("invented-1", 1)
    assert "currency" in report["figures"]["charges"]


FAULTS = ["assets.cash", "assets.other_assets", "liabilities.other_payables"]
SETTINGS = ["--unit", "rial", "--reporting-date", "1403-12-30"]


def both(*arguments):
    """What `check` and `solvency` print as JSON for one file."""
    printed = (
        CliRunner()
        .invoke(whole_cli, [command, *arguments, "--json"], catch_exceptions=False)
        .stdout
        for command in ("check", "solvency")
    )
    (checked,), computed = map(json.loads, printed)
    return checked, computed


def test_every_fault_is_shown(run, tmp_path):
    sheet = composite(dict(zip(FAULTS, ("x", -1, "y"), strict=True)))
    (tmp_path / "faults.json").write_text(json.dumps(sheet))
    checked, computed = both("faults.json")

    assert [each["field"] for each in computed["errors"]] == FAULTS
    assert [each["field"] for each in checked["errors"]] == [f"balance_sheet.{f}" for f in FAULTS]
    assert checked["error"] == checked["errors"][0]
    assert all(field in run("faults.json").stdout for field in FAULTS)


def test_every_faulty_cell_is_shown_with_its_row(run, tmp_path):
    (tmp_path / "faults.csv").write_text("cash,1x\nother_assets,-1\nother_payables,2y\nequities,9")
    for reply in both("faults.csv", *SETTINGS):
        rows = {each["field"]: each["message"][:5] for each in reply["errors"]}
        assert rows == dict(zip(FAULTS, ("Row 1", "Row 2", "Row 3"), strict=True))


@pytest.mark.parametrize(
    "flags",
    [
        ["--decimal-mark", ",", "--encoding", "utf-8", "--column", "2", "--sheet", "1"],
        ["--read", "decimal_mark=,", "--read", "separator=;", "--read", "column=2"],
    ],
)
def test_both_commands_take_both_sets_of_reading_flags(run, tmp_path, flags):
    (tmp_path / "european.csv").write_text("cash;4.200;7\nequities;900;8")
    checked, computed = both("european.csv", *SETTINGS, *flags)

    assert (
        checked["figures"]["available_capital"] == computed["result"]["available_capital"] == "4200"
    )


def test_a_rulebooks_file_has_a_balance_sheets_size_limit(run, tmp_path):
    (tmp_path / "padded.json").write_bytes(INVENTED_PATH.read_bytes() + b" " * 5_000_000)
    with refused("unusable_rulebook", saying="5,000,000"):
        run("new.json", "--rulebook", "padded.json")


def test_statements_that_lack_items_do_not_pass(run, tmp_path, insurer):
    sheets = statements(composite())
    name, rows = list(sheets.items())[-1]
    sheets[name] = [row for row in rows if 58_000_000 not in row]  # the equities
    assert len(sheets[name]) == len(rows) - 1
    (tmp_path / "lacking.xlsx").write_bytes(content := saved(sheets, "xlsx"))

    result = run("lacking.xlsx", "--strict")
    assert (result.exit_code, "serious not_in_statements" in result.stdout) == (1, True)

    checked = insurer.post("/v1/submission-checks", files={"file": content}).json()
    assert checked["result"]["verdict"] == "warn"
    assert codes(checked["result"]["findings"]) == ["doubtful_input"]
    assert insurer.post(f"/v1/runs/{checked['id']}/replay").json()["agrees"]
